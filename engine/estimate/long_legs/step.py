"""One step for a table of long legs: fly, linearise, and find the best controls of that linear model."""

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import SLOW_ELEMENTS
from engine.estimate import dual
from engine.estimate.long_legs import flight, layout, newton
from engine.estimate.long_legs.layout import (
    ANGLE,
    BURN,
    CHAIN,
    CONTROL,
    CONTROL_COLUMNS,
    CREDIT,
    FREEDOMS,
    MASS,
    MATCHED,
    MOVES,
    PART,
    STATE,
    TRIANGLE,
    VALUE,
    WEIGHT,
)
from engine.estimate.solver import gather
from engine.kernels.jit import inlined, kernel
from engine.kernels.lanes import WIDTH, Buffer, Lanes, buffer, every, larger, offset, scalars, smaller, sqrt
from engine.problem.solar import PowerCurve

_LEG, _RESULT = layout.LEG_COLUMNS, layout.RESULT_COLUMNS  # `buffer` takes plain names
_SLOPES = 2 * STATE
_PARTS = (layout.MOST_SLICES + FREEDOMS) * PART
MOST_PRIMER = (
    4.0  # of the primer, from one step to the next: more closes hard legs sooner, and is less steady
)
_ALWAYS = 50.0  # the worth of burning that keeps a freedom in use


@inlined
def _load_controls(legs: Floats, controls: Floats, first: int, count: int, parts: Buffer) -> None:
    """The last step's controls, on this step's mesh."""
    flat = scalars(parts)
    for lane in range(WIDTH):
        row = min(first + lane, len(legs) - 1)
        before = legs[row, layout.OLD_SLICES]
        for index in range(count):
            share = legs[row, layout.OLD_FIRST] + legs[row, layout.OLD_WIDTH] * (index + 0.5) / count
            place = min(max(share * before - 0.5, 0.0), before - 1.0)
            low = max(min(int(place), int(before) - 2), 0)
            for column in range(CONTROL_COLUMNS):
                a, b = controls[row, low, column], controls[row, low + 1, column]
                flat[(index * PART + CONTROL + column) * WIDTH + lane] = a + (b - a) * (place - low)


@inlined
def _place(move: int) -> tuple[int, int]:
    """The freedom and the axis of a move."""
    return (move, 0) if move < layout.OUT else (2 + move // 3, move % 3)


@inlined
def _fill_freedoms(leg: Buffer, parts: Buffer, chain: Buffer, slopes: Buffer, mass_worth: Lanes) -> None:
    """As controls that are always in use. An end that moves in E lengthens or shortens its slice."""
    change = buffer(STATE)
    for entry in range(FREEDOMS * PART):
        parts[entry] = every(0)
    for move in range(MOVES):
        freedom, axis = _place(move)
        lever, part = offset(leg, layout.LEVERS + move * layout.LEVER_COLUMNS), offset(parts, freedom * PART)
        end, effect, weight = (
            offset(lever, layout.TO_END),
            offset(part, STATE * axis),
            lever[layout.STIFFNESS],
        )
        for row in range(STATE):
            change[row] = lever[row] - slopes[row] * lever[ANGLE]
        change[CREDIT] = mass_worth * lever[MASS] - slopes[CREDIT] * lever[ANGLE]
        flight.times(chain, change, effect)
        for row in range(STATE):
            effect[row] = (effect[row] + slopes[STATE + row] * end[ANGLE] - end[row]) / weight
        effect[CREDIT] += lever[layout.WORTH]
        part[layout.BURN_EFFECT + CREDIT] = every(_ALWAYS)
        part[WEIGHT], part[layout.ROUNDING], part[VALUE + axis] = weight, every(1), lever[layout.NOW]


@inlined
def _add_effects(parts: Buffer, count: int, total: Buffer) -> None:
    for index in range(count):
        part = offset(parts, index * PART)
        for axis in range(4):
            for row in range(STATE):
                total[row] += part[WEIGHT] * part[VALUE + axis] * part[STATE * axis + row]


@inlined
def _closing_cost(factor: Buffer, defect: Buffer, capacity: Lanes) -> Lanes:
    """The ΔV of the least-energy thrust that would close a defect, by its root mean square."""
    scaled = buffer(MATCHED)
    for row in range(MATCHED):
        scaled[row] = defect[row]
    dual.forward(factor, scaled)
    return sqrt(dual.inner(scaled, scaled) * capacity)


@inlined
def _store(entries: Buffer, first: int, index: int, table: Floats) -> None:
    flat = scalars(entries)
    for lane in range(min(WIDTH, len(table) - first)):
        for column in range(table.shape[2]):
            table[first + lane, index, column] = flat[column * WIDTH + lane]


@inlined
def _new_controls(leg: Buffer, parts: Buffer, count: int, out: Buffer) -> None:
    """Move each slice's control a stride towards its new value, and add up what that value spends."""
    step, new = (leg[layout.END + ANGLE] - leg[layout.START + ANGLE]) * (1 / count), buffer(CONTROL_COLUMNS)
    out[layout.USED] = out[layout.SPENT] = every(0)
    for index in range(count):
        part = offset(parts, index * PART)
        u, p = offset(part, CONTROL), offset(part, layout.PRIMER)
        out[layout.DEFECT] += larger(u[BURN] * step - part[WEIGHT], 0)
        for axis in range(4):
            new[axis] = part[WEIGHT] * part[VALUE + axis] / step
        new[layout.SENSITIVITY] = larger(sqrt(p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) + p[3], 0)
        new[layout.SENSITIVITY] *= smaller(MOST_PRIMER / out[layout.PRIMER_SIZE], 1)
        for column in range(CONTROL_COLUMNS):
            u[column] += leg[layout.STRIDE] * (new[column] - u[column])
        out[layout.USED] += new[BURN] * step
        out[layout.SPENT] += new[BURN] * step * part[layout.ENGINES + layout.INVERSE_EXHAUST]


@kernel
def step(legs: Floats, controls: Floats, exhaust: float, curve: PowerCurve, paths: Floats) -> Floats:
    """Returns the results, and moves `controls`. `paths`, unless empty, gets the states in the middle of each
    slice. Legs should come in order of their numbers of slices.
    """
    results = np.zeros((len(legs), 1, layout.RESULT_COLUMNS), np.float32)
    leg, out, parts = buffer(_LEG), buffer(_RESULT), buffer(_PARTS)
    x, chain, slopes, defect, left = (
        buffer(STATE),
        buffer(CHAIN),
        buffer(_SLOPES),
        buffer(STATE),
        buffer(STATE),
    )
    gram, factor, y = buffer(TRIANGLE), buffer(TRIANGLE), offset(out, layout.NEW_MULTIPLIERS)
    for first in range(0, len(legs), WIDTH):
        gather(legs, first, leg)
        count = 2
        for row in range(first, min(first + WIDTH, len(legs))):
            count = max(count, int(legs[row, layout.SLICES]))
        _load_controls(legs, controls, first, count, parts)
        freedoms, capacity = offset(parts, count * PART), every(0)
        for trial in range(2):  # the second has the drift that brings the first to the target's orbit
            for row in range(SLOW_ELEMENTS):
                leg[layout.DRIFT + row] = leg[layout.END + row] - x[row] if trial else every(0)
            flight.fly(leg, parts, count, curve, x)
        delta_v_weight = flight.linearise(leg, parts, count, chain, slopes, defect)
        _fill_freedoms(leg, freedoms, chain, slopes, delta_v_weight * exhaust / leg[layout.START + MASS])
        for row in range(MATCHED):
            defect[row] += leg[layout.END + row] - x[row]
            y[row] = leg[layout.MULTIPLIERS + row]
        for index in range(count):
            capacity += parts[index * PART + WEIGHT]
        newton.fill_gram(parts, count, gram)
        dual.factorise(gram, factor)
        out[layout.DEFECT] = _closing_cost(factor, defect, capacity)
        _add_effects(parts, count + FREEDOMS, defect)
        newton.best_controls(
            parts, count + FREEDOMS, defect, gram, leg[layout.SOFTNESS], leg[layout.SMOOTHING], y, left
        )
        newton.symmetric_times(gram, y, x)
        out[layout.PRIMER_SIZE] = sqrt(larger(dual.inner(x, y), 1e-12) / capacity)
        out[layout.VIRTUAL_CONTROL], out[layout.CAPACITY] = _closing_cost(factor, left, capacity), capacity
        out[layout.COUNT] = every(count)
        for move in range(MOVES):
            freedom, axis = _place(move)
            out[layout.NEW_MOVES + move] = freedoms[freedom * PART + VALUE + axis]
        _new_controls(leg, parts, count, out)
        for index in range(count):
            _store(offset(parts, index * PART + CONTROL), first, index, controls)
            _store(offset(parts, index * PART + layout.MIDDLE), first, index, paths)
        _store(out, first, 0, results)
    return results[:, 0]
