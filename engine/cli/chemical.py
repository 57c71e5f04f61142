"""`gtoc5 chemical`: cost a sequence of asteroids by the model of the paper's §4."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from engine.cli import common
from engine.cli.common import ITINERARY
from engine.cli.output import claim_folder
from engine.cli.running import INTERRUPTED, run_job, say
from engine.cli.survey_output import say_table
from engine.context import Message, TourFound
from engine.errors import UserError
from engine.formats.itinerary import write_itinerary
from engine.formats.table import fixed
from engine.methods.paper.chemical import CostChemical
from engine.methods.paper.chemical.messages import ChemicalLeg, ChemicalLegs
from engine.methods.paper.chemical.settings import ChemicalSettings
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "chemical",
        help="estimate a sequence of asteroids with Lambert arcs",
        description="Cost a sequence by Eq. (4) of Izzo et al. (2014): a self-fly-by, then the cheapest "
        f"Lambert arc to the next asteroid. With --out it writes DIR/{ITINERARY}, for `gtoc5 low-thrust`. "
        "Exits with 1 if a leg breaks a limit.",
    )
    parser.add_argument("bodies", nargs="+", metavar="BODY", help="asteroids in order, by id or name")
    parser.add_argument(
        "--first-leg",
        nargs=3,
        type=common.number(float, 0, 1e7),
        metavar=("LAUNCH_MJD", "ARRIVAL_MJD", "KG"),
        help="dates, and the mass after the drop (default: the fastest leg that `gtoc5 launch` finds)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    common.add_parameter_options(parser, ChemicalSettings())
    common.add_output_options(parser, required=False, resume=False)
    common.add_problem_options(parser)
    common.add_engine_options(parser)
    parser.set_defaults(run=run)


def _first_leg(problem: Problem, body: int, launch_mjd: float, mjd: float, mass_kg: float) -> Itinerary:
    least_kg, most_kg = problem.limits.least_kg, problem.launch.mass_kg
    if not least_kg <= mass_kg <= most_kg:
        limits = f"{least_kg:g} to {most_kg:g} kg"
        raise UserError(f"the mass of --first-leg is {mass_kg:g} kg; it must be from {limits}")
    return problem.launch.first_leg(body, launch_mjd, mjd, mass_kg)


def _say_legs(problem: Problem, itinerary: Itinerary, legs: Sequence[ChemicalLeg]) -> None:
    first = itinerary.events[1]
    rows = [(first.body, None, first.mjd - itinerary.launch_mjd, None, first.mjd, first.mass_kg)]
    steps = [(x.body, x.flyby_days, x.transfer_days, x.delta_v_km_s, x.mjd, x.mass_kg) for x in legs]
    table = [["Id", "Asteroid", "Self-fly-by (d)", "Transfer (d)", "ΔV (km/s)", "Arrival MJD", "Mass (kg)"]]
    for body, *numbers in [*rows, *steps]:
        cells = map(fixed, numbers, (2, 2, 4, 2, 3))
        table.append([str(body), problem.catalogue.name(body), *cells])
    say_table(table, text_columns=[1])


def run(options: argparse.Namespace) -> int:
    problem = common.problem_from(options)
    bodies = common.bodies_from(problem.catalogue, options.bodies)
    start = _first_leg(problem, bodies[0], *options.first_leg) if options.first_leg and bodies else None
    if options.out:
        claim_folder(options, [ITINERARY])
    heard: list[Message] = []
    job = CostChemical(problem, bodies, common.parameters_from(options, ChemicalSettings()), start)
    run_job(job, options, heard.append)
    tour = next((message.tour for message in heard if isinstance(message, TourFound)), None)
    if tour is None:
        return INTERRUPTED
    legs = next(message.legs for message in heard if isinstance(message, ChemicalLegs))
    itinerary = tour.itinerary
    if options.json:
        totals: dict[str, Any] = {"score": tour.score, "days": itinerary.flight_days}
        totals |= {"final_mass_kg": itinerary.final_mass_kg, "note": tour.note}
        say(json.dumps(totals | {"legs": [asdict(leg) for leg in legs]}, indent=2))
    else:
        _say_legs(problem, itinerary, legs)
        mass = f"final mass {itinerary.final_mass_kg:.6f} kg"
        say(f"Estimated: J = {tour.score:g} in {itinerary.flight_days:.6f} d, {mass}")
    if options.out:
        write_itinerary(options.out / ITINERARY, problem, itinerary)
    if tour.note:
        say(tour.note, aside=True)
    return int(bool(tour.note))
