"""The asteroids that a tour may visit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import UserError

EARTH = 0  # its body id
EPOCH, A, E, INCLINATION, NODE, ARGP, MEAN_ANOMALY = range(7)
COLUMNS = ("epoch_mjd", "a_au", "e", "i_deg", "node_deg", "argp_deg", "mean_anomaly_deg")


def name_key(text: str) -> str:
    """A name without case, spaces or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", text).casefold()


def names_earth(text: str) -> bool:
    return name_key(text) in ("earth", str(EARTH))


def _aliases(name: str) -> set[str]:
    """Keys of "433 Eros (1898 DQ)": the whole, "433 Eros", "Eros" and "1898 DQ"."""
    outside = re.sub(r"\([\dA]\d{3}\s*[A-Z][^)]*\)", "", name)
    parts = [name, outside, *re.findall(r"\(([\dA]\d{3}\s*[A-Z][^)]*)\)", name)]
    if not re.fullmatch(r"\s*\d{4}\s*[A-Z]{2}\d*\s*", outside):
        parts.append(re.sub(r"^\s*\(?\d+\)?\s+", "", outside))
    return {key for part in parts if (key := name_key(part))}


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Row by row: a positive id (ascending), a name ("" if unknown) and the elements named in `COLUMNS`."""

    title: str
    ids: Integers
    names: Sequence[str]
    elements: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def __contains__(self, body: int) -> bool:
        row = int(np.searchsorted(self.ids, body))
        return row < len(self) and bool(self.ids[row] == body)

    def has_orbits_of(self, other: "Catalogue") -> bool:
        return np.array_equal(self.ids, other.ids) and np.array_equal(self.elements, other.elements)

    def row(self, body: int) -> int:
        if body not in self:
            raise UserError(f"there is no asteroid {body} in the catalogue {self.title}")
        return int(np.searchsorted(self.ids, body))

    def name(self, body: int) -> str:
        """The name, or "" if the catalogue has none."""
        return "Earth" if body == EARTH else self.names[self.row(body)]

    def label(self, body: int) -> str:
        """The name, or failing that the id."""
        return self.name(body) or f"#{body}"

    def matches(self, text: str) -> list[int]:
        """Ids of the bodies that `text` names: by id, or by name however it is spaced or cased."""
        text = text.strip()
        if re.fullmatch(r"#?\d{1,18}", text):
            body = int(text.lstrip("#"))
            return [body] if body == EARTH or body in self else []
        key = name_key(text)
        if key == "earth":
            return [EARTH]
        rows = [row for row, whole in enumerate(self.name_keys) if key and key in whole]
        exact = [row for row in rows if self.name_keys[row] == key]
        return [int(self.ids[row]) for row in exact or [r for r in rows if key in _aliases(self.names[r])]]

    def find(self, text: str) -> int:
        """The id of the one body that `text` names."""
        found = self.matches(text)
        if not found:
            raise UserError(f"there is no asteroid {text.strip()!r} in the catalogue {self.title}")
        if len(found) > 1:
            raise UserError(f"{text.strip()!r} names several asteroids (ids {found[:5]}); give the id")
        return found[0]

    @cached_property
    def name_keys(self) -> list[str]:
        return [name_key(name) for name in self.names]
