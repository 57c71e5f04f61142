"""With few targets: the best route's other launch windows, and its front of flight time against mass."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.astro.dates import iso_date
from engine.context import Context
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import dated, is_enough, merit, tail_sequence
from engine.estimate.model import model_of
from engine.methods.beam.settings import NAME
from engine.methods.flying import fly
from engine.methods.trades.curves import flight_time_curve
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour

# More of each take the optimiser a second or so.
_WINDOWS, _FRONT_POINTS = 6, 6
_MOST_SEASONS, _MOST_LEGS = 40, 4
_BREADTH = Breadth(48, 3)


def _best_between(problem: Problem, itinerary: Itinerary, launch_mjd: tuple[float, float]) -> list[Itinerary]:
    """A worker's task."""
    model = model_of(problem)
    sequence = tail_sequence(
        model, itinerary.launching_within(*launch_mjd), problem.scoring.objective, _MOST_LEGS
    )
    return (
        []
        if sequence.head
        else [way for way in dated(model, [sequence], _BREADTH)[0][:1] if is_enough(model, way)]
    )


def _windows(context: Context, best: Itinerary) -> Iterator[Tour]:
    problem, model, objective = context.problem, model_of(context.problem), context.problem.scoring.objective
    (opens, closes), season_days = problem.launch.window_mjd, problem.season_days(best.first_target)
    edges = np.linspace(opens, closes, 1 + min(_MOST_SEASONS, math.ceil((closes - opens) / season_days)))
    found = context.map(_best_between, [(best, each) for each in pairwise(edges.tolist())])
    ways = sorted(
        (way for each in found for way in each), key=lambda way: merit(model, way, objective), reverse=True
    )
    taken, chosen = [best.launch_mjd], []
    for way in ways:
        if all(abs(way.launch_mjd - mjd) > season_days for mjd in taken):
            taken.append(way.launch_mjd)
            chosen.append(way.launching_within(*problem.launches_near(way)))
    taken = taken[:1]
    for tour in context.map(fly, [(way, objective, NAME) for way in chosen[:_WINDOWS]]):
        mjd = tour.itinerary.launch_mjd
        if tour.state is State.VERIFIED and all(abs(mjd - other) > season_days / 2 for other in taken):
            taken.append(mjd)
            yield replace(tour, note=f"The best that was found in the launch window of {iso_date(mjd)[:7]}.")


def alternatives(context: Context, best: Itinerary, known: Sequence[Tour]) -> Iterator[Tour]:
    """Each has a note that says what it is best at. `known` are the flights of the route so far."""
    problem = context.problem
    context.progress("Flying the best route's other launch windows")
    flights = list(known)
    for tour in _windows(context, best):
        flights.append(tour)
        yield tour
    days, window = problem.limits.most_days, problem.launch.window_mjd
    curve = flight_time_curve(context, best, NAME, _FRONT_POINTS, window, days, flights)
    quickest = next(curve)
    if problem.scoring.objective == "time":  # the search goes on, and may find a quicker one
        quickest = replace(quickest, note="The quick end of the curve of mass against flight time.")
    yield quickest
    yield from curve
