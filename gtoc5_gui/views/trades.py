"""A run's verified tours as points: final mass against flight time, or against the launch date."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QStackedWidget

from engine.arrays import Floats
from engine.methods.trades.settings import FLIGHT_TIME, LAUNCH_DATE
from engine.problem.tour import State
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.results import Result, Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import STRETCH, LazyView, Line, action_button, column, named, row
from gtoc5_gui.widgets.date_axis import DateAxis
from gtoc5_gui.widgets.form import spin_box
from gtoc5_gui.widgets.plot import Plot

AXES = {"By flight time": FLIGHT_TIME, "By launch date": LAUNCH_DATE}
_MASS = "Final mass (kg), verified"
_BOXES = {"points": ("", " points"), "days": ("± ", " d"), "longest_days": ("within ", " d")}
_HINT = (
    "Pick a tour, and press Flight times for its final mass against flight time, or Launch period for "
    "its final mass against the launch date. Each point is a verified trajectory."
)


def front(days: Floats, mass_kg: Floats) -> np.ndarray:
    """The points that no other beats in both, from the quickest."""
    order = np.lexsort((-mass_kg, days))
    return order[mass_kg[order] > np.maximum.accumulate(np.append(-np.inf, mass_kg[order]))[:-1]]


class TradesView(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.plots = {
            FLIGHT_TIME: Plot("Flight time (d)", _MASS),
            LAUNCH_DATE: Plot("Launch", _MASS, date_axis=DateAxis(session)),
        }
        self._stack, self._items = QStackedWidget(), {}
        for axis, plot in self.plots.items():
            line = plot.plot(pen=pg.mkPen(theme.GREEN, width=1.5), antialias=True)
            dots = pg.ScatterPlotItem(size=8, pen=None, brush=theme.GREEN)
            ring = pg.ScatterPlotItem(size=15, pen=pg.mkPen(theme.ORANGE, width=2), brush=None)
            plot.addItem(dots)
            plot.addItem(ring)
            plot.box.setDefaultPadding(0.06)
            plot.clicked.connect(self._pick)
            plot.hovered.connect(lambda pixel: self._read_out(self._result_at(pixel)))
            self._stack.addWidget(plot)
            self._items[axis] = line, dots, ring
        self.axis, self.readout, self.note = named(QComboBox(), "Axis"), Line(), Line(muted=True)
        self.axis.addItems(list(AXES))
        self.axis.currentIndexChanged.connect(self.invalidate)
        self.boxes = {
            name: spin_box(session.jobs.trade_settings, name, *words, self._change)
            for name, words in _BOXES.items()
        }
        self.boxes["longest_days"].setSpecialValueText("any length")
        self.buttons = {
            name: action_button(actions[name]) for name in ("trade_time", "trade_launch", "export_all")
        }
        *trades, export = self.buttons.values()
        tools = row(*trades, STRETCH, export), row(*self.boxes.values(), STRETCH, self.axis)
        self.setLayout(column(*tools, self._stack, self.readout, self.note, margin=2))
        self._listed: list[Result] = []
        self._points, self._run = np.zeros((2, 0)), Run("")
        for signal in (session.results.changed, session.results.shown, session.dates.changed):
            signal.connect(self.invalidate)

    def _change(self, name: str, value: Any) -> None:
        self.session.jobs.trade_settings = replace(self.session.jobs.trade_settings, **{name: value})

    @property
    def plot(self) -> Plot:
        return self.plots[AXES[self.axis.currentText()]]

    def redraw(self) -> None:
        results, current = self.session.results, self.session.results.current
        if current and current.run is not self._run:
            self._run = current.run
            with QSignalBlocker(self.axis):
                self.axis.setCurrentIndex(int(current.run.details.get("against") == LAUNCH_DATE))
            self.plot.fit()
        own = [each for each in results.all if each.run is self._run and each.tour.state is State.VERIFIED]
        self._listed = [each for each in own if each.tour.score == own[0].tour.score]
        axis, itineraries = AXES[self.axis.currentText()], [each.tour.itinerary for each in self._listed]
        x = [each.flight_days if axis == FLIGHT_TIME else each.launch_mjd for each in itineraries]
        self._points = np.array([x, [each.final_mass_kg for each in itineraries]], float)
        period = np.argsort(x) if self._run.details.get("against") == LAUNCH_DATE else np.zeros(0, int)
        line, dots, ring = self._items[axis]
        line.setData(*self._points[:, front(*self._points) if axis == FLIGHT_TIME else period])
        dots.setData(*self._points)
        ring.setData(*self._points[:, [each is current for each in self._listed]])
        self._stack.setCurrentWidget(self.plot)
        self.plot.say("" if any(each.tour.note for each in self._listed) else _HINT)
        self._read_out(None)

    def figure(self) -> Figure:
        keys = [Key("Verified trajectory", theme.GREEN), Key("On show", theme.ORANGE, "(o")]
        title = f"{self._run.title}: final mass {self.axis.currentText().lower()}"
        about = [each.scenario_title for each in self._listed[:1]] + [self.readout.text()]
        return plots_figure(self, "trade", title, " · ".join(filter(None, about)), keys)

    def _result_at(self, pixel: QPointF) -> Result | None:
        index = self.plot.nearest(pixel, *self._points)
        return None if index is None else self._listed[index]

    def _read_out(self, hovered: Result | None) -> None:
        result = hovered or self.session.results.current
        if result is None or result not in self._listed or self.plot.empty_text:
            self.readout.setText("")
            self.note.setText("")
            return
        self.readout.setText(
            f"Launch {self.session.dates.text(result.tour.itinerary.launch_mjd)}: {result.headline}"
        )
        self.note.setText(f"{result.tour.note} Click a point to show it.".strip())

    def _pick(self, pixel: QPointF) -> None:
        if result := self._result_at(pixel):
            self.session.results.show(result)
