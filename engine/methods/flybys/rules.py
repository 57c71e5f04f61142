"""What a pass is asked, and the problem's rules as its kernels and its ranking take them."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Integers, Records
from engine.methods.flybys.filter.layout import OUT_SLIDE, OUT_STRESS, FilterRules
from engine.methods.flybys.index import PositionIndex, index_of
from engine.methods.flybys.settings import FlybySettings
from engine.methods.flybys.tuning import Tuning
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

_REQUIRED_VISITS = 6.0  # that a required asteroid counts for in the rank
_GRACE_DAYS, _GRACE_SHARE = 100.0, 0.03  # of time and of the ΔV, that keep the rank finite at their ends
BARRED_DAYS = -1e6  # the reward of a target that may not be passed
TABU_DAYS = 40.0  # a leg that failed is shunned within so many of its date


class Tabu(NamedTuple):
    """A leg that could not be flown."""

    origin: int
    body: int
    mjd: float

    def is_in(self, itinerary: Itinerary) -> bool:
        legs = zip(itinerary.events, itinerary.events[1:], strict=False)
        return any((a.body, b.body) == self[:2] and abs(b.mjd - self.mjd) < TABU_DAYS for a, b in legs)


@dataclass(frozen=True)
class FlybyPass:
    """It grows from launches, from a stretch of a `stem`, or both. It ends as the rules ask, or by joining
    the stem again.
    """

    width: int
    settings: FlybySettings = field(default_factory=FlybySettings)
    launch_mjd: tuple[float, float] | None = None
    stem: Itinerary | None = None
    leaving_mjd: tuple[float, float] | None = None
    joining: int = 0  # the stem's event, if any
    held: int = 0  # so many of the stem's events are the user's, and stay
    salt: int = 0  # turns the grid of launches
    tabu: tuple[Tabu, ...] = ()
    tuning: Tuning = field(default_factory=Tuning)
    is_bold: bool = False
    marked_only: bool = False  # it flies by no asteroid but those that are required or first

    def bolder(self, by: float) -> "FlybyPass":
        """Past the estimate's usual limits, by up to 1. It finds tighter tours, but most of them fail."""
        tuning, throttle = self.tuning, self.settings.most_throttle * (1 + 0.17 * by)
        tuning = tuning._replace(
            most_slide_days=tuning.most_slide_days * (1 + 0.6 * by),
            most_mean_throttle=tuning.most_mean_throttle * (1 + 0.17 * by),
            easy_throttle=tuning.easy_throttle * (1 + 0.12 * by),
            overdraft=tuning.overdraft * (1 + 0.7 * by),
        )
        settings = replace(
            self.settings, most_throttle=min(throttle, self.settings.specs()["most_throttle"].high)
        )
        return replace(self, settings=settings, tuning=tuning, is_bold=True)


class PassRules:
    """Ranks are in days, and lower is better. What is left of a tour is worth T^(1 − γ)·ΔV^γ: with more
    acceleration, the fly-bys come closer together.
    """

    def __init__(self, problem: Problem, spec: FlybyPass) -> None:
        self.problem, self.spec, self.tuning = problem, spec, spec.tuning
        self.index: PositionIndex = index_of(problem)
        self.model, self.day = self.index.model, self.index.model.day
        self.slow_day = self.day * self.index.scale_au**1.5
        self.duration = problem.limits.most_days * self.day
        self.flight = self._flight()
        self.meeting_points, self.passing_points = (
            each.astype(np.float32) for each in problem.scoring.tables(self.index.ids)
        )
        self.usual_points = problem.scoring.flyby_points
        self.is_required = np.isin(self.index.ids, list(problem.picks.required))
        self.may_be_first = np.isin(self.index.ids, list(problem.picks.first)) | (not problem.picks.first)
        self.is_barred = np.zeros(len(self.index.ids), bool)
        if spec.stem and spec.joining:
            self.is_barred[self.index.targets_of(each.body for each in spec.stem.events[spec.joining :])] = (
                True
            )
        self.visit_days = 70.0 * self.index.scale_au  # until the pass has seen how often its visits come

    def _flight(self) -> FilterRules:
        model, rule, geometry, tuning = (
            self.model,
            self.problem.events.flyby,
            self.problem.geometry,
            self.tuning,
        )
        numbers = {
            "thrust": model.drive.thrust,
            "exhaust": model.drive.exhaust * tuning.thrift,
            "drop_kg": rule.drop_kg,
            "coast_before": rule.coast_before_days * self.day,
            "coast_after": rule.coast_after_days * self.day,
            "least_speed": rule.least_km_s * model.km_s or -1.0,
            "most_speed": min(rule.most_km_s * model.km_s, 9.0),
            "least_cos_phase": math.cos(math.radians(rule.most_phase_deg))
            if rule.most_phase_deg < 180
            else -2.0,
            "least_sun": geometry.least_sun_au,
            "most_sun": min(geometry.most_sun_au, 1e3),
            "date_price": tuning.date_price / self.day / self.index.scale_au,
            "easy_throttle": tuning.easy_throttle * model.strength,
            "overdraft": tuning.overdraft / model.strength,
            "slow_speed": tuning.slow_km_s * model.km_s,
        }
        return FilterRules(curve=model.curve, **{name: np.float32(value) for name, value in numbers.items()})  # type: ignore[arg-type]

    @property
    def most_stress(self) -> float:
        return self.spec.settings.most_throttle * self.model.strength

    def can_fly(self, outcomes: Floats) -> Flags:
        most_slide = self.tuning.most_slide_days * self.index.scale_au * self.day
        return (outcomes[:, OUT_STRESS] < self.most_stress) & (outcomes[:, OUT_SLIDE] < most_slide)

    def floors_kg(self, launch_kg: Floats | float, dropped_kg: float) -> Floats:
        return np.asarray(self.problem.limits.floor_kg(np.atleast_1d(launch_kg), dropped_kg))

    @property
    def rewards(self) -> Floats:
        """Of a fly-by of each target, in days, against a usual one."""
        visits, barred = self.passing_points / self.usual_points - 1, self.is_barred
        if self.spec.marked_only:
            barred = barred | ~(self.is_required | np.isin(self.index.ids, list(self.problem.picks.first)))
        return np.where(
            barred, BARRED_DAYS, self.visit_days * (visits + _REQUIRED_VISITS * self.is_required)
        ).astype(np.float32)

    def worth(self, tallies: Records, time: Floats, mass_kg: Floats) -> tuple[Floats, Floats, Floats]:
        """Of what is left, in days; and that time and ΔV."""
        gamma, budget = self.spec.settings.propellant_weight, self.model.budget
        left = np.maximum(tallies["last_time"] - time, 0) + _GRACE_DAYS * self.slow_day
        delta_v = self.model.drive.exhaust * np.log(np.maximum(mass_kg, 1e-3) / tallies["floor_kg"])
        delta_v = np.maximum(delta_v - tallies["ending"] + _GRACE_SHARE * budget, 1e-3 * budget)
        return left * (delta_v / left * (self.duration / budget)) ** gamma * (1 / self.day), left, delta_v

    def earned(self, tallies: Records) -> Floats:
        """In days: the score beyond a usual fly-by's at each visit, less the handicap."""
        visits = tallies["score"] / self.usual_points - tallies["visits"]
        return (
            self.visit_days * (visits + np.float32(_REQUIRED_VISITS) * tallies["required"])
            - tallies["handicap"]
        )

    def ranks(self, tallies: Records, time: Floats, mass_kg: Floats) -> Floats:
        return -self.worth(tallies, time, mass_kg)[0] - self.earned(tallies)

    def visited(self, tallies: Records, targets: Integers, meets: bool) -> Records:
        """Those tallies, after a visit to each target. Their steps are still their parents'."""
        rule = self.problem.events.rendezvous if meets else self.problem.events.flyby
        tallies["recent"] = (tallies["recent"] << np.uint64(16)) | (targets + 1).astype(np.uint64)
        tallies["score"] += (self.meeting_points if meets else self.passing_points)[targets]
        tallies["visits"] += 1
        tallies["meetings"] += meets
        tallies["required"] += self.is_required[targets]
        tallies["resting"] = meets
        if (
            self.problem.limits.varies and rule.drop_kg
        ):  # what is dropped needs no margin, and is not in the tank
            slope = max(floor.slope for floor in self.problem.limits.floors)
            tallies["floor_kg"] = np.maximum(
                tallies["floor_kg"] - slope * rule.drop_kg, self.problem.limits.least_kg
            )
        return tallies
