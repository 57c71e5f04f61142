"""Where a pass begins: at launches, or along a stem that the optimiser has flown."""

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import ELEMENTS, relative_states
from engine.estimate.detours import aimed
from engine.estimate.smoother.arcs import gauss_matrices
from engine.methods.flybys.nodes import NONE, Nodes, Trail, fresh_nodes
from engine.methods.flybys.rules import PassRules
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.segments import MASS_SHARE
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import AFTER
from engine.problem.solar import CONSTANT_CURVE

_SHELLS = ((0.93, 60), (0.55, 20), (0.01, 1))  # shares of the most v∞, and the directions at each
_ACROSS, _ALONG = 5.5, 0.55  # variances of a v∞ about its sample, against the square of the most
_MOST_LAUNCH_DATES = 100


def excess_velocities(most: float, salt: int = 0) -> tuple[Floats, Floats]:
    """Samples of a ball, on Fibonacci spirals; and for each the covariance that fills the space about it."""
    shells = []
    for share, count in _SHELLS if most else _SHELLS[-1:]:
        height = 1 - (2 * np.arange(count) + 1) / count
        around = (np.arange(count) * np.pi * (3 - np.sqrt(5)) + salt)[:, None] - [0, np.pi / 2]
        shells.append(share * np.column_stack([np.sqrt(1 - height**2)[:, None] * np.cos(around), height]))
    samples = np.vstack(shells)
    headings = samples / np.linalg.norm(samples, axis=1, keepdims=True)
    along = headings[:, :, None] * headings[:, None]
    return most * samples, most**2 * (_ACROSS * (np.eye(3) - along) + _ALONG * along)


def element_covariances(elements: Floats, of_velocity: Floats) -> Floats:
    """As the filter holds them."""
    matrices = gauss_matrices(elements, np.zeros(len(elements)), CONSTANT_CURVE)[0]
    return (matrices @ of_velocity @ matrices.swapaxes(1, 2))[:, *np.tril_indices(ELEMENTS)]


def launch_roots(rules: PassRules, trail: Trail, first_mjd: float, last_mjd: float) -> Nodes:
    model, problem, index, salt = rules.model, rules.problem, rules.index, rules.spec.salt
    step_days = max(index.step_days, (last_mjd - first_mjd) / _MOST_LAUNCH_DATES)
    dates = np.arange(
        first_mjd + min(step_days, last_mjd - first_mjd) * (salt * 0.618 % 1), last_mjd + 1e-6, step_days
    )
    dates = dates[model.blackouts.allow_launches(dates)]
    samples, spreads = excess_velocities(min(model.launch_speed, 0.3), salt)
    mjd, velocities = np.repeat(dates, len(samples)), np.tile(samples, (len(dates), 1))
    velocities = aimed(model, mjd * model.day, velocities)
    elements = relative_states(model.orbits_at(problem.launch.body, mjd), mjd * model.day, velocities)
    masses_kg = problem.launch.most_kg(np.linalg.norm(velocities, axis=1) / model.km_s)
    masses_kg, times = np.minimum(masses_kg, problem.scales.tour_launch_kg), index.time_of(mjd)
    covariances = element_covariances(elements, np.tile(spreads, (len(dates), 1, 1)))
    roots = fresh_nodes(
        elements, times, times, masses_kg, problem.events.launch.coast_after_days * model.day, covariances
    )
    tallies = roots.tallies
    tallies["step"] = trail.add(np.full(len(mjd), NONE), NONE, times, masses_kg)
    tallies["floor_kg"], tallies["last_time"] = rules.floors_kg(masses_kg, 0.0), times + rules.duration
    return roots.taken(np.flatnonzero(masses_kg > tallies["floor_kg"]))


def stem_roots(rules: PassRules, plan: Plan, first_mjd: float, last_mjd: float, flown: int) -> Nodes:
    """At its events between the dates, and along its longer phases; up to the last event that is `flown`.
    Their states are fixed, so their masses are the optimiser's own.
    """
    problem, index, events = rules.problem, rules.index, plan.itinerary.events
    inner = np.flatnonzero(~plan.idle & ~np.isin(np.arange(len(plan.nodes)), plan.bounds))
    inner = inner[
        (np.diff(plan.dates) > 300 * rules.slow_day)[plan.phase_of[inner]] & (plan.phase_of[inner] < flown)
    ]
    after = np.append(np.arange(flown + 1), plan.phase_of[inner])
    dates = np.append(plan.dates[: flown + 1], plan.launch_date + plan.ages[inner])
    states = np.vstack([np.column_stack([plan.states(AFTER), plan.masses])[: flown + 1], plan.nodes[inner]])
    waits = np.append(
        [rule.coast_after_days * rules.day for rule in plan.rules[: flown + 1]], np.zeros(len(inner))
    )
    times, launch_time = index.time_of(dates / rules.day), float(index.time_of(events[0].mjd))
    roots = fresh_nodes(states, times, launch_time, states[:, MASS_SHARE] * plan.launch_kg, waits)
    roots.tallies["last_time"], roots.tallies["step"] = launch_time + rules.duration, after
    wanted = (
        (first_mjd <= dates / rules.day) & (dates / rules.day <= last_mjd) & (after >= rules.spec.held - 1)
    )
    for event in np.unique(after[wanted]):
        head, own = Itinerary(events[: event + 1]), roots.tallies[after == event]
        own["score"], own["visits"], own["meetings"] = (
            problem.score(head),
            len(head.asteroids),
            len(head.visited),
        )
        own["required"], own["recent"] = len(problem.picks.required & set(head.asteroids)), event
        own["resting"] = bool(head.visited) and head.visited[-1] == head.asteroids[-1]
        own["floor_kg"] = rules.floors_kg(plan.launched_kg, problem.events.dropped_kg(head.route))
        roots.tallies[after == event] = own
    return roots.taken(np.flatnonzero(wanted & (not plan.itinerary.returns or after < len(events) - 1)))
