"""A tour as arrays against time, for drawing. A tour without thrust rows gets a sketch."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.orbits import from_catalogue, states
from engine.formats.geometry import COAST_FRACTION, Geometry, geometry_along
from engine.formats.legs import engines_along
from engine.problem.itinerary import Event, Itinerary
from engine.problem.problem import Problem
from engine.problem.propulsion import Available
from engine.problem.tour import MASS, MJD, POSITION, THRUST, VELOCITY, Tour

_SKETCH_STEP_DAYS = 3.0
_MOST_SKETCH_STEPS = 2000  # in one leg


@dataclass(frozen=True, eq=False)
class Flight:
    """Samples in order of time. The date of an event comes twice: it ends one leg and starts the next."""

    mjd: Floats
    leg: Integers  # from 0
    position_au: Floats
    velocity: Floats  # in units where the AU and μ are 1
    mass_kg: Floats  # NaN where unknown
    thrust_n: Floats | None  # None in a sketch
    engines: Available
    geometry: Geometry
    may_stay: Flags  # in a leg that starts with a stay; in a sketch, within the least stay

    @property
    def is_sketch(self) -> bool:
        return self.thrust_n is None

    @cached_property
    def thrust_size_n(self) -> Floats:
        if self.thrust_n is None:
            return np.full(len(self.mjd), np.nan)
        return np.linalg.norm(self.thrust_n, axis=1)

    @property
    def thrusting(self) -> Flags:
        return self.thrust_size_n > COAST_FRACTION * self.engines.limit_n

    @property
    def engines_running(self) -> Floats:
        return np.where(self.is_sketch, np.nan, self.engines.engines * self.thrusting)

    @cached_property
    def staying(self) -> Flags:
        """From a rendezvous until the thrust begins; in a sketch, for the least stay."""
        if self.is_sketch:
            return self.may_stay
        burns = np.cumsum(self.thrusting)
        return self.may_stay & (burns == (burns - self.thrusting)[np.searchsorted(self.leg, self.leg)])

    @cached_property
    def distance_au(self) -> Floats:
        return np.linalg.norm(self.position_au, axis=1)

    @cached_property
    def elements(self) -> tuple[Floats, Floats, Floats]:
        """Osculating a (AU), e and i (degrees)."""
        with np.errstate(all="ignore"):
            momentum = np.cross(self.position_au, self.velocity)
            a = 1 / (2 / self.distance_au - (self.velocity**2).sum(axis=1))
            e = np.sqrt(np.maximum(0, 1 - (momentum**2).sum(axis=1) / a))
        return a, e, np.degrees(np.arctan2(np.hypot(momentum[:, 0], momentum[:, 1]), momentum[:, 2]))

    def sample_at(self, mjd: float) -> int:
        """The last sample that is not after `mjd`."""
        return max(0, int(np.searchsorted(self.mjd, mjd, side="right")) - 1)


def flight_of(problem: Problem, tour: Tour) -> Flight:
    physics = problem.scenario.constants
    if tour.trajectory:
        phases = tour.trajectory.phases
    else:
        phases = tuple(_sketch(problem, *ends) for ends in pairwise(tour.itinerary.events))
    rows = np.concatenate(phases)
    leg = np.repeat(np.arange(len(phases)), [len(phase) for phase in phases])
    stay_days = np.array([problem.events.stay_days_after(event.kind) for event in tour.itinerary.events])[leg]
    return Flight(
        rows[:, MJD],
        leg,
        rows[:, POSITION] / physics.au_km,
        rows[:, VELOCITY] / physics.speed_unit_km_s,
        rows[:, MASS] if tour.trajectory else _estimated_mass(tour.itinerary, rows[:, MJD]),
        rows[:, THRUST] if tour.trajectory else None,
        engines_along(problem, rows, tour.itinerary.launch_mjd),
        geometry_along(
            problem, np.pad(rows, ((0, 0), (0, THRUST.stop - rows.shape[1]))), tour.itinerary.launch_mjd
        ),
        stay_days > 0 if tour.trajectory else rows[:, MJD] < rows[np.searchsorted(leg, leg), MJD] + stay_days,
    )


def _estimated_mass(itinerary: Itinerary, mjd: Floats) -> Floats:
    known = np.array([(event.mjd, event.mass_kg) for event in itinerary.events if event.mass_kg is not None])
    if not len(known):
        return np.full(len(mjd), np.nan)
    return np.interp(mjd, known[:, 0], known[:, 1], left=np.nan, right=np.nan)


def _sketch(problem: Problem, start: Event, end: Event) -> Floats:
    if not 0 < (days := problem.events.stay_days_after(start.kind)) < end.mjd - start.mjd:
        return _blend(problem, start, end)
    leaving = replace(start, mjd=start.mjd + days)
    return np.concatenate([_blend(problem, start, leaving)[:-1], _blend(problem, leaving, end)])


def _blend(problem: Problem, start: Event, end: Event) -> Floats:
    """Dates and states on an orbit that turns evenly from one body's into the other's. It is not flyable."""
    physics, days = problem.scenario.constants, end.mjd - start.mjd
    first, last = (
        from_catalogue(problem.bodies.elements(event.body, event.mjd), physics) for event in (start, end)
    )
    done = np.linspace(0, 1, int(np.clip(days / _SKETCH_STEP_DAYS, 8, _MOST_SKETCH_STEPS)))
    rate, f, g, h, k, _ = first[:, None] + (last - first)[:, None] * done
    longitude = first[-1] + (first[0] * start.mjd + days * done * (first[0] + rate) / 2) * physics.day
    arrival = last[-1] + last[0] * end.mjd * physics.day
    gap = np.remainder(arrival - longitude[-1] + np.pi, 2 * np.pi) - np.pi
    longitude += gap * done**2 * (3 - 2 * done)
    node, perihelion = np.arctan2(k, h), np.arctan2(g, f)
    angles = np.degrees([2 * np.arctan(np.hypot(h, k)), node, perihelion - node, longitude - perihelion])
    mjd = start.mjd + days * done
    elements = np.column_stack([mjd, rate ** (-2 / 3), np.hypot(f, g), *angles])
    return np.column_stack([mjd, states(elements, mjd, physics)])
