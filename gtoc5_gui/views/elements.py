"""The a–e and a–i plots of the catalogue."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QGuiApplication, QPolygonF
from PySide6.QtWidgets import QButtonGroup, QToolTip

from engine.arrays import Integers
from engine.problem.problem import MARKS
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.shortcuts import CONTROL
from gtoc5_gui.state.asteroid_rows import asteroid_rows
from gtoc5_gui.state.asteroids import AsteroidIndex
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import (
    STRETCH,
    LazyView,
    button,
    column,
    key_label,
    key_text,
    row,
    tooltip,
)
from gtoc5_gui.widgets.cloud import Cloud, Points, SelectingBox, inside
from gtoc5_gui.widgets.colouring import ColourBox, mixed, shades, shades_title
from gtoc5_gui.widgets.plot import Plot

_MOST_HOVERED = 100_000
_TOOL_HELP = {
    "Box": f"Drag a box to select. Shift or {CONTROL} adds to the selection.",
    "Lasso": f"Draw round asteroids to select them. Shift or {CONTROL} adds to the selection.",
    "Pan": "Drag to pan. The wheel zooms, and a double click fits.",
}


class ElementsView(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.plots = {
            "e": Plot("", "e", view_box=SelectingBox()),
            "i": Plot("a (AU)", "i (°)", view_box=SelectingBox()),
        }
        self.plots["i"].setXLink(self.plots["e"])
        self._clouds = {name: Cloud() for name in self.plots}
        marks = [actions[f"mark_{mark}"] for mark in (*MARKS, "none")]
        for name, plot in self.plots.items():
            plot.getAxis("left").setWidth(46)
            plot.addItem(self._clouds[name], ignoreBounds=True)
            plot.fit = self._fit
            plot.box.outlined.connect(lambda outline, name=name: self._select_within(name, outline))
            plot.clicked.connect(lambda pixel, name=name: self._select(self._rows_at(name, pixel)))
            plot.hovered.connect(lambda pixel, name=name: self._hover(name, pixel))
            plot.menu_opening.connect(lambda menu, _: menu.addActions(marks))
        self.tools = {tool: button(tool, _TOOL_HELP[tool]) for tool in SelectingBox.TOOLS}
        group = QButtonGroup(self)
        for tool in self.tools.values():
            group.addButton(tool)
        self.tools["Box"].setChecked(True)
        group.buttonClicked.connect(lambda tool: self._use(tool.text()))
        self.key, self.colour = key_label(), ColourBox(session)
        self.setLayout(
            column(row(*self.tools.values(), STRETCH, self.colour), *self.plots.values(), self.key, margin=2)
        )
        self._passing: Integers = np.zeros(0, int)
        self._keys: list[Key] = []
        self._by = ""
        self._fitted: AsteroidIndex | None = None
        for signal in (
            session.editor.changed,
            session.selection.changed,
            session.selection.filter_changed,
            session.results.shown,
        ):
            signal.connect(self.invalidate)

    def redraw(self) -> None:
        session, colours = self.session, theme.current()
        index, shown = session.document.asteroids, session.results.current
        passes = session.selection.passing()
        self._passing = np.flatnonzero(passes)
        visited = shown.tour.itinerary.asteroids if shown and session.library.is_native(shown) else ()
        groups: list[tuple[str, Integers, Any, float]]
        groups = [("", np.flatnonzero(~passes), colours.line, 0.5), ("", self._passing, theme.NEUTRAL, 1.0)]
        classes = shades(index.catalogue, by, self._passing) if (by := self.colour.refresh()) else []
        if classes:
            groups[1] = "", *mixed(classes), 1.3
        groups.append(("Selected", index.rows_of(session.selection.bodies), colours.text, 4.2))
        for mark in MARKS:
            groups.append(
                (
                    mark.capitalize(),
                    index.rows_of(getattr(session.document.picks, mark)),
                    theme.MARKS[mark],
                    3,
                )
            )
        groups.append(("In the tour", index.rows_of(visited), theme.ORANGE, 2.3))
        for name, cloud in self._clouds.items():
            a, y = index.columns["a"], index.columns[name]
            cloud.set_layers([Points(a[rows], y[rows], colour, radius) for _, rows, colour, radius in groups])
        self._keys = [Key(text, colour) for text, colour, _ in classes]
        self._keys += [Key(title, colour) for title, rows, colour, _ in groups[2:] if len(rows)]
        self._by = shades_title(index.catalogue, by) if by else ""
        self.key.setText(
            key_text(self._keys if by else [(each[0], each[2]) for each in groups[2:]], self._by)
        )
        if self._fitted is not index:
            self._fit()

    def figure(self) -> Figure:
        catalogue = self.session.problem.catalogue
        shown = f"{len(self._passing):,} of {len(catalogue):,} asteroids pass the filters. {self._by}"
        rows = partial(asteroid_rows, self.session, self._passing)
        return plots_figure(self, "map", f"The orbits of {catalogue.title}", shown, self._keys, rows)

    def _fit(self) -> None:
        """Leave out the few far orbits that would squeeze the rest into a corner."""
        index = self._fitted = self.session.document.asteroids
        rows = self._passing if len(self._passing) else np.arange(len(index.catalogue))
        rows = rows[:: 1 + len(rows) // 20_000]
        for name, plot in self.plots.items():
            a, y = (
                np.quantile(index.columns[each][rows], [0, 0.995], method="higher") for each in ("a", name)
            )
            plot.box.setRange(xRange=a, yRange=y, padding=0.04)

    def _use(self, tool: str) -> None:
        for plot in self.plots.values():
            plot.box.tool = tool

    def _rows_at(self, name: str, pixel: QPointF) -> Integers:
        columns, rows = self.session.document.asteroids.columns, self._passing
        found = self.plots[name].nearest(pixel, columns["a"][rows], columns[name][rows])
        return rows[:0] if found is None else rows[found : found + 1]

    def _select_within(self, name: str, outline: QPolygonF) -> None:
        columns, rows = self.session.document.asteroids.columns, self._passing
        self._select(rows[inside(outline, columns["a"][rows], columns[name][rows])])

    def _select(self, rows: Integers) -> None:
        bodies = self.session.problem.catalogue.ids[rows].tolist()
        adding = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
        if QGuiApplication.keyboardModifiers() & adding:
            bodies = dict.fromkeys([*self.session.selection.bodies, *bodies])
        self.session.selection.select(bodies)

    def _hover(self, name: str, pixel: QPointF) -> None:
        index, text = self.session.document.asteroids, ""
        for at in self._rows_at(name, pixel) if len(self._passing) <= _MOST_HOVERED else ():
            body, (a, e, i) = int(index.catalogue.ids[at]), (index.columns[each][at] for each in "aei")
            lines = f"{index.catalogue.label(body)} (id {body})", f"a {a:.3f} AU, e {e:.3f}, i {i:.2f}°"
            text = tooltip("\n".join([*lines, index.catalogue.facts_text(body)]).strip())
        QToolTip.showText(self.plots[name].mapToGlobal(pixel.toPoint()), text, self.plots[name])
