"""Flies a given itinerary, from several starts if need be."""

from engine.context import Context
from engine.errors import UserError
from engine.optimise.realise import realise
from engine.problem.itinerary import Itinerary
from engine.problem.score import OBJECTIVES
from engine.problem.tour import State

_ATTEMPTS = 4  # after the first; each costs a whole optimisation


def optimise(context: Context, itinerary: Itinerary, objective: str, method: str) -> None:
    """Emit the verified tour; failing that, after several attempts, the nearest miss."""
    if objective not in OBJECTIVES:
        raise UserError(f"the objective is {objective!r}; choose from {', '.join(OBJECTIVES)}")
    context.problem.check(itinerary)
    context.progress("Optimising the whole tour", 0.0)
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
