"""Backbones: long legs to the required asteroids, or out to where most are. Passes branch off along them.

The filter cannot find such a leg, as it is linear about a coast. They also bring any gravity assists.
"""

from dataclasses import replace

import numpy as np

from engine.astro.orbits import A
from engine.estimate.long_legs.requests import TIME_WEIGHTS, LegRequest, Missed, solved_legs
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import LegSequence, dated
from engine.estimate.model import model_of
from engine.estimate.planet_orders import usable_planets
from engine.estimate.screen import orbit_distances
from engine.methods.flybys.index import index_of
from engine.methods.flybys.trials import Harvest, Pricer, Standard
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

_BREADTH = Breadth(60, 3)
_NEAREST = 30  # asteroids, of which each round draws from so many more
_FAR_AU = 1.25  # where few asteroids come nearer to the Sun than this, a launch alone reaches none
_TRIED = 2  # of the ways that are found


def is_far(problem: Problem) -> bool:
    return index_of(problem).scale_au > _FAR_AU * problem.bodies.listed_elements(problem.launch.body)[A]


def needs_backbones(problem: Problem) -> bool:
    picks, few = problem.picks, len(problem.target_rows) <= problem.scales.few_targets
    return bool(picks.required or picks.first or problem.assists.planets or few or is_far(problem))


def _targets(problem: Problem, random: np.random.Generator, reach: int) -> list[int]:
    """In the order of a tour: a first, then the required ones, the nearest first; or any near one."""
    model, index, picks = model_of(problem), index_of(problem), problem.picks
    first = [int(random.choice(sorted(picks.first)))] if picks.first else []
    required = sorted(picks.required - set(first))
    if required:
        distances = orbit_distances(model.home, np.array([model.orbit(body) for body in required]))
        return first + [
            required[at] for at in np.argsort(distances * random.uniform(0.6, 1.4, len(required)))
        ]
    nearest = np.argsort(orbit_distances(model.home, index.orbits_at(index.first_mjd)), kind="stable")
    return first or [int(index.ids[random.choice(nearest[: _NEAREST * reach])])]


def _as_allowed(problem: Problem, way: Itinerary) -> Itinerary:
    """With the first rendezvous as slow fly-bys, where the scenario allows fewer."""
    events, rules = list(way.events), problem.events
    for at in way.stops[: int(max(len(way.stops) - rules.rendezvous.most, 0))]:
        events[at] = replace(events[at], kind=rules.passing_kind)
    return Itinerary(tuple(events))


def find_backbones(problem: Problem, standard: Standard, number: int, seed: int, reach: int) -> Harvest:
    """A worker's task. Those that it has priced need not be whole tours."""
    model, rules, random = model_of(problem), problem.events, np.random.default_rng([seed, number])
    bodies, objective = _targets(problem, random, reach), ("time", "mass")[number % 3 == 2]
    orders = [(), *((planet,) for planet in usable_planets(model))]
    planets, breadth = orders[number % len(orders)], _BREADTH._replace(salt=int(random.integers(1 << 20)))
    opens, closes = problem.launch.window_mjd
    first_mjd = random.uniform(opens, max(opens, closes - 400)) if reach > 1 else opens
    window = (first_mjd, min(first_mjd + 400, closes)) if reach > 1 else None
    days, picks = problem.limits.most_days, problem.picks
    is_wanted = picks.required or picks.first or len(problem.target_rows) <= problem.scales.few_targets
    if is_wanted and len(bodies) == 1 and number // len(orders) % 2:  # each order is tried both ways
        weight = TIME_WEIGHTS[objective] / 10
        request = LegRequest(
            None,
            rules.passing_kind,
            bodies[0],
            weight,
            days,
            problem.limits.least_kg,
            window,
            planets=planets,
        )
        ways = solved_legs(model, [request], breadth)[0]
    else:
        steps = (*rules.by_way_of(planets), *(step for body in bodies for step in rules.visit_to(body)))
        whole = (*steps, *rules.way_home) if objective == "mass" else steps
        ways = dated(model, [LegSequence(None, whole, objective, days, window)], breadth)[0]
    pricer = Pricer(problem, standard)
    for way in [way for way in ways if not isinstance(way, Missed)][:_TRIED]:
        if priced := pricer.price(_as_allowed(problem, way)):
            pricer.harvest.priced[-1] = (
                way if objective == "time" and not way.passed and way.route == priced.route else priced
            )
    return replace(pricer.harvest, errors=[], failed=[])
