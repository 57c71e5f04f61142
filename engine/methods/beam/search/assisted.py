"""Where assists are tried: in the legs of whole routes, and in legs that a pass can go on from.

There are more ways than time. Each has a place by its route, its leg and its order of planets; a round takes
those whose places have the least product, with some chance, so that later rounds come to the others.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import TypeVar

from numpy.random import Generator

from engine.context import Context
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import LegSequence, dated, tail_sequence
from engine.estimate.model import Model, model_of
from engine.estimate.planet_orders import planet_orders
from engine.estimate.screen import orbit_distances
from engine.methods.beam.merit import Candidate, candidate_of
from engine.methods.beam.search import chains
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Route
from engine.problem.problem import Problem

_LEGS, _NEIGHBOURS = 4, 2  # that are dated again, and tried after the last; more of each take longer
_CHANCE = 0.5  # the spread of the logarithm of a place
_LEGS_IN_A_TASK = 6
_LATER_LEG = 2.0  # sets a leg from an asteroid back, against one from the launch
Choice = TypeVar("Choice")


def _foremost(places: dict[Choice, float], count: int, random: Generator) -> list[Choice]:
    """Up to `count`, of those whose places are within that."""
    drawn = {way: place * random.lognormal(0, _CHANCE) for way, place in places.items() if place <= count}
    return sorted(drawn, key=drawn.__getitem__)[:count]


def _route(model: Model, sequence: LegSequence) -> Route:
    return (sequence.head or model.problem.launch.start(0.0)).route + sequence.steps


def _legs_in(sequence: LegSequence) -> int:
    """Each adds to the time that it takes to date."""
    return sum(not kind.passes for kind, _ in sequence.steps)


def score_of(model: Model, sequence: LegSequence) -> float:
    return model.problem.scoring.score(_route(model, sequence))


def routes_near(model: Model, tour: Itinerary, fixed: int) -> Iterator[LegSequence]:
    """Its last legs after the first `fixed` visits: as they are, with one visit more, and with the last two
    asteroids swapped.
    """
    rules = model.problem.events
    legs = min(_LEGS, len(tour.visited) + tour.returns - fixed)
    yield (own := tail_sequence(model, tour, model.problem.scoring.objective, legs))
    outbound = own.steps[: max(len(own.steps) - len(tour.events) + len(tour.outbound.events), 0)]
    if own.steps or not tour.returns:
        for body in chains.next_bodies(model, tour, _NEIGHBOURS):
            yield replace(own, steps=outbound + rules.visit_to(body) + own.steps[len(outbound) :])
    met = [body for kind, body in own.steps if kind.stays]
    if len(met) > 1 and not (model.problem.picks.first and met[-2] == tour.visited[0]):
        other = dict(zip(met[-2:], met[:-3:-1], strict=True))
        yield replace(own, steps=tuple((kind, other.get(body, body)) for kind, body in own.steps))


def _with_assists(model: Model, sequence: LegSequence) -> Iterator[tuple[LegSequence, float]]:
    """With each order of planets in each leg, and that order's place. It takes the place of the assists that
    the leg had, or of all that the sequence had.
    """
    rules, bare = model.problem.events, tuple(step for step in sequence.steps if not step[0].turns)
    if bare != sequence.steps:
        yield sequence, 1
    for steps in dict.fromkeys((sequence.steps, bare)):
        route = _route(model, replace(sequence, steps=steps))
        given = len(route) - len(steps)
        stops = [at for at, (kind, _) in enumerate(route) if not kind.turns and at >= given - 1]
        for before, end in pairwise(stops):
            spare = model.problem.assists.most - sum(kind.turns for kind, _ in route) + end - before - 1
            most = 0 if route[end][0].passes else spare
            for order, place in planet_orders(model, route[before][1], route[end][1], most).items():
                longer = route[given : before + 1] + rules.by_way_of(order) + route[end:]
                yield replace(sequence, steps=longer), place


def _candidates(
    problem: Problem, sequence: LegSequence, breadth: Breadth, kg_per_day: float
) -> list[Candidate]:
    """A worker's task. The sequence's legs share the breadth."""
    legs = _legs_in(sequence)
    shared = breadth._replace(tries=breadth.tries // legs, finished=max(breadth.finished // legs, 2))
    ways = dated(model_of(problem), [sequence], shared)[0]
    return [candidate_of(problem, way, kg_per_day) for way in ways[:2] if way.final_mass_kg]


def assisted_tours(
    context: Context,
    routes: Iterable[LegSequence],
    count: int,
    breadth: Breadth,
    random: Generator,
    kg_per_day: float,
) -> Iterator[list[Candidate]]:
    """For each of `count` ways to put assists into the `routes`, the tours that were estimated."""
    model, places = model_of(context.problem), dict[LegSequence, float]()
    for number, route in enumerate(dict.fromkeys(routes), 1):
        for sequence, place in _with_assists(model, route):
            places.setdefault(sequence, number**0.5 * place * _legs_in(sequence))
    return context.map(
        _candidates, [(each, breadth, kg_per_day) for each in _foremost(places, count, random)]
    )


def assisted_branches(
    context: Context,
    stems: Sequence[chains.Stem],
    favoured: set[int],
    count: int,
    breadth: Breadth,
    random: Generator,
) -> list[Itinerary]:
    """From up to `count` legs with assists, from the `stems` to the `favoured` asteroids and the nearest."""
    problem, model, places = context.problem, model_of(context.problem), dict[chains.NextLeg, float]()
    for stem in stems:
        origin, used = (stem.visited[-1], len(stem.planets)) if stem else (problem.launch.body, 0)
        bodies = set(chains.next_bodies(model, stem, 2 * count))
        if stem or not problem.picks.first:
            bodies |= favoured.difference(stem.visited if stem else ())
        distances = {
            body: orbit_distances(model.orbit(origin), model.orbit(body)[None])[0] for body in sorted(bodies)
        }
        for number, body in enumerate(sorted(distances, key=distances.__getitem__), 1):
            own = (1 if body in favoured else number**0.5) * (_LATER_LEG if stem else 1)
            for order, place in planet_orders(model, origin, body, problem.assists.most - used).items():
                places[chains.NextLeg(stem, body, order)] = own * place
    legs = sorted(_foremost(places, count, random), key=lambda leg: len(leg.planets))
    tasks = [(legs[at : at + _LEGS_IN_A_TASK], breadth) for at in range(0, len(legs), _LEGS_IN_A_TASK)]
    return list(chain.from_iterable(context.map(chains.onward, tasks)))
