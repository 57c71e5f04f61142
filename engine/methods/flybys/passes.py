"""One pass of the search, on one worker: level by level, branch and keep the best."""

import numpy as np

from engine.methods.flybys.branching import Brancher
from engine.methods.flybys.endings import Endings, Finalist
from engine.methods.flybys.feed import TrailFeed
from engine.methods.flybys.filter.layout import LAUNCH_TIME, MASS, TIME, WAIT
from engine.methods.flybys.goals import Goals
from engine.methods.flybys.nodes import NO_NODES, Nodes, Trail
from engine.methods.flybys.roots import launch_roots, stem_roots
from engine.methods.flybys.rules import FlybyPass, PassRules
from engine.methods.flying import rough_optimum
from engine.optimise.convex.plan import Plan
from engine.problem.problem import Problem

_MOST_VISITS = 2000
_MEETING_LEGS = (2.0, 3.5, 6.0)  # the lengths of a leg to a rendezvous, against that of a visit
_MEETING_SHARE = 0.25  # of the beam: the nodes that try one, and the most that it may fill


class Scan:
    """Its `finalists` and its `feed` are there once it has `run`."""

    def __init__(self, problem: Problem, spec: FlybyPass, number: int = 0) -> None:
        self.rules, self.spec = PassRules(problem, spec), spec
        optimum = spec.stem and rough_optimum(problem, spec.stem)
        plan = optimum.plan if optimum else None
        self.trail = Trail(self.rules.index, plan.itinerary if plan else None)
        self.roots = launch_roots(self.rules, self.trail, *spec.launch_mjd) if spec.launch_mjd else NO_NODES
        if optimum and plan and spec.leaving_mjd:
            flown = max(optimum.open_phase - 3, 0) if optimum.open_phase else len(plan.route) - 1
            self.roots = self.roots.joined(stem_roots(self.rules, plan, *spec.leaving_mjd, flown))
        self.goals, self.brancher = Goals(self.rules, self.trail), Brancher(self.rules, self.trail)
        self.endings, self.feed = (
            Endings(self.goals, plan if spec.joining else None),
            TrailFeed(self.trail, number),
        )
        self.brancher.last_time, self.branched = self.endings.last_time, 0
        if plan and spec.joining:
            self._end_with(plan)

    def _end_with(self, plan: Plan) -> None:
        """A tour that joins the stem ends when that does, so an earlier launch is too early."""
        end_time = self.rules.index.time_of(plan.dates[-1] / self.rules.day)
        self.roots = self.roots.taken(
            np.flatnonzero(self.roots.tallies["last_time"] > end_time - self.rules.day)
        )
        self.roots.tallies["last_time"] = end_time

    @property
    def finalists(self) -> list[Finalist]:
        return self.endings.finalists

    def run(self) -> "Scan":
        nodes, depths = NO_NODES, self.roots.tallies["visits"]
        for depth in range(depths.min(initial=_MOST_VISITS), _MOST_VISITS):
            nodes = nodes.joined(self.roots.taken(np.flatnonzero(depths == depth)))
            if not len(nodes):
                if depth > depths.max():
                    break
                continue
            self._learn_pace(nodes, depth)
            self.endings.close(nodes)
            level, self.branched = self.brancher.branch(nodes), self.branched + len(nodes)
            self.feed.note(level)
            nodes = level.children.joined(self._meetings(nodes, level.ranks))
        return self

    def _learn_pace(self, nodes: Nodes, depth: int) -> None:
        """What a visit is worth: the days that each has taken on the way to the quickest node."""
        days = (nodes.rows[:, TIME] - nodes.rows[:, LAUNCH_TIME]).min() / self.rules.day
        if depth:
            self.rules.visit_days = (days + 3 * 70.0 * self.rules.index.scale_au) / (depth + 3)

    def _meetings(self, nodes: Nodes, rivals: np.ndarray) -> Nodes:
        """The rendezvous on the way that rank among the fly-bys, where they score or are required."""
        rules, events = self.rules, self.rules.problem.events
        later = self.spec.stem.events[self.spec.joining :] if self.spec.stem and self.spec.joining else ()
        reserved = sum(event.kind.stays for event in later) if later else events.ends_with_rendezvous
        rows = np.flatnonzero(nodes.tallies["meetings"] < events.rendezvous.most - reserved)
        if not len(rows) or not rules.meeting_points.any():
            return NO_NODES
        count, met = max(int(_MEETING_SHARE * self.spec.width), 1), NO_NODES
        ranks = rules.ranks(nodes.tallies, nodes.rows[:, TIME], nodes.rows[:, MASS])[rows]
        rows = np.sort(rows[np.argsort(ranks)[: 4 * count]])
        for legs in _MEETING_LEGS:
            times = nodes.rows[rows, TIME] + nodes.rows[rows, WAIT] + legs * rules.visit_days * rules.day
            timely = times < np.minimum(nodes.tallies["last_time"][rows], self.endings.last_time)
            if timely.any():
                outcomes = self.goals.meet(nodes, rows[timely], times[timely])
                met = met.joined(self.goals.met(nodes, rows[timely], outcomes, count))
        ranks = rules.ranks(met.tallies, met.rows[:, TIME], met.rows[:, MASS])
        worst = rivals.max() if len(rivals) >= self.spec.width / 2 else np.inf
        able = (ranks < worst) & (met.rows[:, MASS] > met.tallies["floor_kg"])
        return met.taken(np.flatnonzero(able)[np.argsort(ranks[able])[:count]])
