"""What the studies share: a side panel of settings and buttons, and redrawing at a bearable rate."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLayout, QPushButton, QWidget

from engine.errors import UserError
from engine.installation import has_pykep, needs_pykep
from engine.problem.problem import Problem
from gtoc5_gui.faults import vet_page
from gtoc5_gui.state.findings import Findings
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.surveys import Survey, same_mission
from gtoc5_gui.widgets.basics import STRETCH, LazyView, column, row, scrolling, text_label, tooltip

_REDRAW_MS = 300
_SIDE_CHARACTERS = 46


def dashed(colour: Any) -> Any:
    return pg.mkPen(colour, width=1.5, style=Qt.PenStyle.DashLine)


class Study(LazyView):
    """It shows the findings of the run of its kind that was chosen last."""

    title = ""
    is_on_pykep = False  # if so, its "Run" buttons are greyed where that is missing

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.buttons: dict[str, QPushButton] = {}
        self._starters: list[QPushButton] = []
        self._soon = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._soon.timeout.connect(self.invalidate)
        session.runs.changed.connect(self.invalidate)
        session.library.findings_changed.connect(self._redraw_soon)
        session.runner.changed.connect(self._enable)
        session.dates.changed.connect(self.invalidate)

    def follows(self, run: Run) -> bool:
        return False

    @property
    def shown_run(self) -> Run | None:
        return self.session.runs.latest(self.follows)

    @property
    def findings(self) -> Findings:
        run = self.shown_run
        return run.journal.findings if run and run.journal else Findings()

    @property
    def problem(self) -> Problem:
        """That of the results on show, which the user may have edited since."""
        run = self.shown_run
        return run.journal.problem if run and run.journal else self.session.problem

    @property
    def caption(self) -> str:
        return f"{self.title}: {self.shown_run.title}" if self.shown_run else self.title

    def start(self, job: Callable[[], object], checked: bool = False) -> None:
        vet_page(self, self.title)
        self.session.editor.vet()
        job()

    def lay_out(self, summary: str, side: list[QWidget | QLayout], main: QLayout) -> None:
        if self._lacks_pykep:
            side = [text_label(f"{needs_pykep('This study')}.", bold=True), *side]
        panel = scrolling(column(text_label(summary, muted=True), *side, STRETCH, margin=4))
        panel.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * _SIDE_CHARACTERS))
        panel.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = row(panel, main, margin=4)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def button(
        self, text: str, help: str, clicked: Callable[[], object], starts_job: bool = True
    ) -> QPushButton:
        widget = self.buttons[text] = QPushButton(text)
        widget.setToolTip(tooltip(help))
        widget.clicked.connect(partial(self.start, clicked) if starts_job else lambda: clicked())
        if starts_job:
            self._starters.append(widget)
            self._enable()
        return widget

    def selection(self) -> tuple[int, ...]:
        if not self.session.selection.bodies:
            raise UserError("the selection is empty; select asteroids in the main window's table or plots")
        return self.session.selection.bodies

    @property
    def seed(self) -> int:
        return self.session.document.budget.seed

    @property
    def _lacks_pykep(self) -> bool:
        return self.is_on_pykep and not has_pykep()

    def _enable(self) -> None:
        for widget in self._starters:
            widget.setEnabled(
                not (self.session.busy or (self._lacks_pykep and widget.text().startswith("Run")))
            )

    def _redraw_soon(self) -> None:
        if not self._soon.isActive():
            self._soon.start()


class SurveyStudy(Study):
    """A study whose results the session keeps. It shows the latest survey of its `kind`."""

    kind = ""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        session.surveys.changed.connect(self._redraw_soon)
        session.editor.changed.connect(self.invalidate)

    @property
    def survey(self) -> Survey:
        return self.session.surveys.latest(self.kind, self.session.problem)

    @property
    def foreign(self) -> bool:
        """Whether the survey on show is of another scenario or catalogue than the open ones."""
        return not same_mission(self.survey.problem, self.session.problem)

    @property
    def problem(self) -> Problem:
        return self.survey.problem


def search_with(session: Session, method: str, minutes: float | None = None) -> None:
    """Run a method with the user's settings for it, whichever method the main window has picked."""
    budget = session.document.budget
    session.jobs.searching(method, replace(budget, minutes=minutes or budget.minutes))()
