"""`gtoc5 nearby`: the asteroids that a tour could also pass."""

import argparse
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.output import claim_folder
from engine.cli.running import INTERRUPTED, run_job, say
from engine.methods.nearby import FindNearby
from engine.methods.nearby.rows import (
    ALLOWED_TEXT,
    NEARBY,
    NearbyList,
    NearbySettings,
    none_text,
    write_nearby,
)
from engine.service.messages import Outcome


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "nearby",
        help="list the asteroids that a tour could also pass",
        description=f"Write DIR/{NEARBY}.csv: the date, speed, phase angle and extra propellant of each "
        f"further "
        f"fly-by, as estimates. DIR/{NEARBY}/ has the itinerary with each one added, for `gtoc5 optimise`.",
    )
    parser.add_argument("itinerary", type=Path, metavar="ITINERARY.csv", help="the tour")
    common.add_parameter_options(parser, NearbySettings())
    common.add_objective_option(parser)
    common.add_output_options(parser, resume=False)
    common.add_problem_options(parser, picks=True)
    common.add_engine_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem, heard = common.problem_from(options).seeking(options.objective), list[object]()
    itinerary = common.itinerary_from(options.itinerary, problem)
    job = FindNearby.of(problem, itinerary, common.parameters_from(options, NearbySettings()))
    claim_folder(options, [f"{NEARBY}.csv"])
    stopped = run_job(job, options, heard.append).outcome is Outcome.STOPPED
    if not (lists := [each.rows for each in heard if isinstance(each, NearbyList)]):
        return INTERRUPTED
    write_nearby(options.out, job.problem, lists[-1])
    for row in lists[-1]:
        say(row.text(problem))
    if not (lists[-1] or stopped):
        say(none_text(problem))
    if job.problem is not problem:
        say(
            f"{ALLOWED_TEXT}. To fly one, give --scenario {options.out / NEARBY / 'scenario.toml'}.",
            aside=True,
        )
    say(f"Written to {options.out / NEARBY}.csv")
    return INTERRUPTED if stopped else 0
