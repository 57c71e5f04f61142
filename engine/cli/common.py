"""Options that several subcommands share."""

import argparse
import contextlib
import dataclasses
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from engine.errors import UserError
from engine.formats import dates
from engine.formats.catalogues import near_earth
from engine.formats.catalogues.reader import read_catalogue
from engine.formats.itinerary import read_itinerary
from engine.formats.scenario import read_scenario, with_sky
from engine.formats.shipped import gtoc5_problem, scenario_paths
from engine.formats.solution import other_problem_hint, read_solution
from engine.problem.catalogue import Catalogue
from engine.problem.itinerary import Itinerary
from engine.problem.margins import USUAL_TEXT, with_usual_margins
from engine.problem.parameters import Parameters, shown
from engine.problem.picking import clash_warnings, picks_lines, roll_call, scenario_warnings
from engine.problem.planets import PLANET_IDS, PLANETS, is_planet
from engine.problem.problem import Problem
from engine.problem.scenario import OBJECTIVES, SKIES
from engine.problem.tour import Trajectory

Settings = TypeVar("Settings", bound=Parameters)

SOLUTION, ITINERARY = "solution.txt", "itinerary.csv"
MOST_WORKERS = 1024
_HOW_TO_NAME = (
    "Asteroids by id, number, name, designation or SPK-ID, with commas between them. #433 is always an id, "
    "and (433) always a number; a bare 433 is the id, if there is one."
)
_PICKS = {  # field of `Picks`: flag, help
    "excluded": ("--exclude", "never visit these"),
    "allowed": ("--allow", "visit none but these"),
    "required": ("--require", "every tour meets all of these"),
    "first": ("--first", "every tour starts at one of these"),
}


def number(kind: type, low: float, high: float) -> Callable[[str], Any]:
    """An argparse type for an int or float from `low` to `high`."""

    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            wanted = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"must be {wanted} from {low:.10g} to {high:.10g}, not {text!r}")
        return value

    return convert


def date(text: str) -> float:
    """An argparse type for a calendar date or an MJD."""
    try:
        return dates.mjd(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def add_problem_options(parser: argparse.ArgumentParser, picks: bool = False) -> None:
    group = parser.add_argument_group("problem")
    shipped = ", ".join(path.stem for path in scenario_paths())
    help = f"spacecraft and rules, as TOML; or one that is shipped: {shipped} (default: gtoc5)"
    group.add_argument("--scenario", type=Path, metavar="FILE", help=help)
    help = f"asteroids, from a file; or {near_earth.NAME}, which is today's list (default: GTOC5's 7075)"
    group.add_argument("--catalogue", type=Path, metavar="FILE", help=help)
    help = "fixed ellipses, or DE440's planets and asteroids that feel them (default: the scenario's)"
    group.add_argument("--sky", choices=SKIES, help=help)
    help = f"planets that may give assists: of {', '.join(PLANET_IDS)}; or none (default: the scenario's)"
    group.add_argument("--assists", metavar="PLANET,PLANET", help=help)
    help = f"fill in {USUAL_TEXT}, where the scenario is not stricter".replace("%", "%%")
    group.add_argument("--usual-margins", action="store_true", help=help)
    help = "multiply each asteroid's points by its figure in this column (default: the scenario's)"
    group.add_argument("--values", metavar="COLUMN", help=help)
    if picks:
        group = parser.add_argument_group("picks", _HOW_TO_NAME)
        for name, (flag, help) in _PICKS.items():
            group.add_argument(flag, dest=name, action="append", metavar="ID,ID", help=help)
        add_where_option(group)


def add_where_option(group: Any) -> None:
    help = (
        'only the asteroids that pass, such as "H < 22 and i < 10", "diameter > 100 m" or "type in (C, B)"; '
        "any column of the catalogue will do"
    )
    group.add_argument("--where", action="append", metavar="CONDITION", help=help)


def condition_from(options: argparse.Namespace) -> str:
    """Where --where is repeated, all must hold."""
    given = [each.strip() for each in getattr(options, "where", None) or () if each.strip()]
    return " and ".join(f"({each})" if len(given) > 1 else each for each in given)


def problem_from(options: argparse.Namespace, default: Problem | None = None) -> Problem:
    """The problem that the options state. What they leave out comes from `default`, or else is GTOC5's."""
    base = default or gtoc5_problem()
    scenario = read_scenario(options.scenario) if options.scenario else base.scenario
    scenario = with_sky(scenario, getattr(options, "sky", None), getattr(options, "assists", None))
    if getattr(options, "usual_margins", False):
        scenario = with_usual_margins(scenario)
    scenario = scenario.valuing(getattr(options, "values", None))
    catalogue = _read_catalogue(options.catalogue) if options.catalogue else base.catalogue
    given = {name: lists for name in _PICKS if (lists := getattr(options, name, None)) is not None}
    picks: dict[str, Any] = {name: frozenset(_asteroids(catalogue, lists)) for name, lists in given.items()}
    picks |= {"where": where} if (where := condition_from(options)) else {}
    problem = Problem(scenario, catalogue, dataclasses.replace(base.picks, **picks))
    if picks:
        _ = problem.target_rows  # refuses picks that clash, before anything starts
    warn(scenario_warnings(problem))
    for line in picks_lines(problem):
        print(line, file=sys.stderr)
    return problem


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        print(f"Warning: {text}", file=sys.stderr)


def itinerary_from(path: Path, problem: Problem) -> Itinerary:
    return read_itinerary(path, problem, lambda text: warn([text]))


def _read_catalogue(path: Path) -> Catalogue:
    read = read_catalogue(path)
    hint = [f"`gtoc5 catalogue {path}` lists the rows that were left out"] if read.rejected else []
    print(f"{path}: {read.summary}", *read.notes, *hint, sep="\n", file=sys.stderr)
    warn(read.warnings)
    return read.catalogue


def bodies_from(catalogue: Catalogue, lists: Iterable[str]) -> tuple[int, ...]:
    """The ids of the asteroids in texts such as "1712,2008 EA9". Says who they are."""
    if bodies := _asteroids(catalogue, lists):
        print(f"Asteroids: {roll_call(catalogue, bodies)}", file=sys.stderr)
    return bodies


def body_from(catalogue: Catalogue, word: str) -> int:
    """Likewise one asteroid, or a planet."""
    body = catalogue.pick_any(word)
    warn(clash_warnings(catalogue, [word]))
    print(f"Target: {catalogue.described(body)}", file=sys.stderr)
    return body


def _asteroids(catalogue: Catalogue, lists: Iterable[str]) -> tuple[int, ...]:
    names = [name for text in lists for name in re.split(r"[,;\n]", text) if name.strip()]
    bodies = tuple(catalogue.pick(name) for name in names)
    for body in filter(is_planet, bodies):
        raise UserError(f"{PLANETS[body].phrase} (id {body}) is not an asteroid; take it off the list")
    warn(clash_warnings(catalogue, names))
    return bodies


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    """The options that `run_job` reads."""
    group = parser.add_argument_group("engine")
    place = group.add_mutually_exclusive_group()
    help = "worker processes (default: one for each core)"
    place.add_argument("--workers", type=number(int, 1, MOST_WORKERS), metavar="N", help=help)
    place.add_argument("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    group.add_argument("--quiet", action="store_true", help="show no progress, only results and warnings")


def add_output_options(parser: argparse.ArgumentParser, required: bool = True, resume: bool = True) -> None:
    """The options that `engine.cli.output.claim_folder` reads."""
    group = parser.add_argument_group("output")
    group.add_argument("--out", type=Path, required=required, metavar="DIR", help="folder for the results")
    earlier = group.add_mutually_exclusive_group()
    earlier.add_argument("--overwrite", action="store_true", help="replace an earlier run's results in DIR")
    if resume:
        earlier.add_argument("--resume", action="store_true", help="go on with the run in DIR")
    parser.set_defaults(resume=False, resumable=resume)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_parameter_options(parser: argparse.ArgumentParser, defaults: Parameters) -> None:
    """A flag for each parameter, with the label, unit, range and help that it declares."""
    group = parser.add_argument_group("settings")
    for name in defaults.specs():
        add_parameter_option(group, name, {"": defaults})


def add_parameter_option(group: Any, name: str, defaults: Mapping[str, Parameters]) -> None:
    """One flag for a parameter that several methods may share. It sets nothing unless it is given."""
    first = next(iter(defaults.values()))
    spec, kind = first.specs()[name], first.types()[name]
    values = {method: shown(getattr(settings, name)) for method, settings in defaults.items()}
    if len(set(values.values())) == 1:
        facts = f"default {next(iter(values.values()))}"
    else:
        facts = "default " + ", ".join(f"{value} for {method}" for method, value in values.items())
    how: dict[str, Any]
    if kind is bool:
        how = {"action": argparse.BooleanOptionalAction}
    elif kind is str:
        how = {"choices": spec.choices or None}
    else:
        how = {"type": number(kind, spec.low, spec.high), "metavar": "N" if kind is int else "X"}
        facts = f"{spec.limits}; {facts}"
    help = f"{spec.label}. {spec.help} ({facts})".replace("%", "%%")
    group.add_argument(flag_of(name), dest=name, default=argparse.SUPPRESS, help=help, **how)


def parameters_from(options: argparse.Namespace, defaults: Settings) -> Settings:
    given = {name: getattr(options, name) for name in defaults.specs() if hasattr(options, name)}
    return dataclasses.replace(defaults, **given)


def add_objective_option(parser: argparse.ArgumentParser) -> None:
    help = "least flight time, or most final mass (default: the scenario's, which for GTOC5 is time)"
    parser.add_argument("--objective", choices=OBJECTIVES, help=help)


def add_optimiser_options(parser: argparse.ArgumentParser) -> None:
    """Of a command that optimises a given tour, and writes to a folder."""
    add_objective_option(parser)
    add_output_options(parser, resume=False)
    add_problem_options(parser)
    add_engine_options(parser)


def add_seed_option(parser: argparse.ArgumentParser) -> None:
    seed, help = number(int, 0, 2**32 - 1), "of all random choices (default 0)"
    parser.add_argument("--seed", type=seed, metavar="N", help=help)


def add_solution_option(parser: argparse.ArgumentParser) -> None:
    help = (
        "a flight of the same events, to start from as well; the result is never worse than it "
        "(default: the solution.txt beside a run's own itinerary.csv)"
    )
    parser.add_argument("--solution", type=Path, metavar="FILE", help=help)


def planned_flight(path: Path, problem: Problem) -> Trajectory:
    """Of a solution file that must be valid under the problem."""
    trajectory = read_solution(path)
    if hint := other_problem_hint(path, problem):
        print(f"{hint} To keep to that, give --scenario, --sky and --catalogue.", file=sys.stderr)
    return trajectory


def trajectory_from(options: argparse.Namespace) -> Trajectory | None:
    if options.solution:
        return read_solution(options.solution)
    if options.itinerary.name == ITINERARY:
        with contextlib.suppress(UserError):
            return read_solution(options.itinerary.with_name(SOLUTION))
    return None
