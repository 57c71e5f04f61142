"""Flies a given itinerary, from its own dates and from other starts."""

from dataclasses import replace
from typing import TypeGuard

from engine.astro.dates import iso_date
from engine.context import Context, Notice
from engine.errors import UserError
from engine.methods.comparison import best_of, is_better
from engine.methods.given import tasks
from engine.methods.obstacles import in_the_way
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_astray, is_held, with_free_launch, within_windows
from engine.problem.scenario import OBJECTIVES
from engine.problem.tour import State, Tour, Trajectory, holding_dates_of

_ATTEMPTS = 2, 1, 3, 4  # of `first_guess`, after its first; each costs a whole optimisation


def whole(context: Context, itinerary: Itinerary) -> Itinerary:
    """The itinerary, checked, with the return that its scenario needs."""
    context.problem.check_windows(itinerary)
    context.problem.check_whole(itinerary := within_windows(itinerary))
    context.problem.bodies.check(itinerary)
    if context.problem.events.returns and not itinerary.returns:
        itinerary = context.call(tasks.returning, itinerary)
        context.emit(
            Notice(f"The itinerary had no return; one near {iso_date(itinerary.events[-1].mjd)} was added.")
        )
    return itinerary


def earlier_tour(
    context: Context, itinerary: Itinerary, trajectory: Trajectory | None, method: str
) -> Tour | None:
    """The trajectory, judged under this problem, with the itinerary's windows; if it has the same events."""
    if trajectory is None:
        return None
    try:
        tour = context.call(tasks.judged, trajectory, method)
    except UserError:  # it is of another catalogue or sky
        return None
    if tour.itinerary.route != itinerary.route:
        context.emit(Notice("The earlier flight has other events, so it is not started from."))
        return None
    context.emit(Notice("The earlier flight of these events is a start too."))
    return holding_dates_of(tour, itinerary)


def stands(tour: Tour | None) -> TypeGuard[Tour]:
    """Whether it is verified, and keeps to the dates that are held."""
    return (
        tour is not None and tour.state is State.VERIFIED and not any(map(is_astray, tour.itinerary.events))
    )


def optimise(
    context: Context, itinerary: Itinerary, objective: str, method: str, trajectory: Trajectory | None = None
) -> None:
    """Emit each verified tour that is the best so far; failing any, the nearest miss."""
    if (best := best_flight(context, itinerary, objective, method, trajectory)).state is not State.VERIFIED:
        start = itinerary if itinerary.route == best.itinerary.route else best.itinerary
        advice = in_the_way(context, tasks.flown, within_windows(start), objective, method)
        context.found(replace(best, note=f"{best.note} {advice}".strip()))


def best_flight(
    context: Context, itinerary: Itinerary, objective: str, method: str, trajectory: Trajectory | None = None
) -> Tour:
    """Only verified tours are emitted."""
    if objective not in OBJECTIVES:
        raise UserError(f"the objective is {objective!r}; choose from {', '.join(OBJECTIVES)}")
    context.progress("Optimising the whole tour", 0.0)
    problem, itinerary = context.problem, whole(context, itinerary)
    flights = [context.submit(tasks.flown, itinerary, objective, method)]
    if earlier := earlier_tour(context, itinerary, trajectory, method):
        flights.append(context.submit(tasks.flown_again, earlier, itinerary, objective, method))
    tours = [earlier] if stands(earlier) else []
    tours += [context.wait([flight]).result() for flight in flights]
    best = holding_dates_of(best_of(problem, tours, objective), itinerary)
    if best.state is State.VERIFIED:
        context.found(best)

    def take(tour: Tour) -> None:
        nonlocal best
        if is_better(problem, tour, best, objective):
            best = holding_dates_of(tour, itinerary)
            if best.state is State.VERIFIED:
                context.found(best)

    # Held dates leave the optimiser no way out of a poor basin, and no other dates to try.
    held = is_held(with_free_launch(itinerary))
    if held or best.state is not State.VERIFIED:
        context.progress("Trying other first guesses", 0.3)
        for tour in context.map(tasks.flown, [(itinerary, objective, method, n) for n in _ATTEMPTS]):
            take(tour)
            if best.state is State.VERIFIED:
                break
    context.progress("Trying other counts of revolutions, and other dates", 0.6)
    starts = context.call(tasks.other_guesses, best, objective, problem.launches_near(itinerary))
    for tour in context.map(tasks.flown, [(start, objective, method) for start in starts]):
        take(tour)
    return best
