"""The workers' tasks. Each flies one case, under that case's own scenario."""

import contextlib
from dataclasses import replace
from functools import lru_cache

from engine.context import Context, Message, TimeUp, TourFound
from engine.errors import UserError
from engine.methods.basins import other_starts
from engine.methods.comparison import best_of
from engine.methods.flying import fly, fly_again
from engine.methods.given.carry import search_afresh
from engine.methods.given.work import best_flight, whole
from engine.methods.sweeps.cases import NAME
from engine.problem.itinerary import Itinerary
from engine.problem.locks import held_like
from engine.problem.problem import Picks, Problem
from engine.problem.scenario import Scenario
from engine.problem.tour import State, Tour, holding_dates_of

_SEARCH_SECONDS = 120.0  # a guard: a search among a tour's own asteroids ends by itself long before


@lru_cache(maxsize=2)
def _own(problem: Problem, scenario: Scenario, bodies: frozenset[int]) -> Problem:
    return Problem(scenario, problem.catalogue, Picks(allowed=bodies, required=bodies))


def _refused(start: Itinerary, error: UserError) -> Tour:
    text = str(error)
    return Tour(start, 0.0, NAME, note=f"{text[0].upper()}{text[1:].removesuffix('.')}.")


def flown_alone(problem: Problem, scenario: Scenario, start: Itinerary) -> Tour:
    """As `Optimise` would."""
    own = _own(problem, scenario, frozenset(start.asteroids))
    try:
        return best_flight(
            Context(own), start if own.events.returns else start.outbound, own.scoring.objective, NAME
        )
    except UserError as error:
        return _refused(start, error)


def flown_from(problem: Problem, scenario: Scenario, start: Itinerary, near: Tour, widely: bool) -> Tour:
    """From a neighbour's trajectory; and `widely`, from other counts of revolutions too."""
    own = _own(problem, scenario, frozenset(start.asteroids))
    objective, itinerary = own.scoring.objective, held_like(near.itinerary, start)
    try:
        itinerary = whole(Context(own), itinerary if own.events.returns else itinerary.outbound)
        if near.trajectory and itinerary.route == near.itinerary.route:
            tours = [fly_again(own, near, itinerary, objective, NAME)]
        else:
            tours = [fly(own, itinerary, objective, NAME)]
        if widely:
            others = other_starts(
                own, holding_dates_of(tours[0], start), objective, own.launches_near(itinerary)
            )
            tours += [fly(own, other, objective, NAME) for other in others]
        return holding_dates_of(best_of(own, tours, objective), start)
    except UserError as error:
        return _refused(start, error)


def searched(problem: Problem, scenario: Scenario, start: Itinerary) -> Tour:
    """The best tour of the same asteroids, in any order and on any dates."""
    own, tours = _own(problem, scenario, frozenset(start.asteroids)), list[Tour]()

    def hear(message: Message) -> None:
        if isinstance(message, TourFound) and message.tour.state is State.VERIFIED:
            tours.append(replace(message.tour, note=""))

    try:
        with contextlib.suppress(TimeUp):
            search_afresh(Context(own, hear, _SEARCH_SECONDS), start)
    except UserError as error:
        return _refused(start, error)
    whole_tours = (each for each in tours if set(each.itinerary.asteroids) == set(start.asteroids))
    return max(whole_tours, key=own.rank, default=Tour(start, 0.0, NAME, note="A search found no tour."))
