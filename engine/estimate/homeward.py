"""Estimated ways back to the Earth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.astro.equinoctial import ELEMENTS
from engine.estimate.free_end import free_end_costs, return_end
from engine.estimate.long_legs.dated import is_long
from engine.estimate.long_legs.requests import TIME_WEIGHTS, LegRequest, solved_legs
from engine.estimate.long_legs.search import Breadth
from engine.estimate.model import Model, at_date
from engine.problem.itinerary import Itinerary

# More of each finds narrower windows, at three solves for each pair.
_DATES, _LONGEST_DAYS = 56, 2200.0  # arrivals that are tried, and how far ahead
WAITS = (0.0, 0.3, 0.55)  # shares of the time that may go on a longer stay
_MASS_RESERVE = 0.02  # of the least final mass: a quicker way is taken only if it leaves this to spare


class WaysHome(NamedTuple):
    mjd: Floats
    mass_kg: Floats  # 0 where none was found


def return_costs(
    model: Model, starts: Floats, dates: Floats, arrivals: Floats, mass_kg: ArrayLike, age: ArrayLike
) -> tuple[Floats, Floats]:
    """ΔV and v∞ of the best wait, from the elements `starts` at `dates`, when thrust may begin."""
    end, count = return_end(model), len(dates)
    waits = np.outer(WAITS, np.maximum(arrivals - dates - end.coast, 0))
    leaving = at_date(starts, waits).reshape(-1, ELEMENTS)
    spans, ages = (arrivals - dates - waits).ravel(), (np.asarray(age) + waits).ravel()
    masses = np.broadcast_to(mass_kg, waits.shape).ravel()
    cost, velocity = free_end_costs(model, end, np.tile(arrivals, len(WAITS)), leaving, spans, masses, ages)
    best = np.arange(count) + count * cost.reshape(len(WAITS), count).argmin(axis=0)
    return cost[best], velocity[best]


def ways_home(model: Model, orbits: Floats, mjd: Floats, launch_mjd: Floats, mass_kg: Floats) -> WaysHome:
    """For spacecraft on `orbits` that may thrust from `mjd`: the return within the longest flight that best
    serves the objective. That is the heaviest, or for least time the first that is heavy enough.
    """
    problem, rows = model.problem, np.arange(len(mjd))
    first = mjd + model.problem.events.home.coast_before_days
    last = np.minimum(launch_mjd + problem.limits.most_days, first + _LONGEST_DAYS)
    arrivals = first[:, None] + np.outer(last - first, np.arange(1, _DATES + 1) / _DATES)
    each = np.repeat(rows, _DATES)
    dates, ages = mjd * model.day, (mjd - launch_mjd) * model.day
    starts = at_date(orbits, dates)[each]
    cost, _ = return_costs(
        model, starts, dates[each], arrivals.ravel() * model.day, mass_kg[each], ages[each]
    )
    left_kg = mass_kg[:, None] * model.drive.left(cost.reshape(arrivals.shape))
    left_kg[~model.blackouts.allow(*problem.events.way_home[0], arrivals)] = 0
    merit = left_kg
    if model.problem.scoring.objective == "time":
        merit = np.minimum(left_kg, problem.scales.limits_after(1).least_kg * (1 + _MASS_RESERVE))
    best = merit.argmax(axis=1)
    return WaysHome(arrivals[rows, best], left_kg[rows, best])


def with_way_home(model: Model, itinerary: Itinerary) -> Itinerary | None:
    """An itinerary whose last event has a mass, with the best return added; None if none was found."""
    last, problem, days = itinerary.events[-1], model.problem, model.problem.limits.most_days
    request = LegRequest(
        itinerary,
        *problem.events.way_home[0],
        TIME_WEIGHTS[problem.scoring.objective],
        days,
        problem.limits_of(itinerary).least_kg,
    )
    if is_long(
        model.strength,
        model.orbit(last.body),
        model.earth,
        (days - itinerary.flight_days) * model.day,
        model.home_speed,
    )[0]:
        ways = solved_legs(model, [request], Breadth(100, 4))[0]
        return next((way for way in ways if way.final_mass_kg), None)
    leaving = last.mjd + model.problem.events[last.kind].coast_after_days
    numbers = (np.array([each], float) for each in (leaving, itinerary.launch_mjd, last.mass_kg))
    (mjd,), (mass_kg,) = ways_home(model, model.orbits_at([last.body], leaving), *numbers)
    return itinerary.returning(float(mjd), float(mass_kg)) if mass_kg else None
