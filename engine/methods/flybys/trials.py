"""A worker's tasks. Each finds tours, has the optimiser price the best, and flies any record."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engine.errors import UserError
from engine.estimate.model import model_of
from engine.estimate.smoother.nearby import insertions
from engine.estimate.smoother.starts import smoothed
from engine.methods.flybys.passes import Scan
from engine.methods.flybys.rules import FlybyPass, Tabu
from engine.methods.flybys.settings import NAME
from engine.methods.flying import rough_optimum
from engine.methods.tree import TreeNodes
from engine.optimise.convex.whole_tour import BRISK, Optimum, optimise_plan, optimise_within_mass
from engine.optimise.refine import refine_and_verify
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.score import Rank
from engine.problem.tour import State, Tour

_ELASTICITY = 0.12  # of the score, by the ΔV that a tour may spend
_PRICED, _BEHIND_VISITS = 4, 1.0  # of a pass's finalists: at most, and how far behind the best tour
_FAILED = 0.08  # of the propellant: a tour that needs so much more than its estimate has a leg at fault
_MESH_GAIN = 0.004  # of the propellant, that finer meshes give back
_INSERTIONS, _TRIED_INSERTIONS = 8, 3


class Standard(NamedTuple):
    """What is to be beaten."""

    merit: float = -math.inf
    rank: Rank = (-math.inf, -math.inf)  # of the best verified tour


@dataclass
class Harvest:
    priced: list[Itinerary] = field(default_factory=list)  # by the optimiser. Some are too light
    verified: list[Tour] = field(default_factory=list)
    failed: list[Tabu] = field(default_factory=list)
    errors: list[float] = field(
        default_factory=list
    )  # of each finalist's propellant, as a share; or infinite
    nodes: TreeNodes | None = None
    branched: int = 0


def merit_of(problem: Problem, itinerary: Itinerary) -> float:
    """The score, raised for the ΔV that is left over, and lowered more for what is lacking."""
    score, mass_kg = problem.score(itinerary), max(itinerary.final_mass_kg or 0.0, 1e-3)
    spare = math.log(mass_kg / problem.limits_of(itinerary).least_kg)
    spare /= math.log(problem.launch.mass_kg / problem.limits.least_kg)
    points = problem.scoring.flyby_points
    return score + min(_ELASTICITY * max(score, 5 * points) * spare * (1 if spare > 0 else 3), 0.9 * points)


def is_whole(problem: Problem, itinerary: Itinerary) -> bool:
    """Whether its events are those of a tour that the rules and the user's marks allow."""
    try:
        problem.check_whole(itinerary)
    except UserError:
        return False
    picks, asteroids = problem.picks, itinerary.asteroids
    marked = picks.required <= set(asteroids) and (not picks.first or asteroids[0] in picks.first)
    return marked and itinerary.returns == problem.events.returns


def _leg_at_fault(problem: Problem, itinerary: Itinerary, optimum: Optimum) -> Tabu:
    """The one that stayed open, or else the one of the two running that need most thrust."""
    phase = optimum.open_phase
    if not phase:
        throttles, days = smoothed(model_of(problem), itinerary).throttles, np.diff(optimum.plan.dates)
        phase = 1 + int((days * (throttles - 0.9)).argmax())
    before, event = itinerary.events[phase - 1 : phase + 1]
    return Tabu(before.body, event.body, event.mjd)


class Pricer:
    def __init__(self, problem: Problem, standard: Standard, kept: tuple[int, ...] = ()) -> None:
        """The asteroids that are `kept` are those of the user's start."""
        self.problem, self.standard, self.harvest, self.kept = problem, standard, Harvest(), kept

    def price(self, itinerary: Itinerary) -> Itinerary | None:
        """As the optimiser has it, if it closes."""
        problem, harvest = self.problem, self.harvest
        try:
            optimum = rough_optimum(problem, itinerary)
        except UserError:
            return None
        if optimum.open_phase and len(itinerary.asteroids) * 200 < itinerary.flight_days:
            optimum = optimise_plan(optimum.plan, "mass", BRISK)  # long legs take more steps
        spent_kg = max(optimum.plan.launched_kg - optimum.plan.dropped_kg - optimum.final_mass_kg, 1e-3)
        error = ((itinerary.final_mass_kg or optimum.final_mass_kg) - optimum.final_mass_kg) / spent_kg
        is_open = optimum.open_phase or optimum.late_days > 0.1
        harvest.errors.append(math.inf if is_open else error)
        if is_open or (error > _FAILED and optimum.lacking_kg):
            harvest.failed.append(_leg_at_fault(problem, itinerary, optimum))
        if is_open:
            return None
        harvest.priced.append(optimum.plan.itinerary)
        if optimum.spare_kg > -_MESH_GAIN * spent_kg and is_whole(problem, itinerary):
            self._fly(optimum, itinerary, _MESH_GAIN * spent_kg)
        return optimum.plan.itinerary

    def _fly(self, optimum: Optimum, itinerary: Itinerary, gain_kg: float) -> None:
        problem, objective, (score, second) = self.problem, self.problem.scoring.objective, self.standard.rank
        if (own := problem.score(itinerary)) < score:
            return
        if own == score and objective == "mass" and optimum.final_mass_kg + gain_kg / 2 < second:
            return
        if (
            own == score
            and objective == "time"
            and merit_of(problem, optimum.plan.itinerary) < self.standard.merit
        ):
            return
        tour = refine_and_verify(optimise_within_mass(optimum, objective, BRISK), itinerary, objective, NAME)
        if tour.state is State.VERIFIED:
            self.harvest.verified.append(tour)
            self.standard = self.standard._replace(rank=max(self.standard.rank, problem.rank(tour)))

    def _salvage(self, itinerary: Itinerary, leg: Tabu) -> None:
        """Without one end of the leg that failed, the rest may be a good tour to regrow."""
        model, errors = model_of(self.problem), len(self.harvest.errors)
        ends = [body for body in leg[:2] if body in itinerary.passed and body not in self.kept]
        shorter = [itinerary.with_flyby(body, None) for body in ends if len(itinerary.asteroids) > 1]
        if shorter:
            self.price(min(shorter, key=lambda each: smoothed(model, each).cost))
            del self.harvest.errors[errors:]

    def price_best(self, itineraries: list[Itinerary]) -> None:
        """The best first, until one has the mass. After one that has not, its like must promise more."""
        problem = self.problem
        floor = self.standard.merit - _BEHIND_VISITS * problem.scoring.flyby_points
        merits = {each: merit_of(problem, each) for each in itineraries}
        left = [each for each in sorted(merits, key=merits.__getitem__, reverse=True) if merits[each] > floor]
        for _ in range(_PRICED):
            left = [each for each in left if not any(leg.is_in(each) for leg in self.harvest.failed)]
            if (first := next((each for each in left if is_whole(problem, each)), None)) is None:
                return
            left = left[left.index(first) + 1 :]
            failures, priced = len(self.harvest.failed), self.price(first)
            if len(self.harvest.failed) == 1 > failures:
                self._salvage(first, self.harvest.failed[0])
            if priced:
                if problem.spare_kg(priced) >= 0:
                    return
                lacking_kg = (first.final_mass_kg or 0.0) - (priced.final_mass_kg or 0.0)
                alike = first.route[: len(first.route) * 3 // 4]
                left = [e for e in left if e.route[: len(alike)] != alike or problem.spare_kg(e) > lacking_kg]


def run_pass(problem: Problem, standard: Standard, number: int, spec: FlybyPass) -> Harvest:
    kept = tuple(event.body for event in spec.stem.events[: spec.held]) if spec.stem else ()
    scan, pricer = Scan(problem, spec, number).run(), Pricer(problem, standard, kept)
    steps = {each.itinerary: each.step for each in scan.finalists}
    if spec.stem:  # it has been priced
        steps = {each: step for each, step in steps.items() if each.route != spec.stem.route}
    for best in sorted(steps, key=lambda each: -merit_of(problem, each))[:2]:
        scan.feed.show(steps[best])
    pricer.price_best(list(steps))
    errors = [] if spec.is_bold or spec.marked_only else pricer.harvest.errors
    return replace(pricer.harvest, errors=errors, nodes=scan.feed.message(), branched=scan.branched)


def insert_flybys(
    problem: Problem, standard: Standard, number: int, itinerary: Itinerary, held: int
) -> Harvest:
    """Add the asteroids that lie along the way, the cheapest first, for as long as there is the mass."""
    pricer, model = Pricer(problem, standard), model_of(problem)
    for _ in range(_INSERTIONS):
        after_mjd = itinerary.events[max(held, 2 if problem.picks.first else 1) - 1].mjd
        found = [each for each in insertions(model, itinerary, 4 * _TRIED_INSERTIONS) if each.mjd > after_mjd]
        cheap = [
            each
            for each in found
            if each.extra_kg < 2 * problem.spare_kg(itinerary) + 0.01 * problem.launch.spare_kg
        ]
        longer = (
            pricer.price(itinerary.with_flyby(each.body, each.mjd)) for each in cheap[:_TRIED_INSERTIONS]
        )
        if (best := next((each for each in longer if each and problem.spare_kg(each) >= 0), None)) is None:
            break
        itinerary = best
    return replace(pricer.harvest, errors=[], failed=[])
