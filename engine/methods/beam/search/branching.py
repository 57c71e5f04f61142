"""Branching: the children of a chunk of the beam. This is the task that workers spend their time on.

Nodes at one asteroid and date, with nearly one mass, form a group and share their legs. A leg is estimated
only as far as it could still give a child that beats the beam's cut-off.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.estimate import solver
from engine.estimate.delayed_flyby import delayed_flybys, least_tolls, near_approaches
from engine.estimate.detours import short_detours
from engine.estimate.flyby_length import after_self_flybys, best_self_flybys
from engine.estimate.model import Model, at_date, model_of
from engine.estimate.screen import orbit_distances
from engine.estimate.tables import ACCELERATION, DELTA_V, FIRST_DELTA_V, FLOW, LEG_SENSITIVITY, LIMIT, SPAN
from engine.methods.beam.search import kernels
from engine.methods.beam.search.kernels import DELAYED, DIRECT, EDGE, SELF_FLYBY, Branching, Chunk, Neighbours
from engine.methods.beam.search.nodes import Quotas, select
from engine.methods.beam.search.returns import plan_ways_home
from engine.methods.tree import Fate
from engine.problem.problem import Problem

_CUTS_SHOWN = 40  # of each fate, for the live tree
_ERAS = 4
_MOST_WORTH, _FREE_WORTH = 3.0, 0.25  # against a good target: more makes the screen pass every leg to it
_MOST_SENSITIVITY = 1.2  # of a leg's ΔV, for a self-fly-by to be tried. Tuned on GTOC5: more wastes solves


@dataclass(frozen=True)
class Steering:
    """Penalties of targets, in days: bonuses, bans, and noise that makes passes differ."""

    penalties: tuple[tuple[int, float], ...] = ()
    value_days: float = 0.0  # that a good target is worth, where the catalogue gives values
    noise_days: float = 0.0
    seed: int = 0
    pulls: tuple[int, ...] = ()  # targets that draw the beam towards their orbits
    pull_days: float = 0.0  # for each unit of ΔV from them, beyond `pull_level`. A node does not hand it on
    pull_level: float = 0.0


@dataclass(frozen=True, eq=False)
class Children:
    nodes: Records
    counts: Integers  # of those that were cut, by fate
    cuts: Records  # a few of those, and why
    cut_fates: Integers
    legs: int  # how many were estimated


@lru_cache(maxsize=4)
def penalties_of(model: Model, steering: Steering) -> Floats:
    penalties = np.random.default_rng(steering.seed).normal(0, steering.noise_days, len(model.ids))
    if steering.value_days:
        scoring = model.problem.scoring
        worth = np.minimum(scoring.values_of(model.ids) / scoring.good_value, _MOST_WORTH)
        penalties -= steering.value_days * (worth - _FREE_WORTH)
    for target, days in steering.penalties:
        penalties[target] += days
    return penalties + steering.pull_days * (pull_distances(model, steering.pulls) - steering.pull_level)


@lru_cache(maxsize=2)
def pull_distances(model: Model, pulls: tuple[int, ...]) -> Floats:
    distances = [orbit_distances(model.orbits[target], model.orbits) for target in pulls]
    return np.mean(distances or [np.zeros(len(model.ids))], axis=0)


@lru_cache(maxsize=8192)
def _neighbours(model: Model, target: int) -> tuple[Integers, Floats]:
    """The targets with the nearest orbits, and those that the user or the scenario favours."""
    distances = orbit_distances(model.orbits[target], model.orbits)
    nearest = np.argsort(distances, kind="stable")[: model.problem.scales.neighbours]
    nearest = np.concatenate([nearest, np.setdiff1d(model.favoured, nearest)]).astype(np.int32)
    nearest = nearest[nearest != target]
    if model.carried:  # a close pass changes an orbit: the screens need the least of its distances
        dates = np.linspace(model.carried.dates_mjd[0], model.carried.dates_mjd[-1], _ERAS)
        own, others = (
            model.target_orbits(np.array(target), dates),
            model.target_orbits(nearest, dates[:, None]),
        )
        distances[nearest] = np.min(list(map(orbit_distances, own, others)), axis=0)
    return nearest, distances[nearest].astype(np.float32)


def neighbours_of(model: Model, targets: Integers) -> Neighbours:
    origins, origin_of = np.unique(targets, return_inverse=True)
    lists = [_neighbours(model, int(origin)) for origin in origins]
    ends = np.cumsum([0] + [len(nearest) for nearest, _ in lists])
    spans = ends[np.column_stack([origin_of, origin_of + 1])]
    return Neighbours(spans, *(np.concatenate(part) for part in zip(*lists, strict=True)))


class _Ways(NamedTuple):
    """Edges, and what it takes to add a fly-by to each."""

    edges: Records
    arcs: Floats  # a table of the legs, from after any self-fly-by
    spent: Floats  # ΔV before those arcs
    limits: Floats  # on the whole ΔV, for each kind of leg
    tolls: Floats  # the least that any delayed fly-by takes off its limit

    def within(self, kind: int) -> Records:
        return self.edges[self.edges["delta_v"] < self.limits[:, kind]]


def branch(
    problem: Problem, step: Branching, chunk: Chunk, quotas: Quotas, steering: Steering, show_cuts: bool
) -> Children:
    """Every way on from `chunk` that could still enter the beam."""
    work = _Brancher(model_of(problem), step, chunk, steering, show_cuts)
    direct = work.direct_ways(*work.screened_legs())
    if not step.visit.flybys:
        return work.best_children([direct.within(DIRECT)], quotas)
    flown, owing = work.with_self_flyby(direct)
    delayed = [work.with_delayed_flyby(ways) for ways in (flown, owing) if step.delayed_flybys]
    return work.best_children([owing.within(DIRECT), flown.within(SELF_FLYBY), *delayed], quotas)


class _Brancher:
    """The steps of `branch`, and its tally of what they cut."""

    def __init__(
        self, model: Model, step: Branching, chunk: Chunk, steering: Steering, show_cuts: bool
    ) -> None:
        self.model, self.step, self.chunk, self.show_cuts = model, step, chunk, show_cuts
        self.penalties, self.heads = penalties_of(model, steering), chunk.nodes[chunk.bounds[:-1]]
        self.weight = step.ranking.days_per_log_mass / step.drive.exhaust  # of ΔV, in days
        self.near = kernels.near_earlier(
            step, chunk, model.table(np.append(chunk.visited, self.heads["target"]))
        )
        self.limits, self.tolls = kernels.leg_limits(step, chunk, self.near)
        self.counts, self.legs = np.zeros(len(Fate), np.int64), 0
        self.cuts: dict[int, Records] = {Fate.THRUST: chunk.nodes[:0]}

    def screened_legs(self) -> tuple[Floats, Integers]:
        nearest, penalties = neighbours_of(self.model, self.heads["target"]), self.penalties / self.weight
        table = self.model.table(np.append(nearest.targets, self.heads["target"]))
        return kernels.screened_legs(self.step, table, 1.0, self.heads, nearest, self.limits, penalties)

    def direct_ways(self, legs: Floats, places: Integers) -> _Ways:
        """The legs that can be flown within their limits: a quick bound first, then the estimate."""
        bounds = solver.transfers(legs, True, self.model.curve)[:, DELTA_V]
        rows = np.flatnonzero(np.isfinite(bounds))
        groups, targets, slots = places[rows].T
        limits = self.limits[groups, slots] - (self.penalties[targets] / self.weight)[:, None]
        tolls = self._least_tolls(hopeful := legs[rows], np.ascontiguousarray(groups))
        with_flyby = np.maximum(limits[:, SELF_FLYBY], limits[:, DELAYED] - tolls)
        most = np.maximum(
            limits[:, DIRECT], with_flyby - kernels.LEAST_FLYBY_COST * self.step.visit.flyby_speed
        )
        hopeful[:, LIMIT] = np.minimum(hopeful[:, LIMIT], most)
        live = np.flatnonzero(bounds[rows] < most)
        live = live[np.argsort(slots[live].astype(np.int16), kind="stable")]  # like legs need like slices
        results = solver.transfers(hopeful[live], False, self.model.curve)
        reached = np.isfinite(results[:, DELTA_V])
        live = live[reached]
        self._count_failures(legs, places, rows[live])
        edges = self._edges(places[rows[live]])
        edges["delta_v"], edges["sensitivity"] = results[reached, DELTA_V], results[reached, LEG_SENSITIVITY]
        edges["detour"] = short_detours(self.model, hopeful[live])
        allowed = self.model.blackouts.allow_meetings(self.model.ids[edges["target"]], edges["mjd"])
        live = live[allowed]
        return _Ways(edges[allowed], hopeful[live], np.zeros(len(live)), limits[live], tolls[live])

    def _least_tolls(self, legs: Floats, groups: Integers) -> Floats:
        dates = self.heads["mjd"] * self.model.day + self.model.stay
        bodies = at_date(self.model.target_orbits(self.near, dates[:, None] / self.model.day), dates[:, None])
        return least_tolls(legs, groups, bodies, self.tolls)

    def with_self_flyby(self, direct: _Ways) -> tuple[_Ways, _Ways]:
        """The ways that have room for one; and the direct ways, as far as it is worth owing theirs."""
        model, speed, (edges, legs, _, limits, tolls) = self.model, self.step.visit.flyby_speed, direct
        most = np.maximum(limits[:, SELF_FLYBY], limits[:, DELAYED] - tolls)
        legs[:, LIMIT] = np.minimum(most, self.step.most_delta_v)
        cheap = legs[:, LIMIT] - edges["delta_v"] > kernels.LEAST_FLYBY_COST * speed
        roomy = legs[:, ACCELERATION] * legs[:, SPAN] - edges["delta_v"] > speed
        rows = np.flatnonzero(cheap & roomy & (edges["sensitivity"] < _MOST_SENSITIVITY * edges["delta_v"]))
        results, lengths = best_self_flybys(model, legs[rows])
        heads = self.heads[edges["group"][rows]]
        mjd = heads["mjd"] + (model.stay + lengths) / model.day
        reached = np.isfinite(results[:, DELTA_V])
        reached[reached] = model.blackouts.allow_flybys(model.ids[heads["target"][reached]], mjd[reached])
        rows, results, lengths = rows[reached], results[reached], lengths[reached]
        flown = edges[rows]
        flown["delta_v"], flown["sensitivity"] = results[:, DELTA_V], results[:, LEG_SENSITIVITY]
        flown["flyby_mjd"] = mjd[reached]
        flown["detour"] = short_detours(model, legs[rows], lengths)
        flown["refund"] = np.maximum(flown["delta_v"] - edges["delta_v"][rows], 0)
        arcs = (
            after_self_flybys(model, legs[rows], results, lengths) if self.step.delayed_flybys else legs[:0]
        )
        # Where a self-fly-by fits well, a delayed one can still replace it: there is no need to owe it.
        debt, owing = self.step.debts[self.chunk.visited.shape[1]], limits.copy()
        owing[:, DELAYED] -= debt / self.weight
        owing[rows[flown["refund"] * self.weight < debt]] = 0
        after = _Ways(flown, arcs, results[:, FIRST_DELTA_V], limits[rows], tolls[rows])
        return after, direct._replace(limits=owing)

    def with_delayed_flyby(self, ways: _Ways) -> Records:
        """The edges again, each flying by an earlier asteroid that its path comes near."""
        model, (edges, arcs, spent, limits, tolls) = self.model, ways
        live = np.flatnonzero(edges["delta_v"] < limits[:, DELAYED] - tolls)
        most = limits[live, DELAYED, None] - self.tolls[edges["group"][live]]
        rows, columns = np.nonzero(edges["delta_v"][live, None] < most)
        rows, most = live[rows], np.minimum(most[rows, columns], self.step.most_delta_v)
        earlier = self.near[edges["group"][rows], columns]
        departures = edges["mjd"][rows] * model.day - arcs[rows, SPAN]
        bodies = at_date(model.target_orbits(earlier, departures / model.day), departures)
        close, shares = near_approaches(arcs, bodies, np.ascontiguousarray(rows))
        other = earlier[close] != edges["target"][rows[close]]
        close, shares = close[other], shares[other]
        rows, legs = rows[close], arcs[rows[close]]
        legs[:, LIMIT] = most[close] - spent[rows]
        results, times = delayed_flybys(model, legs, bodies[close], shares)
        found = edges[rows]
        # The fly-by cannot make the leg cheaper; where the two models say so, the dearer one stands.
        found["delta_v"] = np.maximum(found["delta_v"], spent[rows] + results[:, DELTA_V])
        found["sensitivity"] = np.maximum(found["sensitivity"], results[:, LEG_SENSITIVITY])
        found["delayed"], found["delayed_mjd"] = earlier[close], (departures[close] + times) / model.day
        found = found[np.isfinite(found["delta_v"])]
        return found[model.blackouts.allow_flybys(model.ids[found["delayed"]], found["delayed_mjd"])]

    def best_children(self, ways: list[Records], quotas: Quotas) -> Children:
        """Charge each way the ΔV that the relaxation saved it, rank the children, and keep the best."""
        edges = np.concatenate(ways)
        edges["delta_v"] += edges["sensitivity"] * (self.step.drive.thrust / self.model.drive.thrust - 1)
        edges["delta_v"] += edges["detour"]
        children, fates = kernels.children(self.step, self.chunk, edges, self.penalties)
        children["home_days"] = children["home_kg"] = 0
        kept, fates[fates == Fate.KEPT] = select(children[fates == Fate.KEPT], quotas)
        if self.model.problem.events.returns:
            kept = self._homebound(children, fates)
        self.counts += np.bincount(fates[fates != Fate.KEPT], minlength=len(Fate))
        for fate in np.unique(fates[fates != Fate.KEPT]) if self.show_cuts else ():
            self.cuts[fate] = _thinned(children[fates == fate])
        cut_fates = np.repeat(list(self.cuts), [len(nodes) for nodes in self.cuts.values()])
        return Children(kept, self.counts, np.concatenate(list(self.cuts.values())), cut_fates, self.legs)

    def _homebound(self, children: Records, fates: Integers) -> Records:
        """Of the kept children, those with a way home. The fate of the rest changes."""
        rows = np.flatnonzero(fates == Fate.KEPT)
        plan_ways_home(self.model, kept := children[rows])
        stranded = kept["home_kg"] < self.step.ranking.least_kg
        fates[rows[stranded]] = Fate.NO_WAY_HOME
        return kept[~stranded]

    def _edges(self, places: Integers) -> Records:
        edges, (groups, targets, slots) = np.zeros(len(places), EDGE), places.T
        edges["group"], edges["target"], edges["delayed"] = groups, targets, -1
        edges["mjd"] = kernels.arrival_mjd(self.step.grid, self.heads["mjd"][groups], slots)
        return edges

    def _count_failures(self, legs: Floats, places: Integers, reached: Integers) -> None:
        """A few that need too much thrust are shown, as nodes with the mass that full thrust would leave."""
        hard = legs[:, LIMIT] > legs[:, ACCELERATION] * legs[:, SPAN]
        hard[reached], self.legs = False, len(legs)
        self.counts[Fate.THRUST], self.counts[Fate.BEAM] = hard.sum(), len(legs) - len(reached) - hard.sum()
        if self.show_cuts:
            legs, edges = _thinned(legs[hard]), self._edges(_thinned(places[hard]))
            nodes = self.cuts[Fate.THRUST] = self.heads[edges["group"]]
            nodes["parent"], nodes["target"] = self.chunk.bounds[edges["group"]], edges["target"]
            nodes["mjd"], nodes["flyby_mjd"], nodes["delayed"], nodes["delayed_mjd"] = edges["mjd"], 0, -1, 0
            nodes["home_days"] = nodes["home_kg"] = 0
            nodes["mass_kg"] *= np.maximum(1 - legs[:, FLOW] * legs[:, SPAN], 0)


def _thinned(rows: np.ndarray) -> np.ndarray:
    return rows[:: 1 + len(rows) // _CUTS_SHOWN]
