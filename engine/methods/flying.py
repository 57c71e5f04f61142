"""Hands the optimiser the estimates' first guess of an itinerary. Each function may be a worker's task."""

import math

from engine.estimate.model import model_of
from engine.estimate.retracing import retraced
from engine.estimate.route import first_guess
from engine.optimise.convex.plan import first_plan
from engine.optimise.convex.whole_tour import ROUGH, Optimum, optimise_plan
from engine.optimise.polish import polish_tour
from engine.optimise.refine import optimise_tour
from engine.problem.itinerary import Itinerary
from engine.problem.locks import held_like, within_windows
from engine.problem.problem import Problem
from engine.problem.tour import Tour


def fly(
    problem: Problem,
    itinerary: Itinerary,
    objective: str = "time",
    method: str = "optimise",
    attempt: int = 0,
    most_days: float | None = None,
) -> Tour:
    """Optimise, refine and verify. Attempts after the first start from other guesses."""
    problem.check_whole(itinerary)
    guess = first_guess(model_of(problem), itinerary, attempt)
    return optimise_tour(problem, guess, objective, method, most_days)


def fly_again(
    problem: Problem,
    tour: Tour,
    itinerary: Itinerary,
    objective: str,
    method: str,
    most_days: float | None = None,
) -> Tour:
    """From the trajectory of `tour`, perhaps of another scenario, to the dates that `itinerary` holds."""
    assert tour.trajectory
    start = within_windows(held_like(tour.itinerary, itinerary))
    guess = retraced(model_of(problem), start, tour.trajectory)
    return optimise_tour(problem, guess, objective, method, most_days)


def rough_optimum(problem: Problem, itinerary: Itinerary, hopeless_kg: float = -math.inf) -> Optimum:
    """A quick look at the most mass that an itinerary can end with, on the coarsest mesh. It gives up once
    the mass to spare is plainly below `hopeless_kg`.
    """
    model = model_of(problem)
    return optimise_plan(first_plan(model, first_guess(model, itinerary)), "mass", ROUGH, hopeless_kg)


def polished(problem: Problem, flown: Itinerary, objective: str, method: str) -> Tour:
    return polish_tour(problem, first_guess(model_of(problem), flown), objective, method)
