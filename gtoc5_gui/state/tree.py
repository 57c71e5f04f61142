"""The search tree as the window keeps it: every node counted, a bounded number held, and fewer drawn."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats, Integers, Records
from engine.methods.tree import ROOT, TREE_NODE, Fate, TreeNodes

CAPACITY = 120_000
_LANE = 0.06  # half its width, of a layout that is 1 high


@dataclass(frozen=True, eq=False)
class Layout:
    """Nodes to draw, with all their ancestors. A node's x is its depth; the Earth is at (0, 0.5)."""

    nodes: Records
    parents: Integers  # indices into `nodes`, or ROOT
    y: Floats  # from 0 to 1
    best: int  # the id of the node that ended the best branch when this was made

    def branch(self, index: int) -> list[int]:
        """Indices from the first rendezvous down to `index`."""
        return _ancestry(self.parents, index)

    def index(self, node_id: int) -> int:
        found = np.flatnonzero(self.nodes["id"] == node_id)
        return int(found[0]) if len(found) else ROOT


def _ancestry(parents: Integers, index: int) -> list[int]:
    branch = []
    while index != ROOT:
        branch.append(index)
        index = int(parents[index])
    return branch[::-1]


def _scrambled(ids: Integers) -> Integers:
    """A fixed random order, so that a sample changes little as the tree grows."""
    return (ids.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(40)


class Tree:
    """Holds nodes oldest first. When full, it forgets old nodes that nothing newer descends from."""

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity
        self._reported, self._received = np.zeros((2, len(Fate)), dtype=np.int64)
        self.best = ROOT  # node ids
        self.picked = ROOT
        self.visits: float | None = None  # of the search's nominal schedule
        self._nodes: Records = np.zeros(0, TREE_NODE)
        self._parents: Integers = np.zeros(0, np.int64)
        self._waiting: list[Records] = []
        self._waiting_count = 0

    def __len__(self) -> int:
        return len(self._nodes) + self._waiting_count

    @property
    def counts(self) -> Integers:
        """By fate. A search may send nodes before it has counted them."""
        return np.maximum(self._reported, self._received)

    def add(self, batch: TreeNodes) -> None:
        self._reported[: len(batch.counts)] += batch.counts
        self._received += np.bincount(batch.nodes["fate"], minlength=len(Fate))
        if batch.best != ROOT:
            self.best = batch.best
        self._waiting.append(batch.nodes)
        self._waiting_count += len(batch.nodes)
        if self._waiting_count > self.capacity // 8 or len(self._waiting) > 500:
            self._settle()

    def layout(self, per_column: int, hidden: frozenset[Fate] = frozenset()) -> Layout:
        """About `per_column` kept nodes for each visit, and half as many cut ones, of each rule alike."""
        self._settle()
        nodes, parents = self._nodes, self._parents
        fates, order = nodes["fate"].copy(), _scrambled(nodes["id"])
        chosen = self._anchors()
        columns = _columns(nodes)
        rules = [fate for fate in Fate if fate != Fate.KEPT and fate not in hidden and self.counts[fate]]
        per_rule = max(4, per_column // 2 // max(1, len(rules)))

        def choose(rows: Integers, count: int) -> None:
            if 0 < count < len(rows):
                rows = rows[np.argpartition(order[rows], count)[:count]]
            chosen[rows] |= count > 0

        for rows in reversed(columns):
            if Fate.KEPT not in hidden:
                choose(rows[fates[rows] == Fate.KEPT], per_column - int(chosen[rows].sum()))
            for rule in rules:  # a few that bring their own ancestors, so that no rule goes unseen
                choose(rows[fates[rows] == rule], per_rule if Fate.KEPT in hidden else 2)
            above = parents[rows[chosen[rows]]]
            chosen[above[above != ROOT]] = True
        attached = np.append(chosen, True)[parents]
        for rows in columns:
            for rule in rules:
                choose(rows[attached[rows] & (fates[rows] == rule)], per_rule)
        nodes, parents = _subset(nodes, parents, chosen)
        return Layout(nodes, parents, _heights(nodes, parents, self.best), self.best)

    def _anchors(self) -> Flags:
        """The best and the picked branch."""
        chosen = np.zeros(len(self._nodes), bool)
        ids = self._nodes["id"]
        for index in np.flatnonzero((ids == self.best) | (ids == self.picked)):
            chosen[_ancestry(self._parents, int(index))] = True
        return chosen

    def _settle(self) -> None:
        """Link the waiting nodes to their parents. One whose parent is forgotten is only counted."""
        if not self._waiting:
            return
        held = len(self._nodes)
        nodes = np.concatenate([self._nodes, *self._waiting])
        self._waiting, self._waiting_count = [], 0
        ids, wanted = nodes["id"].copy(), nodes["parent"][held:]
        order = np.argsort(ids, kind="stable")
        found = order[np.minimum(np.searchsorted(ids[order], wanted), len(ids) - 1)]
        parents = np.concatenate([self._parents, np.where(wanted == ROOT, ROOT, found)])
        usable = np.ones(len(nodes) + 1, bool)  # the last is the root's
        usable[held:-1] = (wanted == ROOT) | ((ids[found] == wanted) & (found < np.arange(held, len(ids))))
        while (orphans := usable[held:-1] & ~usable[parents[held:]]).any():
            usable[held:-1] &= ~orphans
        self._nodes, self._parents = (
            (nodes, parents) if usable.all() else _subset(nodes, parents, usable[:-1])
        )
        if len(self._nodes) > self.capacity:
            self._forget()

    def _forget(self) -> None:
        kept = self._nodes["fate"] == Fate.KEPT
        share = self.capacity // 2
        while True:
            chosen = self._anchors()
            chosen[np.flatnonzero(kept)[::-1][:share]] = True
            chosen[np.flatnonzero(~kept)[::-1][: share // 3]] = True
            front: Integers = np.flatnonzero(chosen)
            while len(front):
                front = self._parents[front]
                front = front[(front != ROOT) & ~chosen[front]]
                chosen[front] = True
            if chosen.sum() <= 0.85 * self.capacity or not share:
                break
            share //= 2
        self._nodes, self._parents = _subset(self._nodes, self._parents, chosen)


def _columns(nodes: Records) -> list[Integers]:
    depths = nodes["depth"].copy()
    order = np.argsort(depths, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(depths[order])) + 1))


def _subset(nodes: Records, parents: Integers, chosen: Flags) -> tuple[Records, Integers]:
    new_index = np.append(np.cumsum(chosen) - 1, ROOT)
    return nodes.compress(chosen), new_index[parents[chosen]]


def _heights(nodes: Records, parents: Integers, best: int) -> Floats:
    """Spread each column in the order of its parents, so that no edges cross but those of the best branch.

    That runs along the middle, in a lane of its own.
    """
    y = np.full(len(nodes) + 1, 0.5)
    on_best = np.zeros(len(nodes), bool)
    for index in np.flatnonzero(nodes["id"] == best):
        on_best[_ancestry(parents, int(index))] = True
    columns = _columns(nodes) if len(nodes) else []
    fullest = max((len(rows) for rows in columns), default=1)
    lane = _LANE * on_best.any()
    for rows in columns:
        rows = rows[~on_best[rows]]
        rows = rows[np.lexsort((_scrambled(nodes["id"][rows]), y[parents[rows]]))]
        places = (np.arange(len(rows)) + 0.5) / max(1, len(rows))
        spread = (len(rows) / fullest) ** 0.35 * (places - 0.5)
        y[rows] = 0.5 + (1 - 2 * lane) * spread + np.where(spread < 0, -lane, lane)
    return y[:-1]
