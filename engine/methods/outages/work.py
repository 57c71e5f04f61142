"""Chooses the dates of outages, and has the workers recover from each."""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Integers
from engine.astro.dates import iso_date
from engine.context import Context
from engine.errors import UserError
from engine.formats.geometry import tour_geometry
from engine.methods.given.tasks import judged
from engine.methods.outages.results import Outage
from engine.methods.outages.settings import NAME, OutageSettings
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import MJD, State, Tour, Trajectory, holding_dates_of


def _recovered(problem: Problem, tour: Tour, phase: int, row: int, days: int) -> Tour:
    """A worker's task. It imports its own kernels, which spares the engine process half a second."""
    from engine.methods.outages.recovery import recovered

    return recovered(problem, tour, phase, row, days)


def _planned(context: Context, trajectory: Trajectory, held: Itinerary | None) -> tuple[Tour, Integers]:
    """The tour, and the phase and the row of each of its rows; -1 for the row that ends a phase."""
    context.progress("Verifying the tour")
    tour = context.call(judged, trajectory, NAME)
    if tour.state is not State.VERIFIED or not tour.trajectory:
        raise UserError(
            f"the tour breaks this scenario's rules, so there is no plan to go on from. {tour.note}"
        )
    phases = enumerate(tour.trajectory.phases)
    places = [(phase, row) for phase, rows in phases for row in (*range(len(rows) - 1), -1)]
    return holding_dates_of(tour, held), np.array(places)


def try_outages(
    context: Context, trajectory: Trajectory, settings: OutageSettings, held: Itinerary | None
) -> None:
    tour, places = _planned(context, trajectory, held)
    seen, planned = tour_geometry(context.problem, tour), tour.itinerary
    if not len(thrusting := np.flatnonzero(np.isfinite(seen.thrust_sun_deg) & (places[:, 1] >= 0))):
        raise UserError("the tour has no thrust to miss")
    # The last begins early enough to be missed whole, where the last arc is that long.
    last = max(len(thrusting) - settings.days, min(settings.count, len(thrusting)) - 1)
    chosen = thrusting[
        np.unique(np.linspace(0, min(last, len(thrusting) - 1), settings.count).round().astype(int))
    ]
    context.progress(f"Recovering from outages: 0 of {len(chosen)}", 0.0)
    found = context.map(_recovered, [(tour, *place, settings.days) for place in places[chosen].tolist()])
    for done, (at, other) in enumerate(zip(chosen, found, strict=True), 1):
        outage = Outage(float(seen.mjd[at]), settings.days, int(places[at, 0]) + 1, None, None, other.note)
        if other.state is State.VERIFIED:
            extra_kg = (planned.final_mass_kg or 0.0) - (other.itinerary.final_mass_kg or 0.0)
            delay_days = other.itinerary.flight_days - planned.flight_days
            note = f"Recovers from {settings.days} d with no thrust, from {iso_date(outage.start_mjd)}."
            outage = Outage(
                outage.start_mjd,
                outage.days,
                outage.phase,
                extra_kg,
                delay_days,
                note,
                replace(other, note=note),
            )
        context.emit(outage)
        context.progress(f"Recovering from outages: {done} of {len(chosen)}", done / len(chosen))


def replan(
    context: Context, trajectory: Trajectory, mjd: float, coast_days: float, held: Itinerary | None
) -> None:
    """From the first daily row that is not before the date."""
    if not 0 <= coast_days <= context.problem.limits.most_days:
        raise UserError(f"the coast is {coast_days:g} d; it must be from 0 to the longest flight")
    tour, places = _planned(context, trajectory, held)
    assert tour.trajectory
    dates = np.vstack(tour.trajectory.phases)[:, MJD]
    later = np.flatnonzero((dates >= mjd - 1e-6) & (places[:, 1] >= 0))
    if not (len(later) and mjd > dates[0] - 1):
        span = f"{iso_date(dates[0])} to {iso_date(dates[-2])} (MJD {dates[0]:.2f} to {dates[-2]:.2f})"
        raise UserError(f"MJD {mjd:.10g} is not within the flight; choose a date from {span}")
    context.progress("Optimising the rest of the tour")
    days, date = math.ceil(coast_days), iso_date(dates[later[0]])
    other = context.call(_recovered, tour, *places[later[0]].tolist(), days)
    coast = f", then {days} d with no thrust" if days else ""
    if other.state is not State.VERIFIED:
        raise UserError(f"no way on was found for a flight as planned until {date}{coast}. {other.note}")
    context.found(replace(other, note=f"Flown as planned until {date}{coast}, and optimised from there."))
