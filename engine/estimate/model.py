"""A problem in the units of the kernels, and its legs as `tables`."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, TAU, F, G, N
from engine.astro.orbits import from_catalogue
from engine.estimate import tables
from engine.estimate.blackouts import BlackoutTables
from engine.estimate.ellipses import CarriedEllipses, FixedEllipses, OrbitTable
from engine.estimate.screen import orbit_distances
from engine.estimate.tables import (
    ACCELERATION,
    END,
    END_ELEMENTS,
    FLOW,
    LEG_COLUMNS,
    LIMIT,
    SPAN,
    START_ELEMENTS,
)
from engine.problem.events import SELF_FLYBY_COST
from engine.problem.kinds import Route
from engine.problem.planets import EARTH
from engine.problem.problem import Problem


class Model:
    """Lengths are in AU and μ is 1; masses stay in kg. A target is an index into `ids` and `orbits`.

    `drive` has the nominal thrust, and `full_drive` the engine's own, which is `strength` times as much.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, physics = problem, problem.scenario.constants
        self.day, self.km_s = physics.day, physics.km_s
        self.full_drive, self.strength = problem.propulsion.drive, problem.propulsion.strength
        self.drive = self.full_drive._replace(thrust=self.full_drive.thrust / self.strength)
        self.budget = self.drive.exhaust * math.log(problem.launch.mass_kg / problem.limits.least_kg)  # of ΔV
        self.visit = problem.events.visit
        self.curve, self.stay = problem.propulsion.curve, problem.events.stay_days * self.day
        self.home_speed = problem.events.home.most_km_s * self.km_s
        self.launch_speed = problem.launch.most_km_s * self.km_s
        self.carried = CarriedEllipses(problem) if problem.bodies.real else None
        self._ellipses = self.carried or FixedEllipses(problem)
        self.return_body = EARTH
        self.blackouts = BlackoutTables(problem, self._ellipses, EARTH)
        self.home, self.earth = self.orbit(problem.launch.body), self.orbit(self.return_body)

    def orbit(self, body: int) -> Floats:
        """One for all dates, as are `home`, `earth` and `orbits`: for screens, which ignore the phase."""
        return self._ellipses.listed(body)

    def orbits_at(self, bodies: ArrayLike, mjd: ArrayLike) -> Floats:
        """Those to estimate with, about the dates. The ids and the dates broadcast."""
        return self._ellipses.at(bodies, mjd)

    def target_orbits(self, targets: Integers, mjd: ArrayLike) -> Floats:
        """The same, of targets."""
        if self.carried:
            return self.orbits_at(self.ids[targets], mjd)
        return self.orbits[np.broadcast_arrays(targets, mjd)[0]]

    def table(self, targets: Integers) -> OrbitTable:
        """For a kernel that looks up those targets."""
        return self.carried.table(self.ids, targets) if self.carried else self._fixed_table

    @cached_property
    def _fixed_table(self) -> OrbitTable:
        return OrbitTable(self.orbits.reshape(-1, 1, ELEMENTS), np.arange(len(self.ids)), 0.0, 1.0)

    def osculating(self, body: int, mjd: ArrayLike) -> Floats:
        """Exactly, at each date; but a planet keeps its mean ellipse."""
        if self.problem.bodies.planet(body):
            return self.orbits_at(body, mjd)
        found = from_catalogue(self.problem.bodies.elements(body, mjd), self.problem.scenario.constants)
        return np.array(np.broadcast_to(found, (*np.shape(mjd), ELEMENTS)))

    def event_orbits(self, route: Route, mjd: Floats, smooth: bool = True) -> Floats:
        """Of each event's body, `BEFORE` and `AFTER` it. The second osculates as any stay ends, so a coast
        along it leaves from where the asteroid really is. If `smooth`, a planet keeps its mean ellipse.
        """
        if not self.carried:
            return self.orbits_at([[body, body] for _, body in route], 0.0)
        stay_days = math.ceil(self.problem.events.stay_days - 1e-7)
        dates = mjd[:, None] + [[0, stay_days if kind.stays else 0] for kind, _ in route]
        bodies, ids = self.problem.bodies, [body for _, body in route]
        orbits = from_catalogue(bodies.elements_of(ids, dates), self.problem.scenario.constants)
        for event, body in enumerate(ids):
            if smooth and bodies.planet(body):
                orbits[event] = self.orbit(body)
        return on_revolution_of(orbits[:, :1], orbits, mjd[:, None] * self.day)

    def asteroid_orbits(self, rows: Integers) -> Floats:
        """As `orbit`, of rows of the catalogue."""
        return from_catalogue(self.problem.catalogue.elements[rows], self.problem.scenario.constants)

    @cached_property
    def _targets(self) -> tuple[Integers, Floats]:
        rows, catalogue, scales = self.problem.target_rows, self.problem.catalogue, self.problem.scales
        orbits = self.asteroid_orbits(rows)
        ids, distances = catalogue.ids[rows], orbit_distances(self.home, orbits)
        distances[favoured := np.isin(ids, self.favoured_ids)] = 0
        e = np.hypot(orbits[:, F], orbits[:, G])
        tame = (e < scales.most_eccentric) & (orbits[:, N] < scales.most_rate)
        modelled = np.flatnonzero(tame | favoured | (tame.sum() <= scales.few_targets))
        chosen = np.sort(modelled[np.argsort(distances[modelled], kind="stable")[: scales.most_targets]])
        return ids[chosen], orbits[chosen]

    @property
    def favoured_ids(self) -> list[int]:
        return sorted(
            {*self.problem.picks.required, *self.problem.picks.first, *self.problem.scoring.bonuses}
        )

    @cached_property
    def favoured(self) -> Integers:
        """The targets that are required, marked as first, or worth a bonus."""
        return np.flatnonzero(np.isin(self.ids, self.favoured_ids))

    def target(self, body: int) -> int | None:
        index = int(np.searchsorted(self.ids, body))
        return index if index < len(self.ids) and self.ids[index] == body else None

    @property
    def ids(self) -> Integers:
        return self._targets[0]

    @property
    def orbits(self) -> Floats:
        return self._targets[1]

    def time_worth(self, full_delta_v: Any) -> Any:
        """Of a time in which full thrust would give that ΔV: as much, up to the ΔV that there is. From there
        each e-fold is worth that again, so a strong engine's weights span what a weak one's do.
        """
        beyond = np.log(np.maximum(full_delta_v / self.budget, 1))
        return np.minimum(full_delta_v, self.budget) + self.budget * beyond

    def self_flyby_span(self, mass_kg: ArrayLike) -> Floats:
        """The time of the paper's Eq. (2), which sets the scale of a self-fly-by."""
        return SELF_FLYBY_COST * self.visit.flyby_speed * np.asarray(mass_kg, float) / self.drive.thrust

    def legs(
        self, start: Floats, end: Floats, span: ArrayLike, mass_kg: ArrayLike, age: ArrayLike = 0.0
    ) -> Floats:
        """Rows for legs between elements at their dates, by the nearest whole number of revolutions."""
        start, end = np.broadcast_arrays(np.atleast_2d(start), np.atleast_2d(end))
        rows = np.zeros((len(start), LEG_COLUMNS), np.float32)
        rows[:, START_ELEMENTS], rows[:, END_ELEMENTS] = start, end
        rows[:, tables.START + LONGITUDE] = longitude = np.remainder(start[:, LONGITUDE], TAU)
        rows[:, END + LONGITUDE] = longitude + sweep(start, end, span)
        rows[:, SPAN], rows[:, LIMIT], rows[:, tables.AGE] = span, 1.0, age
        rows[:, ACCELERATION] = self.drive.thrust / np.asarray(mass_kg)
        rows[:, FLOW] = rows[:, ACCELERATION] / self.drive.exhaust
        return rows

    def through(
        self, legs: Floats, middle: Floats, first_span: Floats | float, relative: ArrayLike
    ) -> Floats:
        """The legs, passing through `middle`: elements that stand for the velocity `relative` to the body."""
        rows = widened(legs)
        start, end = legs[:, START_ELEMENTS], legs[:, END_ELEMENTS]
        middle = np.broadcast_to(middle, start.shape)
        rows[:, tables.MIDDLE_ELEMENTS] = middle
        longitude = start[:, LONGITUDE] + sweep(start, middle, first_span)
        rows[:, tables.MIDDLE + LONGITUDE] = longitude
        rows[:, END + LONGITUDE] = longitude + sweep(middle, end, legs[:, SPAN] - first_span)
        rows[:, tables.FIRST_SPAN], rows[:, tables.SPEED] = first_span, self.visit.flyby_speed
        rows[:, tables.GUESSED_VELOCITY] = relative
        return rows


def widened(legs: Floats) -> Floats:
    rows = np.zeros((len(legs), tables.FLYBY_COLUMNS), np.float32)
    rows[:, :LEG_COLUMNS] = legs[:, :LEG_COLUMNS]
    return rows


def at_date(orbits: Floats, date: ArrayLike) -> Floats:
    """The elements of bodies at a date. The two broadcast."""
    longitude = orbits[..., LONGITUDE] + orbits[..., N] * np.asarray(date)
    x = np.array(np.broadcast_to(orbits, (*np.shape(longitude), ELEMENTS)))
    x[..., LONGITUDE] = longitude
    return x


def on_revolution_of(others: Floats, orbits: Floats, date: ArrayLike) -> Floats:
    """The orbits, with whole turns added so that at the date each λ is near to that of the other."""
    lead, shifted = (at_date(others, date) - at_date(orbits, date))[..., LONGITUDE], orbits.copy()
    shifted[..., LONGITUDE] += TAU * np.round(lead / TAU)
    return shifted


def sweep(start: Floats, end: Floats, span: ArrayLike) -> Floats:
    """The growth of λ from `start` to `end` that is nearest to a drift at their mean rate."""
    drift = (start[..., N] + end[..., N]) / 2 * np.asarray(span)
    return drift + np.remainder(end[..., LONGITUDE] - start[..., LONGITUDE] - drift + np.pi, TAU) - np.pi


@lru_cache(maxsize=2)
def model_of(problem: Problem) -> Model:
    return Model(problem)
