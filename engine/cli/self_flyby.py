"""`gtoc5 self-flyby`: least-time self-fly-bys against the model of the paper's §3."""

import argparse
import json
from typing import Any

from engine.astro.orbits import A, E
from engine.cli import common
from engine.cli.running import say
from engine.cli.survey_output import add_survey_options, job_from, run_survey, say_table, seed_from
from engine.formats.atomic import write_text
from engine.formats.table import csv_text, text_cell
from engine.methods.paper.self_flyby import StudySelfFlybys
from engine.methods.paper.self_flyby.messages import SelfFlyby
from engine.methods.paper.self_flyby.model import self_flyby_days, self_flyby_km_s
from engine.methods.paper.self_flyby.settings import SelfFlybySettings
from engine.problem.problem import Problem

SELF_FLYBYS = "self_flybys.csv"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "self-flyby",
        help="find least-time self-fly-bys",
        description="Leave an asteroid and fly by it again as soon as possible, in any direction and on any "
        "date of the launch window, and compare with Eq. (2) of Izzo et al. (2014). With no BODY, it studies "
        f"a random sample, as in their Figure 2. With --out it writes DIR/{SELF_FLYBYS}, and can resume.",
    )
    parser.add_argument("bodies", nargs="*", metavar="BODY", help="asteroids, by id or name")
    add_survey_options(parser, SelfFlybySettings())
    parser.set_defaults(run=run)


def _record(problem: Problem, found: SelfFlyby) -> dict[str, Any]:
    return {
        "body": found.body,
        "name": problem.catalogue.name(found.body),
        "a_au": float(problem.bodies.elements(found.body, found.start_mjd)[A]),
        "e": float(problem.bodies.elements(found.body, found.start_mjd)[E]),
        "start_mjd": found.start_mjd,
        "days": found.days,
        "delta_v_km_s": found.delta_v_km_s,
        "model_days": self_flyby_days(problem, found.mass_kg),
        "model_delta_v_km_s": self_flyby_km_s(problem),
    }


def run(options: argparse.Namespace) -> int:
    def build(problem: Problem, earlier: StudySelfFlybys | None) -> StudySelfFlybys:
        bodies = earlier.bodies if earlier else None
        if options.bodies:
            bodies = common.bodies_from(problem.catalogue, options.bodies)
        settings = common.parameters_from(options, earlier.settings if earlier else SelfFlybySettings())
        return StudySelfFlybys(problem, bodies, settings, seed_from(options, earlier))

    job = job_from(options, StudySelfFlybys, build)
    problem, bodies = job.problem, job.bodies or ()
    found, status = run_survey(job, options, SelfFlyby, SELF_FLYBYS)
    if not found:
        return status
    records = [_record(problem, each) for each in found]
    if options.json:
        say(json.dumps(records[0] if len(bodies) == 1 else records, indent=2))
    else:
        formats = ("", "", ".3f", ".3f", ".2f", ".2f", ".4f")
        rows = [[format(*pair) for pair in zip(record.values(), formats, strict=False)] for record in records]
        say_table(
            [["Id", "Asteroid", "a (AU)", "e", "Start MJD", "Days", "ΔV (km/s)"], *rows], text_columns=[1]
        )
        model = f"{records[0]['model_days']:.2f} d and {records[0]['model_delta_v_km_s']:.4f} km/s"
        say(f"Eq. (2) gives {model} at {found[0].mass_kg:g} kg.")
    if options.out:
        cells = [list((record | {"name": text_cell(record["name"])}).values()) for record in records]
        write_text(options.out / SELF_FLYBYS, csv_text([list(records[0]), *cells]))
    return status
