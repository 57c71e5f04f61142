"""The best controls of a linearised long leg, by Newton's method on the dual. 16 legs at once.

A control with effects P and Q, and multipliers y, has the primer p = Pᵀy and is used as far as |p| + Qᵀy > 0.
The last multiplier, that of the credit, is 1. The other six must make the controls close the defect:

    greatest over y of  y·defect − Σ weight·softplus(|p| + Qᵀy) − κ·(y − y₀)ᵀG(y − y₀)/2.

G is Σ weight·PPᵀ over the thrust. Its term leaves a virtual control where the defect cannot be closed, so a
step always exists. The control law is Lawden's, for the primer vector (Optimal Trajectories for Space
Navigation, 1963).

Each arc has its own six multipliers. A freedom is a control that is always in use, and may act on several
arcs: those of an assist tie two together, so that one step of Newton's method takes them all.
"""

from engine.arrays import Integers
from engine.estimate import dual, slices
from engine.estimate.long_legs.layout import (
    AXIS,
    AXIS_CHANGE,
    AXIS_CREDIT,
    AXIS_EFFECT,
    AXIS_PRIMER,
    AXIS_VALUE,
    AXIS_WEIGHT,
    BURN_EFFECT,
    CHANGE,
    CREDIT,
    MATCHED,
    MOST_ROWS,
    PART,
    PRIMER,
    STATE,
    TRIANGLE,
    VALUE,
    WEIGHT,
)
from engine.kernels.jit import inlined
from engine.kernels.lanes import Buffer, Lanes, any_less, buffer, every, if_less, larger, offset, sqrt

_STEPS, _TOLERANCE = 12, 1e-4  # more steps, or a smaller decrement against the ΔV, are surer and slower
_LENGTHS = (1.0, 0.45, 0.15, 0.04, 0.006)  # of a step, among which its best is found
_ROUNDING = 1e-3  # of a slice's primer, near a size of zero. A freedom's is 1
_HESSIAN = MOST_ROWS * (MOST_ROWS + 1) // 2


@inlined
def _add_outer(h: Buffer, weight: Lanes, v: Buffer) -> None:
    slices.add_outer(h, weight, v[0], v[1], v[2], v[3], v[4], v[5])


@inlined
def fill_gram(parts: Buffer, count: int, gram: Buffer) -> None:
    for entry in range(TRIANGLE):
        gram[entry] = every(0)
    for index in range(count):
        part = offset(parts, index * PART)
        for axis in range(3):
            _add_outer(gram, part[WEIGHT], offset(part, STATE * axis))


@inlined
def symmetric_times(h: Buffer, v: Buffer, out: Buffer) -> None:
    for row in range(MATCHED):
        out[row] = every(0)
        for column in range(MATCHED):
            high, low = max(row, column), min(row, column)
            out[row] += h[high * (high + 1) // 2 + low] * v[column]


@inlined
def _model(parts: Buffer, count: int, y: Buffer, smoothing: Lanes, h: Buffer, left: Buffer) -> Lanes:
    """Set each control for y, add to the Hessian, and take its effect from `left`. Returns the
    weighted use.
    """
    q, used = buffer(MATCHED), every(0)
    for index in range(count):
        part = offset(parts, index * PART)
        p, w = offset(part, PRIMER), offset(part, VALUE)
        for axis in range(4):
            effect = offset(part, STATE * axis)
            p[axis] = dual.inner(effect, y) + effect[CREDIT]
        square = p[0] * p[0] + p[1] * p[1] + p[2] * p[2] + _ROUNDING
        inverse = 1 / sqrt(square)
        excess = square * inverse + p[3]
        soft = 1 / sqrt(excess * excess + smoothing * smoothing)
        w[3] = 0.5 + 0.5 * excess * soft
        turning = part[WEIGHT] * w[3] * inverse
        for row in range(MATCHED):
            q[row] = (part[row] * p[0] + part[STATE + row] * p[1] + part[2 * STATE + row] * p[2]) * inverse
        for axis in range(3):
            w[axis] = w[3] * p[axis] * inverse
            _add_outer(h, turning, offset(part, STATE * axis))
        _add_outer(h, -0.999 * turning, q)
        for row in range(MATCHED):
            q[row] += part[BURN_EFFECT + row]
            left[row] -= part[WEIGHT] * w[3] * q[row]
        _add_outer(h, 0.5 * part[WEIGHT] * smoothing * smoothing * soft * soft * soft, q)
        used += part[WEIGHT] * w[3]
    return used


@inlined
def _inner(a: Buffer, b: Buffer, size: int) -> Lanes:
    total = every(0)
    for row in range(size):
        total += a[row] * b[row]
    return total


@inlined
def _add_whole_outer(h: Buffer, weight: Lanes, v: Buffer, size: int) -> None:
    for row in range(size):
        scaled, start = weight * v[row], row * (row + 1) // 2
        for column in range(row + 1):
            h[start + column] += scaled * v[column]


@inlined
def _model_freedom(axes: Buffer, count: int, size: int, y: Buffer, h: Buffer, left: Buffer) -> Lanes:
    """As `_model`, for the `count` axes of one freedom."""
    q, square, weight = buffer(MOST_ROWS), every(1), axes[AXIS_WEIGHT]
    for index in range(count):
        axis = offset(axes, index * AXIS)
        axis[AXIS_PRIMER] = _inner(offset(axis, AXIS_EFFECT), y, size) + axis[AXIS_CREDIT]
        square += axis[AXIS_PRIMER] * axis[AXIS_PRIMER]
    inverse = 1 / sqrt(square)
    for row in range(size):
        q[row] = every(0)
    for index in range(count):
        axis = offset(axes, index * AXIS)
        axis[AXIS_VALUE] = axis[AXIS_PRIMER] * inverse
        _add_whole_outer(h, weight * inverse, offset(axis, AXIS_EFFECT), size)
        for row in range(size):
            q[row] += axis[AXIS_EFFECT + row] * axis[AXIS_VALUE]
    _add_whole_outer(h, -0.999 * weight * inverse, q, size)
    for row in range(size):
        left[row] -= weight * q[row]
    return weight


@inlined
def _take_slopes(parts: Buffer, count: int, change: Buffer, smoothing: Lanes, slopes: Buffer) -> None:
    """Take what the slices add to the dual's slope along `change`, at each of the lengths."""
    for index in range(count):
        part = offset(parts, index * PART)
        p, d = offset(part, PRIMER), offset(part, CHANGE)
        for axis in range(4):
            d[axis] = dual.inner(offset(part, STATE * axis), change)
        for trial in range(5):
            at = _LENGTHS[trial]
            x, y, z = p[0] + at * d[0], p[1] + at * d[1], p[2] + at * d[2]
            square = x * x + y * y + z * z + _ROUNDING
            inverse = 1 / sqrt(square)
            excess = square * inverse + p[3] + at * d[3]
            throttle = 0.5 + 0.5 * excess / sqrt(excess * excess + smoothing * smoothing)
            slopes[trial] -= part[WEIGHT] * throttle * ((x * d[0] + y * d[1] + z * d[2]) * inverse + d[3])


@inlined
def _take_freedom_slopes(axes: Buffer, count: int, size: int, change: Buffer, slopes: Buffer) -> None:
    for index in range(count):
        axes[index * AXIS + AXIS_CHANGE] = _inner(offset(axes, index * AXIS + AXIS_EFFECT), change, size)
    for trial in range(5):
        square, along = every(1), every(0)
        for index in range(count):
            axis = offset(axes, index * AXIS)
            p = axis[AXIS_PRIMER] + _LENGTHS[trial] * axis[AXIS_CHANGE]
            square, along = square + p * p, along + p * axis[AXIS_CHANGE]
        slopes[trial] -= axes[AXIS_WEIGHT] * along / sqrt(square)


@inlined
def _best_length(slopes: Buffer, decrement: Lanes) -> Lanes:
    """Where the dual's slope is 0. At a length of 0 it is the decrement."""
    length, shorter, before = every(0), 0.0, decrement
    for trial in range(4, -1, -1):
        share = if_less(slopes[trial], 0, before / larger(before - slopes[trial], 1e-20), 1)
        length = if_less(0, before, shorter + share * (_LENGTHS[trial] - shorter), length)
        shorter, before = _LENGTHS[trial], if_less(0, before, slopes[trial], before)
    return length


@inlined
def _solve(h: Buffer, v: Buffer, size: int) -> Lanes:
    """v ← H⁻¹v. Returns vᵀH⁻¹v."""
    factor = buffer(_HESSIAN)
    dual.factorise(h, factor, size)
    for row in range(size):
        line = offset(factor, row * (row + 1) // 2)
        v[row] = (v[row] - _inner(line, v, row)) * line[row]
    decrement = _inner(v, v, size)
    for row in range(size - 1, -1, -1):
        line = offset(factor, row * (row + 1) // 2)
        v[row] *= line[row]
        for column in range(row):
            v[column] -= line[column] * v[row]
    return decrement


@inlined
def _set_block(h: Buffer, arc: int, block: Buffer) -> None:
    """An arc's rows of the whole Hessian, where only its own slices act."""
    first = arc * MATCHED
    for row in range(MATCHED):
        line = offset(h, (first + row) * (first + row + 1) // 2)
        for column in range(first):
            line[column] = every(0)
        for column in range(row + 1):
            line[first + column] = block[row * (row + 1) // 2 + column]


@inlined
def best_controls(
    parts: Buffer,
    firsts: Integers,
    axes: Buffer,
    freedoms: Integers,
    defect: Buffer,
    grams: Buffer,
    softness: Lanes,
    smoothing: Lanes,
    y: Buffer,
    left: Buffer,
) -> None:
    """Move y from y₀ to the best, and set the controls. `left` is the defect less what they do.

    Arc a has the parts from `firsts[a]` to the next, and freedom f the axes from `freedoms[f]` to the next.
    """
    h, block, away, pull, slopes = (
        buffer(_HESSIAN),
        buffer(TRIANGLE),
        buffer(MATCHED),
        buffer(MATCHED),
        buffer(5),
    )
    anchor, held, change = buffer(MOST_ROWS), buffer(MOST_ROWS), buffer(MOST_ROWS)
    arcs = len(firsts) - 1
    size = arcs * MATCHED
    for row in range(size):
        anchor[row] = y[row]
    for step in range(_STEPS + 1):
        used = every(1e-4)
        for arc in range(arcs):
            at, gram, own = arc * MATCHED, offset(grams, arc * TRIANGLE), offset(parts, firsts[arc] * PART)
            for entry in range(TRIANGLE):
                block[entry] = softness * gram[entry]
            for row in range(MATCHED):
                left[at + row], away[row] = defect[at + row], softness * (y[at + row] - anchor[at + row])
            used += _model(
                own, firsts[arc + 1] - firsts[arc], offset(y, at), smoothing, block, offset(left, at)
            )
            symmetric_times(gram, away, offset(held, at))
            _set_block(h, arc, block)
        for freedom in range(len(freedoms) - 1):
            count = freedoms[freedom + 1] - freedoms[freedom]
            used += _model_freedom(offset(axes, freedoms[freedom] * AXIS), count, size, y, h, left)
        for row in range(size):
            change[row], held[row] = left[row] - held[row], defect[row] - held[row]
        decrement = _solve(h, change, size)
        if step == _STEPS or (step and not any_less(_TOLERANCE * used, decrement)):
            break
        for trial in range(5):
            slopes[trial] = every(0)
        for arc in range(arcs):
            own, along = offset(parts, firsts[arc] * PART), offset(change, arc * MATCHED)
            symmetric_times(offset(grams, arc * TRIANGLE), along, pull)
            rise, bend = dual.inner(offset(held, arc * MATCHED), along), softness * dual.inner(pull, along)
            for trial in range(5):
                slopes[trial] += rise - _LENGTHS[trial] * bend
            _take_slopes(own, firsts[arc + 1] - firsts[arc], along, smoothing, slopes)
        for freedom in range(len(freedoms) - 1):
            count = freedoms[freedom + 1] - freedoms[freedom]
            _take_freedom_slopes(offset(axes, freedoms[freedom] * AXIS), count, size, change, slopes)
        length = _best_length(slopes, decrement)
        for row in range(size):
            y[row] += length * change[row]
