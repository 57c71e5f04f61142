"""A beam of itineraries on long legs. It is for what the grids of a pass do not hold: few or far targets."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from engine.context import Context
from engine.estimate.long_legs.requests import LegRequest, distinct, solved_legs
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import dated, tail_sequence, with_self_flyby
from engine.estimate.model import Model, model_of
from engine.estimate.screen import orbit_distances
from engine.methods.beam.merit import Candidate, candidate_of
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from engine.problem.problem import Problem

_TIME_WEIGHTS = (10.0, 0.5, 0.05, 0.0)  # each leg is sought with all of these: from least time to most mass
_MASS_TOLERANCE = 0.03  # of the least final mass, which the optimiser may gain on the estimate
REQUIRED_VISITS = 2.0  # what a required asteroid is worth, in visits
_CROWDING = 0.04  # what each better branch of the same asteroids adds to a branch's rank
_REQUESTS_IN_A_TASK = 32
Stem = Itinerary | None  # a branch that ends on a rendezvous, or None for the launch


class NextLeg(NamedTuple):
    stem: Stem
    body: int
    planets: tuple[int, ...] = ()  # of its assists


class Scope(NamedTuple):
    width: int  # branches kept at each visit
    neighbours: int  # nearest orbits tried from each, besides the required
    breadth: Breadth


def unmet(problem: Problem, branch: Stem) -> list[int]:
    return sorted(problem.picks.required.difference(branch.visited if branch else ()))


def next_bodies(model: Model, stem: Stem, count: int) -> list[int]:
    problem = model.problem
    if stem is None and problem.picks.first:
        return sorted(problem.picks.first)
    if not count:
        return unmet(problem, stem)
    origin, visited = (model.orbit(stem.visited[-1]), stem.visited) if stem else (model.home, ())
    nearest = model.ids[
        np.argsort(orbit_distances(origin, model.orbits), kind="stable")[: count + len(visited)]
    ]
    return sorted({*nearest[~np.isin(nearest, visited)][:count].tolist(), *unmet(problem, stem)})


def onward(problem: Problem, legs: list[NextLeg], breadth: Breadth) -> list[Itinerary]:
    """A worker's task: each stem, with and without its self-fly-by, and a leg to its body."""
    model = model_of(problem)
    scales, requests = problem.scales, []
    for stem, body, planets in legs:
        longer = (stem or problem.launch.start(0.0)).meeting(body, 0.0)
        least_kg = problem.limits_of(longer).least_kg
        if problem.limits.varies and not stem:
            least_kg = problem.launch.least_final_kg(problem.launch.mass_kg, model.visit.rendezvous_kg)
        for start in [stem, *([with_self_flyby(model, stem)] if stem and model.visit.flybys else [])]:
            request = LegRequest(start, Kind.RENDEZVOUS, body, 0.0, scales.most_outbound_days, least_kg)
            stays = problem.events.returns or len(model.ids) > len(longer.visited) or start is not stem
            request = replace(request, most_launch_kg=scales.tour_launch_kg, stays=stays, planets=planets)
            requests += [replace(request, time_weight=time_weight) for time_weight in _TIME_WEIGHTS]
    found = (way for ways in solved_legs(model, requests, breadth) for way in ways[: breadth.finished])
    return [way for way in found if _spare_share(problem, way) > -_MASS_TOLERANCE]


def _spare_share(problem: Problem, way: Itinerary) -> float:
    return problem.spare_kg(way) / problem.limits_of(way).least_kg


def _rank(problem: Problem, branch: Itinerary) -> float:
    """The shares of the mission's time and ΔV that it has used, in quadrature, for each point. Long legs are
    too unlike each other for a schedule to rank them by.
    """
    launch_kg, points = problem.scales.tour_launch_kg, problem.scoring.visit_points or 1.0
    spent = math.log(launch_kg / (branch.final_mass_kg or 1.0)) / math.log(
        launch_kg / problem.scales.limits_after(len(branch.visited)).least_kg
    )
    met = len(problem.picks.required.intersection(branch.visited))
    worth = problem.score(branch) / points + REQUIRED_VISITS * met + 1
    return math.hypot(spent, branch.flight_days / problem.limits.most_days) / worth


def foremost(problem: Problem, children: list[Itinerary], width: int) -> list[Itinerary]:
    routes: dict[object, list[Itinerary]] = {}
    for child in sorted(children, key=lambda child: _rank(problem, child)):
        routes.setdefault(child.route, []).append(child)
    ranks = {
        child: _rank(problem, child) * (1 + _CROWDING * place)
        for alike in routes.values()
        for place, child in enumerate(distinct(alike))
    }
    return sorted(ranks, key=ranks.__getitem__)[:width]


def levels(context: Context, stems: Sequence[Stem], scope: Scope) -> Iterator[tuple[list[Itinerary], int]]:
    """For each visit in turn, the branches that are kept, the best first, and how many were not."""
    model, size = model_of(context.problem), _REQUESTS_IN_A_TASK // len(_TIME_WEIGHTS)
    while stems:
        count = scope.neighbours * (scope.width // 2 if stems[0] is None else 1)
        legs = [NextLeg(stem, body) for stem in stems for body in next_bodies(model, stem, count)]
        tasks = [(legs[first : first + size], scope.breadth) for first in range(0, len(legs), size)]
        children = list(chain.from_iterable(context.map(onward, tasks)))
        if stems := (kept := foremost(context.problem, children, scope.width)):
            yield kept, len(children) - len(kept)


def closed(problem: Problem, branch: Itinerary, breadth: Breadth, kg_per_day: float) -> list[Candidate]:
    """A worker's task: the tours that end a branch, with its last leg dated again for the objective."""
    model, rules = model_of(problem), problem.events
    sequence, home = (
        tail_sequence(model, branch, problem.scoring.objective, 1),
        rules.way_home,
    )
    endings = [home, *[((Kind.FLYBY, branch.visited[-1]), *home)] * rules.flybys]
    found = dated(model, [replace(sequence, steps=sequence.steps + ending) for ending in endings], breadth)
    own = [branch] if branch.planets and not home else []  # fresh seeds may not find its assists again
    ways = (*own, *(way for ways in found for way in ways[:2]))
    return [candidate_of(problem, way, kg_per_day) for way in ways if way.final_mass_kg]


def finished(
    context: Context, branches: list[Itinerary], breadth: Breadth, kg_per_day: float, count: int
) -> list[Candidate]:
    """Tours from the branches that have all that is required: `count` routes at a time, from the highest
    score down, until one has the mass.
    """
    problem, found = context.problem, list[Candidate]()
    whole = sorted((each for each in branches if not unmet(problem, each)), key=problem.score, reverse=True)
    seen: Counter[object] = Counter()
    chosen = []
    for branch in whole:  # with a return, the dates of the earlier legs matter too
        seen[branch.route] += 1
        if seen[branch.route] <= (2 if problem.events.returns and len(branch.visited) > 1 else 1):
            chosen.append(branch)
    for first in range(0, len(chosen), count):
        tasks = [(branch, breadth, kg_per_day) for branch in chosen[first : first + count]]
        found += chain.from_iterable(context.map(closed, tasks))
        if any(_spare_share(problem, each.itinerary) > _MASS_TOLERANCE for each in found):
            break
    return found
