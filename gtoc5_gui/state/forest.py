"""Tree nodes with the index of each one's parent: the arrays that the tree and its layouts share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Flags, Floats, Integers, Records
from engine.methods.tree import ROOT, TREE_NODE

_SAME_SHARE, _SAME_DAYS = 0.35, 120.0  # of a tour's mean leg, and the most: the optimiser moves dates so far
_RANKS_IN_A_VISIT, _ASSIST_RANKS = 16, (6, 10, 11, 12, 13, 14, 15)  # the second, of those in a row

_BYTES = np.dtype((np.void, TREE_NODE.itemsize))  # NumPy copies records field by field, and these at once


def joined_nodes(parts: Iterable[Records]) -> Records:
    return np.concatenate([part.view(_BYTES) for part in parts]).view(TREE_NODE)


def scrambled_order(ids: Integers) -> Integers:
    """A fixed random order, so that a sample changes little as the tree grows."""
    return (ids.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(40)


def same_days(path: Records) -> float:
    """A rendezvous with the same asteroid, within so many days of one of this path's, is the same visit."""
    return min(_SAME_DAYS, _SAME_SHARE * float(path["mjd"][-1] - path["launch_mjd"][0]) / len(path))


@dataclass(frozen=True, eq=False)
class Forest:
    """Its arrays are never changed, so another thread may read them."""

    nodes: Records = field(default_factory=lambda: np.zeros(0, TREE_NODE))
    parents: Integers = field(default_factory=lambda: np.zeros(0, np.int64))  # indices, or ROOT

    # Fields that are read often, each in one piece of memory.
    ids = cached_property(lambda self: self.nodes["id"].copy())
    fates = cached_property(lambda self: self.nodes["fate"].copy())

    @cached_property
    def assists(self) -> Flags:
        return self.nodes["body"] <= 0

    @cached_property
    def ranks(self) -> Integers:
        """Of each node's column. Those of assists lie between two visits'."""
        ranks, in_a_row = self.nodes["depth"] * _RANKS_IN_A_VISIT, np.append(self.assists, False)
        rows: Integers = np.flatnonzero(self.assists)
        above = rows
        for gain in np.diff(_ASSIST_RANKS, prepend=0).tolist():
            ranks[rows] += gain
            above = self.parents[above]
            rows, above = rows[in_a_row[above]], above[in_a_row[above]]
        return ranks

    @cached_property
    def x(self) -> Floats:
        """Where each is drawn, in visits."""
        return self.ranks / _RANKS_IN_A_VISIT

    def branch(self, index: int) -> list[int]:
        """Indices from the first node down to `index`."""
        branch = []
        while index != ROOT:
            branch.append(index)
            index = int(self.parents[index])
        return branch[::-1]

    def index(self, node_id: int) -> int:
        found = np.flatnonzero(self.ids == node_id)
        return int(found[0]) if len(found) else ROOT

    def columns(self) -> list[Integers]:
        order = np.argsort(self.ranks, kind="stable")
        return list(np.split(order, np.flatnonzero(np.diff(self.ranks[order])) + 1)) if len(order) else []

    def subset(self, chosen: Flags) -> "Forest":
        """`chosen` holds the parent of each node that it holds."""
        new_index = np.append(np.cumsum(chosen) - 1, ROOT)
        return Forest(
            self.nodes.view(_BYTES).compress(chosen).view(TREE_NODE), new_index[self.parents[chosen]]
        )

    def with_ancestors(self, chosen: Flags) -> Flags:
        chosen = chosen.copy()
        front: Integers = np.flatnonzero(chosen)
        while len(front):
            front = self.parents[front]
            front = front[(front != ROOT) & ~chosen[front]]
            chosen[front] = True
        return chosen

    def matches(self, path: Records) -> list[Integers]:
        """For each visit of a path, as far as there are any, the nodes that make it by the same route.

        There can be many: each pass of a search has its own, on several dates.
        """
        by_rank = np.full(1 + int(self.ranks.max(initial=0)) + (len(path) + 1) * _RANKS_IN_A_VISIT, len(path))
        by_rank[chain_of(path).ranks] = np.arange(len(path))
        rows = np.flatnonzero(self.nodes["body"] == np.append(path["body"], -1)[by_rank][self.ranks])
        places = by_rank[self.ranks[rows]]
        near = np.abs(self.nodes["mjd"][rows] - path["mjd"][places]) < same_days(path)
        found: list[Integers] = []
        for place in range(len(path)):
            column = rows[near & (places == place)]
            if not len(column := column[np.isin(self.parents[column], found[-1] if found else ROOT)]):
                break
            found.append(column)
        return found


def chain_of(path: Records) -> Forest:
    return Forest(path, np.arange(len(path)) - 1)
