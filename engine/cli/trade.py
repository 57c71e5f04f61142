"""`gtoc5 trade`: a tour's final mass against its flight time, or against its launch date."""

import argparse
from pathlib import Path
from typing import Any

from engine.astro.dates import iso_date
from engine.cli import common
from engine.cli.output import claim_folder, describe
from engine.cli.running import INTERRUPTED, run_job, say
from engine.context import Message, TourFound
from engine.formats.points import remove_points, write_points
from engine.formats.totals import route_text
from engine.methods.trades import Trade
from engine.methods.trades.settings import TradeSettings
from engine.problem.tour import Tour
from engine.service.messages import Outcome

TRADE = "trade"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "trade",
        help="trade a tour's final mass against flight time or launch date",
        description="Fly an itinerary for most mass at several flight times or launch dates. Each point is "
        f"verified; DIR/{TRADE}.csv lists them, and DIR/{TRADE}/ holds their solution files.",
    )
    parser.add_argument("itinerary", type=Path, metavar="ITINERARY.csv", help="the tour")
    common.add_solution_option(parser)
    common.add_parameter_options(parser, TradeSettings())
    common.add_output_options(parser, resume=False)
    common.add_problem_options(parser)
    common.add_engine_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem, tours = common.problem_from(options), list[Tour]()
    job = Trade(
        problem,
        common.itinerary_from(options.itinerary, problem),
        common.parameters_from(options, TradeSettings()),
        common.trajectory_from(options),
    )
    claim_folder(options, [f"{TRADE}.csv"])

    def hear(message: Message) -> None:
        if isinstance(message, TourFound):
            if not tours:
                remove_points(options.out, TRADE)
            tours.append(message.tour)
            write_points(options.out, TRADE, problem, tours, len(tours) - 1)
            say(
                f"Verified: launch on {iso_date(message.tour.itinerary.launch_mjd)[:10]}, "
                f"{describe(message.tour)}"
            )

    stopped = run_job(job, options, hear).outcome is Outcome.STOPPED
    if tours:
        say(route_text(problem, tours[-1].itinerary))
        say(f"Written to {options.out / TRADE}.csv")
    return INTERRUPTED if stopped else 0
