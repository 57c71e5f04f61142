"""The engine's side of building a tour by hand: tasks for workers. All that they give is estimated."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS
from engine.astro.lambert import cheapest_arcs
from engine.astro.orbits import states
from engine.errors import UserError
from engine.estimate import solver
from engine.estimate.flyby_length import best_self_flybys, brisk_span
from engine.estimate.launch import launch_costs, launch_options, nearest_to_home
from engine.estimate.model import Model, at_date, model_of
from engine.estimate.route import estimate_route, prepared_start
from engine.estimate.screen import orbit_distances
from engine.estimate.tables import DELTA_V
from engine.methods.by_hand.messages import NextTargets, Option, Porkchop, mission_share
from engine.optimise.convex.whole_tour import rough_optimum
from engine.problem.itinerary import Event, Itinerary, Kind
from engine.problem.problem import Problem
from engine.problem.tour import Tour

MODELS = ("low-thrust", "lambert")
_FEW_TARGETS = 50  # to these, long and dear launches are tried too
_DEPARTURES = 90  # on a porkchop; four times as many from the Earth


def estimated_tour(problem: Problem, itinerary: Itinerary, retime: bool) -> Tour:
    problem.check(itinerary)
    model, scenario = model_of(problem), problem.scenario
    if retime:
        optimum = rough_optimum(problem, itinerary)
        itinerary = itinerary if optimum.open_phase else optimum.plan.itinerary
    route = estimate_route(model, itinerary)
    events, notes = route.itinerary.events, []
    if len(route.hard) > 1:
        notes.append(f"Legs {', '.join(map(str, route.hard))} may need more thrust than there is.")
    elif route.hard:
        target = problem.catalogue.label(events[route.hard[0]].body)
        notes.append(f"Leg {route.hard[0]}, to {target}, may need more thrust than there is.")
    if (short_kg := scenario.spacecraft.final_mass_kg - (events[-1].mass_kg or 0.0)) > 0:
        notes.append(f"It ends about {short_kg:.0f} kg too light.")
    if (late_days := itinerary.flight_days - scenario.mission.duration_days) > 0:
        notes.append(f"It takes {late_days:.0f} days too long.")
    return Tour(route.itinerary, problem.score(itinerary), "by hand", note=" ".join(notes))


def _ranked(problem: Problem, options: list[Option]) -> NextTargets:
    options.sort(key=lambda option: float(mission_share(problem, option.delta_v_km_s, option.days)))
    return NextTargets(tuple(options))


def _launch_choices(problem: Problem) -> NextTargets:
    model, options = model_of(problem), []
    launch_kg = problem.launch.mass_kg
    bodies = sorted(problem.picks.first) or nearest_to_home(model, problem.scales.listed_targets)
    limits = (400.0, 3.0) if len(bodies) > _FEW_TARGETS else ()
    for body in bodies:
        found = launch_options(problem, body, *limits)
        if len(found):
            days = found["mjd"] - found["launch_mjd"]
            costs = model.drive.exhaust * np.log(launch_kg / (found["mass_kg"] + model.visit.rendezvous_kg))
            best = int(np.argmin(mission_share(problem, costs / model.km_s, days)))
            leg = problem.launch.first_leg(*found[best].tolist())
            options.append(Option(body, float(costs[best] / model.km_s), float(days[best]), leg))
    return _ranked(problem, options)


def _nearest_unvisited(model: Model, start: Itinerary) -> Integers:
    distances = orbit_distances(model.orbit(start.visited[-1]), model.orbits)
    distances[model.favoured] = 0
    order = np.argsort(distances, kind="stable")
    return order[~np.isin(model.ids[order], start.visited)][: model.problem.scales.listed_targets]


def next_targets(problem: Problem, itinerary: Itinerary | None, flyby: bool) -> NextTargets:
    """The best leg to each asteroid, by `mission_share`, that leaves the tour within its mass and time."""
    if itinerary is None or not itinerary.visited:
        return _launch_choices(problem)
    model, scenario = model_of(problem), problem.scenario
    start = prepared_start(problem, itinerary)
    here, targets = start.events[-1], _nearest_unvisited(model, start)
    flyby = model.visit.flybys and (flyby or here.body not in itinerary.pending)
    mass_kg = here.mass_kg or problem.launch.mass_kg
    days = problem.scales.listed_leg_grid_days(mass_kg)
    ends = at_date(model.orbits[targets][:, None], (here.mjd + days) * model.day).reshape(-1, ELEMENTS)
    spans = np.tile(days * model.day, len(targets))
    legs = model.legs(at_date(model.orbit(here.body), here.mjd * model.day), ends, spans, mass_kg)
    costs, lengths = solver.transfers(legs, False)[:, DELTA_V], np.zeros(len(legs))
    if flyby:
        live = np.isfinite(costs)
        results, lengths[live] = best_self_flybys(model, legs[live])
        costs[live] = results[:, DELTA_V]
    left_kg = mass_kg * model.drive.left(costs) - model.visit.rendezvous_kg
    left_kg -= flyby * model.visit.flyby_kg
    late = start.flight_days + spans / model.day > scenario.mission.duration_days
    costs[late | (left_kg < scenario.spacecraft.final_mass_kg)] = np.inf
    merit = mission_share(problem, costs / model.km_s, spans / model.day).reshape(len(targets), len(days))
    options = []
    for row in np.arange(len(targets)) * len(days) + (merit.argmin(axis=1) if len(targets) else 0):
        if np.isfinite(costs[row]):
            body, flight_days = int(model.ids[targets[row // len(days)]]), float(spans[row] / model.day)
            added = [Event(Kind.RENDEZVOUS, body, here.mjd + flight_days, float(left_kg[row]))]
            if flyby:
                added.insert(0, Event(Kind.FLYBY, here.body, here.mjd + lengths[row] / model.day))
            longer = Itinerary((*start.events, *added))
            options.append(Option(body, float(costs[row] / model.km_s), flight_days, longer))
    return _ranked(problem, options)


def _lambert_costs(
    problem: Problem, origin: int, target: int, departures: Floats, days: Floats, free: float
) -> Floats:
    physics = problem.scenario.physics
    units = np.repeat([physics.au_km, physics.speed_unit_km_s], 3)
    starts = states(problem.elements(origin), departures, physics) / units
    ends = states(problem.elements(target), departures + days, physics) / units
    return cheapest_arcs(starts, ends, days / physics.time_unit_days, free)


def porkchop(problem: Problem, itinerary: Itinerary | None, target: int, kind: str) -> Porkchop:
    if kind not in MODELS:
        raise UserError(f"the porkchop's model is {kind!r}; choose from {', '.join(MODELS)}")
    model, scales, flybys = model_of(problem), problem.scales, problem.encounters.flybys
    here = prepared_start(problem, itinerary).events[-1] if itinerary and itinerary.visited else None
    mass_kg = (here and here.mass_kg) or problem.launch.mass_kg
    if here is None:
        departure_mjd, free = np.linspace(*problem.launch.window_mjd, 4 * _DEPARTURES), model.launch_speed
    else:
        soonest = 0.9 * float(brisk_span(model, mass_kg)) / model.day if flybys else 0.0
        latest = max(scales.longest_flyby_days, 2 * soonest) if flybys else scales.longest_stay_days
        departure_mjd = here.mjd + np.linspace(soonest, latest, _DEPARTURES)
        free = model.visit.flyby_speed * flybys
    flight_days = problem.scales.listed_leg_grid_days(mass_kg)
    departures, days = (grid.ravel() for grid in np.meshgrid(departure_mjd, flight_days, indexing="ij"))
    origin, orbit = problem.launch.body if here is None else here.body, model.orbit(target)
    if kind == "lambert":
        costs = _lambert_costs(problem, origin, target, departures, days, free)
    elif here is None:
        costs, _ = launch_costs(model, orbit, departures * model.day, days * model.day)
    else:
        leaving = np.full(len(days), here.mjd) if flybys else departures
        start = at_date(model.orbit(origin), leaving * model.day)
        end = at_date(orbit, (departures + days) * model.day)
        legs = model.legs(start, end, (departures + days - leaving) * model.day, mass_kg)
        if flybys:
            middle = at_date(model.orbit(origin), departures * model.day)
            results = solver.flyby_transfers(
                model.through(legs, middle, (departures - leaving) * model.day, 0.0)
            )
        else:
            results = solver.transfers(legs, False)
        costs = results[:, DELTA_V]
    grid = np.where(np.isfinite(costs), costs / model.km_s, np.nan).reshape(len(departure_mjd), -1)
    return Porkchop(origin, target, kind, departure_mjd, flight_days, grid)
