"""The cheapest of many orbits for each node to be on at a date: a measurement of all six elements.

That is a rendezvous, a return with one of many v∞, or joining a flown tour.
"""

import math

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, SLOW_ELEMENTS, N
from engine.estimate.dual import backward, factorise, forward, inner
from engine.kernels.jit import inlined, lean_kernel
from engine.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    any_less,
    buffer,
    every,
    if_less,
    larger,
    offset,
    rounded,
    scalars,
    sqrt,
)
from engine.methods.flybys.filter import layout
from engine.methods.flybys.filter.lanes import bounds, gather_nodes, open_leg, scatter, smooth_back
from engine.methods.flybys.filter.layout import HEAD, LAG, LEG, OUTCOME, TRIANGLE, FilterRules

_ALL_LEGS = (LAG + 1) * LEG
_HIGH = SLOW_ELEMENTS  # where the upper corner of a box starts
UNREACHED = 1e3  # the energy, where no goal is within reach


@inlined
def _fill_defect(out: Buffer, goal: Floats, x: Buffer, time: Lanes, span: Lanes) -> None:
    """By the count of revolutions that is nearest to a drift at the mean of the two rates."""
    for element in range(SLOW_ELEMENTS):
        out[element] = goal[element] - x[element]
    lead = goal[LONGITUDE] + goal[N] * time - x[LONGITUDE]
    out[LONGITUDE] = lead - math.tau * rounded((lead - 0.5 * out[N] * span) * (1 / math.tau))


@lean_kernel
def reach_goals(
    nodes: Floats,
    rows: Integers,
    times: Floats,
    goals: Floats,
    spread: Floats,
    tail: float,
    most: float,
    flight: FilterRules,
    outcomes: Floats,
) -> None:
    """From each of the `rows` of nodes, at its time, after a coast of `tail`. Goals are elements at time 0,
    with the covariance `spread`. Those that need a throttle of over `most` all the way are not looked at.
    """
    node, legs, factor, defect = buffer(HEAD), buffer(_ALL_LEGS), buffer(TRIANGLE), buffer(6)
    costate, out, when, box = buffer(6), buffer(OUTCOME), buffer(1), scalars(buffer(1))
    x, p, flat = offset(node, layout.STATE), offset(node, layout.COVARIANCE), scalars(when)
    for first in range(0, len(rows), WIDTH):
        count = min(WIDTH, len(rows) - first)
        gather_nodes(nodes, rows, first, count, node, legs)
        for lane in range(WIDTH):
            flat[lane] = times[first + min(lane, count - 1)]
        time, span = when[0], when[0] - node[layout.TIME]
        open_leg(node, legs, flight, span, tail)
        for entry in range(TRIANGLE):
            p[entry] += spread[entry]
        factorise(p, factor, ELEMENTS)
        powered = legs[layout.POWERED] + legs[LEG + layout.POWERED] + legs[2 * LEG + layout.POWERED]
        least, chosen = most * most * legs[layout.ACCELERATION] * powered, every(-1)
        for element in range(ELEMENTS):
            costate[element] = every(0)
        for element in range(SLOW_ELEMENTS):
            reach = sqrt(larger(least * p[element * (element + 3) // 2], 0))
            box[element], box[_HIGH + element] = bounds(x[element] - reach, x[element] + reach)
        for number in range(len(goals)):
            goal, outside = goals[number], False
            for element in range(SLOW_ELEMENTS):
                outside |= (goal[element] < box[element]) | (goal[element] > box[_HIGH + element])
            if outside:
                continue
            _fill_defect(defect, goal, x, time, span)
            forward(factor, defect)
            energy = inner(defect, defect)
            if any_less(energy, least):
                for element in range(ELEMENTS):
                    costate[element] = if_less(energy, least, defect[element], costate[element])
                least, chosen = if_less(energy, least, energy, least), if_less(energy, least, number, chosen)
        backward(factor, costate)
        left, out[layout.OUT_STRESS], out[layout.OUT_SLIDE] = smooth_back(
            legs, costate, flight, time - node[layout.LAUNCH_TIME]
        )
        out[layout.OUT_TIME], out[layout.OUT_MASS], out[layout.OUT_GOAL] = (
            time,
            node[layout.MASS] * left,
            chosen,
        )
        out[layout.OUT_ENERGY], out[layout.OUT_EXCESS] = if_less(chosen, 0, UNREACHED, least), every(0)
        scatter(out, OUTCOME, outcomes, first, count)
