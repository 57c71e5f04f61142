"""Motion in the elements (n, f, g, h, k, λ), in units where the AU and μ are 1.

n is the mean motion, f, g, h and k are the modified equinoctial elements, and λ is the mean longitude.
Without thrust only λ moves, and linearly. Thrust and relative velocities are given in RTN:
radial, transverse, normal. Dates are MJD divided by the time unit; λ is not wrapped.
"""

import math
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.kernels.jit import inlined, kernel, shared_kernel

Vector = tuple[float, float, float]
TAU = 2 * math.pi
N, F, G, H, K, LONGITUDE = range(6)
ELEMENTS, SLOW_ELEMENTS = 6, 5  # how many there are, with λ and without


@inlined
def dot(a: Any, b: Any) -> float:
    """Of the first three entries. Array expressions would take Numba seconds to compile."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def wrapped(angle: float) -> float:
    return angle - TAU * math.floor(angle / TAU + 0.5)


@inlined
def eccentric_longitude(f: float, g: float, mean_longitude: float) -> Vector:
    """Within 1e-7 of the F that solves λ = F + g·cos F − f·sin F; with its cosine and sine."""
    anomaly = near = wrapped(mean_longitude)
    cos = sin = 0.0
    for _ in range(40):
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        step = (anomaly + g * cos - f * sin - near) / (1 - f * cos - g * sin)
        if abs(step) < 1e-7:
            break
        anomaly -= min(0.7, max(-0.7, step))
    return anomaly + (mean_longitude - near), cos, sin


@inlined
def _newton_step(f: float, g: float, mean_longitude: float, guess: Vector) -> float:
    """What is left to take from an `eccentric_longitude`."""
    anomaly, cos, sin = guess
    return (anomaly - mean_longitude + g * cos - f * sin) / (1 - f * cos - g * sin)


@kernel
def eccentric_longitudes(x: Floats) -> Floats:
    """The F of each row of elements, with λ's revolutions."""
    angles = np.empty(len(x))
    for index in range(len(x)):
        f, g, longitude = x[index, F], x[index, G], x[index, LONGITUDE]
        near = eccentric_longitude(f, g, longitude)
        angles[index] = near[0] - _newton_step(f, g, longitude, near)
    return angles


@inlined
def true_longitude_near(f: float, g: float, mean_longitude: float, guess: Vector) -> tuple[float, float]:
    """Cosine and sine of the true longitude, one step of Newton's method from an `eccentric_longitude`."""
    _, cos, sin = guess
    step = _newton_step(f, g, mean_longitude, guess)
    cos, sin = cos + step * sin, sin - step * cos
    lean = (f * sin - g * cos) / (1 + math.sqrt(1 - f * f - g * g))
    radius = 1 - f * cos - g * sin
    return (cos - f + g * lean) / radius, (sin - g - f * lean) / radius


@inlined
def true_longitude(f: float, g: float, mean_longitude: float) -> tuple[float, float]:
    return true_longitude_near(
        f, g, wrapped(mean_longitude), eccentric_longitude(f, g, wrapped(mean_longitude))
    )


@inlined
def _plane(h: float, k: float) -> tuple[Vector, Vector]:
    scale = 1 / (1 + h * h + k * k)
    first = (1 + h * h - k * k) * scale, 2 * h * k * scale, -2 * k * scale
    return first, (2 * h * k * scale, (1 - h * h + k * k) * scale, 2 * h * scale)


@shared_kernel
def to_cartesian(x: Floats, state: Floats, frame: Floats) -> None:
    """Fill `state` with position and velocity, and the rows of `frame` with the axes R, T and N.

    With w = 1 + f·cos L + g·sin L: r = (p/w)·R and v = ((f·sin L − g·cos L)·R + w·T)/√p.
    """
    f, g, h, k = x[F], x[G], x[H], x[K]
    cos, sin = true_longitude(f, g, x[LONGITUDE])
    root_p = math.sqrt(1 - f * f - g * g) / np.cbrt(x[N])
    w = 1 + f * cos + g * sin
    first, second = _plane(h, k)
    scale = 1 / (1 + h * h + k * k)
    normal = 2 * k * scale, -2 * h * scale, (1 - h * h - k * k) * scale
    for axis in range(3):
        frame[0, axis] = cos * first[axis] + sin * second[axis]
        frame[1, axis] = cos * second[axis] - sin * first[axis]
        frame[2, axis] = normal[axis]
        state[axis] = root_p * root_p / w * frame[0, axis]
        state[3 + axis] = ((f * sin - g * cos) * frame[0, axis] + w * frame[1, axis]) / root_p


@shared_kernel
def from_cartesian(state: Floats, near_longitude: float, x: Floats) -> None:
    """Fill `x` with the elements of an elliptic state, taking the λ nearest to `near_longitude`.

    1/a = 2/r − v²; h and k follow from r × v; e·cos ν = p/r − 1 and e·sin ν = √p·ṙ.
    """
    rx, ry, rz, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    mx, my, mz = ry * vz - rz * vy, rz * vx - rx * vz, rx * vy - ry * vx
    momentum, radius = math.sqrt(mx * mx + my * my + mz * mz), math.sqrt(rx * rx + ry * ry + rz * rz)
    h, k = -my / (momentum + mz), mx / (momentum + mz)
    first, second = _plane(h, k)
    cos = (rx * first[0] + ry * first[1] + rz * first[2]) / radius
    sin = (rx * second[0] + ry * second[1] + rz * second[2]) / radius
    radial = rx * vx + ry * vy + rz * vz
    e_cos, e_sin = momentum * momentum / radius - 1, momentum * radial / radius
    inverse_a = 2 / radius - (vx * vx + vy * vy + vz * vz)
    beta = momentum * math.sqrt(inverse_a)
    centre = 2 * math.atan2(e_sin, 1 + beta + e_cos) + radial * math.sqrt(inverse_a)  # true less mean anomaly
    x[N], x[H], x[K] = inverse_a * math.sqrt(inverse_a), h, k
    x[F], x[G] = e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos
    x[LONGITUDE] = near_longitude + wrapped(math.atan2(sin, cos) - centre - near_longitude)


@inlined
def impulse_effect(
    shape: tuple[float, ...], root_a: float, longitude: tuple[float, float], impulse: Vector
) -> tuple[float, ...]:
    """The first-order effect of an impulse on the elements: Gauss's equations. `shape` is (f, g, h, k), and
    `longitude` the cosine and sine of the true one.

    δn = −3·(e·sin ν·R + w·T)/√(a·p) and δh = √p·(1 + h² + k²)·cos L·N/2w, with w as in `to_cartesian`.
    """
    (f, g, h, k), (cos, sin), (radial, transverse, normal) = shape, longitude, impulse
    beta = math.sqrt(1 - f * f - g * g)
    s, w, e_sin = beta * root_a, 1 + f * cos + g * sin, f * sin - g * cos
    twist, tilt = s * (h * sin - k * cos) / w * normal, s * (1 + h * h + k * k) / (2 * w) * normal
    lag = (w - 1) / (1 + beta) + 2 * beta / w
    return (
        -3 / (root_a * s) * (e_sin * radial + w * transverse),
        s * (sin * radial + ((w + 1) * cos + f) / w * transverse) - g * twist,
        s * (-cos * radial + ((w + 1) * sin + g) / w * transverse) + f * twist,
        tilt * cos,
        tilt * sin,
        s * (e_sin * (1 + 1 / w) / (1 + beta) * transverse - lag * radial) + twist,
    )


@kernel
def relative_states(orbits: Floats, dates: Floats, velocities: Floats) -> Floats:
    """Elements of a spacecraft at each body's position, with a velocity relative to it in its RTN."""
    result, state, frame = orbits.copy(), np.empty(6), np.empty((3, 3))
    for index in range(len(orbits)):
        x = result[index]
        x[LONGITUDE] += x[N] * dates[index]
        to_cartesian(x, state, frame)
        for axis in range(3):
            for rtn in range(3):
                state[3 + axis] += velocities[index, rtn] * frame[rtn, axis]
        from_cartesian(state, x[LONGITUDE], x)
    return result


def _anomalies(elements: Floats, dates: Floats | float) -> tuple[Floats, Floats, Floats]:
    """Of each row, so much later: cos F, sin F and r/a."""
    x = np.array(elements[:, :ELEMENTS], float, order="C")
    x[:, LONGITUDE] = np.remainder(x[:, LONGITUDE] + x[:, N] * dates, TAU)
    angles = eccentric_longitudes(x)
    cos, sin = np.cos(angles), np.sin(angles)
    return cos, sin, 1 - x[:, F] * cos - x[:, G] * sin


def sun_distances(elements: Floats, dates: Floats | float = 0.0) -> Floats:
    return _anomalies(elements, dates)[2] * elements[:, N].astype(float) ** (-2 / 3)


def cartesian(elements: Floats, dates: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """`to_cartesian` for each row of elements, so much later: the states, and the frames."""
    (n, f, g, h, k), (cos, sin, radius) = elements[:, :SLOW_ELEMENTS].T, _anomalies(elements, dates)
    flat = np.sqrt(1 - f * f - g * g)
    lead = (f * sin - g * cos) / (1 + flat)
    cos, sin = (cos - f + g * lead) / radius, (sin - g - f * lead) / radius  # now of the true longitude
    first, second = (np.array(axis) for axis in _plane.py_func(h, k))  # type: ignore[attr-defined]
    radial, transverse = first * cos + second * sin, second * cos - first * sin
    velocity = ((f * sin - g * cos) * radial + (1 + f * cos + g * sin) * transverse) * np.cbrt(n) / flat
    frames = np.array([radial, transverse, np.cross(radial, transverse, axis=0)]).transpose(2, 0, 1)
    return np.vstack([radial * radius * n ** (-2 / 3), velocity]).T.copy(), frames
