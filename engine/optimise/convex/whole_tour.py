"""Whole-tour optimisation with free dates, for least time or most mass, by sequential convex programming.

Each step linearises a multiple-shooting transcription in equinoctial elements, and solves the cone program of
`subproblem`, which lists the unknowns. This module adapts the trust region and the weights between steps.
The scheme is successive convexification, with virtual controls and a trust region: Mao, Szmuk and Açıkmeşe,
"Successive convexification of non-convex optimal control problems and its convergence properties" (2016).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import F, G, N
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.segments import BURN, IMPULSE, LENGTH, MASS_SHARE
from engine.optimise.convex.subproblem import TrustRegion, convex_step
from engine.problem.kinds import AFTER, BEFORE, Link

# Weights of defects and of passing the limits, and the efforts below, were tuned on GTOC5. A weight that
# starts high closes defects early, in a poorer optimum; one that ends too low leaves them open.
_FIRST_PENALTY, _LAST_PENALTY = 20.0, 500.0
_LAST_MASS_PENALTY, _LAST_TIME_PENALTY = 1000.0, 30.0
_DEFECT_OVER_TIME = 10.0
# Over many revolutions, thrust can jump between passes at little cost, and the linear model then fails.
_LEAST_DAMPING, _STEADIER, _FREER = 0.01, 4.0, 0.7
# The trust region of a relative velocity. One that two phases share is modelled less well.
_SPEED_RADII = {Link.DEPARTING: 0.03, Link.CONTINUOUS: 0.01, Link.TURNED: 0.01, Link.ARRIVING: 0.03}
_CLOSED = 2e-6  # virtual control that counts as none
_CLOSING = 0.95  # of the last step's: a virtual control that falls below this is still on its way to none


@dataclass(frozen=True)
class Effort:
    """When to stop: the objective has settled to this share, and the elements' defects are this small."""

    steps: int
    settled: float
    defect: float
    radius_days: float = 15.0
    penalty: float = _FIRST_PENALTY


ROUGH = Effort(steps=14, settled=1e-3, defect=3e-3)
BRISK = Effort(steps=25, settled=1e-4, defect=3e-3)
THOROUGH = Effort(steps=80, settled=2e-5, defect=1e-4)
FINE = Effort(steps=40, settled=2e-5, defect=1e-4, radius_days=6.0)
EXACT = Effort(steps=20, settled=1e-4, defect=2e-7, radius_days=0.2)


@dataclass(frozen=True, eq=False)
class Optimum:
    plan: Plan
    open_phase: int | None  # the phase, from 1, that does not reach its event
    obstacle: str = ""  # the key of a limit on geometry, if what that phase does not do is keep within it

    @property
    def final_mass_kg(self) -> float:
        return float(self.plan.masses[-1]) * self.plan.launch_kg

    @property
    def flight_days(self) -> float:
        return float(self.plan.dates[-1] - self.plan.launch_date) / self.plan.model.day

    @property
    def spare_kg(self) -> float:
        return self.plan.own_limits.final_mass.margin(self.final_mass_kg)

    @property
    def lacking_kg(self) -> float:
        return max(0.0, -self.spare_kg)

    @property
    def late_days(self) -> float:
        return self.plan.limits.flight_time.excess(self.flight_days)


def _widest_radii(plan: Plan) -> Floats:
    events = zip(plan.route, plan.rules, strict=True)
    speeds = np.array([[_SPEED_RADII[kind.link] if rule.most_km_s else 0.0] for (kind, _), rule in events])
    in_use = plan.velocity_bases.any(axis=(1, 2))
    return np.column_stack([np.full(len(speeds), 15 * plan.model.day), speeds * in_use])


def optimise_plan(plan: Plan, objective: str, effort: Effort, hopeless_kg: float = -math.inf) -> Optimum:
    """Improve a plan. Gives up early once the mass to spare is plainly below `hopeless_kg`."""
    widest = _widest_radii(plan)
    tolerance = min(1e-4, effort.defect / 20)
    radii = widest * effort.radius_days / 15
    region = TrustRegion(
        objective, radii, effort.penalty, _LEAST_DAMPING, np.zeros(len(plan.controls)), tolerance
    )
    optimum, values, last_move = Optimum(plan, 1), [math.inf, math.inf], np.zeros_like(widest)
    last_defect = last_virtual = math.inf
    for count in range(effort.steps):
        # With no thrust yet, the model knows little of what moving a date would do.
        step = convex_step(
            plan, region if plan.controls[:, BURN].any() else replace(region, radii=radii / 10)
        )
        if step is None or not _is_elliptic(step.plan):
            region.radii, region.damping = region.radii / 2, region.damping * 10
            if region.damping > 100:
                break
            continue
        if plan.has_long_legs:
            worse, last_defect = (
                step.defect_before > max(0.7 * last_defect, effort.defect),
                step.defect_before,
            )
            region.damping = min(10.0, max(_LEAST_DAMPING, region.damping * (_STEADIER if worse else _FREER)))
        move = step.moves
        plan, closed = step.plan, step.virtual_control.max() < max(min(_CLOSED, effort.defect / 2), tolerance)
        closing, last_virtual = (
            step.virtual_control.max() < _CLOSING * last_virtual,
            step.virtual_control.max(),
        )
        worst = int(step.virtual_control.argmax())
        optimum = Optimum(plan, None) if closed else Optimum(plan, worst + 1, step.obstacles.get(worst, ""))
        values.append(optimum.flight_days if objective == "time" else optimum.final_mass_kg)
        drift = max(abs(values[-1] - values[-2]), abs(values[-1] - values[-3]) / 2) / abs(values[-1])
        settled = drift < effort.settled
        # With strong thrust a day is worth much mass, so the first weight may be too low to hold the limit.
        trades_mass = objective == "time" or (plan.may_launch_lighter and closed and settled)
        if trades_mass and optimum.lacking_kg and region.mass_penalty < _LAST_MASS_PENALTY:
            region.mass_penalty, settled = 2 * region.mass_penalty, False
        # Time must stay cheaper than a defect, or a tour that is too long would lose its fly-bys' turns
        # instead.
        if objective == "mass" and optimum.late_days and closed and region.time_penalty < _LAST_TIME_PENALTY:
            region.time_penalty, settled = 2 * region.time_penalty, False
            region.penalty = max(region.penalty, _DEFECT_OVER_TIME * region.time_penalty)
        waste = plan.controls[:, BURN] - np.linalg.norm(plan.controls[:, IMPULSE], axis=1)
        wasteful = waste > 1e-3 * plan.controls[:, LENGTH] + 10 * tolerance
        if settled and closed and step.defect_before < effort.defect and not wasteful.any():
            break
        if count >= 3 and optimum.spare_kg + 6 * drift * optimum.final_mass_kg < hopeless_kg:
            break
        if not closed and (count >= 2 or effort.radius_days < 15):
            if settled and region.penalty >= _LAST_PENALTY and not closing:
                break
            region.penalty = min(_LAST_PENALTY, region.penalty * (10 if settled else 1.5))

        # A variable that turns back is near its best, or poorly modelled; one that runs on needs room.
        running = (move * last_move > 0) & (np.abs(move) > 0.9 * region.radii)
        factor = np.where(move * last_move < 0, 0.5, np.where(running, 1.4, 1.0))
        if closed and (settled or count > 0.6 * effort.steps):
            factor, region.damping = np.minimum(factor, 0.5), min(10.0, region.damping * 3)
        region.radii, last_move = np.clip(region.radii * factor, widest * 1e-3, widest), move
        if count >= 2:
            region.waste_penalty[wasteful] = 2 * region.waste_penalty[wasteful] + 0.3
    return optimum


def optimise_within_mass(optimum: Optimum, objective: str, effort: Effort) -> Optimum:
    """Seek least time only once there is the mass. Else months would go on what a finer mesh gives."""
    if objective == "mass" or optimum.lacking_kg:
        optimum = optimise_plan(optimum.plan, "mass", effort)
    if objective == "time" and not optimum.lacking_kg:
        optimum = optimise_plan(optimum.plan, "time", effort)
    return optimum


def _is_elliptic(plan: Plan) -> bool:
    nodes = plan.nodes
    sound = (nodes[:, N] > 1e-3) & (np.hypot(nodes[:, F], nodes[:, G]) < 0.98) & (nodes[:, MASS_SHARE] > 1e-3)
    return bool(sound.all() and np.isfinite([plan.states(BEFORE), plan.states(AFTER)]).all())
