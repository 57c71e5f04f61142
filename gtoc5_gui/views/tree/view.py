"""The live search tree, as in Figure 3 of the paper: the start at the left, and a column for each visit."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QAction, QColor, QPainter, QResizeEvent
from PySide6.QtWidgets import QComboBox, QMenu, QToolTip

from engine.arrays import Integers
from engine.methods.tree import ROOT, TREE_NODE, Fate
from gtoc5_gui import theme
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.tree import Layout
from gtoc5_gui.views.nodes import REFRESH_MS, FateLegend, NodeDots, describe_node
from gtoc5_gui.widgets.basics import (
    STRETCH,
    LazyView,
    Line,
    action_button,
    button,
    column,
    named,
    row,
    tooltip,
)
from gtoc5_gui.widgets.plot import Plot

DETAIL = {"Few nodes": 26, "Some nodes": 14, "Many nodes": 5}  # pixels of a column for each kept node
NODE_ACTIONS = ("search_on", "optimise_branch", "exclude_node")
_MOST_LABELS = 160
_STAY = 0.3  # the length of its mark, in columns


class _Names(pg.GraphicsObject):
    """Asteroid names beside nodes: always those of the marked branches, and the rest once there is room."""

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self._plot = plot
        self.layout: Layout | None = None
        self.first: list[int] = []
        self.label = str
        self.ends: list[tuple[QPointF, str]] = []  # the start, and the returns
        self.drawn: list[str] = []

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self.layout is None:
            return
        layout, view, colours = self.layout, self.viewRect().normalized(), theme.current()
        x, y = layout.nodes["depth"], layout.y
        inside = (x >= view.left()) & (x <= view.right()) & (y >= view.top()) & (y <= view.bottom())
        first = [index for index in self.first if inside[index]]
        transform, font = painter.transform(), painter.font()
        roomy = transform.m11() > 4 * painter.fontMetrics().height()  # between two columns
        rest = np.flatnonzero(inside).tolist() if roomy and inside.sum() <= _MOST_LABELS else []
        bounds = transform.mapRect(view)
        font.setPointSizeF(font.pointSizeF() * 0.85)
        painter.resetTransform()
        painter.setFont(font)
        metrics, taken, self.drawn = painter.fontMetrics(), list[QRectF](), []
        height = metrics.height()
        names = [(*end, True) for end in self.ends] + [
            (QPointF(x[index], y[index]), self.label(int(layout.nodes["body"][index])), index in first)
            for index in dict.fromkeys(first + rest)
        ]
        for point, name, marked in names:
            at, width = transform.map(point), metrics.horizontalAdvance(name) + 4
            tiers = (-height - 4, 4, -2 * height - 4, height + 4)
            corners = [(-width / 2, down) for down in tiers] if marked else [(5, -height / 2)]
            boxes = [QRectF(at.x() + right, at.y() + down, width, height) for right, down in corners]
            for box in boxes if marked else ():
                box.moveLeft(max(bounds.left(), min(box.left(), bounds.right() - width)))
            free = [box for box in boxes if not any(box.intersects(other) for other in taken)]
            if bounds.contains(at) and free and bounds.contains(box := free[0]):
                taken.append(box)
                self.drawn.append(name)
                painter.fillRect(box, theme.faded(colours.base, 0.85))
                if abs(box.center().y() - at.y()) > height:
                    painter.setPen(theme.faded(colours.muted, 0.6))
                    painter.drawLine(at, QPointF(at.x(), min(max(at.y(), box.top()), box.bottom())))
                painter.setPen(QColor(colours.text if marked else colours.muted))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)


class TreeView(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.drawn: Layout | None = None
        self.plot = Plot("Visit")
        self.plot.plotItem.hideAxis("left")
        self.plot.box.disableAutoRange()
        self.plot.fit = self._fit
        self._edges = {
            name: pg.PlotCurveItem(connect="pairs", skipFiniteCheck=True) for name in ("cut", "kept")
        }
        self._dots = NodeDots(self.plot)
        self._delayed = pg.ScatterPlotItem(size=11, brush=None, pen=pg.mkPen(theme.DELAYED, width=1.5))
        self._best, self._picked = (
            pg.PlotDataItem(antialias=True, symbolSize=7, symbolPen=None) for _ in range(2)
        )
        self._earth = pg.ScatterPlotItem([0], [0.5], size=13, brush=theme.BLUE, pen=None)
        self.stays = pg.PlotCurveItem(connect="pairs", pen=pg.mkPen(theme.STAY, width=6))
        self.returns = pg.PlotCurveItem(
            connect="pairs", pen=pg.mkPen(theme.YELLOW, width=2.2, style=Qt.PenStyle.DashLine)
        )
        self.names = _Names(self.plot)
        marks = self._best, self._picked, self.returns, self.stays, self._delayed, self._earth
        for height, item in enumerate((*self._edges.values(), *marks)):
            item.setZValue(-1 if height < len(self._edges) else height)
            self.plot.addItem(item)
        self.names.setZValue(10)
        self.plot.addItem(self.names, ignoreBounds=True)

        self.legend = FateLegend()
        help = "The leg to this node passes through an asteroid that was met earlier."
        self._delayed_key = self.legend.key("Delayed fly-by", theme.DELAYED, "o", help)
        self._stay_key = self.legend.key(
            "Stay", theme.STAY, "_", "The spacecraft stays here before it goes on."
        )
        self._return_key = self.legend.key("Return", theme.YELLOW, "_", "The way home from a marked branch.")
        self.count = Line()
        self.hold = button("Hold", "Keep the picture still while the search goes on.")
        self.detail = named(QComboBox(), "Nodes drawn")
        self.detail.setToolTip(tooltip("How many nodes of each visit are drawn. All are counted."))
        self.detail.addItems(list(DETAIL))
        self.detail.setCurrentIndex(1)
        self._actions = [actions[name] for name in NODE_ACTIONS]
        self.setLayout(
            column(
                row(*map(action_button, self._actions), STRETCH, self.hold, self.detail),
                self.plot,
                self.legend,
                self.count,
                margin=2,
            )
        )

        self._fitted = True
        self._tree = session.tree
        self._pace = QTimer(self, singleShot=True, interval=REFRESH_MS)
        self._pace.timeout.connect(self.invalidate)
        session.tree_changed.connect(self._on_growth)
        session.results.shown.connect(self._mark_branches)
        session.node_picked.connect(self._mark_branches)
        self.legend.toggled.connect(self._relay)
        self.detail.currentIndexChanged.connect(self._relay)
        self.hold.toggled.connect(self.invalidate)
        self.plot.box.sigRangeChangedManually.connect(self._on_zoom)
        self.plot.clicked.connect(self._pick)
        self.plot.hovered.connect(self._hover)
        self.plot.menu_opening.connect(self._fill_menu)

    def node_at(self, pixel: QPointF) -> int | None:
        return self.plot.nearest(pixel, self.drawn.nodes["depth"], self.drawn.y) if self.drawn else None

    def redraw(self) -> None:
        started, tree = time.monotonic(), self.session.tree
        if tree is not self._tree:
            self._tree, self._fitted, self.drawn = tree, True, None
            self.hold.setChecked(False)
        if self.drawn is None or not self.hold.isChecked():
            per_column = max(200, self.plot.height()) // DETAIL[self.detail.currentText()]
            self.drawn = tree.layout(per_column, self.legend.hidden)
        layout, nodes, dark = self.drawn, self.drawn.nodes, theme.current() is theme.DARK
        kept = nodes["fate"] == Fate.KEPT
        self._draw_edges("cut", np.flatnonzero(~kept), theme.faded(theme.NEUTRAL, 0.22))
        self._draw_edges("kept", np.flatnonzero(kept), theme.faded(theme.BLUE, 0.55 if dark else 0.4))
        self._dots.show(nodes["depth"], layout.y, nodes["fate"])
        delayed = kept & (nodes["delayed_body"] != 0)
        self._delayed.setData(nodes["depth"][delayed], layout.y[delayed])
        self._mark_branches()
        if self._fitted:
            self._fit()
        keys = {
            self._delayed_key: delayed.any(),
            self._stay_key: len(self.stays.getData()[0]),
            self._return_key: len(self.returns.getData()[0]),
        }
        self.legend.show_counts(tree.counts, [key for key, needed in keys.items() if needed])
        self.count.setText(f"Drawing {len(nodes):,} of {int(tree.counts.sum()):,} nodes. Zoom in for names.")
        self.plot.say("" if len(nodes) else self._why_empty())
        self._pace.setInterval(max(REFRESH_MS, round(10_000 * (time.monotonic() - started))))

    def _why_empty(self) -> str:
        if self.session.busy:
            return "The tree appears with the search's first nodes.\nThe very first run has to compile first."
        return "The search gave no nodes to draw."

    def _draw_edges(self, name: str, rows: Integers, colour: QColor) -> None:
        assert self.drawn
        depth, y = self.drawn.nodes["depth"][rows], np.append(self.drawn.y, 0.5)
        ends = np.column_stack([y[self.drawn.parents[rows]], y[rows]])
        x = np.column_stack([depth - 1.0, depth]).ravel()
        self._edges[name].setData(x, ends.ravel(), pen=pg.mkPen(colour), connect="pairs", antialias=True)

    def _mark_branches(self) -> None:
        if (layout := self.drawn) is None or (job := self.session.searched) is None:
            return
        tree, first, stays, returns = self.session.tree, [], [], []
        picked = tree.picked if self.session.branch else ROOT
        for item, node, colour in (
            (self._picked, picked, theme.current().text),
            (self._best, layout.best, theme.ORANGE),
        ):
            branch = layout.branch(layout.index(node))
            x, y = [0, *layout.nodes["depth"][branch]], [0.5, *layout.y[branch]]
            item.setData(x, y, pen=pg.mkPen(colour, width=2.2), symbolBrush=colour, symbol="o")
            first += branch[::-1]
            if branch and layout.nodes["home_mjd"][branch[-1]]:
                x, y = [*x, x[-1] + 1], [*y, y[-1]]
                returns += [(x[-2], y[-2]), (x[-1], y[-1])]
            for at in range(1, len(x) - 1) if job.problem.encounters.stay_days else ():
                stays += [(x[at], y[at]), (x[at] + _STAY, y[at] + _STAY * (y[at + 1] - y[at]))]
        self.stays.setData(*np.reshape(stays, (-1, 2)).T, connect="pairs")
        self.returns.setData(*np.reshape(returns, (-1, 2)).T, connect="pairs")
        ends = [(0, 0.5), *returns[1::2]]
        self._earth.setData(pos=ends)
        titles = [job.problem.catalogue.label(job.problem.launch.body), *["Earth"] * (len(ends) - 1)]
        self.names.ends = [(QPointF(*end), title) for end, title in zip(ends, titles, strict=True)]
        self.names.layout, self.names.first = layout, first
        self.names.label = job.problem.catalogue.label  # type: ignore[assignment]
        self.names.update()

    def _fit(self) -> None:
        self._fitted = True
        nodes = self.drawn.nodes if self.drawn else np.zeros(0, TREE_NODE)
        deepest = int((nodes["depth"] + (nodes["home_mjd"] > 0)).max(initial=3))
        self.plot.getAxis("bottom").setTickSpacing(levels=[(1 + deepest // 22, 0)])
        self.plot.box.setRange(xRange=(-0.03 * deepest, 1.03 * deepest), yRange=(-0.02, 1.05), padding=0)

    def _on_zoom(self) -> None:
        self._fitted = False

    def _on_growth(self) -> None:
        if self.session.tree is not self._tree:
            self.invalidate()
        elif not self._pace.isActive():
            self._pace.start()

    def _relay(self) -> None:
        self.drawn = None
        self.invalidate()

    def _pick(self, pixel: QPointF) -> bool:
        index = self.node_at(pixel)
        if self.drawn and index is not None:
            self.session.pick_node(self.drawn, index)
        return index is not None

    def _hover(self, pixel: QPointF) -> None:
        index = self.node_at(pixel)
        text = ""
        if self.drawn and index is not None:
            text = tooltip(describe_node(self.session, self.drawn.nodes[index]))
        QToolTip.showText(self.plot.mapToGlobal(pixel.toPoint()), text, self.plot)

    def _fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        if self._pick(pixel):
            menu.addActions(self._actions)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._on_growth()

    def leaveEvent(self, event: QEvent) -> None:
        QToolTip.hideText()
