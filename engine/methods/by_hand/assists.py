"""Assists in a tour that is built by hand: putting one in, and going on from one. All of it is estimated."""

from dataclasses import replace

from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import LegSequence, dated, is_enough, merit, tail_sequence
from engine.estimate.model import Model, model_of
from engine.estimate.route import estimate_route
from engine.methods.by_hand.messages import Option
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Route
from engine.problem.locks import held_like
from engine.problem.problem import Problem

_LEGS = 3  # that are dated again with a new assist; more take longer
_BREADTH, _LISTED_BREADTH = Breadth(192, 4), Breadth(24, 2)


def _halfway(itinerary: Itinerary, index: int, planet: int) -> Itinerary:
    """With the assist before that event, and no masses from there on."""
    events = itinerary.events
    head = Itinerary(events[:index]).assisted(planet, (events[index - 1].mjd + events[index].mjd) / 2)
    return Itinerary(head.events + tuple(replace(event, mass_kg=None) for event in events[index:]))


def _redated(model: Model, rough: Itinerary, index: int) -> list[Itinerary]:
    """From the leg of the assist at that index: to the end if that is near, or else that leg alone, within
    its own time.
    """
    events, objective = rough.events, model.problem.scoring.objective
    ends = [at for at in range(index, len(events)) if not events[at].kind.passes]
    if not ends:
        return []
    last = len(events) - 1 if len(ends) <= _LEGS else ends[0]
    part = Itinerary(events[: last + 1])
    sequence = tail_sequence(model, part, objective, sum(end <= last for end in ends))
    if later := events[last + 1 :]:
        launch_mjd = rough.launch_mjd, rough.launch_mjd
        sequence = replace(sequence, objective="mass", most_days=part.flight_days, launch_mjd=launch_mjd)
    if len(sequence.steps) <= last - index:  # a date is held
        return []
    return [
        Itinerary(way.events + later) if later else way for way in dated(model, [sequence], _BREADTH)[0][:1]
    ]


def with_assist(problem: Problem, itinerary: Itinerary, index: int, planet: int) -> Itinerary:
    """A worker's task: with an assist in the leg that ends at that event, in its best place among any others
    there, and on the best dates that were found.
    """
    model = model_of(problem)
    problem.check(_halfway(itinerary, index, planet))
    itinerary = estimate_route(model, itinerary).itinerary
    places = range(len(Itinerary(itinerary.events[:index]).before_assists.events), index + 1)
    ways = [way for place in places for way in _redated(model, _halfway(itinerary, place, planet), place)]
    if not ways:
        return _halfway(itinerary, index, planet)
    return held_like(max(ways, key=lambda way: merit(model, way, problem.scoring.objective)), itinerary)


def options_after_assists(model: Model, start: Itinerary, bodies: list[int]) -> list[Option]:
    """From an itinerary that ends with assists, whose dates stay: the way home, and legs to the `bodies`."""
    problem, rules, head = model.problem, model.problem.events, start.before_assists
    assists: tuple[Event, ...] = start.events[len(head.events) :]
    sequence = LegSequence(
        head if head.visited else None,
        start.route[len(head.events) :],
        problem.scoring.objective,
        problem.limits.most_days,
        (start.launch_mjd, start.launch_mjd),
        assist_mjd=tuple(event.mjd for event in assists),
        shifts=False,
    )
    ends: list[Route] = [rules.way_home] if head.visited and rules.returns else []
    ends += [((rules.arrival_at(body), body), *rules.way_home) for body in bodies]
    found = dated(model, [replace(sequence, steps=sequence.steps + end) for end in ends], _LISTED_BREADTH)
    options = []
    for way in (ways[0] for ways in found if ways and is_enough(model, ways[0])):
        leg = Itinerary(way.events[: len(start.events) + 1])
        before, last = leg.events[len(head.events) - 1], leg.events[-1]
        left_kg = (last.mass_kg or 0.0) + rules[last.kind].drop_kg
        km_s = problem.propulsion.delta_v_km_s(before.mass_kg or problem.launch.mass_kg, left_kg)
        options.append(Option(last.body, km_s, last.mjd - before.mjd, held_like(leg, start)))
    return options
