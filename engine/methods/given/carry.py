"""Carries a tour from one sky to the other."""

from engine.context import Context, Notice
from engine.methods.beam.settings import BeamSettings
from engine.methods.beam.work import solve
from engine.methods.flybys import work as flybys
from engine.methods.flybys.settings import FlybySettings
from engine.methods.given.work import best_flight
from engine.problem.itinerary import Itinerary
from engine.problem.tour import State

_ROUNDS = 3  # of the search among the tour's own asteroids


def carry(context: Context, itinerary: Itinerary, objective: str, method: str) -> None:
    faults = (context.problem.bodies.fault(event.body, event.mjd) for event in itinerary.events)
    if why := next(filter(None, faults), ""):
        why += "."
    elif (best := best_flight(context, itinerary, objective, method)).state is State.VERIFIED:
        return
    else:
        why = best.note
    text = f"Under this sky the tour cannot be flown as it was, so its asteroids are searched afresh. {why}"
    context.emit(Notice(text, warning=True))
    search_afresh(context, itinerary)


def search_afresh(context: Context, itinerary: Itinerary) -> None:
    """For a tour of the same kind, among the few asteroids that the picks allow."""
    if itinerary.passed:
        flybys.solve(context, FlybySettings(passes=_ROUNDS), 0, ())
    else:
        solve(context, BeamSettings(passes=_ROUNDS), 0, ())
