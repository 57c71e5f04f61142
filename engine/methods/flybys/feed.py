"""A pass's share of the live tree: each level's leaders, their ancestors, and some that were cut."""

import numpy as np

from engine.methods.flybys.branching import Branched
from engine.methods.flybys.filter.layout import OUT_GOAL, OUT_MASS, OUT_TIME
from engine.methods.flybys.nodes import Trail
from engine.methods.tree import ROOT, TREE_NODE, Fate, TreeNodes, branch_nodes
from engine.problem.itinerary import Itinerary

PASS_IDS = 1 << 32
_LEADERS = 4  # of each level: more fill the tree, and slow the window


class TrailFeed:
    """A node's id is its step of the trail, from the pass's `number` on."""

    def __init__(self, trail: Trail, number: int) -> None:
        self._trail, self._base = trail, number * PASS_IDS
        self._shown: dict[int, tuple[int, int, float]] = {}  # by step: its id, its depth and its launch
        self._rows: list[tuple[object, ...]] = []
        self._counts = np.zeros(len(Fate), np.int64)
        if stem := trail.stem:
            self._shown[0] = ROOT, 0, stem[0].mjd

    def _add(
        self, node: int, parent: int, fate: Fate, target: int, time: float, mass_kg: float, meets: bool
    ) -> None:
        (above, depth, launch_mjd), index = self._shown[parent], self._trail.index
        mjd = float(index.mjd_of(time))
        place = self._base + node, above, depth + 1, fate, index.ids[target]
        self._rows.append((*place, launch_mjd, mjd, mass_kg, 0.0 if meets else mjd, 0, 0.0, 0.0, 0.0))

    def show(self, last: int) -> None:
        trail = self._trail
        for step in [] if last in self._shown else trail.chain(last):
            if step in self._shown:
                continue
            parent, target, time, mass_kg, meets = trail.steps[step].tolist()
            if parent < 0:
                self._shown[step] = ROOT, 0, float(trail.index.mjd_of(time))
                continue
            if step < len(trail.stem):
                node = branch_nodes(Itinerary(trail.stem[: step + 1]), 0)[-1]
                node["id"], node["parent"] = self._base + step, self._shown[parent][0]
                self._rows.append(node.tolist())
            else:
                self._add(step, parent, Fate.KEPT, target, time, mass_kg, meets)
            self._shown[step] = self._base + step, int(self._rows[-1][2]), self._shown[parent][2]  # type: ignore[call-overload]

    def note(self, level: Branched) -> None:
        self._counts += level.counts
        count = min(_LEADERS, len(level.ranks))
        for row in np.argpartition(level.ranks, count - 1)[:count] if count else ():
            self.show(int(level.children.tallies["step"][row]))
        for fate, parent, outcome in level.cuts:
            self.show(parent)
            node = PASS_IDS // 2 + len(self._rows)
            self._add(node, parent, fate, int(outcome[OUT_GOAL]), outcome[OUT_TIME], outcome[OUT_MASS], False)

    def message(self) -> TreeNodes:
        return TreeNodes(np.array(self._rows, TREE_NODE), self._counts)
