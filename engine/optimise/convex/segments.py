"""Flight through segments of thrust held in RTN, and its linearisation.

A node is the elements and the mass, as a share of the launch mass. A segment's control is (w, σ, dt): its
impulse w and burn σ ≥ |w|, both in units of time at the nominal thrust, and its length. In these terms the
thrust limit σ ≤ strength · dt is convex and the mass is linear, however the dates move. With solar power,
the thrust is what the sunlight allows along the way: the limit keeps its form, and the dynamics carry the
rest.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import (
    ELEMENTS,
    LONGITUDE,
    F,
    G,
    H,
    K,
    N,
    eccentric_longitude,
    impulse_effect,
    true_longitude_near,
)
from engine.estimate.sunlight import shares_before
from engine.kernels.jit import fast_kernel, inlined, kernel
from engine.problem.solar import PowerCurve

MASS_SHARE, NODE_COLUMNS = ELEMENTS, ELEMENTS + 1
IMPULSE, BURN, LENGTH, CONTROL_COLUMNS = slice(0, 3), 3, 4, 5
_CONTROL, _INPUTS = NODE_COLUMNS, NODE_COLUMNS + CONTROL_COLUMNS  # a segment's inputs: node, then control
_STEP = 0.3  # radians of λ in a Runge-Kutta step. Tuned on GTOC5: less leaves the daily mesh less to correct
_SOLAR_STEP = 0.12  # the same, where engines light and go out along the way
_BURN_STEP = 0.05  # the most ΔV in one, and half the share of the mass that it burns
_RUNGE_KUTTA = (0.0, 1 / 6, 0.5), (0.5, 1 / 3, 0.5), (0.5, 1 / 3, 1.0), (1.0, 1 / 6, 0.0)
_NUDGE = 1e-7  # for differences: more is less linear, and less is lost in rounding


class Craft(NamedTuple):
    acceleration: float  # of the launch mass, at the nominal thrust
    flow: float  # the share of it that burns in unit time
    curve: PowerCurve
    lag: float  # half a day: a row of a solution file has the engines of its start


# The flight is flown side by side with a copy for each input, in which that is nudged. `work` has these rows,
# each with a lane for every copy; they are one flat array, so that the loops over lanes vectorise.
_LANES = 16
_X, _STAGE, _TOTAL = _INPUTS, _INPUTS + ELEMENTS, _INPUTS + 2 * ELEMENTS  # after the inputs
_THRUST, _BURNING, _BURNT, _BURNT_NEXT, _ROWS = range(_INPUTS + 3 * ELEMENTS, _INPUTS + 3 * ELEMENTS + 5)


@inlined
def _at(row: int, lane: int) -> int:
    return row * _LANES + lane


@inlined
def _dim(work: Floats, craft: Craft, age: float, share: float, x: Floats) -> None:
    """Sunlight scales the thrust by a share τ, and the flow by τ/γ, with γ that of the exhaust speed."""
    for lane in range(_INPUTS + 1):
        for row in range(ELEMENTS):
            x[row] = work[_at(_STAGE + row, lane)]
        thrust, exhaust = shares_before(
            craft.curve, x, age + share * work[_at(_CONTROL + LENGTH, lane)], craft.lag
        )
        work[_at(_THRUST, lane)], work[_at(_BURNING, lane)] = thrust, thrust / exhaust


@inlined
def _stage(work: Floats, craft: Craft, width: float, part: float, weight: float, following: float) -> None:
    """Of Runge-Kutta 4: dx = B(x)·acceleration·w/m, dλ gains n·dt, and m falls by flow·σ.

    The copies are so near that one step of Newton's method gives each its F and √a from the first's.
    """
    near_root = 1 / np.cbrt(work[_at(_STAGE + N, 0)])
    near = eccentric_longitude(
        work[_at(_STAGE + F, 0)], work[_at(_STAGE + G, 0)], work[_at(_STAGE + LONGITUDE, 0)]
    )
    for lane in range(_LANES):
        n, f, g = work[_at(_STAGE + N, lane)], work[_at(_STAGE + F, lane)], work[_at(_STAGE + G, lane)]
        shape = f, g, work[_at(_STAGE + H, lane)], work[_at(_STAGE + K, lane)]
        burning = width * craft.flow * work[_at(_CONTROL + BURN, lane)] * work[_at(_BURNING, lane)]
        mass = work[_at(MASS_SHARE, lane)] - work[_at(_BURNT, lane)] - part * burning
        work[_at(_BURNT_NEXT, lane)] += weight * burning
        scale = width * craft.acceleration * work[_at(_THRUST, lane)] / mass
        impulse = (
            scale * work[_at(_CONTROL, lane)],
            scale * work[_at(_CONTROL + 1, lane)],
            scale * work[_at(_CONTROL + 2, lane)],
        )
        longitude = true_longitude_near(f, g, work[_at(_STAGE + LONGITUDE, lane)], near)
        rates = impulse_effect(shape, near_root * (4 - n * near_root**3) / 3, longitude, impulse)
        _advance(work, N, lane, rates[N], weight, following)
        _advance(work, F, lane, rates[F], weight, following)
        _advance(work, G, lane, rates[G], weight, following)
        _advance(work, H, lane, rates[H], weight, following)
        _advance(work, K, lane, rates[K], weight, following)
        drift = n * width * work[_at(_CONTROL + LENGTH, lane)]
        _advance(work, LONGITUDE, lane, rates[LONGITUDE] + drift, weight, following)


@inlined
def _advance(work: Floats, row: int, lane: int, rate: float, weight: float, following: float) -> None:
    work[_at(_TOTAL + row, lane)] += weight * rate
    work[_at(_STAGE + row, lane)] = work[_at(_X + row, lane)] + following * rate


@inlined
def _fly(work: Floats, craft: Craft, age: float, steps: int, x: Floats) -> None:
    """Every copy through one segment. It ends with the elements in `_TOTAL`."""
    for index in range(ELEMENTS * _LANES):
        work[_at(_TOTAL, index)] = work[index]
    for lane in range(_LANES):
        work[_at(_THRUST, lane)], work[_at(_BURNING, lane)], work[_at(_BURNT_NEXT, lane)] = 1.0, 1.0, 0.0
    for step in range(steps):
        for index in range(ELEMENTS * _LANES):
            work[_at(_X, index)] = work[_at(_STAGE, index)] = work[_at(_TOTAL, index)]
        for lane in range(_LANES):
            work[_at(_BURNT, lane)] = work[_at(_BURNT_NEXT, lane)]
        for part, weight, following in _RUNGE_KUTTA:
            if len(craft.curve.shares):
                _dim(work, craft, age, (step + part) / steps, x)
            _stage(work, craft, 1 / steps, part, weight, following)


@fast_kernel
def linearise(nodes: Floats, controls: Floats, ages: Floats, craft: Craft) -> tuple[Floats, Floats]:
    """The end of each segment, and its derivatives by its first node and control, by differences."""
    ends, jacobians = np.empty((len(nodes), NODE_COLUMNS)), np.empty((len(nodes), NODE_COLUMNS, _INPUTS))
    work, x = np.empty(_ROWS * _LANES), np.empty(ELEMENTS)
    step = _SOLAR_STEP if len(craft.curve.shares) else _STEP
    for segment in range(len(nodes)):
        node = nodes[segment]
        turns = math.floor(node[LONGITUDE] / math.tau) * math.tau  # a small λ keeps the differences precise
        for row in range(_INPUTS):
            value = (
                node[row] - turns * (row == LONGITUDE)
                if row < _CONTROL
                else controls[segment, row - _CONTROL]
            )
            for lane in range(_LANES):
                work[_at(row, lane)] = value
            work[_at(row, row + 1)] += _NUDGE
        pace = node[N] / max(0.1, 1 - math.hypot(node[F], node[G]))
        burn = abs(controls[segment, BURN]) * max(craft.acceleration, craft.flow / 2) / node[MASS_SHARE]
        steps = max(pace * abs(controls[segment, LENGTH]) / step, burn / _BURN_STEP)
        _fly(work, craft, ages[segment], 1 + int(min(steps, 49.0)), x)
        for lane in range(_LANES):
            work[_at(_THRUST, lane)] = work[_at(MASS_SHARE, lane)] - work[_at(_BURNT_NEXT, lane)]
        for row in range(NODE_COLUMNS):  # the row after the elements now has the mass
            end = ends[segment, row] = work[_at(_TOTAL + row, 0)]
            for column in range(_INPUTS):
                jacobians[segment, row, column] = (work[_at(_TOTAL + row, column + 1)] - end) / _NUDGE
        ends[segment, LONGITUDE] += turns
    return ends, jacobians


@kernel
def condense(
    nodes: Floats, ends: Floats, jacobians: Floats, bounds: Integers
) -> tuple[Floats, Floats, Floats]:
    """Each phase's last node, to first order with its inner defects closed, and its derivatives by the
    phase's first node and by each control. Phase p has the segments from `bounds[p]` to `bounds[p + 1]`.
    """
    phases = len(bounds) - 1
    last, by_start, by_control = np.zeros((phases, 7)), np.zeros((phases, 7, 7)), np.zeros((len(nodes), 7, 5))
    product = np.zeros((7, _INPUTS))
    for phase in range(phases):
        chain = by_start[phase]
        for row in range(NODE_COLUMNS):
            chain[row, row], last[phase, row] = 1.0, ends[bounds[phase + 1] - 1, row]
        for segment in range(bounds[phase + 1] - 1, bounds[phase] - 1, -1):
            for row in range(NODE_COLUMNS):
                for column in range(_INPUTS):
                    product[row, column] = 0.0
                    for inner in range(NODE_COLUMNS):
                        product[row, column] += chain[row, inner] * jacobians[segment, inner, column]
                for column in range(CONTROL_COLUMNS):
                    by_control[segment, row, column] = product[row, _CONTROL + column]
                for column in range(NODE_COLUMNS):
                    chain[row, column] = product[row, column]
                    if segment > bounds[phase]:
                        defect = ends[segment - 1, column] - nodes[segment, column]
                        last[phase, row] += chain[row, column] * defect
    return last, by_start, by_control


@kernel
def moved_nodes(
    nodes: Floats, ends: Floats, jacobians: Floats, bounds: Integers, starts: Floats, changes: Floats
) -> Floats:
    """The nodes that the linear model gives for new first nodes and changed controls: end + J·change."""
    moved = np.empty_like(nodes)
    for phase in range(len(bounds) - 1):
        for row in range(NODE_COLUMNS):
            moved[bounds[phase], row] = starts[phase, row]
        for segment in range(bounds[phase], bounds[phase + 1] - 1):
            for row in range(NODE_COLUMNS):
                value = ends[segment, row]
                for column in range(NODE_COLUMNS):
                    shift = moved[segment, column] - nodes[segment, column]
                    value += jacobians[segment, row, column] * shift
                for column in range(CONTROL_COLUMNS):
                    value += jacobians[segment, row, _CONTROL + column] * changes[segment, column]
                moved[segment + 1, row] = value
    return moved
