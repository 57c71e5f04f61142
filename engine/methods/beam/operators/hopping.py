"""With very few targets: monotonic basin hopping on the best tour, with the optimiser as the judge.

A route has many local optima, and the estimates rank them no closer than a few percent of their ΔV. Starts
come from the estimates, for each part of the launch window, and from the best tour's own dates, shaken.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
from numpy.random import Generator

from engine.context import Context
from engine.estimate.long_legs.requests import distinct
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import LegSequence, dated, merit, tail_sequence
from engine.estimate.model import Model, model_of
from engine.estimate.route import first_guess
from engine.methods.beam.settings import NAME
from engine.methods.comparison import cost
from engine.optimise.refine import coarse_optimum, refine_and_verify
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour

# More of each find more basins in a round, and take the optimiser a tenth of a second or so.
_PARTS, _ESTIMATED, _SHAKEN = 5, 14, 14
_LEGS, _BREADTH = 4, Breadth(48, 3)
_MESH_GAIN = 0.03  # of the cost: a coarse optimum that is worse by more is not refined
_MOVED_SHARE = 0.4  # of the shaken tours, which move as a whole to any launch date
_SHAKE = 0.3  # of the phase before an event


def _ways(problem: Problem, sequence: LegSequence, salt: int) -> list[Itinerary]:
    """A worker's task."""
    ways = dated(model_of(problem), [sequence], _BREADTH._replace(salt=salt))[0]
    return [way for way in ways[:3] if way.final_mass_kg]


def _flown(problem: Problem, start: Itinerary, best: Itinerary) -> Tour | None:
    """A worker's task."""
    objective, guess = problem.scoring.objective, first_guess(model_of(problem), start)
    optimum = coarse_optimum(problem, guess, objective)
    found = optimum.plan.itinerary
    gain = _MESH_GAIN * (len(distinct([best, found])) - 1)  # in the same basin, it must be better already
    if optimum.open_phase or cost(problem, found, objective) > cost(problem, best, objective) * (1 + gain):
        return None
    return refine_and_verify(optimum, guess.itinerary, objective, NAME)


def _sequences(model: Model, best: Itinerary, random: Generator) -> list[LegSequence]:
    """Its last legs, also with the last two visits swapped, from each part of the window."""
    problem, rules = model.problem, model.problem.events
    found = [own := tail_sequence(model, best, problem.scoring.objective, _LEGS)]
    if own.head:
        return found
    if len(best.visited) > 1 + bool(problem.picks.first) and not best.planets:
        order = (*best.visited[:-2], *best.visited[:-3:-1])
        found.append(replace(own, steps=(*chain(*map(rules.visit_to, order)), *rules.way_home)))
    opens, closes = problem.launch.window_mjd
    edges = np.interp(np.arange(_PARTS + 1) - random.random(), [0, _PARTS - 1], [opens, closes]).tolist()
    return [replace(each, launch_mjd=part) for each in found for part in dict.fromkeys(pairwise(edges))]


def _shaken(problem: Problem, best: Itinerary, random: Generator) -> Itinerary:
    """Each of its last phases is stretched or not, at the expense of the next or of the flight time."""
    dates, moved = np.array([event.mjd for event in best.events]), range(len(best.events))[-_LEGS - 1 :]
    days = np.diff(dates, prepend=2 * dates[0] - dates[1])
    for index in random.choice(moved, random.integers(1, 3), replace=False).tolist():
        dates[index : index + 1 if random.random() < 0.5 else None] += random.normal() * _SHAKE * days[index]
    if len(moved) == len(dates) and random.random() < _MOVED_SHARE:
        dates += random.uniform(*problem.launch.window_mjd) - dates[0]
    dates[0] = np.clip(dates[0], *problem.launch.window_mjd)
    days = np.maximum(np.diff(dates), 0.3 * days[1:])
    dates[1:] = dates[0] + np.cumsum(days) * min(1.0, problem.limits.most_days / days.sum())
    return Itinerary(
        tuple(replace(event, mjd=mjd) for event, mjd in zip(best.events, dates.tolist(), strict=True))
    )


def hopped(context: Context, best: Itinerary, random: Generator) -> Iterator[Tour]:
    """Flights that may beat `best`."""
    problem, model, objective = context.problem, model_of(context.problem), context.problem.scoring.objective
    salt = int(random.integers(10**6))
    found = context.map(_ways, [(each, salt) for each in _sequences(model, best, random)])
    ways = sorted(chain(*found), key=lambda way: merit(model, way, objective), reverse=True)
    starts = [*ways[:_ESTIMATED], *(_shaken(problem, best, random) for _ in range(_SHAKEN))]
    return filter(None, context.map(_flown, [(start, best) for start in starts]))
