"""Legs that end on a given orbit: a rendezvous, the return, or joining a stem."""

from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import LONGITUDE, TAU, N, relative_states
from engine.estimate.model import at_date
from engine.estimate.screen import orbit_distances
from engine.methods.flybys.filter import layout
from engine.methods.flybys.filter.goals import UNREACHED, reach_goals
from engine.methods.flybys.filter.layout import (
    OUT_GOAL,
    OUT_MASS,
    OUT_STRESS,
    OUT_TIME,
    OUTCOME,
    TIME,
    TRIANGLE,
    WAIT,
)
from engine.methods.flybys.nodes import Nodes, Trail, fresh_nodes
from engine.methods.flybys.roots import element_covariances, excess_velocities
from engine.methods.flybys.rules import PassRules
from engine.methods.flybys.selection import chosen

_SHORTEST_DAYS = 12.0
_MOST_THROTTLE = 0.9  # all the way: a goal that needs more is not looked at
_MOST_GOALS = 1500  # of the asteroids, those on the orbits that are nearest to the nodes'
_RETURN_DATES, _RETURN_STEP_DAYS = 12, 30.0
_FASTEST_RETURN = 0.3


class Goals:
    def __init__(self, rules: PassRules, trail: Trail) -> None:
        self.rules, self.trail, self.index = rules, trail, rules.index
        self._homes = lru_cache(None)(self._home_at)

    def reach(
        self,
        nodes: Nodes,
        rows: Integers,
        times: Floats,
        orbits: Floats,
        spread: Floats | float = 0.0,
        tail: float = 0.0,
    ) -> Floats:
        """The outcome for each of the `rows`. `orbits` are elements at the index's time 0."""
        outcomes, goals = np.zeros((len(rows), OUTCOME), np.float32), orbits.copy()
        outcomes[:, OUT_GOAL], outcomes[:, layout.OUT_ENERGY] = -1, UNREACHED
        goals[:, LONGITUDE] %= TAU
        timely = (
            times > nodes.rows[rows, TIME] + nodes.rows[rows, WAIT] + tail + _SHORTEST_DAYS * self.rules.day
        )
        found, most = outcomes[timely], _MOST_THROTTLE * self.rules.model.strength
        dates, goals, spread, (tail, most) = (
            np.ascontiguousarray(each, np.float32)
            for each in (times[timely], goals, spread + np.zeros(TRIANGLE), [tail, most])
        )
        own, flight = rows[timely].astype(np.int32), self.rules.flight
        reach_goals(nodes.rows, own, dates, goals, spread, tail, most, flight, found)
        outcomes[timely] = found
        return outcomes

    def is_reached(self, outcomes: Floats) -> Flags:
        eased = outcomes[:, OUT_STRESS] < self.rules.tuning.last_throttle * self.rules.most_stress
        return (outcomes[:, OUT_GOAL] >= 0) & self.rules.can_fly(outcomes) & eased

    def meet(self, nodes: Nodes, rows: Integers, times: Floats, targets: Integers | None = None) -> Floats:
        """The cheapest rendezvous with one of the `targets`, or with any. Its goal is that target."""
        mjd, model = float(self.index.mjd_of(float(np.median(times)))), self.rules.model
        orbits = at_date(self.index.orbits_at(mjd), self.index.first_mjd * model.day)
        if targets is None:
            origin = np.median(nodes.rows[rows[:: 1 + len(rows) // 200], : LONGITUDE + 1], axis=0)
            targets = np.argsort(orbit_distances(origin, orbits), kind="stable")[:_MOST_GOALS]
        if (nodes.tallies["visits"][rows] == 0).all():
            targets = targets[self.rules.may_be_first[targets]]
        targets = targets[~self.rules.is_barred[targets]]
        targets = targets[model.blackouts.allow_meetings(self.index.ids[targets], np.full(len(targets), mjd))]
        outcomes = self.reach(nodes, rows, times, orbits[targets])
        outcomes[:, OUT_GOAL] = np.append(targets, -1)[outcomes[:, OUT_GOAL].astype(int)]
        outcomes[:, OUT_MASS] -= self.rules.problem.events.rendezvous.drop_kg
        return outcomes

    def met(self, nodes: Nodes, rows: Integers, outcomes: Floats, count: int) -> Nodes:
        """The nodes at the best `count` of those rendezvous."""
        rules, able = self.rules, np.flatnonzero(self.is_reached(outcomes))
        rows, outcomes = rows[able], outcomes[able]
        targets = outcomes[:, OUT_GOAL].astype(np.int32)
        tallies = rules.visited(nodes.tallies.take(rows), targets, True)
        order = np.argsort(rules.ranks(tallies, outcomes[:, OUT_TIME], outcomes[:, OUT_MASS]))
        keys = (tallies["recent"] << np.uint64(16)).view(np.int64) + (outcomes[:, OUT_TIME] * 4).astype(
            np.int64
        )
        kept = chosen(order, keys, tallies["step"].copy(), targets, self.trail.steps, count)[0]
        times, masses_kg, targets = outcomes[kept, OUT_TIME], outcomes[kept, OUT_MASS], targets[kept]
        mjd = self.index.mjd_of(times)
        elements = at_date(self.index.orbits_of(targets, mjd), mjd * rules.day)
        new = fresh_nodes(
            elements, times, nodes.rows[rows[kept], layout.LAUNCH_TIME], masses_kg, rules.model.stay
        )
        new.tallies[:] = tallies[kept]
        new.tallies["step"] = self.trail.add(new.tallies["step"], targets, times, masses_kg, True)
        return new

    def _home_at(self, time: float) -> tuple[Floats, Floats]:
        model, mjd = self.rules.model, float(self.index.mjd_of(time))
        samples, spreads = excess_velocities(min(model.home_speed, _FASTEST_RETURN))
        orbits = np.tile(model.orbits_at(model.return_body, mjd), (len(samples), 1))
        elements = relative_states(orbits, np.full(len(samples), mjd * model.day), 0.95 * samples)
        spread = element_covariances(elements[-1:], np.eye(3) * np.trace(spreads[0]) / 8)[0]
        elements[:, LONGITUDE] -= elements[:, N] * time
        return elements, spread

    def go_home(self, nodes: Nodes, rows: Integers, whole: bool = False) -> Floats:
        """The cheapest return, of those on a grid of dates: the `whole` of it, or near each node's last."""
        step, last_times = _RETURN_STEP_DAYS * self.rules.day, nodes.tallies["last_time"][rows]
        best = self.reach(nodes, rows, np.zeros(len(rows)), np.zeros((0, 6)))
        tail = self.rules.problem.events.home.coast_before_days * self.rules.day
        numbers, dates = (
            (last_times / step).astype(int),
            int(self.rules.duration / step) if whole else _RETURN_DATES,
        )
        for number in range(max(numbers.min() - dates, 0) + 1, numbers.max() + 1) if len(rows) else ():
            own = np.flatnonzero((number <= numbers) & (number > numbers - dates))
            found = self.reach(
                nodes, rows[own], np.full(len(own), number * step), *self._homes(number * step), tail
            )
            better = self.merits(found) > self.merits(best[own])
            best[own[better]] = found[better]
        return best

    def merits(self, outcomes: Floats) -> Floats:
        """The mass that each leaves, less a share for a stress that is too high; 0 with no goal."""
        excess = np.maximum(outcomes[:, OUT_STRESS] / self.rules.most_stress - 1, 0)
        return np.where(outcomes[:, OUT_GOAL] < 0, 0.0, outcomes[:, OUT_MASS] / (1 + 0.3 * excess))
