"""The loops of `branching`. Arrival dates are slots on a grid that a whole level shares."""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.astro.equinoctial import LONGITUDE, SLOW_ELEMENTS, TAU, N, wrapped
from engine.estimate.ellipses import OrbitTable
from engine.estimate.screen import phasing_gain
from engine.estimate.tables import ACCELERATION, AGE, END, FLOW, LEG_COLUMNS, LIMIT, SPAN, START
from engine.kernels.jit import fast_kernel, inlined, kernel, shared_kernel
from engine.methods.beam.search.nodes import (
    BEAM_NODE,
    MOST_OWED,
    OWED,
    PREFIX_DEPTH,
    SETTLED,
    Ranking,
    debt_key,
    rank_of,
)
from engine.methods.hashing import scrambled
from engine.methods.tree import Fate
from engine.problem.events import VisitRule
from engine.problem.propulsion import Drive

# One way from a group to a rendezvous. `delayed` is the target that it flies by on the way, or -1. `refund`
# is the ΔV that its self-fly-by adds, and `detour` what the limits on the distance from the Sun do.
EDGE = np.dtype(
    [(name, "i4") for name in ("group", "target", "delayed")]
    + [(name, "f8") for name in ("mjd", "flyby_mjd", "delayed_mjd")]
    + [(name, "f4") for name in ("delta_v", "sensitivity", "refund", "detour")]
)
DIRECT, SELF_FLYBY, DELAYED = range(3)  # kinds of leg: no fly-by, a self-fly-by, and a delayed fly-by as well
# Screens, tuned on GTOC5. A looser one loses fewer good legs, and lets more poor ones be estimated.
LEAST_FLYBY_COST = 0.3  # of the fly-by speed: a self-fly-by seldom adds less ΔV
_MOST_NEAR, _NEAR_RADIANS = 8, 0.6  # earlier asteroids that a group tries to fly by
_MASS_GAIN = 1.08  # the ΔV of full thrust, against that at the first mass
_KEPT, _MASS, _TIME, _BEAM = int(Fate.KEPT), int(Fate.MASS), int(Fate.TIME), int(Fate.BEAM)


class Grid(NamedTuple):
    """The arrival dates of one level."""

    day: float  # in the model's unit of time
    step_days: float
    shift: float  # as a share of the step
    first_slot: int
    slots: int
    stay_days: float  # from a rendezvous until its leg may begin


class Branching(NamedTuple):
    """What all the chunks of one level share, in the model's units."""

    drive: Drive  # with the pass's thrust relaxation
    visit: VisitRule
    grid: Grid
    ranking: Ranking
    debts: Floats  # in days, of owing the fly-by at each place in a branch
    delayed_flybys: bool
    most_delta_v: float


class Neighbours(NamedTuple):
    """Group g may go to `targets[spans[g, 0] : spans[g, 1]]`, whose orbits are at those `distances`."""

    spans: Integers
    targets: Integers
    distances: Floats


class Chunk(NamedTuple):
    """Part of a `Level`. Group g is the nodes `bounds[g] : bounds[g + 1]`, the heaviest first."""

    nodes: Records
    visited: Integers
    refunds: Floats
    bounds: Integers
    cutoffs: Floats  # the ranks to beat, by the number of fly-bys owed


def arrival_mjd(grid: Grid, node_mjd: Any, slot: Any) -> Any:
    """(round((node + stay) / step) + first slot + slot + shift)·step."""
    steps = np.floor((node_mjd + grid.stay_days) / grid.step_days + 0.5)
    return (steps + grid.first_slot + slot + grid.shift) * grid.step_days


_arrival_mjd = kernel(arrival_mjd)


@inlined
def _column(table: OrbitTable, date: float) -> int:
    return max(0, min(table.orbits.shape[1] - 1, int((date - table.first) / table.step + 0.5)))


@kernel
def near_earlier(step: Branching, chunk: Chunk, table: OrbitTable) -> Integers:
    """For each group, the earlier asteroids whose |Δλ| stays small enough for a delayed fly-by; -1 pads."""
    nodes, visited, refunds, bounds, _ = chunk
    grid, near = step.grid, np.full((len(bounds) - 1, _MOST_NEAR), -1, np.int32)
    half = (grid.first_slot + grid.slots) * grid.step_days * grid.day / 3
    for group in range(len(near) if step.delayed_flybys else 0):
        head, count = nodes[bounds[group]], 0
        date = (head["mjd"] + grid.stay_days) * grid.day + half
        own = table.orbits[table.rows[head["target"]], _column(table, date - half)]
        for node in range(bounds[group], bounds[group + 1]):
            for place in range(visited.shape[1]):
                other = table.orbits[table.rows[visited[node, place]], _column(table, date)]
                drift = other[N] - own[N]
                gap = abs(wrapped(other[LONGITUDE] - own[LONGITUDE] + drift * date)) - abs(drift) * half
                fresh = refunds[node, place] >= 0 and gap < _NEAR_RADIANS and count < _MOST_NEAR
                for known in range(count):
                    fresh &= near[group, known] != visited[node, place]
                if fresh:
                    near[group, count], count = visited[node, place], count + 1
    return near


@kernel
def leg_limits(step: Branching, chunk: Chunk, near: Integers) -> tuple[Floats, Floats]:
    """By group, slot and kind of leg, the most ΔV at which some node's child would be kept; and for each of a
    group's near asteroids its toll: how much less than that a leg which flies by it may cost.

    A limit is (cut-off − the rank of a free leg) / weight, with the cut-off moved by any debt or refund.
    """
    (nodes, visited, refunds, bounds, cutoffs), ranking, debts = chunk, step.ranking, step.debts
    limits, gains = np.full((len(near), step.grid.slots, 3), -1.0), np.full(near.shape, -1e9)
    weight, room, flybys = ranking.days_per_log_mass / step.drive.exhaust, np.empty(3), step.visit.flybys
    for group in range(len(near)):
        for index in range(bounds[group], bounds[group + 1]):
            node = nodes[index]
            owed, mass_kg = min(node["owed"], MOST_OWED), node["mass_kg"]
            room[DIRECT] = cutoffs[owed + 1] - debts[visited.shape[1]] if flybys else cutoffs[0]
            room[SELF_FLYBY], room[DELAYED] = cutoffs[owed] if flybys else -1e9, -1e9
            for place in range(visited.shape[1]):
                refund = refunds[index, place]
                for column, other in enumerate(near[group]):
                    if other == visited[index, place] and refund >= 0:
                        paid = cutoffs[min(node["owed"] - 1, MOST_OWED)] + debts[place]
                        refunded = cutoffs[owed] + ranking.days_per_log_mass * refund / mass_kg
                        cutoff = paid if refund == OWED else refunded
                        room[DELAYED] = max(room[DELAYED], cutoff)
                        gains[group, column] = max(gains[group, column], cutoff - node["rank"])
            left_kg = max(mass_kg - step.visit.rendezvous_kg, 1e-3)
            for slot in range(step.grid.slots):
                days = _arrival_mjd(step.grid, node["mjd"], slot) - node["launch_mjd"]
                if days < ranking.most_days + step.grid.step_days:
                    rank = rank_of(ranking, days, left_kg) + node["penalty"]
                    for kind in range(3):
                        most = (room[kind] - rank) / weight
                        limits[group, slot, kind] = max(limits[group, slot, kind], most)
    tolls = np.ones(near.shape)
    for group in range(len(near)):
        for column in range(near.shape[1]):
            if near[group, column] >= 0:
                tolls[group, column] = (max(gains[group]) - gains[group, column]) / weight
    return limits, tolls


@fast_kernel
def screened_legs(
    step: Branching,
    table: OrbitTable,
    way: float,
    heads: Records,
    nearest: Neighbours,
    limits: Floats,
    penalties: Floats,
) -> tuple[Floats, Integers]:
    """The legs that pass the tests on slow elements and on phase, and each one's (group, target, slot).

    A leg needs about √(0.7·d² + p²) of ΔV, and at least d, the distance between the orbits. For an error of
    phase Δλ, p = Δλ / (1.5·(span − 0.45·ΔV/acceleration) + 1.5): thrust at the ends moves λ most, if it is
    brief. With a `way` of -1, dates and longitudes are negated, and so the legs lead into the past.
    """
    (spans, neighbours, distances), grid, orbits = nearest, step.grid, table.orbits
    legs, places, count = np.empty((4096, LEG_COLUMNS), np.float32), np.empty((4096, 3), np.int32), 0
    allowed, full, times = np.empty(grid.slots), np.empty(grid.slots), np.empty(grid.slots)
    least, columns = LEAST_FLYBY_COST * step.visit.flyby_speed, np.empty(grid.slots, np.int64)
    for group in range(len(heads)):
        head = heads[group]
        date, acceleration = (head["mjd"] + grid.stay_days) * grid.day, step.drive.thrust / head["mass_kg"]
        own = table.orbits[table.rows[head["target"]], _column(table, way * date)]
        gain = phasing_gain(own[N])
        longitude, most, fullest = (way * own[LONGITUDE] + own[N] * date) % TAU, -1.0, 0.0
        for slot in range(grid.slots):
            limit = limits[group, slot]
            allowed[slot] = max(limit[DIRECT], limit[SELF_FLYBY] - least, limit[DELAYED] - least)
            times[slot] = _arrival_mjd(grid, head["mjd"], slot) * grid.day - date
            full[slot] = min(_MASS_GAIN * acceleration * times[slot], step.most_delta_v)
            columns[slot] = _column(table, way * (date + times[slot]))
            most, fullest = max(most, allowed[slot]), max(fullest, full[slot])
        needed = grid.slots * (spans[group, 1] - spans[group, 0])
        if count + needed > len(legs):
            extra = 2 * needed + len(legs)
            legs, places = _enlarged(legs, count, extra), _enlarged(places, count, extra)
        for index in range(spans[group, 0], spans[group, 1]):
            target, distance = neighbours[index], distances[index]
            if distance > min(most - penalties[target], fullest):
                continue
            row, column = table.rows[target], columns[grid.slots // 2]
            lead = wrapped(way * orbits[row, column, LONGITUDE] + orbits[row, column, N] * date - longitude)
            rate = 0.5 * (orbits[row, column, N] - own[N])
            middle, half = 0.5 * (times[-1] + times[0]), 0.5 * (times[-1] - times[0])
            if abs(wrapped(lead + rate * middle)) - abs(rate) * half > gain * fullest * (times[-1] + 1.5):
                continue
            for slot in range(grid.slots):
                if columns[slot] != column:
                    column = columns[slot]
                    lead = wrapped(
                        way * orbits[row, column, LONGITUDE] + orbits[row, column, N] * date - longitude
                    )
                    rate = 0.5 * (orbits[row, column, N] - own[N])
                limit, span = min(allowed[slot] - penalties[target], step.most_delta_v), times[slot]
                spare = min(limit, full[slot])
                gap = wrapped(lead + rate * span)
                phasing = gap / gain / (1.5 * (span - 0.45 * spare / acceleration) + 1.5)
                if max(distance, math.sqrt(0.7 * distance * distance + phasing * phasing)) < spare:
                    leg = legs[count]
                    for element in range(SLOW_ELEMENTS):
                        leg[START + element], leg[END + element] = own[element], orbits[row, column, element]
                    leg[START + LONGITUDE] = longitude
                    leg[END + LONGITUDE] = longitude + (own[N] + rate) * span + gap
                    leg[SPAN], leg[LIMIT], leg[AGE] = span, limit, date - head["launch_mjd"] * grid.day
                    leg[ACCELERATION], leg[FLOW] = acceleration, acceleration / step.drive.exhaust
                    places[count, 0], places[count, 1], places[count, 2] = group, target, slot
                    count += 1
    return legs[:count], places[:count]


@inlined
def _enlarged(table: np.ndarray, used: int, extra: int) -> np.ndarray:
    larger = np.empty((len(table) + extra, table.shape[1]), table.dtype)
    for row in range(used):
        for column in range(table.shape[1]):
            larger[row, column] = table[row, column]
    return larger


@shared_kernel
def _may_take(edge: Any, visited: Integers, refunds: Floats, node: int) -> tuple[bool, int]:
    """Whether the target is new and any delayed fly-by is due; and that one's place in the branch, or -1."""
    repeated, due = False, -1
    for place in range(visited.shape[1]):
        repeated |= visited[node, place] == edge["target"]
        if visited[node, place] == edge["delayed"] and refunds[node, place] >= 0:
            due = place
    return not repeated and (edge["delayed"] < 0 or due >= 0), due


@shared_kernel
def _own_flyby(
    step: Branching, child: Any, edge: Any, owner: int, depth: int, kg: float
) -> tuple[float, float]:
    """Fly by the asteroid that the edge leaves, or owe that. Returns the mass, and the added penalty."""
    child["refund_kg"] = SETTLED
    if edge["flyby_mjd"]:
        child["refund_kg"] = kg * math.expm1(edge["refund"] / step.drive.exhaust)
        return kg - step.visit.flyby_kg, 0.0
    if not step.visit.flybys:
        return kg, 0.0
    child["refund_kg"], child["owed"] = OWED, child["owed"] + 1
    child["owed_key"] ^= debt_key(owner)
    return kg, step.debts[depth]


@shared_kernel
def _delayed_flyby(
    step: Branching, child: Any, edge: Any, refund: float, carry: float
) -> tuple[float, float]:
    """Pay a debt, or replace a self-fly-by. Returns the rise of the mass, and of the penalty."""
    if refund != OWED:
        return refund * carry, 0.0
    child["owed"] -= 1
    child["owed_key"] ^= debt_key(edge["delayed"])
    return -step.visit.flyby_kg, -step.debts[child["delayed"]]


@shared_kernel
def _arrive(step: Branching, child: Any, edge: Any, kg: float, penalty: float, depth: int) -> int:
    """Make the rendezvous, and rank it. Returns the limit of the scenario that it is past, if any."""
    kg, days = max(kg - step.visit.rendezvous_kg, 1e-3), edge["mjd"] - child["launch_mjd"]
    child["target"], child["mjd"], child["mass_kg"] = edge["target"], edge["mjd"], kg
    child["flyby_mjd"], child["delayed_mjd"] = edge["flyby_mjd"], edge["delayed_mjd"]
    child["visited_key"] ^= scrambled(edge["target"])
    if depth + 2 <= PREFIX_DEPTH:
        child["prefix"] = child["visited_key"] >> np.uint64(33)
    child["penalty"], child["rank"] = penalty, rank_of(step.ranking, days, kg) + penalty
    return _MASS if kg < step.ranking.least_kg else _TIME if days > step.ranking.most_days else _KEPT


@kernel
def children(step: Branching, chunk: Chunk, edges: Records, penalties: Floats) -> tuple[Records, Integers]:
    """Each edge taken by each node of its group that may take it, and the fates of those children so far.

    A child has m·exp(−ΔV/c), less its drops. Of any extra mass, exp(−ΔV/c)·(1 − sensitivity/c) is carried
    along.
    """
    nodes, visited, refunds, bounds, cutoffs = chunk
    most, depth, count = 0, visited.shape[1], 0
    for edge in edges:
        most += bounds[edge["group"] + 1] - bounds[edge["group"]]
    born, fates = np.zeros(most, BEAM_NODE), np.zeros(most, np.uint8)
    for edge in edges:
        left = math.exp(-edge["delta_v"] / step.drive.exhaust)
        carry = left * max(0.0, 1 - edge["sensitivity"] / step.drive.exhaust)
        for parent in range(bounds[edge["group"]], bounds[edge["group"] + 1]):
            allowed, place = _may_take(edge, visited, refunds, parent)
            if not allowed:
                continue
            node = born[count] = nodes[parent]
            child, penalty = born[count], node["penalty"] + penalties[edge["target"]]
            child["parent"], child["delayed"], child["carry"] = parent, place, carry
            kg, debt = _own_flyby(step, child, edge, node["target"], depth, node["mass_kg"] * left)
            gain_kg, paid = 0.0, 0.0
            if place >= 0:
                gain_kg, paid = _delayed_flyby(step, child, edge, refunds[parent, place], carry)
            fate = _arrive(step, child, edge, kg + gain_kg, penalty + debt + paid, depth)
            # One that runs up a debt too many meets a cut-off that none can beat.
            owed, over = child["owed"], node["owed"] < child["owed"] == MOST_OWED + 1
            outside = child["rank"] >= cutoffs[owed if over else min(owed, MOST_OWED)]
            fates[count], count = _BEAM if fate == _KEPT and outside else fate, count + 1
    return born[:count], fates[:count]
