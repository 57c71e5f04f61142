"""Draws a layout of the tree: its nodes, its tours, the best estimate and the picked branch."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from engine.arrays import Integers
from engine.methods.tree import Fate
from engine.problem.catalogue import Catalogue
from engine.problem.problem import Problem
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import DASHES, LINE, Key
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.tree_layout import Layout
from gtoc5_gui.views.nodes import BEST_ESTIMATE, NodeDots
from gtoc5_gui.views.tree.names import Name, Names
from gtoc5_gui.widgets.plot import Plot

CHOSEN, OTHERS = Key("Chosen tour", theme.ORANGE, LINE), Key("Other tours", theme.GREEN, "star")
DELAYED, STAY = Key("Delayed fly-by", theme.DELAYED, "(o"), Key("Stay", theme.STAY, LINE)
RETURN = Key("Return", theme.YELLOW, DASHES)
ASSIST = Key("Assist", theme.PLANET, "h")
HELPS = {
    ASSIST: "A gravity assist at a planet, on the way to the next asteroid or home.",
    CHOSEN: "The tour that is chosen in the list, with its own dates and masses.",
    OTHERS: "A star ends each tour of this run: green if verified, grey if estimated. Click it to choose it.",
    BEST_ESTIMATE: "The best branch by the search's own estimate. It has not been flown, and may fail.",
    DELAYED: "The leg to this node passes through an asteroid that was met earlier.",
    STAY: "The spacecraft stays here before it goes on.",
    RETURN: "The way home from a marked branch.",
}
_LONGEST_NAME = 16
_STAY = 0.3  # the length of its mark, in columns


@lru_cache(maxsize=4096)
def _short(catalogue: Catalogue, body: int) -> str:
    """Of "99942 Apophis (2004 MN4)", "Apophis". The tooltip has all of it."""
    name = catalogue.label(body)
    name = re.sub(r"^\(?\d+\)? (?=[A-Z][a-z]|[A-Z]{3})", "", name.partition(" (")[0] or name)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _pairs(pen: object = None) -> pg.PlotCurveItem:
    return pg.PlotCurveItem(connect="pairs", skipFiniteCheck=True, pen=pen, antialias=True)


class TreeChart(Plot):
    def __init__(self) -> None:
        super().__init__("Visit")
        self.plotItem.hideAxis("left")
        self.getAxis("bottom").setHeight(2 * self.fontMetrics().height() + 6)
        self.box.disableAutoRange()
        self.drawn: Layout | None = None
        self.tours: Sequence[Result] = ()  # those of `drawn`
        self.keys: list[Key] = []  # of what is drawn, but for the fates
        self._edges = {name: _pairs() for name in ("cut", "kept", "tours")}
        self._dots = NodeDots(self)
        self._delayed = pg.ScatterPlotItem(size=11, brush=None, pen=pg.mkPen(theme.DELAYED, width=1.5))
        self.planets = pg.ScatterPlotItem(symbol=ASSIST.symbol, size=12, brush=ASSIST.colour, pen=None)
        self.chosen, self.picked = (
            pg.PlotDataItem(antialias=True, symbolSize=7, symbolPen=None) for _ in "ab"
        )
        self.best = pg.PlotCurveItem(
            antialias=True, pen=pg.mkPen(BEST_ESTIMATE.colour, width=1.8, style=Qt.PenStyle.DotLine)
        )
        self._stars = pg.ScatterPlotItem(symbol="star", size=15, pen=None)
        self._earth = pg.ScatterPlotItem([0], [0.5], size=13, brush=theme.BLUE, pen=None)
        self.stays = _pairs(pg.mkPen(theme.STAY, width=6))
        self.returns = _pairs(pg.mkPen(theme.YELLOW, width=2.2, style=Qt.PenStyle.DashLine))
        self.names = Names()
        lines = self.chosen, self.best, self.picked, self.returns, self.stays
        for height, item in enumerate(
            (*self._edges.values(), *lines, self._delayed, self.planets, self._stars, self._earth)
        ):
            item.setZValue(height - len(self._edges) + 0.5)
            self.addItem(item)
        self.names.setZValue(20)
        self.addItem(self.names, ignoreBounds=True)

    def show_layout(self, layout: Layout, tours: Sequence[Result]) -> None:
        self.drawn, self.tours, nodes = layout, tours, layout.nodes
        kept, dark = nodes["fate"] == Fate.KEPT, theme.current() is theme.DARK
        self._draw_edges("cut", np.flatnonzero(~kept), theme.faded(theme.NEUTRAL, 0.22))
        self._draw_edges("kept", np.flatnonzero(kept), theme.faded(theme.BLUE, 0.5 if dark else 0.33))
        flown = [path for path, tour in zip(layout.tours, tours, strict=True) if tour.status == "verified"]
        self._draw_edges("tours", np.unique(np.concatenate([[], *flown]).astype(int)), QColor(theme.GREEN))
        self._dots.show(layout.x, layout.y, nodes["fate"])
        self.planets.setData(layout.x[layout.assists], layout.y[layout.assists])
        delayed = kept & (nodes["delayed_body"] != 0)
        self._delayed.setData(layout.x[delayed], layout.y[delayed])
        ends = [path[-1] for path in layout.tours]
        brushes = [pg.mkBrush(theme.STATES[each.tour.state]) for each in tours]
        self._stars.setData(layout.x[ends], layout.y[ends], brush=brushes or None)

    def mark_paths(self, problem: Problem, picked: int, with_best: bool = True) -> None:
        """`picked` is the id of a node, or ROOT."""
        if (layout := self.drawn) is None:
            return
        chosen, best = layout.tours[0] if layout.tours else [], layout.branch(layout.index(layout.best))
        branch, best, label = layout.branch(layout.index(picked)), best * with_best, problem.catalogue.label
        self.best.setData(*self._points(best))
        stays, returns = [], []
        for item, path, colour in (
            (self.picked, branch, theme.current().text),
            (self.chosen, chosen, theme.ORANGE),
        ):
            item.setData(*self._points(path), pen=pg.mkPen(colour, width=2.4), symbolBrush=colour, symbol="o")
        for path in (branch, chosen or best):
            x, y = self._points(path)
            if path and layout.nodes["home_mjd"][path[-1]]:
                x, y = [*x, x[-1] // 1 + 1], [*y, y[-1]]
                returns += [(x[-2], y[-2]), (x[-1], y[-1])]
            for at in range(1, len(x) - 1) if problem.events.stay_days else ():
                if not layout.assists[path[at - 1]]:
                    stays += [(x[at], y[at]), tuple(v[at] + _STAY * (v[at + 1] - v[at]) for v in (x, y))]
        self.stays.setData(*np.reshape(stays, (-1, 2)).T, connect="pairs")
        self.returns.setData(*np.reshape(returns, (-1, 2)).T, connect="pairs")
        self._earth.setData(pos=[(0, 0.5), *returns[1::2]])
        names = [
            Name(x, y, _short(problem.catalogue, body), None if fate == Fate.KEPT else theme.FATES[fate][0])
            for (body, fate), x, y in zip(
                layout.nodes[["body", "fate"]].tolist(), layout.x, layout.y, strict=True
            )
        ]
        first = dict.fromkeys([*branch[::-1], *(chosen or best)])
        ends = [Name(0, 0.5, label(problem.launch.body)), *(Name(*end, "Earth") for end in returns[1::2])]
        self.names.marked = ends + [names[index] for index in first]
        self.names.rest = [name for index, name in enumerate(names) if index not in first]
        self.names.update()
        shown = {
            CHOSEN: chosen,
            OTHERS: len(layout.tours) > 1,
            BEST_ESTIMATE: best,
            DELAYED: len(self._delayed.data),
            ASSIST: len(self.planets.data),
            STAY: stays,
            RETURN: returns,
        }
        self.keys = [key for key, needed in shown.items() if needed]

    def show_columns(
        self, last: float | None = None, count: float | None = None, names: bool = False
    ) -> None:
        """All of them, or `count` up to `last`. With `names`, the last column has room for its own."""
        deepest = 3
        if drawn := self.drawn:  # one visit has half of the width, unless assists need it all
            ends = drawn.nodes["depth"] + ((drawn.nodes["home_mjd"] > 0) | drawn.assists)
            deepest = int(ends.max(initial=1 if drawn.assists.any() else 2))
        right = deepest if last is None or count is None else min(deepest, max(last, count))
        left = max(0.0, right - (count or right))
        self.getAxis("bottom").setTickSpacing(levels=[(1 + int(right - left) // 22, 0)])
        air = 0.03 * (right - left)
        self.box.setRange(
            xRange=(left - air, right + max(air, 0.85 * names)), yRange=(-0.03, 1.04), padding=0
        )

    def _points(self, path: list[int]) -> tuple[list[float], list[float]]:
        assert self.drawn
        return [0, *self.drawn.x[path]], [0.5, *self.drawn.y[path]]

    def _draw_edges(self, name: str, rows: Integers, colour: QColor) -> None:
        assert self.drawn
        ends = np.column_stack([self.drawn.parents[rows], rows]).ravel()
        x, y = np.append(self.drawn.x, 0.0)[ends], np.append(self.drawn.y, 0.5)[ends]
        self._edges[name].setData(x, y, pen=pg.mkPen(colour), connect="pairs", antialias=True)
