"""Where the asteroids are: at each step of time, their states in order of the cells of a flat grid."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import cartesian
from engine.astro.orbits import A, E
from engine.estimate.model import model_of
from engine.estimate.screen import orbit_distances
from engine.methods.flybys.filter.layout import ENTRY
from engine.problem.geometry import elongation_deg
from engine.problem.problem import Problem

_STEP_DAYS = 8.0  # at 1 AU: relative motion is straight to a hundredth within half of it
_MOST_ENTRIES = 10_000_000  # 28 bytes each. Of a longer list, the asteroids on the nearest orbits are taken
_MOST_CARRIED = 8000  # likewise, under the real sky
MOST_TARGETS = (1 << 16) - 2  # a node keeps its last four in 64 bits
_HIGHEST = 0.3  # of the distance from the Sun: further from the ecliptic, a pass costs too much
_GUARD_DEG = 3.0  # of elongation, for the days between steps


class Cells(NamedTuple):
    """For kernels. Cell (i, j) of step s has the entries from `offsets[s, j * side + i]` to the next."""

    entries: Floats
    offsets: Integers
    side: int
    extent: float  # the grid runs so far from the Sun each way
    step: float


class PositionIndex:
    """A target is an index into `ids`. Steps are filled as they are first asked for."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, model_of(problem)
        (opens, closes), elements = problem.launch.window_mjd, problem.catalogue.elements[problem.target_rows]
        self.scale_au = max(1.0, float(np.quantile(elements[:, A] * (1 - elements[:, E]), 0.1)))
        self.first_mjd, self.step_days = opens, _STEP_DAYS * self.scale_au
        self.steps = math.ceil((closes + problem.limits.most_days - opens) / self.step_days) + 2
        most = min(
            _MOST_ENTRIES // self.steps, MOST_TARGETS, _MOST_CARRIED if problem.bodies.real else len(elements)
        )
        orbits, ids = (
            self.model.asteroid_orbits(problem.target_rows),
            problem.catalogue.ids[problem.target_rows],
        )
        favoured = np.isin(ids, self.model.favoured_ids)
        distances = np.where(favoured, 0.0, orbit_distances(self.model.home, orbits))
        chosen = np.sort(np.argsort(distances, kind="stable")[:most])
        self.ids, self._orbits, self._favoured = ids[chosen], orbits[chosen], favoured[chosen]
        aphelia = (elements[:, A] * (1 + elements[:, E]))[favoured]
        extent = max(np.quantile(elements[chosen, A], 0.9), aphelia.max(initial=0), 1.5 * self.scale_au)
        side = int(np.clip(math.sqrt(len(chosen)), 8, 96))
        entries = np.empty(
            (self.steps * len(chosen), ENTRY), np.float32
        )  # pages that stay unused cost nothing
        offsets = np.zeros((self.steps, side * side + 1), np.int32)
        self._cells = Cells(entries, offsets, side, float(extent), self.step_days * self.model.day)
        self._filled, self._used = np.zeros(self.steps, bool), 0

    def time_of(self, mjd: Floats | float) -> Floats:
        return (np.asarray(mjd) - self.first_mjd) * self.model.day

    def mjd_of(self, time: Floats | float) -> Floats:
        return np.asarray(time, float) / self.model.day + self.first_mjd

    def targets_of(self, bodies: Iterable[int]) -> Integers:
        """Of those that it holds."""
        return np.flatnonzero(np.isin(self.ids, list(bodies)))

    def orbits_at(self, mjd: float) -> Floats:
        return self.model.orbits_at(self.ids, mjd) if self.model.carried else self._orbits

    def orbits_of(self, targets: Integers, mjd: Floats) -> Floats:
        return self.model.orbits_at(self.ids[targets], mjd) if self.model.carried else self._orbits[targets]

    def cells(self, first_time: float, last_time: float) -> Cells:
        """With the steps between those times filled."""
        first, last = max(int(first_time / self._cells.step), 0), int(last_time / self._cells.step) + 2
        for step in first + np.flatnonzero(~self._filled[first:last]):
            self._fill(int(step))
        return self._cells

    def _fill(self, step: int) -> None:
        (entries, offsets, side, extent, _), geometry = self._cells, self.problem.geometry
        mjd = self.first_mjd + step * self.step_days
        states = cartesian(self.orbits_at(mjd), mjd * self.model.day)[0]
        distances = np.linalg.norm(states[:, :3], axis=1)
        usable = (distances < extent) & ((np.abs(states[:, 2]) < _HIGHEST * distances) | self._favoured)
        usable &= geometry.sun_excess_au(distances) == 0
        if least_deg := geometry.least_elongation_deg:
            earth = cartesian(self.model.earth[None], mjd * self.model.day)[0][0, :3]
            usable &= elongation_deg(states[:, :3], earth) > least_deg + _GUARD_DEG
        targets = np.flatnonzero(usable)
        column, row = ((states[targets, :2] / extent + 1) * side / 2).astype(int).T
        targets, cells = targets[np.argsort(row * side + column, kind="stable")], row * side + column
        entries[self._used :][: len(targets)] = np.column_stack([states[targets], targets])
        offsets[step] = self._used + np.append(0, np.cumsum(np.bincount(cells, minlength=side * side)))
        self._filled[step], self._used = True, self._used + len(targets)


@lru_cache(maxsize=1)
def index_of(problem: Problem) -> PositionIndex:
    return PositionIndex(problem)
