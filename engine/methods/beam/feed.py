"""The beam's share of the live tree: each level's best nodes, their ancestors, and some that were cut."""

import contextlib
from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.errors import UserError
from engine.estimate.model import model_of
from engine.methods.beam.search.finalists import Lineage
from engine.methods.beam.search.passes import Grown, Pass, search
from engine.methods.tree import ROOT, TREE_NODE, Fate, TreeNodes, branch_nodes
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

_BEST_SHOWN = 120  # routes of each level: more fill the tree, and slow the window
_GLIMPSED = 3  # nodes of each level of a neighbourhood's beam
_SIBLINGS_SHOWN = 4  # of a finished tour's visit, for each rule
# An asteroid that can be reached on one date is not shown as out of reach for the sake of another.
_PLAINEST_FIRST = (Fate.BEAM, Fate.NO_WAY_HOME, Fate.MASS, Fate.TIME, Fate.THRUST)
_LEVEL_IDS = 1 << 20  # more than the widest beam and the cuts shown
_PASS_IDS, _START_IDS = _LEVEL_IDS << 9, 512


class Feed:
    """Turns the levels of one pass into `TreeNodes`. `number` sets its ids apart from other passes'."""

    def __init__(self, lineage: Lineage, number: int) -> None:
        self._lineage, self._base = lineage, number * _PASS_IDS
        self._sent: set[int] = set()
        self._glimpses: list[tuple[object, ...]] = []
        self._counts = np.zeros(len(Fate), np.int64)

    def _id(self, depth: int, row: int) -> int:
        node = self._lineage.levels[depth][row] if row < len(self._lineage.levels[depth]) else None
        if node is not None and node["parent"] < -1:  # a start stands at the end of a chain of its own
            return self._base + _PASS_IDS // 2 + (-1 - int(node["parent"])) * _START_IDS - 1
        return self._base + depth * _LEVEL_IDS + row

    def record(self, depth: int, row: int, node: np.void, fate: int) -> tuple[object, ...]:
        ids, parent = self._lineage.model.ids, int(node["parent"])
        delayed = 0
        if node["delayed"] >= 0:
            above = self._lineage.itinerary(depth - 1, self._lineage.levels[depth - 1][parent])
            delayed = above.visited[node["delayed"]]
        place = self._id(depth, row), ROOT if parent < 0 else self._id(depth - 1, parent), depth
        numbers = (node[name] for name in ("launch_mjd", "mjd", "mass_kg", "flyby_mjd"))
        home = (node["mjd"] + node["home_days"]) * (node["home_kg"] > 0), node["home_kg"]
        return *place, fate, ids[node["target"]], *numbers, delayed, node["delayed_mjd"], *home

    def _with_ancestors(self, depth: int, row: int) -> list[tuple[object, ...]]:
        if (key := self._id(depth, row)) in self._sent:
            return []
        self._sent.add(key)
        node = self._lineage.levels[depth][row]
        if node["parent"] < -1:
            start = self._lineage.starts[-2 - node["parent"]]
            return list(branch_nodes(start, key - depth - len(start.planets) + 1).tolist())
        above = self._with_ancestors(depth - 1, int(node["parent"])) if node["parent"] >= 0 else []
        return [*above, self.record(depth, row, node, Fate.KEPT)]

    def nodes(self, grown: Grown, mark_best: bool) -> TreeNodes:
        kept, depth, rows = grown.level.nodes, grown.depth, []
        firsts = np.sort(np.unique(kept["visited_key"], return_index=True)[1])  # one date for each route
        for row in firsts[:_BEST_SHOWN]:
            rows += self._with_ancestors(depth, int(row))
        for number, (node, fate) in enumerate(zip(grown.cuts, grown.cut_fates, strict=True)):
            rows += self._with_ancestors(depth - 1, int(node["parent"]))
            rows.append(self.record(depth, len(kept) + number, node, fate))
        whole = np.flatnonzero(kept["owed"][firsts[:_BEST_SHOWN]] == 0)
        best = self._id(depth, int(firsts[whole[0]])) if mark_best and len(whole) else ROOT
        return TreeNodes(np.array(rows, TREE_NODE), grown.counts, best)

    def glimpse(self, grown: Grown) -> None:
        """Note a level's leaders and its counts, for a pass that is shown when it has ended."""
        self._counts += grown.counts
        for row in range(min(len(grown.level), _GLIMPSED)):
            self._glimpses += self._with_ancestors(grown.depth, row)

    def glimpsed(self) -> TreeNodes:
        return TreeNodes(np.array(self._glimpses, TREE_NODE), self._counts)


class ChainFeed:
    """The same, for branches that are whole itineraries."""

    def __init__(self, number: int) -> None:
        self._base = number * _PASS_IDS
        self._ids: dict[object, int] = {}

    def nodes(self, branches: list[Itinerary], cut: int) -> TreeNodes:
        fresh, counts = [], np.zeros(len(Fate), np.int64)
        counts[[Fate.KEPT, Fate.BEAM]] = len(branches), cut
        for branch in branches[:_BEST_SHOWN]:
            parent = ROOT
            for node in branch_nodes(branch, 0):
                key = parent, int(node["body"]), float(node["mjd"]), float(node["flyby_mjd"])
                if key not in self._ids:
                    node["id"] = self._ids[key] = self._base + len(self._ids)
                    node["parent"] = parent
                    fresh.append(node)
                parent = self._ids[key]
        return TreeNodes(np.array(fresh, TREE_NODE), counts)


def _cut_from(problem: Problem, spec: Pass, start: Itinerary, taken: int) -> list[tuple[object, ...]]:
    """Some of what one step of a narrow beam cuts from the end of `start`: for each rule, a few asteroids."""
    depth, model = len(start.visited) + 1, model_of(problem)
    lineage, rows = Lineage(model, (start,)), []
    narrow = replace(spec, width=_SIBLINGS_SHOWN, launches=None, starts=(start,), deepest=depth)
    for grown in search(Context(problem), narrow):
        lineage.levels[grown.depth] = grown.level.nodes
    seen = {model.target(taken)}
    for fate in (fate for fate in _PLAINEST_FIRST if fate in grown.cut_fates):
        cuts = {int(node["target"]): node for node in grown.cuts[grown.cut_fates == fate]}
        for target in [each for each in cuts if each not in seen][:_SIBLINGS_SHOWN]:
            seen.add(target)
            rows.append(Feed(lineage, 0).record(depth, len(grown.level), cuts[target], fate))
    return rows


def tour_nodes(
    problem: Problem, spec: Pass | None, itinerary: Itinerary, best: bool, number: int
) -> TreeNodes:
    """A worker's task: a finished tour as a branch, perhaps the best estimate, with siblings of its visits.

    A pass shows the cuts of its leading nodes alone, and a neighbourhood shows none. So each visit is
    branched once more, by the rules of `spec`.
    """
    parts = [path := branch_nodes(itinerary, number * _PASS_IDS)]
    with contextlib.suppress(UserError):  # it visits an orbit that the short legs do not hold for
        for depth, taken in enumerate(itinerary.visited[1:] if spec else (), 1):
            assert spec
            parts.append(np.array(_cut_from(problem, spec, itinerary.up_to_visit(depth), taken), TREE_NODE))
            parts[-1]["parent"] = path["id"][path["depth"] == depth][0]
    nodes = np.concatenate(parts)
    nodes["id"] = number * _PASS_IDS + np.arange(len(nodes))
    counts = np.bincount(nodes["fate"], minlength=len(Fate))
    return TreeNodes(nodes, counts, int(path["id"][-1]) if best else ROOT)
