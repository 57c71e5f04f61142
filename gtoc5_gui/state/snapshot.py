"""A session's document and results, to and from a project file. Files are for any thread."""

from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any

from engine.errors import UserError
from engine.formats import project, records
from engine.formats.scenario import scenario_from_dict, scenario_to_dict
from engine.formats.shipped import gtoc5_catalogue
from engine.methods.paper.first_leg.messages import launch_windows_from_list
from engine.methods.paper.self_flyby.messages import self_flyby_from_list
from engine.methods.reach.rows import from_lists, to_lists
from engine.methods.registry import SEARCHES, Solve
from engine.problem.catalogue import Catalogue
from engine.problem.problem import Problem
from gtoc5_gui.state.asteroids import AsteroidIndex
from gtoc5_gui.state.document import Budget, Document
from gtoc5_gui.state.journal import Journal, Parts
from gtoc5_gui.state.reach import ReachSurvey
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.surveys import FIRST_LEGS, SELF_FLYBYS, Survey, survey_of

_SURVEY_READERS: dict[str, Callable[[Any], Any]] = {
    FIRST_LEGS: launch_windows_from_list,
    SELF_FLYBYS: self_flyby_from_list,
}


@dataclass(frozen=True)
class Snapshot:
    document: Document
    results: frozenset[Result]
    surveys: tuple[Survey, ...] = ()
    reach: tuple[ReachSurvey, ...] = ()
    runs: tuple[Run, ...] = ()
    versions: tuple[int, ...] = ()  # of their journals
    recovery: dict[str, Any] = field(default_factory=dict)  # JSON data, in an autosave only
    # The runs, the one that was chosen last first. Views show runs by that order; choosing is no edit.
    viewed: tuple[Run, ...] = field(default=(), compare=False)


def snapshot_writer(snapshot: Snapshot) -> Callable[[Path], None]:
    """Call this on the GUI thread, where journals change. What it returns may run on any."""
    groups: dict[Run, list[Result]] = {run: [] for run in snapshot.runs}
    for result in sorted(snapshot.results, key=lambda each: (each.run.title, each.merit)):
        groups.setdefault(result.run, []).append(result)
    packers = {
        run: run.journal.packer(each.nodes for each in group) for run, group in groups.items() if run.journal
    }
    return lambda path: _write(
        path, snapshot, [_stored(run, group, packers.get(run, dict)()) for run, group in groups.items()]
    )


def _stored(run: Run, results: list[Result], parts: Parts) -> project.StoredRun:
    problem = run.journal.problem if run.journal else results[0].problem
    tours, labels = tuple(each.tour for each in results), tuple((each.name, each.notes) for each in results)
    scenarios = tuple(each.problem.scenario for each in results)
    return project.StoredRun(
        run.title, problem.scenario, dict(run.details), tours, problem.catalogue, labels, parts, scenarios
    )


def _write(path: Path, snapshot: Snapshot, stored: list[project.StoredRun]) -> None:
    document = snapshot.document
    settings = {
        "method": document.method,
        "methods": {key: each.to_dict() for key, each in document.settings.items()},
        "budget": document.budget.to_dict(),
        "draft": document.draft and records.itinerary_to_dict(document.draft),
        "opened": document.opened and scenario_to_dict(document.opened),
        "recovery": snapshot.recovery,
        "viewed": [snapshot.runs.index(run) for run in snapshot.viewed],
    }
    runs = tuple(stored)
    for survey in snapshot.surveys:
        details = {"survey": survey.kind, "found": [astuple(each) for each in survey.found.values()]}
        runs += (
            project.StoredRun(survey.kind, survey.problem.scenario, details, (), survey.problem.catalogue),
        )
    for reach in snapshot.reach:
        details = {"reach": to_lists(reach.rows), "objective": reach.objective}
        runs += (project.StoredRun("reach", reach.problem.scenario, details, (), reach.problem.catalogue),)
    catalogue = document.asteroids.catalogue
    project.write_project(path, project.Project(document.scenario, catalogue, document.picks, settings, runs))


def read_snapshot(path: Path) -> Snapshot:
    stored = project.read_project(path)
    catalogue, settings = same_object(stored.catalogue, [gtoc5_catalogue()]), stored.settings
    try:
        saved, opened = settings.get("methods", {}), settings.get("opened")
        document = Document(
            stored.scenario,
            AsteroidIndex(catalogue, stored.scenario),
            stored.picks,
            settings["method"] if settings.get("method") in SEARCHES else Document.method,
            {key: _with_values(method.reference, saved.get(key, {})) for key, method in SEARCHES.items()},
            _with_values(Budget(), settings.get("budget", {})),
            records.itinerary_from_dict(settings["draft"]) if settings.get("draft") else None,
            (opened and scenario_from_dict(opened)) if "opened" in settings else stored.scenario,
        )
        if document.draft:
            Problem(stored.scenario, catalogue).score(document.draft)
        results, surveys, reach, runs = [], [], [], []
        for each in stored.runs:
            own = catalogue if each.catalogue is None else same_object(each.catalogue, [gtoc5_catalogue()])
            problem = Problem(each.scenario, own)
            runs.append(run := Run(each.title, each.details, _journal(each, problem)))
            problems = [Problem(scenario, own) for scenario in each.scenarios] or [problem] * len(each.tours)
            results += [
                Result(tour, its, run, *label)
                for tour, its, label in zip(each.tours, problems, each.labels, strict=True)
            ]
            if kind := each.details.get("survey"):
                surveys.append(survey_of(problem, map(_SURVEY_READERS[kind], each.details["found"])))
            if rows := each.details.get("reach"):
                reach.append(ReachSurvey(problem, each.details["objective"], (from_lists(rows),)))
        viewed = tuple(runs[place] for place in settings.get("viewed", ()))
    except records.MALFORMED as error:
        raise UserError(
            f"{path} holds settings that cannot be used ({error}). It was left untouched"
        ) from error
    kept, recovery = tuple(run for run in runs if run.journal), settings.get("recovery", {})
    return Snapshot(
        document, frozenset(results), tuple(surveys), tuple(reach), kept, (0,) * len(kept), recovery, viewed
    )


def _journal(run: project.StoredRun, problem: Problem) -> Journal | None:
    """A search of format 1 has only its tours, which make its tree."""
    if run.parts:
        return Journal.from_parts(problem, run.parts)
    return Journal(problem, Solve.__name__) if "method" in run.details else None


def same_object(catalogue: Catalogue, known: Iterable[Catalogue]) -> Catalogue:
    """The known catalogue of which this is a copy, or else itself. Views link asteroids by that identity."""
    for each in known:
        if (
            each.has_orbits_of(catalogue)
            and list(each.names) == list(catalogue.names)
            and not catalogue.properties
        ):
            return each
    return catalogue


def _with_values(default: Any, values: dict[str, Any]) -> Any:
    """Parameters added since the file was saved take their defaults; those dropped since are ignored."""
    return default.from_dict({name: values.get(name, value) for name, value in default.to_dict().items()})
