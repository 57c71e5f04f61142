"""One route's trades: final mass against flight time, and against the launch date. Each point is flown."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.astro.dates import iso_date
from engine.context import Context, Notice
from engine.errors import UserError
from engine.estimate.long_legs.requests import distinct
from engine.methods.basins import best_flown
from engine.methods.comparison import is_better
from engine.problem.itinerary import Itinerary
from engine.problem.tour import State, Tour

_OTHER_BASIN = 0.01  # of the flight: where the two ends' dates differ by more, each point starts from both
_CROWDING = 1.7  # of the flight times towards the quickest, where the curve bends most


def flight_time_curve(
    context: Context,
    itinerary: Itinerary,
    method: str,
    points: int,
    launch_mjd: tuple[float, float],
    most_days: float,
    known: Sequence[Tour],
) -> Iterator[Tour]:
    """From the quickest flight to the heaviest. A point that is no heavier than a quicker one is left out.

    Either end may be one of the `known` flights of the route.
    """
    problem = context.problem
    context.progress("Flying the quickest and the heaviest way")
    ends = [([itinerary], objective, method, launch_mjd, most_days) for objective in ("time", "mass")]
    tours = [*known, *context.map(best_flown, ends)]
    if not (flown := [tour for tour in tours if tour.state is State.VERIFIED]):
        raise UserError(f"the tour could not be flown, so it has no curve. {tours[-1].note}")
    quickest = last = min(flown, key=lambda tour: tour.itinerary.flight_days)
    heaviest = max(flown, key=lambda tour: tour.itinerary.final_mass_kg or 0.0)
    yield replace(quickest, note="The quickest flight that was found.")
    starts = distinct([quickest.itinerary, heaviest.itinerary], _OTHER_BASIN)
    low, high = quickest.itinerary.flight_days, heaviest.itinerary.flight_days
    limits = (
        (low + (high - low) * np.linspace(0, 1, points)[1:-1] ** _CROWDING).tolist() if high > low + 1 else []
    )
    found = context.map(best_flown, [(starts, "mass", method, launch_mjd, days) for days in limits])
    for done, (days, tour) in enumerate(zip(limits, found, strict=True), 3):
        context.progress(f"Mass against flight time: {done} of {points}", _share(context, done / points))
        if tour.state is State.VERIFIED and is_better(problem, tour, last, "mass"):
            yield replace(last := tour, note=f"The most mass that was found within {days:.0f} d.")
        else:
            context.emit(Notice(f"Within {days:.0f} d, nothing heavier than a quicker flight was found."))
    if is_better(problem, heaviest, last, "mass"):
        yield replace(heaviest, note=f"The most mass that was found within {most_days:.0f} d.")


def launch_date_curve(
    context: Context, itinerary: Itinerary, method: str, dates_mjd: list[float], most_days: float
) -> Iterator[Tour]:
    """The most mass for each launch date. Those with no flight are named in a warning."""
    context.progress("Flying the tour for most mass")
    own = float(np.clip(itinerary.launch_mjd, dates_mjd[0], dates_mjd[-1]))
    middle = context.call(best_flown, [itinerary], "mass", method, (own, own), most_days)
    start, lost = middle.itinerary if middle.state is State.VERIFIED else itinerary, []
    found = context.map(best_flown, [([start], "mass", method, (mjd, mjd), most_days) for mjd in dates_mjd])
    for done, (mjd, tour) in enumerate(zip(dates_mjd, found, strict=True), 1):
        context.progress(f"Mass against launch date: {done} of {len(dates_mjd)}", done / len(dates_mjd))
        if tour.state is State.VERIFIED:
            yield replace(tour, note=f"The most mass that was found for a launch on {iso_date(mjd)[:10]}.")
        else:
            lost.append(iso_date(mjd)[:10])
            context.emit(Notice(f"No flight was found for a launch on {lost[-1]}. {tour.note}"))
    if len(lost) == len(dates_mjd):
        raise UserError(f"the tour could not be flown from any of those dates. {middle.note}")
    if lost:
        context.emit(Notice(f"No flight was found for a launch on {', '.join(lost)}.", warning=True))


def _share(context: Context, done: float) -> float | None:
    """A job with a time limit leaves its progress to the clock."""
    return None if np.isfinite(context.seconds) else done
