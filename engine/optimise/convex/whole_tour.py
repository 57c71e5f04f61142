"""Whole-tour optimisation with free dates, for least time or most mass, by sequential convex programming."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.astro.equinoctial import F, G, N
from engine.estimate.model import model_of
from engine.optimise.convex.plan import Plan, first_plan
from engine.optimise.convex.segments import BURN, IMPULSE, LENGTH, MASS_SHARE
from engine.optimise.convex.subproblem import Reins, convex_step
from engine.problem.itinerary import Itinerary, Kind
from engine.problem.problem import Problem

# Prices of gaps and of passing the limits, and the efforts below, were tuned on GTOC5. A price that starts
# high closes gaps early, in a poorer optimum; one that ends too low leaves them open.
_FIRST_PENALTY, _LAST_PENALTY = 20.0, 500.0
_LAST_MASS_PENALTY, _LAST_TIME_PENALTY = 1000.0, 30.0
_GAP_OVER_TIME = 10.0
# Over many revolutions, thrust can jump between passes at little cost, and the linear model then fails.
_LEAST_DAMPING, _STEADIER, _FREER = 0.01, 4.0, 0.7
_CLOSED = 2e-6  # slack that counts as none


@dataclass(frozen=True)
class Effort:
    """When to stop: the objective has settled to this share, and no gap in the elements is above `gap`."""

    steps: int
    settled: float
    gap: float
    radius_days: float = 15.0


ROUGH = Effort(steps=14, settled=1e-3, gap=3e-3)
BRISK = Effort(steps=25, settled=1e-4, gap=3e-3)
THOROUGH = Effort(steps=80, settled=2e-5, gap=1e-4)
FINE = Effort(steps=40, settled=2e-5, gap=1e-4, radius_days=6.0)
EXACT = Effort(steps=20, settled=1e-4, gap=2e-7, radius_days=0.2)


@dataclass(frozen=True, eq=False)
class Optimum:
    plan: Plan
    open_phase: int | None  # the phase, from 1, that does not reach its event

    @property
    def final_mass_kg(self) -> float:
        return float(self.plan.masses[-1]) * self.plan.launch_kg

    @property
    def flight_days(self) -> float:
        return float(self.plan.dates[-1] - self.plan.dates[0]) / self.plan.model.day

    @property
    def lacking_kg(self) -> float:
        return max(0.0, self.plan.model.problem.scenario.spacecraft.final_mass_kg - self.final_mass_kg)

    @property
    def late_days(self) -> float:
        return max(0.0, self.flight_days - self.plan.most_days)


def optimise_plan(plan: Plan, objective: str, effort: Effort, hopeless_kg: float = -math.inf) -> Optimum:
    """Improve a plan. Gives up early once the final mass is plainly below `hopeless_kg`."""
    model = plan.model
    speeds = {
        Kind.LAUNCH: 0.03 * (model.launch_speed > 0),
        Kind.RENDEZVOUS: 0.0,
        Kind.FLYBY: 0.01,
        Kind.RETURN: 0.03,
    }
    widest = np.array([[15 * model.day, *[speeds[kind]] * 3] for kind, _ in plan.route])
    tolerance = min(1e-4, effort.gap / 20)
    radii = widest * effort.radius_days / 15
    reins = Reins(objective, radii, _FIRST_PENALTY, _LEAST_DAMPING, np.zeros(len(plan.controls)), tolerance)
    optimum, values, last_move = Optimum(plan, 1), [math.inf, math.inf], np.zeros_like(widest)
    last_gap = math.inf
    for count in range(effort.steps):
        # With no thrust yet, the model knows little of what moving a date would do.
        step = convex_step(plan, reins if plan.controls[:, BURN].any() else replace(reins, radii=radii / 10))
        if step is None or not _is_elliptic(step.plan):
            reins.radii, reins.damping = reins.radii / 2, reins.damping * 10
            if reins.damping > 100:
                break
            continue
        if plan.has_long_legs:
            worse, last_gap = step.gap_before > max(0.7 * last_gap, effort.gap), step.gap_before
            reins.damping = min(10.0, max(_LEAST_DAMPING, reins.damping * (_STEADIER if worse else _FREER)))
        move = np.column_stack([step.plan.dates - plan.dates, step.plan.velocities - plan.velocities])
        plan, closed = step.plan, step.slack.max() < max(min(_CLOSED, effort.gap / 2), tolerance)
        optimum = Optimum(plan, None if closed else int(step.slack.argmax()) + 1)
        values.append(optimum.flight_days if objective == "time" else optimum.final_mass_kg)
        drift = max(abs(values[-1] - values[-2]), abs(values[-1] - values[-3]) / 2) / abs(values[-1])
        settled = drift < effort.settled
        # With strong thrust a day is worth much mass, so the first price may be too low to hold the limit.
        if objective == "time" and optimum.lacking_kg and reins.mass_penalty < _LAST_MASS_PENALTY:
            reins.mass_penalty, settled = 2 * reins.mass_penalty, False
        # Time must stay cheaper than a gap, or a tour that is too long would lose its fly-bys' turns instead.
        if objective == "mass" and optimum.late_days and closed and reins.time_penalty < _LAST_TIME_PENALTY:
            reins.time_penalty, settled = 2 * reins.time_penalty, False
            reins.penalty = max(reins.penalty, _GAP_OVER_TIME * reins.time_penalty)
        waste = plan.controls[:, BURN] - np.linalg.norm(plan.controls[:, IMPULSE], axis=1)
        wasteful = waste > 1e-3 * plan.controls[:, LENGTH] + 10 * tolerance
        if settled and closed and step.gap_before < effort.gap and not wasteful.any():
            break
        if count >= 3 and optimum.final_mass_kg * (1 + 6 * drift) < hopeless_kg:
            break
        if not closed and (count >= 2 or effort.radius_days < 15):
            if settled and reins.penalty >= _LAST_PENALTY:
                break
            reins.penalty = min(_LAST_PENALTY, reins.penalty * (10 if settled else 1.5))

        # A variable that turns back is near its best, or poorly modelled; one that runs on needs room.
        running = (move * last_move > 0) & (np.abs(move) > 0.9 * reins.radii)
        factor = np.where(move * last_move < 0, 0.5, np.where(running, 1.4, 1.0))
        if closed and (settled or count > 0.6 * effort.steps):
            factor, reins.damping = np.minimum(factor, 0.5), min(10.0, reins.damping * 3)
        reins.radii, last_move = np.clip(reins.radii * factor, widest * 1e-3, widest), move
        if count >= 2:
            reins.waste_penalty[wasteful] = 2 * reins.waste_penalty[wasteful] + 0.3
    return optimum


def rough_optimum(problem: Problem, itinerary: Itinerary, hopeless_kg: float = -math.inf) -> Optimum:
    """A quick look at the most mass that an itinerary can end with, on the coarsest mesh."""
    return optimise_plan(first_plan(model_of(problem), itinerary), "mass", ROUGH, hopeless_kg)


def optimise_within_mass(optimum: Optimum, objective: str, effort: Effort) -> Optimum:
    """Hurry a tour only once it has the mass. Else it would spend months on what a finer mesh gives."""
    if objective == "mass" or optimum.lacking_kg:
        optimum = optimise_plan(optimum.plan, "mass", effort)
    if objective == "time" and not optimum.lacking_kg:
        optimum = optimise_plan(optimum.plan, "time", effort)
    return optimum


def _is_elliptic(plan: Plan) -> bool:
    nodes = plan.nodes
    sound = (nodes[:, N] > 1e-3) & (np.hypot(nodes[:, F], nodes[:, G]) < 0.98) & (nodes[:, MASS_SHARE] > 1e-3)
    return bool(sound.all() and np.isfinite(plan.states).all())
