"""`gtoc5 sweep`: tours flown under each combination of the values of one or two settings."""

import argparse
from pathlib import Path
from typing import Any

from engine.astro.dates import iso_date
from engine.cli import common
from engine.cli.output import claim_folder
from engine.cli.running import INTERRUPTED, run_job, say
from engine.cli.survey_output import job_from, say_table
from engine.context import Message, TourFound
from engine.errors import UserError
from engine.formats.points import remove_points
from engine.formats.table import fixed
from engine.formats.variations import Variation, value_text, variation
from engine.methods.sweeps import Sweep
from engine.methods.sweeps.cases import NAME, ArrayPrice, Case, best_case, number_of, write_sweep
from engine.problem.problem import Problem
from engine.service.checkpoint import read_checkpoint
from engine.service.messages import Outcome


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="fly tours under several powers, engines or other settings",
        description="Fly each itinerary under each combination of the values of one or two settings. A case "
        f"starts from its neighbour, and is searched afresh if that fails. DIR/{NAME}.csv lists the cases, "
        f"and DIR/{NAME}/ holds each one's scenario and verified solution. Exits with 1 if none is flown.",
    )
    parser.add_argument("itineraries", type=Path, nargs="*", metavar="ITINERARY.csv", help="the tours")
    help = (
        "a table and key of the scenario, and a list or a range FIRST:LAST:STEP; may be given twice. Such as "
        "power.array_kw=2,3,4 or mission.duration_days=900:1500:200 or engine=NSTAR,XIPS-25 or "
        "launcher='Vulcan VC2,New Glenn'"
    )
    parser.add_argument("--vary", action="append", metavar="KEY=VALUES", help=help)
    common.add_parameter_options(parser, ArrayPrice())
    common.add_objective_option(parser)
    common.add_output_options(parser)
    common.add_problem_options(parser)
    common.add_engine_options(parser)
    parser.set_defaults(run=run)


def _variation(text: str) -> Variation:
    key, sign, values = text.partition("=")
    if not sign:
        raise UserError(f"--vary {text} has no values; write it as in --vary power.array_kw=2,3,4")
    return variation(key, values)


def _job(options: argparse.Namespace) -> Sweep:
    def build(problem: Problem, earlier: Sweep | None) -> Sweep:
        problem = problem.seeking(
            options.objective or (earlier.problem.scoring.objective if earlier else None)
        )
        starts = tuple(common.itinerary_from(path, problem) for path in options.itineraries)
        variations = tuple(map(_variation, options.vary or ()))
        if earlier:
            starts, variations = starts or earlier.itineraries, variations or earlier.variations
        if not starts or not (variations or starts[1:]):
            raise UserError(
                "a sweep needs an itinerary, and a setting to vary, as in --vary power.array_kw=2,3,4"
            )
        price = common.parameters_from(options, ArrayPrice(earlier.array_kg_per_kw if earlier else 0.0))
        return Sweep(problem, starts, variations, price.array_kg_per_kw)

    return job_from(options, Sweep, build)


def _say_cases(cases: list[Case]) -> None:
    keys, priced = list(cases[0].settings), bool(cases[0].array_kg_per_kw)
    rows: list[list[object]] = [["Case", "Targets", *keys, "State", "Launch", "Days", "Final kg", "Net kg"]]
    for case in cases:
        flown = case.tour.itinerary if case.tour else None
        dates = (iso_date(flown.launch_mjd), f"{flown.flight_days:.0f}") if flown else ("", "")
        values = (value_text(*each) for each in case.settings.items())
        masses = fixed(case.final_mass_kg, 1), fixed(case.net_mass_kg, 1)
        rows.append([case.number, case.targets, *values, case.state, *dates, *masses])
    say_table([row if priced else row[:-1] for row in rows], text_columns=range(1, 3 + len(keys)))


def run(options: argparse.Namespace) -> int:
    cases = list((job := _job(options)).cases)
    checkpoint = claim_folder(options, [f"{NAME}.csv"])

    def take(found: TourFound) -> Case:
        at = number_of(found.tour) - 1
        cases[at] = cases[at].with_outcome(found.tour)
        return cases[at]

    def hear(message: Message) -> None:
        if isinstance(message, TourFound):
            case = take(message)
            write_sweep(options.out, cases, [case.number])
            if not (case.tour and options.quiet):
                outcome = f"{case.final_mass_kg:.1f} kg" if case.tour else case.note
                say(f"Case {case.number}, {case.title}: {outcome}", aside=True)

    for found in read_checkpoint(checkpoint).found if options.resume else ():
        take(found)
    if not options.resume:
        remove_points(options.out, NAME)
    write_sweep(options.out, cases)
    common.warn(
        f"case {case.number}, {case.title}, is impossible: {case.note}" for case in cases if not case.problem
    )
    stopped = run_job(job, options, hear, checkpoint, options.resume).outcome is Outcome.STOPPED
    _say_cases(cases)
    if best := best_case(cases):
        say(f"Best: case {best.number}, {best.title}.")
    say(f"Written to {options.out / NAME}.csv")
    if stopped:
        say("Stopped. Add --resume to go on.", aside=True)
        return INTERRUPTED
    if not best:
        raise UserError(f"no case could be flown; the notes in {options.out / NAME}.csv say why")
    return 0
