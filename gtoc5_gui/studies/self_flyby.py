"""The self-fly-by (§3): the paper's Figures 1 and 2."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QGridLayout

from engine.arrays import Floats
from engine.astro.orbits import A, E
from engine.methods.paper.self_flyby import METHOD, StudySelfFlybys
from engine.methods.paper.self_flyby.messages import SelfFlyby
from engine.methods.paper.self_flyby.model import (
    OUTWARD_SHARE,
    self_flyby_days,
    self_flyby_km_s,
    self_flyby_motion,
)
from engine.methods.paper.self_flyby.settings import SelfFlybySettings
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.surveys import SELF_FLYBYS
from gtoc5_gui.studies.base import SurveyStudy, dashed
from gtoc5_gui.widgets.basics import row, text_label
from gtoc5_gui.widgets.form import ParameterForm
from gtoc5_gui.widgets.plot import Plot

_ELEMENTS = {A: "a (AU)", E: "e"}
_COSTS = {"days": "ΔT (d)", "delta_v_km_s": "ΔV (km/s)"}


class SelfFlybyStudy(SurveyStudy):
    title, kind = METHOD.title, SELF_FLYBYS
    is_on_pykep = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.found: Mapping[int, SelfFlyby] = {}  # as drawn
        self._drawn = self.problem
        self.picked: int | None = None
        self.form = ParameterForm(SelfFlybySettings(), "Settings")
        self.form.edited.connect(lambda _: self.invalidate())
        self.model_text, self.picked_text = text_label(), text_label()

        self.distance = Plot("Days after the rendezvous", "Distance (1000 km)")
        self.speed = Plot("Days after the rendezvous", "Speed away (km/s)", legend=True)
        self.speed.plotItem.legend.setOffset((4, -2))  # the one corner that no curve crosses
        self.arcs = [
            (self.distance.plot(pen=pen), self.speed.plot(pen=pen, name=name))
            for name, pen in (
                ("Thrust away, t₁", pg.mkPen(theme.ORANGE, width=2)),
                ("Thrust back, t₂", pg.mkPen(theme.GREEN, width=2)),
            )
        ]
        self.true_path = self.distance.plot(
            pen=theme.BLUE, symbol="o", symbolSize=4, symbolPen=None, symbolBrush=theme.BLUE
        )
        self.speed.plotItem.legend.addItem(self.true_path, "Optimised (left)")
        grid = QGridLayout()
        grid.addWidget(self.distance, 0, 0)
        grid.addWidget(self.speed, 0, 1)
        self.plots, self.clouds, self.bounds, self.marks = {}, {}, {}, {}
        for line, (cost, cost_label) in enumerate(_COSTS.items(), 1):
            for place, (element, element_label) in enumerate(_ELEMENTS.items()):
                key = element, cost
                plot = self.plots[key] = Plot(element_label, cost_label)
                self.clouds[key] = pg.ScatterPlotItem(pen=None, brush=theme.faded(theme.BLUE, 0.6), size=5)
                self.marks[key] = pg.ScatterPlotItem(
                    pen=pg.mkPen(theme.VERMILION, width=2), brush=None, size=11
                )
                label = {"color": theme.ORANGE, "position": 0.9, "anchors": [(0.5, 0), (0.5, 0)]}
                self.bounds[key] = pg.InfiniteLine(
                    angle=0, pen=dashed(theme.ORANGE), label="Eq. (2)", labelOpts=label
                )
                for item in (self.clouds[key], self.marks[key], self.bounds[key]):
                    plot.addItem(item)
                plot.clicked.connect(partial(self._click, key))
                grid.addWidget(plot, line, place)
        runs = row(
            self.button(
                "Run selection",
                "The asteroids selected in the main window.",
                lambda: self.run(self.selection()),
            ),
            self.button("Run sample", "A random sample of the allowed asteroids.", self.run),
        )
        summary = (
            "Top, Figure 1: the model of Eq. (2). Below, Figure 2: the least time with free direction and "
            "date, as Sims-Flanagan estimates it, against that bound. Click a point to see its path."
        )
        self.lay_out(summary, [runs, self.form, self.model_text, self.picked_text], grid)

    def run(self, bodies: tuple[int, ...] | None = None) -> None:
        job = StudySelfFlybys(self.session.problem, bodies, self.form.value, self.seed)
        self.session.jobs.submit(job, "Self-fly-bys")
        self.picked = bodies[0] if bodies else None

    def points(self, element: int, cost: str) -> tuple[Floats, Floats]:
        catalogue = self._drawn.catalogue
        x = catalogue.elements[np.searchsorted(catalogue.ids, list(self.found)), element]
        return x, np.array([getattr(found, cost) for found in self.found.values()])

    def _click(self, key: tuple[int, str], pixel: QPointF) -> None:
        if (index := self.plots[key].nearest(pixel, *self.points(*key))) is not None:
            self.picked = list(self.found)[index]
            if self.problem.catalogue is self.session.problem.catalogue:
                self.session.selection.select([self.picked])
            self.invalidate()

    def redraw(self) -> None:
        self._drawn, self.found = self.problem, self.survey.found
        picked = self.found.get(self.picked or 0) or next(iter(self.found.values()), None)
        # The model is drawn for the scenario and mass of the results; before any, it follows the form.
        problem = self.problem if picked else self.session.problem
        mass_kg = picked.mass_kg if picked else problem.launch.mass_kg * self.form.value.mass / 100
        model = {"days": self_flyby_days(problem, mass_kg), "delta_v_km_s": self_flyby_km_s(problem)}
        for (distance, speed), shares in zip(
            self.arcs, ((0, OUTWARD_SHARE), (OUTWARD_SHARE, 1)), strict=True
        ):
            days = np.linspace(shares[0], shares[1], 40) * model["days"]
            distance_km, speed_km_s = self_flyby_motion(problem, mass_kg, days)
            distance.setData(days, distance_km / 1000)
            speed.setData(days, speed_km_s)
        text = f"Eq. (2) at {mass_kg:g} kg: {model['days']:.1f} d and {model['delta_v_km_s']:.3f} km/s."
        if len(self.found) > 1:
            shares_of_model = self.points(A, "days")[1] / model["days"]
            text += (
                f" {(shares_of_model <= 1).sum()} of {len(self.found)} asteroids take less, "
                f"{np.median(shares_of_model):.0%} of that time at the median."
            )
        self.model_text.setText(text + " These are of another scenario or catalogue." * self.foreign)
        for key, plot in self.plots.items():
            x, y = self.points(*key)
            at = [list(self.found).index(picked.body)] if picked else []
            self.clouds[key].setData(x, y)
            self.marks[key].setData(x[at], y[at])
            self.bounds[key].setValue(model[key[1]])
            plot.say("" if self.found else "Figure 2: run a sample.")
        self._draw_picked(picked)

    def figure(self) -> Figure:
        return plots_figure(
            self, "self-fly-by", self.title, f"{self.model_text.text()} {self.picked_text.text()}"
        )

    def _draw_picked(self, picked: SelfFlyby | None) -> None:
        distances = np.array(picked.distances_km if picked else ()) / 1000
        self.true_path.setData(np.linspace(0, picked.days if picked else 0, len(distances)), distances)
        self.picked_text.clear()
        if picked:
            name, date = self.problem.catalogue.label(picked.body), self.session.dates.text(picked.start_mjd)
            self.picked_text.setText(
                f"{name}: {picked.days:.1f} d and {picked.delta_v_km_s:.3f} km/s, from {date}."
            )
