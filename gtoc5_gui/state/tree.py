"""The search tree as the window keeps it: every node counted, a bounded number held, and fewer drawn."""

import copy
import json
from collections.abc import Iterable

import numpy as np

from engine.arrays import Flags, Integers, Records
from engine.methods.tree import ROOT, TREE_NODE, Fate, TreeNodes
from gtoc5_gui.state.forest import Forest, chain_of, joined_nodes, scrambled_order

CAPACITY = 70_000  # more make each redraw longer
# What a run keeps of its tree: as many kept nodes of each visit as the finest view draws, and siblings.
_KEPT_IN_COLUMN, _KEPT_SIBLINGS = 200, 30


def _places(groups: Integers) -> Integers:
    """Of each entry within its group, from 0. They are sorted."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


class Tree:
    """Holds nodes oldest first. When full, it forgets old nodes that nothing newer descends from."""

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity
        self._reported, self._received = np.zeros((2, len(Fate)), dtype=np.int64)
        self.best = ROOT  # node ids
        self.picked = ROOT
        self.visits: float | None = None  # of the search's nominal schedule
        self._held = Forest()
        self._waiting: list[Records] = []
        self._waiting_count = 0

    def __len__(self) -> int:
        return len(self._held.nodes) + self._waiting_count

    @property
    def counts(self) -> Integers:
        """By fate. A search may send nodes before it has counted them."""
        return np.maximum(self._reported, self._received)

    def add(self, batch: TreeNodes) -> None:
        if batch.recount:
            self._reported, self._received = np.zeros((2, len(Fate)), dtype=np.int64)
        self._reported = self._reported + np.pad(batch.counts, (0, len(Fate) - len(batch.counts)))
        self._received = self._received + np.bincount(batch.nodes["fate"], minlength=len(Fate))
        if batch.best != ROOT:
            self.best = batch.best
        self._waiting.append(np.ascontiguousarray(batch.nodes))
        self._waiting_count += len(batch.nodes)
        if self._waiting_count > self.capacity // 8 or len(self._waiting) > 500:
            self.settle()

    def sample(
        self, per_column: int, hidden: frozenset[Fate] = frozenset(), path: Records | None = None
    ) -> Forest:
        """About `per_column` kept nodes for each visit, and half as many cut ones, of each rule alike.

        A few of the siblings of `path` are among them.
        """
        self.settle()
        chosen = self._anchors()
        if path is not None:
            chosen |= self._siblings(path, 2 + per_column // 8, hidden)
        return self._held.subset(self._sampled(chosen, per_column, hidden))

    def siblings(self, path: Records, room: int, hidden: frozenset[Fate] = frozenset()) -> Forest:
        """The nodes of a path, and up to `room` other ways on from the start and from each of them."""
        self.settle()
        return self._held.subset(self._siblings(path, room, hidden))

    def frozen(self) -> "Tree":
        """A copy for another thread."""
        twin = copy.copy(self)
        twin._waiting = list(self._waiting)
        return twin

    def thin(self, paths: Iterable[Records]) -> None:
        """Forget all but what can be drawn: the finest sample, and the siblings of these paths."""
        self.settle()
        if len(self) > 2 * _KEPT_IN_COLUMN * len(self._held.columns()):
            chosen = self._sampled(self._anchors(), _KEPT_IN_COLUMN, frozenset())
            for path in paths:
                chosen |= self._siblings(path, _KEPT_SIBLINGS, frozenset())
            self._held = self._held.subset(chosen)

    def to_bytes(self) -> bytes:
        """A line of JSON, which names the fields of a node; then the nodes, parents first."""
        self.settle()
        nodes = self._held.nodes.astype(TREE_NODE.newbyteorder("<"))
        head = {"fields": nodes.dtype.descr, "counts": self.counts.tolist(), "best": int(self.best)}
        return json.dumps(head | {"visits": self.visits}).encode() + b"\n" + nodes.tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Tree":
        line, _, body = data.partition(b"\n")
        head, tree = json.loads(line), cls()
        stored = np.frombuffer(body, [tuple(each) for each in head["fields"]])
        nodes = np.zeros(len(stored), TREE_NODE)
        for name, _ in head["fields"]:
            nodes[name] = stored[name]
        tree.add(TreeNodes(nodes, np.array(head["counts"]), head["best"]))
        tree._received, tree.visits = tree._reported, head["visits"]
        return tree

    def _sampled(self, chosen: Flags, per_column: int, hidden: frozenset[Fate]) -> Flags:
        parents, columns = self._held.parents, self._held.columns()
        fates, order = self._held.fates, scrambled_order(self._held.ids)
        rules = [fate for fate in Fate if fate != Fate.KEPT and fate not in hidden and self.counts[fate]]
        ends = (fates == Fate.KEPT) & ~(self._held.assists & (self._held.nodes["home_mjd"] == 0))
        per_rule = max(4, per_column // 2 // max(1, len(rules)))

        def choose(rows: Integers, count: int) -> None:
            if 0 < count < len(rows):
                rows = rows[np.argpartition(order[rows], count)[:count]]
            chosen[rows] |= count > 0

        for rows in reversed(columns):
            if Fate.KEPT not in hidden:
                choose(rows[ends[rows]], per_column - int(chosen[rows].sum()))
            for rule in rules:  # a few that bring their own ancestors, so that no rule goes unseen
                choose(rows[fates[rows] == rule], per_rule if Fate.KEPT in hidden else 2)
            above = parents[rows[chosen[rows]]]
            chosen[above[above != ROOT]] = True
        attached = np.append(chosen, True)[parents]
        for rows in columns:
            for rule in rules:
                choose(rows[attached[rows] & (fates[rows] == rule)], per_rule)
        return chosen

    def _siblings(self, path: Records, room: int, hidden: frozenset[Fate]) -> Flags:
        """One node for each other asteroid, and the fates in turn; with their ancestors.

        Of an asteroid's dates, one that was kept is shown; or else one that the thrust could reach.
        """
        held, found = self._held, self._held.matches(path)
        chosen, own = np.zeros(len(held.nodes), bool), np.zeros(len(held.nodes) + 1, bool)
        own[np.concatenate([[ROOT], *found])] = True
        rows = np.flatnonzero(own[held.parents] & ~own[:-1])
        rows = rows[~np.isin(held.nodes["fate"][rows], list(hidden))]
        depths, fates, bodies = (
            each[rows].astype(np.int64) for each in (held.ranks, held.fates, held.nodes["body"])
        )
        ways = (depths << 40) + scrambled_order(bodies).astype(np.int64)
        taken = (chain_of(path).ranks.astype(np.int64) << 40) + scrambled_order(path["body"]).astype(np.int64)
        order = np.lexsort((fates == Fate.THRUST, fates != Fate.KEPT, ways))
        firsts = order[np.unique(ways[order], return_index=True)[1]]
        firsts = firsts[~np.isin(ways[firsts], taken)]
        firsts = firsts[np.lexsort((fates[firsts], depths[firsts]))]
        firsts = firsts[np.lexsort((_places(depths[firsts] * len(Fate) + fates[firsts]), depths[firsts]))]
        places = _places(depths[firsts])
        chosen[rows[firsts[places < room]]] = True
        return held.with_ancestors(chosen)

    def _anchors(self) -> Flags:
        """The best and the picked branch."""
        ids = self._held.ids
        return self._held.with_ancestors((ids == self.best) | (ids == self.picked))

    def settle(self) -> None:
        """Link the waiting nodes to their parents. One whose parent is forgotten is only counted, and so is
        one that a resumed search sends again.
        """
        if not self._waiting:
            return
        held = len(self._held.nodes)
        nodes = joined_nodes([self._held.nodes, *self._waiting])
        self._waiting, self._waiting_count = [], 0
        ids, wanted = np.append(self._held.ids, nodes["id"][held:]), nodes["parent"][held:]
        order = np.argsort(ids, kind="stable")
        ranked = ids[order]
        found = order[np.minimum(np.searchsorted(ranked, wanted), len(ids) - 1)]
        parents = np.concatenate([self._held.parents, np.where(wanted == ROOT, ROOT, found)])
        usable = np.ones(len(nodes) + 1, bool)  # the last is the root's
        usable[held:-1] = (wanted == ROOT) | ((ids[found] == wanted) & (found < np.arange(held, len(ids))))
        usable[order[1:][ranked[1:] == ranked[:-1]]] = False
        while (orphans := usable[held:-1] & ~usable[parents[held:]]).any():
            usable[held:-1] &= ~orphans
        self._held = Forest(nodes, parents)
        if not usable.all():
            self._held = self._held.subset(usable[:-1])
        if len(self._held.nodes) > self.capacity:
            self._forget()

    def _forget(self) -> None:
        kept = self._held.fates == Fate.KEPT
        share, anchors = self.capacity // 2, self._anchors()
        if len(best := self._held.nodes[self._held.branch(self._held.index(self.best))]):
            anchors |= self._siblings(best, min(_KEPT_SIBLINGS, self.capacity // 1000), frozenset())
        while True:
            chosen = anchors.copy()
            chosen[np.flatnonzero(kept)[::-1][:share]] = True
            chosen[np.flatnonzero(~kept)[::-1][: share // 3]] = True
            chosen = self._held.with_ancestors(chosen)
            if chosen.sum() <= 0.85 * self.capacity or not share:
                break
            share //= 2
        self._held = self._held.subset(chosen)
