"""The state of one window, and what can be done to it."""

import dataclasses
import time
from collections import deque
from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from engine.context import Job, Message, Notice, TourFound
from engine.errors import UserError
from engine.formats.shipped import gtoc5_catalogue, gtoc5_scenario
from engine.methods.given import Optimise
from engine.methods.method import QUICK
from engine.methods.paper.first_leg.messages import LaunchWindows
from engine.methods.paper.self_flyby.messages import SelfFlyby
from engine.methods.reach import FindReach
from engine.methods.reach.rows import Reached
from engine.methods.registry import SEARCHES, Solve
from engine.methods.trades import Trade
from engine.methods.trades.settings import FLIGHT_TIME, TradeSettings
from engine.methods.tree import ROOT, Schedule, TreeNodes, branch_itinerary
from engine.problem.catalogue import EARTH
from engine.problem.itinerary import Itinerary
from engine.problem.parameters import Parameters
from engine.problem.problem import Problem
from engine.problem.tour import Tour
from engine.service.client import Engine
from engine.service.messages import EngineLost, Failed, Finished, Outcome
from gtoc5_gui.state.asteroids import AsteroidIndex, Filter
from gtoc5_gui.state.background import Background, QuickJobs
from gtoc5_gui.state.clock import Clock
from gtoc5_gui.state.dates import calendar
from gtoc5_gui.state.document import Budget, Document, History, Step, marked
from gtoc5_gui.state.events import Alert, Signal
from gtoc5_gui.state.reach import ReachSurveys
from gtoc5_gui.state.results import Result, Results, Run
from gtoc5_gui.state.runner import Runner
from gtoc5_gui.state.surveys import Survey, Surveys
from gtoc5_gui.state.tree import Layout, Tree

BRANCH = Run("Branch of the tree")
LOG_LINES = 2000
_REACH_SECONDS = 1.0  # between redraws of a running survey


def new_document() -> Document:
    return Document(gtoc5_scenario(), AsteroidIndex(gtoc5_catalogue(), gtoc5_scenario()))


class Session:
    """Call `poll` often. The engines are made when they are first needed, and their maker closes them."""

    def __init__(
        self, engine: Callable[[], Engine], quick_engine: Callable[[], Engine], checkpoints: Path
    ) -> None:
        self.changed = Signal()  # the document
        self.selection_changed = Signal()
        self.filter_changed = Signal()
        self.tree_changed = Signal()
        self.node_picked = Signal()
        self.dates_changed = Signal()
        self.alerted = Signal()  # with an Alert
        self.logged = Signal()  # with the line

        self.document = new_document()
        self.problem = Problem(self.document.scenario, self.document.asteroids.catalogue)
        self.history = History()
        self.selection: tuple[int, ...] = ()
        self.filter = Filter()
        self.dates_as_mjd = False
        self.log_lines: deque[str] = deque(maxlen=LOG_LINES)
        self.results = Results()
        self.surveys = Surveys()
        self.reach = ReachSurveys()
        self._reach_due = 0.0
        self.trade_settings = TradeSettings()
        self.clock = Clock(self.results)
        self.tree = Tree()
        self.searched: Solve | None = None  # the job that the tree is of
        self.background = Background()
        self.quick = QuickJobs(quick_engine)
        self.runner = Runner(engine, checkpoints)

        self.message, self.job_started = self.runner.message, self.runner.started
        self.run_changed = self.runner.changed
        self.message.connect(self._on_message)
        self.job_started.connect(self._on_start)
        self.quick.failed.connect(self._on_failure)

    def poll(self) -> None:
        self.runner.poll()
        self.quick.poll()
        self.background.poll()
        if not self.busy or time.monotonic() > self._reach_due:
            self.reach.publish()
            self._reach_due = time.monotonic() + _REACH_SECONDS

    # Editing

    def edit(self, title: str, **changes: Any) -> None:
        """Change fields of the document, as one step of the history."""
        before, after = self.document, dataclasses.replace(self.document, **changes)
        if after != before:
            self.history.do(
                Step(title, lambda: self.set_document(before), lambda: self.set_document(after), after)
            )

    def amend(self, document: Document) -> None:
        """Take the engine's answer to the last edit as part of that edit."""
        if self.history.done and not self.history.undone and self.history.done[-1].outcome is self.document:
            step = self.history.done.pop()
            self.history.done.append(
                Step(step.title, step.undo, lambda: self.set_document(document), document)
            )
        self.set_document(document)

    def set_document(self, document: Document) -> None:
        before, self.document = self.document, document
        problem = (document.scenario, document.asteroids.catalogue, document.picks)
        if problem != (self.problem.scenario, self.problem.catalogue, self.problem.picks):
            self.problem = Problem(*problem)
        if document.asteroids is not before.asteroids:
            self.selection = ()
        self.changed.emit()

    def reset(
        self, document: Document, results: Iterable[Result] = (), surveys: Iterable[Survey] = ()
    ) -> None:
        """Start afresh with another project."""
        self.runner.abandon()
        self.quick.forget()
        self.history = History()
        self.tree, self.searched = Tree(), None
        self.results.show(None, following=True)
        self.results.remove(self.results.all)
        self.set_document(document)
        self.results.extend(results)
        self.surveys.set(surveys)
        self.tree_changed.emit()

    def settings_for(self, method: str) -> Parameters:
        return self.document.settings[method]

    def set_settings(self, method: str, settings: Parameters) -> None:
        self.edit("Change parameters", settings={**self.document.settings, method: settings})

    def choose_method(self, method: str) -> None:
        """The time limit becomes that of the method's preset, unless the user has typed one."""
        document, budget = self.document, self.document.budget
        old, presets = SEARCHES[document.method].presets, SEARCHES[method].presets
        timed = [name for name, each in old.items() if each.minutes == budget.minutes]
        fitting = [name for name in presets if presets[name].settings == document.settings[method]] or [QUICK]
        if timed:
            name = timed[0] if timed[0] in fitting else fitting[0]
            budget = dataclasses.replace(budget, minutes=presets[name].minutes)
        self.edit("Change the method", method=method, budget=budget)

    def apply_preset(self, name: str) -> None:
        """A preset that the picked method lacks brings its own method: the paper had no beam search."""
        document = self.document
        method = next(key for key in (document.method, *SEARCHES) if name in SEARCHES[key].presets)
        preset = SEARCHES[method].presets[name]
        self.edit(
            f"Preset {name}",
            method=method,
            settings={**document.settings, method: preset.settings},
            budget=dataclasses.replace(document.budget, minutes=preset.minutes),
        )

    def mark(self, bodies: Iterable[int], mark: str | None) -> None:
        before = self.document.picks
        self.edit(f"Mark as {mark}" if mark else "Clear marks", picks=marked(before, tuple(bodies), mark))
        if self.document.picks != before and self.busy and isinstance(job := self.job, Solve):
            starts = tuple(s for s in job.starts if self.document.picks.excluded.isdisjoint(s.visited))
            text = "The running search still has the marks that it started with."
            self.alert(Alert(text, False, "Restart it", lambda: self.search(starts)))

    def remove_results(self, results: list[Result]) -> None:
        self.history.do(
            Step("Remove tours", lambda: self.results.extend(results), lambda: self.results.remove(results))
        )

    # Looking

    def select(self, bodies: Iterable[int]) -> None:
        """The Earth is not in the catalogue, and is left out."""
        if (selection := tuple(int(body) for body in bodies if body != EARTH)) != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def set_filter(self, wanted: Filter) -> None:
        self.filter = wanted
        self.filter_changed.emit()

    def measure_from(self, body: int) -> None:
        """Make the cost to reach each asteroid that from `body`."""
        index, problem = self.document.asteroids, self.problem
        self.background.run(
            "Measuring costs",
            lambda: index.measure_from(body, problem.elements(body), problem.scenario.physics),
            lambda _: self.filter_changed.emit(),
        )

    def show_itinerary(self, itinerary: Itinerary, run: Run = BRANCH, problem: Problem | None = None) -> None:
        problem = problem or self.problem
        self.results.show(Result(Tour(itinerary, problem.score(itinerary), run.title), problem, run))

    def pick_node(self, layout: Layout, index: int) -> None:
        """Show the branch that ends at a node, and select its asteroid."""
        if self.searched is None:
            return
        problem, branch = self.searched.problem, layout.nodes[layout.branch(index)]
        self.tree.picked = int(branch[-1]["id"])
        self.show_itinerary(branch_itinerary(branch, problem.launch), BRANCH, problem)
        if problem.catalogue is self.problem.catalogue:
            self.select([int(branch[-1]["body"])])
        self.node_picked.emit()

    @property
    def branch(self) -> Itinerary | None:
        """The picked branch of the tree, while it is on show and of the open catalogue."""
        shown = self.results.current
        if shown and shown.run is BRANCH and self.tree.picked != ROOT and self.is_native(shown):
            return shown.tour.itinerary
        return None

    def is_native(self, result: Result) -> bool:
        """Whether a result's ids are those of the open catalogue."""
        return result.problem.catalogue is self.problem.catalogue

    def date_text(self, mjd: float) -> str:
        return f"{mjd:.2f}" if self.dates_as_mjd else calendar(mjd)

    def show_dates_as_mjd(self, wanted: bool) -> None:
        self.dates_as_mjd = wanted
        self.dates_changed.emit()

    # Running

    @property
    def busy(self) -> bool:
        return self.runner.busy

    @property
    def job(self) -> Job | None:
        return self.runner.work.job if self.runner.work else None

    def submit(self, job: Job, title: str, details: dict[str, Any] | None = None) -> None:
        self.runner.submit(job, Run(self._numbered(title), details or {}))

    def search(self, starts: tuple[Itinerary, ...] = ()) -> None:
        """Run the picked method, in place of any running job."""
        self.runner.instead(self.searching(self.document.method, self.document.budget, tuple(starts)))

    def searching(
        self, method: str, budget: Budget, starts: tuple[Itinerary, ...] = ()
    ) -> Callable[[], None]:
        """What submits a search, with the problem and the user's settings as they are now."""
        job = Solve(self.problem, self.settings_for(method), budget.minutes, budget.seed, starts)
        details = {"method": method, "settings": job.settings.to_dict(), **budget.to_dict()}
        return lambda: self.submit(job, SEARCHES[method].title, details)

    def optimise(self, itinerary: Itinerary, problem: Problem, objective: str | None = None) -> None:
        """Optimise and verify, by default for the scenario's objective. It can go on beside another job."""
        objective = objective or problem.scoring.objective
        if len(itinerary.events) < 2:
            raise UserError("there is nothing to optimise; add a visit first")
        job = Optimise(problem, itinerary, objective)
        title = "Most mass" if objective == "mass" else "Least time"
        if not self.busy:
            self.submit(job, title)
            return
        run = Run(self._numbered(title))

        def answered(message: Message) -> None:
            if isinstance(message, TourFound):
                self.results.show(self._take(message.tour, problem, run, announce=True))

        self.quick.ask("Optimising", job, answered)

    def find_reach(self) -> None:
        self.submit(FindReach(self.problem, self.reach.objective), "Reach")

    @property
    def reached(self) -> Itinerary | None:
        """The way that the survey of reach has to the one selected asteroid."""
        survey = self.reach.of(self.problem)
        return survey.itinerary(self.selection[0]) if survey and len(self.selection) == 1 else None

    def optimise_reached(self) -> None:
        if itinerary := self.reached:
            self.optimise(itinerary, self.problem, self.reach.objective)

    def trade(self, result: Result, against: str) -> None:
        settings = dataclasses.replace(self.trade_settings, against=against)
        title = "Flight times" if against == FLIGHT_TIME else "Launch period"
        self.submit(Trade(result.problem, result.tour.itinerary, settings), title, settings.to_dict())

    def log(self, text: str) -> None:
        self.log_lines.append(line := f"{datetime.now():%H:%M:%S}  {text}")
        self.logged.emit(line)

    def alert(self, alert: Alert) -> None:
        self.log(alert.text)
        self.alerted.emit(alert)

    def _numbered(self, title: str) -> str:
        taken = {result.run.title for result in self.results.all}
        return next(name for n in range(1, len(taken) + 2) if (name := f"{title} {n}") not in taken)

    def _take(self, tour: Tour, problem: Problem, run: Run, announce: bool) -> Result:
        result = self.results.add(tour, problem, run)
        if tour.verdict and result in self.results.all:
            self.log(f"{run.title}: {result.status}, {result.headline}")
        if announce and not (tour.verdict and tour.verdict.valid):
            self.alert(Alert(f"The optimiser found no valid tour. {sentence(tour.note)}"))
        return result

    def _on_start(self, job: Job) -> None:
        assert self.runner.work
        self.log(f"{self.runner.work.run.title} started")
        self.results.following = True
        if isinstance(job, Solve):
            self.tree, self.searched = Tree(), job
            self.tree_changed.emit()

    def _on_message(self, message: Message) -> None:
        work = self.runner.work
        assert work
        match message:
            case TreeNodes():
                self.tree.add(message)
                self.tree_changed.emit()
            case Schedule():
                self.tree.visits = message.visits
                self.tree_changed.emit()
            case TourFound():
                self._take(message.tour, work.job.problem, work.run, announce=isinstance(work.job, Optimise))
            case LaunchWindows() | SelfFlyby():
                self.surveys.add(work.job.problem, [message])
            case Reached() if isinstance(work.job, FindReach):
                self.reach.add(work.job.problem, work.job.objective, message.rows)
            case Notice(warning=True):
                self.alert(Alert(sentence(message.text)))
            case Notice():
                self.log(message.text)
            case Finished():
                self.log(f"{work.run.title}: {message.outcome}, after {message.elapsed_seconds:.0f} s")
                if isinstance(work.job, Solve) and message.outcome is Outcome.TIME_UP:
                    self._warn_if_fruitless(work.job, work.run)
            case EngineLost() if work.checkpoint:
                text = f"{work.run.title} was cut short: {message.text}. The tours found so far are kept."
                self.alert(Alert(text, True, "Resume", self.runner.resume))
            case Failed() | EngineLost():
                self._on_failure(message)

    def _warn_if_fruitless(self, job: Solve, run: Run) -> None:
        if not any(result.run is run and result.status == "verified" for result in self.results.all):
            text = (
                f"{run.title} ran out of time before any tour was verified. The first run on a computer "
                "has to compile first; after that, raise the time limit in the Search panel."
            )
            self.alert(Alert(text, True, "Run again", lambda: self.search(job.starts)))

    def _on_failure(self, message: Failed | EngineLost) -> None:
        if details := getattr(message, "details", ""):
            self.log(details)
        self.alert(Alert(sentence(message.text) + (" The log has the details." if details else "")))


def sentence(text: str) -> str:
    """A message with a full stop, and a capital unless it starts with a file's name or the like."""
    first = text.split(" ", 1)[0]
    if first.isalpha() and first.islower():
        text = text[0].upper() + text[1:]
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."
