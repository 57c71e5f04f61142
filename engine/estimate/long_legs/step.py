"""One step for a table of long legs: fly, linearise, and find the best controls of that linear model."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import SLOW_ELEMENTS
from engine.estimate import dual
from engine.estimate.long_legs import flight, layout, newton
from engine.estimate.long_legs.layout import (
    ANGLE,
    ARC_COLUMNS,
    AXIS,
    AXIS_CREDIT,
    AXIS_EFFECT,
    AXIS_VALUE,
    AXIS_WEIGHT,
    BURN,
    CHAIN,
    CONTROL,
    CONTROL_COLUMNS,
    CREDIT,
    MASS,
    MATCHED,
    MOST_ARCS,
    MOST_ROWS,
    PART,
    STATE,
    TRIANGLE,
    VALUE,
    WEIGHT,
)
from engine.kernels.jit import inlined, kernel
from engine.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    buffer,
    buffer_in,
    every,
    keep,
    larger,
    offset,
    scalars,
    smaller,
    sqrt,
)
from engine.problem.solar import PowerCurve

# `buffer` takes plain names.
_ARCS, _RESULTS, _RESULT = MOST_ARCS * ARC_COLUMNS, MOST_ARCS * layout.RESULT_COLUMNS, layout.RESULT_COLUMNS
_CHAINS, _SLOPES, _TRIANGLES = MOST_ARCS * CHAIN, MOST_ARCS * 2 * STATE, MOST_ARCS * TRIANGLE
_PARTS, _AXES = layout.MOST_SLICES * PART, layout.MOST_MOVES * AXIS
_LEVER = layout.TO_START + MOST_ARCS * layout.LEVER_ARC
# Of the primer, from one step to the next: more closes hard legs sooner, and is less steady.
MOST_PRIMER = 4.0
_LEAST_WEIGHT = 0.05  # of ΔV in an earlier arc, against that in the last


@inlined
def _load(table: Floats, first: int, index: int, entries: Buffer) -> None:
    """Past the end of the table, its last row again."""
    flat = scalars(entries)
    for lane in range(WIDTH):
        row = min(first + lane, len(table) - 1)
        for column in range(table.shape[2]):
            flat[column * WIDTH + lane] = table[row, index, column]


@inlined
def _store(entries: Buffer, first: int, index: int, table: Floats) -> None:
    flat = scalars(entries)
    for lane in range(min(WIDTH, len(table) - first)):
        for column in range(table.shape[2]):
            table[first + lane, index, column] = flat[column * WIDTH + lane]


@inlined
def _load_controls(arcs: Floats, controls: Floats, first: int, arc: int, count: int, parts: Buffer) -> None:
    """The last step's controls, on this step's mesh."""
    flat, start = scalars(parts), arc * (controls.shape[1] // arcs.shape[1])
    for lane in range(WIDTH):
        row = min(first + lane, len(arcs) - 1)
        before, width = arcs[row, arc, layout.OLD_SLICES], arcs[row, arc, layout.OLD_WIDTH]
        for index in range(count):
            share = arcs[row, arc, layout.OLD_FIRST] + width * (index + 0.5) / count
            place = min(max(share * before - 0.5, 0.0), before - 1.0)
            low = max(min(int(place), int(before) - 2), 0)
            for column in range(CONTROL_COLUMNS):
                a, b = controls[row, start + low, column], controls[row, start + low + 1, column]
                flat[(index * PART + CONTROL + column) * WIDTH + lane] = a + (b - a) * (place - low)


@inlined
def _fly_to_target(arc: Buffer, parts: Buffer, count: int, curve: PowerCurve, defect: Buffer) -> Lanes:
    """The second flight has the drift that brings the first to the target's orbit. Returns its last mass."""
    x = buffer(STATE)
    for trial in range(2):
        for row in range(SLOW_ELEMENTS):
            arc[layout.DRIFT + row] = arc[layout.END + row] - x[row] if trial else every(0)
        flight.fly(arc, parts, count, curve, x)
    for row in range(MATCHED):
        defect[row] = arc[layout.END + row] - x[row]
    return x[MASS]


@inlined
def _fill_axis(
    lever: Buffer, arcs: int, chains: Buffer, slopes: Buffer, mass_worth: Lanes, axis: Buffer
) -> None:
    """An end that moves in E lengthens or shortens its slice."""
    change, effect, weight = buffer(STATE), buffer(STATE), lever[layout.STIFFNESS]
    axis[AXIS_WEIGHT], axis[AXIS_VALUE], axis[AXIS_CREDIT] = weight, lever[layout.NOW], lever[layout.WORTH]
    for arc in range(arcs):
        start = offset(lever, layout.TO_START + arc * layout.LEVER_ARC)
        end, slope = offset(lever, layout.TO_END + arc * layout.LEVER_ARC), offset(slopes, arc * 2 * STATE)
        for row in range(STATE):
            change[row] = start[row] - slope[row] * start[ANGLE]
        change[CREDIT] = mass_worth * start[MASS] - slope[CREDIT] * start[ANGLE]
        flight.times(offset(chains, arc * CHAIN), change, effect)
        for row in range(STATE):
            effect[row] = (effect[row] + slope[STATE + row] * end[ANGLE] - end[row]) / weight
        for row in range(MATCHED):
            axis[AXIS_EFFECT + arc * MATCHED + row] = effect[row]
        axis[AXIS_CREDIT] += effect[CREDIT]


@inlined
def _add_effects(parts: Buffer, count: int, total: Buffer) -> Lanes:
    """Returns the ΔV of full thrust."""
    capacity = every(0)
    for index in range(count):
        part = offset(parts, index * PART)
        capacity += part[WEIGHT]
        for axis in range(4):
            for row in range(MATCHED):
                total[row] += part[WEIGHT] * part[VALUE + axis] * part[STATE * axis + row]
    return capacity


@inlined
def _closing_square(factor: Buffer, defect: Buffer) -> Lanes:
    """Times the capacity, it is the square of the ΔV of the least-energy thrust that would close a defect,
    by its root mean square.
    """
    scaled = buffer(MATCHED)
    for row in range(MATCHED):
        scaled[row] = defect[row]
    dual.forward(factor, scaled)
    return dual.inner(scaled, scaled)


@inlined
def _new_controls(arc: Buffer, parts: Buffer, count: int, out: Buffer) -> None:
    """Move each slice's control a stride towards its new value, and add up what that value spends."""
    step, new = (arc[layout.END + ANGLE] - arc[layout.START + ANGLE]) * (1 / count), buffer(CONTROL_COLUMNS)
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
            u[column] += arc[layout.STRIDE] * (new[column] - u[column])
        out[layout.USED] += new[BURN] * step
        out[layout.SPENT] += new[BURN] * step * part[layout.ENGINES + layout.INVERSE_EXHAUST]


@kernel
def step(
    arcs: Floats,
    levers: Floats,
    freedoms: Integers,
    controls: Floats,
    exhaust: float,
    curve: PowerCurve,
    paths: Floats,
) -> tuple[Floats, Floats]:
    """Returns each arc's results and each lever's new place, and moves `controls`. Freedom f has the levers
    from `freedoms[f]` to the next.

    `controls` has like room for the slices of each arc. So has `paths`, unless it is empty; it gets the
    states in the middle of each slice. Legs should come in order of their numbers of slices.
    """
    legs, arc_count = arcs.shape[:2]
    results = np.zeros((legs, arc_count, _RESULT), np.float32)
    places, firsts = np.zeros((legs, levers.shape[1], 1), np.float32), np.zeros(arc_count + 1, np.int64)
    room = np.empty((_PARTS + _AXES + 1, WIDTH), np.float32)
    rows, outs, lever, parts = buffer(_ARCS), buffer(_RESULTS), buffer(_LEVER), buffer_in(room)
    axes = offset(parts, _PARTS)
    chains, slopes, grams, factors = buffer(_CHAINS), buffer(_SLOPES), buffer(_TRIANGLES), buffer(_TRIANGLES)
    x, y, defect, left = buffer(STATE), buffer(MOST_ROWS), buffer(MOST_ROWS), buffer(MOST_ROWS)
    for first in range(0, legs, WIDTH):
        mass = every(0)
        for index in range(arc_count):
            arc, own, count = offset(rows, index * ARC_COLUMNS), offset(parts, firsts[index] * PART), 2
            _load(arcs, first, index, arc)
            for row in range(first, min(first + WIDTH, legs)):
                count = max(count, int(arcs[row, index, layout.SLICES]))
            firsts[index + 1] = firsts[index] + count
            if index:
                arc[layout.START + MASS] = mass
            _load_controls(arcs, controls, first, index, count, own)
            mass = _fly_to_target(arc, own, count, curve, offset(defect, index * MATCHED))

        last_weight = weight = rows[layout.DELTA_V_WEIGHT]
        for index in range(arc_count - 1, -1, -1):
            arc, own = offset(rows, index * ARC_COLUMNS), offset(parts, firsts[index] * PART)
            count, out = firsts[index + 1] - firsts[index], offset(outs, index * _RESULT)
            gram, factor = offset(grams, index * TRIANGLE), offset(factors, index * TRIANGLE)
            arc[layout.DELTA_V_WEIGHT] = larger(weight, _LEAST_WEIGHT * last_weight)
            chain, slope = offset(chains, index * CHAIN), offset(slopes, index * 2 * STATE)
            weight = flight.linearise(arc, own, count, chain, slope, x)
            for row in range(MATCHED):
                defect[index * MATCHED + row] += x[row]
                y[index * MATCHED + row] = arc[layout.MULTIPLIERS + row]
            newton.fill_gram(own, count, gram)
            dual.factorise(gram, factor, MATCHED)
            square = _closing_square(factor, offset(defect, index * MATCHED))
            out[layout.CAPACITY] = _add_effects(own, count, offset(defect, index * MATCHED))
            out[layout.DEFECT], out[layout.COUNT] = sqrt(square * out[layout.CAPACITY]), every(count)

        for move in range(levers.shape[1]):
            axis = offset(axes, move * AXIS)
            _load(levers, first, move, lever)
            _fill_axis(lever, arc_count, chains, slopes, weight * exhaust / rows[layout.START + MASS], axis)
            for row in range(arc_count * MATCHED):
                defect[row] += axis[AXIS_WEIGHT] * axis[AXIS_VALUE] * axis[AXIS_EFFECT + row]
        softness, smoothing = rows[layout.SOFTNESS], rows[layout.SMOOTHING]
        newton.best_controls(parts, firsts, axes, freedoms, defect, grams, softness, smoothing, y, left)

        for move in range(levers.shape[1]):
            _store(offset(axes, move * AXIS + AXIS_VALUE), first, move, places)
        for index in range(arc_count):
            own, count = offset(parts, firsts[index] * PART), firsts[index + 1] - firsts[index]
            out, start = offset(outs, index * _RESULT), index * (controls.shape[1] // arc_count)
            for row in range(MATCHED):
                out[layout.NEW_MULTIPLIERS + row] = y[index * MATCHED + row]
            newton.symmetric_times(offset(grams, index * TRIANGLE), offset(y, index * MATCHED), x)
            square = larger(dual.inner(x, offset(y, index * MATCHED)), 1e-12)
            out[layout.PRIMER_SIZE] = sqrt(square / out[layout.CAPACITY])
            square = _closing_square(offset(factors, index * TRIANGLE), offset(left, index * MATCHED))
            out[layout.VIRTUAL_CONTROL] = sqrt(square * out[layout.CAPACITY])
            _new_controls(offset(rows, index * ARC_COLUMNS), own, count, out)
            for place in range(count):
                _store(offset(own, place * PART + CONTROL), first, start + place, controls)
                _store(offset(own, place * PART + layout.MIDDLE), first, start + place, paths)
            _store(out, first, index, results)
    keep(room)
    return results, places[:, :, 0]
