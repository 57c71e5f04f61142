"""A sweep as curves, or as a map: a figure of each case against its settings."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSignalBlocker
from PySide6.QtWidgets import QComboBox

from engine.formats.table import csv_cell, text_cell
from engine.formats.variations import Variation, label_of, setting_text, settings, value_text
from engine.methods.sweeps.cases import Case
from gtoc5_gui import theme
from gtoc5_gui.panels.cases import best_text
from gtoc5_gui.pictures.figure import LINE, Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.trades import sweep_of
from gtoc5_gui.widgets.basics import (
    LazyView,
    Line,
    button,
    column,
    holding,
    key_label,
    key_text,
    named,
    row,
)
from gtoc5_gui.widgets.colouring import scale_colour
from gtoc5_gui.widgets.plot import Plot

_NET, _FINAL, _DAYS = "Net mass (kg)", "Final mass (kg)", "Flight time (d)"
FIGURES: dict[str, Callable[[Result], float | None]] = {
    _NET: lambda result: result.net_kg,
    _FINAL: lambda result: result.tour.itinerary.final_mass_kg,
    _DAYS: lambda result: result.tour.itinerary.flight_days,
    "Propellant (kg)": lambda result: result.review.budget.propellant_kg if result.review else None,
}
_MOST_TICKS, _MOST_WRITTEN = 9, 10  # columns


def _axis_title(key: str) -> str:
    spec = settings()[key]
    return label_of(key) + (f" ({spec.unit})" if spec.unit not in ("", "MJD") and not spec.is_share else "")


class SweepView(LazyView):
    """Across goes a setting that is a number, if one is. Each tour and value of the other is a curve."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.plot = session, Plot()
        self.quantity, self.key, self.readout = named(QComboBox(), "Figure"), key_label(), Line()
        self.as_map = button("Map", "A coloured cell for each case, in place of curves.")
        self.quantity.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.tools = holding(row(self.quantity, self.as_map))
        self.setLayout(column(self.plot, self.key, self.readout))
        self._run: Run | None = None
        self._cases: list[tuple[Case, Result | None]] = []
        self._keys: list[Key] = []
        self.points = np.zeros((2, 0))  # of each case
        self._values = np.zeros(0)
        self.plot.box.setDefaultPadding(0.07)
        self.plot.clicked.connect(self._pick)
        self.plot.hovered.connect(lambda pixel: self._read_out(self._case_at(pixel)))
        for change in (self.quantity.activated, self.as_map.toggled):
            change.connect(self._refit)
        for signal in (session.results.changed, session.results.shown, session.runs.changed):
            signal.connect(self.invalidate)

    def _refit(self) -> None:
        self.plot.fit()
        self.invalidate()

    def _offer_figures(self, run: Run) -> None:
        self._run = run
        with QSignalBlocker(self.quantity):
            self.quantity.clear()
            self.quantity.addItems(
                [name for name in FIGURES if name != _NET or run.details["array_kg_per_kw"]]
            )
            if run.details["objective"] == "time":
                self.quantity.setCurrentText(_DAYS)
        self.plot.fit()

    def redraw(self) -> None:
        if not (run := self.session.library.trades.sweep_run):
            return
        if run is not self._run:
            self._offer_figures(run)
        self._cases, figure = self.session.library.trades.cases, FIGURES[self.quantity.currentText()]
        self._values = np.array(
            [figure(own) if case.tour and own else None for case, own in self._cases], float
        )
        across = max(sweep_of(run).variations, key=lambda each: each.is_numeric)
        places = sorted(across.values) if across.is_numeric else across.values
        names = [self._curve_name(case, across) for case, _ in self._cases]
        curves, is_map = list(dict.fromkeys(names)), self.as_map.isChecked()
        xs = places if across.is_numeric and not is_map else list(range(len(places)))
        x = [xs[places.index(case.settings[across.key])] for case, _ in self._cases]
        lines = np.array([curves.index(name) for name in names])
        self.points = np.array([x, -lines if is_map else self._values], float)
        self.plot.clear()
        self._label_axes(across, list(zip(xs, places, strict=True)), curves if is_map else None)
        if is_map:
            self._draw_map(len(places) <= _MOST_WRITTEN)
        else:
            self._draw_curves(lines, curves, across.is_numeric)
        self.key.setText(key_text(self._keys, f"{self.quantity.currentText()}:" if is_map else ""))
        self.key.setVisible(bool(self._keys))
        self._read_out(None)

    def _curve_name(self, case: Case, across: Variation) -> str:
        starts = sweep_of(self._run).itineraries
        parts = [setting_text(key, value) for key, value in case.settings.items() if key != across.key]
        if starts[1:]:
            is_alike = len({each.targets for each, _ in self._cases}) < len(starts)
            parts.insert(
                0, case.targets + (f", {self.session.dates.text(case.start.launch_mjd)}" if is_alike else "")
            )
        return ", ".join(parts)

    def _label_axes(self, across: Variation, places: list[tuple[float, Any]], rows: list[str] | None) -> None:
        bottom, left, is_plain = self.plot.getAxis("bottom"), self.plot.getAxis("left"), across.is_numeric
        ticks = places[:: 1 + len(places) // _MOST_TICKS] if is_plain else places
        bottom.setTicks([[(x, value_text(across.key, value, unit=False)) for x, value in ticks]])
        bottom.setLabel(_axis_title(across.key))
        left.setTicks(None if rows is None else [[(-line, name) for line, name in enumerate(rows)]])
        left.setLabel(f"{self.quantity.currentText()}, verified" if rows is None else None)
        left.setWidth(56 if rows is None else max(map(self.fontMetrics().horizontalAdvance, rows)) + 12)

    def _draw_curves(self, lines: np.ndarray, names: list[str], joined: bool) -> None:
        self._keys = []
        for line, name in enumerate(names):
            colour, (x, y) = theme.SERIES[line % len(theme.SERIES)], self.points[:, lines == line]
            pen = pg.mkPen(colour, width=1.5) if joined else None
            style = {
                "symbol": "ostd"[line // len(theme.SERIES) % 4],
                "symbolSize": 8,
                "symbolPen": None,
                "symbolBrush": colour,
            }
            if np.isfinite(y).any():
                self.plot.plot(
                    np.sort(x), y[np.argsort(x)], pen=pen, connect="finite", antialias=True, **style
                )
            if name:
                self._keys.append(
                    Key(
                        name + ("" if np.isfinite(y).any() else ": no flight"),
                        colour,
                        LINE if joined else "o",
                    )
                )
        shown = [own is self.session.results.current for _, own in self._cases] & np.isfinite(self.points[1])
        self.plot.addItem(
            pg.ScatterPlotItem(
                *self.points[:, shown], size=15, pen=pg.mkPen(theme.current().text, width=2), brush=None
            )
        )
        ends = [self.points[0].min(), self.points[0].max()]
        if np.isfinite(self._values).any():  # so that the axis spans the cases with no flight too
            self.plot.plot(ends, [np.nanmax(self._values)] * 2, pen=None)
        self.plot.say(
            ""
            if np.isfinite(self._values).any()
            else "No case has a flight yet. The Cases tab has the details."
        )

    def _draw_map(self, written: bool) -> None:
        known, colours = self._values[np.isfinite(self._values)], theme.current()
        low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
        for (case, own), (x, y), value in zip(self._cases, self.points.T, self._values, strict=True):
            share, is_shown = (value - low) / (high - low or 1), own is self.session.results.current
            brush = scale_colour(share) if np.isfinite(value) else colours.window
            pen = pg.mkPen(colours.text if is_shown else colours.base, width=2)
            self.plot.addItem(pg.BarGraphItem(x=[x], y=[y], width=0.96, height=0.94, brush=brush, pen=pen))
            text = (f"{value:.1f}" if written else "") if np.isfinite(value) else "✗" if case.note else ""
            ink = theme.VERMILION if np.isnan(value) else "black" if share > 0.5 else "white"
            self.plot.addItem(label := pg.TextItem(text, ink, anchor=(0.5, 0.5)))
            label.setPos(x, y)
        self._keys = [
            Key(f"{low + share * (high - low):.1f}", scale_colour(share), "s") for share in (0, 0.5, 1)
        ]
        self.plot.say("")

    def _case_at(self, pixel: QPointF) -> int | None:
        if not self.as_map.isChecked():
            return self.plot.nearest(pixel, *np.nan_to_num(self.points, nan=np.inf))
        within = np.flatnonzero((np.abs(self.points.T - self.plot.to_data(pixel)) < 0.5).all(axis=1))
        return int(within[0]) if len(within) else None

    def _read_out(self, at: int | None) -> None:
        if at is None:
            self.readout.setText(best_text([case for case, _ in self._cases]))
            return
        case, own = self._cases[at]
        self.readout.setText(
            f"{case.settings_text}: {own.headline if case.tour and own else case.note or case.state}"
        )

    def _pick(self, pixel: QPointF) -> None:
        if (at := self._case_at(pixel)) is not None and (own := self._cases[at][1]):
            self.session.results.show(own)

    def figure(self) -> Figure:
        title = f"{self._run.title if self._run else ''}: {self.quantity.currentText().lower()}"
        return plots_figure(
            self, "sweep", title, best_text([case for case, _ in self._cases]), self._keys, self._csv_rows
        )

    def _csv_rows(self) -> Iterator[Sequence[object]]:
        yield "case", "targets", *self._cases[0][0].settings, "state", self.quantity.currentText()
        for (case, _), value in zip(self._cases, self._values, strict=True):
            values = (value_text(*each, unit=False) for each in case.settings.items())
            yield case.number, text_cell(case.targets), *values, case.state, csv_cell(value)
