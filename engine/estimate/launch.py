"""Estimated first legs, over the whole launch window."""

import math

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.astro import equinoctial
from engine.astro.equinoctial import LONGITUDE, F, G, H, K, N, dot, relative_states, to_cartesian, wrapped
from engine.astro.jit import kernel
from engine.estimate import solver
from engine.estimate.model import Model, at_date, model_of, widened
from engine.estimate.screen import orbit_distances
from engine.estimate.tables import DELTA_V, FOUND_VELOCITY, GUESSED_VELOCITY, LIMIT, SPEED
from engine.problem.problem import Problem

LAUNCH = np.dtype([("body", "i8"), ("launch_mjd", "f8"), ("mjd", "f8"), ("mass_kg", "f8")])
_PHASING_SHARE = 0.3  # of the v∞, that may go on phasing. Tuned on GTOC5: more screens out fewer launches


@kernel
def matching_velocities(earth: Floats, targets: Floats, most_speed: float) -> Floats:
    """The v∞, in the Earth's local frame and clipped, that gives each target's velocity at that longitude.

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


@kernel
def _in_phase(starts: Floats, dates: Floats, orbit: Floats, spans: Floats, reach: Floats) -> Integers:
    """Pairs (launch, span) whose error of phase the ΔV `reach` could make up: |Δλ| < ΔV·(span + 2)."""
    pairs, count = np.empty((len(dates) * len(spans), 2), np.int64), 0
    for launch in range(len(dates)):
        lead = orbit[LONGITUDE] + orbit[N] * dates[launch] - starts[launch, LONGITUDE]
        for index, span in enumerate(spans):
            gap = wrapped(lead + 0.5 * (orbit[N] - starts[launch, N]) * span)
            if abs(gap) < reach[index] * (span + 2):
                pairs[count, 0], pairs[count, 1], count = launch, index, count + 1
    return pairs[:count]


def launch_costs(
    model: Model, orbits: Floats, dates: Floats, spans: Floats, limit: float = 1.0
) -> tuple[Floats, Floats]:
    """ΔV (infinite if out of reach) and v∞ of launches at `dates` that meet `orbits` after `spans`."""
    earth = np.tile(model.home, (len(dates), 1))
    orbits = np.array(np.broadcast_to(orbits, earth.shape), order="C")
    velocity = matching_velocities(at_date(earth, dates), orbits, model.launch_speed)
    mass_kg = model.problem.launch.mass_kg
    cost, live = np.zeros(len(dates)), np.arange(len(dates))
    for bound_only in (True, False, False):  # the last pass is linear about the v∞ that the one before found
        start = relative_states(earth[live], dates[live], velocity[live])
        rows = widened(model.legs(start, at_date(orbits[live], (dates + spans)[live]), spans[live], mass_kg))
        rows[:, GUESSED_VELOCITY] = velocity[live]
        rows[:, SPEED], rows[:, LIMIT] = max(model.launch_speed, 1e-6), limit
        results = solver.transfers(rows, bound_only)
        cost[live] = results[:, DELTA_V]
        reached = np.isfinite(cost[live])
        live = live[reached]
        if not bound_only:
            velocity[live] = results[reached, FOUND_VELOCITY]
    return cost, velocity


def nearest_to_home(model: Model, count: int) -> list[int]:
    """The ids of the targets that look cheapest to launch to, cheapest first."""
    return model.ids[np.argsort(orbit_distances(model.home, model.orbits), kind="stable")[:count]].tolist()


def launch_options(
    problem: Problem, body: int, longest_days: float | None = None, most_km_s: float = math.inf
) -> Records:
    """Every launch on a grid of dates that is estimated to reach `body`."""
    model, scales, launch_kg = model_of(problem), problem.scales, problem.launch.mass_kg
    dates, orbit = scales.launch_dates_mjd() * model.day, model.orbit(body)
    spans = scales.first_leg_grid_days(longest_days or scales.first_leg_days) * model.day
    earth = np.tile(model.home, (len(dates), 1))
    velocity = matching_velocities(at_date(earth, dates), np.tile(orbit, (len(dates), 1)), model.launch_speed)
    limit = min(1.0, most_km_s * model.km_s)
    reach = np.minimum(model.drive.thrust / launch_kg * spans, limit) + _PHASING_SHARE * model.launch_speed
    launch, span = _in_phase(relative_states(earth, dates, velocity), dates, orbit, spans, reach).T
    cost, _ = launch_costs(model, orbit, dates[launch], spans[span], limit)
    options = np.zeros(len(cost), LAUNCH)
    options["body"], options["launch_mjd"] = body, dates[launch] / model.day
    options["mjd"] = options["launch_mjd"] + spans[span] / model.day
    options["mass_kg"] = launch_kg * model.drive.left(cost) - model.visit.rendezvous_kg
    return options[options["mass_kg"] >= problem.scenario.spacecraft.final_mass_kg]


def all_launch_options(problem: Problem, bodies: list[int], longest_days: float, most_km_s: float) -> Records:
    return np.concatenate([launch_options(problem, body, longest_days, most_km_s) for body in bodies])
