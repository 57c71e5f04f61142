"""Beyond the first guess's basin: other counts of revolutions, and other dates, for a tour's last legs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from engine.estimate.long_legs.dated import is_long
from engine.estimate.long_legs.requests import distinct
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import LegSequence, dated, is_enough, tail_sequence
from engine.estimate.model import Model, model_of
from engine.methods.comparison import best_of, cost
from engine.methods.flying import fly
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour

_LEGS = 3  # that are dated again; more take longer, and each is tried less well
_BREADTH = Breadth(160, 6)
_TRIED = 3  # of the ways that are found
_DOUBT = 0.03  # of the propellant or the flight time: a way estimated worse by more than this is not flown
_ASSIST_DOUBT = 0.005  # the same, with assists: their estimates take more steps, and come nearer


def _has_long_leg(model: Model, itinerary: Itinerary, sequence: LegSequence) -> bool:
    legs = pairwise(itinerary.events[-len(sequence.steps) - 1 :])
    return any(
        is_long(model.strength, model.orbit(a.body), model.orbit(b.body), (b.mjd - a.mjd) * model.day)[0]
        for a, b in legs
    )


def other_starts(
    problem: Problem,
    tour: Tour,
    objective: str,
    launch_mjd: tuple[float, float],
    most_days: float | None = None,
) -> list[Itinerary]:
    """A worker's task: first guesses that may beat a flown tour. A long tour of short legs has none."""
    model, itinerary = model_of(problem), tour.itinerary
    sequence = tail_sequence(model, itinerary, objective, _LEGS)
    if sequence.head and not _has_long_leg(model, itinerary, sequence):
        return []
    sequence = replace(sequence, launch_mjd=launch_mjd, most_days=most_days or sequence.most_days)
    sequence = replace(sequence, shifts=not itinerary.planets)  # with assists, they would double the time
    ways = dated(model, [sequence], _BREADTH)[0]
    if tour.state is State.VERIFIED:
        most = cost(problem, itinerary, objective) * (1 + (_ASSIST_DOUBT if itinerary.planets else _DOUBT))
        hopeful = [way for way in ways if is_enough(model, way) and cost(problem, way, objective) < most]
        ways = distinct([itinerary, *hopeful])[1:]
    return [way.launching_within(*launch_mjd) for way in ways[:_TRIED]]


def best_flown(
    problem: Problem,
    itineraries: Sequence[Itinerary],
    objective: str,
    method: str,
    launch_mjd: tuple[float, float],
    most_days: float | None = None,
) -> Tour:
    """A worker's task: the best from the dates of some itineraries of one route, and from other starts."""

    def flown(starts: Iterable[Itinerary]) -> list[Tour]:
        return [fly(problem, start, objective, method, 0, most_days) for start in starts]

    best = best_of(problem, flown(each.launching_within(*launch_mjd) for each in itineraries), objective)
    return best_of(
        problem, [best, *flown(other_starts(problem, best, objective, launch_mjd, most_days))], objective
    )
