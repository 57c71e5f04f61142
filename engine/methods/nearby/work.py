"""The smoother screens every asteroid, and the optimiser prices the tour with each of the likeliest."""

from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.errors import UserError
from engine.estimate.model import model_of
from engine.estimate.route import first_guess
from engine.estimate.smoother.nearby import Insertion, insertions
from engine.estimate.smoother.starts import smoothed
from engine.methods.given.work import whole
from engine.methods.nearby.rows import Nearby, NearbyList
from engine.optimise.convex.plan import remeshed
from engine.optimise.convex.whole_tour import BRISK, Optimum, optimise_plan
from engine.optimise.refine import coarse_optimum
from engine.problem.geometry import phase_deg
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import BEFORE
from engine.problem.problem import Problem

_SEGMENTS = 16  # a phase. On the coarsest mesh, to split a phase in two would itself gain mass
_ATTEMPTS = 0, 2, 1  # of the first guess, for the tour itself


def _optimum(problem: Problem, itinerary: Itinerary, most_days: float | None, attempt: int = 0) -> Optimum:
    optimum = coarse_optimum(problem, first_guess(model_of(problem), itinerary, attempt), "mass", most_days)
    if optimum.open_phase:
        return optimum
    return optimise_plan(remeshed(optimum.plan, _SEGMENTS, False), "mass", replace(BRISK, radius_days=6.0))


def _screen(
    problem: Problem, itinerary: Itinerary, most_days: float | None, count: int
) -> tuple[Itinerary, list[Insertion]]:
    """A worker's task: the tour for most mass, and what it might also pass."""
    for attempt in _ATTEMPTS:
        if not (optimum := _optimum(problem, itinerary, most_days, attempt)).open_phase:
            break
    else:
        target = problem.catalogue.label(itinerary.events[optimum.open_phase or 0].body)
        raise UserError(
            f"the tour itself could not be flown: leg {optimum.open_phase}, to {target}, "
            f"stays open; optimise it first"
        )
    model, base = model_of(problem), optimum.plan.itinerary
    found = insertions(model, base, 3 * count, smoothed(model, base, optimum.plan.velocities))
    return base, [each for each in found if not problem.bodies.fault(each.body, each.mjd)][:count]


def _price(problem: Problem, base: Itinerary, most_days: float | None, new: Insertion) -> Nearby | None:
    """A worker's task."""
    longer = base.with_flyby(new.body, new.mjd)
    try:
        optimum = _optimum(problem, longer, most_days)
    except UserError:
        return None
    if optimum.open_phase or optimum.late_days > 0.1:
        return None
    flown, index = optimum.plan.itinerary, longer.stop_at(new.body)
    velocity, faults = (
        optimum.plan.velocities[index, BEFORE],
        optimum.plan.own_limits.faults(optimum, "about {:.1f}", 1e-4),
    )
    extra_kg = (base.final_mass_kg or 0.0) - optimum.final_mass_kg - problem.events.flyby.drop_kg
    figures = (
        float(np.linalg.norm(velocity)) / optimum.plan.model.km_s,
        float(phase_deg(np.eye(3)[0], velocity)),
    )
    note = f"The tour then {' and '.join(faults)}." if faults else ""
    return Nearby(new.body, flown.events[index].mjd, index, *figures, extra_kg, note, flown)


def find_nearby(context: Context, itinerary: Itinerary, count: int) -> None:
    """Where the objective is least time, the tour keeps its own flight time."""
    context.progress("Looking along the way", 0.0)
    itinerary, rows = whole(context, itinerary), list[Nearby]()
    most_days = min(itinerary.flight_days + 0.01, context.problem.limits.most_days)
    held_days = most_days if context.problem.scoring.objective == "time" else None
    base, found = context.call(_screen, itinerary, held_days, count)
    context.emit(NearbyList(()))
    for done, row in enumerate(context.map(_price, [(base, held_days, each) for each in found]), 1):
        if row:
            rows = sorted([*rows, row], key=lambda each: each.extra_propellant_kg)
            context.emit(NearbyList(tuple(rows)))
        context.progress(f"Pricing fly-bys: {done} of {len(found)}", done / len(found))
