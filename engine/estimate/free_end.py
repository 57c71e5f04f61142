"""Legs with a free impulse at one end: a launch, or a return to the Earth. Each may have a forced coast."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.astro import equinoctial
from engine.astro.equinoctial import LONGITUDE, TAU, F, G, H, K, dot, relative_states, to_cartesian
from engine.estimate import solver, tables
from engine.estimate.detours import aimed, short_detours
from engine.estimate.model import Model, at_date, widened
from engine.estimate.tables import DELTA_V, FOUND_VELOCITY, GUESSED_VELOCITY, LIMIT, SPEED
from engine.kernels.jit import kernel
from engine.problem.kinds import Kind

_FASTEST_RETURN = 0.35  # about 10 km/s: any such velocity at the Earth still gives an ellipse


class FreeEnd(NamedTuple):
    body: int
    speed: float  # the most, relative to it
    coast: float
    sign: float  # 1 where the leg starts there, and -1 where it ends


def launch_end(model: Model, speed: float) -> FreeEnd:
    return FreeEnd(
        model.problem.launch.body, speed, model.problem.events.launch.coast_after_days * model.day, 1.0
    )


def return_end(model: Model) -> FreeEnd:
    return arrival_end(model, Kind.RETURN)


def arrival_end(model: Model, kind: Kind) -> FreeEnd:
    """The speed and the coast with which a leg may end at such an event. The body is that of a return."""
    rule = model.problem.events[kind]
    speed = min(rule.most_km_s * model.km_s, _FASTEST_RETURN)
    return FreeEnd(model.return_body, speed, rule.coast_before_days * model.day, -1.0)


@kernel
def matching_velocities(earth: Floats, targets: Floats, most_speed: float) -> Floats:
    """The v∞, in the Earth's RTN and clipped, that gives each target's velocity at that longitude.

    That velocity is (f·sin L − g·cos L)/√p outwards, and √p/r across, tilted by the difference of the planes.
    """
    result, state, frame = np.empty((len(earth), 3)), np.empty(6), np.empty((3, 3))
    for index in range(len(earth)):
        n, f, g, h, k = targets[index, : equinoctial.SLOW_ELEMENTS]
        to_cartesian(earth[index], state, frame)
        cos, sin = equinoctial.true_longitude(earth[index, F], earth[index, G], earth[index, LONGITUDE])
        root_p, radius = math.sqrt(1 - f * f - g * g) / np.cbrt(n), math.sqrt(dot(state, state))
        across = root_p / radius
        climb = 2 * ((h - earth[index, H]) * cos + (k - earth[index, K]) * sin) / (1 + h * h + k * k)
        v = result[index]
        v[0] = (f * sin - g * cos) / root_p - dot(state[3:], frame[0])
        v[1] = across * math.sqrt(max(0.0, 1 - climb * climb)) - dot(state[3:], frame[1])
        v[2] = across * climb
        scale = min(1.0, most_speed / max(1e-12, math.sqrt(dot(v, v))))
        v[0], v[1], v[2] = scale * v[0], scale * v[1], scale * v[2]
    return result


def guessed_velocities(model: Model, end: FreeEnd, dates: Floats, others: Floats) -> Floats:
    body = model.orbits_at(end.body, dates / model.day)
    velocities = matching_velocities(at_date(body, dates), np.ascontiguousarray(others), end.speed)
    return aimed(model, dates, velocities) if end.sign > 0 else velocities


def free_end_costs(
    model: Model,
    end: FreeEnd,
    dates: Floats,
    others: Floats,
    spans: Floats,
    mass_kg: ArrayLike,
    age: ArrayLike = 0.0,
    limit: ArrayLike = 1.0,
) -> tuple[Floats, Floats]:
    """ΔV (infinite if out of reach) and v∞ of legs that are at the free end at `dates`, and have the elements
    `others` at the other, `spans` away. Mass and `age` are those at the leg's start.
    """
    body, velocity = (
        model.orbits_at(end.body, dates / model.day),
        guessed_velocities(model, end, dates, others),
    )
    mass_kg, age, limit = (np.broadcast_to(each, len(dates)) for each in (mass_kg, age, limit))
    cost, live = np.full(len(dates), np.inf), np.flatnonzero(spans > end.coast)

    def legs_from(near: Floats) -> Floats:
        ends = (at_date(near, end.sign * end.coast), others[live])[:: int(end.sign)]
        ages = age[live] + end.coast * (end.sign > 0)
        legs = model.legs(ends[0], ends[1], spans[live] - end.coast, mass_kg[live], ages)
        legs[:, LIMIT] = limit[live]
        return legs

    for bound_only in (True, False, False):  # the last pass is linear about the v∞ that the one before found
        rows = widened(legs_from(near := relative_states(body[live], dates[live], velocity[live])))
        rows[:, tables.MIDDLE_ELEMENTS] = near
        rows[:, tables.MIDDLE + LONGITUDE] = np.remainder(near[:, LONGITUDE], TAU)
        rows[:, tables.FIRST_SPAN] = -end.coast if end.sign > 0 else spans[live]
        rows[:, GUESSED_VELOCITY] = end.sign * velocity[live]
        rows[:, SPEED] = max(end.speed, 1e-6)
        results = solver.transfers(rows, bound_only, model.curve)
        cost[live] = results[:, DELTA_V] + short_detours(model, rows)
        reached = np.isfinite(cost[live])
        live = live[reached]
        if not bound_only:
            velocity[live] = end.sign * results[reached, FOUND_VELOCITY]
    if end.sign > 0 and model.problem.geometry.limits_declination:  # those too steep are costed again
        found, velocity[live] = velocity[live], aimed(model, dates[live], velocity[live])
        live = live[np.abs(found - velocity[live]).max(axis=1) > 1e-6]
        legs = legs_from(relative_states(body[live], dates[live], velocity[live]))
        cost[live] = solver.transfers(legs, False, model.curve)[:, DELTA_V] + short_detours(model, legs)
    return cost, velocity
