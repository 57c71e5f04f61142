"""The rows of a convex step that keep a tour within the limits on its geometry.

None of those limits is convex. Each is linearised about the plan, and may be passed at a penalty.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, cartesian
from engine.optimise.cones.program import Program
from engine.optimise.convex import segments, sun_distance
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.segments import LENGTH, MASS_SHARE
from engine.optimise.convex.unknowns import BURN_FIRST, DATE, NUDGE, RELATIVE_VELOCITY, SCALE, Unknowns
from engine.problem.geometry import DECLINATION, LEAST_SUN, MOST_SUN, NEVER, PHASE, POLE
from engine.problem.kinds import AFTER

_DECLINATION_MARGIN_DEG, _PHASE_MARGIN_DEG = 1e-3, 5e-3
_NEAR_DAYS = 20.0  # more than a date moves in one step
_FARTHEST_DAYS = 3000.0  # from an opening: a date with none is taken to be so far


class Excess(NamedTuple):
    """A variable that says by how much a limit is passed, in the units of a defect."""

    variable: int
    phase: int  # from 0
    key: str


class GeometryRows:
    def __init__(self, program: Program, unknowns: Unknowns, plan: Plan, penalty: float) -> None:
        self.program, self.unknowns, self.plan, self.penalty = program, unknowns, plan, penalty
        self.limits = plan.model.problem.geometry
        self.excesses: list[Excess] = []

    def _excess(self, event: int, key: str) -> int:
        """At an event, or in the phase that leads to it."""
        variable = self.program.variables([event])
        self.program.add(self.program.positive([0.0]), variable)
        self.program.cost(variable, self.penalty)
        self.excesses.append(Excess(int(variable[0]), max(event - 1, 0), key))
        return int(variable[0])

    def limit_declination(self, later_orbit: Floats) -> None:
        """|v·pole|·cos δ ≤ (v·h)·sin δ, with h the heading on the equator: two planes, inside the limit."""
        if not self.limits.limits_declination or self.plan.flown:
            return
        plan, moves = self.plan, self.unknowns.moves[0]
        orbits, velocity = np.array([plan.orbits[0, AFTER], later_orbit]), plan.velocities[0, AFTER]
        poles = cartesian(orbits, plan.dates[0] + np.array([0, NUDGE]))[1] @ POLE
        aim = velocity if velocity.any() else np.eye(3)[1]
        headings = aim - (poles @ aim)[:, None] * poles
        headings /= np.linalg.norm(headings, axis=1, keepdims=True)
        most = math.radians(max(self.limits.most_declination_deg - _DECLINATION_MARGIN_DEG, 0))
        excess = self._excess(0, DECLINATION)
        for side in (1, -1):
            normal, later = SCALE * (math.sin(most) * headings - side * math.cos(most) * poles)
            row = self.program.positive([normal @ velocity])
            self.program.add(row, moves[RELATIVE_VELOCITY], normal)
            self.program.add(row, [moves[DATE], excess], [(later - normal) @ velocity / NUDGE, 1.0])

    def limit_phase_angles(self) -> None:
        """|v across|·cos φ ≤ v radial·sin φ is a cone up to 90°. Beyond, a plane inside the limit serves."""
        for event, (rule, velocity) in enumerate(
            zip(self.plan.rules, self.plan.free_velocities, strict=True)
        ):
            if rule.most_phase_deg >= 180:
                continue
            most = math.radians(max(rule.most_phase_deg - _PHASE_MARGIN_DEG, 0))
            moves, excess = self.unknowns.moves[event, RELATIVE_VELOCITY], self._excess(event, PHASE)
            slopes = SCALE * np.array([math.sin(most), math.cos(most), math.cos(most)])
            if most < math.pi / 2:
                rows = self.program.cone([*(slopes * velocity), 0.0])
                self.program.add(rows[:3], moves, slopes)
            else:
                heading = math.atan2(velocity[2], velocity[1])
                slopes[1:] *= -math.cos(heading), -math.sin(heading)
                self.program.add(rows := self.program.positive([slopes @ velocity]), moves, slopes)
            self.program.add(rows[0], excess)

    def avoid_blackouts(self, pace: float) -> None:
        """Each date keeps to its opening, or moves to the nearest that its window allows. `pace` is the ΔV
        that a unit of time is worth.
        """
        plan, model, count = self.plan, self.plan.model, len(self.plan.route)
        for event in range(bool(plan.flown), count) if self.limits.limits_dates else ():
            blackouts, mjd = (
                model.blackouts.exact(*plan.route[event], event < count - 1),
                plan.dates[event] / model.day,
            )
            opening = _nearest(blackouts.openings, mjd, self._window(event))
            for side, edge in zip((1, -1), opening.tolist(), strict=True):
                if (days := side * (mjd - edge)) < _NEAR_DAYS:
                    excess = self._excess(event, blackouts.key_at(mjd if days < 0 else edge))
                    row = self.program.positive([SCALE * pace * max(days, -_FARTHEST_DAYS) * model.day])
                    self.program.add(
                        row, [self.unknowns.moves[event, DATE], excess], [SCALE * pace * side, 1.0]
                    )

    def _window(self, event: int) -> tuple[float, float]:
        opens, closes = self.plan.model.problem.launch.window_mjd
        first, last = self.plan.windows[event] or (-NEVER, NEVER)
        if event:
            opens, closes = (
                opens,
                self.plan.launch_date / self.plan.model.day + self.plan.limits.most_days + _NEAR_DAYS,
            )
        return max(first, opens), min(last, closes)

    def limit_sun_distance(self, leaving: Floats, ends: Floats, jacobians: Floats) -> None:
        """At the points of the path that are near a limit. No variable may be added after these rows."""
        if not self.limits.limits_sun:
            return
        plan, (moves, masses, _, _) = self.plan, self.unknowns
        points = sun_distance.near_limits(plan, ends)
        if not len(points):
            return
        phases = plan.phase_of[points["segment"]]
        groups = list(zip(phases.tolist(), points["side"].tolist(), strict=True))
        excesses = {
            (phase, side): self._excess(phase + 1, LEAST_SUN if side > 0 else MOST_SUN)
            for phase, side in dict.fromkeys(groups)
        }
        # Each point ends a phase of its own for `condense`: the segments that lead to it, then its margin.
        counts = points["segment"] - plan.bounds[phases] + 1
        bounds, owner = np.append(0, np.cumsum(counts)), np.repeat(np.arange(len(points)), counts)
        chain: Integers = np.arange(bounds[-1]) - bounds[owner] + plan.bounds[phases][owner]
        chain_ends, chain_jacobians, last = ends[chain], jacobians[chain], bounds[1:] - 1
        chain_ends[last, 0], chain_jacobians[last, 0] = sun_distance.margins(plan, points, ends, jacobians)
        margin, by_start, by_control = (
            SCALE * each[:, 0]
            for each in segments.condense(plan.nodes[chain], chain_ends, chain_jacobians, bounds)
        )
        now = (by_control[:, :LENGTH] * plan.controls[chain, :LENGTH]).sum(axis=1)
        constant = margin - by_start[:, MASS_SHARE] * plan.masses[phases] - np.add.reduceat(now, bounds[:-1])
        by_span = np.add.reduceat(by_control[:, LENGTH] * plan.stretch[chain], bounds[:-1])
        rows, add = self.program.positive(constant), self.program.add
        add(rows[:, None], moves[phases], np.einsum("pe,pem->pm", by_start[:, :ELEMENTS], leaving[phases]))
        add(rows, masses[phases], by_start[:, MASS_SHARE])
        add(rows, moves[phases + 1, DATE], by_span)
        add(rows, moves[phases, DATE], -by_span)
        add(rows, [excesses[group] for group in groups])
        add(rows[owner, None], self.program.thrust(chain), by_control[:, BURN_FIRST])


def _nearest(openings: Floats, mjd: float, window: tuple[float, float]) -> Floats:
    usable = openings[(openings[:, 0] <= window[1]) & (openings[:, 1] >= window[0])]
    spans = usable if len(usable) else openings if len(openings) else np.full((1, 2), NEVER)
    return spans[np.maximum(spans[:, 0] - mjd, mjd - spans[:, 1]).argmin()]
