"""The three searches side by side: score against CPU time, and estimated against verified."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer

from engine.context import Job, Message, TourFound
from engine.methods.paper.low_thrust.messages import Stage, StageResult
from engine.methods.registry import SEARCHES, Solve, search_of
from engine.problem.itinerary import Itinerary
from engine.problem.parameters import Parameters, parameter
from engine.problem.score import Rank
from engine.problem.tour import State
from engine.service.messages import Ended, Finished, Outcome
from gtoc5_gui import theme
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.surveys import same_mission
from gtoc5_gui.studies.base import Study, dashed, search_with
from gtoc5_gui.widgets.basics import column, row
from gtoc5_gui.widgets.form import ParameterForm
from gtoc5_gui.widgets.plot import Plot
from gtoc5_gui.widgets.table import Cell, RowTable, number

_STYLES = dict(zip(SEARCHES, cycle(zip(theme.SERIES, "otsd", strict=False))))  # colour and symbol
_HEADERS = ["Method", "CPU (s)", "J estimated", "at CPU (s)", "J verified", "at CPU (s)", "Flight (d)"]


@dataclass(frozen=True)
class ComparisonSettings(Parameters):
    minutes: float = parameter(
        "Time for each", "Each search runs this long.", (0.01, 10**4), "min", default=1
    )


@dataclass
class Record:
    """One search. `steps` has the CPU time and score of each new best, estimated and verified."""

    steps: dict[State, list[tuple[float, float]]] = field(
        default_factory=lambda: {State.ESTIMATED: [], State.VERIFIED: []}
    )
    cpu_seconds: float = 0.0
    best: Rank | None = None  # of the best verified tour
    estimates: dict[tuple[int, ...], float] = field(default_factory=dict)  # the score of each sequence
    pairs: set[tuple[float, float]] = field(default_factory=set)  # estimated and verified; 0 if not flown

    def take(self, found: TourFound, rank: Rank) -> None:
        tour, self.cpu_seconds = found.tour, max(self.cpu_seconds, found.cpu_seconds)
        steps, visited = self.steps.get(tour.state), tour.itinerary.visited
        if steps is not None and (not steps or tour.score > steps[-1][1]):
            steps.append((found.cpu_seconds, tour.score))
        if tour.state is State.ESTIMATED:
            self.estimates[visited] = tour.score
        elif tour.state is State.VERIFIED:
            self.best = max(self.best or rank, rank)
            if visited in self.estimates:
                self.pairs.add((self.estimates[visited], tour.score))


class ComparisonStudy(Study):
    title = "Comparison"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.records: dict[str, Record] = {}
        self._current = Record()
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
        session.run_changed.connect(lambda: skip.setEnabled(session.busy and bool(self._waiting)))
        summary = (
            "The latest search by each method, wherever it was started. Dashed lines are the methods' own "
            "estimates, and solid lines what the verifier passed. A method's first run includes compiling it."
        )
        self.lay_out(summary, [row(run, skip), self.form], column(row(self.progress, self.truth), self.table))

    def run(self, methods: Iterable[str] = SEARCHES) -> None:
        self._waiting = list(methods)
        self._run_next()

    def skip(self) -> None:
        self.session.runner.instead(partial(self.run, list(self._waiting)))

    def _run_next(self) -> None:
        if self.session.busy:  # the user has started something else
            self._waiting = []
        elif self._waiting:
            search_with(self.session, self._waiting.pop(0), self.form.value.minutes)

    def follows(self, job: Job) -> bool:
        return isinstance(job, Solve)

    def begin(self, job: Job) -> None:
        assert isinstance(job, Solve)
        if not same_mission(self.problem, job.problem):
            self.records = {}
        self._current = self.records[search_of(job.settings).name] = Record()

    def _score(self, itinerary: Itinerary | None) -> float:
        return self.problem.score(itinerary) if itinerary else 0.0

    def hear(self, message: Message) -> bool:
        match message:
            case TourFound():
                self._current.take(message, self.problem.rank(message.tour))
            case StageResult() if message.flown is None or message.stage is Stage.PRECISE:
                self._current.pairs.add((self._score(message.candidate), self._score(message.flown)))
            case Finished():
                self._current.cpu_seconds = max(self._current.cpu_seconds, message.cpu_seconds)
                if message.outcome is Outcome.STOPPED:
                    self._waiting = []
                elif self._waiting:
                    QTimer.singleShot(0, self, self._run_next)
            case Ended():
                self._waiting = []
            case _:
                return False
        return True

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
