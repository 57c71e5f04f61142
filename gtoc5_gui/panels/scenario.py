"""The scenario, by subject. The usual settings come first, and the rest are folded away."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from engine.formats.shipped import gtoc5_scenario
from engine.problem.properties import is_text
from engine.problem.scenario import Bonus, Orbit, Physics, Score
from gtoc5_gui.panels.hardware import EnginePanel, LauncherPanel
from gtoc5_gui.panels.scenario_form import ScenarioForm
from gtoc5_gui.panels.sky import SkyPanel
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import (
    STRETCH,
    NarrowTabs,
    action_button,
    button,
    column,
    holding,
    icon_button,
    named,
    row,
    scrolling,
    text_label,
    tooltip,
)
from gtoc5_gui.widgets.form import FormPlan, ParameterForm

_GEOMETRY = (
    "start",
    "coast_days",
    "most_declination_deg",
    "least_sun_au",
    "most_sun_au",
    "least_elongation_deg",
)
_COASTS = ("coast_before_days", "coast_after_days")
GROUPS = {
    "spacecraft": ("Spacecraft", FormPlan(folded=("tank_kg",))),
    "mission": ("Launch and flight", FormPlan(folded=_GEOMETRY)),
    "rendezvous": ("Rendezvous", FormPlan(("stay_days",), ("distance_km", "speed_km_s", "most", "last"))),
    "earth_return": ("Return to the Earth", FormPlan(folded=("distance_km",))),
    "flyby": (
        "Fly-by",
        FormPlan(
            ("enabled", "needs_rendezvous"), ("distance_km", "most_speed_km_s", "most_phase_deg", *_COASTS)
        ),
    ),
    "assists": ("Gravity assists", FormPlan(folded=("least_altitude_km", *_COASTS, "distance_km"))),
    "physics": ("Constants", FormPlan(folded=tuple(Physics.specs()))),
    "earth": ("The Earth's orbit", FormPlan(folded=tuple(Orbit.specs()))),
}
_COLUMN_DIGITS = 38  # the width that a subject needs beside the others


def _subject(*parts: QWidget | QLayout) -> QWidget:
    return holding(column(*parts, STRETCH))


class ScenarioPanel(QWidget):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        scenario = session.document.scenario
        self.name = named(QLineEdit(scenario.name), "Scenario name")
        self.name.editingFinished.connect(self._rename)
        self.forms = {
            key: ScenarioForm(session, key, title, getattr(gtoc5_scenario(), key), plan)
            for key, (title, plan) in GROUPS.items()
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
        self.values = named(QComboBox(), "Values")
        self.values.setToolTip(tooltip(Score.specs()["values"].help))
        self.values.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.values.activated.connect(lambda index: self._edit(score=Score(self.values.itemData(index))))
        values = row(text_label("Values", bold=True, wrap=False), self.values)
        values.setStretch(1, 1)
        self.forms |= self.engine.forms | self.launcher.forms
        forms, margins = self.forms, row(action_button(actions["usual_margins"]), STRETCH)
        bonuses = self._bonus_layout, row(self.add_bonus, self.remove_bonus, STRETCH)
        self.subjects = {
            "Spacecraft": _subject(forms["spacecraft"], margins, self.engine),
            "Launch": _subject(forms["mission"], self.launcher),
            "Visits": _subject(forms["rendezvous"], forms["earth_return"], forms["flyby"], values, *bonuses),
            "Sky": _subject(self.sky, forms["assists"], forms["physics"], forms["earth"]),
        }
        self._body = column(*self.subjects.values(), margin=6)
        self._body.setSpacing(16)
        self.area, self.index = (
            scrolling(self._body),
            named(NarrowTabs(expanding=False, drawBase=False), "Subject"),
        )
        for name in self.subjects:
            self.index.addTab(name)
        self.index.tabBarClicked.connect(self._go_to)
        self.index.currentChanged.connect(self._go_to)
        self.area.verticalScrollBar().valueChanged.connect(self._follow_scroll)
        head = row(self.name, *files, icon_button(actions["enlarge_scenario"]), margin=4)
        self.setLayout(layout := column(head, self.index, self.area))
        layout.setSpacing(0)
        session.editor.changed.connect(self._show)
        self._show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """With room, the subjects stand side by side."""
        is_wide = self.width() > len(self.subjects) * self.fontMetrics().horizontalAdvance(
            "0" * _COLUMN_DIGITS
        )
        self._body.setDirection(
            QBoxLayout.Direction.LeftToRight if is_wide else QBoxLayout.Direction.TopToBottom
        )
        for place in range(self._body.count()):
            self._body.setStretch(place, int(is_wide))
        self.index.setVisible(not is_wide)

    def _go_to(self, place: int) -> None:
        if place >= 0:
            self.area.verticalScrollBar().setValue(list(self.subjects.values())[place].y() - 6)
            with QSignalBlocker(self.index):
                self.index.setCurrentIndex(place)

    def _follow_scroll(self, top: int) -> None:
        line = top + self.area.height() // 3
        with QSignalBlocker(self.index):
            self.index.setCurrentIndex(sum(each.y() <= line for each in self.subjects.values()) - 1)

    def _show_values(self) -> None:
        problem = self.session.problem
        chosen = problem.scenario.score.values
        keys = [key for key, each in problem.catalogue.facts.items() if not is_text(each)]
        self.values.clear()
        for key in dict.fromkeys(["", *keys, chosen]):
            lacking = "" if problem.catalogue.key_of(key) else ", which this catalogue lacks"
            self.values.addItem(f"From {key}{lacking}" if key else "Every asteroid alike", key)
        self.values.setCurrentIndex(self.values.findData(chosen))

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
        in_use = {
            "flyby": scenario.flyby.enabled,
            "earth_return": scenario.earth_return.enabled,
            "assists": scenario.assists.planets,
        }
        for key, is_used in in_use.items():
            for name in self.forms[key].fields.keys() - {"enabled", "planets"}:
                self.forms[key].show_row(name, bool(is_used))
        self._show_values()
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
