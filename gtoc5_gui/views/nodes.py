"""How the tree and the corridor both show nodes: their markers, legend and description."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from engine.arrays import Floats, Integers
from engine.methods.tree import Fate
from engine.problem.planets import is_planet
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import DASHES, Key, paint_key
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import tooltip
from gtoc5_gui.widgets.plot import Plot

REFRESH_MS = 500
BEST_ESTIMATE = Key("Best estimate", theme.VERMILION, DASHES)


def describe_node(session: Session, node: np.void, tour: Result | None = None) -> str:
    """`tour` is the one that the node is of, if any."""
    problem = session.paths.problem
    assert problem
    label, fate = problem.catalogue.label, Fate(node["fate"])
    body, passes = int(node["body"]), is_planet(int(node["body"]))
    lines = [
        f"Assist at {problem.bodies.phrase(body)}"
        if passes
        else f"Visit {node['depth']}: {label(body)} (id {body})",
        f"{session.dates.text(node['mjd'])}, day {node['mjd'] - node['launch_mjd']:.0f}",
    ]
    if np.isfinite(node["mass_kg"]):
        when = "" if passes else " after the drop"
        lines.append(f"{node['mass_kg']:.0f} kg{when} ({tour.status if tour else 'estimated'})")
    if node["delayed_body"]:
        passed = label(int(node["delayed_body"]))
        lines.append(f"On the way: delayed fly-by of {passed}, {session.dates.text(node['delayed_mjd'])}")
    if (days := problem.events.stay_days) and not passes:
        lines.append(f"Stays at least {days:g} d before it goes on")
    if node["home_mjd"]:
        home = session.dates.text(node["home_mjd"])
        way = "Returns to the Earth" if tour else "By the estimate, it can return to the Earth"
        lines.append(f"{way} on {home} with {node['home_kg']:.0f} kg")
    if tour:
        return "\n".join([*lines, f"On the way of {tour.caption}"])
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


def fate_keys(counts: Integers, counted: bool = True) -> dict[Fate, Key]:
    return {
        fate: Key(fate.label + f": {short_count(int(counts[fate]))}" * counted, *theme.FATES[fate])
        for fate in Fate
        if counts[fate]
    }


class FateLegend(QWidget):
    """A key with the count of each fate. A click on a rule hides or shows its nodes."""

    toggled = Signal()

    def __init__(self, helps: Mapping[Key, str], counted: bool = True) -> None:
        """`helps` explains the lines and rings that it may have to show."""
        super().__init__()
        self.hidden: frozenset[Fate] = frozenset()
        self.keys: list[Key] = []  # as shown
        self.entries = {fate: self._entry(Key("", *theme.FATES[fate]), "") for fate in Fate}
        for fate, entry in self.entries.items():
            entry.clicked.connect(lambda _=False, fate=fate: self._toggle(fate))
        self._others = {key: self._entry(key, help) for key, help in helps.items()}
        self._counted = counted
        self._shown: list[QToolButton] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def _entry(self, key: Key, help: str) -> QToolButton:
        entry, icon = QToolButton(self, autoRaise=True), QPixmap(28, 20)
        icon.setDevicePixelRatio(2)
        icon.fill(Qt.GlobalColor.transparent)
        with QPainter(icon) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            paint_key(painter, key, QPointF(7, 5))
        entry.hide()
        entry.setText(key.text)
        entry.setToolTip(tooltip(help))
        entry.setIconSize(QSize(14, 10))
        entry.setIcon(QIcon(icon))
        entry.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        font = entry.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        entry.setFont(font)
        entry.setFixedHeight(self.fontMetrics().height() + 3)
        return entry

    def show_counts(self, counts: Integers, others: Sequence[Key] = ()) -> None:
        total, fates = max(1, int(counts.sum())), fate_keys(counts, self._counted)
        for fate, key in fates.items():
            self.entries[fate].setText(key.text)
            self.entries[fate].setToolTip(
                f"{counts[fate]:,} nodes, {counts[fate] / total:.2%} of all. Click to hide or show them."
            )
        self.keys = [*others, *(key for fate, key in fates.items() if fate not in self.hidden)]
        self._shown = [self._others[key] for key in others] + [self.entries[fate] for fate in fates]
        self._arrange()

    def _arrange(self) -> None:
        """Flow the entries into as many lines as they need."""
        left, top, height = 0, 0, self.entries[Fate.KEPT].height()
        for entry in (*self.entries.values(), *self._others.values()):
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
