"""Starts and resumes the jobs that the user asks for, each as a run."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from engine.context import Job
from engine.errors import UserError
from engine.formats.records import itinerary_to_dict
from engine.formats.totals import targets_text
from engine.methods.given import Carry, Optimise
from engine.methods.nearby import FindNearby
from engine.methods.nearby.rows import Nearby, NearbySettings
from engine.methods.outages import Replan, TryOutages
from engine.methods.outages.settings import OutageSettings, ReplanSettings
from engine.methods.reach import FindReach
from engine.methods.registry import SEARCHES, Solve, search_for
from engine.methods.sweeps import Sweep
from engine.methods.sweeps.cases import MOST_CASES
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
from gtoc5_gui.state.trades import sweep_details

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

    def submit(self, job: Job, title: str, details: dict[str, Any] | None = None, targets: str = "") -> None:
        _ = job.problem.scoring.values  # refuses a column that the catalogue lacks
        journal = Journal(job.problem, type(job).__name__)
        self._runner.submit(job, Run(self._library.numbered(title, targets), details or {}, journal))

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

    def search_among(self, problem: Problem, bodies: tuple[int, ...]) -> None:
        """For tours of all of these, and no others, in place of any running job. The marks play no part."""
        method, budget, own = search_for(problem.scenario), self._editor.document.budget, frozenset(bodies)
        problem = dataclasses.replace(
            problem, picks=Picks(allowed=own, required=own if bodies[1:] else frozenset())
        )
        job = Solve(problem, self._editor.settings_for(method.name), budget.minutes, budget.seed)
        details = {
            "method": method.name,
            "settings": job.settings.to_dict(),
            "among": bodies,
            **budget.to_dict(),
        }
        targets = problem.catalogue.short_label(bodies[0]) if len(bodies) == 1 else f"{len(bodies)} asteroids"
        self._runner.instead(lambda: self.submit(job, "Search", details, targets))

    @property
    def has_own_picks(self) -> bool:
        """Whether the running search is of that kind."""
        return bool((run := self._runner.running) and run.details.get("among"))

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
        targets = targets_text(problem.catalogue, itinerary)
        if not self._runner.busy:
            self.submit(job, title, details, targets)
            return
        run = Run(self._library.numbered(title, targets), details)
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
        self.submit(job, "Real sky" if job.problem.bodies.real else "Fixed ellipses", {}, result.targets)

    def find_reach(self) -> None:
        self._editor.vet()
        self.submit(FindReach(self._editor.problem, self._library.reach.objective), "Reach")

    @property
    def reached(self) -> list[Itinerary]:
        """The ways that the survey of reach has to the selected asteroids; of very many, to enough."""
        survey = self._library.reach.on_show(self._editor.problem)
        return survey.itineraries(self._selection.bodies, MOST_CASES + 1) if survey else []

    def optimise_reached(self) -> None:
        """Under the open scenario, even if the survey is out of date."""
        self._editor.vet()
        problem, objective, ways = self._editor.problem, self._library.reach.objective, self.reached
        if len(ways) > MOST_CASES:
            raise UserError(f"more than {MOST_CASES} asteroids are selected; select fewer to optimise")
        if len(ways) > 1:
            self.sweep(Sweep(problem.seeking(objective), tuple(ways)), OBJECTIVE_TITLES[objective])
        elif ways:
            self.optimise(ways[0] if problem.events.returns else ways[0].outbound, problem, objective)

    def trade(self, result: Result, against: str) -> None:
        self._editor.vet()
        settings = dataclasses.replace(self.trade_settings, against=against)
        title = "Flight times" if against == FLIGHT_TIME else "Launch period"
        self.submit(
            Trade(result.problem, result.tour.itinerary, settings, result.tour.trajectory),
            title,
            settings.to_dict(),
            result.targets,
        )

    def sweep(self, job: Sweep, title: str = "Sweep") -> None:
        names = dict.fromkeys(case.targets for case in job.cases)
        targets = next(iter(names)) if len(names) == 1 else f"{len(names)} targets"
        self.submit(job, title, sweep_details(job), targets)

    def try_outages(self, result: Result) -> None:
        assert result.tour.trajectory
        problem = result.problem.seeking(self.outage_objective or None)
        job = TryOutages(problem, result.tour.trajectory, self.outage_settings, result.tour.itinerary)
        self.submit(
            job, "Missed thrust", {"tour": result.caption, **self.outage_settings.to_dict()}, result.targets
        )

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
        self.submit(job, "Replan", settings.to_dict(), result.targets)
