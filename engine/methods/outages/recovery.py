"""Optimises what is left of a tour, from where a coast leaves the spacecraft. It is a worker's task."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.astro.orbits import osculating, states
from engine.estimate.guess import FirstGuess, FlownPart, coast_spans, rules_of
from engine.estimate.model import Model, model_of
from engine.estimate.retracing import retraced
from engine.methods.comparison import best_of
from engine.methods.outages.settings import NAME
from engine.optimise.refine import optimise_tour
from engine.problem.itinerary import Event, Itinerary
from engine.problem.locks import within_window
from engine.problem.problem import Problem
from engine.problem.tour import (
    MASS,
    MJD,
    POSITION,
    THRUST,
    State,
    Tour,
    Trajectory,
    claims_of,
    holding_dates_of,
)

_STATE = slice(POSITION.start, MASS)
_DELAYS = (0.0, 2.0, 8.0)  # of the next event in each first guess, against the outage
_LEAST_ROOM, _LEAST_DAYS = 2.0, 4.0  # for thrust before that event: against the outage, and at all
_ABSORBED = 0.1  # of a later phase's length, by which it is guessed to make up a delay


def _flown(problem: Problem, tour: Tour, phase: int, row: int, days: int) -> FlownPart:
    """As planned up to a row, and through any stay or forced coast that it lies in; then ballistic."""
    assert tour.trajectory
    rows, events = tour.trajectory.phases[phase], tour.itinerary.events[: phase + 1]
    idle = math.ceil(problem.events[events[-1].kind].coast_after_days - 1e-7)
    last = max(row, min(idle, len(rows) - 2))
    coast, physics = (
        np.tile(rows[last], (1 + max(row + days, idle, last) - last, 1)),
        problem.scenario.constants,
    )
    coast[:, MJD], coast[:, THRUST] = rows[last, MJD] + np.arange(len(coast)), 0.0
    coast[1:, _STATE] = states(
        osculating(rows[last, _STATE], rows[last, MJD], physics), coast[1:, MJD], physics
    )
    phases = *tour.trajectory.phases[:phase], np.vstack([rows[:last], coast])
    return FlownPart(Itinerary(events), phases, claims_of(tour.itinerary.route))


def _guesses(model: Model, tour: Tour, flown: FlownPart, days: int) -> Iterator[FirstGuess]:
    """The plan retraced, with its next event ever later."""
    assert tour.trajectory
    phase, now, launch = len(flown.phases) - 1, float(flown.row[MJD]), tour.itinerary.events[0]
    here = Event(launch.kind, flown.itinerary.events[-1].body, now, float(flown.row[MASS]), (now, now))
    planned, (rows, *later) = (
        Itinerary((here, *tour.itinerary.events[phase + 1 :])),
        tour.trajectory.phases[phase:],
    )
    idle_days = coast_spans(model, rules_of(model, planned.route, flown)).sum(axis=1) / model.day
    moving_days = np.diff([event.mjd for event in planned.events]) - idle_days
    least_delay = max(_LEAST_ROOM * days + _LEAST_DAYS - float(moving_days[0]), 0.0)
    for first_delay in (least_delay + share * max(days, _LEAST_DAYS) for share in _DELAYS):
        delays = np.maximum(first_delay - _ABSORBED * np.append(0, np.cumsum(moving_days[1:])), 0).tolist()
        events = [
            within_window(replace(e, mjd=e.mjd + d)) for e, d in zip(planned.events[1:], delays, strict=True)
        ]
        if (np.diff([now, *(event.mjd for event in events)]) > idle_days + 1).all():
            left = rows[min(np.searchsorted(rows[:, MJD], now - min(first_delay, days)), len(rows) - 1) :]
            yield retraced(model, Itinerary((here, *events)), Trajectory((left, *later)), flown)


def recovered(problem: Problem, tour: Tour, phase: int, row: int, days: int) -> Tour:
    """From that row of that phase, both from 0, with no thrust for so many days. The note of a failure says
    why. Where the plan had no thrust then, the result is no worse than it.
    """
    assert tour.trajectory
    objective, rows = problem.scoring.objective, np.vstack(tour.trajectory.phases)
    start_mjd, flown = tour.trajectory.phases[phase][row, MJD], _flown(problem, tour, phase, row, days)
    missed = rows[(rows[:, MJD] >= start_mjd) & (rows[:, MJD] < start_mjd + days - 1e-6), THRUST]
    tours = [] if missed.any() else [replace(tour, method=NAME)]
    for guess in _guesses(model_of(problem), tour, flown, days):
        tours.append(optimise_tour(problem, guess, objective, NAME))
        if any(each.state is State.VERIFIED for each in tours):
            break
    if not tours:
        return Tour(tour.itinerary, tour.score, NAME, note="A held date leaves no time for thrust after it.")
    return holding_dates_of(best_of(problem, tours, objective), tour.itinerary)
