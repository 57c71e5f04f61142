"""Flies a given itinerary, from its own dates and from other starts."""

from engine.astro.dates import iso_date
from engine.context import Context, Notice
from engine.errors import UserError
from engine.methods.comparison import is_better
from engine.methods.given import tasks
from engine.problem.itinerary import Itinerary
from engine.problem.locks import within_windows
from engine.problem.scenario import OBJECTIVES
from engine.problem.tour import State, Tour, holding_dates_of

_ATTEMPTS = 4  # after the first; each costs a whole optimisation


def whole(context: Context, itinerary: Itinerary) -> Itinerary:
    """The itinerary, checked, with the return that its scenario needs."""
    context.problem.check_windows(itinerary)
    context.problem.check(itinerary := within_windows(itinerary))
    context.problem.bodies.check(itinerary)
    if context.problem.events.returns and not itinerary.returns:
        itinerary = context.call(tasks.returning, itinerary)
        context.emit(
            Notice(f"The itinerary had no return; one near {iso_date(itinerary.events[-1].mjd)} was added.")
        )
    return itinerary


def optimise(context: Context, itinerary: Itinerary, objective: str, method: str) -> None:
    """Emit each verified tour that is the best so far; failing any, the nearest miss."""
    if (best := best_flight(context, itinerary, objective, method)).state is not State.VERIFIED:
        context.found(best)


def best_flight(context: Context, itinerary: Itinerary, objective: str, method: str) -> Tour:
    """Only verified tours are emitted."""
    if objective not in OBJECTIVES:
        raise UserError(f"the objective is {objective!r}; choose from {', '.join(OBJECTIVES)}")
    context.progress("Optimising the whole tour", 0.0)
    problem, itinerary = context.problem, whole(context, itinerary)
    best = holding_dates_of(context.call(tasks.flown, itinerary, objective, method), itinerary)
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
        for tour in context.map(
            tasks.flown, [(itinerary, objective, method, n + 1) for n in range(_ATTEMPTS)]
        ):
            take(tour)
            if best.state is State.VERIFIED:
                break
    context.progress("Trying other counts of revolutions, and other dates", 0.6)
    starts = context.call(tasks.other_guesses, best, objective, problem.launches_near(itinerary))
    for tour in context.map(tasks.flown, [(start, objective, method) for start in starts]):
        take(tour)
    return best
