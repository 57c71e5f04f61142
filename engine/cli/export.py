"""`gtoc5 export`: from a solution file to everything that is handed in."""

import argparse
from pathlib import Path
from typing import Any

from engine.api import export_all, trade
from engine.cli import common
from engine.cli.output import hold_folder
from engine.cli.running import say, say_totals
from engine.cli.verify import judge_file, verdict_text
from engine.errors import UserError
from engine.formats.export import FILES
from engine.formats.reported import REPORTS
from engine.formats.totals import route_text
from engine.methods.trades.settings import LAUNCH_DATE, TradeSettings


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "export",
        help="write a solution's report, leg table and ephemeris",
        description=f"Verify a solution file and, if it is valid, write {', '.join(FILES)} in DIR.",
    )
    parser.add_argument("solution", type=Path, metavar="SOLUTION.txt", help="a solution file")
    help = "the report's kind (default: competition under GTOC's rules, and else proposal)"
    parser.add_argument("--report", choices=REPORTS, help=help)
    help = "also fly launches up to so many days either side of the tour's, for the report and its table"
    spec = TradeSettings.specs()["days"]
    parser.add_argument(
        "--launch-period", type=common.number(float, spec.low, spec.high), metavar="DAYS", help=help
    )
    common.add_output_options(parser, resume=False)
    common.add_problem_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem = common.problem_from(options)
    tour, verdict = judge_file(options.solution, problem)
    print(verdict_text(problem, verdict))
    if not verdict.valid:
        raise UserError(f"{options.solution} breaks the rules, so nothing was exported")
    say(route_text(problem, tour.itinerary), aside=True)
    say_totals(problem, tour)
    hold_folder(options)
    period = trade(problem, tour.itinerary, LAUNCH_DATE, days=days) if (days := options.launch_period) else []
    for path in export_all(
        options.out, problem, tour, options.overwrite, report=options.report, launch_period=period
    ):
        print(path)
    return 0
