"""The forms of the search and of the scenario."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFormLayout, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from engine.formats.shipped import gtoc5_scenario
from engine.methods.registry import SEARCHES
from engine.problem.scenario import Bonus
from engine.service.capacity import default_worker_count
from gtoc5_gui.panels.hardware import EnginePanel, LauncherPanel
from gtoc5_gui.panels.scenario_form import ScenarioForm
from gtoc5_gui.panels.sky import SkyPanel
from gtoc5_gui.preferences import Preferences
from gtoc5_gui.state.document import Budget
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import (
    STRETCH,
    action_button,
    button,
    column,
    named,
    row,
    scrolling,
    text_label,
    tooltip,
)
from gtoc5_gui.widgets.form import ParameterForm

_MOST_WORKERS = 256
GROUPS = {
    "spacecraft": "Spacecraft",
    "mission": "Mission",
    "rendezvous": "Rendezvous",
    "flyby": "Fly-by",
    "earth_return": "Return to the Earth",
    "assists": "Gravity assists",
    "physics": "Constants",
    "earth": "The Earth's orbit",
}


class SearchPanel(QWidget):
    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__()
        self.session, self._preferences = session, preferences
        self.summary = text_label(muted=True)
        self.budget = ParameterForm(session.document.budget, "Run", Budget())
        self.budget.edited.connect(
            lambda budget: session.editor.edit("Change the time limit or seed", budget=budget)
        )
        self.forms = {
            key: ParameterForm(session.editor.settings_for(key), method.title, method.reference)
            for key, method in SEARCHES.items()
        }
        for key, form in self.forms.items():
            form.edited.connect(lambda settings, key=key: session.editor.set_settings(key, settings))
        self.cluster = QLineEdit(
            session.runner.cluster, placeholderText="Empty: this computer's cores", clearButtonEnabled=True
        )
        self.cluster.setToolTip(
            tooltip(
                "The address of a Dask scheduler, such as tcp://host:8786. Use only a cluster that you trust."
            )
        )
        self.cluster.setAccessibleName("Cluster")
        self.cluster.textChanged.connect(self._set_cluster)
        self.workers = named(QSpinBox(maximum=_MOST_WORKERS), "Workers")
        self.workers.setSpecialValueText(f"One a core ({default_worker_count()})")
        self.workers.setToolTip(
            tooltip("Processes on this computer, from the next run on. Each needs 0.6 GB.")
        )
        self.workers.valueChanged.connect(self._set_workers)
        self.workers.setValue(preferences.get("workers", 0))
        cluster = QFormLayout()
        cluster.addRow("Workers", self.workers)
        cluster.addRow("Cluster", self.cluster)
        self.setLayout(
            column(
                scrolling(column(self.summary, self.budget, cluster, *self.forms.values(), STRETCH, margin=6))
            )
        )
        session.editor.changed.connect(self._show)
        self._show()

    def _set_workers(self, count: int) -> None:
        self.session.runner.workers = count
        self._preferences.set("workers", count)

    def _set_cluster(self, address: str) -> None:
        self.session.runner.cluster = address.strip()

    def _show(self) -> None:
        document = self.session.document
        self.summary.setText(SEARCHES[document.method].summary)
        self.budget.follow(document.budget)
        for key, form in self.forms.items():
            form.setVisible(key == document.method)
            form.follow(document.settings[key])


class ScenarioPanel(QWidget):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        scenario = session.document.scenario
        self.name = named(QLineEdit(scenario.name), "Scenario name")
        self.name.editingFinished.connect(self._rename)
        self.forms = {
            key: ScenarioForm(session, key, title, getattr(gtoc5_scenario(), key))
            for key, title in GROUPS.items()
        }
        self.engine, self.launcher = EnginePanel(session), LauncherPanel(session)
        self.sky = SkyPanel(session)
        self.bonuses: list[ParameterForm] = []
        self._bonus_layout = QVBoxLayout()
        self.add_bonus = button(
            "Add a bonus", "Multiply the points of the selected asteroid.", self._add_bonus
        )
        self.remove_bonus = button(
            "Remove the last", "Remove the last bonus.", lambda: self._set_bonuses(self.bonuses[:-1])
        )
        files = [action_button(actions[name]) for name in ("open_scenario", "save_scenario")]
        craft, *forms = self.forms.values()
        self.forms |= self.engine.forms | self.launcher.forms
        bonuses = self._bonus_layout, row(self.add_bonus, self.remove_bonus, STRETCH)
        body = column(
            self.sky,
            row(action_button(actions["usual_margins"]), STRETCH),
            craft,
            self.engine,
            self.launcher,
            *forms[:-2],
            *bonuses,
            *forms[-2:],
            STRETCH,
            margin=6,
        )
        self.setLayout(column(row(self.name, *files, margin=4), scrolling(body)))
        session.editor.changed.connect(self._show)
        self._show()

    def _edit(self, **changes: Any) -> None:
        self.session.editor.edit_scenario(
            "Change the scenario", replace(self.session.document.scenario, **changes)
        )

    def _rename(self) -> None:
        self._edit(name=self.name.text().strip() or self.session.document.scenario.name)
        self._show()

    def _set_bonuses(self, forms: list[ParameterForm]) -> None:
        self._edit(bonuses=tuple(form.value for form in forms))

    def _add_bonus(self) -> None:
        problem, selection = self.session.problem, self.session.selection.bodies
        asteroid = problem.catalogue.label(selection[0]) if selection else ""
        self._edit(bonuses=(*problem.scenario.bonuses, Bonus(asteroid, 1.0)))

    def _show(self) -> None:
        scenario = self.session.document.scenario
        self.name.setText(scenario.name)
        self.name.setCursorPosition(0)
        craft, usual = self.forms["spacecraft"], gtoc5_scenario().spacecraft
        craft.default = replace(usual, thrust_n=None, isp_s=None) if scenario.thruster else usual
        for name in ("thrust_n", "isp_s"):
            craft.show_row(name, scenario.thruster is None)
        self.forms["earth"].setVisible(not scenario.has_real_sky)
        for name in ("sun_mu_km3_s2", "au_km"):
            self.forms["physics"].show_row(name, not scenario.has_real_sky)
        while len(self.bonuses) > len(scenario.bonuses):
            self.bonuses[-1].hide()
            self.bonuses.pop().deleteLater()
        for bonus in scenario.bonuses[len(self.bonuses) :]:
            self.bonuses.append(form := ParameterForm(bonus, "Bonus"))
            form.edited.connect(lambda _: self._set_bonuses(self.bonuses))
            self._bonus_layout.addWidget(form)
        for form, bonus in zip(self.bonuses, scenario.bonuses, strict=True):
            form.follow(bonus)
        self.remove_bonus.setEnabled(bool(self.bonuses))
