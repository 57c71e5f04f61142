"""From one level of a pass to the next: the fly-bys that its nodes could make, and the best of them."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Integers, Records
from engine.kernels.lanes import WIDTH
from engine.methods.flybys.filter import layout
from engine.methods.flybys.filter.approaches import APPROACH, SPEED_SLACK, Pruning, find_approaches
from engine.methods.flybys.filter.layout import MASS, NODE, OUT_MASS, OUT_TIME, OUTCOME, TIME
from engine.methods.flybys.filter.update import pass_asteroids
from engine.methods.flybys.nodes import NO_NODES, Nodes, Trail
from engine.methods.flybys.rules import BARRED_DAYS, TABU_DAYS, PassRules
from engine.methods.flybys.selection import chosen
from engine.methods.tree import Fate

_SHORTEST_DAYS = 6.0
_GROUP_STEPS = 4  # nodes at one asteroid within so many steps of the index share their blocks
_FIRST_DEPTH_DAYS, _DEEPENING, _SPARE_DAYS = 400.0, 1.04, 8.0  # of the cut-off, behind the best parent
_LEAST_CANDIDATES = 500
LIGHTEST = 0.98  # of its least final mass: a node may be so light, as the optimiser may gain on it
_CUTS_SHOWN = 2  # of each fate


class Branched(NamedTuple):
    children: Nodes
    ranks: Floats
    counts: Integers  # by fate
    cuts: list[tuple[Fate, int, Floats]]  # a few, each with its parent's step and its outcome


def blocks_of(nodes: Nodes, step: float) -> Integers:
    """The first row and the size of each. Like nodes lie side by side."""
    groups = _groups(nodes.tallies["recent"], nodes.rows[:, TIME], step)
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    ends = np.append(starts[1:], len(groups))
    counts = (ends - starts + WIDTH - 1) // WIDTH
    group = np.repeat(np.arange(len(starts)), counts)
    firsts = starts[group] + WIDTH * (np.arange(len(group)) - (np.cumsum(counts) - counts)[group])
    return np.column_stack([firsts, np.minimum(WIDTH, ends[group] - firsts)])


def _groups(recent: Integers, times: Floats, step: float) -> Integers:
    targets = (recent & np.uint64(0xFFFF)).astype(np.int64)
    return targets << 16 | (np.maximum(times, 0) * (1 / (step * np.where(targets, _GROUP_STEPS, 1)))).astype(
        np.int64
    )


class Brancher:
    def __init__(self, rules: PassRules, trail: Trail) -> None:
        self.rules, self.trail, self.tuning, self.width = rules, trail, rules.tuning, rules.spec.width
        self.wanted = int(self.tuning.candidates * self.width) + _LEAST_CANDIDATES
        self._found, self._depth_days = (
            np.empty(2 * self.wanted + 4000, APPROACH),
            _FIRST_DEPTH_DAYS * rules.index.scale_au,
        )
        self.step, self.last_time = rules.index.step_days * rules.day, np.inf

    def prices(self, nodes: Nodes) -> Floats:
        """The rank of each node's children, as far as it is linear."""
        rules, rows, gamma = self.rules, nodes.rows, self.rules.spec.settings.propellant_weight
        worth, left, delta_v = rules.worth(nodes.tallies, rows[:, TIME], rows[:, MASS])
        throttle = np.clip(delta_v / left * rows[:, MASS] / rules.flight.thrust, 0.2, 0.8)
        prices = np.empty((len(nodes), layout.PRICES), np.float32)
        prices[:, layout.BASE] = -worth - rules.earned(nodes.tallies)
        prices[:, layout.PER_TIME] = (1 - gamma) * worth / left
        prices[:, layout.PER_ENERGY] = gamma * worth / (delta_v * throttle * self.tuning.energy_per_delta_v)
        prices[:, layout.LAST_TIME] = np.minimum(nodes.tallies["last_time"], self.last_time)
        return prices

    def approaches(self, nodes: Nodes, prices: Floats, rewards: Floats) -> Records:
        """About as many as are wanted, the best. The cut-off starts a little behind the last level's."""
        rules, found, count, tuning = self.rules, self._found, 0, self.tuning
        blocks = blocks_of(nodes, self.step)
        blocks = blocks[np.argsort(np.minimum.reduceat(prices[:, layout.BASE], blocks[:, 0]), kind="stable")]
        longest, times = rules.spec.settings.longest_leg_days * rules.day, nodes.rows[:, TIME]
        cells = rules.index.cells(times.min(), (times + nodes.rows[:, layout.WAIT]).max() + longest)
        best = float(prices[:, layout.BASE].min())
        cutoff, rows = best + self._depth_days, np.arange(len(nodes), dtype=np.int32)
        limits = (
            _SHORTEST_DAYS * rules.day,
            tuning.most_mean_throttle * rules.model.strength,
            tuning.shared_days * rules.slow_day,
        )
        near, fastest = np.empty(len(rewards) + 1, np.int32), rules.flight.most_speed + SPEED_SLACK
        while len(blocks):
            pruning = Pruning(
                *np.array([cutoff, rewards.max(), self.step / 2, fastest, longest, *limits], np.float32)
            )
            done, count = find_approaches(
                nodes.rows, prices, rows, blocks, cells, rules.flight, pruning, rewards, near, found, count
            )
            blocks = blocks[done:]
            if (
                len(blocks) or count > self.wanted
            ):  # those of a block that was cut short count towards the cut-off
                ranks = found["rank"][: len(found) - WIDTH if len(blocks) else count]
                cutoff = float(np.partition(ranks, self.wanted)[self.wanted])
                kept = found[:count].take(np.flatnonzero(found["rank"][:count] < cutoff))
                count, found[: len(kept)] = len(kept), kept
        if cutoff < best + self._depth_days:
            self._depth_days = _DEEPENING * max(cutoff - best, 0) + _SPARE_DAYS
        elif self._depth_days < 4 * rules.problem.limits.most_days:
            self._depth_days *= 1.2 if count > self.wanted / 2 else 2.0
            if count < min(self.wanted / 4, _LEAST_CANDIDATES):
                return self.approaches(nodes, prices, rewards)
        return found[:count]

    def outcomes(self, nodes: Nodes, approaches: Records, children: Floats) -> Floats:
        outcomes = np.empty((len(approaches), OUTCOME), np.float32)
        times = np.column_stack(
            [approaches["step"].astype(np.float32) * np.float32(self.step), approaches["shift"]]
        )
        parents, entries = approaches["node"].copy(), approaches["entry"].copy()
        pass_asteroids(
            nodes.rows,
            parents,
            entries,
            times,
            self.rules.index.cells(0, 0),
            self.rules.flight,
            outcomes,
            children,
        )
        return outcomes

    def _is_allowed(self, tallies: Records, outcomes: Floats) -> Flags:
        """By the rules of a fly-by, and the legs that have failed."""
        rules, index, recent = self.rules, self.rules.index, tallies["recent"]
        allowed = outcomes[:, layout.OUT_EXCESS] < 0
        if tabu := [
            leg
            for leg in rules.spec.tabu
            if abs(index.time_of(leg.mjd) - outcomes[0, OUT_TIME]) < rules.duration / 4
        ]:
            origins, bodies, mjd = np.array(tabu).T
            origins = np.where(origins > 0, np.searchsorted(index.ids, origins) + 1, 0)
            pairs, own = origins << 16 | (np.searchsorted(index.ids, bodies) + 1), recent.astype(np.uint32)
            suspects = np.flatnonzero(np.isin(own, pairs))
            near = np.abs(index.mjd_of(outcomes[suspects, OUT_TIME])[:, None] - mjd) < TABU_DAYS
            allowed[suspects[(near & (own[suspects, None] == pairs)).any(axis=1)]] = False
        return allowed

    def _keys(self, tallies: Records, times: Floats) -> Integers:
        """Alike nodes have the same. Near the launch, its date counts too."""
        alike, mixing = self.tuning.alike, np.uint64(0x9E3779B97F4A7C15)
        keys = (tallies["recent"] << np.uint64(64 - 16 * alike)) + (times * (1 / self.step)).astype(
            np.uint64
        ) * mixing
        if tallies["visits"][0] <= alike:
            keys += (tallies["last_time"] * (0.5 / self.step)).astype(np.uint64) * np.uint64(
                0xD1B54A32D192ED03
            )
        return keys.view(np.int64)

    def branch(self, nodes: Nodes) -> Branched:
        rules, prices, counts = self.rules, self.prices(nodes), np.zeros(len(Fate), np.int64)
        barred = ~rules.may_be_first & (nodes.tallies["visits"][0] == 0)
        approaches = self.approaches(nodes, prices, np.where(barred, np.float32(BARRED_DAYS), rules.rewards))
        if not len(approaches):
            return Branched(NO_NODES, np.zeros(0), counts, [])
        outcomes, parents = self.outcomes(nodes, approaches, NO_NODES.rows), approaches["node"]
        targets, times, masses_kg = (
            outcomes[:, layout.OUT_GOAL].astype(np.int32),
            outcomes[:, OUT_TIME],
            outcomes[:, OUT_MASS],
        )
        tallies = rules.visited(nodes.tallies.take(parents), targets, False)
        tallies["handicap"] += (
            self.tuning.energy_weight * prices[parents, layout.PER_ENERGY] * outcomes[:, layout.OUT_ENERGY]
        )
        ranks = rules.ranks(tallies, times, masses_kg)

        fates = np.full(len(ranks), Fate.BEAM, np.uint8)
        fates[times > prices[parents, layout.LAST_TIME]] = Fate.TIME
        fates[masses_kg < LIGHTEST * tallies["floor_kg"]] = Fate.MASS
        fates[~(rules.can_fly(outcomes) & self._is_allowed(tallies, outcomes))] = Fate.THRUST
        able = np.flatnonzero(fates == Fate.BEAM)
        order, steps = able[np.argsort(ranks[able])], tallies["step"].copy()
        kept, passed = chosen(order, self._keys(tallies, times), steps, targets, self.trail.steps, self.width)
        fates[order[: len(kept) + passed]], fates[kept] = Fate.DUPLICATE, Fate.KEPT
        counts += np.bincount(fates, minlength=len(Fate))
        leading = np.flatnonzero(parents == parents[kept[0]]) if len(kept) else np.arange(0)
        cuts = [
            (fate, int(steps[row]), outcomes[row])
            for fate in (Fate.THRUST, Fate.MASS, Fate.TIME, Fate.BEAM)
            for row in leading[fates[leading] == fate][:_CUTS_SHOWN]
        ]

        kept = kept[np.argsort(_groups(tallies["recent"][kept], times[kept], self.step), kind="stable")]
        children = Nodes(np.empty((len(kept), NODE), np.float32), tallies.take(kept))
        outcomes = self.outcomes(nodes, approaches.take(kept), children.rows)
        children.tallies["step"] = self.trail.add(
            steps[kept], targets[kept], outcomes[:, OUT_TIME], outcomes[:, OUT_MASS]
        )
        return Branched(children, ranks[kept], counts, cuts)
