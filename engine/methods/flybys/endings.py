"""How the nodes of a pass could end their tours. The ΔV of that steers them, and the best are finalists."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Integers, Records
from engine.estimate.model import at_date
from engine.estimate.screen import orbit_distances
from engine.methods.flybys.filter.layout import MASS, OUT_MASS, OUT_TIME, TIME
from engine.methods.flybys.goals import Goals
from engine.methods.flybys.nodes import Nodes
from engine.optimise.convex.plan import Plan
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import BEFORE

_KEPT = 6  # finalists of each level, and way of ending
_LIGHTEST = 0.96  # of its least final mass
_LOST = 0.3  # of the ΔV that there is: what a node with no ending in sight is charged
_TRIED_TWICE, _NEAR_HOME, _MEETING_SHARES = 1500, 300, (0.25, 0.4, 0.55)  # for a rendezvous, then the return
_FULL_STEERING = 0.4  # of the way from where it begins to the end


class Finalist(NamedTuple):
    itinerary: Itinerary  # with estimated masses
    step: int  # the last that it has of the trail


class Endings:
    """`plan` is that of the pass's stem, if it is to be joined."""

    def __init__(self, goals: Goals, plan: Plan | None) -> None:
        self.goals, self.rules, self.trail, self.plan = goals, goals.rules, goals.trail, plan
        self.events, self.finalists = self.rules.problem.events, list[Finalist]()
        self.joining, self.last_time = self.rules.spec.joining, np.inf
        if plan:
            self.last_time = float(self.rules.index.time_of(plan.dates[self.joining] / self.rules.day))

    def close(self, nodes: Nodes) -> None:
        """Add finalists, and charge each node for its ending."""
        rules, tuning = self.rules, self.rules.tuning
        left = np.minimum(nodes.tallies["last_time"], self.last_time) - nodes.rows[:, TIME]
        horizon = tuning.steering_days * rules.slow_day * (2 if self.events.returns else 1)
        if not (self.plan or self.events.returns or self.events.ends_with_rendezvous):
            self._stop(nodes, self._best(nodes.tallies, nodes.rows[:, MASS], nodes.tallies["visits"] > 0))
        if left.min() > horizon and len(nodes) > rules.spec.width / 2:
            return
        rows = np.arange(len(nodes))
        merits: Floats | None
        if self.plan:
            merits = self._join(nodes, rows)
        elif self.events.returns:
            merits = self._return(nodes, rows)
        else:
            merits = self._meet(nodes, rows)
        if merits is not None:
            delta_v = rules.model.drive.exhaust * np.log(nodes.rows[:, MASS] / np.maximum(merits, 1e-3))
            share = np.clip((horizon - np.median(left)) / (_FULL_STEERING * horizon), 0, 1)
            nodes.tallies["ending"] = (
                tuning.steering * share * np.minimum(delta_v, _LOST * rules.model.budget)
            )

    def _best(self, tallies: Records, masses_kg: Floats, able: Flags, lacking: int = 0) -> Integers:
        """The rows with the most score, then the most mass to spare; and of those that have any to spare."""
        spare = masses_kg / tallies["floor_kg"]
        rows = np.flatnonzero(
            able
            & (spare > _LIGHTEST)
            & (tallies["required"] + lacking >= len(self.rules.problem.picks.required))
        )
        merits = tallies["score"][rows] / self.rules.usual_points + spare[rows]
        best = rows[np.argsort(-merits)[: 20 * _KEPT]]
        best = best[np.sort(np.unique(tallies["recent"][best], return_index=True)[1])][:_KEPT]
        sound = rows[spare[rows] > 1]
        return np.union1d(best, sound[np.argsort(-merits[spare[rows] > 1])[:1]])

    def _stop(self, nodes: Nodes, rows: Integers) -> None:
        steps = nodes.tallies["step"][rows].tolist()
        self.finalists += [Finalist(self.trail.itinerary(step), step) for step in steps]

    def _may_meet(self, nodes: Nodes, rows: Integers) -> Integers:
        return rows[nodes.tallies["meetings"][rows] < self.events.rendezvous.most]

    def _meet(self, nodes: Nodes, rows: Integers) -> Floats | None:
        """On the last day: to arrive sooner and stay costs the same."""
        needed, merits = self.events.ends_with_rendezvous, np.zeros(len(nodes))
        if needed:
            self._stop(nodes, self._best(nodes.tallies, nodes.rows[:, MASS], nodes.tallies["resting"]))
        rows = self._may_meet(nodes, rows)
        if not len(rows) or not (needed or self.rules.meeting_points.any()):
            return None
        times = nodes.tallies["last_time"][rows] - 0.01 * self.rules.day
        outcomes = self.goals.meet(nodes, rows, times)
        tried = [outcomes]
        if self.rules.is_required.any():
            tried.append(self.goals.meet(nodes, rows, times, np.flatnonzero(self.rules.is_required)))
        for each in tried:
            met = self.goals.met(nodes, rows, each, 20 * _KEPT)
            self._stop(met, self._best(met.tallies, met.rows[:, MASS], met.tallies["resting"]))
        merits[rows] = self.goals.merits(outcomes)
        return merits if needed else None

    def _go_home(self, nodes: Nodes, rows: Integers, able: Flags) -> Floats:
        outcomes, tallies = self.goals.go_home(nodes, rows), nodes.tallies.take(rows)
        for row in self._best(tallies, outcomes[:, OUT_MASS], able & self.goals.is_reached(outcomes)):
            mjd, step = float(self.rules.index.mjd_of(outcomes[row, OUT_TIME])), int(tallies["step"][row])
            self.finalists.append(
                Finalist(self.trail.itinerary(step).returning(mjd, float(outcomes[row, OUT_MASS])), step)
            )
        return self.goals.merits(outcomes)

    def _return(self, nodes: Nodes, rows: Integers) -> Floats:
        """Straight home; or, where the last visit must be a rendezvous, by way of one near home."""
        rules, tallies = self.rules, nodes.tallies
        merits = self._go_home(
            nodes, rows, tallies["resting"] if self.events.ends_with_rendezvous else tallies["visits"] > 0
        )
        rows = self._may_meet(nodes, np.argsort(-merits)[:_TRIED_TWICE])
        if self.events.ends_with_rendezvous and len(rows):
            distances = orbit_distances(rules.model.earth, rules.index.orbits_at(rules.index.first_mjd))
            targets = np.union1d(np.argsort(distances)[:_NEAR_HOME], np.flatnonzero(rules.is_required))
            now = nodes.rows[rows, TIME]
            for share in _MEETING_SHARES:
                times = now + share * (tallies["last_time"][rows] - now - rules.model.stay)
                met = self.goals.met(
                    nodes, rows, self.goals.meet(nodes, rows, times, targets), _TRIED_TWICE // 4
                )
                self._go_home(met, np.arange(len(met)), met.tallies["resting"])
        return merits

    def _join(self, nodes: Nodes, rows: Integers) -> Floats:
        """Just before the stem's event. From there it is flown as it was, with its masses in proportion."""
        plan, rules = self.plan, self.rules
        assert plan
        stem, tail = plan.itinerary, plan.coasts[self.joining - 1, 1]
        orbit = at_date(plan.states(BEFORE)[[self.joining]], -self.last_time)
        outcomes = self.goals.reach(nodes, rows, np.full(len(rows), self.last_time), orbit, 0.0, tail)
        shares = outcomes[:, OUT_MASS] / ((plan.masses + plan.drops)[self.joining] * plan.launch_kg)
        rest = stem.events[self.joining :]
        able = self.goals.is_reached(outcomes) & (
            nodes.tallies["last_time"] > rules.index.time_of(rest[-1].mjd) - rules.day
        )
        lacking = sum(event.body in rules.problem.picks.required for event in rest)
        for row in self._best(nodes.tallies, shares * stem.final_mass_kg, able, lacking):
            later = (replace(event, mass_kg=float(shares[row] * event.mass_kg)) for event in rest)
            step = int(nodes.tallies["step"][row])
            self.finalists.append(Finalist(Itinerary((*self.trail.itinerary(step).events, *later)), step))
        return self.goals.merits(outcomes)
