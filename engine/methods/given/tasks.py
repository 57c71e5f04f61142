"""The workers' tasks. Each imports its own kernels, which spares the engine process half a second."""

from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour, Trajectory


def returning(problem: Problem, itinerary: Itinerary) -> Itinerary:
    """With the best way home; where the estimate finds none, with a return as late as the rules allow."""
    from engine.estimate.homeward import with_way_home
    from engine.estimate.model import model_of
    from engine.estimate.route import estimate_route

    model, last = model_of(problem), itinerary.events[-1]
    latest_mjd = itinerary.launch_mjd + problem.limits.most_days
    costed = estimate_route(model, itinerary).itinerary
    if itinerary.is_lone(len(itinerary.events) - 1):
        from engine.methods.by_hand.flybys import ways_home

        if ways := ways_home(problem, costed):
            return ways[0].itinerary
    return with_way_home(model, costed) or itinerary.returning(max(latest_mjd, last.mjd + 1))


def flown(problem: Problem, itinerary: Itinerary, objective: str, method: str, attempt: int = 0) -> Tour:
    from engine.methods.flying import fly

    return fly(problem, itinerary, objective, method, attempt)


def other_guesses(
    problem: Problem, tour: Tour, objective: str, launch_mjd: tuple[float, float]
) -> list[Itinerary]:
    from engine.methods.basins import other_starts

    return other_starts(problem, tour, objective, launch_mjd)


def judged(problem: Problem, trajectory: Trajectory, method: str) -> Tour:
    from engine.verify import verified_tour

    return verified_tour(problem, trajectory, method)


def flown_again(problem: Problem, tour: Tour, itinerary: Itinerary, objective: str, method: str) -> Tour:
    from engine.methods.flying import fly_again

    return fly_again(problem, tour, itinerary, objective, method)
