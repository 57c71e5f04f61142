"""`gtoc5 replan`: optimise what is left of a tour, from any date."""

import argparse
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.output import BestTour, claim_folder
from engine.methods.outages import Replan


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "replan",
        help="optimise a tour from any date on",
        description="Fly a solution as planned until a date, coast, and optimise the rest. Writes the whole "
        "tour as DIR/solution.txt and DIR/itinerary.csv. Exits with 1 if no way on is found.",
    )
    parser.add_argument("solution", type=Path, metavar="SOLUTION.txt", help="the tour as planned")
    help = "a calendar date or an MJD"
    parser.add_argument("--from", dest="mjd", type=common.date, required=True, metavar="DATE", help=help)
    days, help = common.number(float, 0, 20_000), "with no thrust from then on (default 0)"
    parser.add_argument("--coast-days", type=days, default=0.0, metavar="X", help=help)
    common.add_optimiser_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem = common.problem_from(options).seeking(options.objective)
    job = Replan(problem, common.planned_flight(options.solution, problem), options.mjd, options.coast_days)
    claim_folder(options)
    return BestTour(options.out, problem).run(job, options)
