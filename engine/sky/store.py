"""Carried asteroids in the user's cache, a block to a file. No trouble with the disk is fatal."""

import contextlib
import hashlib
import os
import uuid
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from engine.arrays import Floats
from engine.installation import source_key
from engine.sky.carried import Carried, carried
from engine.system import user_folder

BLOCK = 128  # asteroids: a tenth of a second's work over 20 years
_MOST_BYTES = 600 * 2**20
_PRUNED_EVERY = 16  # files, on average


def folder() -> Path:
    return user_folder("cache") / "orbits"


def kept(elements: Floats, dates_mjd: Floats, precision: DTypeLike = np.float64) -> Carried:
    """As `carried`, from the disk if it is there. The states are rounded to `precision` either way."""
    parts = source_key().encode(), np.dtype(precision).str.encode(), elements.tobytes(), dates_mjd.tobytes()
    digest = hashlib.sha256(b"\0".join(parts)).hexdigest()[:32]
    path = folder() / f"{digest}.npz"
    with contextlib.suppress(Exception), np.load(path) as stored:  # a zip file checks its own sums
        found = Carried(*(stored[name] for name in Carried._fields))
        with contextlib.suppress(OSError):
            path.touch()
        return found
    states, doubt_km, ends = carried(elements, dates_mjd)
    found = Carried(states.astype(precision), doubt_km.astype(np.float32), ends)
    if path.is_absolute():  # a user may have no home
        _save(path, found)
        if int(digest, 16) % _PRUNED_EVERY == 0:
            _prune()
    return found


def _save(path: Path, found: Carried) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.npz")
    with contextlib.suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(draft, **found._asdict())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _prune() -> None:
    """Those that were used longest ago go."""
    with contextlib.suppress(OSError), os.scandir(folder()) as entries:
        total = 0
        for entry in sorted(entries, key=lambda entry: -entry.stat().st_mtime):
            total += entry.stat().st_size
            if total > _MOST_BYTES:
                os.unlink(entry)
