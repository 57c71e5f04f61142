"""A run's verified tours as points: final mass against flight time, or against the launch date."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QStackedWidget

from engine.arrays import Floats
from engine.formats.legs import departure
from engine.formats.points import POINT_HEADER, point_cells
from engine.methods.trades.settings import FLIGHT_TIME, LAUNCH_DATE
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.pictures.saving import figure_of
from gtoc5_gui.state.results import Result, Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.trades import is_period
from gtoc5_gui.views.sweep import SweepView
from gtoc5_gui.widgets.basics import STRETCH, LazyView, Line, action_button, column, named, row
from gtoc5_gui.widgets.date_axis import DateAxis
from gtoc5_gui.widgets.form import spin_box
from gtoc5_gui.widgets.plot import Plot

AXES = {"By flight time": FLIGHT_TIME, "By launch date": LAUNCH_DATE}
_MASS = "Final mass (kg), verified"
_BOXES = {"points": ("", " points"), "days": ("± ", " d"), "longest_days": ("within ", " d")}
_HINT = (
    "Pick a tour, and press Flight times for its final mass against flight time, or Launch period for "
    "its final mass against the launch date. Sweep varies the power, the engine or any other setting. Each "
    "point is a verified trajectory."
)


def front(days: Floats, mass_kg: Floats) -> np.ndarray:
    """The points that no other beats in both, from the quickest."""
    order = np.lexsort((-mass_kg, days))
    return order[mass_kg[order] > np.maximum.accumulate(np.append(-np.inf, mass_kg[order]))[:-1]]


class CurveView(LazyView):
    def __init__(self, session: Session) -> None:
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
            plot.getAxis("left").setWidth(56)
            plot.box.setDefaultPadding(0.06)
            plot.clicked.connect(self._pick)
            plot.hovered.connect(lambda pixel: self._read_out(self._result_at(pixel)))
            self._stack.addWidget(plot)
            self._items[axis] = line, dots, ring
        self.axis, self.readout, self.note = named(QComboBox(), "Axis"), Line(), Line(muted=True)
        self.axis.addItems(list(AXES))
        self.axis.currentIndexChanged.connect(self.invalidate)
        self.setLayout(column(self._stack, self.readout, self.note))
        self._listed: list[Result] = []
        self._points, self._run = np.zeros((2, 0)), Run("")
        for signal in (session.results.changed, session.results.shown, session.dates.changed):
            signal.connect(self.invalidate)

    @property
    def plot(self) -> Plot:
        return self.plots[AXES[self.axis.currentText()]]

    def redraw(self) -> None:
        current = self.session.results.current
        if current and current.run is not self._run:
            self._run = current.run
            with QSignalBlocker(self.axis):
                self.axis.setCurrentIndex(int(is_period(current.run)))
            self.plot.fit()
        self._listed = self.session.library.trades.points(self._run)
        axis, itineraries = AXES[self.axis.currentText()], [each.tour.itinerary for each in self._listed]
        x = [each.flight_days if axis == FLIGHT_TIME else each.launch_mjd for each in itineraries]
        self._points = np.array([x, [each.final_mass_kg for each in itineraries]], float)
        period = np.argsort(x) if is_period(self._run) else np.zeros(0, int)
        line, dots, ring = self._items[axis]
        line.setData(*self._points[:, front(*self._points) if axis == FLIGHT_TIME else period])
        dots.setData(*self._points)
        ring.setData(*self._points[:, [each is current for each in self._listed]])
        self._stack.setCurrentWidget(self.plot)
        self.plot.say("" if self.session.library.trades.curve else _HINT)
        self._read_out(None)

    def figure(self) -> Figure:
        keys = [Key("Verified trajectory", theme.GREEN), Key("On show", theme.ORANGE, "(o")]
        title = f"{self._run.title}: final mass {self.axis.currentText().lower()}"
        about = [each.scenario_title for each in self._listed[:1]] + [self.readout.text()]
        return plots_figure(self, "trade", title, " · ".join(filter(None, about)), keys, self._csv_rows)

    def _csv_rows(self) -> list[Sequence[object]]:
        return [POINT_HEADER, *(point_cells(each.problem, each.tour) for each in self._listed)]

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
        c3, declination = departure(result.problem, result.tour)
        launch = f"C3 {c3:.2f} km²/s²" + ("" if declination is None else f", declination {declination:z.1f}°")
        self.note.setText(f"{launch}. {result.tour.note}")

    def _pick(self, pixel: QPointF) -> None:
        if result := self._result_at(pixel):
            self.session.results.show(result)


class TradesView(LazyView):
    """The curve or the sweep that the tour on show belongs to."""

    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, self.curve, self.sweep = session, CurveView(session), SweepView(session)
        names = "trade_time", "trade_launch", "sweep", "export_trade"
        self.buttons = {name: action_button(actions[name]) for name in names}
        *trades, export = self.buttons.values()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.curve)
        self._pages.addWidget(self.sweep)
        self.boxes = {
            name: spin_box(session.jobs.trade_settings, name, *words, self._change)
            for name, words in _BOXES.items()
        }
        self.boxes["longest_days"].setSpecialValueText("any length")
        settings = row(*self.boxes.values(), STRETCH, self.curve.axis, self.sweep.tools)
        self.setLayout(column(row(*trades, STRETCH, export), settings, self._pages, margin=2))
        self.sweep.tools.hide()
        session.results.shown.connect(self.invalidate)
        session.runs.changed.connect(self.invalidate)

    def _change(self, name: str, value: Any) -> None:
        self.session.jobs.trade_settings = replace(self.session.jobs.trade_settings, **{name: value})

    def redraw(self) -> None:
        is_sweep = self.session.library.trades.shows_sweep
        self._pages.setCurrentIndex(int(is_sweep))
        self.curve.axis.setVisible(not is_sweep)
        self.sweep.tools.setVisible(is_sweep)

    def figure(self) -> Figure:
        return figure_of(self._pages.currentWidget())
