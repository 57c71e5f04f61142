"""The engine's side of building a tour by hand: tasks for workers. All that they give is estimated."""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import ELEMENTS
from engine.errors import UserError
from engine.estimate import solver
from engine.estimate.detours import short_detours
from engine.estimate.flyby_length import best_self_flybys
from engine.estimate.homeward import ways_home, with_way_home
from engine.estimate.launch import launch_options, nearest_to_home
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import dated, is_enough, sequence_to, with_self_flyby
from engine.estimate.model import Model, at_date, model_of
from engine.estimate.route import estimate_route, prepared_start
from engine.estimate.screen import orbit_distances
from engine.estimate.tables import DELTA_V
from engine.methods.by_hand import flybys
from engine.methods.by_hand.assists import options_after_assists
from engine.methods.by_hand.messages import NextTargets, Option, mission_share
from engine.methods.flying import rough_optimum
from engine.methods.paper.self_flyby.model import with_last_flyby
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour

_LONG_TARGETS, _LONG_BREADTH = 50, Breadth(40, 2)  # where the grids list few, long legs are tried to so many
_FEW_OPTIONS = 12
_HOME_TRIES = 2500  # legs, shared among the asteroids: more list more of those, in more time


def estimated_tour(problem: Problem, itinerary: Itinerary, retime: bool) -> Tour:
    problem.check(itinerary)
    model = model_of(problem)
    if retime and not itinerary.events[-1].kind.turns:
        optimum = rough_optimum(problem, itinerary)
        itinerary = itinerary if optimum.open_phase else optimum.plan.itinerary
    route = estimate_route(model, itinerary)
    events, notes = route.itinerary.events, []
    if len(route.hard) > 1:
        notes.append(f"Legs {', '.join(map(str, route.hard))} may need more thrust than there is.")
    elif route.hard:
        target = problem.catalogue.label(events[route.hard[0]].body)
        notes.append(f"Leg {route.hard[0]}, to {target}, may need more thrust than there is.")
    notes += [
        f"It {fault}." for fault in problem.limits_of(route.itinerary).faults(route.itinerary, "about {:.0f}")
    ]
    notes += _blacked_out(model, route.itinerary)
    if events[-1].kind.turns:
        notes.append("It ends with an assist: add what that leads to.")
    elif fault := problem.events.unfinished(itinerary.route):
        notes.append(f"It is not finished: {fault}.")
    elif problem.events.returns and not itinerary.returns:
        notes.append("It has no return yet: add the Earth, or Optimise adds the best one.")
    return Tour(route.itinerary, problem.score(itinerary), "by hand", note=" ".join(notes))


def _blacked_out(model: Model, itinerary: Itinerary) -> list[str]:
    problem, notes = model.problem, []
    for event in itinerary.events if problem.geometry.limits_dates else ():
        blackouts = model.blackouts.exact(event.kind, event.body, event is not itinerary.events[-1])
        if ((blackouts.spans[:, 0] + 1 < event.mjd) & (event.mjd < blackouts.spans[:, 1] - 1)).any():
            name, limit = (
                problem.bodies.phrase(event.body),
                problem.geometry.phrase(blackouts.key_at(event.mjd)),
            )
            notes.append(f"On that date the {event.kind.words.phrase} {name} breaks {limit}.")
    return notes


def _ranked(problem: Problem, options: list[Option]) -> NextTargets:
    options.sort(key=lambda option: float(mission_share(problem, option.delta_v_km_s, option.days)))
    return NextTargets(tuple(options))


def _can_return(model: Model, orbits: Floats, mjd: Floats, launch_mjd: Floats, mass_kg: Floats) -> Flags:
    """Whether each rendezvous has a way home, or needs none."""
    if not model.problem.events.returns:
        return np.ones(len(mjd), bool)
    ways = ways_home(model, orbits, mjd + model.problem.events.stay_days, launch_mjd, mass_kg)
    return ways.mass_kg >= model.problem.scales.limits_after(1).least_kg


def _first_with_way_home(model: Model, order: Integers, among: int, *rendezvous: Floats) -> int | None:
    """Of rendezvous as `_can_return` takes them, the first in `order` that can; a spread of them is tried."""
    tried = order[
        np.unique(np.geomspace(1, len(order), max(10, _HOME_TRIES // among)).round().astype(int)) - 1
    ]
    able = tried[_can_return(model, *(each[tried] for each in rendezvous))]
    return int(able[0]) if len(able) else None


def _way_home(model: Model, start: Itinerary, flyby: bool) -> list[Option]:
    """The return, as a way to go on."""
    problem = model.problem
    if not problem.events.returns:
        return []
    stem = estimate_route(model, with_last_flyby(problem, start)).itinerary if flyby else start
    if not (whole := with_way_home(model, stem)):
        return []
    here, end = start.events[-1], whole.events[-1]
    km_s = problem.propulsion.delta_v_km_s(
        here.mass_kg or 1.0, (end.mass_kg or 1.0) + flyby * model.visit.flyby_kg
    )
    return [Option(end.body, km_s, end.mjd - here.mjd, whole)]


def _long_options(
    model: Model, start: Itinerary | None, stem: Itinerary | None, bodies: list[int], listed: list[Option]
) -> list[Option]:
    """To those of `bodies` that are not listed, where few are. `stem` is `start` with any fly-by."""
    problem, known = model.problem, {option.body for option in listed}
    wanted = problem.picks.required | problem.picks.first
    few = len(listed) < _FEW_OPTIONS or len(bodies) <= problem.scales.few_targets
    bodies = [body for body in bodies if body not in known and (few or body in wanted)][:_LONG_TARGETS]
    sequences = [replace(sequence_to(model, body, "time"), head=stem) for body in bodies]
    options = []
    for body, ways in zip(bodies, dated(model, sequences, _LONG_BREADTH), strict=True):
        if ways and is_enough(model, ways[0]):
            leg, here = ways[0].outbound, start.events[-1] if start else ways[0].events[0]
            drop_kg = model.visit.rendezvous_kg + model.visit.flyby_kg * (stem is not start)
            before_kg = (start and here.mass_kg) or problem.launch.mass_kg
            km_s = problem.propulsion.delta_v_km_s(before_kg, (leg.final_mass_kg or 0.0) + drop_kg)
            options.append(Option(body, km_s, leg.events[-1].mjd - here.mjd, leg))
    return options


def _launch_choices(problem: Problem) -> NextTargets:
    model, options = model_of(problem), []
    launch_kg = problem.launch.mass_kg
    bodies = sorted(problem.picks.first) or nearest_to_home(model, problem.scales.listed_targets)
    limits = (400.0, 3.0) if len(bodies) > problem.scales.few_targets else ()
    for body in bodies:
        found = launch_options(problem, body, *limits)
        if len(found):
            days = found["mjd"] - found["launch_mjd"]
            costs = model.drive.exhaust * np.log(launch_kg / (found["mass_kg"] + model.visit.rendezvous_kg))
            order = np.argsort(mission_share(problem, costs / model.km_s, days), kind="stable")
            orbits = model.orbits_at(body, found["mjd"] + problem.events.stay_days)
            best = _first_with_way_home(
                model, order, len(bodies), orbits, found["mjd"], found["launch_mjd"], found["mass_kg"]
            )
            if best is not None:
                leg = problem.launch.first_leg(*found[best].tolist())
                options.append(Option(body, float(costs[best] / model.km_s), float(days[best]), leg))
    options += _long_options(model, None, None, bodies, options)
    return _ranked(problem, options)


def _nearest_unvisited(model: Model, start: Itinerary) -> Integers:
    distances = orbit_distances(model.orbit(start.events[-1].body), model.orbits)
    distances[model.favoured] = 0
    order = np.argsort(distances, kind="stable")
    return order[~np.isin(model.ids[order], start.asteroids)][: model.problem.scales.listed_targets]


def _choices_after_assists(model: Model, start: Itinerary) -> NextTargets:
    model.problem.check(start)
    bodies = model.ids[_nearest_unvisited(model, start)][:_LONG_TARGETS].tolist()
    options = options_after_assists(model, estimate_route(model, start).itinerary, bodies)
    home = [option for option in options if option.itinerary.returns]
    return NextTargets((*home, *_ranked(model.problem, options[len(home) :]).options))


def _choices_with_flybys(problem: Problem, itinerary: Itinerary | None, passing: bool) -> NextTargets:
    if itinerary:
        problem.check(itinerary)
    if passing or itinerary is None:
        options = flybys.flyby_options(problem, itinerary)
    else:
        options = flybys.rendezvous_options(problem, itinerary)
    may_end = itinerary and itinerary.asteroids and not problem.events.unfinished(itinerary.route)
    home = flybys.ways_home(problem, itinerary) if itinerary and may_end else []
    return NextTargets((*home, *_ranked(problem, options).options))


def next_targets(
    problem: Problem, itinerary: Itinerary | None, flyby: bool, passing: bool = False
) -> NextTargets:
    """The best leg to each asteroid, by `mission_share`, that leaves the tour within its mass and time.

    In a scenario with a return, the Earth comes first, and each asteroid must have a way home.
    """
    model, rules = model_of(problem), problem.events
    if (refusal := rules.no_more(itinerary.route if itinerary else (), passing)) and not rules.returns:
        raise UserError(refusal)
    if passing or (itinerary and itinerary.is_lone(len(itinerary.events) - 1)):
        return _choices_with_flybys(problem, itinerary, passing)
    if itinerary and itinerary.events[-1].kind.turns:
        return _choices_after_assists(model, itinerary)
    if itinerary is None or not itinerary.visited:
        return _launch_choices(problem)
    start = prepared_start(problem, itinerary)
    here, targets = start.events[-1], _nearest_unvisited(model, start)
    flyby = model.visit.flybys and (flyby or here.body not in itinerary.pending)
    mass_kg = here.mass_kg or problem.launch.mass_kg
    days = problem.scales.listed_leg_grid_days(mass_kg)
    stay_days = problem.events.stay_days
    leaving = here.mjd + stay_days
    ends = at_date(
        model.target_orbits(targets[:, None], leaving + days), (leaving + days) * model.day
    ).reshape(-1, ELEMENTS)
    spans = np.tile(days * model.day, len(targets))
    age = (leaving - start.launch_mjd) * model.day
    legs = model.legs(
        at_date(model.osculating(here.body, leaving), leaving * model.day), ends, spans, mass_kg, age
    )
    costs, lengths = solver.transfers(legs, False, model.curve)[:, DELTA_V], np.zeros(len(legs))
    if flyby:
        live = np.isfinite(costs)
        results, lengths[live] = best_self_flybys(model, legs[live])
        costs[live] = results[:, DELTA_V]
    costs += short_detours(model, legs, lengths)
    left_kg = mass_kg * model.drive.left(costs) - model.visit.rendezvous_kg
    left_kg -= flyby * model.visit.flyby_kg
    arrivals = leaving + spans / model.day
    late = arrivals - start.launch_mjd > problem.limits.most_days
    ids = np.repeat(model.ids[targets], len(days))
    barred = ~model.blackouts.allow_meetings(ids, arrivals, problem.events.returns)
    barred |= flyby & ~model.blackouts.allow_flybys(here.body, leaving + lengths / model.day)
    least_kg = problem.limits_of(start.meeting(here.body, here.mjd)).least_kg
    costs[late | barred | (left_kg < least_kg)] = np.inf
    merit = mission_share(problem, costs / model.km_s, spans / model.day)
    rendezvous = (
        model.target_orbits(np.repeat(targets, len(days)), arrivals + stay_days),
        arrivals,
        np.full(len(legs), start.launch_mjd),
        left_kg,
    )
    options = []
    for body, rows in zip(
        model.ids[targets].tolist(), np.arange(len(legs)).reshape(-1, len(days)), strict=True
    ):
        rows = rows[np.isfinite(costs[rows])]
        order = rows[np.argsort(merit[rows], kind="stable")]
        if len(order) and (row := _first_with_way_home(model, order, len(targets), *rendezvous)) is not None:
            stem = start.passing(here.body, leaving + lengths[row] / model.day) if flyby else start
            longer = stem.meeting(body, float(arrivals[row]), float(left_kg[row]))
            flight_days = stay_days + float(spans[row] / model.day)
            options.append(Option(body, float(costs[row] / model.km_s), flight_days, longer))
    stem = with_self_flyby(model, start) if flyby else start
    options += _long_options(model, start, stem, model.ids[targets].tolist(), options)
    return NextTargets((*_way_home(model, start, flyby), *_ranked(problem, options).options))
