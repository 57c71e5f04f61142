"""The ellipses that estimates take bodies to follow, by body and date: (n, f, g, h, k, λ at date 0).

Under the real sky an asteroid has one for every month or so of the mission. They are worked out when first
asked for, a block at a time; blocks hold like orbits, so a search needs few of them. A planet has its mean
ellipse, which spares estimates the Earth's monthly swing about the Moon.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, TAU, N
from engine.astro.orbits import EPOCH, edelbaum_delta_v, from_catalogue, osculating
from engine.problem.planets import PLANETS, is_planet
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS
from engine.sky import store
from engine.sky.carried import Carried, why_lost
from engine.sky.store import BLOCK

_STEP_DAYS, _MOST_DATES = 32.0, 256  # away from planets, the nearest ellipse is then within about 100 km
_ROUNDED_DAYS = 512.0  # the table's ends, so that a scenario that was edited a little finds it in the cache
_MOST_BLOCKS = 128  # in memory, unless more are needed at once
_CIRCLE = np.array([0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0])  # blocks are in order of the ΔV from this orbit
_NOWHERE = np.array([1e-3, 0.0, 0.0, 1.0, 0.0, 0.0])  # for an asteroid that is lost: no leg gets there


class OrbitTable(NamedTuple):
    """For kernels. Target t has the ellipse `orbits[rows[t], c]` about the date `first + c * step`."""

    orbits: Floats
    rows: Integers
    first: float
    step: float


class FixedEllipses:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.physics = problem, problem.scenario.constants

    def listed(self, body: int) -> Floats:
        """One for all dates."""
        return from_catalogue(self.problem.bodies.listed_elements(body), self.physics)

    def at(self, bodies: ArrayLike, mjd: ArrayLike) -> Floats:
        """The two broadcast."""
        unique, which = np.unique(bodies, return_inverse=True)
        orbits = np.array([self.listed(body) for body in unique.tolist()]).reshape(-1, ELEMENTS)
        return orbits[np.broadcast_arrays(which.reshape(np.shape(bodies)), mjd)[0]]


class CarriedEllipses(FixedEllipses):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        opens, closes = problem.launch.window_mjd
        first = math.floor(opens / _ROUNDED_DAYS) * _ROUNDED_DAYS
        days = math.ceil((closes + problem.limits.most_days - first) / _ROUNDED_DAYS) * _ROUNDED_DAYS
        self.step_days = _STEP_DAYS * math.ceil(days / _STEP_DAYS / _MOST_DATES)
        self.dates_mjd = np.arange(first, first + days + self.step_days, self.step_days)
        self._means = lru_cache(len(PLANETS))(self._mean)
        self._orbits = np.empty((0, len(self.dates_mjd), ELEMENTS))
        self._slots = np.full(math.ceil(len(problem.catalogue) / BLOCK), -1)  # of each block, in `_orbits`

    def _mean(self, planet: int) -> Floats:
        dates = np.arange(self.dates_mjd[0] - YEAR_DAYS, self.dates_mjd[-1] + YEAR_DAYS, 11.0)
        orbits = from_catalogue(self.problem.bodies.elements(planet, dates), self.physics)
        mean, times = orbits.mean(axis=0), dates * self.physics.day
        rate, longitude = np.polyfit(times, np.unwrap(orbits[:, LONGITUDE] + orbits[:, N] * times), 1)
        mean[N], mean[LONGITUDE] = rate, longitude % TAU
        return mean

    def listed(self, body: int) -> Floats:
        return self._means(body).copy() if is_planet(body) else super().listed(body)

    def at(self, bodies: ArrayLike, mjd: ArrayLike) -> Floats:
        """Between two of the table's, so that they change smoothly with the date."""
        ids, dates = np.broadcast_arrays(bodies, mjd)
        found, planets = np.empty((*ids.shape, ELEMENTS)), np.isin(ids, list(PLANETS))
        found[planets] = super().at(ids[planets], 0.0)
        rows = self._rows(ids[~planets])
        place = np.clip(
            (dates[~planets] - self.dates_mjd[0]) / self.step_days, 0, len(self.dates_mjd) - 1.001
        )
        column = place.astype(int)
        before, after = self._orbits[rows, column], self._orbits[rows, column + 1]
        found[~planets] = before + (place - column)[:, None] * (after - before)
        return found

    def table(self, ids: Integers, wanted: Integers) -> OrbitTable:
        """It holds the `wanted` of the targets with those `ids`, until this object is next asked."""
        rows = np.zeros(len(ids), np.int64)
        rows[wanted] = self._rows(ids[wanted])
        day = self.physics.day
        return OrbitTable(self._orbits, rows, float(self.dates_mjd[0]) * day, self.step_days * day)

    def blocks_of(self, ids: Integers) -> list[int]:
        return np.unique(self._places[np.searchsorted(self.problem.catalogue.ids, ids)] // BLOCK).tolist()

    def losses(self, block: int) -> dict[int, str]:
        """Carry a block. Returns the asteroids that are lost during the mission, and why."""
        problem, rows = self.problem, self._order[block * BLOCK :][:BLOCK]
        (states, doubt_km, ends), most_km = self._carried(block), problem.bodies.most_doubt_km
        opens, closes = problem.launch.window_mjd
        lost = np.isnan(states[..., 0]) | (doubt_km > most_km)
        lost &= (opens <= self.dates_mjd) & (self.dates_mjd <= closes + problem.limits.most_days)
        found = {}
        for at in np.flatnonzero(lost.any(axis=1)):
            column, epoch = lost[at].argmax(), problem.catalogue.elements[rows[at], EPOCH]
            why = why_lost(epoch, ends[at], self.dates_mjd[column], doubt_km[at, column], most_km)
            found[int(problem.catalogue.ids[rows[at]])] = why
        return found

    @cached_property
    def _order(self) -> Integers:
        return np.argsort(edelbaum_delta_v(_CIRCLE, self.problem.catalogue.elements), kind="stable")

    @cached_property
    def _places(self) -> Integers:
        return np.argsort(self._order)

    def _rows(self, ids: Integers) -> Integers:
        blocks, within = np.divmod(self._places[np.searchsorted(self.problem.catalogue.ids, ids)], BLOCK)
        if len(missing := np.unique(blocks[self._slots[blocks] < 0])):
            if self._slots.max() + len(missing) >= _MOST_BLOCKS:
                self._slots[:], missing = -1, np.unique(blocks)
            used = int(self._slots.max()) + 1
            if len(self._orbits) < (needed := used + len(missing)) * BLOCK:
                room = max(needed, min(2 * needed, _MOST_BLOCKS, len(self._slots)))
                larger = np.empty((room * BLOCK, *self._orbits.shape[1:]))
                larger[: used * BLOCK], self._orbits = self._orbits[: used * BLOCK], larger
            for slot, block in enumerate(missing.tolist(), used):
                orbits = self._ellipses(self._carried(block))
                self._orbits[slot * BLOCK :][: len(orbits)], self._slots[block] = orbits, slot
        return self._slots[blocks] * BLOCK + within

    def _carried(self, block: int) -> Carried:
        elements = self.problem.catalogue.elements[self._order[block * BLOCK :][:BLOCK]]
        return store.kept(elements, self.dates_mjd, np.float32)

    def _ellipses(self, found: Carried) -> Floats:
        """With each λ on the revolution of the one before."""
        with np.errstate(invalid="ignore"):
            orbits = from_catalogue(
                osculating(found.states.astype(float), self.dates_mjd, self.physics), self.physics
            )
        orbits[np.isnan(orbits).any(axis=-1) | (found.doubt_km > self.problem.bodies.most_doubt_km)] = (
            _NOWHERE
        )
        times, changes = self.dates_mjd * self.physics.day, np.diff(orbits, axis=1)
        jumps = changes[..., LONGITUDE] + changes[..., N] * (times[1:] + times[:-1]) / 2
        orbits[:, 1:, LONGITUDE] -= TAU * np.cumsum(np.round(jumps / TAU), axis=1)
        return orbits
