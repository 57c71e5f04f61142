"""Ways to go on that begin or end with a lone fly-by: one step of the fly-by search's filter.

The draft so far is held, so each ΔV is on the high side: the optimiser can share it with earlier legs.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.estimate.screen import orbit_distances
from engine.methods.by_hand.messages import Option, mission_share
from engine.methods.flybys.filter.layout import LAUNCH_TIME, MASS, OUT_MASS, OUT_TIME, TIME
from engine.methods.flybys.nodes import Nodes
from engine.methods.flybys.passes import Scan
from engine.methods.flybys.rules import FlybyPass
from engine.methods.flybys.settings import FlybySettings
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

_WIDTH, _SETTINGS = 4000, FlybySettings(longest_leg_days=900.0, propellant_weight=0.5)
_MET, _DATES, _LONGEST_DAYS = (
    120,
    32,
    900.0,
)  # asteroids that a rendezvous is tried with; and on how many dates


def _sweep(problem: Problem, draft: Itinerary | None) -> Scan:
    if draft is None:
        return Scan(problem, FlybyPass(_WIDTH, _SETTINGS, launch_mjd=problem.launch.window_mjd))
    return Scan(
        problem, FlybyPass(_WIDTH, _SETTINGS, stem=draft, leaving_mjd=(0, math.inf), held=len(draft.events))
    )


def _option(problem: Problem, longer: Itinerary) -> Option:
    here, last = longer.events[-2:]
    left_kg = (last.mass_kg or 1.0) + problem.events[last.kind].drop_kg
    return Option(
        last.body,
        problem.propulsion.delta_v_km_s(here.mass_kg or left_kg, left_kg),
        last.mjd - here.mjd,
        longer,
    )


def _best_of_each(scan: Scan, nodes: Nodes) -> list[Option]:
    problem, steps = scan.rules.problem, scan.trail.steps[nodes.tallies["step"]]
    root = scan.roots.rows[0]
    since = nodes.rows[:, LAUNCH_TIME] if scan.spec.stem is None else root[TIME]
    km_s = problem.propulsion.exhaust_km_s * np.log(root[MASS] / nodes.rows[:, MASS])
    order = np.argsort(mission_share(problem, km_s, (steps["time"] - since) / scan.rules.day), kind="stable")
    order = order[nodes.rows[order, MASS] > nodes.tallies["floor_kg"][order]]
    firsts = order[np.sort(np.unique(steps["target"][order], return_index=True)[1])][
        : problem.scales.listed_targets
    ]
    return [_option(problem, scan.trail.itinerary(int(step))) for step in nodes.tallies["step"][firsts]]


def flyby_options(problem: Problem, draft: Itinerary | None) -> list[Option]:
    """From the draft's end, or with None from a launch."""
    scan = _sweep(problem, draft)
    return _best_of_each(scan, scan.brancher.branch(scan.roots).children) if len(scan.roots) else []


def rendezvous_options(problem: Problem, draft: Itinerary) -> list[Option]:
    scan, options = _sweep(problem, draft), list[Option]()
    if not len(roots := scan.roots):
        return options
    rules, rows = scan.rules, np.zeros(_DATES, int)
    longest = min(float(roots.tallies["last_time"][0] - roots.rows[0, TIME]), _LONGEST_DAYS * rules.slow_day)
    times: Floats = roots.rows[0, TIME] + np.linspace(longest / _DATES, longest * (1 - 1e-5), _DATES)
    distances = orbit_distances(roots.rows[0, :6], rules.index.orbits_at(draft.events[-1].mjd))
    for target in np.argsort(np.where(rules.is_required, 0, distances), kind="stable")[:_MET]:
        outcomes = scan.goals.meet(roots, rows, times, np.array([target]))
        options += _best_of_each(scan, scan.goals.met(roots, rows, outcomes, _DATES))
    return options


def ways_home(problem: Problem, draft: Itinerary) -> list[Option]:
    """The return, if the scenario has one and it is in reach."""
    if not problem.events.returns or not len(roots := (scan := _sweep(problem, draft)).roots):
        return []
    outcomes = scan.goals.go_home(roots, np.zeros(1, int), whole=True)
    if not scan.goals.is_reached(outcomes)[0]:
        return []
    mjd, mass_kg = float(scan.rules.index.mjd_of(outcomes[0, OUT_TIME])), float(outcomes[0, OUT_MASS])
    return [_option(problem, scan.trail.itinerary(int(roots.tallies["step"][0])).returning(mjd, mass_kg))]
