"""The choice of engines and of a launcher: a shipped model or the user's figures, and a plot of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.polynomial.polynomial import polyval
from PySide6.QtWidgets import QComboBox, QPushButton, QWidget

from engine.arrays import Floats
from engine.errors import UserError
from engine.formats import hardware
from engine.formats.performance_tables import ORDERS, fitted_figures, pasted_points, read_points
from engine.formats.scenario import scenario_from_dict, scenario_to_dict
from engine.formats.shipped import gtoc5_scenario
from engine.problem.hardware import Launcher, Power, Thruster
from engine.problem.launch import MOST_DECLINATION_DEG, Launch
from engine.problem.parameters import Parameters
from engine.problem.plausibility import faults, misfit
from engine.problem.problem import Problem
from engine.problem.scenario import Scenario
from gtoc5_gui import theme
from gtoc5_gui.panels.scenario_form import ScenarioForm
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets import dialogs
from gtoc5_gui.widgets.basics import LazyView, column, holding, named, row, text_label
from gtoc5_gui.widgets.form import FormPlan, Refusal
from gtoc5_gui.widgets.plot import Plot

OWN = "Your own figures"
_PLOT_HEIGHT = 7  # in lines of text
_CURVES = FormPlan(folded=("least_kw", "most_kw", "thrust_mn", "flow_mg_s"), fold_title="Curves")
_LIFT = FormPlan(folded=("mass_kg", "most_c3_km2_s2"), fold_title="Curve")
_NEAREST_AU, _FARTHEST_AU = 0.6, 6.0


def _plot(x_label: str, y_label: str, legend: bool = False) -> Plot:
    plot = Plot(x_label, y_label, legend)
    plot.setFixedHeight((_PLOT_HEIGHT + bool(x_label)) * plot.fontMetrics().height())
    plot.box.setMouseEnabled(False, False)  # the wheel scrolls the panel
    plot.getAxis("left").setWidth(56)
    if legend:
        plot.plotItem.legend.setZValue(-2)  # under the curves, which its ground would hide
    return plot


def _points(plot: Plot) -> pg.PlotDataItem:
    return plot.plot(pen=None, symbol="o", symbolSize=6, symbolPen=None, symbolBrush=theme.VERMILION)


class _Choice(LazyView):
    """A part that a scenario may lack. `table` is its name in the scenario and in the shipped hardware."""

    forms: dict[str, ScenarioForm]

    def __init__(self, session: Session, table: str, title: str, without: str, *parts: QWidget) -> None:
        super().__init__()
        self.session, self._table = session, table
        self._pasted = ""  # kept, so that a refused table can be mended
        self.models = named(QComboBox(), title)
        self.models.addItems([without, *hardware.models(table), OWN])
        self.models.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.models.activated.connect(self._choose)
        self.problem, self.source = Refusal(), text_label(muted=True)
        self._own: Parameters | None = None  # a model's figures, which the user is about to change
        self.paste_button, self.file_button = QPushButton("Paste a table…"), QPushButton("Open a table…")
        for each, take in ((self.paste_button, self._paste), (self.file_button, self._open)):
            each.setToolTip(f"Fit the curves to a table of {ORDERS[table]}")
            each.clicked.connect(take)
        self.fit_note = text_label(muted=True)
        self._body = holding(column(self.fit_note, *parts, self.source))
        head = row(text_label(title, bold=True, wrap=False), self.models)
        head.setStretch(1, 1)
        self.setLayout(column(head, row(self.paste_button, self.file_button), self.problem, self._body))
        for form in self.findChildren(ScenarioForm):
            form.reset_button.hide()  # the list of models does that
        session.editor.changed.connect(self._show)
        self._show()

    def fitted(self, scenario: Scenario, figures: dict[str, Any] | None) -> Scenario:
        """The scenario with a part of these figures, or with none."""
        return scenario_from_dict(hardware.with_part(scenario_to_dict(scenario), self._table, figures))

    def figure(self) -> Figure:
        return plots_figure(self, self._table, f"{self.models.accessibleName()}: {self.models.currentText()}")

    def _choose(self, index: int) -> None:
        scenario, name = self.session.document.scenario, self.models.itemText(index)
        figures = hardware.models(self._table).get(name, hardware.first_model(self._table)) if index else None
        try:
            if name != OWN or getattr(scenario, self._table) is None:
                scenario = self.fitted(scenario, figures)
        except UserError as error:
            self._show()
            self.problem.tell(error)
            return
        self._own = getattr(scenario, self._table) if name == OWN else None
        self.session.editor.edit_scenario(f"Choose the {self._table}", scenario)
        self._show()
        if name == OWN:
            self.forms[self._table].more.setChecked(True)

    def _paste(self) -> None:
        prompt = f"Rows of {ORDERS[self._table]}: with titles, or in that order."
        if text := dialogs.ask_lines(self, "Paste a table", prompt, self._pasted):
            self._pasted = text
            self._fit(lambda: pasted_points(self._table, text))

    def _open(self) -> None:
        if path := dialogs.ask_open_path(self, "Open a table", "Tables (*.csv *.txt *.xlsx *.ThrottleTable)"):
            self._fit(lambda: read_points(self._table, path))

    def _fit(self, points: Callable[[], Floats]) -> None:
        try:
            scenario = self.fitted(self.session.document.scenario, fitted_figures(self._table, points()))
            for fault in faults(scenario):
                if fault.table == self._table:
                    raise fault
        except UserError as error:
            self.problem.tell(error)
            return
        self.session.editor.edit_scenario(f"Fit the {self._table} to a table", scenario)
        self._show()

    def _show(self) -> None:
        part = getattr(self.session.document.scenario, self._table)
        model = hardware.model_name(self._table, part) if part and part != self._own else ""
        self.models.setCurrentIndex(self.models.findText(model or OWN) if part else 0)
        self.source.setText(hardware.source_text())
        self.source.setVisible(bool(model))
        self.fit_note.setVisible(bool(part and part.table))
        if part and part.table:
            self.fit_note.setText(
                f"The curves are within {misfit(part):.1%} of the table's {len(part.table)} points."
            )
        self.problem.hide()
        self._body.setVisible(part is not None)
        self.invalidate()


class EnginePanel(_Choice):
    def __init__(self, session: Session) -> None:
        first = Thruster.from_dict(hardware.first_model("thruster"))
        self.forms = {
            "thruster": ScenarioForm(session, "thruster", "Engines", first, _CURVES),
            "power": ScenarioForm(
                session,
                "power",
                "Solar power",
                Power(hardware.usual_array_kw(first.most_kw)),
                FormPlan(folded=("decay_per_year", "falloff")),
            ),
        }
        self.thrust, self.isp = _plot("", "Limit (mN)", True), _plot("From the Sun (AU)", "Isp (s)")
        self._constant = gtoc5_scenario().spacecraft  # the last that had a constant thrust
        self._curves = [
            (self.thrust.plot(pen=pen, name=name), self.isp.plot(pen=pen, connect="finite"))
            for name, pen in (("At launch", theme.BLUE), ("At the end", theme.ORANGE))
        ]
        self.by_power = _plot("", "Thrust (mN)"), _plot("Power of one engine (kW)", "Flow (mg/s)")
        self._fits = [plot.plot(pen=theme.BLUE) for plot in self.by_power]
        self.points = [_points(plot) for plot in self.by_power]
        parts: list[QWidget] = [*list(self.forms.values())[::-1], *self.by_power, self.thrust, self.isp]
        super().__init__(session, "thruster", "Engine", "Constant thrust", *parts)

    def fitted(self, scenario: Scenario, figures: dict[str, Any] | None) -> Scenario:
        self._constant = self._constant if scenario.thruster else scenario.spacecraft
        if figures:
            return super().fitted(scenario, figures)
        craft = replace(scenario.spacecraft, thrust_n=self._constant.thrust_n, isp_s=self._constant.isp_s)
        return replace(scenario, spacecraft=craft, thruster=None, power=None)

    def redraw(self) -> None:
        problem = self.session.problem
        if not (propulsion := problem.propulsion).is_solar:
            return
        self._draw_fit(problem.scenario.thruster)
        distance_au = _lit_distances(problem)
        for (thrust, isp), days in zip(self._curves, (0, problem.limits.most_days), strict=True):
            engines = propulsion.available(distance_au, days)
            thrust.setData(distance_au, 1000 * engines.limit_n)
            isp.setData(distance_au, propulsion.isp(engines.exhaust_km_s))
        for curve in self._curves[1]:
            curve.setZValue(-1)
        for plot in (self.thrust, self.isp):
            plot.box.setXRange(distance_au[0], distance_au[-1], padding=0)

    def _draw_fit(self, thruster: Thruster | None) -> None:
        assert thruster
        power_kw, table = (
            np.linspace(thruster.least_kw, thruster.most_kw, 100),
            np.reshape(thruster.table, (-1, 3)),
        )
        for at, curve in enumerate((thruster.thrust_mn, thruster.flow_mg_s)):
            self.by_power[at].setVisible(bool(thruster.table))
            self._fits[at].setData(power_kw, polyval(power_kw, curve))
            self.points[at].setData(table[:, 0], table[:, at + 1])


def _lit_distances(problem: Problem) -> Floats:
    """To a little beyond where the last engine goes out."""
    distance_au = np.linspace(_NEAREST_AU, _FARTHEST_AU, 100)
    farthest = distance_au[problem.propulsion.available(distance_au, 0).engines > 0].max(initial=1.0)
    return np.linspace(_NEAREST_AU, 1.15 * farthest, 400)


class LauncherPanel(_Choice):
    def __init__(self, session: Session) -> None:
        first = Launcher.from_dict(hardware.first_model("launcher"))
        self.forms = {"launcher": ScenarioForm(session, "launcher", "Performance", first, _LIFT)}
        self.plot = _plot("C3 (km²/s²)", "Mass (kg)", True)
        self._lifted = self.plot.plot(pen=theme.BLUE, name="Lifted")
        self._usable = self.plot.plot(pen=pg.mkPen(theme.ORANGE, width=2), name="Usable")
        self.points = _points(self.plot)
        note = text_label(
            "The launch mass is free up to the orange line: the curve less its margin and adapter, within "
            "the spacecraft's launch mass and the mission's v∞. Published curves hold for declinations "
            f"within ±{MOST_DECLINATION_DEG:g}°.",
            muted=True,
        )
        parts = self.forms["launcher"], self.plot, note
        super().__init__(session, "launcher", "Launcher", "None: a fixed launch mass", *parts)

    def redraw(self) -> None:
        scenario = self.session.document.scenario
        if not scenario.launcher:
            return
        launch = Launch(scenario)
        self.points.setData(*np.reshape(scenario.launcher.table, (-1, 2)).T)
        c3 = np.linspace(0, scenario.launcher.most_c3_km2_s2 or launch.most_km_s**2, 200)
        self._lifted.setData(c3, polyval(c3, scenario.launcher.mass_kg))
        c3 = np.linspace(0, launch.most_km_s**2, 200)
        self._usable.setData(c3, launch.most_kg(np.sqrt(c3)))
