"""The distance from the Sun between a plan's nodes, where it is near a limit.

At the share u of a segment it is r(u) = k(u) + u²·(r(1) − k(1)), with k the distance on a coast from the
segment's first node. That is exact for a coast, and within 3·10⁻⁵ AU over two weeks of thrust.
"""

import numpy as np

from engine.arrays import Floats, Records
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, N, sun_distances
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.segments import LENGTH, NODE_COLUMNS

# Its side is 1 for the least distance, and −1 for the most.
POINT = np.dtype([("segment", "i8"), ("share", "f8"), ("side", "i8")])
_NEAR_AU = 0.02  # points further inside get no row: a step that passes the limit there is undone by the next
_APART_DAYS, _MOST_POINTS = 6.0, 40  # between points, and of them in a phase: more hold a long arc better
_NUDGE = 1e-7


def _bound(plan: Plan, side: Floats | int) -> Floats:
    limits = plan.model.problem.geometry
    return np.where(np.asarray(side) > 0, limits.least_sun_au, limits.most_sun_au)


def near_limits(plan: Plan, ends: Floats) -> Records:
    """Of the days that are near a limit, the nearest in each stretch. A stay is left to the blackouts."""
    lengths, day = plan.controls[:, LENGTH], plan.model.day
    counts = np.ceil(lengths / day).astype(int)
    stays = np.array([kind.stays for kind, _ in plan.route[:-1]]) & (plan.coasts[:, 0] > 0)
    counts[plan.bounds[:-1][stays]] = 0
    days = np.zeros(counts.sum(), POINT)
    at = days["segment"] = np.repeat(np.arange(len(counts)), counts)
    days["share"] = (1 + np.arange(len(at)) - (np.cumsum(counts) - counts)[at]) / counts[at]
    drift = sun_distances(ends) - sun_distances(plan.nodes, lengths)
    distances = sun_distances(plan.nodes[at], lengths[at] * days["share"]) + days["share"] ** 2 * drift[at]
    points, phases = [days[:0]], plan.phase_of[at]
    for side in (1, -1):
        days["side"], margins = side, side * (distances - _bound(plan, side))
        for phase in np.unique(phases[margins < _NEAR_AU]):
            near = np.flatnonzero((margins < _NEAR_AU) & (phases == phase))
            stretches = near // max(_APART_DAYS, len(near) / _MOST_POINTS)
            order = np.lexsort((margins[near], stretches))
            points.append(days[near[order][np.diff(stretches[order], prepend=-1) > 0]])
    return np.concatenate(points)


def _with_slopes(x: Floats, spans: Floats) -> tuple[Floats, Floats, Floats]:
    """The distance after a coast, and its derivatives by the elements and by the coast's length."""
    nudged = x[:, None, :ELEMENTS] + _NUDGE * np.eye(ELEMENTS + 1, ELEMENTS, -1)
    found = sun_distances(nudged.reshape(-1, ELEMENTS), np.repeat(spans, ELEMENTS + 1)).reshape(len(x), -1)
    slopes = (found[:, 1:] - found[:, :1]) / _NUDGE
    return found[:, 0], slopes, slopes[:, LONGITUDE] * x[:, N]


def margins(plan: Plan, points: Records, ends: Floats, jacobians: Floats) -> tuple[Floats, Floats]:
    """How far each point is inside its limit, and its derivatives by its segment's node and control."""
    at, share, side = points["segment"], points["share"], points["side"]
    lengths, square = plan.controls[at, LENGTH], share**2
    part, whole = (_with_slopes(plan.nodes[at], each * lengths) for each in (share, 1.0))
    end, by_end, _ = _with_slopes(ends[at], 0 * lengths)
    slopes = square[:, None] * np.einsum("pe,pei->pi", by_end, jacobians[at, :ELEMENTS])
    slopes[:, :ELEMENTS] += part[1] - square[:, None] * whole[1]
    slopes[:, NODE_COLUMNS + LENGTH] += share * part[2] - square * whole[2]
    distances = part[0] + square * (end - whole[0])
    return side * (distances - _bound(plan, side)) - plan.sun_margin_au, side[:, None] * slopes
