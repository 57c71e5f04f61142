"""The cost of transfers to one body, by departure date and flight time. All of it is estimated."""

import numpy as np

from engine.arrays import Floats
from engine.astro.lambert import cheapest_arcs
from engine.astro.orbits import states
from engine.errors import UserError
from engine.estimate import solver
from engine.estimate.flyby_length import brisk_span
from engine.estimate.free_end import free_end_costs, return_end
from engine.estimate.launch import launch_costs
from engine.estimate.model import Model, at_date, model_of
from engine.estimate.route import prepared_start
from engine.estimate.tables import DELTA_V
from engine.methods.by_hand.messages import Porkchop
from engine.problem.catalogue import EARTH
from engine.problem.encounters import SELF_FLYBY_COST
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

MODELS = ("low-thrust", "lambert")
_DEPARTURES = 90  # four times as many for a launch


def _lambert_costs(
    problem: Problem, origin: int, target: int, departures: Floats, days: Floats, free: float
) -> Floats:
    """Two impulses, less the `free` speed at the departure, or for a return at the arrival."""
    physics = problem.scenario.physics
    units = np.repeat([physics.au_km, physics.speed_unit_km_s], 3)
    starts = states(problem.elements(origin), departures, physics) / units
    ends = states(problem.elements(target), departures + days, physics) / units
    if target == EARTH:  # flown backwards, a return is a launch
        starts, ends = (each * np.repeat([1, -1], 3) for each in (ends, starts))
    return cheapest_arcs(starts, ends, days / physics.time_unit_days, free)


def _onward_costs(model: Model, start: Itinerary, target: int, departures: Floats, days: Floats) -> Floats:
    """From the end of a branch. With fly-bys, the departure is the self-fly-by, after the least stay."""
    here, day, flybys = start.events[-1], model.day, model.visit.flybys
    origin, mass_kg = model.orbit(here.body), here.mass_kg or model.problem.launch.mass_kg
    arrivals, stayed = departures + days, here.mjd + model.problem.encounters.stay_days
    leaving = np.full(len(days), stayed) if flybys and target != EARTH else departures
    first, age = at_date(origin, leaving * day), (leaving - start.launch_mjd) * day
    if target == EARTH:
        costs = free_end_costs(model, return_end(model), arrivals * day, first, days * day, mass_kg, age)[0]
        return costs + flybys * SELF_FLYBY_COST * model.visit.flyby_speed
    last = at_date(model.orbit(target), arrivals * day)
    legs = model.legs(first, last, (arrivals - leaving) * day, mass_kg, age)
    if not flybys:
        return solver.transfers(legs, False, model.curve)[:, DELTA_V]
    legs = model.through(legs, at_date(origin, departures * day), (departures - leaving) * day, 0.0)
    return solver.flyby_transfers(legs, model.curve)[:, DELTA_V]


def porkchop(problem: Problem, itinerary: Itinerary | None, target: int, kind: str) -> Porkchop:
    if kind not in MODELS:
        raise UserError(f"the porkchop's model is {kind!r}; choose from {', '.join(MODELS)}")
    model, scales, rules = model_of(problem), problem.scales, problem.encounters
    start = prepared_start(problem, itinerary) if itinerary and itinerary.visited else None
    if target == EARTH and not (start and rules.returns):
        raise UserError("the Earth is a target only for the return, after a rendezvous; choose an asteroid")
    origin, mass_kg = problem.launch.body, problem.launch.mass_kg
    if start is None:
        departure_mjd = np.unique(np.linspace(*problem.launch.window_mjd, 4 * _DEPARTURES))
        free, coast_days = model.launch_speed, rules.launch.idle_after_days
    else:
        here = start.events[-1]
        origin, mass_kg = here.body, here.mass_kg or mass_kg
        soonest = 0.9 * float(brisk_span(model, mass_kg)) / model.day if rules.flybys else 0.0
        latest = max(scales.longest_flyby_days, 2 * soonest) if rules.flybys else scales.longest_stay_days
        departure_mjd = here.mjd + rules.stay_days + np.linspace(soonest, latest, _DEPARTURES)
        free, coast_days = model.visit.flyby_speed * rules.flybys, 0.0
    if target == EARTH:
        free, coast_days = model.home_speed, rules.home.idle_before_days
    flight_days = coast_days + scales.listed_leg_grid_days(mass_kg)
    departures, days = (grid.ravel() for grid in np.meshgrid(departure_mjd, flight_days, indexing="ij"))
    if kind == "lambert":
        costs = _lambert_costs(problem, origin, target, departures, days, free)
    elif start is None:
        costs = launch_costs(model, model.orbit(target), departures * model.day, days * model.day)[0]
    else:
        costs = _onward_costs(model, start, target, departures, days)
    grid = np.where(np.isfinite(costs), costs / model.km_s, np.nan).reshape(len(departure_mjd), -1)
    return Porkchop(origin, target, kind, departure_mjd, flight_days, grid)
