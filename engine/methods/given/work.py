"""Flies a given itinerary, from several starts if need be."""

from engine.context import Context, Notice
from engine.errors import UserError
from engine.estimate.homeward import with_way_home
from engine.estimate.model import model_of
from engine.estimate.route import estimate_route
from engine.formats.values import iso_date
from engine.optimise.realise import realise
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.scenario import OBJECTIVES
from engine.problem.tour import State

_ATTEMPTS = 4  # after the first; each costs a whole optimisation


def _returning(problem: Problem, itinerary: Itinerary) -> Itinerary:
    """With the best way home; where the estimate finds none, with a return as late as the rules allow."""
    model, last = model_of(problem), itinerary.events[-1]
    latest_mjd = itinerary.launch_mjd + problem.scenario.mission.duration_days
    found = with_way_home(model, estimate_route(model, itinerary).itinerary)
    return found or itinerary.returning(max(latest_mjd, last.mjd + 1))


def optimise(context: Context, itinerary: Itinerary, objective: str, method: str) -> None:
    """Emit the verified tour; failing that, after several attempts, the nearest miss."""
    if objective not in OBJECTIVES:
        raise UserError(f"the objective is {objective!r}; choose from {', '.join(OBJECTIVES)}")
    context.problem.check(itinerary)
    context.progress("Optimising the whole tour", 0.0)
    if context.problem.encounters.returns and not itinerary.returns:
        itinerary = context.call(_returning, itinerary)
        context.emit(
            Notice(f"The itinerary had no return; one near {iso_date(itinerary.events[-1].mjd)} was added.")
        )
    tours = [context.call(realise, itinerary, objective, method)]
    if tours[0].state is not State.VERIFIED:
        attempts = [(itinerary, objective, method, n) for n in range(1, _ATTEMPTS + 1)]
        for tour in context.map(realise, attempts):
            context.progress("Trying other fly-by directions", len(tours) / (_ATTEMPTS + 1))
            tours.append(tour)
            if tour.state is State.VERIFIED:
                break
    order = list(State)
    context.found(max(tours, key=lambda tour: (order.index(tour.state), tour.itinerary.final_mass_kg or 0.0)))
