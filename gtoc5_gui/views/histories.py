"""Plots against time, of the shown tour and any that it is compared with. The user chooses which."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from engine.arrays import Floats
from engine.astro.dates import iso_date
from engine.formats.table import csv_cell, text_cell
from engine.problem.scenario import YEAR_DAYS
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import DASHES, LINE, Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.preferences import Preferences
from gtoc5_gui.state.flight import Flight
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import (
    STRETCH,
    LazyView,
    Line,
    button,
    column,
    key_label,
    key_text,
    menu_button,
    row,
)
from gtoc5_gui.widgets.date_axis import DateAxis
from gtoc5_gui.widgets.plot import Plot
from gtoc5_gui.widgets.shading import Shading

_MASS, _THRUST, _SUN, _ELONGATION = "Mass (kg)", "Thrust (N)", "Sun (AU)", "Sun-Earth-craft (°)"
QUANTITIES: dict[str, Callable[[Flight], Floats]] = {
    _MASS: lambda flight: flight.mass_kg,
    _THRUST: lambda flight: flight.thrust_size_n,
    "Power (kW)": lambda flight: flight.engines.power_kw,
    "Engines on": lambda flight: flight.engines_running,
    _SUN: lambda flight: flight.distance_au,
    "Earth (AU)": lambda flight: flight.geometry.earth_au,
    "Light time (min)": lambda flight: flight.geometry.light_minutes,
    _ELONGATION: lambda flight: flight.geometry.elongation_deg,
    "Thrust to Sun (°)": lambda flight: flight.geometry.thrust_sun_deg,
    "a (AU)": lambda flight: flight.elements[0],
    "e": lambda flight: flight.elements[1],
    "i (°)": lambda flight: flight.elements[2],
}
_SOLAR_ONLY = ("Power (kW)", "Engines on")
SETS = {
    "Usual": (_MASS, _THRUST, _SUN),
    "Power": (_THRUST, *_SOLAR_ONLY),
    "Geometry": ("Earth (AU)", _ELONGATION, "Thrust to Sun (°)"),
    "Orbit": ("a (AU)", "e", "i (°)"),
}
_BIN_PIXELS = 7


def _thrust_steps(flight: Flight, days: int) -> tuple[Floats, Floats]:
    """Dates and newtons, as steps of so many days with the same impulse; for 0, as flown."""
    times, thrust_n = flight.mjd - flight.mjd[0], flight.thrust_size_n[:-1]
    if days:
        impulses = np.append(0, np.cumsum(thrust_n * np.diff(times)))
        edges = np.append(np.arange(0, times[-1] - 1e-6, days), times[-1])
        times, thrust_n = edges, np.diff(np.interp(edges, times, impulses)) / np.diff(edges)
    else:
        times, thrust_n = np.append(times[:-1][np.diff(times) > 0], times[-1]), thrust_n[np.diff(times) > 0]
    return np.repeat(times, 2)[1:-1] + flight.mjd[0], np.repeat(thrust_n, 2)


class HistoriesView(LazyView):
    """One tour is plotted against the calendar, and several against the years from each one's launch."""

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__()
        self.session, self._preferences = session, preferences
        self.plots: dict[str, Plot] = {}
        self.cursors: list[pg.InfiniteLine] = []
        self.curves: dict[str, list[pg.PlotDataItem]] = {}
        self.note, self.key = Line(), key_label()
        self.shadings: list[Shading] = []
        stack = column(*map(self._plot, QUANTITIES))
        stack.setSpacing(0)
        menu = QMenu(self)
        self.choices = {name: menu.addAction(name, self._keep_choice) for name in QUANTITIES}
        for action in self.choices.values():
            action.setCheckable(True)
        self.sets = {
            name: button(name, ", ".join(names), partial(self.choose, names)) for name, names in SETS.items()
        }
        self._tick([name for name in preferences.get("plots", []) if name in QUANTITIES] or SETS["Usual"])
        dashes = pg.mkPen(theme.NEUTRAL, style=Qt.PenStyle.DashLine)
        self.bounds = {
            name: self.plots[name].plot(pen=dashes, connect="pairs") for name in (_SUN, _ELONGATION)
        }
        self.limit = self.plots[_THRUST].plot(pen=dashes)
        self.stays = self.plots[_THRUST].plot(pen=pg.mkPen(theme.STAY, width=4))
        self.plots["Engines on"].getAxis("left").setTickSpacing(levels=[(1, 0)])
        tools = row(*self.sets.values(), menu_button("Choose", menu), STRETCH)
        self.setLayout(layout := column(tools, stack, self.key, self.note, margin=2))
        layout.setStretch(1, 1)
        self.plots[_THRUST].box.sigXRangeChanged.connect(self._draw_thrust)
        self.plots[_THRUST].box.sigResized.connect(self._draw_thrust)
        session.clock.focused.connect(self.invalidate)
        session.dates.changed.connect(self.invalidate)
        session.clock.moved.connect(self._move_cursors)

    def choose(self, names: Sequence[str]) -> None:
        self._tick(names)
        self._keep_choice()

    def _tick(self, names: Sequence[str]) -> None:
        for name, action in self.choices.items():
            action.setChecked(name in names)

    def _keep_choice(self) -> None:
        self._preferences.set("plots", [name for name, action in self.choices.items() if action.isChecked()])
        self.invalidate()

    def _plot(self, name: str) -> Plot:
        plot = self.plots[name] = Plot("", name, date_axis=DateAxis(self.session))
        plot.setMinimumHeight(24)
        plot.getAxis("left").setWidth(70)
        plot.box.setMouseEnabled(y=False)
        plot.box.setAutoVisible(y=True)
        plot.fit = self._fit
        plot.box.sigRangeChangedManually.connect(lambda _: self._show_span(*plot.box.viewRange()[0]))
        pens = theme.THRUST if name == _THRUST else theme.BLUE, *theme.COMPARED
        self.curves[name] = [plot.plot(pen=pen, connect="finite", antialias=True) for pen in pens[::-1]][::-1]
        if name == _THRUST:
            self.curves[name][0].setFillLevel(0)
            self.curves[name][0].setFillBrush(theme.faded(theme.THRUST, 0.35))
        cursor = pg.InfiniteLine(pen=theme.VERMILION, movable=True)
        cursor.sigDragged.connect(lambda line: self._move_to(line.value()))
        plot.addItem(cursor, ignoreBounds=True)
        plot.clicked.connect(lambda pixel: self._move_to(plot.to_data(pixel)[0]))
        self.cursors.append(cursor)
        self.shadings.append(Shading(plot, theme.CONJUNCTION))
        plot.hide()
        return plot

    @property
    def _tours(self) -> list[Result]:
        results = self.session.results
        return [results.current, *results.compared[: len(theme.COMPARED)]] if results.current else []

    @property
    def _chosen(self) -> list[str]:
        is_solar = any(each.problem.propulsion.is_solar for each in self._tours)
        ticked = (name for name, action in self.choices.items() if action.isChecked())
        return [name for name in ticked if is_solar or name not in _SOLAR_ONLY] or [_MASS]

    def _x(self, mjd: Any, result: Result | None = None) -> Any:
        if not (self.session.results.compared and (result := result or self.session.results.current)):
            return mjd
        return (mjd - result.tour.itinerary.launch_mjd) / YEAR_DAYS

    def redraw(self) -> None:
        tours, chosen = self._tours, self._chosen
        for name, plot in self.plots.items():
            plot.setVisible(name in chosen)
            if name in chosen:
                self._draw(name, tours, is_last=name == chosen[-1])
        self.sets["Power"].setVisible(any(each.problem.propulsion.is_solar for each in tours))
        note = f"{self._draw_rules()} Click to set the date.".strip()
        self.note.setText(
            "Estimate: these curves are those of a sketch." if tours and tours[0].flight.is_sketch else note
        )
        self.key.setText(key_text(self._keys))
        self.key.setVisible(len(tours) > 1)
        self._fit()
        self._draw_thrust()
        self._move_cursors()

    def _draw(self, name: str, tours: list[Result], is_last: bool) -> None:
        plot, known = self.plots[name], False
        for curve, result in zip_longest(self.curves[name], tours):
            if result and np.isfinite(values := QUANTITIES[name](result.flight)).any():
                curve.setData(self._x(result.flight.mjd, result), values)
                known = True
            else:
                curve.setData([], [])
        missing = "known once the tour is optimised" if tours else "pick a tour"
        plot.say("" if known else f"{name}:\n{missing}")
        axis = plot.getAxis("bottom")
        axis.has_dates, axis.picture = len(tours) < 2, None
        axis.setLabel("Years from launch" if is_last and not axis.has_dates else None)

    @property
    def _keys(self) -> list[Key]:
        pairs = zip(self._tours, (theme.BLUE, *theme.COMPARED), strict=False)
        return [
            Key(each.title + (" (sketch)" if each.flight.is_sketch else ""), colour, LINE)
            for each, colour in pairs
        ]

    def figure(self) -> Figure:
        result = self.session.results.current
        keys = [Key("Limit", theme.NEUTRAL, DASHES), Key("The date on show", theme.VERMILION, LINE)]
        if result and result.flight.staying.any() and _THRUST in self._chosen:
            keys.append(Key("Stay", theme.STAY, LINE))
        keys += [Key("Solar conjunction", theme.CONJUNCTION, "s")] if self.shadings[0].spans else []
        keys += self._keys if self.session.results.compared else []
        about = result.scenario_title + " · Estimate: a sketch" * result.flight.is_sketch if result else ""
        return plots_figure(self, "plots", result.caption if result else "", about, keys, self._csv_rows)

    def _csv_rows(self) -> Iterator[Sequence[object]]:
        yield "tour", "state", "date", "mjd", *self._chosen
        for each in self._tours:
            columns = [each.flight.mjd, *(QUANTITIES[name](each.flight) for name in self._chosen)]
            for values in np.column_stack(columns).tolist():
                yield text_cell(each.title), each.status, iso_date(values[0]), *map(csv_cell, values)

    def _draw_thrust(self) -> None:
        """Where a day is less than a pixel, the mean of a few pixels' days: on and off would be a barcode."""
        plot, tours = self.plots[_THRUST], self._tours
        span_days = np.ptp(plot.box.viewRange()[0]) * (YEAR_DAYS if tours[1:] else 1)
        days = int(span_days * _BIN_PIXELS / max(plot.box.width(), 100)) if tours else 0
        for curve, result in zip(self.curves[_THRUST], tours, strict=False):
            if not result.flight.is_sketch:
                mjd, thrust_n = _thrust_steps(result.flight, days if days > _BIN_PIXELS else 0)
                curve.setData(self._x(mjd, result), thrust_n)
        plot.setLabel("left", f"Thrust (N)<br>mean of {days} d" if days > _BIN_PIXELS else _THRUST)

    def _draw_rules(self) -> str:
        """Draw the limits, the stays and the conjunctions, and return their key."""
        result = self.session.results.current
        spans = [(self._x(a), self._x(b)) for a, b in (result.conjunctions_mjd if result else ())]
        for shading in self.shadings:
            shading.shade(spans)
        if result is None:
            return ""
        flight, limits, x = result.flight, result.problem.geometry, self._x(result.flight.mjd)
        self.limit.setData(x, flight.engines.limit_n)
        self.stays.setData(x, np.zeros(len(x)), connect=flight.staying)
        values = {
            _SUN: (limits.least_sun_au, limits.most_sun_au),
            _ELONGATION: (limits.least_elongation_deg,),
        }
        for name, curve in self.bounds.items():
            stated = [value for value in values[name] if 0 < value < np.inf]
            curve.setData(np.tile(x[[0, -1]], len(stated)), np.repeat(stated, 2))
        stays = flight.staying.any() and _THRUST in self._chosen
        keys = {"Shaded: conjunctions.": spans, "Dashed: limits.": True, "Green: stays.": stays}
        return " ".join(key for key, is_drawn in keys.items() if is_drawn)

    def _fit(self) -> None:
        start, end = map(self._x, self.session.clock.span)
        if self.session.results.compared and self.session.clock.focus is None:
            end = max(each.tour.itinerary.flight_days for each in self._tours) / YEAR_DAYS
        self._show_span(start, end)

    def _show_span(self, start: float, end: float) -> None:
        for plot in self.plots.values():
            plot.box.setXRange(start, end, padding=0)
            plot.box.enableAutoRange(axis="y")

    def _move_to(self, x: float) -> None:
        if events := self.session.clock.events:
            self.session.clock.move_to(events[0].mjd + x * YEAR_DAYS if self.session.results.compared else x)

    def _move_cursors(self) -> None:
        if self.isVisible():
            for cursor in self.cursors:
                cursor.setValue(self._x(self.session.clock.mjd))
        else:
            self.invalidate()
