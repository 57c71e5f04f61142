"""The asteroids that a tour could also pass, priced by the smoother's covariance along its path.

With S that covariance of the position, and d and w an asteroid's relative position and velocity, one more
fly-by costs the least of (d + wτ)ᵀS⁻¹(d + wτ) over the shift τ of its date. All other events are still met.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, N, cartesian
from engine.astro.orbits import A, E
from engine.estimate.model import Model
from engine.estimate.smoother.starts import smoothed
from engine.estimate.smoother.tour import MOVES, Smoother
from engine.problem.geometry import elongation_deg, phase_deg
from engine.problem.itinerary import Itinerary

_STEP_DAYS = 8.0  # between the dates that are looked at, near 1 AU
_NUDGE = 1e-6
_MOST_THROTTLE = 1.0  # a fly-by's energy is at most that of this over `_SHARED_DAYS`, or over its phase
_SHARED_DAYS = 300.0
_SPEED_SLACK_KM_S, _PHASE_SLACK_DEG = 0.3, 4.0  # by which the fly-by itself may bring them within limits
_ROOM_DAYS = 3.0  # from any other event, beside the coasts
_SCREEN_DAYS = 40.0  # between the dates on which a long list is screened
_MOST_CARRIED = 3000
_STRIDE, _BENDING_AU = 7, 0.04  # dates, and how far relative motion may stray from a line over them


class Insertion(NamedTuple):
    body: int
    mjd: float
    energy: float
    extra_kg: float  # a rough guide: the smoother's own is better, and the optimiser's best


class SmoothedPath(NamedTuple):
    """A smoothed path, at some dates."""

    mjd: Floats
    states: Floats
    covariances: Floats  # of the position
    most_energy: Floats
    kg_per_energy: Floats


def path_of(smoother: Smoother) -> SmoothedPath:
    model, arcs = smoother.model, smoother.arcs
    starts, _, spans = smoother.ends(smoother.dates, smoother.velocities)
    path, span, arc = arcs.path, spans[arcs.arc_of], arcs.arc_of
    # All is referred to the middle of its arc. Given both ends, the path is a Brownian bridge between them.
    so_far = arcs.running(arcs.shares_of_gramian) - arcs.shares_of_gramian / 2
    share = so_far @ (arcs.whitening.swapaxes(1, 2) @ arcs.whitening)[arc]
    leaving, arriving = smoother.end_slopes()
    for slopes, elements, sign in (
        (leaving, starts, 1),
        (arriving, smoother.ends(smoother.dates, smoother.velocities)[1], -1),
    ):
        slopes[:, LONGITUDE, 0] -= elements[:, N]
        slopes[:, LONGITUDE] += sign * slopes[:, N] * spans[:, None] / 2
    jacobian, count = smoother.jacobian(), len(smoother.dates)
    normal = jacobian.T @ jacobian
    moves = smoother.basis @ np.linalg.solve(normal + 1e-9 * np.diag(np.diag(normal) + 1), smoother.basis.T)
    pairs = np.array([moves[at * MOVES :, at * MOVES :][: 2 * MOVES, : 2 * MOVES] for at in range(count - 1)])
    by_ends = np.concatenate([(np.eye(ELEMENTS) - share) @ leaving[arc], share @ arriving[arc]], axis=2)
    covariances = by_ends @ pairs[arc] @ by_ends.swapaxes(1, 2) + so_far - share @ so_far

    distances = np.linalg.norm(cartesian(path)[0][:, :3], axis=1)
    parts = np.ceil(arcs.widths / (_STEP_DAYS * model.day * np.maximum(distances, 0.5))).astype(int)
    own = np.repeat(np.arange(len(path)), parts)
    offsets = (
        (np.arange(len(own)) - (np.cumsum(parts) - parts)[own] + 0.5) / parts[own] - 0.5
    ) * arcs.widths[own]
    states = cartesian(path[own], offsets)[0]
    nudged = (cartesian(path[own] + _NUDGE * step, offsets)[0] for step in np.eye(ELEMENTS))
    slopes = np.stack([each[:, :3] - states[:, :3] for each in nudged], axis=2) / _NUDGE
    slopes[:, :, N] -= slopes[:, :, LONGITUDE] * arcs.levers[own, None]
    dates = (smoother.dates[:-1] + smoother.coasts[:, 0])[arc] + span * arcs.middles
    masses_kg = smoother.masses_kg[arc]
    room = arcs.capacity / arcs.widths * np.maximum(span, _SHARED_DAYS * model.day)
    throttle = np.clip(smoother.throttles[arc], 0.2, 1)
    return SmoothedPath(
        (dates[own] + offsets) / model.day,
        states,
        slopes @ covariances[own] @ slopes.swapaxes(1, 2) + 1e-12 * np.eye(3),
        ((_MOST_THROTTLE * model.strength) ** 2 * room)[own],
        (np.minimum(masses_kg, smoother.masses_kg[-1]) / arcs.exhaust / (2 * throttle))[own],
    )


def _closest(apart: Floats, half: float) -> Floats:
    """The least distance within that time each way, in straight lines."""
    position, velocity = apart[:, :3], apart[:, 3:]
    shift = np.clip(-(position * velocity).sum(axis=1) / ((velocity**2).sum(axis=1) + 1e-12), -half, half)
    return np.linalg.norm(position + shift[:, None] * velocity, axis=1)


def _screened(model: Model, along: SmoothedPath, itinerary: Itinerary) -> Integers:
    """The catalogue's rows that may come near. Of very many, those that do so on their listed ellipses."""
    problem, distances = model.problem, np.linalg.norm(along.states[:, :3], axis=1)
    rows = problem.target_rows[~np.isin(problem.catalogue.ids[problem.target_rows], itinerary.asteroids)]
    a, e = problem.catalogue.elements[rows][:, [A, E]].T
    rows = rows[(a * (1 - e) < 1.2 * distances.max()) & (a * (1 + e) > 0.8 * distances.min())]
    if len(rows) <= _MOST_CARRIED or not (model.carried or len(rows) > 10 * _MOST_CARRIED):
        return rows
    orbits, nearest = model.asteroid_orbits(rows), np.full(len(rows), np.inf)
    for at in np.unique(np.searchsorted(along.mjd, np.arange(along.mjd[0], along.mjd[-1], _SCREEN_DAYS))):
        apart = cartesian(orbits, along.mjd[at] * model.day)[0] - along.states[at]
        nearest = np.minimum(nearest, _closest(apart, _SCREEN_DAYS / 2 * model.day))
    return np.sort(rows[np.argsort(nearest)[: _MOST_CARRIED * (1 if model.carried else 10)]])


def _within_rules(model: Model, mjd: float, position: Floats, relative: Floats) -> Flags:
    """`relative` is the spacecraft's velocity against each asteroid's."""
    rule, geometry, km_s = (
        model.problem.events.flyby,
        model.problem.geometry,
        np.linalg.norm(relative, axis=1) / model.km_s,
    )
    able = (km_s > rule.least_km_s - _SPEED_SLACK_KM_S) & (km_s < rule.most_km_s + _SPEED_SLACK_KM_S)
    able &= phase_deg(position, relative) < rule.most_phase_deg + _PHASE_SLACK_DEG
    earth = cartesian(model.earth[None], mjd * model.day)[0][0, :3]
    able &= elongation_deg(position, earth) >= geometry.least_elongation_deg
    return able & (geometry.sun_excess_au(np.linalg.norm(position, axis=1)) == 0)


def insertions(
    model: Model, itinerary: Itinerary, count: int, smoother: Smoother | None = None
) -> list[Insertion]:
    """The cheapest, each asteroid on its best date."""
    along, problem = path_of(smoother or smoothed(model, itinerary)), model.problem
    rows = _screened(model, along, itinerary)
    ids, orbits = problem.catalogue.ids[rows], model.asteroid_orbits(rows)
    best, steps = np.full((len(rows), 3), np.inf), np.gradient(along.mjd)
    reaches = np.sqrt(np.trace(along.covariances, axis1=1, axis2=2) * along.most_energy)
    whitening, idle = np.linalg.inv(np.linalg.cholesky(along.covariances)), _idle_spans(model, itinerary)
    for at, mjd in enumerate(along.mjd.tolist() if len(rows) else ()):
        if at % _STRIDE == 0:  # only those that may come near are followed from date to date
            middle = min(at + _STRIDE // 2, len(steps) - 1)
            orbits = model.orbits_at(ids, mjd) if model.carried else orbits
            apart = cartesian(orbits, along.mjd[middle] * model.day)[0] - along.states[middle]
            span = 1.1 * float(np.ptp(along.mjd[max(at - 1, 0) : at + _STRIDE + 1])) * model.day / 2
            close = np.flatnonzero(_closest(apart, span) < reaches[at : at + _STRIDE].max() + _BENDING_AU)
        states, half = cartesian(orbits[close], mjd * model.day)[0], 0.6 * steps[at] * model.day
        apart = states - along.states[at]
        near = np.flatnonzero(_closest(apart, half) < reaches[at])
        near = near[_within_rules(model, mjd, states[near, :3], -apart[near, 3:])]
        miss, moving = apart[near, :3] @ whitening[at].T, apart[near, 3:] @ whitening[at].T
        shift = np.clip(-(miss * moving).sum(axis=1) / ((moving**2).sum(axis=1) + 1e-12), -half, half)
        energy, dates = ((miss + shift[:, None] * moving) ** 2).sum(axis=1), mjd + shift / model.day
        near = close[near]
        better = (energy < np.minimum(best[near, 1], along.most_energy[at])) & (
            np.searchsorted(idle, dates) % 2 == 0
        )
        best[near[better]] = np.column_stack([dates, energy, energy * along.kg_per_energy[at]])[better]
    order = np.argsort(best[:, 1], kind="stable")[: min(count, np.isfinite(best[:, 1]).sum())]
    return [Insertion(int(ids[row]), *best[row].tolist()) for row in order]


def _idle_spans(model: Model, itinerary: Itinerary) -> Floats:
    """The edges of the spans in which no fly-by can be added, in order."""
    rules, edges = model.problem.events, list[float]()
    for event in itinerary.events:
        first = event.mjd - sum(rules.coast_days(rules.passing_kind, event.kind)) - _ROOM_DAYS
        edges += [first, event.mjd + sum(rules.coast_days(event.kind, rules.passing_kind)) + _ROOM_DAYS]
    if rules.ends_with_rendezvous and itinerary.stops:
        edges[2 * itinerary.stops[-1] + 1] = np.inf
    edges[0], edges[-1] = -np.inf, np.inf
    return np.maximum.accumulate(edges)
