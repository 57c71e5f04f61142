"""The integrator of asteroids: Gauss-Legendre collocation with eight stages, of order 16, in AU and days.

Steps are 16 days, halved as often as a perihelion or a close pass needs, and begin at multiples of their
length. So all asteroids meet the planets at the same dates, and those places are worked out once. The planets
pull weakly, so a step iterates on the Sun's pull alone, and looks at theirs about twice. Arithmetic is exact
and no asteroid affects another's steps, so a path is the same in any batch.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, legendre

from engine.arrays import Floats
from engine.kernels.jit import kernel
from engine.sky.de440 import AU_KM, DAY_S, LIGHT_KM_S, PERTURBERS, SUN_MU_KM3_S2, SUN_RADIUS_KM, Series
from engine.sky.places import fill_places

LONGEST_DAYS = 16.0  # twice this would not resolve the Sun's swing about Mercury
STAGES, BODIES = 8, len(PERTURBERS)
SUN = BODIES  # as what an asteroid hit; a perturber has its place in `PERTURBERS`
_PULLS = BODIES * STAGES
_SHORTEST_SHARED_DAYS, _SHARED_SLOTS = 2.0, 16384
_TOLERANCE = 2e-15  # of a step, as a share of the speed
_MU = np.array([*(each.mu_km3_s2 for each in PERTURBERS.values()), SUN_MU_KM3_S2]) * DAY_S**2 / AU_KM**3
_STAGE_MU, _SUN_MU = np.repeat(_MU[:BODIES], STAGES), float(_MU[SUN])
_RADII = np.array([*(each.radius_km for each in PERTURBERS.values()), SUN_RADIUS_KM]) / AU_KM
_LIGHT_SQUARED = (LIGHT_KM_S * DAY_S / AU_KM) ** 2
# The rows of the work array, three for each vector at the stages.
_POSITION, _ACCELERATION, _PERTURBATION, _LOOKED_AT, _WORK_ROWS = 0, 3, 6, 9, 12


def _tableau() -> tuple[Floats, ...]:
    """The nodes; the weights of the stages' accelerations in the velocity and the position, at each node and
    at the end; and those weights as Legendre series in the share of the step.
    """
    roots, weights = legendre.leggauss(STAGES)
    nodes, weights = (roots + 1) / 2, weights / 2
    terms = legendre.legvander(roots, STAGES - 1) * weights[:, None] * (2 * np.arange(STAGES) + 1)
    bases = [Legendre(row, domain=[0, 1]) for row in terms]
    integrals = [[basis.integ(times, lbnd=0) for basis in bases] for times in (1, 2)]
    at_nodes = [np.array([each(nodes) for each in row]) for row in integrals]
    series = [[np.pad(each.coef, (0, STAGES + 2 - len(each.coef))) for each in row] for row in integrals]
    return nodes, *at_nodes, weights, weights * (1 - nodes), np.array(series)


_NODES, _TO_VELOCITY, _TO_POSITION, _END_VELOCITY, _END_POSITION, _DENSE = _tableau()


class SharedSteps(NamedTuple):
    """The planets at the stages of steps that have been taken. The last slot is for those off the grid."""

    keys: Floats  # each one's first date and length
    places: Floats  # by axis, then by body and stage; and last, by stage, the Sun's own acceleration


def shared_steps() -> SharedSteps:
    return SharedSteps(np.zeros((_SHARED_SLOTS + 1, 2)), np.empty((_SHARED_SLOTS + 1, 3, _PULLS + STAGES)))


@kernel
def _slot(series: Series, shared: SharedSteps, mjd: float, days: float) -> int:
    """Where that step's planets are. Steps on the grid differ in their middle date."""
    keys, places = shared
    on_grid = abs(days) >= _SHORTEST_SHARED_DAYS and mjd % days == 0
    slot = int(mjd + days / 2) % _SHARED_SLOTS if on_grid else _SHARED_SLOTS
    if keys[slot, 0] != mjd or keys[slot, 1] != days:
        keys[slot, 0], keys[slot, 1], now = mjd, days, np.empty((BODIES, 3))
        for stage in range(STAGES):
            fill_places(series, mjd, _NODES[stage] * days, now)
            for axis in range(3):
                places[slot, axis, _PULLS + stage] = 0.0
            for body in range(BODIES):
                square = now[body, 0] ** 2 + now[body, 1] ** 2 + now[body, 2] ** 2
                pull = _MU[body] / (square * math.sqrt(square))
                for axis in range(3):
                    places[slot, axis, body * STAGES + stage] = now[body, axis]
                    places[slot, axis, _PULLS + stage] += pull * now[body, axis]
    return slot


@kernel
def _sweep(y: Floats, days: float, work: Floats) -> float:
    """Place the stages by their accelerations, and renew the Sun's part of those. Returns the most that a
    stage moved, as a share of its distance, squared.
    """
    moved = 0.0
    for stage in range(STAGES):
        ax = ay = az = 0.0
        for other in range(STAGES):
            weight = _TO_POSITION[other, stage]
            ax += weight * work[_ACCELERATION, other]
            ay += weight * work[_ACCELERATION + 1, other]
            az += weight * work[_ACCELERATION + 2, other]
        px = y[0] + days * (_NODES[stage] * y[3] + days * ax)
        py = y[1] + days * (_NODES[stage] * y[4] + days * ay)
        pz = y[2] + days * (_NODES[stage] * y[5] + days * az)
        moved = max(
            moved, (px - work[0, stage]) ** 2 + (py - work[1, stage]) ** 2 + (pz - work[2, stage]) ** 2
        )
        work[0, stage], work[1, stage], work[2, stage] = px, py, pz
    for stage in range(STAGES):
        square = work[0, stage] ** 2 + work[1, stage] ** 2 + work[2, stage] ** 2
        pull = _SUN_MU / (square * math.sqrt(square))
        for axis in range(3):
            work[_ACCELERATION + axis, stage] = work[_PERTURBATION + axis, stage] - pull * work[axis, stage]
    return moved / (y[0] ** 2 + y[1] ** 2 + y[2] ** 2)


@kernel
def _perturb(y: Floats, days: float, places: Floats, slot: int, work: Floats, pulls: Floats) -> None:
    """Renew the rest: Σ μⱼ·(dⱼ/|dⱼ|³ − rⱼ/|rⱼ|³), and μ/(c²r³)·((4μ/r − v²)·r + 4(r·v)·v).

    `pulls` gets each body's offsets, |d|² and μ/|d|³ at the stages.
    """
    for axis in range(3):
        for body in range(BODIES):
            for stage in range(STAGES):
                at = body * STAGES + stage
                pulls[axis, at] = places[slot, axis, at] - work[axis, stage]
    for at in range(_PULLS):
        square = pulls[0, at] ** 2 + pulls[1, at] ** 2 + pulls[2, at] ** 2
        pulls[3, at], pulls[4, at] = square, _STAGE_MU[at] / (square * math.sqrt(square))
    for stage in range(STAGES):
        vx, vy, vz, px, py, pz = y[3], y[4], y[5], work[0, stage], work[1, stage], work[2, stage]
        for other in range(STAGES):
            weight = days * _TO_VELOCITY[other, stage]
            vx += weight * work[_ACCELERATION, other]
            vy += weight * work[_ACCELERATION + 1, other]
            vz += weight * work[_ACCELERATION + 2, other]
        inverse = 1 / math.sqrt(px * px + py * py + pz * pz)
        size = _SUN_MU / _LIGHT_SQUARED * inverse**3
        out = size * (4 * _SUN_MU * inverse - (vx * vx + vy * vy + vz * vz))
        along = size * 4 * (px * vx + py * vy + pz * vz)
        ax, ay, az = out * px + along * vx, out * py + along * vy, out * pz + along * vz
        for body in range(BODIES):
            at = body * STAGES + stage
            ax, ay, az = (
                ax + pulls[4, at] * pulls[0, at],
                ay + pulls[4, at] * pulls[1, at],
                az + pulls[4, at] * pulls[2, at],
            )
        for axis, total in enumerate((ax, ay, az)):
            total -= places[slot, axis, _PULLS + stage]
            work[_ACCELERATION + axis, stage] += total - work[_PERTURBATION + axis, stage]
            work[_PERTURBATION + axis, stage], work[_LOOKED_AT + axis, stage] = total, work[axis, stage]


@kernel
def _judged(y: Floats, days: float, work: Floats, pulls: Floats) -> tuple[float, float, float, int]:
    """The step's error over the tolerance; against the Sun's, the planets' strongest pull and the sum of
    their gradients; and the body that the asteroid is inside, or -1.

    A pull is analytic until the body is met, in complex time. Where the offset changes by q times the least
    distance, that bounds the quadrature's error by about the pull times (q/4)¹⁶.
    """
    error, strongest, gradient, hit = 0.0, 0.0, 0.0, -1
    for body in range(BODIES + 1):
        first, least, chord = body * STAGES, math.inf, 0.0
        if body == SUN:
            for stage in range(STAGES):
                least = min(least, work[0, stage] ** 2 + work[1, stage] ** 2 + work[2, stage] ** 2)
            for axis in range(3):
                chord += (work[axis, STAGES - 1] - work[axis, 0]) ** 2
        else:
            for stage in range(STAGES):
                least = min(least, pulls[3, first + stage])
            for axis in range(3):
                chord += (pulls[axis, first + STAGES - 1] - pulls[axis, first]) ** 2
        inverse = 1 / least
        error += _MU[body] * inverse * (chord * inverse / 16) ** 8
        if body != SUN:
            strongest, gradient = (
                max(strongest, _MU[body] * inverse),
                gradient + pulls[4, first + STAGES // 2],
            )
        hit = body if least < _RADII[body] ** 2 else hit
    square, speed = y[0] ** 2 + y[1] ** 2 + y[2] ** 2, math.sqrt(y[3] ** 2 + y[4] ** 2 + y[5] ** 2)
    error *= abs(days) / (speed * _TOLERANCE)
    return error, strongest * square / _SUN_MU, gradient * square * math.sqrt(square) / _SUN_MU, hit


@kernel
def _solve(
    y: Floats, days: float, places: Floats, slot: int, work: Floats, pulls: Floats
) -> tuple[float, float, int]:
    """Settle the stages of a step. Returns as `_judged`, without the gradient; an error over 1 leaves it."""
    square = y[0] ** 2 + y[1] ** 2 + y[2] ** 2
    pull, climb = (
        _SUN_MU / (square * math.sqrt(square)),
        3 * (y[0] * y[3] + y[1] * y[4] + y[2] * y[5]) / square,
    )
    for axis in range(3):
        jerk = days * (y[3 + axis] - climb * y[axis])
        for stage in range(STAGES):
            work[_PERTURBATION + axis, stage] = work[_PERTURBATION + axis, STAGES - 1]
            work[_ACCELERATION + axis, stage] = work[_PERTURBATION + axis, stage] - pull * (
                y[axis] + _NODES[stage] * jerk
            )
    _sweep(y, days, work)
    _sweep(y, days, work)
    _perturb(y, days, places, slot, work, pulls)
    error, strongest, gradient, hit = _judged(y, days, work, pulls)
    for _ in range(40 if error <= 1 else 0):
        moved, stale = _sweep(y, days, work), 0.0
        for axis in range(3):
            stale += (work[axis, STAGES - 1] - work[_LOOKED_AT + axis, STAGES - 1]) ** 2
        if stale * gradient**2 > 1e-30 * square and moved * square < 1e-2 * stale:
            _perturb(y, days, places, slot, work, pulls)
        elif moved < 1e-28:
            return error, strongest, hit
    return max(error, 2.0) if error <= 1 else error, strongest, hit


@kernel
def _write_state(y: Floats, days: float, share: float, work: Floats, state: Floats) -> None:
    """The state at a share of a settled step. `state` may be `y`."""
    vx = vy = vz = px = py = pz = 0.0
    for stage in range(STAGES):
        once, twice = _END_VELOCITY[stage], _END_POSITION[stage]
        if share != 1:
            once, twice, before, term = 0.0, 0.0, 0.0, 1.0
            for order in range(STAGES + 2):
                once, twice = once + _DENSE[0, stage, order] * term, twice + _DENSE[1, stage, order] * term
                before, term = term, ((2 * order + 1) * (2 * share - 1) * term - order * before) / (order + 1)
        ax, ay, az = (
            work[_ACCELERATION, stage],
            work[_ACCELERATION + 1, stage],
            work[_ACCELERATION + 2, stage],
        )
        vx, vy, vz = vx + once * ax, vy + once * ay, vz + once * az
        px, py, pz = px + twice * ax, py + twice * ay, pz + twice * az
    for axis, (rise, bend) in enumerate(((vx, px), (vy, py), (vz, pz))):
        state[axis] = y[axis] + days * (share * y[3 + axis] + days * bend)
        state[3 + axis] = y[3 + axis] + days * rise


@kernel
def _carry_one_way(
    series: Series, shared: SharedSteps, start: Floats, mjd: float, way: int, dates: Floats, states: Floats
) -> tuple[float, float, int]:
    """Fill `states` at the dates on one side of `mjd`. Returns the strongest pull, the last date that was
    reached, and what was hit there, or -1.
    """
    work, pulls, y = np.zeros((_WORK_ROWS, STAGES)), np.empty((5, _PULLS)), start.copy()
    index = np.searchsorted(dates, mjd) - (way < 0)
    length, strongest = way * LONGEST_DAYS, 0.0
    while 0 <= index < len(dates):
        days = (math.floor(mjd / length) + 1) * length - mjd
        error, pull, hit = _solve(y, days, shared.places, _slot(series, shared, mjd, days), work, pulls)
        if not error <= 1:
            if abs(length) < 1e-8:  # only at a body's very centre
                return strongest, mjd, hit if hit >= 0 else SUN
            length /= 2
            for axis in range(3):
                work[_PERTURBATION + axis, STAGES - 1] = 0.0
            continue
        if hit >= 0:
            return strongest, mjd, hit
        while 0 <= index < len(dates) and (dates[index] - mjd) / days <= 1:
            _write_state(y, days, (dates[index] - mjd) / days, work, states[index])
            index += way
        _write_state(y, days, 1.0, work, y)
        mjd, strongest = mjd + days, max(strongest, pull)
        if error < 2.0**-16 and abs(length) < LONGEST_DAYS and mjd % (2 * length) == 0:
            length *= 2
    return strongest, mjd, -1


@kernel
def carry(
    series: Series, shared: SharedSteps, starts: Floats, epochs: Floats, dates: Floats
) -> tuple[Floats, Floats, Floats]:
    """Carry each state from its epoch to its row of ascending dates, or all to the one row.

    Returns the states, NaN beyond a collision; the strongest pull of a planet, against the Sun's; and
    backwards and forwards, the last date that was reached and what was hit there, or -1.
    """
    states = np.full((len(starts), dates.shape[1], 6), np.nan)
    strongest, ends = np.zeros(len(starts)), np.empty((len(starts), 2, 2))
    for row in range(len(starts)):
        for side in range(2):
            pull, ends[row, side, 0], ends[row, side, 1] = _carry_one_way(
                series, shared, starts[row], epochs[row], 2 * side - 1, dates[row % len(dates)], states[row]
            )
            strongest[row] = max(strongest[row], pull)
    return states, strongest, ends
