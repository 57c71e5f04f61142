"""All that a project has found: its runs, tours and surveys, and which of them are on show."""

import dataclasses
from collections.abc import Iterable
from functools import partial

from engine.errors import UserError
from engine.methods.nearby import FindNearby
from engine.methods.nearby.rows import Nearby
from engine.methods.outages import TryOutages
from engine.methods.outages.results import Outage
from engine.methods.tree import ROOT
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour
from gtoc5_gui.state.document import Step
from gtoc5_gui.state.editor import Editor
from gtoc5_gui.state.paths import Paths
from gtoc5_gui.state.reach import ReachSurveys
from gtoc5_gui.state.results import BRANCH, Result, Results
from gtoc5_gui.state.runner import Runner
from gtoc5_gui.state.runs import Run, Runs
from gtoc5_gui.state.signals import Signal
from gtoc5_gui.state.surveys import Survey, Surveys
from gtoc5_gui.state.trades import Trades

ESTIMATE = Run("Estimate of a study")


class Library:
    def __init__(self, editor: Editor, runner: Runner) -> None:
        self._editor, self._runner = editor, runner
        self.results, self.runs = Results(), Runs()
        self.surveys, self.reach = Surveys(), ReachSurveys()
        self.paths, self.trades = Paths(self.runs, self.results), Trades(self.results, self.runs)
        self.run_chosen = Signal()  # by name, rather than by one of its tours
        self.findings_changed = Signal()

    def fill(
        self,
        results: Iterable[Result],
        surveys: Iterable[Survey],
        runs: Iterable[Run],
        viewed: tuple[Run, ...],
    ) -> None:
        """With what a project holds. Where it does not say which run was on show, that is one that can be
        resumed, or else that of the best tour.
        """
        self.runs.set(runs, viewed)
        self.results.extend(results)
        self.surveys.set(surveys)
        best, unfinished = self.results.current, self.runs.unfinished
        if run := viewed[0] if viewed else unfinished or (best.run if best and best.run.journal else None):
            self.choose_run(run)
            self.results.show(self.results.current or best)

    def clear(self) -> None:
        self.results.show(None, following=True)
        self.results.remove(self.results.all)

    def remove_results(self, results: list[Result]) -> None:
        self._editor.history.do(
            Step("Remove tours", lambda: self.results.extend(results), lambda: self.results.remove(results))
        )

    def label(self, result: Result, name: str, notes: str) -> None:
        new, results = dataclasses.replace(result, name=name, notes=notes), self.results
        if (name, notes) != (result.name, result.notes):
            undo, redo = partial(results.replace, new, result), partial(results.replace, result, new)
            self._editor.history.do(Step("Name a tour", undo, redo))

    def remove_run(self, run: Run) -> None:
        results, place = self.results.of(run), self.runs.all.index(run)

        def remove() -> None:
            if self._runner.running is run:
                raise UserError(f"{run.title} is still running; stop it first")
            self.runs.set(each for each in self.runs.all if each is not run)
            self.results.remove(self.results.of(run))

        def restore() -> None:
            self.runs.set((*self.runs.all[:place], run, *self.runs.all[place:]))
            self.results.extend(results)
            self.choose_run(run)

        self._editor.history.do(Step(f"Remove {run.title}", restore, remove))

    def choose_run(self, run: Run) -> None:
        """Show its tree, its studies and its best tour."""
        self.runs.choose(run)
        self.results.show(next(iter(self.results.of(run)), None), following=run is self._runner.running)
        self.run_chosen.emit()

    def show_itinerary(
        self, itinerary: Itinerary, run: Run = ESTIMATE, problem: Problem | None = None
    ) -> None:
        problem = problem or self._editor.problem
        self.results.show(Result(Tour(itinerary, problem.score(itinerary), run.title), problem, run))

    @property
    def branch(self) -> Itinerary | None:
        """The picked branch of the tree, while it is on show, of the open catalogue, and can be flown."""
        shown = self.results.current
        if shown and shown.run is BRANCH and self.paths.tree.picked != ROOT and self.is_native(shown):
            return None if shown.tour.itinerary.events[-1].kind.turns else shown.tour.itinerary
        return None

    @property
    def outage_run(self) -> Run | None:
        """The study of missed thrust that is on show."""
        return self.runs.latest(lambda run: run.is_of(TryOutages))

    @property
    def outages(self) -> list[Outage]:
        """Its outages, each with its recovery unless the user has removed that."""
        if not ((run := self.outage_run) and run.journal):
            return []
        tours = {each.tour.note: each.tour for each in self.results.of(run)}
        outages = run.journal.findings.outages.values()
        return [dataclasses.replace(each, tour=tours.get(each.note)) for each in outages]

    @property
    def nearby_run(self) -> Run | None:
        return self.runs.latest(lambda run: run.is_of(FindNearby))

    @property
    def nearby(self) -> tuple[Nearby, ...]:
        """What that run found along the way."""
        run = self.nearby_run
        return (run.journal.findings.nearby or ()) if run and run.journal else ()

    def is_native(self, result: Result) -> bool:
        """Whether a result's ids are those of the open catalogue."""
        return result.problem.catalogue is self._editor.problem.catalogue

    def numbered(self, title: str, targets: str = "") -> str:
        """With the first number that no run of this title has. After its `targets`, the first needs none."""
        taken = {run.title for run in (*self.runs.all, *(result.run for result in self.results.all))}
        if targets and (title := f"{targets}, {title.lower()}") not in taken:
            return title
        return next(
            name for n in range(2 if targets else 1, len(taken) + 3) if (name := f"{title} {n}") not in taken
        )
