"""Improving finished tours, by cutting them and growing the missing part again with a narrow beam.

A move keeps the head of one tour, or none, and the tails of the same tour or another, or none:

- head alone: regrow the end; tails alone: regrow the start; head and tails of two tours: join their halves;
- head and tails of one tour: search the stretch between again. A short stretch replaces, inserts or swaps
  visits, and its legs may fly by any asteroid of the head, which moves that fly-by.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from engine.arrays import Records
from engine.context import Context
from engine.estimate.model import Model, model_of
from engine.methods.beam.bridges import bridged
from engine.methods.beam.finalists import Candidate, Lineage, finalists, margin_kg
from engine.methods.beam.nodes import OWED, Level
from engine.methods.beam.passes import Pass, search
from engine.problem.catalogue import EARTH
from engine.problem.itinerary import Event, Itinerary, Kind
from engine.problem.problem import Problem

MOVES = ("regrow the end", "regrow the start", "search a stretch", "change a visit", "join two tours")
# Tuned on GTOC5: how often each move is drawn, and how many of its tours are weighed.
_ODDS, _KEPT = (0.45, 0.1, 0.2, 0.15, 0.1), 4
BAN_DAYS = 1e6
_JOIN_SHARE = 0.06  # of a leg: how far a node's date may be from the tail's; more joins fail


@dataclass(frozen=True, eq=False)
class Move:
    name: str
    spec: Pass
    tour: Itinerary | None = None  # whose tails may be joined
    tails: tuple[int, ...] = ()  # the depths in `tour` at which they begin


def joined(start: Itinerary, tail: tuple[Event, ...]) -> Itinerary:
    """`start`, then `tail`, which begins at the same rendezvous. Its delayed fly-bys replace self-fly-bys."""
    known = {EARTH, *start.visited, *(event.body for event in tail if event.kind is Kind.RENDEZVOUS)}
    rest = [event for event in tail[1:] if event.body in known]
    passed = {event.body for event in rest if event.kind is Kind.FLYBY}
    events = [event for event in start.events if event.kind is not Kind.FLYBY or event.body not in passed]
    shift = events[-1].mjd - tail[0].mjd  # fades along the tail, whose later legs depend on their dates
    if rest and rest[0].kind is Kind.FLYBY and (len(rest) < 2 or rest[0].mjd + shift < rest[1].mjd - 1):
        rest[0] = replace(rest[0], mjd=rest[0].mjd + shift)
    return Itinerary((*events, *rest))


def _joins(
    lineage: Lineage, depth: int, level: Level, move: Move, tail_depth: int, kg_per_day: float
) -> list[Candidate]:
    assert move.tour is not None
    model, nodes, problem = lineage.model, level.nodes, lineage.model.problem
    tail = move.tour.events[len(move.tour.up_to_visit(tail_depth).events) - 1 :]
    later = np.searchsorted(model.ids, [event.body for event in tail[1:] if event.kind is Kind.RENDEZVOUS])
    late = nodes["mjd"] - tail[0].mjd
    window = _JOIN_SHARE * move.spec.nominal.leg_days(tail_depth)
    rows = np.flatnonzero((nodes["target"] == model.target(tail[0].body)) & (np.abs(late) < window))
    rows = rows[~np.isin(level.visited[rows], later).any(axis=1)]

    # The tail's legs keep their ΔV, so extra mass at its start is left at its end in their ratio.
    masses = np.array([event.mass_kg for event in tail], float)
    drops = np.array([problem.encounters[event.kind].drop_kg for event in tail[1:]])
    carry = float(np.prod((masses[1:] + drops) / masses[:-1]))
    final_kg = masses[-1] + carry * (nodes["mass_kg"][rows] - masses[0]) - kg_per_day * late[rows]
    margins = margin_kg(model, final_kg, tail[-1].mjd - nodes["launch_mjd"][rows], kg_per_day)
    passed = np.searchsorted(model.ids, [event.body for event in tail if event.kind is Kind.FLYBY])
    unpaid = ((level.refunds[rows] == OWED) & ~np.isin(level.visited[rows], passed)).sum(axis=1)
    order = np.lexsort((-margins, unpaid))
    order = order[np.sort(np.unique(nodes["visited_key"][rows[order]], return_index=True)[1])]
    found = []
    for index in order[:_KEPT]:
        itinerary = joined(lineage.itinerary(depth, nodes[rows[index]]), tail)
        events = (*itinerary.events[:-1], replace(itinerary.events[-1], mass_kg=float(final_kg[index])))
        in_order = all(a.mjd < b.mjd for a, b in pairwise(events))
        if in_order and problem.picks.required <= set(itinerary.visited):
            found.append(Candidate(Itinerary(events), problem.score(itinerary), float(margins[index])))
    return found


def try_move(problem: Problem, move: Move, kg_per_day: float) -> list[Candidate]:
    """The tours that one move gives. A worker's task."""
    lineage, found = Lineage(model_of(problem), move.spec.starts), []
    last: list[tuple[int, Level]] = []
    for grown in search(Context(problem), move.spec):
        lineage.levels[grown.depth] = grown.level.nodes
        last = [*last[-2:], (grown.depth, grown.level)] if len(grown.level) else last
        for tail_depth in move.tails:
            found += _joins(lineage, grown.depth, grown.level, move, tail_depth, kg_per_day)
    for depth, level in () if move.tails else last:
        found += finalists(lineage, depth, level, kg_per_day, _KEPT)
    if not move.tails:
        found += bridged(Context(problem), lineage, _KEPT, kg_per_day, 2)[0]
    return found


def draw_move(
    model: Model, random: np.random.Generator, base: Pass, tour: Itinerary, other: Itinerary, fixed: int
) -> Move:
    """A random move on `tour`, whose first `fixed` visits stay. `base` holds the launches and ranking."""
    name = MOVES[random.choice(len(MOVES), p=_ODDS)]
    length = len(tour.visited)
    if name == "regrow the start" and base.launches is None:
        name = "regrow the end"
    first = int(random.integers(max(fixed, 1), max(fixed + 1, length - 1, 2)))
    reach = 2 if name == "change a visit" else int(random.integers(3, 8))
    launches: Records | None = None
    starts: tuple[Itinerary, ...] = (tour.up_to_visit(min(first, length)),)
    if name == "regrow the start":
        base = base.focused(tour.launch_mjd, model.problem.season_days(tour.visited[0]))
        launches, starts, first = base.launches, (), int(random.integers(0, length // 3 + 1))
    elif name == "join two tours":
        date = starts[0].events[-1].mjd
        tour, first = other, sum(e.kind is Kind.RENDEZVOUS and e.mjd <= date for e in other.events)
    last = 0 if name == "regrow the end" else min(first + reach + 1, len(tour.visited))
    tails = tuple(range(first + 2, last + 1))

    # The tail's asteroids are taken. One of those cut out is banned too, or the beam finds the same tour.
    kept = starts[0].visited if starts else ()
    open_bodies = [
        body for body in tour.visited[first : tails[-1] - 1 if tails else None] if body not in kept
    ]
    banned = [body for body in tour.visited[tails[-1] :] if body not in kept] if tails else []
    if open_bodies and name != "join two tours" and random.random() < 0.5:
        banned.append(open_bodies[random.integers(min(4, len(open_bodies)))])
    bans = tuple((model.target(body) or 0, BAN_DAYS) for body in banned)
    steering = replace(base.steering, handicaps=base.steering.handicaps + bans)
    deepest = len(kept) + tails[-1] - (first if kept else 0) + 1 if tails else base.deepest
    return Move(
        name, replace(base, launches=launches, starts=starts, steering=steering, deepest=deepest), tour, tails
    )
