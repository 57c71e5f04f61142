"""`gtoc5 outages`: what missed thrust costs, at dates all along a tour."""

import argparse
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.output import claim_folder
from engine.cli.running import INTERRUPTED, run_job, say
from engine.context import Message
from engine.formats.points import remove_points
from engine.methods.outages import TryOutages
from engine.methods.outages.results import OUTAGES, Outage, worst_text, write_outages
from engine.methods.outages.settings import OutageSettings
from engine.service.messages import Outcome


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "outages",
        help="recover from missed thrust, at dates all along a tour",
        description="At each date the spacecraft flies as planned until then, coasts, and is optimised from "
        f"there. DIR/{OUTAGES}.csv has the extra propellant and the delay of each, and DIR/{OUTAGES}/ the "
        "verified solution files.",
    )
    parser.add_argument("solution", type=Path, metavar="SOLUTION.txt", help="the tour as planned")
    common.add_parameter_options(parser, OutageSettings())
    common.add_optimiser_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem, outages = common.problem_from(options).seeking(options.objective), list[Outage]()
    job = TryOutages(
        problem,
        common.planned_flight(options.solution, problem),
        common.parameters_from(options, OutageSettings()),
    )
    claim_folder(options, [f"{OUTAGES}.csv"])

    def hear(message: Message) -> None:
        if isinstance(message, Outage):
            if not outages:
                remove_points(options.out, OUTAGES)
            outages.append(message)
            write_outages(options.out, problem, outages, len(outages) - 1)
            say(message.text)

    stopped = run_job(job, options, hear).outcome is Outcome.STOPPED
    if outages:
        say(worst_text(outages))
        say(f"Written to {options.out / OUTAGES}.csv")
    if stopped:
        say(f"Stopped after {len(outages)} outages; later dates were not tried.", aside=True)
    return INTERRUPTED if stopped else 0
