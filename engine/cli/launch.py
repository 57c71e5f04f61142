"""`gtoc5 launch`: the best first legs, as in the paper's §2 and Table 1."""

import argparse
import json
from dataclasses import asdict
from typing import Any

from engine.astro.dates import iso_date
from engine.cli import common
from engine.cli.running import say
from engine.cli.survey_output import add_survey_options, job_from, run_survey, say_table, seed_from
from engine.errors import UserError
from engine.methods.paper.first_leg import SurveyLaunches
from engine.methods.paper.first_leg.messages import LaunchWindows, ranking
from engine.methods.paper.first_leg.settings import LaunchSettings
from engine.methods.paper.first_leg.survey_file import write_launches
from engine.problem.problem import Problem

LAUNCHES = "launches.csv"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "launch",
        help="find the best launch windows to asteroids",
        description="Optimise the low-thrust leg from the Earth to each asteroid (Izzo et al. 2014, §2), and "
        f"rank them. With --out it writes DIR/{LAUNCHES}, for `gtoc5 solve --launches`, and can resume. "
        "Exits with 1 if no launch is found.",
    )
    parser.add_argument("bodies", nargs="*", metavar="BODY", help="asteroids, by id or name")
    parser.add_argument("--all", action="store_true", help="every asteroid that the picks allow")
    add_survey_options(parser, LaunchSettings())
    parser.set_defaults(run=run)


def _as_json(problem: Problem, found: LaunchWindows) -> dict[str, Any]:
    """The best window's fields, then all the windows, or the reason that there is none."""
    windows = [asdict(window) for window in found.windows]
    head = {"body": found.body, "name": problem.catalogue.name(found.body), "objective": found.objective}
    return head | (windows[0] if windows else {"reason": found.reason}) | {"windows": windows}


def _say_ranking(problem: Problem, ranked: list[LaunchWindows]) -> None:
    rows: list[tuple[object, ...]] = [
        ("Rank", "Id", "Asteroid", "Launch", "MJD", "Days", "Propellant (kg)", "With drop (kg)")
    ]
    for rank, found in enumerate(ranked, 1):
        for place, window in enumerate(found.windows):
            head = ("", "", "") if place else (rank, found.body, problem.catalogue.name(found.body))
            numbers = window.launch_mjd, window.days, window.propellant_kg, window.spent_kg(problem)
            rows.append((*head, iso_date(window.launch_mjd)[:10], *(f"{number:.2f}" for number in numbers)))
    say_table(rows, text_columns=[2])
    lost = [found for found in ranked if not found.windows]
    for found in lost[:5]:
        say(f"No launch was found to {problem.catalogue.label(found.body)}: {found.reason}", aside=True)
    if len(lost) > 5:
        say(f"Nor to {len(lost) - 5} more; --json gives each one's reason", aside=True)


def run(options: argparse.Namespace) -> int:
    def build(problem: Problem, earlier: SurveyLaunches | None) -> SurveyLaunches:
        bodies = common.bodies_from(problem.catalogue, options.bodies) or None
        if earlier and not (bodies or options.all):
            bodies = earlier.bodies
        elif bool(bodies) == options.all:
            raise UserError("name at least one asteroid, or give --all" + ", but not both" * options.all)
        settings = common.parameters_from(options, earlier.settings if earlier else LaunchSettings())
        return SurveyLaunches(problem, bodies, settings, seed_from(options, earlier))

    job = job_from(options, SurveyLaunches, build)
    problem, bodies = job.problem, job.bodies or ()
    found, status = run_survey(job, options, LaunchWindows, LAUNCHES)
    if not found:
        return status
    ranked = ranking(found)
    if options.json:
        records = [_as_json(problem, each) for each in ranked]
        say(json.dumps(records[0] if len(bodies) == 1 else records, indent=2))
    else:
        _say_ranking(problem, ranked)
    if options.out:
        write_launches(options.out / LAUNCHES, problem, ranked)
    return status
