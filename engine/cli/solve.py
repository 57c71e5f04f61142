"""`gtoc5 solve`: search, optimise and verify until time is up."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.output import CHECKPOINT, BestTour, claim_folder
from engine.errors import UserError
from engine.methods.method import PAPER
from engine.methods.paper.first_leg.survey_file import read_launch_starts
from engine.methods.registry import DEFAULT_SEARCH, SEARCHES, Solve, search_for, search_of
from engine.service.checkpoint import Checkpoint, read_checkpoint

_MOST_MINUTES = 1e6


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="search for the best tour",
        usage="gtoc5 solve --out DIR [--minutes M] [--method METHOD] [options]",
        description="Search for tours until time is up. DIR/solution.txt and DIR/itinerary.csv always hold "
        "the best verified one so far. With few targets, DIR/alternatives.csv lists other launch windows and "
        "the front of time against mass, and the search may end early. Ctrl-C stops the run and keeps "
        "them. Exits with 1 if there is none.",
    )
    help = f"how long to search (default {Solve.minutes:g}; with --resume, the time that was left)"
    parser.add_argument("--minutes", type=common.number(float, 0.001, _MOST_MINUTES), metavar="M", help=help)
    help = f"the search (default {DEFAULT_SEARCH}, or flybys where a fly-by needs no rendezvous)"
    parser.add_argument("--method", choices=SEARCHES, help=help)
    help = "start from the settings of Izzo et al. (2014), not from the faster defaults below"
    parser.add_argument("--as-in-paper", action="store_true", help=help)
    common.add_objective_option(parser)
    common.add_seed_option(parser)
    help = "grow every tour from this launch or branch; may be repeated"
    parser.add_argument("--start", type=Path, action="append", metavar="ITINERARY.csv", help=help)
    parser.add_argument(
        "--launches", type=Path, metavar="FILE", help="start from the windows that `gtoc5 launch` wrote"
    )
    common.add_output_options(parser)
    common.add_problem_options(parser, picks=True)
    common.add_engine_options(parser)
    groups: dict[str, Any] = {}
    for name, methods in _methods_by_setting().items():
        title = f"settings of {' and '.join(methods)}"
        groups[title] = groups.get(title) or parser.add_argument_group(title)
        common.add_parameter_option(groups[title], name, {each: SEARCHES[each].default for each in methods})
    parser.set_defaults(run=run)


def _methods_by_setting() -> dict[str, list[str]]:
    specs = {method: search.default.specs() for method, search in SEARCHES.items()}
    return {name: [each for each in specs if name in specs[each]] for own in specs.values() for name in own}


def run(options: argparse.Namespace) -> int:
    if options.resume:
        earlier = read_checkpoint(options.out / CHECKPOINT)
        job = _resumed_job(options, earlier)
    else:
        job = _job(options)
    checkpoint = claim_folder(options)
    best = BestTour(options.out, job.problem)
    if options.resume:
        best.keep_earlier(earlier.found)
    return best.run(job, options, checkpoint)


def _job(options: argparse.Namespace, earlier: Solve | None = None) -> Solve:
    """The job that the options state. What they leave out is as in `earlier`, or else the default."""
    problem = common.problem_from(options, earlier.problem if earlier else None)
    problem = problem.seeking(options.objective or (earlier.problem.scoring.objective if earlier else None))
    job = (
        replace(earlier, problem=problem) if earlier else Solve(problem, search_for(problem.scenario).default)
    )
    method = options.method or search_of(job.settings).name
    settings = job.settings if method == search_of(job.settings).name else SEARCHES[method].default
    if options.as_in_paper:
        if PAPER not in SEARCHES[method].presets:
            raise UserError("--as-in-paper needs one of the paper's methods; choose it with --method")
        settings = SEARCHES[method].reference
    for name, methods in _methods_by_setting().items():
        if hasattr(options, name) and method not in methods:
            raise UserError(
                f"{common.flag_of(name)} is a setting of {' and '.join(methods)}, not of {method}"
            )
    starts = [common.itinerary_from(path, problem) for path in options.start or ()]
    if options.launches:
        starts += read_launch_starts(options.launches, problem)
    return replace(
        job,
        settings=common.parameters_from(options, settings),
        minutes=options.minutes or job.minutes,
        seed=job.seed if options.seed is None else options.seed,
        starts=tuple(starts) or job.starts,
    )


def _resumed_job(options: argparse.Namespace, checkpoint: Checkpoint) -> Solve:
    """The checkpoint's job. The options may repeat what it was started with, and add to its time."""
    earlier = checkpoint.job
    if not isinstance(earlier, Solve):
        raise UserError(f"{options.out} holds the run of another command; resume it with that command")
    asked = _job(options, earlier)
    old, new = earlier.problem, asked.problem
    same = {
        "objective": new.scenario.mission.objective == old.scenario.mission.objective,
        "scenario": new.scenario == old.scenario,
        "catalogue": new.catalogue.has_orbits_of(old.catalogue),
        "picks": new.picks == old.picks,
        "method or settings": asked.settings == earlier.settings,
        "seed": asked.seed == earlier.seed,
        "starts": asked.starts == earlier.starts,
    }
    if changed := [name for name, is_same in same.items() if not is_same]:
        raise UserError(
            f"--resume cannot change the {changed[0]} of the run in {options.out}; "
            "leave those options out, or start a new run in another --out"
        )
    if options.minutes:
        return replace(earlier, minutes=checkpoint.elapsed_seconds / 60 + options.minutes)
    if checkpoint.elapsed_seconds >= earlier.seconds:
        raise UserError(f"the run in {options.out} has used all its time; add --minutes M to search longer")
    return earlier
