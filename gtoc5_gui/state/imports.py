"""Brings tours, scenarios and catalogues into a session."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.context import Message, TourFound
from engine.formats.catalogues.near_earth import NearEarthList, near_earth_list
from engine.formats.catalogues.reader import read_catalogue
from engine.formats.catalogues.sorter import CatalogueFile
from engine.formats.itinerary import read_itinerary
from engine.formats.scenario import read_scenario
from engine.formats.scenario_titles import scenario_title
from engine.formats.shipped import Example
from engine.formats.solution import read_solution, stated_method
from engine.methods.by_hand import Estimate
from engine.methods.given import Verify
from engine.problem.catalogue import Catalogue
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Picks, Problem
from engine.problem.tour import Tour
from gtoc5_gui.state.asteroids import AsteroidIndex
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Alert, Signal, sentence


def open_scenario(session: Session, path: Path) -> None:
    scenario = read_scenario(path)
    session.editor.open_scenario("Open a scenario", replace(scenario, name=scenario_title(scenario)))
    session.log.write(f"Opened the scenario {path}")


def open_example(session: Session, example: Example) -> None:
    run = Run(example.title.partition(":")[0], {"credit": example.credit})  # its score is shown beside it
    problem = example.problem()
    if example.scenario_path:
        changes: dict[str, Any] = {"draft": None}
        if problem.catalogue is not session.problem.catalogue:
            changes |= {"asteroids": AsteroidIndex(problem.catalogue, problem.scenario), "picks": Picks()}
        session.editor.open_scenario(f"Open {run.title}", problem.scenario, **changes)
        session.log.write(
            f"Using the scenario {problem.scenario.name} and the catalogue {problem.catalogue.title}"
        )
    _add_itinerary(session, problem, example.itinerary(), run)


def open_itinerary(session: Session, path: Path) -> None:
    session.editor.vet()
    problem, warnings = session.problem, list[str]()

    def add(itinerary: Itinerary) -> None:
        _add_itinerary(session, problem, itinerary, Run(path.name))
        if warnings:
            session.log.alert(Alert(" ".join(warnings[:3])))

    session.background.run(
        f"Reading {path.name}", lambda: read_itinerary(path, problem, warnings.append), add
    )


def _add_itinerary(session: Session, problem: Problem, itinerary: Itinerary, run: Run) -> None:
    """List it at once. Its masses follow."""
    result = session.results.add(Tour(itinerary, problem.score(itinerary), run.title), problem, run)
    session.results.show(result)

    def answered(message: Message) -> None:
        if isinstance(message, TourFound):
            session.results.replace(result, replace(result, tour=message.tour))

    session.quick.ask("Estimating masses", Estimate(problem, itinerary), answered)


def open_solution(session: Session, path: Path) -> None:
    session.editor.vet()
    problem = session.problem

    def answered(message: Message) -> None:
        if isinstance(message, TourFound) and (verdict := message.tour.verdict):
            session.results.show(session.results.add(message.tour, problem, Run(path.name)))
            if not verdict.valid:
                text = f"{path.name} is not a valid solution. {verdict.violations[0].message}"
                session.log.alert(Alert(f"{text} The Verifier tab has all the findings."))

    session.background.run(
        f"Reading {path.name}",
        lambda: Verify(problem, read_solution(path), stated_method(path)),
        lambda job: session.quick.ask(f"Verifying {path.name}", job, answered),
    )


def use_catalogue(session: Session, index: AsteroidIndex) -> None:
    """Marks and the draft are of ids, so they go with the old catalogue. Tours keep theirs."""
    session.editor.edit("Change the catalogue", asteroids=index, picks=Picks(), draft=None)
    session.log.write(f"Using the catalogue {index.catalogue.title}: {len(index.catalogue):,} asteroids")


def use_near_earth(session: Session, then: Callable[[], object] = lambda: None) -> None:
    def read() -> tuple[NearEarthList, AsteroidIndex]:
        return (found := near_earth_list()), index_of(session, found.catalogue)

    def use(found: NearEarthList, index: AsteroidIndex) -> None:
        if found.catalogue is not session.problem.catalogue:
            use_catalogue(session, index)
        tell_of(session, found)
        then()

    session.background.run("Reading the near-Earth list", read, lambda both: use(*both))


def tell_of(session: Session, found: NearEarthList) -> None:
    session.log.write(f"The list has {found.summary}")
    for warning in found.warnings:
        session.log.alert(Alert(warning))


def fetch_newest(session: Session) -> None:
    from engine.formats.catalogues import fetch  # slow to import

    def fetched(summary: str) -> None:
        session.log.alert(
            Alert(f"The list now has {summary}.", False, "Use it", lambda: use_near_earth(session))
        )

    session.background.run("Fetching the near-Earth list", lambda: fetch.fetch_near_earth(fetch.URL), fetched)


def use_problem(session: Session, problem: Problem) -> None:
    """Go back to the scenario, catalogue and marks of a run."""
    changes: dict[str, Any] = {"picks": problem.picks}
    if problem.catalogue is not session.problem.catalogue:
        changes |= {"asteroids": index_of(session, problem.catalogue), "draft": None}
    session.editor.open_scenario("Use a run's scenario", problem.scenario, **changes)


def index_of(session: Session, catalogue: Catalogue) -> AsteroidIndex:
    return AsteroidIndex(catalogue, session.document.scenario)


class _Cancelled(Exception):
    pass


class CatalogueLoad:
    """A catalogue that is read off the GUI thread, and taken only when the user has seen it."""

    def __init__(self, session: Session, path: Path, then: Callable[[], object] = lambda: None) -> None:
        self.path = path
        self.rows_read = 0
        self.file: CatalogueFile | None = None
        self.index: AsteroidIndex | None = None
        self.error = ""
        self.ended = Signal()
        self._session, self._then = session, then
        self._cancelled = False
        session.background.run(f"Reading {path.name}", self._read, self._on_read, self._on_error)

    def accept(self) -> None:
        if self.index:
            use_catalogue(self._session, self.index)
            self._then()

    def cancel(self) -> None:
        self._cancelled = True

    def _progress(self, rows_read: int) -> None:
        if self._cancelled:
            raise _Cancelled
        self.rows_read = rows_read

    def _read(self) -> tuple[CatalogueFile, AsteroidIndex]:
        file = read_catalogue(self.path, self._progress)
        self._progress(len(file.catalogue))
        return file, index_of(self._session, file.catalogue)

    def _on_read(self, read: tuple[CatalogueFile, AsteroidIndex]) -> None:
        if not self._cancelled:
            self.file, self.index = read
            for line in (self.file.summary, *self.file.warnings):
                self._session.log.write(line)
            self.ended.emit()

    def _on_error(self, error: Exception) -> None:
        if not self._cancelled:
            self.error = sentence(str(error))
            self._session.log.write(self.error)
            self.ended.emit()
