"""The leg estimate along a whole itinerary: masses, and the relative velocity at each event."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import LONGITUDE, dot, relative_states, to_cartesian
from engine.astro.jit import shared_kernel
from engine.estimate import solver
from engine.estimate.launch import launch_costs, matching_velocities
from engine.estimate.model import Model, at_date, model_of, sweep
from engine.estimate.tables import DELTA_V, FIRST_DELTA_V, FOUND_VELOCITY, LEG_COLUMNS, PUSH
from engine.problem.itinerary import Itinerary, Kind
from engine.problem.problem import Problem

_BOOSTS = np.array([1.0, 1.1, 1.3, 2.0, 4.0, 16.0])  # of the thrust, to cost a leg that is out of reach


@dataclass(frozen=True, eq=False)
class RouteEstimate:
    itinerary: Itinerary  # with masses
    velocities: Floats  # relative, at each event, in the body's local frame
    hard: tuple[int, ...]  # the phases, from 1, that look to need more thrust than there is


@shared_kernel
def passing_velocity(craft: Floats, body: Floats) -> Floats:
    """The velocity, relative to a body and in its frame, of an orbit that passes near it."""
    craft = craft.copy()
    own, other, frame, body_frame = np.empty(6), np.empty(6), np.empty((3, 3)), np.empty((3, 3))
    to_cartesian(body, other, body_frame)
    for _ in range(4):  # slide along the orbit to the body's longitude
        to_cartesian(craft, own, frame)
        craft[LONGITUDE] += 0.9 * math.atan2(dot(body_frame[0], frame[1]), dot(body_frame[0], frame[0]))
    velocity = np.empty(3)
    for axis in range(3):
        velocity[axis] = dot(body_frame[axis], own[3:]) - dot(body_frame[axis], other[3:])
    return velocity


def _first_guess(model: Model, itinerary: Itinerary, orbits: Floats, dates: Floats) -> Floats:
    """Relative velocities on a path straight from each rendezvous to the next."""
    bodies, velocities = at_date(orbits, dates), np.zeros((len(dates), 3))
    velocities[0] = matching_velocities(bodies[:1], orbits[1:2], model.launch_speed)[0]
    stops = [index for index, event in enumerate(itinerary.events) if event.kind is Kind.RENDEZVOUS]
    for index in filter(itinerary.is_delayed, range(len(dates))):
        path = np.array([np.interp(dates[index], dates[stops], column) for column in orbits[stops].T])
        path[LONGITUDE] = bodies[index, LONGITUDE]
        velocity = passing_velocity(path, bodies[index])
        velocities[index] = velocity * min(1.0, 0.25 / max(1e-9, float(np.linalg.norm(velocity))))
    return velocities


def _least_boosted(rows: Floats) -> tuple[Floats | None, bool]:
    """One leg's result at the least boost of thrust that can fly it, and whether it needed a boost."""
    rows = np.repeat(rows, len(_BOOSTS), axis=0)
    rows[:, PUSH] *= _BOOSTS
    results = solver.flyby_transfers(rows) if rows.shape[1] > LEG_COLUMNS else solver.transfers(rows, False)
    reached = np.flatnonzero(np.isfinite(results[:, DELTA_V]))
    return (results[reached[0]], bool(reached[0] > 0)) if len(reached) else (None, True)


def estimate_route(model: Model, itinerary: Itinerary) -> RouteEstimate:
    events, problem = itinerary.events, model.problem
    orbits = np.array([model.orbit(event.body) for event in events])
    dates = np.array([event.mjd for event in events]) * model.day
    velocities = _first_guess(model, itinerary, orbits, dates)
    masses, hard = [problem.launch.mass_kg], []
    for index in range(1, len(events)):
        span, mass_kg = dates[index] - dates[index - 1], masses[-1]
        x = relative_states(orbits, dates, velocities)
        cost, boosted = np.inf, True
        if index == 1:
            found, velocity = launch_costs(model, orbits[1], dates[:1], np.array([span]))
            cost, boosted, velocities[0] = found[0], False, velocity[0]
        elif events[index].kind is Kind.RENDEZVOUS:
            result, boosted = _least_boosted(model.legs(x[index - 1], x[index], span, mass_kg))
            cost = np.inf if result is None else result[DELTA_V]
        else:
            if index + 1 < len(events):
                end, rest = x[index + 1], dates[index + 1] - dates[index]
            else:  # a last fly-by is the first half of a leg that returns to the orbit it left
                end, rest = x[index - 1].copy(), span
                end[LONGITUDE] += 2 * sweep(x[index - 1], x[index], span)
            rows = model.legs(x[index - 1], end, span + rest, mass_kg)
            result, _ = _least_boosted(model.through(rows, x[index], span, velocities[index]))
            if result is not None:
                velocities[index] = result[FOUND_VELOCITY]
                cost, boosted = result[FIRST_DELTA_V], False
        full = model.drive.full_delta_v(span, mass_kg)
        if cost > 1.02 * full or (boosted and cost > 0.98 * full):
            hard.append(index)
        cost = float(cost if np.isfinite(cost) else full)
        drop_kg = problem.encounters[events[index].kind].drop_kg
        masses.append(max(1e-3, mass_kg * model.drive.left(cost) - drop_kg))
    weighed = tuple(replace(event, mass_kg=float(mass)) for event, mass in zip(events, masses, strict=True))
    return RouteEstimate(Itinerary(weighed), velocities, tuple(hard))


def prepared_start(
    problem: Problem, itinerary: Itinerary, costed: Collection[Kind] = tuple(Kind)
) -> Itinerary:
    """An itinerary to go on from, up to its last rendezvous. Costed anew if a `costed` event has no mass."""
    problem.check(itinerary)
    start = itinerary.up_to_visit(len(itinerary.visited))
    known = all(event.mass_kg for event in start.events if event.kind in costed)
    return start if known else estimate_route(model_of(problem), start).itinerary
