"""Where nodes are drawn, with whole tours set among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.methods.tree import ROOT, TREE_NODE
from gtoc5_gui.state.forest import Forest, same_days, scrambled_order

_LANE = 0.09  # half its width, of a layout that is 1 high


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout(Forest):
    """The start is at (0, 0.5). A tour's node stands for the search's like ones."""

    y: Floats  # from 0 to 1
    sample: Forest  # the search's own nodes
    places: Integers  # of each of those
    tours: Sequence[list[int]]  # the indices of each tour's nodes
    best: int  # the id of the node that ended the best estimate when this was made

    def index(self, node_id: int) -> int:
        found = self.sample.index(node_id)
        return super().index(node_id) if found == ROOT else int(self.places[found])

    def tour_at(self, index: int) -> int | None:
        """The first tour that passes this node."""
        return next((number for number, tour in enumerate(self.tours) if index in tour), None)

    def lineage(self, index: int) -> Records:
        """The branch down to a node of the search, with the dates that the search had."""
        return self.sample.nodes[self.sample.branch(self.sample.index(self.nodes["id"][index]))]


def tour_node_id(count: int) -> int:
    """Of the tours' nodes, from 0. The first tour's come first, so theirs never change."""
    return ROOT - 1 - count


def laid_out(sample: Forest, best: int, tours: Sequence[Records] = ()) -> Layout:
    """The first tour runs along the middle; with none, the best estimate does."""
    forest, places, paths = _grafted(sample, tours)
    middle = paths[0] if paths else sample.branch(sample.index(best))
    y = _heights(forest, middle)
    return Layout(forest.nodes, forest.parents, y=y, sample=sample, places=places, tours=paths, best=best)


def _grafted(sample: Forest, tours: Sequence[Records]) -> tuple[Forest, Integers, list[list[int]]]:
    """Tours share their nodes as far as they go the same way, but each has a last one of its own."""
    count, places, paths = len(sample.nodes), np.arange(len(sample.nodes)), []
    added: list[tuple[object, ...]] = []
    parents: list[int] = []
    shared: dict[tuple[int, int], list[tuple[float, int]]] = {}  # dates and indices, by parent and asteroid
    for tour in tours:
        path, days = [ROOT], same_days(tour)
        for node, body, mjd in zip(tour.tolist(), tour["body"].tolist(), tour["mjd"].tolist(), strict=True):
            like = shared.setdefault((path[-1], body), []) if len(path) < len(tour) else []
            if (index := next((index for date, index in like if abs(date - mjd) < days), None)) is None:
                like.append((mjd, index := count + len(added)))
                added.append(node)
                parents.append(path[-1])
            path.append(index)
        for index, rows in zip(path[1:], sample.matches(tour), strict=False):
            places[rows[places[rows] == rows]] = index
        paths.append(path[1:])
    nodes = np.array(added, TREE_NODE)
    nodes["id"] = [tour_node_id(number) for number in range(len(added))]
    above = np.concatenate([np.append(places, ROOT)[sample.parents], np.array(parents, np.int64)])
    stays = np.append(places == np.arange(count), np.ones(len(added), bool))
    forest, new = Forest(np.concatenate([sample.nodes, nodes]), above).subset(stays), np.cumsum(stays) - 1
    return forest, new[places], [new[path].tolist() for path in paths]


def _heights(forest: Forest, middle: list[int]) -> Floats:
    """Spread each column in the order of its parents, so that no edges cross but those of the middle path.

    That has a lane of its own.
    """
    y, in_lane = np.full(len(forest.nodes) + 1, 0.5), np.zeros(len(forest.nodes), bool)
    in_lane[middle] = True
    columns, lane = forest.columns(), _LANE * bool(middle)
    fullest = max((len(rows) for rows in columns), default=1)
    for rows in columns:
        rows = rows[~in_lane[rows]]
        rows = rows[np.lexsort((scrambled_order(forest.nodes["id"][rows]), y[forest.parents[rows]]))]
        places = (np.arange(len(rows)) + 0.5) / max(1, len(rows))
        spread = (len(rows) / fullest) ** 0.35 * (places - 0.5)
        y[rows] = 0.5 + (1 - 2 * lane) * spread + np.where(spread < 0, -lane, lane)
    return y[:-1]
