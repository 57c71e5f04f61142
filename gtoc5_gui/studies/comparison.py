"""The three searches side by side: score against CPU time, and estimated against verified."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer

from engine.context import Message
from engine.formats.scenario_titles import scenario_title
from engine.methods.registry import SEARCHES, Solve
from engine.problem.parameters import Parameters, parameter
from engine.problem.tour import State
from engine.service.messages import Ended, Finished, Outcome
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import DASHES, LINE, Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.findings import Findings
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.surveys import same_mission
from gtoc5_gui.studies.base import Study, dashed, search_with
from gtoc5_gui.widgets.basics import column, row
from gtoc5_gui.widgets.form import ParameterForm
from gtoc5_gui.widgets.plot import Plot
from gtoc5_gui.widgets.table import Cell, RowTable, number

_COMPARED = tuple(name for name, search in SEARCHES.items() if not search.called_for)  # those for GTOC5
_STYLES = dict(zip(_COMPARED, cycle(zip(theme.SERIES, "otsd", strict=False))))  # colour and symbol
_HEADERS = ["Method", "CPU (s)", "J estimated", "at CPU (s)", "J verified", "at CPU (s)", "Flight (d)"]


@dataclass(frozen=True)
class ComparisonSettings(Parameters):
    minutes: float = parameter(
        "Time for each", "Each search runs this long.", (0.01, 10**4), "min", default=1
    )


class ComparisonStudy(Study):
    title = "Comparison"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        session.runner.message.connect(self._on_message)
        self._waiting: list[str] = []
        self.form = ParameterForm(ComparisonSettings(), "Settings")
        self.progress = Plot("CPU time, all workers (s)", "Best score J", legend=True)
        self.progress.plotItem.legend.setOffset((-4, -4))
        self.truth = Plot("J estimated", "J verified (0: not flown)", legend=True)
        self.truth.plotItem.legend.setOffset((4, 4))
        self.table = RowTable(_HEADERS, sortable=False)
        self.table.setFixedHeight(7 * self.fontMetrics().height() + 8)
        run = self.button(
            "Run all three", "One after another, each with its settings in the main window.", self.run
        )
        skip = self.button("Skip to the next", "End this search now.", self.skip, starts_job=False)
        skip.setEnabled(False)
        session.runner.changed.connect(lambda: skip.setEnabled(session.busy and bool(self._waiting)))
        summary = (
            "For each method, the search that was run or chosen last. Dashed lines are the methods' own "
            "estimates, and solid lines what the verifier passed. A method's first run includes compiling it."
        )
        self.lay_out(summary, [row(run, skip), self.form], column(row(self.progress, self.truth), self.table))

    def run(self, methods: Iterable[str] = _COMPARED) -> None:
        self._waiting = list(methods)
        self._run_next()

    def skip(self) -> None:
        self.session.runner.instead(partial(self.run, list(self._waiting)))

    def _run_next(self) -> None:
        if self.session.busy:  # the user has started something else
            self._waiting = []
        elif self._waiting:
            search_with(self.session, self._waiting.pop(0), self.form.value.minutes)

    def follows(self, run: Run) -> bool:
        return run.is_of(Solve)

    @property
    def records(self) -> dict[str, Findings]:
        """By method, of the run that was chosen last; all for the mission of the tree on show."""
        found = {}
        for method in _COMPARED:
            run = self.session.runs.latest(partial(self._is_compared, method))
            if run and run.journal:
                found[method] = run.journal.findings
        return found

    def _is_compared(self, method: str, run: Run) -> bool:
        journal = run.journal if run.details.get("method") == method else None
        return journal is not None and same_mission(journal.problem, self.problem)

    def _on_message(self, message: Message) -> None:
        if isinstance(message, Finished) and message.outcome is not Outcome.STOPPED:
            QTimer.singleShot(0, self, self._run_next)
        elif isinstance(message, Ended):
            self._waiting = []

    def figure(self) -> Figure:
        keys = [Key("Verified", theme.NEUTRAL, LINE), Key("Estimated", theme.NEUTRAL, DASHES)]
        return plots_figure(
            self, "comparison", "The searches side by side", scenario_title(self.problem.scenario), keys
        )

    def redraw(self) -> None:
        for plot in (self.progress, self.truth):
            plot.clear()
            plot.say("" if self.records else "Run a search, or all three.")
        self.truth.addItem(pg.InfiniteLine(angle=45, pen=dashed(theme.NEUTRAL)), ignoreBounds=True)
        rows = []
        for place, (method, (colour, symbol)) in enumerate(_STYLES.items()):
            if (record := self.records.get(method)) is None:
                continue
            title, cells = SEARCHES[method].title, []
            for state, steps in record.steps.items():
                seconds, score = steps[-1] if steps else (None, None)
                cells += [number(score, 1), number(seconds, 1)]
                if steps:
                    times, scores = np.array(steps).T
                    solid = state is State.VERIFIED
                    pen = pg.mkPen(colour, width=2) if solid else dashed(colour)
                    self.progress.plot([*times, record.cpu_seconds], scores, stepMode="center", pen=pen)
                    marks = {"symbolPen": colour, "symbolBrush": colour if solid else None, "symbolSize": 7}
                    self.progress.plot(
                        times, scores, pen=None, symbol=symbol, name=title if solid else None, **marks
                    )
            estimated, verified = np.array(sorted(record.pairs)).reshape(-1, 2).T
            marks = {"symbolPen": pg.mkPen(colour, width=2), "symbolBrush": None, "symbolSize": 8 + 3 * place}
            self.truth.plot(estimated, verified, pen=None, symbol=symbol, name=title, **marks)
            days = number(-record.best[1] if record.best else None, 1)
            rows.append((Cell(title, None, colour), number(record.cpu_seconds), *cells, days))
        self.table.set_rows(rows)
