"""Candidates as a count of rendezvous, or one at the end, allows them. The operators know neither rule."""

from collections.abc import Iterable
from dataclasses import replace

from engine.methods.beam.merit import Candidate
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem


def lawful(problem: Problem, itinerary: Itinerary) -> Itinerary | None:
    """Without any fly-by after a rendezvous that must be the last visit. None with too many rendezvous."""
    if len(itinerary.stops) > problem.events.rendezvous.most:
        return None
    if problem.events.unfinished(itinerary.route):
        for body in [body for body, index in itinerary.flybys.items() if index > itinerary.stops[-1]]:
            mass_kg = itinerary.final_mass_kg
            *events, last = itinerary.with_flyby(body, None).events
            itinerary = Itinerary((*events, replace(last, mass_kg=last.mass_kg or mass_kg)))
    return itinerary


def lawful_candidates(problem: Problem, candidates: Iterable[Candidate]) -> list[Candidate]:
    pairs = ((each, lawful(problem, each.itinerary)) for each in candidates)
    return [
        each if own is each.itinerary else Candidate(own, problem.score(own), each.margin_kg)
        for each, own in pairs
        if own
    ]
