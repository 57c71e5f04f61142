"""Estimated first legs, over the whole launch window."""

import math

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.astro.equinoctial import LONGITUDE, N, relative_states, wrapped
from engine.estimate.free_end import free_end_costs, guessed_velocities, launch_end, matching_velocities
from engine.estimate.model import Model, at_date, model_of
from engine.estimate.screen import orbit_distances, phasing_gain
from engine.kernels.jit import kernel
from engine.problem.problem import Problem

LAUNCH = np.dtype([("body", "i8"), ("launch_mjd", "f8"), ("mjd", "f8"), ("mass_kg", "f8")])
_SPEEDS, _LIGHTER = 6, 4  # points on a launcher's curve, and below it: more are truer, at a solve each
_PHASING_SHARE = 0.3  # of the v∞, that may go on phasing. Tuned on GTOC5: more screens out fewer launches


@kernel
def _in_phase(starts: Floats, dates: Floats, orbits: Floats, spans: Floats, reach: Floats) -> Integers:
    """Pairs (launch, span) whose error of phase the ΔV `reach` could make up: |Δλ| < ΔV·(span
    + 2), at 1 AU. `orbits` has the target's for each launch.
    """
    pairs, count = np.empty((len(dates) * len(spans), 2), np.int64), 0
    for launch in range(len(dates)):
        orbit = orbits[launch]
        lead = orbit[LONGITUDE] + orbit[N] * dates[launch] - starts[launch, LONGITUDE]
        for index, span in enumerate(spans):
            gap = wrapped(lead + 0.5 * (orbit[N] - starts[launch, N]) * span)
            if abs(gap) < reach[index] * (span + 2):
                pairs[count, 0], pairs[count, 1], count = launch, index, count + 1
    return pairs[:count]


def launch_costs(
    model: Model, orbits: Floats, dates: Floats, spans: Floats, limit: float = 1.0, most_kg: float = math.inf
) -> tuple[Floats, Floats, Floats]:
    """ΔV (infinite if out of reach), v∞ and mass of the best launches at `dates` to `orbits` in `spans`.

    Mass that a launcher gives up for its v∞ is counted as the ΔV that would burn as much.
    """
    launch, targets = model.problem.launch, at_date(np.broadcast_to(orbits, (len(dates), 6)), dates + spans)
    best, masses = np.full(len(dates), np.inf), np.full(len(dates), min(launch.mass_kg, most_kg))
    velocities = guessed_velocities(model, launch_end(model, model.launch_speed), dates, targets)
    for speed_km_s, mass_kg in launch.choices(_SPEEDS, _LIGHTER, most_kg):
        end, lost = (
            launch_end(model, speed_km_s * model.km_s),
            model.drive.exhaust * np.log(launch.mass_kg / mass_kg),
        )
        live = np.flatnonzero(best > lost)
        room = np.minimum(limit, best[live] - lost)
        cost, velocity = free_end_costs(
            model, end, dates[live], targets[live], spans[live], mass_kg, limit=room
        )
        if not launch.mass_is_free:
            return cost, velocity, masses
        better = np.isfinite(cost)
        rows = live[better]
        best[rows], velocities[rows], masses[rows] = cost[better] + lost, velocity[better], mass_kg
    return best, velocities, masses


def nearest_to_home(model: Model, count: int) -> list[int]:
    """The ids of the targets that look cheapest to launch to, cheapest first."""
    return model.ids[np.argsort(orbit_distances(model.home, model.orbits), kind="stable")[:count]].tolist()


def launch_options(
    problem: Problem, body: int, longest_days: float | None = None, most_km_s: float = math.inf
) -> Records:
    """Every launch on a grid of dates that is estimated to reach `body`."""
    model, scales, launch_kg = model_of(problem), problem.scales, problem.launch.mass_kg
    mjd = scales.launch_dates_mjd()
    spans = scales.first_leg_grid_days(longest_days or scales.first_leg_days) * model.day
    lightest_kg = problem.launch.choices(_SPEEDS, _LIGHTER)[-1][1]
    dates, earth = mjd * model.day, model.orbits_at(problem.launch.body, mjd)
    orbits = model.orbits_at(body, mjd + np.median(spans) / model.day)
    velocity = matching_velocities(at_date(earth, dates), orbits, model.launch_speed)
    limit = min(1.0, most_km_s * model.km_s)
    reach = np.minimum(model.drive.thrust / lightest_kg * spans, limit) + _PHASING_SHARE * model.launch_speed
    reach *= phasing_gain(model.home[N])
    launch, span = _in_phase(relative_states(earth, dates, velocity), dates, orbits, spans, reach).T
    allowed = model.blackouts.allow_meetings(body, mjd[launch] + spans[span] / model.day)
    allowed &= model.blackouts.allow_launches(mjd[launch])
    launch, span = launch[allowed], span[allowed]
    orbits = model.orbits_at(body, mjd[launch] + spans[span] / model.day)
    cost = launch_costs(model, orbits, dates[launch], spans[span], limit, scales.tour_launch_kg)[0]
    options = np.zeros(len(cost), LAUNCH)
    options["body"], options["launch_mjd"] = body, dates[launch] / model.day
    options["mjd"] = options["launch_mjd"] + spans[span] / model.day
    options["mass_kg"] = launch_kg * model.drive.left(cost) - model.visit.rendezvous_kg
    return options[options["mass_kg"] >= scales.limits_after(1).least_kg]


def all_launch_options(problem: Problem, bodies: list[int], longest_days: float, most_km_s: float) -> Records:
    return np.concatenate([launch_options(problem, body, longest_days, most_km_s) for body in bodies])
