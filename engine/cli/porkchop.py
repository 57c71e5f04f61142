"""`gtoc5 porkchop`: the estimated cost of transfers to one body, by departure date and flight time."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from engine.cli import common
from engine.cli.output import claim_folder
from engine.cli.running import INTERRUPTED, run_job, say
from engine.formats.atomic import write_text
from engine.formats.table import csv_text
from engine.methods.by_hand import PlotPorkchop
from engine.methods.by_hand.messages import MODELS, Porkchop
from engine.problem.scenario import FIRST_MJD, LAST_MJD

PORKCHOP = "porkchop.csv"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "porkchop",
        help="estimate transfers to one asteroid or planet over a grid of dates",
        description=f"Write DIR/{PORKCHOP}: the estimated ΔV and delivered mass for each departure date "
        "and flight time. Both are empty where no transfer was found.",
    )
    parser.add_argument("body", metavar="BODY", help="an asteroid, by id or name; or a planet")
    parser.add_argument(
        "--start", type=Path, metavar="ITINERARY.csv", help="go on from this, not from a launch"
    )
    mjd, days = common.number(float, FIRST_MJD, LAST_MJD), common.number(float, 0, 20_000)
    parser.add_argument("--departure", type=mjd, nargs=2, metavar="MJD", help="the first and the last")
    parser.add_argument("--flight", type=days, nargs=2, metavar="DAYS", help="the shortest and the longest")
    parser.add_argument("--model", choices=MODELS, default=MODELS[0], help=f"(default {MODELS[0]})")
    parser.add_argument(
        "--flyby", action="store_true", help="pass the asteroid, where the scenario allows that"
    )
    common.add_output_options(parser, resume=False)
    common.add_problem_options(parser)
    common.add_engine_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem, heard = common.problem_from(options), list[object]()
    start = common.itinerary_from(options.start, problem) if options.start else None
    departures, flights = (
        (each[0], each[1]) if each else (None, None) for each in (options.departure, options.flight)
    )
    job = PlotPorkchop(
        problem,
        start,
        common.body_from(problem.catalogue, options.body),
        options.model,
        departures,
        flights,
        options.flyby,
    )
    claim_folder(options, [PORKCHOP])
    run_job(job, options, heard.append)
    if not (plots := [each for each in heard if isinstance(each, Porkchop) and each.finished]):
        return INTERRUPTED
    plot = plots[-1]
    write_text(options.out / PORKCHOP, csv_text(plot.csv_rows()))
    found = int(np.isfinite(plot.delta_v_km_s).sum())
    say(
        f"A transfer was estimated for {found:,} of {plot.mass_kg.size:,} cells. "
        f"Written to {options.out / PORKCHOP}"
    )
    return 0
