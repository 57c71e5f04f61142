"""Plots against time: the shown tour's mass, thrust, distance and elements; or its geometry."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QStackedWidget

from engine.arrays import Floats
from engine.problem.scenario import YEAR_DAYS
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import DASHES, LINE, Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.flight import Flight
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, Line, button, column, holding, row
from gtoc5_gui.widgets.plot import Plot
from gtoc5_gui.widgets.shading import Shading

QUANTITIES: dict[str, Callable[[Flight], Floats]] = {
    "Power (kW)": lambda flight: flight.engines.power_kw,
    "Engines on": lambda flight: flight.engines_running,
    "Mass (kg)": lambda flight: flight.mass_kg,
    "Sun (AU)": lambda flight: flight.distance_au,
    "Thrust (N)": lambda flight: flight.thrust_size_n,
    "a (AU)": lambda flight: flight.elements[0],
    "e": lambda flight: flight.elements[1],
    "i (°)": lambda flight: flight.elements[2],
}
GEOMETRY: dict[str, Callable[[Flight], Floats]] = {
    "Earth (AU)": lambda flight: flight.geometry.earth_au,
    "Light time (min)": lambda flight: flight.geometry.light_minutes,
    "Sun-Earth-craft (°)": lambda flight: flight.geometry.elongation_deg,
    "Thrust to Sun (°)": lambda flight: flight.geometry.thrust_sun_deg,
}
_ELONGATION, _SUN = "Sun-Earth-craft (°)", "Sun (AU)"
_SOLAR_ONLY = ("Power (kW)", "Engines on")
_YEARS = "Years from launch"
_THRUST = "Thrust (N)"
_CELLS = (
    (0, 0, 3),
    (0, 3, 3),
    (1, 0, 3),
    (1, 3, 3),
    (2, 0, 6),
    (3, 0, 2),
    (3, 2, 2),
    (3, 4, 2),
)  # row, column, span
_GEOMETRY_CELLS = (0, 0, 3), (0, 3, 3), (1, 0, 6), (2, 0, 6)
_BIN_PIXELS = 7


def _thrust_steps(flight: Flight, days: int) -> tuple[Floats, Floats]:
    """Years and newtons, as steps of so many days with the same impulse; for 0, as flown."""
    times, thrust_n = flight.mjd - flight.mjd[0], flight.thrust_size_n[:-1]
    if days:
        impulses = np.append(0, np.cumsum(thrust_n * np.diff(times)))
        edges = np.append(np.arange(0, times[-1] - 1e-6, days), times[-1])
        times, thrust_n = edges, np.diff(np.interp(edges, times, impulses)) / np.diff(edges)
    else:
        times, thrust_n = np.append(times[:-1][np.diff(times) > 0], times[-1]), thrust_n[np.diff(times) > 0]
    return np.repeat(times, 2)[1:-1] / YEAR_DAYS, np.repeat(thrust_n, 2)


class HistoriesView(LazyView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.plots: dict[str, Plot] = {}
        self.cursors: list[pg.InfiniteLine] = []
        self.curves: dict[str, tuple[pg.PlotDataItem, pg.PlotDataItem]] = {}
        self.note = Line()
        self.shadings: list[Shading] = []
        self._grid, self._pages = self._plots_of(QUANTITIES, _CELLS), QStackedWidget()
        for grid in (self._grid, self._plots_of(GEOMETRY, _GEOMETRY_CELLS)):
            self._pages.addWidget(holding(grid))
        self.geometry_button = button(
            "Geometry", "Distance from the Earth, light time, and angles to the Sun."
        )
        self.geometry_button.toggled.connect(lambda shown: self._pages.setCurrentIndex(int(shown)))
        self.geometry_button.toggled.connect(self.invalidate)
        dashes = pg.mkPen(theme.NEUTRAL, style=Qt.PenStyle.DashLine)
        self.bounds = {
            name: self.plots[name].plot(pen=dashes, connect="pairs") for name in (_SUN, _ELONGATION)
        }
        self.limit = self.plots["Thrust (N)"].plot(pen=dashes)
        self.stays = self.plots["Thrust (N)"].plot(pen=pg.mkPen(theme.STAY, width=4))
        self.plots["Engines on"].getAxis("left").setTickSpacing(levels=[(1, 0)])
        self.setLayout(column(self._pages, row(self.geometry_button, self.note), margin=2))
        self.plots[_THRUST].box.sigXRangeChanged.connect(self._draw_thrust)
        self.plots[_THRUST].box.sigResized.connect(self._draw_thrust)
        session.clock.focused.connect(self.invalidate)
        session.clock.moved.connect(self._move_cursors)

    def _plots_of(self, names: Iterable[str], cells: Sequence[tuple[int, int, int]]) -> QGridLayout:
        grid, last = QGridLayout(), cells[-1][0]
        grid.setSpacing(0)
        grid.setContentsMargins(0, 0, 0, 0)
        for name, (line, place, span) in zip(names, cells, strict=True):
            plot = self._plot(name, _YEARS if line == last else "")
            plot.getAxis("left").setWidth(70 if place == 0 else 54)
            grid.addWidget(plot, line, place, 1, span)
            grid.setRowStretch(line, 6 if line == last else 5)
        for place in range(grid.columnCount()):
            grid.setColumnStretch(place, 1)
        return grid

    def _plot(self, name: str, x_label: str) -> Plot:
        plot = self.plots[name] = Plot(x_label, name)
        plot.box.setMouseEnabled(y=False)
        plot.box.setAutoVisible(y=True)
        plot.fit = self._fit
        plot.box.sigRangeChangedManually.connect(lambda _: self._show_span(*plot.box.viewRange()[0]))
        other = plot.plot(pen=theme.PURPLE, connect="finite", antialias=True)
        own = plot.plot(
            pen=theme.THRUST if "Thrust" in name else theme.BLUE, connect="finite", antialias=True
        )
        self.curves[name] = own, other
        if name == _THRUST:
            own.setFillLevel(0)
            own.setFillBrush(theme.faded(theme.THRUST, 0.35))
        cursor = pg.InfiniteLine(pen=theme.VERMILION, movable=True)
        cursor.sigDragged.connect(lambda line: self._move_to(line.value()))
        plot.addItem(cursor, ignoreBounds=True)
        plot.clicked.connect(lambda pixel: self._move_to(plot.to_data(pixel)[0]))
        self.cursors.append(cursor)
        self.shadings.append(Shading(plot, theme.CONJUNCTION))
        return plot

    def redraw(self) -> None:
        results = self.session.results
        for name, quantity in (QUANTITIES | GEOMETRY).items():
            known = False
            for curve, result in zip(self.curves[name], (results.current, results.compared), strict=True):
                if result and np.isfinite(values := quantity(result.flight)).any():
                    curve.setData((result.flight.mjd - result.flight.mjd[0]) / YEAR_DAYS, values)
                    known = True
                else:
                    curve.setData([], [])
            missing = "known once the tour is optimised" if results.current else "pick a tour"
            self.plots[name].say("" if known else f"{name}:\n{missing}")
        note = f"{self._draw_rules()} Click a plot, or drag its line, to set the date.".strip()
        if results.current and results.current.flight.is_sketch:
            note = "Estimate: these curves are those of a sketch."
        if other := results.compared:
            note = f"Purple: {other.headline}, {other.status}."
        self.note.setText(note)
        self._fit()
        self._draw_thrust()
        self._move_cursors()

    def figure(self) -> Figure:
        result, other = self.session.results.current, self.session.results.compared
        keys = [Key("Limit", theme.NEUTRAL, DASHES), Key("The date on show", theme.VERMILION, LINE)]
        if result and result.flight.staying.any() and not self.geometry_button.isChecked():
            keys.append(Key("Stay", theme.STAY, LINE))
        keys += [Key("Solar conjunction", theme.CONJUNCTION, "s")] if self.shadings[0].spans else []
        keys += [Key(other.caption, theme.PURPLE, LINE)] if other else []
        about = result.scenario_title + " · Estimate: a sketch" * result.flight.is_sketch if result else ""
        return plots_figure(self, "plots", result.caption if result else "", about, keys)

    def _draw_thrust(self) -> None:
        """Where a day is less than a pixel, the mean of a few pixels' days: on and off would be a barcode."""
        plot, results, days = self.plots[_THRUST], self.session.results, 0
        if results.current:
            days = int(np.ptp(plot.box.viewRange()[0]) * YEAR_DAYS * _BIN_PIXELS / max(plot.box.width(), 100))
        for curve, result in zip(self.curves[_THRUST], (results.current, results.compared), strict=True):
            if result and not result.flight.is_sketch:
                curve.setData(*_thrust_steps(result.flight, days if days > _BIN_PIXELS else 0))
        plot.setLabel("left", f"Thrust (N)<br>mean of {days} d" if days > _BIN_PIXELS else _THRUST)

    def _draw_rules(self) -> str:
        """Draw the limits, the stays and the conjunctions, and return their key."""
        result = self.session.results.current
        solar = result is not None and result.problem.propulsion.is_solar
        for name in _SOLAR_ONLY:
            self.plots[name].setVisible(solar)
        self._grid.setRowStretch(0, 5 * solar)
        spans = [(self._years(a), self._years(b)) for a, b in (result.conjunctions_mjd if result else ())]
        for shading in self.shadings:
            shading.shade(spans)
        if result is None:
            return ""
        flight = result.flight
        years = (flight.mjd - flight.mjd[0]) / YEAR_DAYS
        self.limit.setData(years, flight.engines.limit_n)
        self.stays.setData(years, np.zeros(len(years)), connect=flight.staying)
        limits = result.problem.geometry
        values = {
            _SUN: (limits.least_sun_au, limits.most_sun_au),
            _ELONGATION: (limits.least_elongation_deg,),
        }
        for name, curve in self.bounds.items():
            stated = [value for value in values[name] if 0 < value < np.inf]
            curve.setData(np.tile(years[[0, -1]], len(stated)), np.repeat(stated, 2))
        stays = flight.staying.any() and not self.geometry_button.isChecked()
        keys = {"Shaded: conjunctions.": spans, "Dashed: limits.": True, "Green: stays.": stays}
        return " ".join(key for key, is_drawn in keys.items() if is_drawn)

    def _years(self, mjd: float) -> float:
        events = self.session.clock.events
        return (mjd - events[0].mjd) / YEAR_DAYS if events else 0.0

    def _fit(self) -> None:
        self._show_span(*map(self._years, self.session.clock.span))

    def _show_span(self, start: float, end: float) -> None:
        for plot in self.plots.values():
            plot.box.setXRange(start, end, padding=0)
            plot.box.enableAutoRange(axis="y")

    def _move_to(self, years: float) -> None:
        if events := self.session.clock.events:
            self.session.clock.move_to(events[0].mjd + years * YEAR_DAYS)

    def _move_cursors(self) -> None:
        if self.isVisible():
            for cursor in self.cursors:
                cursor.setValue(self._years(self.session.clock.mjd))
        else:
            self.invalidate()
