"""The cheapest prograde Lambert arc between two states, over all revolutions, for many pairs at once.

Units have μ = 1. An arc costs its two velocity mismatches, less a speed that the departure has for free.
A lower bound on that cost spares most arcs the time equation when only the cheap ones are wanted.
"""

import math
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import dot
from engine.astro.lambert_roots import ARCS, ROOTS, VECTOR, find_quickest, guess_direct, guess_pair, refine
from engine.kernels.jit import fast_kernel, inlined

PAIRS = ARCS // 2
UNLIMITED = 1e30  # stands for infinity, which fast kernels must not meet

_ENDS = ("x", "y", "z", "vx", "vy", "vz", "radius", "radial", "along", "normal")
_COLUMNS = (
    *(f"{name}{end}" for end in "12" for name in _ENDS),
    *("flight", "budget", "cost", "bound", "lam", "time", "gamma", "rho", "sigma"),
)
# The caller fills x1 to vz1, x2 to vz2, `flight`, and `cost` with the most that it would pay.
# `free_speed` comes off each departure's mismatch, which then counts as no less than `least_departure`.
# `free_arrival` comes off each arrival's.
BATCH = np.dtype(
    [(name, "f8", PAIRS + VECTOR) for name in _COLUMNS]
    + [("pair", "i8", ARCS), ("free_speed", "f8"), ("free_arrival", "f8"), ("least_departure", "f8")]
)


def new_workspace() -> tuple[Any, Any]:
    """Room for `PAIRS` pairs of states, and for their roots."""
    return np.zeros(1, BATCH)[0], np.zeros(1, ROOTS)[0]


@inlined
def _cross(a: Any, b: Any) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _scaled(a: Any, factor: float) -> tuple[float, float, float]:
    return a[0] * factor, a[1] * factor, a[2] * factor


@fast_kernel
def measure(batch: Any, count: int) -> None:
    """Work out each pair's geometry, and a bound on its cost from the plane and the angular momentum."""
    free = batch.free_speed + batch.free_arrival
    for i in range(count):
        start, end = (batch.x1[i], batch.y1[i], batch.z1[i]), (batch.x2[i], batch.y2[i], batch.z2[i])
        v1, v2 = (batch.vx1[i], batch.vy1[i], batch.vz1[i]), (batch.vx2[i], batch.vy2[i], batch.vz2[i])
        r1, r2 = math.sqrt(dot(start, start)), math.sqrt(dot(end, end))
        out1, out2 = _scaled(start, 1 / r1), _scaled(end, 1 / r2)
        pole = _cross(out1, out2)
        if dot(pole, pole) < 1e-24:  # in line with the Sun, any plane will do: keep the departure's
            pole = _cross(out1, v1)
        way = math.copysign(1.0, pole[2])
        pole = _scaled(pole, way / math.sqrt(dot(pole, pole) + 1e-60))
        # Half angles from the sum and difference of the directions stay accurate at 180° and 360°.
        total = (out1[0] + out2[0], out1[1] + out2[1], out1[2] + out2[2])
        apart = (out1[0] - out2[0], out1[1] - out2[1], out1[2] - out2[2])
        across = math.sqrt(r1 * r2 * dot(apart, apart)) + 1e-12
        chord = math.sqrt((r1 - r2) ** 2 + across * across)
        semiperimeter = 0.5 * (r1 + r2 + chord)
        gamma = math.sqrt(0.5 * semiperimeter)
        batch.lam[i] = way * 0.5 * math.sqrt(r1 * r2 * dot(total, total)) / semiperimeter
        batch.time[i] = batch.flight[i] / (gamma * semiperimeter)
        batch.gamma[i], batch.rho[i], batch.sigma[i] = gamma, (r1 - r2) / chord, across / chord
        along1, along2 = dot(v1, _cross(pole, out1)), dot(v2, _cross(pole, out2))
        normal1, normal2 = dot(v1, pole), dot(v2, pole)
        first = r1, dot(v1, out1), along1, normal1
        batch.radius1[i], batch.radial1[i], batch.along1[i], batch.normal1[i] = first
        second = r2, dot(v2, out2), along2, normal2
        batch.radius2[i], batch.radial2[i], batch.along2[i], batch.normal2[i] = second
        in_plane = (r1 * along1 - r2 * along2) / max(r1, r2)
        batch.bound[i] = math.sqrt(in_plane**2 + (abs(normal1) + abs(normal2)) ** 2) - free


@inlined
def _cost(batch: Any, i: int, x: float) -> float:
    lam, gamma, rho = batch.lam[i], batch.gamma[i], batch.rho[i]
    y = math.sqrt(max(1 - lam * lam * (1 - x * x), 0.0))
    momentum = gamma * batch.sigma[i] * (y + lam * x)
    less, more = gamma * (lam * y - x), gamma * rho * (lam * y + x)
    over1, over2 = 1 / batch.radius1[i], 1 / batch.radius2[i]
    leave = ((less - more) * over1 - batch.radial1[i]) ** 2 + (momentum * over1 - batch.along1[i]) ** 2
    arrive = ((less + more) * over2 + batch.radial2[i]) ** 2 + (momentum * over2 - batch.along2[i]) ** 2
    departure = max(math.sqrt(leave + batch.normal1[i] ** 2) - batch.free_speed, batch.least_departure)
    return departure + max(math.sqrt(arrive + batch.normal2[i] ** 2) - batch.free_arrival, 0.0)


@fast_kernel
def try_arcs(batch: Any, roots: Any, count: int, revolutions: int, ceiling: float) -> bool:
    """Lower each `cost` by the arcs of so many revolutions, skipping pairs that cannot get below `ceiling`.

    Returns whether arcs of more revolutions are worth trying.
    """
    arcs = 0
    for i in range(count):
        roots.lam[arcs], roots.time[arcs], batch.pair[arcs] = batch.lam[i], batch.time[i], i
        arcs += (batch.bound[i] < min(batch.cost[i], ceiling)) & (batch.time[i] > revolutions * math.pi)
    if not arcs:
        return False
    if revolutions:
        find_quickest(roots, arcs, revolutions)
        tried, arcs = arcs, 0
        for i in range(tried):
            possible = roots.time[i] >= roots.least_time[i]
            roots.lam[arcs], roots.time[arcs], batch.pair[arcs] = roots.lam[i], roots.time[i], batch.pair[i]
            roots.x[arcs], roots.least_time[arcs] = roots.x[i], roots.least_time[i]
            arcs += possible
        if not arcs:
            return False
        for i in range(arcs):
            guess_pair(roots, i, arcs + i)
            batch.pair[arcs + i] = batch.pair[i]
        arcs *= 2
    else:
        guess_direct(roots, arcs)
    refine(roots, arcs, revolutions)
    for i in range(arcs):
        pair = batch.pair[i]
        batch.cost[pair] = min(batch.cost[pair], _cost(batch, pair, roots.x[i]))
    return True


@fast_kernel
def _cheapest(batch: Any, roots: Any, count: int) -> None:
    """Lower each pair's `cost` to the least over all counts of revolutions."""
    measure(batch, count)
    revolutions = 0
    while try_arcs(batch, roots, count, revolutions, UNLIMITED):
        revolutions += 1


def cheapest_arcs(
    starts: Floats, ends: Floats, times: Floats, free_speed: float = 0.0, free_arrival: float = 0.0
) -> Floats:
    """Least ΔV from each state of `starts` to that of `ends`, in `times` > 0. The arguments broadcast.

    States have position and velocity in their last axis. Up to `free_speed` of the departure costs nothing,
    and up to `free_arrival` of the arrival.
    """
    inputs = [*np.moveaxis(starts, -1, 0), *np.moveaxis(ends, -1, 0), times]
    names = [*(f"{name}{end}" for end in "12" for name in _ENDS[:6]), "flight"]
    costs = np.empty(np.broadcast_shapes(*map(np.shape, inputs)))
    columns = [np.broadcast_to(column, costs.shape).ravel() for column in inputs]
    batch, roots = new_workspace()
    batch["free_speed"], batch["free_arrival"] = free_speed, free_arrival
    for first in range(0, costs.size, PAIRS):
        count = min(PAIRS, costs.size - first)
        for name, column in zip(names, columns, strict=True):
            batch[name][:count] = column[first : first + count]
        batch["cost"] = UNLIMITED
        _cheapest(batch, roots, count)
        costs.reshape(-1)[first : first + count] = batch["cost"][:count]
    return costs
