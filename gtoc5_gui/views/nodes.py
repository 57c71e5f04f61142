"""How the tree and the corridor both show nodes: their markers, legend and description."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import renderSymbol
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from engine.arrays import Floats, Integers
from engine.methods.tree import Fate
from gtoc5_gui import theme
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import tooltip
from gtoc5_gui.widgets.plot import Plot

REFRESH_MS = 400


def describe_node(session: Session, node: np.void) -> str:
    assert session.searched
    label, fate = session.searched.problem.catalogue.label, Fate(node["fate"])
    lines = [
        f"Visit {node['depth']}: {label(int(node['body']))} (id {node['body']})",
        f"{session.date_text(node['mjd'])}, day {node['mjd'] - node['launch_mjd']:.0f}",
        f"{node['mass_kg']:.0f} kg after the drop (estimated)",
    ]
    if node["delayed_body"]:
        passed = label(int(node["delayed_body"]))
        lines.append(f"On the way: delayed fly-by of {passed}, {session.date_text(node['delayed_mjd'])}")
    if days := session.searched.problem.encounters.stay_days:
        lines.append(f"Stays at least {days:g} d before it goes on")
    if node["home_mjd"]:
        home = session.date_text(node["home_mjd"])
        lines.append(f"Can return to the Earth on {home} with {node['home_kg']:.0f} kg (estimated)")
    return "\n".join([*lines, "Kept" if fate is Fate.KEPT else f"Cut: {fate.label.lower()}"])


def short_count(count: int) -> str:
    for size, suffix in ((10**9, "G"), (10**6, "M"), (10**3, "k")):
        if count >= 10 * size or (count >= size > 1000):
            return f"{count / size:.{int(count < 100 * size)}f} {suffix}"
    return str(count)


class NodeDots:
    def __init__(self, plot: Plot) -> None:
        self._items = {}
        for fate in Fate:
            colour, symbol = theme.FATES[fate]
            size = 4.5 if fate is Fate.KEPT else 6
            self._items[fate] = pg.ScatterPlotItem(symbol=symbol, size=size, brush=colour, pen=None)
            plot.addItem(self._items[fate], ignoreBounds=True)

    def show(self, x: Floats, y: Floats, fates: Integers) -> None:
        for fate, item in self._items.items():
            if (rows := fates == fate).any() or len(item.data):
                item.setData(x[rows], y[rows])


class FateLegend(QWidget):
    """A key with the count of each fate. A click on a rule hides or shows its nodes."""

    toggled = Signal()

    def __init__(self, counted: bool = True) -> None:
        super().__init__()
        self.hidden: frozenset[Fate] = frozenset()
        self.entries = {fate: self._entry(*theme.FATES[fate]) for fate in Fate}
        for fate, entry in self.entries.items():
            entry.clicked.connect(lambda _=False, fate=fate: self._toggle(fate))
        self._counted = counted
        self._best = self.key("Best branch", theme.ORANGE, "_", "The best so far, by the search's estimate.")
        self._shown: list[QToolButton] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def key(self, text: str, colour: str, symbol: str, help: str) -> QToolButton:
        """An entry for a line or a ring, to be passed to `show_counts`."""
        entry = self._entry(colour, symbol, hollow=True)
        entry.setText(text)
        entry.setToolTip(tooltip(help))
        return entry

    def _entry(self, colour: str, symbol: str, hollow: bool = False) -> QToolButton:
        pen, brush = (pg.mkPen(colour, width=4), None) if hollow else (pg.mkPen(None), colour)
        entry = QToolButton(self, autoRaise=True)
        entry.hide()
        entry.setIconSize(QSize(10, 10))
        entry.setIcon(QIcon(QPixmap.fromImage(renderSymbol(symbol, 20, pen, pg.mkBrush(brush)))))
        entry.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        font = entry.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        entry.setFont(font)
        entry.setFixedHeight(self.fontMetrics().height() + 3)
        return entry

    def show_counts(self, counts: Integers, keys: Sequence[QToolButton] = ()) -> None:
        total = max(1, int(counts.sum()))
        for fate, entry in self.entries.items():
            entry.setText(f"{fate.label}: {short_count(int(counts[fate]))}" if self._counted else fate.label)
            entry.setToolTip(
                f"{counts[fate]:,} nodes, {counts[fate] / total:.2%} of all. Click to hide or show them."
            )
        self._shown = [self._best] * bool(counts.any()) + list(keys)
        self._shown += [entry for fate, entry in self.entries.items() if counts[fate]]
        self._arrange()

    def _arrange(self) -> None:
        """Flow the entries into as many lines as they need."""
        left, top, height = 0, 0, self._best.height()
        for entry in self.findChildren(QToolButton):
            entry.setVisible(entry in self._shown)
        for entry in self._shown:
            width = entry.sizeHint().width()
            if left and left + width > self.width():
                left, top = 0, top + height
            entry.setGeometry(left, top, width, height)
            left += width
        self.setFixedHeight(top + height if self._shown else 0)

    def _toggle(self, fate: Fate) -> None:
        self.hidden ^= {fate}
        font = self.entries[fate].font()
        font.setStrikeOut(fate in self.hidden)
        self.entries[fate].setFont(font)
        self.toggled.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._arrange()
