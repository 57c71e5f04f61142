"""`gtoc5 reach`: where the spacecraft can go, when, and with how much mass."""

import argparse
import time
from typing import Any

import numpy as np

from engine.arrays import Records
from engine.astro.dates import iso_date
from engine.cli import common
from engine.cli.output import claim_folder
from engine.cli.running import INTERRUPTED, run_job, say
from engine.cli.survey_output import job_from, say_table
from engine.context import Message
from engine.methods.reach import FindReach
from engine.methods.reach.rows import Reached, joined, planet_of, write_reach
from engine.problem.problem import Problem
from engine.problem.scenario import OBJECTIVES
from engine.service.messages import Outcome

REACH = "reach.csv"
_SHOWN = 10
_WRITING_SHARE = 0.02  # of the time, at most, goes on writing the file again


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "reach",
        help="estimate the best launch to each asteroid",
        description="Estimate the best launch to each asteroid under the whole scenario, return "
        "included, and "
        f"write DIR/{REACH} as it goes. Where the scenario allows assists, a way out may take one. Ctrl-C "
        "stops it. `gtoc5 solve --allow ID` flies and verifies a row.",
    )
    help = "most final mass, or least flight time (default: mass, whatever the scenario's is)"
    parser.add_argument("--objective", choices=OBJECTIVES, help=help)
    common.add_output_options(parser)
    common.add_problem_options(parser, picks=True)
    common.add_engine_options(parser)
    parser.set_defaults(run=run)


def _say_best(job: FindReach, rows: Records) -> None:
    found = rows[np.isfinite(rows["flight_days"])]
    best = found[np.argsort(found["flight_days"] if job.objective == "time" else -found["final_mass_kg"])]
    table: list[tuple[object, ...]] = [("Id", "Asteroid", "Launch", "Days", "Final mass (kg)", "Assist")]
    for row in best[:_SHOWN]:
        body, mjd, days, mass_kg, *_ = row.tolist()
        figures = iso_date(mjd)[:10], f"{days:.0f}", f"{mass_kg:.1f}", planet_of(row) or "none"
        table.append((body, job.problem.catalogue.name(body), *figures))
    if len(found):
        say_table([line if job.problem.assists.planets else line[:-1] for line in table], text_columns=[1])
    say(f"A way was found to {len(found):,} of {len(rows):,} asteroids. These are estimates.")


def run(options: argparse.Namespace) -> int:
    def build(problem: Problem, earlier: FindReach | None) -> FindReach:
        return FindReach(problem, options.objective or (earlier or FindReach).objective)

    job = job_from(options, FindReach, build)
    checkpoint, parts, due = claim_folder(options, [REACH]), list[Records](), time.monotonic() + 2

    def hear(message: Message) -> None:
        nonlocal due
        if isinstance(message, Reached):
            parts.append(message.rows)
            if (now := time.monotonic()) > due:
                write_reach(options.out / REACH, job.problem, joined(parts))
                due = now + max(2, (time.monotonic() - now) / _WRITING_SHARE)

    try:
        outcome = run_job(job, options, hear, checkpoint, options.resume).outcome
    finally:
        if parts:
            write_reach(options.out / REACH, job.problem, joined(parts))
    if parts:
        _say_best(job, joined(parts))
        say(f"Written to {options.out / REACH}")
    if outcome is Outcome.STOPPED:
        say("Stopped. Add --resume to go on.", aside=True)
        return INTERRUPTED
    return 0
