"""Flies the points of a trade."""

import numpy as np

from engine.context import Context, Notice
from engine.errors import UserError
from engine.methods.given.work import earlier_tour, stands, whole
from engine.methods.trades.curves import flight_time_curve, launch_date_curve
from engine.methods.trades.settings import FLIGHT_TIME, NAME, TradeSettings
from engine.problem.itinerary import Itinerary
from engine.problem.locks import with_free_launch
from engine.problem.problem import Problem
from engine.problem.tour import Trajectory, holding_dates_of

_LEAST_LEG_DAYS = 2.0  # from a launch to an arrival that is held


def _launch_dates_mjd(problem: Problem, itinerary: Itinerary, settings: TradeSettings) -> list[float]:
    opens, closes = problem.launch.window_mjd
    if opens == closes:
        raise UserError("the scenario fixes the launch date, so there is no launch period; widen its window")
    own = min(max(itinerary.launch_mjd, opens), closes)
    closes = min([closes, *(e.mjd - _LEAST_LEG_DAYS for e in itinerary.events[1:2] if e.window_mjd)])
    return np.linspace(
        max(opens, own - settings.days), min(closes, own + settings.days), settings.points
    ).tolist()


def trade(
    context: Context, itinerary: Itinerary, settings: TradeSettings, trajectory: Trajectory | None
) -> None:
    problem, itinerary = context.problem, whole(context, itinerary)
    most_days = min(settings.longest_days or np.inf, problem.limits.most_days)
    if settings.against == FLIGHT_TIME:
        near = problem.launches_near(itinerary)
        own = earlier_tour(context, itinerary, trajectory, NAME)
        known = [own] if stands(own) and own.itinerary.flight_days <= most_days else []
        tours = flight_time_curve(context, itinerary, NAME, settings.points, near, most_days, known)
    else:
        if itinerary.events[0].window_mjd:
            context.emit(Notice("The launch date is what this trade moves, so it is not held."))
        itinerary = with_free_launch(itinerary)
        tours = launch_date_curve(
            context, itinerary, NAME, _launch_dates_mjd(problem, itinerary, settings), most_days
        )
    for tour in tours:
        context.found(holding_dates_of(tour, itinerary))
