"""The mass of all tours against time."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QToolTip

from engine.arrays import Floats
from engine.problem.scenario import YEAR_DAYS
from engine.problem.tour import State
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, column, tooltip
from gtoc5_gui.widgets.plot import Plot

_YEARS = "Years from launch"
_MOST_TOURS = 100


def _masses(result: Result) -> Floats:
    """Rows of years from launch and mass, at the events where the mass is known."""
    itinerary = result.tour.itinerary
    known = [event for event in itinerary.events if event.mass_kg is not None]
    return np.array([((e.mjd - itinerary.launch_mjd) / YEAR_DAYS, e.mass_kg) for e in known]).reshape(-1, 2)


class AllToursView(LazyView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.plot = Plot(_YEARS, "Mass after each event (kg)", legend=True)
        self.curves = {
            state: self.plot.plot(pen=theme.faded(colour, 0.6), name=state.capitalize(), connect="finite")
            for state, colour in theme.STATES.items()
        }
        self._shown = self.plot.plot(
            pen=pg.mkPen(theme.ORANGE, width=2),
            name="On show",
            symbolSize=5,
            symbolPen=None,
            symbolBrush=theme.ORANGE,
        )
        self._floor = pg.InfiniteLine(
            angle=0,
            pen=theme.PURPLE,
            label="Least final mass",
            labelOpts={"position": 0.2, "color": theme.PURPLE, "anchors": [(0.5, 1), (0.5, 1)]},
        )
        self.plot.addItem(self._floor)
        self.setLayout(column(self.plot, margin=2))
        self._points, self._owners = np.zeros((0, 2)), list[Result]()
        self.plot.clicked.connect(self._pick)
        self.plot.hovered.connect(self._hover)
        session.results.changed.connect(self.invalidate)
        session.results.shown.connect(self.invalidate)

    def redraw(self) -> None:
        results = self.session.results
        masses = {result: _masses(result) for result in results.all[:_MOST_TOURS]}
        gap, nothing = np.full((1, 2), np.nan), np.zeros((0, 2))
        for state in State:
            parts = [
                part for result, rows in masses.items() if result.tour.state is state for part in (rows, gap)
            ]
            self.curves[state].setData(np.concatenate([nothing, *parts[:-1]]), antialias=len(parts) < 80)
        self._shown.setData(_masses(results.current) if results.current else nothing, antialias=True)
        self._floor.setValue(self.session.problem.limits.least_kg)
        self._points = np.concatenate([nothing, *masses.values()])
        self._owners = [result for result, rows in masses.items() for _ in rows]
        self.plot.say("" if results.all else "The mass of every tour against time appears here.")

    def figure(self) -> Figure:
        return plots_figure(self, "all-tours", "The mass of every tour")

    def _result_at(self, pixel: QPointF) -> Result | None:
        index = self.plot.nearest(pixel, *self._points.T)
        return None if index is None else self._owners[index]

    def _pick(self, pixel: QPointF) -> None:
        if result := self._result_at(pixel):
            self.session.results.show(result)

    def _hover(self, pixel: QPointF) -> None:
        result = self._result_at(pixel)
        text = tooltip(f"{result.title}, {result.status}\n{result.headline}") if result else ""
        QToolTip.showText(self.plot.mapToGlobal(pixel.toPoint()), text, self.plot)
