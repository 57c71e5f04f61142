"""Flies a given itinerary, from its own dates and from other starts."""

from engine.context import Context, Notice
from engine.errors import UserError
from engine.estimate.homeward import with_way_home
from engine.estimate.model import model_of
from engine.estimate.route import estimate_route
from engine.formats.values import iso_date
from engine.optimise.basins import is_better, other_starts
from engine.optimise.realise import realise
from engine.problem.itinerary import Itinerary
from engine.problem.locks import within_windows
from engine.problem.problem import Problem
from engine.problem.scenario import OBJECTIVES
from engine.problem.tour import State, Tour, holding_dates_of

_ATTEMPTS = 4  # after the first; each costs a whole optimisation


def _returning(problem: Problem, itinerary: Itinerary) -> Itinerary:
    """With the best way home; where the estimate finds none, with a return as late as the rules allow."""
    model, last = model_of(problem), itinerary.events[-1]
    latest_mjd = itinerary.launch_mjd + problem.scenario.mission.duration_days
    weighed = estimate_route(model, itinerary).itinerary
    return with_way_home(model, weighed) or itinerary.returning(max(latest_mjd, last.mjd + 1))


def whole(context: Context, itinerary: Itinerary) -> Itinerary:
    """The itinerary, checked, with the return that its scenario needs."""
    context.problem.check_windows(itinerary)
    context.problem.check(itinerary := within_windows(itinerary))
    if context.problem.encounters.returns and not itinerary.returns:
        itinerary = context.call(_returning, itinerary)
        context.emit(
            Notice(f"The itinerary had no return; one near {iso_date(itinerary.events[-1].mjd)} was added.")
        )
    return itinerary


def optimise(context: Context, itinerary: Itinerary, objective: str, method: str) -> None:
    """Emit each verified tour that is the best so far; failing any, the nearest miss."""
    if objective not in OBJECTIVES:
        raise UserError(f"the objective is {objective!r}; choose from {', '.join(OBJECTIVES)}")
    context.progress("Optimising the whole tour", 0.0)
    problem, itinerary = context.problem, whole(context, itinerary)
    best = holding_dates_of(context.call(realise, itinerary, objective, method), itinerary)
    if best.state is State.VERIFIED:
        context.found(best)

    def take(tour: Tour) -> None:
        nonlocal best
        if is_better(problem, tour, best, objective):
            best = holding_dates_of(tour, itinerary)
            if best.state is State.VERIFIED:
                context.found(best)

    if best.state is not State.VERIFIED:
        context.progress("Trying other first guesses", 0.3)
        for tour in context.map(realise, [(itinerary, objective, method, n + 1) for n in range(_ATTEMPTS)]):
            take(tour)
            if best.state is State.VERIFIED:
                break
    context.progress("Trying other counts of revolutions, and other dates", 0.6)
    starts = context.call(other_starts, best, objective, problem.launches_near(itinerary))
    for tour in context.map(realise, [(start, objective, method) for start in starts]):
        take(tour)
    if best.state is not State.VERIFIED:
        context.found(best)
