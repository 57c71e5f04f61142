"""A first guess that retraces a flown tour, so that the optimiser begins in that tour's own basin."""

import math

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, TAU, N, from_cartesian, to_cartesian
from engine.estimate.guess import FirstGuess, FlownPart, LongPath, coast_spans, free_sides, rules_of
from engine.estimate.model import Model, at_date
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import AFTER
from engine.problem.scenario import DAY_S
from engine.problem.tour import MASS, MJD, POSITION, THRUST, Trajectory

_SLICES, _LEAST_SLICES = 16, 12  # in a revolution, and in a phase: the optimiser's first mesh
_SHORTEST_DAYS = 1.0  # between a phase's coasts: less has no path to retrace


def _states(model: Model, rows: Floats) -> Floats:
    units = np.repeat([1 / model.problem.scenario.constants.au_km, model.km_s], 3)
    return np.ascontiguousarray(rows[:, POSITION.start : MASS] * units)


def _frames(states: Floats) -> Floats:
    """For each state, its radial, transverse and normal axes."""
    radial, normal = states[:, :3], np.cross(states[:, :3], states[:, 3:])
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=1)
    return axes / np.linalg.norm(axes, axis=2, keepdims=True)


def _path(model: Model, rows: Floats, lead: float, tail: float) -> LongPath:
    """Slices are even in the time over the distance from the Sun, as a long leg's are."""
    states, times, nodes = _states(model, rows), (rows[:, MJD] - rows[0, MJD]) * model.day, []
    x = np.zeros(ELEMENTS)
    for state in states:
        from_cartesian(state, x[LONGITUDE], x)
        nodes.append(x.copy())
    path = np.column_stack([nodes, rows[:, MASS] / model.problem.launch.mass_kg])
    steps, distances = np.diff(times), np.linalg.norm(states[:-1, :3], axis=1)
    angles = np.append(0, np.cumsum(steps * np.cbrt(path[:-1, N]) / distances))
    first, last = np.interp([lead, times[-1] - tail], times, angles)
    count = max(_LEAST_SLICES, math.ceil(_SLICES * (last - first) / TAU))
    edges = np.interp(np.linspace(first, last, count + 1), angles, times)
    km_s2 = rows[:-1, THRUST] / 1000 / ((rows[1:, MASS] + rows[:-1, MASS]) / 2)[:, None]
    impulses = np.einsum("dij,dj->di", _frames(states[1:] + states[:-1]), km_s2)
    impulses *= (steps / model.day * DAY_S * model.km_s)[:, None]
    totals = np.vstack([np.zeros(3), np.cumsum(impulses, axis=0)])
    path, totals = (
        np.column_stack([np.interp(edges, times, c) for c in table.T]) for table in (path, totals)
    )
    path[:, LONGITUDE] -= path[0, LONGITUDE]
    return LongPath(path, (edges - edges[0]) / np.ptp(edges), np.diff(totals, axis=0))


def retraced(
    model: Model, itinerary: Itinerary, trajectory: Trajectory, flown: FlownPart | None = None
) -> FirstGuess:
    """`itinerary` has the trajectory's events and masses. Its dates may have moved a little. With a part that
    is `flown`, both hold only what is left.
    """
    phases, route = trajectory.phases, itinerary.route
    rows = np.array([phases[0][0], *(each[-1] for each in phases)])
    orbits = at_date(model.event_orbits(route, rows[:, MJD], False)[:, 0], rows[:, MJD] * model.day)
    velocities, own, frame = np.zeros((len(route), 2, 3)), np.empty(6), np.empty((3, 3))
    for event, (orbit, state) in enumerate(zip(orbits, _states(model, rows), strict=True)):
        to_cartesian(orbit, own, frame)
        velocities[event] = frame @ (state[3:] - own[3:])
        if route[event][0].turns:
            velocities[event, AFTER] = frame @ (_states(model, phases[event][:1])[0, 3:] - own[3:])
    if flown:
        velocities[0] = 0
    coasts = coast_spans(model, rules_of(model, route, flown))
    paths = {
        number: _path(model, each, *own)
        for number, (each, own) in enumerate(zip(phases, coasts, strict=True), 1)
        if np.ptp(each[:, MJD]) - own.sum() / model.day > _SHORTEST_DAYS
    }
    return FirstGuess(itinerary, velocities * free_sides(route), paths, flown)
