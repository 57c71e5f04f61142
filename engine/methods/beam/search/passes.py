"""One pass of the beam search: level by level, branch on the workers and keep the best.

The work is cut into chunks, and the chunks into waves, by the beam alone. A wave is pruned against the nodes
found by the waves before the last. So the result does not depend on the number of workers.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.context import Context
from engine.estimate.model import Model, model_of
from engine.methods.beam.search.branching import Children, Steering, branch, penalties_of, pull_distances
from engine.methods.beam.search.kernels import Branching, Chunk, Grid
from engine.methods.beam.search.nodes import (
    BEAM_NODE,
    MOST_OWED,
    PREFIX_DEPTH,
    Level,
    Quotas,
    Ranking,
    cutoffs,
    ranks_of,
    select,
)
from engine.methods.beam.search.returns import homebound_starts
from engine.methods.beam.search.starts import start_levels
from engine.methods.beam.settings import WIDEST_BEAM
from engine.methods.tree import Fate
from engine.problem.itinerary import Itinerary
from engine.problem.scales import Scales
from engine.problem.schedule import MOST_VISITS, Nominal

# All tuned on GTOC5. The optimiser gains on the estimate, so nodes may pass the limits by these shares.
_MASS_TOLERANCE, _TIME_TOLERANCE = 0.05, 0.015
_LENIENT_MASS_TOLERANCE, _LENIENT_MASS_WEIGHT, _LENIENT_OWED = 0.2, 0.65, (0.3, 0.4, 0.3)
_CURVATURE = 0.25  # of the rank, for a lag of one visit: more keeps the beam nearer to the schedule's dates
_DEBT = 2.2  # of owing a fly-by, against its speed: more leaves fewer owed, and finds fewer delayed
_ALIKE = 2  # nodes with one asteroid, date and age: fewer make the beam more diverse
_GROUP_MASS_SPREAD = 0.04  # of nodes that share their legs: more is quicker, and less exact for the lightest
_FILLED = 0.8  # of the beam, that few routes may fill with more of their dates
_PULL_DEPTH = 0.8  # of the aim: where a far asteroid pulls fully. Less turns towards it sooner
_THIN_REACH = 2.5  # an empty beam looks so much further behind its best
_CHUNK_GROUPS = 160  # in a task: more cost less to send, and are pruned against an older cut-off
_BEHIND_WORST, _BEHIND_BEST = 0.12, 0.55  # in visits, the first cut-off: more is slower, and misses less


@dataclass(frozen=True, eq=False)
class Pass:
    """What to search, and how to rank it."""

    nominal: Nominal
    width: int
    launches: Records | None = None  # of `engine.estimate.launch`
    starts: tuple[Itinerary, ...] = ()  # each ends on a rendezvous, and has masses
    steering: Steering = field(default_factory=Steering)
    delayed_flybys: bool = True
    mass_weight: float = 0.6  # of mass in time, against the schedule's
    relaxation: float = 1.0  # times the thrust, for legs that need dates between those of the grid
    shift: float = 0.0  # of the grid of dates, as a share of its step
    deepest: int = MOST_VISITS
    prefix_share: float = 0.6  # the most of the beam that one pair of first asteroids may fill
    owed_shares: tuple[float, ...] = (0.6, 0.35, 0.05)  # of the beam, for nodes that owe none, one and two
    dates: int = Scales.dates_in_a_leg  # of arrival, in a nominal leg
    route_nodes: int = WIDEST_BEAM  # kept of one route, where there are many
    mass_tolerance: float = _MASS_TOLERANCE
    bridges: bool = True  # long legs lead from its nodes to the required asteroids that they lack
    alone: bool = False  # one worker runs it all, so each wave is pruned against the last

    def fine(self) -> "Pass":
        """On the fine grid of dates, with no limit to the nodes of a route."""
        return replace(self, dates=Scales.dates_in_a_leg, route_nodes=WIDEST_BEAM)

    def lenient(self) -> "Pass":
        """For near misses, which repair may save: tours may end much too light, so mass is cheaper."""
        weight = self.mass_weight * _LENIENT_MASS_WEIGHT
        return replace(
            self, mass_tolerance=_LENIENT_MASS_TOLERANCE, mass_weight=weight, owed_shares=_LENIENT_OWED
        )

    def focused(self, launch_mjd: float, season_days: float) -> "Pass":
        """The pass, with its whole width given to the launches near a date."""
        if self.launches is None:
            return self
        near = np.abs(self.launches["launch_mjd"] - launch_mjd) < season_days
        return replace(self, launches=self.launches[near], prefix_share=1.0) if near.any() else self


@dataclass(frozen=True, eq=False)
class Grown:
    """A new level, with what was cut on the way to it."""

    depth: int
    level: Level
    counts: Integers
    cuts: Records
    cut_fates: Integers
    legs: int


def _ranking(model: Model, spec: Pass, depth: int) -> Ranking:
    limits, nominal = model.problem.scales.limits_after(depth), spec.nominal
    days_per_log_mass = spec.mass_weight * nominal.days_per_km_s * model.problem.propulsion.exhaust_km_s
    return Ranking(
        float(nominal.days[depth]),
        float(nominal.mass_kg[depth]),
        days_per_log_mass,
        _CURVATURE * nominal.visits / limits.most_days,
        limits.least_kg * (1 - spec.mass_tolerance),
        limits.most_days * (1 + _TIME_TOLERANCE),
    )


def _quotas(model: Model, spec: Pass, parents: Level | None = None) -> Quotas:
    """A route may have any number of nodes within its prefix, as they differ in their launches. Where the
    parents are on few routes, each may have more.
    """
    owing = model.problem.events.flybys and spec.delayed_flybys
    shares = np.array(spec.owed_shares if owing else [1.0] + [0.0] * MOST_OWED)
    quotas = Quotas(np.ceil(shares * spec.width).astype(np.int64), _ALIKE, spec.prefix_share)
    if parents is None or parents.visited.shape[1] + 1 < PREFIX_DEPTH:
        return quotas
    routes = len(np.unique(parents.nodes["visited_key"] ^ parents.nodes["owed_key"]))
    return quotas._replace(dates=max(spec.route_nodes, int(_FILLED * spec.width / routes)))


def _debts(model: Model, spec: Pass) -> Floats:
    """What leaving out each self-fly-by is worth, in days: about its speed in ΔV, and the time for that."""
    speed_km_s = model.problem.events.flyby.least_km_s
    thrust_days = model.visit.flyby_speed * spec.nominal.mass_kg[1:] / model.drive.thrust / model.day
    return _DEBT * (speed_km_s * spec.mass_weight * spec.nominal.days_per_km_s + thrust_days)


def branching_of(model: Model, spec: Pass, depth: int) -> Branching:
    scales, nominal = model.problem.scales, spec.nominal
    dates, shortest, longest = spec.dates, scales.shortest_leg, scales.longest_leg
    slots = round(shortest * dates), round((longest - shortest) * dates)
    grid = Grid(model.day, nominal.moving_days(depth) / dates, spec.shift, *slots, nominal.stay_days)
    drive = model.drive._replace(thrust=model.drive.thrust * spec.relaxation)
    delayed = model.visit.flybys and spec.delayed_flybys
    most = max(scales.dearest_leg * nominal.leg_km_s, scales.dear_km_s) * model.km_s
    return Branching(
        drive, model.visit, grid, _ranking(model, spec, depth), _debts(model, spec), delayed, most
    )


def _steering(model: Model, spec: Pass, level: Level, ranking: Ranking) -> Steering:
    """The pull grows with the depth, to what the ΔV that is left to a far asteroid costs in mass and time."""
    if not spec.steering.pulls:
        return spec.steering
    days = ranking.days_per_log_mass / model.drive.exhaust + ranking.mass_kg / model.drive.thrust / model.day
    share = min(1.0, (level.visited.shape[1] + 2) / (_PULL_DEPTH * spec.nominal.visits)) ** 2
    usual = float(np.median(pull_distances(model, spec.steering.pulls)[level.nodes["target"]]))
    return replace(spec.steering, pull_days=share * days, pull_level=usual)


def _groups(nodes: Records) -> tuple[Integers, Integers]:
    """An order of the nodes, group by group from the best, and where each group starts in it."""
    order = np.lexsort((-nodes["mass_kg"], nodes["mjd"], nodes["target"]))
    target, mjd, mass = nodes["target"][order], nodes["mjd"][order], nodes["mass_kg"][order]
    new = np.append(True, (target[1:] != target[:-1]) | (mjd[1:] != mjd[:-1]))
    band = (np.log(mass[new][np.cumsum(new) - 1] / mass) / _GROUP_MASS_SPREAD).astype(int)
    new[1:] |= band[1:] != band[:-1]
    best = np.minimum.reduceat(order, np.flatnonzero(new))[np.cumsum(new) - 1]  # nodes come sorted by rank
    again = np.argsort(best, kind="stable")
    return order[again], np.append(np.flatnonzero(new[again]), len(nodes))


def _waves(groups: int, alone: bool) -> Iterator[list[tuple[int, int]]]:
    """Ranges of groups. The first waves are small, since they have no cut-off to prune against."""
    done, size, parts = 0, max(4, groups // 100), 1 if alone else 2
    while done < groups:
        end = min(groups, done + size)
        edges = np.linspace(done, end, parts * math.ceil((end - done) / _CHUNK_GROUPS / parts) + 1).astype(
            int
        )
        yield [(int(first), int(last)) for first, last in pairwise(edges) if last > first]
        done, size = end, min(max(size, 2 * end), max(groups // 4, parts * _CHUNK_GROUPS))


def _grow(context: Context, spec: Pass, level: Level, depth: int, ceiling: Floats) -> Grown:
    model, (order, bounds) = model_of(context.problem), _groups(level.nodes)
    step, quotas = branching_of(model, spec, depth), _quotas(model, spec, level)
    steering = _steering(model, spec, level, step.ranking)
    kept, counts, legs = np.zeros(0, BEAM_NODE), np.zeros(len(Fate), np.int64), 0
    cuts = [kept]
    cut_fates: list[Integers] = [np.zeros(0, np.uint8)]
    running: list[list[tuple[Integers, Future[Children]]]] = []

    def collect() -> None:
        nonlocal kept, counts, legs
        found = [kept]
        for rows, task in running[0]:
            children = context.wait([task]).result()
            for nodes in (children.nodes, children.cuts):
                nodes["parent"] = rows[nodes["parent"]]
            found.append(children.nodes)
            cuts.append(children.cuts)
            cut_fates.append(children.cut_fates)
            counts, legs = counts + children.counts, legs + children.legs
        del running[0]
        kept, fates = select(np.concatenate(found), quotas)
        counts += np.bincount(fates[fates != Fate.KEPT], minlength=len(Fate))

    try:
        for wave in _waves(len(bounds) - 1, spec.alone):
            if len(running) == (1 if spec.alone else 2):
                collect()
            limits = cutoffs(kept, quotas, ceiling)
            running.append([])
            for first, last in wave:
                rows, local = order[bounds[first] : bounds[last]], bounds[first : last + 1] - bounds[first]
                chunk = Chunk(level.nodes[rows], level.visited[rows], level.refunds[rows], local, limits)
                task = context.submit(branch, step, chunk, quotas, steering, first == 0)
                running[-1].append((rows, task))
        while running:
            collect()
    finally:
        for _, task in (pair for wave_tasks in running for pair in wave_tasks):
            task.cancel()
    kept["penalty"] -= (penalties_of(model, steering) - penalties_of(model, spec.steering))[kept["target"]]
    return Grown(depth, level.grown(kept), counts, np.concatenate(cuts), np.concatenate(cut_fates), legs)


def search(context: Context, spec: Pass) -> Iterator[Grown]:
    """The levels of one pass, from the shallowest start until no node is left."""
    model = model_of(context.problem)
    starts = start_levels(
        model, spec.launches, spec.starts, penalties_of(model, spec.steering), _debts(model, spec)
    )
    level = None
    deepest = int(min(spec.deepest, MOST_VISITS - 1, context.problem.events.rendezvous.most))
    for depth in range(min(starts, default=MOST_VISITS), deepest + 1):
        nothing = np.zeros(len(Fate), np.int64), np.zeros(0, BEAM_NODE), np.zeros(0, np.uint8), 0
        grown = Grown(depth, Level.empty(depth), *nothing)
        if level is not None and len(level):
            grown = _grow(context, spec, level, depth, _ceiling(level, spec))
            if not len(grown.level):
                grown = _grow(context, spec, level, depth, np.full(MOST_OWED + 1, 1e8))
        level = grown.level
        if depth in starts:
            fresh, ranking = starts.pop(depth), _ranking(model, spec, depth)
            quotas = _quotas(model, spec)
            fresh.nodes["rank"] = ranks_of(ranking, fresh.nodes)
            if model.problem.events.returns:
                fresh, stranded = context.call(homebound_starts, fresh, quotas, ranking.least_kg)
                grown.counts[Fate.NO_WAY_HOME] += stranded
            level = level.joined(fresh).best(quotas)
        grown.counts[Fate.KEPT] = len(level)
        yield replace(grown, level=level)
        if not len(level) and not starts:
            return


def _ceiling(level: Level, spec: Pass) -> Floats:
    """The cut-offs while the beam is not yet full: a little worse than the level before."""
    depth = level.visited.shape[1] + 2
    visit = (
        spec.nominal.leg_days(depth) + spec.nominal.leg_km_s * spec.nominal.days_per_km_s * spec.mass_weight
    )
    ranks, owed = level.nodes["rank"], np.minimum(level.nodes["owed"], MOST_OWED)
    classes = [own if len(own := ranks[owed == count]) else ranks for count in range(MOST_OWED + 1)]
    reach = _BEHIND_BEST * visit * max(1.0, _THIN_REACH * (1 - len(level) / spec.width))
    return np.array([max(own[-1] + _BEHIND_WORST * visit, own[0] + reach) for own in classes])
