"""Large-neighbourhood search: an operator keeps a part of a tour, and a narrow beam on one worker regrows the
rest. Tours are drawn from the archive's families.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from engine.arrays import Flags
from engine.context import Context
from engine.estimate.model import Model, model_of
from engine.methods.beam.archive.families import Families, belong
from engine.methods.beam.feed import Feed
from engine.methods.beam.merit import Candidate
from engine.methods.beam.search.backwards import Anchor, heads_to
from engine.methods.beam.search.bridges import bridged, far_required
from engine.methods.beam.search.finalists import Lineage, closing_flyby, finalists
from engine.methods.beam.search.nodes import Level
from engine.methods.beam.search.passes import Pass, search
from engine.methods.tree import TreeNodes
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

_OFFERED = 4  # tours of each length and score, from one neighbourhood
_FAR_MASS = 0.8, 1.0  # of the best tour's, that one to a far asteroid ends with. Weak thrust leaves some
_BAN_DAYS = 1e6  # the penalty of an asteroid that a beam may not take


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    spec: Pass
    anchor: Anchor | None = None  # the pass starts from the ways to it, which are grown backwards


def search_neighbourhood(
    problem: Problem, neighbourhood: Neighbourhood, kg_per_day: float, number: int = 0
) -> tuple[list[Candidate], TreeNodes]:
    """A worker's task. `number` sets the ids of its nodes in the live tree apart."""
    model, spec = model_of(problem), neighbourhood.spec
    if anchor := neighbourhood.anchor:
        spec = replace(spec, launches=None, starts=heads_to(model, spec, anchor))
    feed = Feed(lineage := Lineage(model, spec.starts), number)
    last: list[tuple[int, Level]] = []
    for grown in search(Context(problem), spec):
        lineage.levels[grown.depth] = grown.level.nodes
        feed.glimpse(grown)
        last = [*last[-2:], (grown.depth, grown.level)] if len(grown.level) else last
    found = [each for depth, level in last for each in finalists(lineage, depth, level, kg_per_day, _OFFERED)]
    if spec.bridges:
        found += bridged(Context(problem), lineage, _OFFERED, kg_per_day, 2)[0]
    return found, feed.glimpsed()


def _only(spec: Pass, chosen: Flags) -> Neighbourhood:
    assert spec.launches is not None
    return Neighbourhood(replace(spec, launches=spec.launches[chosen]) if chosen.any() else spec)


def family(model: Model, base: Pass, tour: Itinerary) -> Neighbourhood:
    """Keeps the tour's first asteroid, and about its date of launch."""
    spec = base.focused(tour.launch_mjd, model.problem.season_days(tour.first_target))
    assert spec.launches is not None
    return _only(spec, belong(spec.launches, [tour]))


def season(model: Model, base: Pass, launch_mjd: float, known: list[Itinerary]) -> Neighbourhood:
    """The launches near a date, but for the families of the `known` tours."""
    spec = base.focused(launch_mjd, model.problem.scales.longest_season_days)
    assert spec.launches is not None
    return _only(spec, ~belong(spec.launches, known))


def ending(model: Model, random: Generator, base: Pass, tour: Itinerary) -> Neighbourhood:
    """Keeps a head of the tour, with all that the user's starts hold.

    Half of the time one of the next asteroids is banned, or the beam would find the same tour.
    """
    length, fixed = len(tour.visited), max((len(start.visited) for start in base.starts), default=0)
    kept = min(length, int(random.integers(max(fixed, 1), max(fixed + 1, length - 1, 2))))
    spec, following = replace(base, launches=None, starts=(tour.up_to_visit(kept),)), tour.visited[kept:][:4]
    banned = model.target(following[random.integers(len(following))]) if following else None
    if banned is not None and random.random() < 0.5:
        penalties = (*spec.steering.penalties, (banned, _BAN_DAYS))
        spec = replace(spec, steering=replace(spec.steering, penalties=penalties))
    return Neighbourhood(spec)


def _same_family(model: Model, random: Generator, base: Pass, families: Families) -> Neighbourhood:
    return family(model, base, families.draw(random).itinerary)


def _new_ending(model: Model, random: Generator, base: Pass, families: Families) -> Neighbourhood:
    return ending(model, random, base, families.draw(random).itinerary)


def _far_end(model: Model, random: Generator, base: Pass, families: Families) -> Neighbourhood:
    """Ends at a far asteroid that is required, with just the mass and the time to close the tour. A beam that
    runs forwards seldom finds the way to one.
    """
    problem, body = model.problem, int(model.ids[random.choice(far_required(model))])
    best_kg = families.elite[0].itinerary.final_mass_kg or 0.0
    final_kg = max(
        best_kg * random.uniform(*_FAR_MASS), problem.scales.limits_after(base.nominal.visits).least_kg
    )
    closing_days, left_kg = closing_flyby(model, final_kg) if model.visit.flybys else (0.0, final_kg)
    mjd = random.uniform(*problem.launch.window_mjd) + problem.limits.most_days - float(closing_days)
    return Neighbourhood(base, Anchor(body, mjd, 2 * final_kg - float(left_kg)))


def _launches(model: Model, base: Pass) -> bool:
    return base.launches is not None and len(base.launches) > 0 and base.nominal.visits > 3


def _may_end_far(model: Model, base: Pass) -> bool:
    return _launches(model, base) and bool(far_required(model)) and not model.problem.events.returns


class Operator(NamedTuple):
    name: str
    weight: float  # how often it is drawn, among those that apply
    applies: Callable[[Model, Pass], bool]
    build: Callable[[Model, Generator, Pass, Families], Neighbourhood]


OPERATORS = (
    Operator("same family", 0.52, _launches, _same_family),
    Operator("new ending", 0.23, lambda model, base: True, _new_ending),
    Operator("far end", 0.7, _may_end_far, _far_end),
)


def draw_operator(
    model: Model, random: Generator, base: Pass, without: Collection[str] = ()
) -> Operator | None:
    usable = [each for each in OPERATORS if each.name not in without and each.applies(model, base)]
    weights = np.array([each.weight for each in usable])
    return usable[random.choice(len(usable), p=weights / weights.sum())] if usable else None
