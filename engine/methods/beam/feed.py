"""The beam's share of the live tree: each level's best nodes, their ancestors, and some that were cut."""

import numpy as np

from engine.arrays import Records
from engine.methods.beam.finalists import Lineage
from engine.methods.beam.passes import Grown
from engine.methods.tree import ROOT, TREE_NODE, Fate, TreeNodes
from engine.problem.itinerary import Itinerary, Kind

_BEST_SHOWN = 120  # routes of each level: more fill the tree, and slow the window
_LEVEL_IDS = 1 << 20  # more than the widest beam and the cuts shown
_PASS_IDS = _LEVEL_IDS << 9


def branch_nodes(itinerary: Itinerary, first_id: int) -> Records:
    """An itinerary as a chain of kept nodes."""
    nodes, place = np.zeros(len(itinerary.visited), TREE_NODE), 0
    nodes["id"], nodes["depth"] = first_id + np.arange(len(nodes)), 1 + np.arange(len(nodes))
    nodes["parent"], nodes["launch_mjd"] = np.append(ROOT, nodes["id"][:-1]), itinerary.launch_mjd
    if itinerary.returns:
        nodes["home_mjd"][-1], nodes["home_kg"][-1] = itinerary.events[-1].mjd, itinerary.final_mass_kg
    for index, event in enumerate(itinerary.events[1:], 1):
        if place == len(nodes):
            break
        node = nodes[place]
        if event.kind is Kind.RENDEZVOUS:
            node["body"], node["mjd"], node["mass_kg"] = event.body, event.mjd, event.mass_kg
            place += 1
        elif itinerary.is_delayed(index):
            node["delayed_body"], node["delayed_mjd"] = event.body, event.mjd
        else:
            node["flyby_mjd"] = event.mjd
    return nodes


class Feed:
    """Turns the levels of one pass into `TreeNodes`. `number` sets its ids apart from other passes'."""

    def __init__(self, lineage: Lineage, number: int) -> None:
        self._lineage, self._base = lineage, number * _PASS_IDS
        self._sent: set[int] = set()

    def _id(self, depth: int, row: int) -> int:
        node = self._lineage.levels[depth][row] if row < len(self._lineage.levels[depth]) else None
        if node is not None and node["parent"] < -1:  # a start stands at the end of a chain of its own
            return self._base + _PASS_IDS // 2 + (-2 - int(node["parent"])) * 256 + depth - 1
        return self._base + depth * _LEVEL_IDS + row

    def _record(self, depth: int, row: int, node: np.void, fate: int) -> tuple[object, ...]:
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
            return list(branch_nodes(self._lineage.starts[-2 - node["parent"]], key - depth + 1).tolist())
        above = self._with_ancestors(depth - 1, int(node["parent"])) if node["parent"] >= 0 else []
        return [*above, self._record(depth, row, node, Fate.KEPT)]

    def nodes(self, grown: Grown, mark_best: bool) -> TreeNodes:
        kept, depth, rows = grown.level.nodes, grown.depth, []
        firsts = np.sort(np.unique(kept["visited_key"], return_index=True)[1])  # one date for each route
        for row in firsts[:_BEST_SHOWN]:
            rows += self._with_ancestors(depth, int(row))
        for number, (node, fate) in enumerate(zip(grown.cuts, grown.cut_fates, strict=True)):
            rows += self._with_ancestors(depth - 1, int(node["parent"]))
            rows.append(self._record(depth, len(kept) + number, node, fate))
        whole = np.flatnonzero(kept["owed"][firsts[:_BEST_SHOWN]] == 0)
        best = self._id(depth, int(firsts[whole[0]])) if mark_best and len(whole) else ROOT
        return TreeNodes(np.array(rows, TREE_NODE), grown.counts, best)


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


def best_branch(itinerary: Itinerary, number: int) -> TreeNodes:
    """A finished tour, to be drawn as the best branch."""
    nodes = branch_nodes(itinerary, number * _PASS_IDS)
    return TreeNodes(nodes, np.eye(len(Fate), dtype=np.int64)[Fate.KEPT] * len(nodes), int(nodes["id"][-1]))
