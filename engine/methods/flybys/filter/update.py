"""A fly-by as a measurement of the position: an iterated Kalman update, in which the date may slide."""

import math

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, F, G, N
from engine.estimate.dual import inner
from engine.estimate.slices import add_outer, root_of_a
from engine.kernels.jit import inlined, lean_kernel
from engine.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    buffer,
    every,
    larger,
    offset,
    rounded,
    scalars,
    smaller,
    sqrt,
)
from engine.methods.flybys.filter import layout
from engine.methods.flybys.filter.lanes import (
    AXES,
    CLIMB,
    DISTANCE,
    PACE,
    PLACE,
    SLOPES,
    anomaly,
    factorise_three,
    fill_place,
    gather,
    gather_nodes,
    open_leg,
    scatter,
    smooth_back,
    times_covariance,
    whitened,
)
from engine.methods.flybys.filter.layout import (
    ENTRY,
    GAINS,
    HEAD,
    INNOVATION,
    LAG,
    LEG,
    OUTCOME,
    ROWS,
    SLIDE,
    VELOCITY,
    FilterRules,
)
from engine.methods.flybys.index import Cells

_ITERATIONS = 2
_ALL_LEGS = (LAG + 1) * LEG


@inlined
def _relative(place: Buffer, entry: Buffer, time: Lanes, miss: Buffer, moving: Buffer) -> None:
    """The asteroid's position and velocity, so long after its entry's, against the place and on its axes."""
    square = entry[0] * entry[0] + entry[1] * entry[1] + entry[2] * entry[2]
    pull = time / (square * sqrt(square))
    for axis in range(3):
        row, at, speed = offset(place, AXES + 3 * axis), every(0), every(0)
        for inertial in range(3):
            at, speed = (
                at + row[inertial] * entry[inertial],
                speed + row[inertial] * entry[VELOCITY + inertial],
            )
        miss[axis] = at * (1 - 0.5 * pull * time) + speed * time * (1 - pull * time * (1 / 6))
        moving[axis] = speed * (1 - 0.5 * pull * time) - at * pull
    miss[0], moving[0], moving[1] = (
        miss[0] - place[DISTANCE],
        moving[0] - place[CLIMB],
        moving[1] - place[PACE],
    )


@inlined
def _measure(leg: Buffer, p: Buffer, slopes: Buffer, miss: Buffer, moving: Buffer, slack: Lanes) -> Lanes:
    """Fill in the leg's measurement. `slack` is the variance of the date. Returns the date's shift."""
    s, rows, gains = buffer(6), offset(leg, ROWS), offset(leg, GAINS)
    for row in range(3):
        times_covariance(p, offset(slopes, ELEMENTS * row), offset(gains, ELEMENTS * row))
        for column in range(row + 1):
            s[row * (row + 1) // 2 + column] = slack * moving[row] * moving[column] + inner(
                offset(gains, ELEMENTS * row), offset(slopes, ELEMENTS * column)
            )
    factorise_three(s)
    for at in range(ELEMENTS):
        rows[at], rows[at + 6], rows[at + 12] = whitened(s, slopes[at], slopes[at + 6], slopes[at + 12])
        gains[at], gains[at + 6], gains[at + 12] = whitened(s, gains[at], gains[at + 6], gains[at + 12])
    a, b, c = whitened(s, miss[0], miss[1], miss[2])
    leg[INNOVATION], leg[INNOVATION + 1], leg[INNOVATION + 2] = a, b, c
    u, v, w = whitened(s, moving[0], moving[1], moving[2])
    leg[SLIDE], leg[SLIDE + 1], leg[SLIDE + 2] = slack * u, slack * v, slack * w
    return 0 - slack * (a * u + b * v + c * w)


@inlined
def _combined(rows: Buffer, innovation: Buffer, at: int) -> Lanes:
    return rows[at] * innovation[0] + rows[at + 6] * innovation[1] + rows[at + 12] * innovation[2]


@lean_kernel
def pass_asteroids(
    nodes: Floats,
    parents: Integers,
    entries: Integers,
    times: Floats,
    cells: Cells,
    flight: FilterRules,
    outcomes: Floats,
    children: Floats,
) -> None:
    """Each parent passes the asteroid of its entry. `times` has that entry's time, and the shift from it.
    The `children` are written too, if there is room for them.
    """
    node, legs, entry, place = buffer(HEAD), buffer(_ALL_LEGS), buffer(ENTRY), buffer(PLACE)
    trial, change, miss, moving, out, when = (
        buffer(6),
        buffer(6),
        buffer(3),
        buffer(3),
        buffer(OUTCOME),
        buffer(2),
    )
    x, p, innovation = offset(node, layout.STATE), offset(node, layout.COVARIANCE), offset(legs, INNOVATION)
    flat, half = scalars(when), cells.step / 2
    for first in range(0, len(parents), WIDTH):
        count = min(WIDTH, len(parents) - first)
        gather_nodes(nodes, parents, first, count, node, legs)
        gather(cells.entries, entries, first, count, ENTRY, entry)
        for lane in range(WIDTH):
            row = first + min(lane, count - 1)
            flat[lane], flat[WIDTH + lane] = times[row, 0], times[row, 1]
        open_leg(node, legs, flight, when[0] + when[1] - node[layout.TIME], flight.coast_before)
        shift, price = every(0), flight.date_price * legs[layout.ACCELERATION]
        for element in range(ELEMENTS):
            trial[element], change[element] = x[element], every(0)
        for _ in range(_ITERATIONS):
            sin, cos = anomaly(trial[F], trial[G], trial[LONGITUDE] + trial[N] * shift)
            fill_place(place, trial, root_of_a(trial[N]), sin, cos, shift)
            _relative(place, entry, when[1] + shift, miss, moving)
            for axis in range(3):
                miss[axis] += inner(offset(place, SLOPES + ELEMENTS * axis), change)
            square = moving[0] * moving[0] + moving[1] * moving[1] + moving[2] * moving[2]
            slack = square / (price * (square + flight.slow_speed**2))
            slide = _measure(legs, p, offset(place, SLOPES), miss, moving, slack)
            shift = larger(smaller(shift + slide, half), -half)
            for element in range(ELEMENTS):
                change[element] = _combined(offset(legs, GAINS), innovation, element)
                trial[element] = x[element] + change[element]
            tame = 0.8 / larger(sqrt(trial[F] * trial[F] + trial[G] * trial[G]), 0.8)
            trial[N], trial[F], trial[G] = (
                smaller(larger(trial[N], 0.03), 5),
                trial[F] * tame,
                trial[G] * tame,
            )
        for element in range(ELEMENTS):
            x[element], change[element] = trial[element], _combined(offset(legs, ROWS), innovation, element)
        left, out[layout.OUT_STRESS], earlier = smooth_back(
            legs, change, flight, node[layout.TIME] - node[layout.LAUNCH_TIME]
        )
        node[layout.MASS], node[layout.WAIT] = (
            node[layout.MASS] * left - flight.drop_kg,
            shift + flight.coast_after,
        )
        speed, out[layout.OUT_SLIDE] = sqrt(square), larger(earlier, larger(slide, 0 - slide))
        dark = flight.least_cos_phase * speed + moving[0]
        out[layout.OUT_EXCESS] = larger(dark, larger(speed - flight.most_speed, flight.least_speed - speed))
        out[layout.OUT_TIME], out[layout.OUT_MASS] = node[layout.TIME] + shift, node[layout.MASS]
        out[layout.OUT_ENERGY] = (
            innovation[0] * innovation[0] + innovation[1] * innovation[1] + innovation[2] * innovation[2]
        )
        out[layout.OUT_GOAL] = entry[layout.TARGET]
        scatter(out, OUTCOME, outcomes, first, count)
        if len(children):
            x[LONGITUDE] -= math.tau * rounded(x[LONGITUDE] * (1 / math.tau))
            for axis in range(3):
                g = offset(legs, GAINS + ELEMENTS * axis)
                add_outer(p, every(-1), g[0], g[1], g[2], g[3], g[4], g[5])
            scatter(node, HEAD, children, first, count)
            scatter(legs, LAG * LEG, children[:, layout.LEGS :], first, count)
