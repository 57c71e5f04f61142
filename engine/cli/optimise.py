"""`gtoc5 optimise`: from an itinerary to a verified trajectory."""

import argparse
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.output import BestTour, claim_folder
from engine.methods.given import Optimise


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "optimise",
        help="fly an itinerary with low thrust",
        description="Find the thrust and the dates for an itinerary's events, verify the trajectory, and "
        "write DIR/solution.txt and DIR/itinerary.csv. Exits with 1 if no flight is found.",
    )
    parser.add_argument(
        "itinerary", type=Path, metavar="ITINERARY.csv", help="events, bodies and dates to start from"
    )
    common.add_solution_option(parser)
    common.add_optimiser_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem = common.problem_from(options).seeking(options.objective)
    itinerary = common.itinerary_from(options.itinerary, problem)
    job = Optimise(problem, itinerary, problem.scoring.objective, trajectory=common.trajectory_from(options))
    claim_folder(options)
    return BestTour(options.out, problem).run(job, options)
