"""The survey of reach, a batch of asteroids at a time."""

import numpy as np

from engine.arrays import Integers, Records
from engine.context import Context
from engine.errors import UserError
from engine.estimate.long_legs.requests import Missed
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import dated, is_enough, merit, sequence_to
from engine.estimate.model import Model, model_of
from engine.estimate.planet_orders import usable_planets
from engine.estimate.screen import orbit_distances
from engine.methods.carrying import carry_ahead
from engine.methods.reach.rows import FIGURES, Reached, from_lists, to_lists
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.scenario import OBJECTIVES

_BATCH = 48  # asteroids in a task: more cost less each, and stream less smoothly
# For all, and again for the near misses. Tuned in tests/benchmarks/reach.py: more find better ways, more
# slowly.
_BREADTH, _SECOND_BREADTH = Breadth(80, 4), Breadth(240, 8, salt=1)
_ASSIST_BREADTH = Breadth(96, 3)  # for each planet
_NEAR_KG, _NEAR_KM_S = 0.2, 1.5  # a near miss lacks less than this share of the spare mass, or this ΔV
_SAVED_PER_SECOND = 2000  # rows: a checkpoint is written whole, so a long one is written less often


def _is_near_miss(model: Model, way: Itinerary) -> bool:
    if isinstance(way, Missed):
        return way.defect_km_s < _NEAR_KM_S
    return 0 < _lacking_kg(model, way) < _NEAR_KG * model.problem.launch.spare_kg


def _lacking_kg(model: Model, way: Itinerary) -> float:
    return -model.problem.spare_kg(way)


def reach_rows(problem: Problem, bodies: Integers, objective: str) -> Records:
    """A worker's task."""
    model = model_of(problem)
    sequences = [sequence_to(model, body, objective) for body in bodies.tolist()]
    ways = [found[:1] for found in dated(model, sequences, _BREADTH)]
    again = [place for place, found in enumerate(ways) if found and _is_near_miss(model, found[0])]
    for place, found in zip(
        again, dated(model, [sequences[place] for place in again], _SECOND_BREADTH), strict=True
    ):
        ways[place] += found[:1]
    for planet in usable_planets(model):
        sequences = [sequence_to(model, body, objective, (planet,)) for body in bodies.tolist()]
        for known, found in zip(ways, dated(model, sequences, _ASSIST_BREADTH), strict=True):
            known += found[:1]
    bests = (max(found, key=lambda way: merit(model, way, objective), default=None) for found in ways)
    return from_lists(
        [body, *_figures(model, best)] for body, best in zip(bodies.tolist(), bests, strict=True)
    )


def _figures(model: Model, way: Itinerary | None) -> tuple[float | None, ...]:
    if way and is_enough(model, way):
        launch, *assists, arrival = way.outbound.events
        assist = [figure for each in assists for figure in (each.body, each.mjd)]
        return launch.mjd, way.flight_days, way.final_mass_kg, launch.mass_kg, arrival.mjd, None, *assist
    return *[None] * (len(FIGURES) - 1), _lacking_kg(model, way) if way and way.final_mass_kg else None


def _nearest_first(problem: Problem) -> Integers:
    rows, catalogue = problem.target_rows, problem.catalogue
    orbits = model_of(problem).asteroid_orbits(rows)
    return catalogue.ids[rows[np.argsort(orbit_distances(model_of(problem).home, orbits), kind="stable")]]


def find_reach(context: Context, objective: str) -> None:
    if objective not in OBJECTIVES:
        raise UserError(f"the objective is {objective!r}; choose from {', '.join(OBJECTIVES)}")
    bodies, done, unsaved = _nearest_first(context.problem), 0, []
    while saved := context.load(f"reach {done}"):
        context.emit(Reached(from_lists(saved)))
        done += len(saved)
    carry_ahead(context, bodies)
    context.progress("Estimating what is in reach", done / len(bodies))
    size = _BATCH // (1 + len(context.problem.assists.planets))
    tasks = ((bodies[first : first + size], objective) for first in range(done, len(bodies), size))
    saved_at = context.elapsed_seconds
    try:
        for rows in context.map(reach_rows, tasks):
            unsaved += to_lists(rows)
            done += len(rows)
            if context.elapsed_seconds - saved_at > 1 + done / _SAVED_PER_SECOND:
                context.save(f"reach {done - len(unsaved)}", unsaved)
                unsaved, saved_at = [], context.elapsed_seconds
            context.emit(Reached(rows))
            context.progress(f"Estimating what is in reach: {done:,} of {len(bodies):,}", done / len(bodies))
    finally:
        if unsaved:
            context.save(f"reach {done - len(unsaved)}", unsaved)
