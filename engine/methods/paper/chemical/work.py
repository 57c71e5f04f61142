"""Costs a given sequence of asteroids by the chemical model."""

from collections import Counter

import numpy as np

from engine.astro.lambert import new_workspace
from engine.context import Context, Notice
from engine.errors import UserError
from engine.estimate.route import prepared_start
from engine.methods.paper.chemical.branches import Branch, itinerary_of
from engine.methods.paper.chemical.kernels import chemical_legs, chemical_model
from engine.methods.paper.chemical.messages import ChemicalLeg, ChemicalLegs
from engine.methods.paper.chemical.settings import ChemicalSettings
from engine.methods.paper.first_leg.settings import LaunchSettings
from engine.methods.paper.scope import pykep_loads
from engine.methods.paper.starts import ESTIMATED_LAUNCHES, fastest_launches, warn_of_picks
from engine.methods.paper.surveys import checked_bodies
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour


def chemical_tour(
    problem: Problem, start: Itinerary, bodies: list[int], settings: ChemicalSettings
) -> tuple[ChemicalLegs, Tour]:
    """Eq. (4) from the end of `start` through `bodies`, up to the first leg that breaks a limit."""
    catalogue = problem.catalogue
    model, workspace = chemical_model(problem, settings), new_workspace()
    branch, legs, note = Branch.of_start(problem, 0, start), [], ""
    for body in bodies:
        (row, mjd, mass_kg), target = branch.visits[-1], catalogue.row(body)
        ((delta_v, days, arrival_mjd, arrival_kg, flyable),) = chemical_legs(
            model, *workspace, row, mjd, mass_kg, np.array([target])
        ).tolist()
        if not flyable:
            limit_n = problem.propulsion.limit_n
            note = f"needs more than η = {settings.eta:g} of the thrust limit of {limit_n:g} N"
        elif arrival_kg < problem.limits.least_kg:
            note = f"leaves {arrival_kg:.1f} kg, below the least final mass of {problem.limits.least_kg:g} kg"
        elif arrival_mjd - start.launch_mjd > problem.limits.most_days:
            note = f"ends after the longest flight of {problem.limits.most_days:g} d"
        if note:
            note = f"The tour ends early: the leg to {catalogue.label(body)} {note}."
            break
        share = delta_v / days * mass_kg / model.impulse_per_day
        flyby_days = model.flyby.days_per_kg * mass_kg
        legs.append(ChemicalLeg(body, flyby_days, days, delta_v, share, arrival_mjd, arrival_kg))
        branch = branch.extended((target, arrival_mjd, arrival_kg))
    itinerary = itinerary_of(problem, model, start, branch)
    return ChemicalLegs(tuple(legs), note), Tour(itinerary, problem.score(itinerary), "chemical", note=note)


def _fastest_first_leg(context: Context, body: int) -> Itinerary:
    problem, reason = context.problem, "the estimate finds no launch that reaches it"
    if pykep_loads():
        from engine.methods.paper.first_leg.windows import launch_windows

        if (found := context.call(launch_windows, body, LaunchSettings())).windows:
            return found.windows[0].itinerary(problem)
        reason = found.reason
    elif launches := context.call(fastest_launches, [body], 1):
        context.emit(Notice(ESTIMATED_LAUNCHES))
        return problem.launch.first_leg(*launches[0])
    raise UserError(f"no leg was found to {problem.catalogue.label(body)}: {reason}")


def cost_chemical(
    context: Context, bodies: tuple[int, ...], settings: ChemicalSettings, start: Itinerary | None
) -> None:
    problem, label = context.problem, context.problem.catalogue.label
    checked_bodies(problem, bodies)
    body, times = Counter(bodies).most_common(1)[0]
    if times > 1:
        raise UserError(f"{label(body)} is in the sequence {times} times; each asteroid counts once")
    warn_of_picks(context, "The sequence", bodies)
    context.progress("Chemical model", 0.0)
    earliest, latest = problem.launch.window_mjd
    if start is None:
        start = _fastest_first_leg(context, bodies[0])
    elif start.visited != bodies[:1]:
        raise UserError(f"the start must be a launch to {label(bodies[0])}, the first of the sequence")
    elif not earliest - 1e-6 <= start.launch_mjd <= latest + 1e-6:
        raise UserError(
            f"the launch at MJD {start.launch_mjd:g} is outside the window of MJD {earliest:g} to {latest:g}"
        )
    start = context.call(prepared_start, start, True)
    legs, tour = context.call(chemical_tour, start, list(bodies[1:]), settings)
    context.emit(legs)
    context.found(tour)
