"""The last day or kilogram of a flown tour: each self-fly-by has a few directions that are local optima."""

from dataclasses import replace

from engine.estimate.model import model_of
from engine.optimise.convex import whole_tour
from engine.optimise.convex.plan import first_plan, remeshed
from engine.optimise.convex.whole_tour import Optimum, optimise_plan
from engine.optimise.realise import refined
from engine.problem.itinerary import Itinerary, Kind
from engine.problem.problem import Problem
from engine.problem.tour import Tour

_SEGMENTS = 16  # a phase
_TURNS = (1, 1, -1), (-1, -1, -1)  # of the radial, transverse and normal parts of the relative velocity


def _merit(optimum: Optimum) -> float:
    return optimum.final_mass_kg * (optimum.open_phase is None and optimum.late_days < 0.01)


def polished(problem: Problem, flown: Itinerary, objective: str, method: str) -> Tour:
    """A worker's task. Each turn is judged by the final mass; for least time, at the flight's own."""
    plan = first_plan(model_of(problem), flown, 0, flown.flight_days if objective == "time" else None)
    plan = remeshed(optimise_plan(plan, "mass", whole_tour.ROUGH).plan, _SEGMENTS, False)
    best = optimise_plan(plan, "mass", whole_tour.BRISK)
    for index, event in enumerate(flown.events):
        for turn in _TURNS if event.kind is Kind.FLYBY and not flown.is_delayed(index) else ():
            velocities = best.plan.velocities.copy()
            velocities[index] *= turn
            other = optimise_plan(replace(best.plan, velocities=velocities), "mass", whole_tour.BRISK)
            best = max(best, other, key=_merit)
    best = replace(best, plan=replace(best.plan, most_days=problem.scenario.mission.duration_days))
    return refined(best, flown, objective, method)
