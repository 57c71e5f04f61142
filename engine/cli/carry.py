"""`gtoc5 carry`: from a tour under one sky to a verified one under the other."""

import argparse
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.common import ITINERARY, SOLUTION
from engine.cli.output import BestTour, claim_folder
from engine.cli.running import say
from engine.formats.scenario import write_scenario
from engine.methods.given import Carry

SCENARIO = "scenario.toml"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "carry",
        help="carry a tour to the other sky",
        description="Fly an itinerary under the sky that its scenario lacks, or under --sky. Where it "
        "cannot be flown there, search among its asteroids. Writes DIR/solution.txt, DIR/itinerary.csv, and "
        f"DIR/{SCENARIO}, which states that sky.",
    )
    parser.add_argument("itinerary", type=Path, metavar="ITINERARY.csv", help="the tour's events and dates")
    common.add_optimiser_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem = common.problem_from(options).seeking(options.objective)
    job = Carry.of(problem, common.itinerary_from(options.itinerary, problem), options.sky)
    claim_folder(options, (SOLUTION, ITINERARY, SCENARIO))
    status = BestTour(options.out, job.problem).run(job, options)
    if (options.out / SOLUTION).exists():
        write_scenario(options.out / SCENARIO, job.problem.scenario)
        say(f"Its scenario is {options.out / SCENARIO}", aside=True)
    return status
