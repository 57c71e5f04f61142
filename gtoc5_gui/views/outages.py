"""What missed thrust costs, against the date on which it begins."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox

from engine.methods.outages.results import Outage, worst_text
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.jobs import OBJECTIVE_TITLES
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import STRETCH, LazyView, Line, action_button, column, named, row, text_label
from gtoc5_gui.widgets.date_axis import DateAxis
from gtoc5_gui.widgets.form import spin_box
from gtoc5_gui.widgets.plot import Plot

_FIGURES = {"extra_propellant_kg": "Extra propellant<br>(kg)", "delay_days": "Delay (d)"}
_HINT = (
    "Pick a verified tour, and press Missed thrust. At dates all along its thrust arcs, it flies as planned "
    "until then, coasts, and is optimised from there. Each recovery is verified."
)


class OutagesView(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, jobs = session, session.jobs
        self.plots: dict[str, Plot] = {}
        self.items: dict[str, tuple[pg.ScatterPlotItem, ...]] = {}
        for name, label in _FIGURES.items():
            x_label = "Start of the outage" if self.plots else ""
            plot = self.plots[name] = Plot(x_label, label, date_axis=DateAxis(session))
            plot.getAxis("left").setWidth(70)
            plot.box.setDefaultPadding(0.08)
            self.items[name] = (
                pg.ScatterPlotItem(size=8, pen=None, brush=theme.GREEN),
                pg.ScatterPlotItem(size=10, symbol="x", pen=None, brush=theme.VERMILION),
                pg.ScatterPlotItem(size=15, pen=pg.mkPen(theme.ORANGE, width=2), brush=None),
            )
            for item in self.items[name]:
                plot.addItem(item)
            plot.clicked.connect(lambda pixel, name=name: self._pick(self._outage_at(name, pixel)))
            plot.hovered.connect(lambda pixel, name=name: self._read_out(self._outage_at(name, pixel)))
        first, second = self.plots.values()
        second.setXLink(first)

        def change(name: str, value: int) -> None:
            jobs.outage_settings = replace(jobs.outage_settings, **{name: value})

        words = {"days": ("", " d off"), "count": ("at ", " dates")}
        self.boxes = {name: spin_box(jobs.outage_settings, name, *words[name], change) for name in words}
        self.buttons = {name: action_button(actions[name]) for name in ("outages", "export_outages")}
        self.objective = named(QComboBox(), "Objective of the recoveries")
        self.objective.addItem("Recover for the scenario's objective", "")
        for name, title in OBJECTIVE_TITLES.items():
            self.objective.addItem(f"Recover for {title.lower()}", name)
        self.objective.currentIndexChanged.connect(
            lambda: setattr(jobs, "outage_objective", self.objective.currentData())
        )
        self.worst, self.readout = text_label(), Line(muted=True)
        tools = column(
            row(self.buttons["outages"], *self.boxes.values(), STRETCH, self.buttons["export_outages"]),
            row(self.objective, STRETCH),
        )
        self.setLayout(layout := column(tools, first, second, self.worst, self.readout, margin=2))
        layout.setStretch(1, 5)
        layout.setStretch(2, 6)
        self._outages: list[Outage] = []
        self._heights: dict[str, np.ndarray] = {}
        library = session.library
        for signal in (
            library.findings_changed,
            session.runs.changed,
            session.results.shown,
            session.dates.changed,
        ):
            signal.connect(self.invalidate)

    def redraw(self) -> None:
        outages, current = self.session.library.outages, self.session.results.current
        self._outages, dates = outages, np.array([each.start_mjd for each in outages])
        found = np.array([each.is_recovered for each in outages], bool)
        shown = np.array(
            [bool(each.tour and current and each.tour is current.tour) for each in outages], bool
        )
        for name, plot in self.plots.items():
            heights = np.array([getattr(each, name) or 0.0 for each in outages], float)
            top = heights.max(initial=0.0)
            heights[~found] = top + 0.15 * max(top - heights.min(initial=0.0), 1.0)
            self._heights[name] = heights
            for item, rows in zip(self.items[name], (found, ~found, shown), strict=True):
                item.setData(dates[rows], heights[rows])
            plot.setVisible(bool(outages) or name == next(iter(_FIGURES)))
            plot.say("" if outages else _HINT)
        self.worst.setText(worst_text(outages))
        self._read_out(None)

    def figure(self) -> Figure:
        keys = [Key("Verified recovery", theme.GREEN), Key("No recovery was found", theme.VERMILION, "x")]
        return plots_figure(self, "outages", f"Missed thrust. {self._about()}", self.worst.text(), keys)

    def _about(self) -> str:
        run = self.session.library.outage_run
        return f"Of {run.details['tour']}." if run else ""

    def _outage_at(self, name: str, pixel: QPointF) -> Outage | None:
        dates = np.array([each.start_mjd for each in self._outages])
        index = self.plots[name].nearest(pixel, dates, self._heights[name])
        return None if index is None else self._outages[index]

    def _read_out(self, outage: Outage | None) -> None:
        self.readout.setText(
            outage.text
            if outage
            else f"✕: none found. Click a dot to show it. {self._about()}"
            if self._outages
            else ""
        )

    def _pick(self, outage: Outage | None) -> None:
        results = self.session.results
        for result in results.all:
            if outage and result.tour is outage.tour:
                results.show(result)
                self.session.clock.move_to(outage.start_mjd)
