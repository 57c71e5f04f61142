"""Flight through segments of thrust held in the local frame, and its linearisation.

A node is the elements and the mass, as a share of the launch mass. A segment's control is (w, σ, dt): its
impulse w and burn σ ≥ |w|, both in units of time at full thrust, and its length. In these terms the thrust
limit σ ≤ dt is convex and the mass is linear, however the dates move. With solar power, full thrust
is what the sunlight allows along the way: the limit keeps its form, and the dynamics carry the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, F, G, N, add_impulse
from engine.astro.jit import inlined, kernel
from engine.astro.sunlight import shares_before
from engine.problem.solar import PowerCurve

MASS_SHARE, NODE_COLUMNS = ELEMENTS, ELEMENTS + 1
IMPULSE, BURN, LENGTH, CONTROL_COLUMNS = slice(0, 3), 3, 4, 5
_CONTROL, _INPUTS = NODE_COLUMNS, NODE_COLUMNS + CONTROL_COLUMNS  # a segment's inputs: node, then control
_STEP = 0.3  # radians of λ in a Runge-Kutta step. Tuned on GTOC5: less leaves the daily mesh less to correct
_SOLAR_STEP = 0.12  # the same, where engines light and go out along the way
_NUDGE = 1e-7  # for differences: more is less linear, and less is lost in rounding


class Craft(NamedTuple):
    push: float  # the acceleration of the launch mass at full thrust
    flow: float  # the share of it that burns in unit time
    curve: PowerCurve
    lag: float  # half a day: a row of a solution file has the engines of its start


@inlined
def _fly(inputs: Floats, craft: Craft, age: float, steps: int, work: Floats, x: Floats) -> None:
    """Runge-Kutta 4 through one segment: dx = B(x)·push·w/m, dλ gains n·dt, and m falls by flow·σ.

    Sunlight scales the push by a share τ, and the flow by τ/γ, with γ that of the exhaust speed.
    """
    (push, flow, curve, lag), length, full_steps = craft, inputs[_CONTROL + LENGTH], 0.0
    stage, rate, total = work[0], work[1], work[2]
    for row in range(ELEMENTS):
        x[row] = inputs[row]
    radial, transverse, normal = inputs[_CONTROL], inputs[_CONTROL + 1], inputs[_CONTROL + 2]
    burnt = flow * inputs[_CONTROL + BURN]
    for step in range(steps):
        for row in range(ELEMENTS):
            stage[row], total[row] = x[row], 0.0
        before = full_steps
        for part, weight, following in ((0.0, 1.0, 0.5), (0.5, 2.0, 0.5), (0.5, 2.0, 1.0), (1.0, 1.0, 0.0)):
            scale = push / steps / (inputs[MASS_SHARE] - burnt * (step + part) / steps)
            if len(curve.shares):
                thrust, exhaust = shares_before(curve, stage, age + length * (step + part) / steps, lag)
                gone = burnt * (before + part * thrust / exhaust) / steps
                scale = push * thrust / steps / (inputs[MASS_SHARE] - gone)
                full_steps += weight / 6 * thrust / exhaust
            add_impulse(stage, scale * radial, scale * transverse, scale * normal, rate)
            rate[LONGITUDE] += stage[N] * length / steps
            for row in range(ELEMENTS):
                total[row] += weight * rate[row]
                stage[row] = x[row] + following * rate[row]
        for row in range(ELEMENTS):
            x[row] += total[row] / 6
    x[MASS_SHARE] = inputs[MASS_SHARE] - (burnt * full_steps / steps if len(curve.shares) else burnt)


@kernel
def linearise(nodes: Floats, controls: Floats, ages: Floats, craft: Craft) -> tuple[Floats, Floats]:
    """The end of each segment, and its derivatives by its first node and control, by differences."""
    ends, jacobians = np.empty((len(nodes), 7)), np.empty((len(nodes), 7, _INPUTS))
    inputs, work, moved = np.empty(_INPUTS), np.empty((3, 6)), np.empty(7)
    for segment in range(len(nodes)):
        for column in range(_INPUTS):
            in_node = column < _CONTROL
            inputs[column] = nodes[segment, column] if in_node else controls[segment, column - _CONTROL]
        turns = math.floor(inputs[LONGITUDE] / math.tau) * math.tau  # a small λ keeps the differences precise
        inputs[LONGITUDE] -= turns
        pace = inputs[N] / max(0.1, 1 - math.hypot(inputs[F], inputs[G]))
        steps = min(
            50,
            1
            + int(
                pace * abs(inputs[_CONTROL + LENGTH]) / (_SOLAR_STEP if len(craft.curve.shares) else _STEP)
            ),
        )
        _fly(inputs, craft, ages[segment], steps, work, ends[segment])
        for column in range(_INPUTS):
            inputs[column] += _NUDGE
            _fly(inputs, craft, ages[segment], steps, work, moved)
            inputs[column] -= _NUDGE
            for row in range(NODE_COLUMNS):
                jacobians[segment, row, column] = (moved[row] - ends[segment, row]) / _NUDGE
        ends[segment, LONGITUDE] += turns
    return ends, jacobians


@kernel
def condense(
    nodes: Floats, ends: Floats, jacobians: Floats, bounds: Integers
) -> tuple[Floats, Floats, Floats]:
    """Each phase's last node, to first order with its inner gaps closed, and its derivatives by the phase's
    first node and by each control. Phase p has the segments from `bounds[p]` to `bounds[p + 1]`.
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
                        gap = ends[segment - 1, column] - nodes[segment, column]
                        last[phase, row] += chain[row, column] * gap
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
