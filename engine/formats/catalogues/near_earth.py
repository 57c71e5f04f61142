"""Today's asteroids: the Minor Planet Center's near-Earth list, with large main-belt asteroids and Trojans.

One edition ships. The newest is fetched only when the user asks, and is kept in their own data folder.
"""

import os
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.formats.atomic import AnyPath
from engine.formats.catalogues.packed import KEPT, PackedList, date_of, read_packed
from engine.installation import RESOURCES
from engine.problem.catalogue import Catalogue
from engine.system import user_folder

NAME = "near-earth"  # in place of a file's
SHIPPED, LARGE = (RESOURCES / "catalogue" / f"{name}.csv.gz" for name in ("near_earth", "large_asteroids"))
CREDIT = "The IAU's Minor Planet Center, nea_extended.json.gz"


class NearEarthList(NamedTuple):
    catalogue: Catalogue
    summary: str  # its size, dates and credits
    warnings: tuple[str, ...] = ()


def is_named_by(path: AnyPath) -> bool:
    """A file of that name comes first."""
    return os.fspath(path).lower().replace("_", "-") == NAME and not os.path.isfile(path)


def fetched_path() -> Path:
    return user_folder("data") / SHIPPED.name


def near_earth_list() -> NearEarthList:
    """The newer of the fetched edition and the shipped one."""
    path = fetched_path()
    try:
        stamp = path.stat().st_mtime_ns
    except OSError:
        return shipped_list()
    return _newest(path, stamp)


@lru_cache(maxsize=1)
def shipped_list() -> NearEarthList:
    return _with_large(read_packed(SHIPPED))


@lru_cache(maxsize=1)
def _newest(path: Path, stamp: int) -> NearEarthList:
    try:
        fetched = read_packed(path)
    except ValueError as error:
        warning = (
            f"The fetched list {path} cannot be read ({error}), so the shipped one is used; fetch it again."
        )
        return shipped_list()._replace(warnings=(warning,))
    return _with_large(fetched) if fetched.date >= date_of(SHIPPED) else shipped_list()


def _with_large(near: PackedList) -> NearEarthList:
    large = read_packed(LARGE)
    both = near.catalogue, large.catalogue
    ids, rows = np.unique(np.concatenate([each.ids for each in both]), return_index=True)
    names, elements = [*both[0].names, *both[1].names], np.vstack([each.elements for each in both])
    properties = {key: np.concatenate([each.properties[key] for each in both])[rows] for key in KEPT}
    title = f"Near-Earth {near.date}"
    catalogue = Catalogue(title, ids, [names[row] for row in rows.tolist()], elements[rows], None, properties)
    return NearEarthList(
        catalogue,
        f"{len(near.catalogue):,} near-Earth asteroids of {near.date} ({near.credit}), and "
        f"{len(catalogue) - len(near.catalogue):,} large main-belt asteroids and Trojans of {large.date} "
        f"({large.credit})",
    )
