"""Asks which settings a sweep varies, and over what."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QGridLayout, QLayout, QLineEdit, QMenu, QWidget

from engine.errors import UserError
from engine.formats.scenario_titles import differences
from engine.formats.variations import (
    ENGINE,
    LAUNCHER,
    NONE,
    Variation,
    kind_of,
    label_of,
    settings,
    value_in,
    value_text,
    variation,
)
from engine.methods.sweeps import Sweep
from engine.methods.sweeps.cases import ArrayPrice
from engine.problem.problem import Picks, Problem
from engine.problem.scenario import Scenario
from gtoc5_gui import theme
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import sentence
from gtoc5_gui.widgets.basics import column, menu_button, named, text_label, tooltip
from gtoc5_gui.widgets.dialogs import closing_buttons
from gtoc5_gui.widgets.form import ParameterForm

_USUAL = (
    "power.array_kw",
    ENGINE,
    "thruster.count",
    "spacecraft.thrust_n",
    "spacecraft.isp_s",
    LAUNCHER,
    "spacecraft.launch_mass_kg",
    "mission.excess_speed_km_s",
    "mission.duration_days",
    "rendezvous.stay_days",
)
_FACTORS = 0.8, 1.0, 1.2, 1.4  # of the scenario's own value, as a first suggestion
_NAMED = 3


def _suggestion(scenario: Scenario, key: str) -> str:
    spec, own = settings()[key], value_in(scenario, key)
    if kind_of(key) is bool:
        return "on; off"
    if kind_of(key) is int:
        return f"{own or 1} to {(own or 1) + 2}"
    if kind_of(key) is not float or not own or spec.unit == "MJD":
        return value_text(key, own, unit=False) if own else ""
    values = (
        own if each == 1 else min(max(float(f"{own * each:.3g}"), spec.low), spec.high) for each in _FACTORS
    )
    return "; ".join(dict.fromkeys(value_text(key, each, unit=False) for each in values))


class SettingRow:
    """A setting, and its values."""

    def __init__(
        self, scenario: Scenario, title: str, is_optional: bool, changed: Callable[[], object]
    ) -> None:
        self._scenario = scenario
        self.setting, self.values = (
            named(QComboBox(maxVisibleItems=20), title),
            named(QLineEdit(), f"{title}: values"),
        )
        self.values.setPlaceholderText("2; 3; 4  or  2 to 6 by 0.5")
        self.values.setMinimumWidth(self.values.fontMetrics().horizontalAdvance("0" * 36))
        self.unit, self.menu = text_label(muted=True, wrap=False), QMenu(self.values)
        self.choose = menu_button("Choose", self.menu)
        if is_optional:
            self.setting.addItem("Nothing else", "")
        unused = ("spacecraft.thrust_n", "spacecraft.isp_s") if scenario.thruster else ()
        usual = [key for key in _USUAL if key not in unused]
        for key in dict.fromkeys(
            [*usual, *(key for key in settings() if not key.startswith(("physics", "earth.")))]
        ):
            if key not in unused:
                self.setting.addItem(label_of(key), key)
                help = tooltip(f"{key}\n{settings()[key].help}")
                self.setting.setItemData(self.setting.count() - 1, help, Qt.ItemDataRole.ToolTipRole)
        self.setting.insertSeparator(len(usual) + is_optional)
        if not (is_optional or scenario.thruster):
            self.setting.setCurrentIndex(self.setting.findData("spacecraft.thrust_n"))
        self.setting.currentIndexChanged.connect(self.suggest)
        self.setting.currentIndexChanged.connect(changed)
        self.values.textChanged.connect(changed)
        self.menu.aboutToShow.connect(self._list_choices)

    def suggest(self) -> None:
        key = self.setting.currentData()
        spec = settings().get(key)
        self.values.setEnabled(bool(key))
        self.values.setText(_suggestion(self._scenario, key) if key else "")
        self.choose.setVisible(bool(spec and spec.choices))
        self.unit.setText(spec.unit if spec and spec.unit != "MJD" and not spec.is_share else "")
        self.unit.setVisible(not (spec and spec.choices))

    def variations(self) -> list[Variation]:
        return [variation(key, self.values.text())] if (key := self.setting.currentData()) else []

    def _chosen(self) -> list[str]:
        return [each.strip() for each in self.values.text().split(";") if each.strip()]

    def _list_choices(self) -> None:
        key = self.setting.currentData()
        self.menu.clear()
        for name in (*settings()[key].choices, *([NONE] if key == LAUNCHER or kind_of(key) is tuple else [])):
            action = self.menu.addAction(name, partial(self._toggle, name))
            action.setCheckable(True)
            action.setChecked(name in self._chosen())

    def _toggle(self, name: str) -> None:
        chosen = self._chosen()
        self.values.setText(
            "; ".join([each for each in chosen if each != name] if name in chosen else [*chosen, name])
        )


class SweepDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, tours: Sequence[Result]) -> None:
        super().__init__(parent, windowTitle="Sweep")  # type: ignore[call-arg]
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._tours, first = session, tours, tours[0]
        names = "; ".join(each.targets for each in tours[:_NAMED]) + (" and more" if tours[_NAMED:] else "")
        text = (
            f"Flies {names} under each combination of these values. The rest is as in {first.scenario_title}."
        )
        self.use_open = QCheckBox("Take the rest from the open scenario, which differs")
        other = differences(session.document.scenario, first.problem.scenario)
        self.use_open.setToolTip(tooltip("; ".join(other)))
        grid, self.count = QGridLayout(), text_label()
        self.rows = [
            SettingRow(first.problem.scenario, title, bool(at), self._count)
            for at, title in enumerate(("Vary", "Against"))
        ]
        for line, each in enumerate(self.rows):
            for place, widget in enumerate(
                (text_label(each.setting.accessibleName(), wrap=False), each.setting, each.values, each.unit)
            ):
                grid.addWidget(widget, line, place)
            grid.addWidget(each.choose, line, 3)
        grid.setColumnMinimumWidth(3, self.rows[0].choose.sizeHint().width())
        self.form = ParameterForm(ArrayPrice(first.run.details.get("array_kg_per_kw", 0.0)))
        self.buttons = closing_buttons(self, "Start")
        note = text_label(
            "Give arrays a mass, and the best case is the one with the most left after paying for them.",
            muted=True,
        )
        self.setLayout(
            layout := column(
                text_label(text, muted=True),
                grid,
                self.form,
                note,
                self.use_open,
                self.count,
                self.buttons,
                margin=12,
            )
        )
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.use_open.setVisible(bool(other) and session.library.is_native(first))
        self.use_open.toggled.connect(self._count)
        for each in self.rows:
            each.suggest()

    def job(self) -> Sweep:
        """Raises `UserError` if it has no cases."""
        problem: Problem = self._session.problem if self.use_open.isChecked() else self._tours[0].problem
        variations = tuple(each for row in self.rows for each in row.variations())
        starts = tuple(each.tour.itinerary for each in self._tours)
        objective = None if self.use_open.isChecked() else self._tours[0].run.details.get("objective")
        job = Sweep(
            replace(problem, picks=Picks()).seeking(objective),
            starts,
            variations,
            self.form.value.array_kg_per_kw,
        )
        _ = job.cases
        return job

    def _count(self) -> bool:
        """Say how many cases there are, or what is wrong."""
        try:
            job = self.job()
        except UserError as error:
            self.count.setText(sentence(str(error)))
            self.count.setStyleSheet(f"color: {theme.VERMILION}")
            return False
        goal = "most mass" if job.problem.scoring.objective == "mass" else "least time"
        impossible = [case for case in job.cases if not case.problem]
        text = f"{len(job.cases)} case{'s' if job.cases[1:] else ''}, each flown for {goal}."
        self.count.setText(
            text
            + (
                f" {len(impossible)} cannot be built, such as {impossible[0].settings_text}."
                if impossible
                else ""
            )
        )
        self.count.setStyleSheet("")
        return True

    def accept(self) -> None:
        self.form.commit()
        if not self.form.faulty and self._count():
            self._session.jobs.sweep(self.job())
            super().accept()
