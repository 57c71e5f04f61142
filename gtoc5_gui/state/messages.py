"""The message handler: files what jobs report in the library, and tells the user of it."""

from functools import partial

from engine.context import Job, Message, Notice, TourFound
from engine.formats.records import itinerary_from_dict
from engine.formats.totals import route_text
from engine.methods.given import Optimise
from engine.methods.outages import TryOutages
from engine.methods.outages.results import Outage
from engine.methods.paper.first_leg.messages import LaunchWindows
from engine.methods.paper.self_flyby.messages import SelfFlyby
from engine.methods.reach import FindReach
from engine.methods.reach.rows import Reached
from engine.methods.registry import Solve
from engine.methods.sweeps import Sweep
from engine.methods.tree import Schedule, TreeNodes
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_held
from engine.problem.picking import picks_lines, scenario_warnings
from engine.problem.problem import Problem
from engine.problem.tour import Tour
from engine.service.messages import Ended, EngineLost, Failed, Finished, Outcome
from gtoc5_gui.state.jobs import OBJECTIVE_TITLES, Jobs
from gtoc5_gui.state.library import Library
from gtoc5_gui.state.log import Log
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runner import Runner, Work
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.signals import Alert, sentence


def _figures(itinerary: Itinerary, about: str = "") -> str:
    mass = "" if itinerary.final_mass_kg is None else f" and {about}{itinerary.final_mass_kg:.0f} kg"
    return f"{itinerary.flight_days:.0f} d{mass}"


class MessageHandler:
    def __init__(self, runner: Runner, jobs: Jobs, library: Library, log: Log) -> None:
        self._runner, self._jobs, self._library, self._log = runner, jobs, library, log

    def on_answer(self, problem: Problem, run: Run, message: Message) -> None:
        """From an optimisation beside the long job."""
        if isinstance(message, TourFound):
            self._library.results.show(self._found(message.tour, problem, run, announce=True))
        elif isinstance(message, Finished):
            self._explain(run)

    def _found(self, tour: Tour, problem: Problem, run: Run, announce: bool) -> Result:
        result = self._library.results.add(tour, problem, run)
        if tour.verdict and result in self._library.results.all:
            self._log.write(f"{run.title}: {result.status}, {result.headline}", run)
            self._log.write(route_text(problem, tour.itinerary), run)
        if announce and not (tour.verdict and tour.verdict.valid):
            text = f"The optimiser found no valid tour. {sentence(tour.note)}"
            search = partial(self._jobs.search_among, problem, tour.itinerary.asteroids)
            self._log.alert(Alert(text, True, "Search afresh", search), run)
        return result

    def _explain(self, run: Run) -> None:
        """Say what the optimiser made of the dates that the user chose, and offer the other objective."""
        results = self._library.results.of(run)
        if not (run.details.get("by_hand") and results and results[0].status == "verified"):
            return
        best, start, objective = (
            results[0],
            itinerary_from_dict(run.details["start"]),
            run.details["objective"],
        )
        [other] = OBJECTIVE_TITLES.keys() - {objective}
        text = (
            f"Optimised for {OBJECTIVE_TITLES[objective].lower()}: {_figures(best.tour.itinerary)}, from "
            f"your {_figures(start, 'about ')}. "
        )
        text += "The held dates were kept." if is_held(start) else "To keep a date, lock it in Build > Dates."
        offer = f"{OBJECTIVE_TITLES[other]} instead"
        self._log.alert(
            Alert(text, False, offer, lambda: self._jobs.optimise(start, best.problem, other, True)), run
        )

    def on_start(self, job: Job) -> None:
        work = self._runner.work
        assert work
        journal, resumed = work.journal, work.run in self._library.runs.all
        journal.job, journal.folder, journal.resumable = job, work.checkpoint, work.checkpoint is not None
        journal.ending = "cut short"  # if it is saved now
        journal.findings.limit_seconds = job.seconds
        if not resumed:
            journal.findings.begin(job)
        if isinstance(job, Solve):
            for run in self._library.runs.all:  # so that memory does not grow with each search
                if run.journal and run.journal.job and run is not work.run:
                    run.journal.tree.thin([each.nodes for each in self._library.results.of(run)])
            self._library.paths.unmark()
        self._library.results.following = not isinstance(job, TryOutages)  # its plan stays on show
        self._library.runs.choose(work.run)
        self._log.write(f"{work.run.title} {'resumed' if resumed else 'started'}", work.run)
        for line in picks_lines(job.problem):
            self._log.write(line, work.run)
        for text in scenario_warnings(job.problem):
            self._log.alert(Alert(text), work.run)

    def on_message(self, message: Message) -> None:
        work = self._runner.work
        assert work
        job, run, journal = work.job, work.run, work.journal
        journal.version += 1
        if journal.findings.hear(job.problem, message):
            self._library.findings_changed.emit()
        match message:
            case TreeNodes():
                journal.tree.add(message)
                self._library.paths.grown.emit()
            case Schedule():
                journal.tree.visits = message.visits
                self._library.paths.grown.emit()
            case TourFound():
                self._found(message.tour, job.problem_of(message.tour), run, announce=type(job) is Optimise)
            case LaunchWindows() | SelfFlyby():
                self._library.surveys.add(job.problem, [message])
            case Reached() if isinstance(job, FindReach):
                self._library.reach.add(job.problem, job.objective, message.rows)
            case Outage():
                if message.tour:
                    self._library.results.add(message.tour, job.problem, run)
                self._log.write(message.text, run)
            case Notice(warning=True):
                self._log.alert(Alert(sentence(message.text)), run)
            case Notice():
                self._log.write(message.text, run)
            case Ended():
                self._on_end(work, message)

    def _on_end(self, work: Work, message: Ended) -> None:
        run, journal = work.run, work.journal
        if isinstance(message, Finished):
            journal.ending = message.outcome.value
            journal.resumable &= message.outcome is Outcome.STOPPED
            self._log.write(f"{run.title}: {message.outcome}, after {message.elapsed_seconds:.0f} s", run)
            if isinstance(work.job, Solve) and message.outcome is Outcome.TIME_UP:
                self._warn_if_fruitless(work.job, run)
            self._explain(run)
            if isinstance(work.job, Sweep) and message.outcome is Outcome.COMPLETED:
                self._sum_up(work.job, run)
        elif isinstance(message, EngineLost) and work.checkpoint:
            text = f"{run.title} was cut short: {message.text}. The tours found so far are kept."
            self._log.alert(Alert(text, True, "Resume", lambda: self._jobs.resume(run)), run)
        elif isinstance(message, Failed | EngineLost):
            journal.ending, journal.resumable = "failed", False
            self.on_failure(message, run)
        self._library.runs.changed.emit()

    def _sum_up(self, job: Sweep, run: Run) -> None:
        """Several tours under one scenario are put side by side."""
        results = self._library.results
        flown = [each for each in results.of(run) if not each.has_failed]
        if results.following and not job.variations and results.of(run):
            results.show(*results.of(run))
        if count := len(job.cases) - len(flown):
            where = "The Cases tab says" if job.variations else "Their rows in the list of tours say"
            self._log.alert(
                Alert(f"{count} of {len(job.cases)} cases have no flight. {where} why.", not flown), run
            )

    def _warn_if_fruitless(self, job: Solve, run: Run) -> None:
        if not any(result.status == "verified" for result in self._library.results.of(run)):
            text = (
                f"{run.title} ran out of time before any tour was verified. A first run may have had "
                "to compile; otherwise, raise the time limit in the Search panel."
            )
            again = partial(self._jobs.search, job.starts)
            if among := run.details.get("among"):
                again = partial(self._jobs.search_among, job.problem, tuple(among))
            self._log.alert(Alert(text, True, "Run again", again), run)

    def on_failure(self, message: Failed | EngineLost, run: Run | None = None) -> None:
        if details := getattr(message, "details", ""):
            self._log.write(details, run)
        self._log.alert(Alert(sentence(message.text) + (" The log has the details." if details else "")), run)
