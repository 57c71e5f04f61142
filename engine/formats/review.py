"""What a review asks of a verified tour: its mass budget, the limits that bind, and its conjunctions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.formats.assists import tour_assists
from engine.formats.budget import MassBudget, mass_budget
from engine.formats.conjunctions import CONJUNCTION_DEG, Conjunction, conjunction_warning, conjunctions
from engine.formats.geometry import tour_geometry
from engine.formats.legs import departure, legs
from engine.formats.solution import verified_parts
from engine.problem.geometry import DECLINATION, ELONGATION, LEAST_SUN, MOST_SUN, PHASE
from engine.problem.kinds import Site
from engine.problem.problem import Problem
from engine.problem.tour import Tour, Verdict

# A limit binds if the tour is this near to it: the optimiser keeps a little clear of each.
_NEAR = {"d": 1.0, "MJD": 0.1, "km/s": 2e-3, "°": 0.05, "AU": 1e-3, "km": 5.0}
_NEAR_MASS = 3e-4  # of the launch mass


@dataclass(frozen=True)
class LimitCheck:
    name: str
    key: str  # in a scenario file
    unit: str
    value: float  # the tour's, where it comes nearest
    bound: float
    is_least: bool
    binds: bool

    @property
    def bound_text(self) -> str:
        return f"{'≥' if self.is_least else '≤'} {self.figure(self.bound)}"

    def figure(self, value: float) -> str:
        digits = {"AU": 4, "km/s": 3, "°": 2}.get(self.unit, 1)
        number = f"{value:z.{digits}f}"
        return {"°": f"{number}°", "MJD": f"MJD {number}"}.get(self.unit, f"{number} {self.unit}")


@dataclass(frozen=True)
class Review:
    budget: MassBudget
    limits: tuple[LimitCheck, ...]
    conjunctions: tuple[Conjunction, ...]
    warnings: tuple[str, ...]  # of each conjunction that holds an event or thrust

    @property
    def binding_text(self) -> str:
        binding = [f"{each.name} {each.bound_text}" for each in self.limits if each.binds]
        return f"Limits that bind: {'; '.join(binding)}." if binding else "No limit binds but the thrust."

    @property
    def conjunctions_text(self) -> str:
        spans = "; ".join(each.text for each in self.conjunctions) or "none"
        return f"Solar conjunctions, within {CONJUNCTION_DEG:g}°: {spans}."


@lru_cache(maxsize=16)
def tour_review(problem: Problem, tour: Tour) -> Review:
    """A verified tour's mass budget, how near it comes to each limit, and its solar conjunctions."""
    trajectory, verdict = verified_parts(tour)
    budget, found, checks = mass_budget(problem, tour, trajectory), conjunctions(problem, tour), []
    for name, key, unit, value, bound, is_least in (
        *_mass_and_time(problem, verdict, budget),
        *_geometry(problem, tour),
        *_flybys(problem, tour),
        *_assists(problem, tour),
    ):
        near = _NEAR_MASS * budget.launched_kg if unit == "kg" else _NEAR[unit]
        checks.append(LimitCheck(name, key, unit, value, bound, is_least, abs(value - bound) <= near))
    return Review(
        budget, tuple(checks), found, tuple(conjunction_warning(each) for each in found if each.holds)
    )


_Figures = tuple[str, str, str, float, float, bool]


def _mass_and_time(problem: Problem, verdict: Verdict, budget: MassBudget) -> Iterator[_Figures]:
    limits, launch, itinerary = problem.limits, problem.launch, verdict.itinerary
    least_kg = limits.least_kg + budget.propellant_margin_kg
    name = "Final mass, with margin" if limits.propellant_margin else "Final mass"
    yield name, "final_mass_kg", "kg", least_kg + budget.left_over_kg, least_kg, True
    if limits.tank_kg < math.inf:
        yield (
            "Tank",
            "tank_kg",
            "kg",
            budget.propellant_kg + budget.propellant_margin_kg,
            limits.tank_kg,
            False,
        )
    if budget.unused_kg is not None:
        most_kg = float(launch.most_kg(verdict.encounters[0].speed_km_s))
        by_curve = most_kg >= budget.launched_kg + budget.unused_kg - 1e-3
        names = ("Launcher's lift", "mass_kg") if by_curve else ("Launch mass", "launch_mass_kg")
        yield *names, "kg", budget.launched_kg, most_kg, False
    yield "Flight time", "duration_days", "d", itinerary.flight_days, limits.most_days, False
    if launch.window_mjd[0] < launch.window_mjd[1]:
        yield (
            "Earliest launch",
            "earliest_launch_mjd",
            "MJD",
            itinerary.launch_mjd,
            launch.window_mjd[0],
            True,
        )
        yield "Latest launch", "latest_launch_mjd", "MJD", itinerary.launch_mjd, launch.window_mjd[1], False
    if launch.most_km_s:
        yield (
            "Launch v∞",
            "excess_speed_km_s",
            "km/s",
            verdict.encounters[0].speed_km_s,
            launch.most_km_s,
            False,
        )
    if itinerary.returns:
        yield (
            "Return v∞",
            "speed_km_s",
            "km/s",
            verdict.encounters[-1].speed_km_s,
            problem.events.home.most_km_s,
            False,
        )


def _geometry(problem: Problem, tour: Tour) -> Iterator[_Figures]:
    limits, found, sun_au = problem.geometry, legs(problem, tour), tour_geometry(problem, tour).sun_au
    if problem.events.stay_days and (stays := [leg.stay_days for leg in found if leg.stay_days is not None]):
        yield "Stay", "stay_days", "d", min(stays), problem.events.stay_days, True
    if limits.limits_declination and (declination := departure(problem, tour)[1]) is not None:
        yield "Declination", DECLINATION, "°", abs(declination), limits.most_declination_deg, False
    if limits.least_sun_au:
        yield "Nearest to Sun", LEAST_SUN, "AU", float(np.min(sun_au)), limits.least_sun_au, True
    if limits.most_sun_au < math.inf:
        yield "Farthest from Sun", MOST_SUN, "AU", float(np.max(sun_au)), limits.most_sun_au, False
    angles = [leg.arrival.elongation_deg or 180.0 for leg in found if leg.end.kind.site is Site.ASTEROID]
    if limits.least_elongation_deg and angles:
        yield "Elongation", ELONGATION, "°", min(angles), limits.least_elongation_deg, True


def _flybys(problem: Problem, tour: Tour) -> Iterator[_Figures]:
    rule, found = problem.events.flyby, [leg for leg in legs(problem, tour) if leg.phase_deg is not None]
    if not (speeds := [leg.encounter.speed_km_s for leg in found if leg.encounter]):
        return
    if problem.events.lone_flybys and rule.least_km_s:
        yield "Slowest fly-by", "speed_km_s", "km/s", min(speeds), rule.least_km_s, True
    if rule.most_km_s < math.inf:
        yield "Fastest fly-by", "most_speed_km_s", "km/s", max(speeds), rule.most_km_s, False
    if rule.most_phase_deg < 180:
        yield (
            "Phase angle",
            PHASE,
            "°",
            max(leg.phase_deg or 0.0 for leg in found),
            rule.most_phase_deg,
            False,
        )


def _assists(problem: Problem, tour: Tour) -> Iterator[_Figures]:
    for each in tour_assists(problem, tour):
        name, least_km = (
            f"Altitude at {problem.bodies.phrase(each.body)}",
            problem.assists.least_altitude_km(each.body),
        )
        yield name, "least_altitude_km", "km", each.altitude_km, least_km, True
