"""Changes to an itinerary by hand. They keep its events in order; the engine then mends dates and masses."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from engine.methods.paper.self_flyby.model import with_last_flyby
from engine.problem.itinerary import Event, Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour
from gtoc5_gui.state.flight import flight_of


def _uncosted(events: Iterable[Event]) -> tuple[Event, ...]:
    return tuple(replace(event, mass_kg=None) for event in events)


def without_visit(itinerary: Itinerary, body: int) -> Itinerary | None:
    """Without this asteroid's events, and any assists that led to it; None if it was the only one."""
    events, at = itinerary.events, itinerary.stop_at(body)
    first = at - len(itinerary.planets_before(body))
    rest = events[:first] + _uncosted(event for event in events[at:] if event.body != body)
    return Itinerary(rest) if Itinerary(rest).asteroids else None


def without_assist(itinerary: Itinerary, index: int) -> Itinerary | None:
    """Without the event at that index; None if only the launch is left."""
    rest = itinerary.events[:index] + _uncosted(itinerary.events[index + 1 :])
    return Itinerary(rest) if rest[1:] else None


def stem(itinerary: Itinerary, before: int | None) -> tuple[Itinerary | None, bool]:
    """What a new leg grows from, ahead of a visit or at the end; and whether a fly-by followed it.

    It ends on a visit: the date and direction of the self-fly-by depend on the leg that follows. But at
    the end, it keeps an assist that waits for its target.
    """
    if before is None and itinerary.events[-1].kind.turns:
        return itinerary, False
    events = itinerary.events if before is None else itinerary.events[: itinerary.stop_at(before)]
    met = Itinerary(events).asteroids
    if not met:
        return None, False
    end = itinerary.stop_at(met[-1]) + 1
    return Itinerary(events[:end]), any(event.body == met[-1] for event in events[end:])


def spliced(
    problem: Problem, itinerary: Itinerary, head: Itinerary, visit: int, replacing: bool
) -> Itinerary:
    """`head`, which ends at a new asteroid, then the itinerary from `visit` on, or from after it."""
    added, head = head.events[-1].body, with_last_flyby(problem, head)
    gone = {added, visit} if replacing else {added}
    own_assists = itinerary.stop_at(visit) - len(itinerary.planets_before(visit))
    tail = [
        (index, event)
        for index, event in enumerate(itinerary.events)
        if index and event.body not in gone
        if (index >= own_assists if event.kind.turns else (event.kind, event.body) not in head.route)
        if not (replacing and own_assists <= index < itinerary.stop_at(visit))
    ]
    if not tail:
        return head
    first, event = tail[0]
    leg_days = event.mjd - itinerary.events[first - 1].mjd
    delay = max(0.0, head.events[-1].mjd + leg_days / 2 - event.mjd)  # keep the dates where there is room
    return Itinerary(head.events + _uncosted(replace(event, mjd=event.mjd + delay) for _, event in tail))


def redated_flyby(itinerary: Itinerary, body: int, mjd: float) -> Itinerary:
    """With this asteroid's fly-by on that date, and no masses after its rendezvous."""
    events, at = itinerary.with_flyby(body, mjd).events, itinerary.stop_at(body) + 1
    return Itinerary(events[:at] + _uncosted(events[at:]))


@dataclass(frozen=True)
class Approach:
    """Where a later leg comes closest to an asteroid that was met."""

    leg_target: int
    mjd: float
    distance_au: float


def approaches(problem: Problem, itinerary: Itinerary, body: int) -> list[Approach]:
    """The closest approach on each transfer after the one that leaves `body`, nearest first."""
    route = itinerary.with_flyby(body, None)
    flight = flight_of(problem, Tour(route, 0, ""))
    distance = np.linalg.norm(flight.position_au - problem.bodies.position_au(body, flight.mjd), axis=1)
    found = []
    for leg in range(route.stop_at(body) + 1, len(route.events) - 1):
        if not route.events[leg + 1].kind.passes:
            inner = np.flatnonzero(flight.leg == leg)[1:-1]
            nearest = inner[np.argmin(distance[inner])]
            found.append(
                Approach(route.events[leg + 1].body, float(flight.mjd[nearest]), float(distance[nearest]))
            )
    return sorted(found, key=lambda approach: approach.distance_au)
