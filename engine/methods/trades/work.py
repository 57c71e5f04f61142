"""Flies the points of a trade."""

import numpy as np

from engine.context import Context
from engine.errors import UserError
from engine.methods.given.work import whole
from engine.methods.trades.settings import FLIGHT_TIME, NAME, TradeSettings
from engine.optimise.curves import flight_time_curve, launch_date_curve
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem


def _launch_dates_mjd(problem: Problem, itinerary: Itinerary, settings: TradeSettings) -> list[float]:
    opens, closes = problem.launch.window_mjd
    if opens == closes:
        raise UserError("the scenario fixes the launch date, so there is no launch period; widen its window")
    own = min(max(itinerary.launch_mjd, opens), closes)
    return np.linspace(
        max(opens, own - settings.days), min(closes, own + settings.days), settings.points
    ).tolist()


def trade(context: Context, itinerary: Itinerary, settings: TradeSettings) -> None:
    problem, itinerary = context.problem, whole(context, itinerary)
    most_days = min(settings.longest_days or np.inf, problem.scenario.mission.duration_days)
    if settings.against == FLIGHT_TIME:
        near = problem.launches_near(itinerary)
        tours = flight_time_curve(context, itinerary, NAME, settings.points, near, most_days)
    else:
        tours = launch_date_curve(
            context, itinerary, NAME, _launch_dates_mjd(problem, itinerary, settings), most_days
        )
    for tour in tours:
        context.found(tour)
