"""States between a solution's rows, for files whose readers interpolate."""

import numpy as np

from engine.arrays import Floats
from engine.problem.itinerary import Event
from engine.problem.problem import Problem
from engine.problem.tour import MASS, MJD, POSITION, THRUST, VELOCITY

DAY_S = 86400.0
_TURN_RAD = 0.01  # about the Sun, at most, between two states: a cubic through them is then good to metres
_CUBIC_KM = 0.1  # the most that a cubic may stray from an asteroid, as at a close pass
_MOST_PARTS = 5000  # of one row's step


def phase_states(problem: Problem, start: Event, rows: Floats) -> tuple[Floats, Floats]:
    """As `dense_states`, for the phase from that event. Under the real sky, a stay follows its asteroid."""
    mu = problem.scenario.constants.sun_mu_km3_s2
    if not (problem.bodies.real and start.kind.stays):
        return dense_states(rows, mu)
    offsets = np.hstack([rows[:, POSITION], rows[:, VELOCITY]]) - problem.bodies.state(
        start.body, rows[:, MJD]
    )
    near = np.linalg.norm(offsets[1:, :3], axis=1) <= problem.scenario.rendezvous.distance_km
    staying = near & ~rows[:-1, THRUST].any(axis=1)
    if not (leaves := int(np.append(staying, False).argmin())):
        return dense_states(rows, mu)
    days = rows[: leaves + 1, MJD] - rows[0, MJD]
    while len(days) < _MOST_PARTS * leaves:
        ends, middles = problem.bodies.state(start.body, rows[0, MJD] + days), (days[1:] + days[:-1]) / 2
        cubic = (ends[1:, :3] + ends[:-1, :3]) / 2 - np.diff(ends[:, 3:], axis=0) * np.diff(days)[
            :, None
        ] * DAY_S / 8
        errors = np.linalg.norm(
            problem.bodies.state(start.body, rows[0, MJD] + middles)[:, :3] - cubic, axis=1
        )
        if not (errors > _CUBIC_KM).any():
            break
        days = np.union1d(days, middles[errors > _CUBIC_KM])
    stay = problem.bodies.state(start.body, rows[0, MJD] + days[:-1])
    stay += np.column_stack([np.interp(days[:-1], rows[:, MJD] - rows[0, MJD], each) for each in offsets.T])
    seconds, states = dense_states(rows[leaves:], mu)
    return np.append(days[:-1] * DAY_S, days[-1] * DAY_S + seconds), np.vstack([stay, states])


def dense_states(rows: Floats, sun_mu_km3_s2: float) -> tuple[Floats, Floats]:
    """Seconds from a phase's start, and the states then: its rows, and more that are flown from each."""
    seconds, states = (rows[:, MJD] - rows[0, MJD]) * DAY_S, np.hstack([rows[:, POSITION], rows[:, VELOCITY]])
    distance, speed = (np.linalg.norm(rows[:, part], axis=1) for part in (POSITION, VELOCITY))
    rate = np.maximum(speed, np.sqrt(sun_mu_km3_s2 / distance)) / distance
    turn = np.diff(seconds) * np.maximum(rate[:-1], rate[1:])
    parts = np.clip(np.ceil(turn / _TURN_RAD), 1, _MOST_PARTS)
    step_s, step_kg = np.diff(seconds) / parts, np.diff(rows[:, MASS]) / parts
    all_seconds, all_states, flown = [seconds], [states], states[:-1].copy()
    for part in range(1, int(parts.max(initial=1))):
        at = np.flatnonzero(parts > part)
        masses = rows[at, MASS] + np.outer([part - 1, part - 0.5, part], step_kg[at])
        pushes = rows[at, THRUST] / (1000 * masses[:, :, None])
        flown[at] = _runge_kutta(flown[at], step_s[at, None], pushes, sun_mu_km3_s2)
        all_seconds.append(seconds[at] + part * step_s[at])
        all_states.append(flown[at])
    order = np.argsort(seconds := np.concatenate(all_seconds))
    return seconds[order], np.concatenate(all_states)[order]


def _runge_kutta(states: Floats, step_s: Floats, pushes_km_s2: Floats, mu: float) -> Floats:
    """One classical step. The pushes are those at its start, middle and end."""

    def rates(states: Floats, acceleration: Floats) -> Floats:
        position = states[:, :3]
        gravity = -mu * position / np.linalg.norm(position, axis=1, keepdims=True) ** 3
        return np.hstack([states[:, 3:], gravity + acceleration])

    start, middle, end = pushes_km_s2
    first = rates(states, start)
    second = rates(states + step_s / 2 * first, middle)
    third = rates(states + step_s / 2 * second, middle)
    return states + step_s / 6 * (first + 2 * second + 2 * third + rates(states + step_s * third, end))
