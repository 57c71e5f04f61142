"""Searches, filters and sorts a catalogue of any size, in NumPy."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.orbits import INCLINATION, A, E, edelbaum_delta_v
from engine.problem.catalogue import Catalogue
from engine.problem.designations import name_key, unpacked_name
from engine.problem.planets import EARTH, is_planet
from engine.problem.problem import Problem
from engine.problem.properties import Column, is_known
from engine.problem.scenario import Scenario

_KEY_BYTES = 48  # of each name are searched
_MATCHED_AS_TYPED = 100_000  # rows; with more, matching every spelling at each key would be felt
_CHUNK = 20_000  # names converted at a time, so that a loading thread lets the window run


@dataclass(frozen=True)
class Filter:
    text: str = ""
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # by column


class AsteroidIndex:
    """Takes seconds to build for a million rows, so build it off the GUI thread."""

    def __init__(self, catalogue: Catalogue, scenario: Scenario) -> None:
        self.catalogue = catalogue
        keys = catalogue.name_keys
        self._keys = np.concatenate(
            [
                np.array(
                    [key.encode(errors="replace")[:_KEY_BYTES] for key in keys[start : start + _CHUNK]], "S"
                )
                for start in range(0, len(keys), _CHUNK)
            ]
        )
        self.columns: dict[str, Floats] = {
            name: catalogue.elements[:, place].copy()
            for name, place in (("a", A), ("e", E), ("i", INCLINATION))
        }
        by_name = np.argsort(self._keys, kind="stable")
        self._orders = {name: np.argsort(values) for name, values in self.columns.items()}
        self._orders["name"] = np.roll(by_name, -np.count_nonzero(self._keys == b""))  # the nameless last
        self._orders["id"] = np.arange(len(catalogue))
        _ = catalogue.facts
        catalogue.matches("(1)")  # which indexes the numbers here, off the GUI thread
        self._picked: tuple[str, list[int]] = "", []
        self._found: tuple[bytes, Flags] = b"", np.ones(len(catalogue), bool)
        self.origin = EARTH
        self.measure_from(EARTH, Problem(scenario, catalogue))

    def measure_from(self, body: int, problem: Problem) -> None:
        elements, physics = (
            problem.bodies.listed_elements(body),
            problem.scenario.constants,
        )
        cost = edelbaum_delta_v(elements, self.catalogue.elements) * physics.speed_unit_km_s
        self.origin, self.columns["cost"], self._orders["cost"] = body, cost, np.argsort(cost)

    def rows_of(self, bodies: frozenset[int] | tuple[int, ...]) -> Integers:
        """Catalogue rows of those of `bodies` that are in it."""
        ids, wanted = self.catalogue.ids, np.fromiter(bodies, np.int64, len(bodies))
        rows = np.minimum(np.searchsorted(ids, wanted), len(ids) - 1)
        return rows[ids[rows] == wanted]

    def passing(self, wanted: Filter) -> Flags:
        passes = self._named(wanted.text).copy()
        passes[self.picked_rows(wanted.text)] = True
        for name, (low, high) in wanted.limits.items():
            passes &= (self.columns[name] >= low) & (self.columns[name] <= high)
        return passes

    def sorted_rows(self, passes: Flags, by: str, descending: bool = False) -> Integers:
        """By one of `columns`, "name", "id" or a key of the catalogue's facts."""
        if by not in self._orders:
            return known_first(self.sorted_rows(passes, "cost"), self.catalogue.facts[by], descending)
        order = self._orders[by]
        return (order if passes.all() else order[passes[order]])[:: -1 if descending else 1]

    def picked_rows(self, text: str) -> list[int]:
        """Those that the text names in full. A number may be both one's id and another's number."""
        if text != self._picked[0]:
            catalogue, namesake = self.catalogue, self.catalogue.namesake(text)
            is_code = re.fullmatch(r"[\s#(]*\d+[\s)]*", text) or unpacked_name("".join(text.split()))
            found = catalogue.matches(text) if is_code or len(catalogue) < _MATCHED_AS_TYPED else []
            self._picked = text, [catalogue.row(body) for body in [*found, namesake] if body]
        return self._picked[1]

    def _named(self, text: str) -> Flags:
        key = name_key(text).encode(errors="replace")
        last_key, last_found = self._found
        if key != last_key:
            found = np.full(len(self._keys), not key)
            if key:
                rows = np.flatnonzero(last_found) if last_key and last_key in key else slice(None)
                found[rows] = np.strings.find(self._keys[rows], key) >= 0
            self._found = key, found
        return self._found[1]


def known_first(rows: Integers, column: Column, descending: bool) -> Integers:
    """Sorted by a column. Those with nothing in it stay last, either way."""
    known = is_known(values := column[rows])
    order = np.argsort(values[known], kind="stable")
    return np.concatenate([rows[known][order[:: -1 if descending else 1]], rows[~known]])


def split_list(text: str) -> list[str]:
    """The entries of a pasted or typed list. Blanks part them only where all are numbers."""
    entries = filter(None, (part.strip().strip("\"'") for part in re.split(r"[\r\n,;\t]", text)))
    return [
        word for each in entries for word in (each.split() if re.fullmatch(r"[\d\s#()]+", each) else [each])
    ]


def match_list(catalogue: Catalogue, words: list[str]) -> tuple[list[int], list[str]]:
    """The ids that the words name, and the words that name no asteroid or several."""
    bodies: list[int] = []
    unknown = []
    for word in words:
        found = catalogue.matches(word)
        if len(found) == 1 and not is_planet(found[0]):
            bodies += found
        else:
            unknown.append(word)
    return list(dict.fromkeys(bodies)), unknown
