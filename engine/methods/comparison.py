"""Which of two flights of one route is the better. This module loads no kernels."""

from collections.abc import Iterable
from functools import reduce

from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour

_GAIN = 1e-4  # of the propellant or the flight time: less does not count as better


def cost(problem: Problem, itinerary: Itinerary, objective: str) -> float:
    """Days, or the mass that is not delivered."""
    if objective == "time":
        return itinerary.flight_days
    return problem.launch.mass_kg - (itinerary.final_mass_kg or 0.0)


def gains(problem: Problem, flown: Itinerary, other: Itinerary, objective: str) -> bool:
    """By more than the optimiser's own scatter."""
    return cost(problem, flown, objective) < cost(problem, other, objective) * (1 - _GAIN)


def is_better(problem: Problem, tour: Tour, other: Tour, objective: str) -> bool:
    """Of two flights of one route. Of two that failed, the nearer miss is better."""
    if State.VERIFIED is tour.state is other.state:
        return gains(problem, tour.itinerary, other.itinerary, objective)
    nearness = [
        (list(State).index(each.state), not each.open_phase, each.itinerary.final_mass_kg or 0.0)
        for each in (tour, other)
    ]
    return nearness[0] > nearness[1]


def best_of(problem: Problem, tours: Iterable[Tour], objective: str) -> Tour:
    """Of flights that are alike, the first."""
    return reduce(lambda best, tour: tour if is_better(problem, tour, best, objective) else best, tours)
