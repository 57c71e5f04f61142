"""Starts and resumes the jobs that the user asks for, each as a run."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from engine.context import Job
from engine.errors import UserError
from engine.formats.records import itinerary_to_dict
from engine.methods.given import Carry, Optimise
from engine.methods.nearby import FindNearby
from engine.methods.nearby.rows import Nearby, NearbySettings
from engine.methods.outages import Replan, TryOutages
from engine.methods.outages.settings import OutageSettings, ReplanSettings
from engine.methods.reach import FindReach
from engine.methods.registry import SEARCHES, Solve
from engine.methods.trades import Trade
from engine.methods.trades.settings import FLIGHT_TIME, TradeSettings
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Picks, Problem
from engine.problem.tour import State, Tour, Trajectory
from engine.service.checkpoint import lay_out_checkpoint
from gtoc5_gui.state.background import Background, QuickJobs
from gtoc5_gui.state.document import Budget
from gtoc5_gui.state.editor import Editor
from gtoc5_gui.state.journal import Journal
from gtoc5_gui.state.library import Library
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runner import Runner, RunState
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.selection import Selection
from gtoc5_gui.state.signals import Signal

OBJECTIVE_TITLES = {"time": "Least time", "mass": "Most mass"}

_SAME_TOUR_DAYS = 60.0  # a user who moves a date further is after another tour


class Jobs:
    def __init__(
        self,
        editor: Editor,
        selection: Selection,
        library: Library,
        runner: Runner,
        quick: QuickJobs,
        background: Background,
    ) -> None:
        self._editor, self._selection, self._library = editor, selection, library
        self._runner, self._quick, self._background = runner, quick, background
        self.trade_settings, self.outage_settings = TradeSettings(), OutageSettings()
        self.nearby_settings = NearbySettings()
        self.outage_objective = ""  # of recoveries; by default, that of the tour's scenario
        self.answered = Signal()  # with the problem, run and message of an optimisation beside the long job

    def submit(self, job: Job, title: str, details: dict[str, Any] | None = None) -> None:
        journal = Journal(job.problem, type(job).__name__)
        self._runner.submit(job, Run(self._library.numbered(title), details or {}, journal))

    @property
    def can_resume(self) -> bool:
        return self._runner.state is RunState.PAUSED or (
            not self._runner.busy and self._library.runs.unfinished is not None
        )

    def resume(self, run: Run | None = None) -> None:
        """End a pause, or go on with a run from its checkpoint, which the project may hold."""
        if self._runner.state is RunState.PAUSED:
            self._runner.resume()
        elif (run := run or self._library.runs.unfinished) and (journal := run.journal):
            if journal.job and journal.folder:
                self._runner.take_up(journal.job, run, journal.folder)
                return
            if not (files := journal.stored_checkpoint()):
                raise UserError(f"{run.title} was stopped before it had a checkpoint; start a new run")
            folder = self._runner.new_folder()
            self._background.run(
                f"Resuming {run.title}",
                lambda: lay_out_checkpoint(folder, files, journal.problem.catalogue),
                lambda job: self._runner.take_up(job, run, folder),
            )

    def search(self, starts: tuple[Itinerary, ...] = ()) -> None:
        """Run the picked method, in place of any running job."""
        self._editor.vet()
        self._runner.instead(
            self.searching(self._editor.document.method, self._editor.document.budget, tuple(starts))
        )

    def searching(
        self, method: str, budget: Budget, starts: tuple[Itinerary, ...] = ()
    ) -> Callable[[], None]:
        """What submits a search, with the problem and the user's settings as they are now."""
        job = Solve(
            self._editor.problem, self._editor.settings_for(method), budget.minutes, budget.seed, starts
        )
        details = {"method": method, "settings": job.settings.to_dict(), **budget.to_dict()}
        return lambda: self.submit(job, SEARCHES[method].title, details)

    def optimise(
        self, itinerary: Itinerary, problem: Problem, objective: str | None = None, by_hand: bool = False
    ) -> None:
        """Optimise and verify, by default for the scenario's objective. It can go on beside another job."""
        objective = objective or problem.scoring.objective
        if len(itinerary.events) < 2:
            raise UserError("there is nothing to optimise; add a visit first")
        trajectory = self._flight_of(itinerary, problem)
        job, title = (
            Optimise(problem, itinerary, objective, trajectory=trajectory),
            OBJECTIVE_TITLES[objective],
        )
        details = {"objective": objective, "start": itinerary_to_dict(itinerary), "by_hand": by_hand}
        if not self._runner.busy:
            self.submit(job, title, details)
            return
        run = Run(self._library.numbered(title), details)
        self._quick.ask("Optimising", job, partial(self.answered.emit, problem, run))

    def _flight_of(self, itinerary: Itinerary, problem: Problem) -> Trajectory | None:
        """Of the verified tours with these events, the one with the nearest dates, if they are near."""

        def apart_days(tour: Tour) -> float:
            return max(
                abs(a.mjd - b.mjd) for a, b in zip(tour.itinerary.events, itinerary.events, strict=True)
            )

        results = (each for each in self._library.results.all if each.problem.catalogue is problem.catalogue)
        tours = (each.tour for each in results if each.tour.itinerary.route == itinerary.route)
        nearest = min((tour for tour in tours if tour.state is State.VERIFIED), key=apart_days, default=None)
        return nearest.trajectory if nearest and apart_days(nearest) < _SAME_TOUR_DAYS else None

    def carry(self, result: Result) -> None:
        """To the other sky. If the tour has the open scenario, that goes with it."""
        self._editor.vet()
        problem, sky = result.problem, result.problem.scenario.other_sky
        job = Carry.of(problem, result.tour.itinerary, sky)
        if problem.scenario == self._editor.document.scenario:
            self._editor.edit_scenario("Change the sky", job.problem.scenario)
        self.submit(job, "Real sky" if job.problem.bodies.real else "Fixed ellipses")

    def find_reach(self) -> None:
        self._editor.vet()
        self.submit(FindReach(self._editor.problem, self._library.reach.objective), "Reach")

    @property
    def reached(self) -> Itinerary | None:
        """The way that the survey of reach has to the one selected asteroid."""
        survey = self._library.reach.of(self._editor.problem)
        return (
            survey.itinerary(self._selection.bodies[0])
            if survey and len(self._selection.bodies) == 1
            else None
        )

    def optimise_reached(self) -> None:
        self._editor.vet()
        if itinerary := self.reached:
            self.optimise(itinerary, self._editor.problem, self._library.reach.objective)

    def trade(self, result: Result, against: str) -> None:
        self._editor.vet()
        settings = dataclasses.replace(self.trade_settings, against=against)
        title = "Flight times" if against == FLIGHT_TIME else "Launch period"
        self.submit(
            Trade(result.problem, result.tour.itinerary, settings, result.tour.trajectory),
            title,
            settings.to_dict(),
        )

    def try_outages(self, result: Result) -> None:
        assert result.tour.trajectory
        problem = result.problem.seeking(self.outage_objective or None)
        job = TryOutages(problem, result.tour.trajectory, self.outage_settings, result.tour.itinerary)
        self.submit(job, "Missed thrust", {"tour": result.caption, **self.outage_settings.to_dict()})

    def find_nearby(self, result: Result) -> None:
        """Among the asteroids that are allowed now, if the tour is of the open catalogue."""
        self._editor.vet()
        picks = self._editor.problem.picks if self._library.is_native(result) else Picks()
        job = FindNearby.of(
            dataclasses.replace(result.problem, picks=picks), result.tour.itinerary, self.nearby_settings
        )
        details = {"tour": result.caption, "allowed": not result.problem.events.lone_flybys}
        self.submit(job, "Along the way", details | self.nearby_settings.to_dict())

    def add_nearby(self, row: Nearby) -> None:
        """Fly the tour with that fly-by. If the open scenario lacks only such fly-bys, it gets them."""
        if (run := self._library.nearby_run) and run.journal:
            problem, scenario = run.journal.problem, self._editor.document.scenario
            if scenario.with_lone_flybys() == problem.scenario != scenario:
                self._editor.edit_scenario("Allow fly-bys", problem.scenario)
            self.optimise(row.itinerary, problem)

    def replan(self, result: Result, settings: ReplanSettings) -> None:
        assert result.tour.trajectory
        problem, tour = result.problem.seeking(settings.objective), result.tour
        job = Replan(problem, result.tour.trajectory, settings.mjd, settings.coast_days, tour.itinerary)
        self.submit(job, "Replan", settings.to_dict())
