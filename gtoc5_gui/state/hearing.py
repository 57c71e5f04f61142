"""What a session does with the messages of its jobs."""

from typing import TYPE_CHECKING

from engine.context import Job, Message, Notice, TourFound
from engine.formats.records import itinerary_from_dict
from engine.methods.given import Optimise
from engine.methods.paper.first_leg.messages import LaunchWindows
from engine.methods.paper.self_flyby.messages import SelfFlyby
from engine.methods.reach import FindReach
from engine.methods.reach.rows import Reached
from engine.methods.registry import Solve
from engine.methods.tree import Schedule, TreeNodes
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_held
from engine.problem.picking import picks_lines, scenario_warnings
from engine.problem.problem import Problem
from engine.problem.tour import Tour
from engine.service.messages import Ended, EngineLost, Failed, Finished, Outcome
from gtoc5_gui.state.events import Alert, sentence
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runner import Work
from gtoc5_gui.state.runs import Run

if TYPE_CHECKING:
    from gtoc5_gui.state.session import Session

OBJECTIVE_TITLES = {"time": "Least time", "mass": "Most mass"}


def _figures(itinerary: Itinerary, about: str = "") -> str:
    mass = "" if itinerary.final_mass_kg is None else f" and {about}{itinerary.final_mass_kg:.0f} kg"
    return f"{itinerary.flight_days:.0f} d{mass}"


class Hearing:
    def __init__(self, session: "Session") -> None:
        self._session = session
        session.message.connect(self._on_message)
        session.job_started.connect(self._on_start)
        session.quick.failed.connect(self._on_failure)

    def found(self, tour: Tour, problem: Problem, run: Run, announce: bool) -> Result:
        session = self._session
        result = session.results.add(tour, problem, run)
        if tour.verdict and result in session.results.all:
            session.log(f"{run.title}: {result.status}, {result.headline}", run)
        if announce and not (tour.verdict and tour.verdict.valid):
            session.alert(Alert(f"The optimiser found no valid tour. {sentence(tour.note)}"), run)
        return result

    def explain(self, run: Run) -> None:
        """Say what the optimiser made of the dates that the user chose, and offer the other objective."""
        session, results = self._session, self._session.results.of(run)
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
        session.alert(
            Alert(text, False, offer, lambda: session.optimise(start, best.problem, other, True)), run
        )

    def _on_start(self, job: Job) -> None:
        session, work = self._session, self._session.runner.work
        assert work
        journal, resumed = work.journal, work.run in session.runs.all
        journal.job, journal.folder, journal.resumable = job, work.checkpoint, work.checkpoint is not None
        journal.ending = "cut short"  # if it is saved now
        journal.findings.limit_seconds = job.seconds
        if not resumed:
            journal.findings.begin(job)
        if isinstance(job, Solve):
            for run in session.runs.all:  # so that memory does not grow with each search
                if run.journal and run.journal.job and run is not work.run:
                    run.journal.tree.thin([each.nodes for each in session.results.of(run)])
            session.paths.unmark()
        session.results.following = True
        session.runs.choose(work.run)
        session.log(f"{work.run.title} {'resumed' if resumed else 'started'}", work.run)
        for line in picks_lines(job.problem):
            session.log(line, work.run)
        for text in scenario_warnings(job.problem):
            session.alert(Alert(text), work.run)

    def _on_message(self, message: Message) -> None:
        session, work = self._session, self._session.runner.work
        assert work
        job, run, journal = work.job, work.run, work.journal
        journal.version += 1
        if journal.findings.hear(job.problem, message):
            session.findings_changed.emit()
        match message:
            case TreeNodes():
                journal.tree.add(message)
                session.paths.grown.emit()
            case Schedule():
                journal.tree.visits = message.visits
                session.paths.grown.emit()
            case TourFound():
                self.found(message.tour, job.problem, run, announce=isinstance(job, Optimise))
            case LaunchWindows() | SelfFlyby():
                session.surveys.add(job.problem, [message])
            case Reached() if isinstance(job, FindReach):
                session.reach.add(job.problem, job.objective, message.rows)
            case Notice(warning=True):
                session.alert(Alert(sentence(message.text)), run)
            case Notice():
                session.log(message.text, run)
            case Ended():
                self._on_end(work, message)

    def _on_end(self, work: Work, message: Ended) -> None:
        session, run, journal = self._session, work.run, work.journal
        if isinstance(message, Finished):
            journal.ending = message.outcome.value
            journal.resumable &= message.outcome is Outcome.STOPPED
            session.log(f"{run.title}: {message.outcome}, after {message.elapsed_seconds:.0f} s", run)
            if isinstance(work.job, Solve) and message.outcome is Outcome.TIME_UP:
                self._warn_if_fruitless(work.job, run)
            self.explain(run)
        elif isinstance(message, EngineLost) and work.checkpoint:
            text = f"{run.title} was cut short: {message.text}. The tours found so far are kept."
            session.alert(Alert(text, True, "Resume", lambda: session.resume(run)), run)
        elif isinstance(message, Failed | EngineLost):
            journal.ending, journal.resumable = "failed", False
            self._on_failure(message, run)
        session.runs.changed.emit()

    def _warn_if_fruitless(self, job: Solve, run: Run) -> None:
        session = self._session
        if not any(result.status == "verified" for result in session.results.of(run)):
            text = (
                f"{run.title} ran out of time before any tour was verified. A first run may have had "
                "to compile; otherwise, raise the time limit in the Search panel."
            )
            session.alert(Alert(text, True, "Run again", lambda: session.search(job.starts)), run)

    def _on_failure(self, message: Failed | EngineLost, run: Run | None = None) -> None:
        if details := getattr(message, "details", ""):
            self._session.log(details, run)
        self._session.alert(Alert(sentence(message.text) + " The log has the details." * bool(details)), run)
