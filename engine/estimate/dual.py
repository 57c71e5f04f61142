"""Newton's method on the dual of the least-ΔV problem of an arc. 16 arcs at once.

With c the ΔV that full thrust gives in a slice and d the defect,

    least ΔV = max over y of  y·d − Σ c·max(0, |Bᵀy| − 1),

and every y gives a lower bound. max(0, z) is smoothed to (z + √(z² + ε²))/2. Plain Newton steps overshoot on
that, so each slice's throttle is a variable of its own, as in the primal-dual method of Chan, Golub and Mulet
(SIAM J. Sci. Comput. 20, 1999), and no line search is needed.
"""

from engine.astro.equinoctial import ELEMENTS
from engine.estimate import slices
from engine.estimate.slices import (
    CAPACITY,
    COST,
    DEFECT,
    DUAL,
    EXCESS,
    HESSIAN,
    RESIDUAL,
    SLICE,
    SLICES,
    SLOPE,
)
from engine.kernels.jit import inlined
from engine.kernels.lanes import Buffer, Lanes, buffer, every, larger, offset, smaller, sqrt

SMOOTHING = 0.08  # ε, tuned on GTOC5: more settles in fewer steps, and is more hopeful where thrust is ample


@inlined
def factorise(h: Buffer, out: Buffer, size: int) -> None:
    """Cholesky factor, with the reciprocals of its diagonal."""
    for row in range(size):
        start = row * (row + 1) // 2
        for column in range(row + 1):
            other = column * (column + 1) // 2
            value = h[start + column]
            for index in range(column):
                value -= out[start + index] * out[other + index]
            if column < row:
                out[start + column] = value * out[other + column]
            else:
                out[start + row] = 1 / sqrt(larger(value, 1e-6 * h[start + row] + 1e-20))


@inlined
def forward(factor: Buffer, v: Buffer) -> None:
    """v ← L⁻¹v."""
    t = factor
    v[0] = v[0] * t[0]
    v[1] = (v[1] - t[1] * v[0]) * t[2]
    v[2] = (v[2] - t[3] * v[0] - t[4] * v[1]) * t[5]
    v[3] = (v[3] - t[6] * v[0] - t[7] * v[1] - t[8] * v[2]) * t[9]
    v[4] = (v[4] - t[10] * v[0] - t[11] * v[1] - t[12] * v[2] - t[13] * v[3]) * t[14]
    v[5] = (v[5] - t[15] * v[0] - t[16] * v[1] - t[17] * v[2] - t[18] * v[3] - t[19] * v[4]) * t[20]


@inlined
def backward(factor: Buffer, v: Buffer) -> None:
    """v ← L⁻ᵀv."""
    t = factor
    v[5] = v[5] * t[20]
    v[4] = (v[4] - t[19] * v[5]) * t[14]
    v[3] = (v[3] - t[18] * v[5] - t[13] * v[4]) * t[9]
    v[2] = (v[2] - t[17] * v[5] - t[12] * v[4] - t[8] * v[3]) * t[5]
    v[1] = (v[1] - t[16] * v[5] - t[11] * v[4] - t[7] * v[3] - t[4] * v[2]) * t[2]
    v[0] = (v[0] - t[15] * v[5] - t[10] * v[4] - t[6] * v[3] - t[3] * v[2] - t[1] * v[1]) * t[0]


@inlined
def inner(a: Buffer, b: Buffer) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


@inlined
def least_energy_model(arc: Buffer, count: int) -> None:
    """Set the arc up so that one step from y = 0 solves the least-energy problem, (Σ c·BBᵀ)·y = d."""
    h = buffer(21)
    for index in range(21):
        h[index] = every(0)
    for index in range(count):
        columns = offset(arc, SLICES + index * SLICE)
        slices.add_gram(h, columns[CAPACITY], columns)
        columns[slices.SWITCH], columns[EXCESS], columns[SLOPE] = every(0), every(0), every(0)
    factorise(h, offset(arc, HESSIAN), ELEMENTS)
    for row in range(ELEMENTS):
        arc[DUAL + row], arc[RESIDUAL + row] = every(0), arc[DEFECT + row]
    forward(offset(arc, HESSIAN), offset(arc, RESIDUAL))


@inlined
def normalise(arc: Buffer, count: int) -> Lanes:
    """Scale the least-energy y into a start for least ΔV. Returns the share of full thrust that it shows
    to be needed: above 1, the arc cannot be flown.
    """
    y, total, first, second, peak = offset(arc, DUAL), every(0), every(1e-12), every(1e-18), every(1e-9)
    for index in range(count):
        columns = offset(arc, SLICES + index * SLICE)
        radial, transverse, normal = slices.primer(columns, y)
        square = radial * radial + transverse * transverse + normal * normal
        size = sqrt(square)
        total, first = total + columns[CAPACITY], first + columns[CAPACITY] * size
        second, peak = second + columns[CAPACITY] * square, larger(peak, size)
    duty = second / first
    mean, spread = first / total, sqrt(larger(second * total - first * first, 0)) / total
    threshold = smaller(peak, larger(mean + spread * (1.5 - 3 * duty), 0.5 * mean))
    for row in range(ELEMENTS):
        y[row] = y[row] / threshold
    arc[COST] = second / peak
    return duty


@inlined
def newton_model(arc: Buffer, count: int) -> None:
    """At the arc's y: the bound, the sensitivity, the Hessian's factor L, and L⁻¹ times the defect that is
    left.

    The sensitivity, Σ c·max(0, |Bᵀy| − 1), is the rise in ΔV for each share that the mass rises.
    """
    h, y, left, q = buffer(21), buffer(6), buffer(6), buffer(6)
    for index in range(21):
        h[index] = every(0)
    for row in range(ELEMENTS):
        y[row], left[row] = arc[DUAL + row], arc[DEFECT + row]
    sensitivity = every(0)
    for index in range(count):
        columns = offset(arc, SLICES + index * SLICE)
        radial, transverse, normal = slices.primer(columns, y)
        square = radial * radial + transverse * transverse + normal * normal + 1e-6
        inverse = 1 / sqrt(square)
        excess, capacity = square * inverse - 1, columns[CAPACITY]
        soft = 1 / sqrt(excess * excess + SMOOTHING * SMOOTHING)
        target = excess * soft
        foreseen = columns[slices.SWITCH] + columns[SLOPE] * (excess - columns[EXCESS])
        switch = smaller(larger(foreseen, -0.98), 0.98)
        slope = (1 - switch * target) * soft
        columns[slices.SWITCH], columns[EXCESS], columns[SLOPE] = target, excess, slope
        slices.effect(columns, radial * inverse, transverse * inverse, normal * inverse, q)
        impulse = 0.5 * capacity * (1 + target)
        for row in range(ELEMENTS):
            left[row] -= impulse * q[row]
        turning = 0.5 * capacity * (1 + larger(target, switch)) * inverse
        slices.add_gram(h, turning, columns)
        slices.add_outer(h, 0.5 * capacity * slope - turning, q[0], q[1], q[2], q[3], q[4], q[5])
        sensitivity += capacity * larger(excess, 0)
    factorise(h, offset(arc, HESSIAN), ELEMENTS)
    forward(offset(arc, HESSIAN), left)
    for row in range(ELEMENTS):
        arc[RESIDUAL + row] = left[row]
    arc[COST], arc[slices.SENSITIVITY] = inner(y, offset(arc, DEFECT)) - sensitivity, sensitivity


@inlined
def scaled_bound(arc: Buffer, count: int, scale: float) -> Lanes:
    """The bound at `scale` times the y of the last model. With thrust to spare, smoothing leaves y short."""
    bound = scale * (arc[COST] + arc[slices.SENSITIVITY])
    for index in range(count):
        columns = offset(arc, SLICES + index * SLICE)
        bound -= columns[CAPACITY] * larger(scale * (1 + columns[EXCESS]) - 1, 0)
    return bound


@inlined
def step(arc: Buffer) -> Lanes:
    """Move y by the model's step. Returns the Newton decrement: twice the ΔV that it hopes to add."""
    change = offset(arc, RESIDUAL)
    decrement = inner(change, change)
    backward(offset(arc, HESSIAN), change)
    for row in range(ELEMENTS):
        arc[DUAL + row] = smaller(larger(arc[DUAL + row] + change[row], -1e4), 1e4)
    return decrement
