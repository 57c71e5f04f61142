"""`gtoc5 verify`: judge a solution file."""

import argparse
import dataclasses
import json
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.running import run_job, say, say_totals
from engine.context import Message, TourFound
from engine.errors import UserError
from engine.formats.assists import tour_assists
from engine.formats.review import tour_review
from engine.formats.scenario_titles import scenario_title
from engine.formats.solution import other_problem_hint, read_solution, stated_method
from engine.formats.totals import route_text, tour_totals
from engine.formats.trust import tour_trust
from engine.methods.given import Verify
from engine.problem.problem import Problem
from engine.problem.tour import Tour, Verdict


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "verify",
        help="check a solution file against the rules",
        description="Fly the file's thrust columns, check every rule of the scenario, and name each "
        "violation. Exits with 0 for a valid file and 1 otherwise.",
    )
    parser.add_argument("solution", type=Path, metavar="FILE", help="a solution file")
    parser.add_argument("--json", action="store_true", help="print the verdict and every event as JSON")
    common.add_problem_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    problem = common.problem_from(options)
    tour, verdict = judge_file(options.solution, problem)
    print(json.dumps(_as_dict(problem, tour, verdict)) if options.json else verdict_text(problem, verdict))
    if not options.json:
        say(route_text(problem, verdict.itinerary), aside=True)
    if verdict.valid and not options.json:
        say_totals(problem, tour)
    return 0 if verdict.valid else 1


def judge_file(path: Path, problem: Problem) -> tuple[Tour, Verdict]:
    """The verifier runs in the engine, since a process that has loaded pykep may abort as it exits."""
    messages: list[Message] = []
    job = Verify(problem, read_solution(path), stated_method(path))
    run_job(job, argparse.Namespace(workers=1, cluster=None, quiet=True), messages.append)
    for message in messages:
        if isinstance(message, TourFound) and message.tour.verdict:
            if not message.tour.verdict.valid and (hint := other_problem_hint(path, problem)):
                say(f"{hint} Give the same with --scenario, --sky and --catalogue.", aside=True)
            return message.tour, message.tour.verdict
    raise UserError(f"stopped before {path} was judged")


def verdict_text(problem: Problem, verdict: Verdict) -> str:
    itinerary = verdict.itinerary
    word = "VALID" if verdict.valid else "NOT VALID"
    summary = (
        f"{word}: J = {verdict.score:g} in {itinerary.flight_days:.2f} d, "
        f"final mass {itinerary.final_mass_kg:.2f} kg "
        f"(scenario {scenario_title(problem.scenario)}, catalogue {problem.catalogue.title})"
    )
    return "\n".join([*(violation.message for violation in verdict.violations), summary])


def _as_dict(problem: Problem, tour: Tour, verdict: Verdict) -> dict[str, Any]:
    return {
        "valid": verdict.valid,
        "score": verdict.score,
        "flight_days": verdict.itinerary.flight_days,
        "final_mass_kg": verdict.itinerary.final_mass_kg,
        "totals": dataclasses.asdict(tour_totals(problem, tour)) if verdict.valid else None,
        "review": dataclasses.asdict(tour_review(problem, tour)) if verdict.valid else None,
        "assists": [dataclasses.asdict(each) for each in tour_assists(problem, tour)],
        "trust": dataclasses.asdict(tour_trust(problem, tour)),
        "violations": [dataclasses.asdict(violation) for violation in verdict.violations],
        "events": [
            dataclasses.asdict(event) | {"name": problem.catalogue.name(event.body)} | dataclasses.asdict(met)
            for event, met in zip(verdict.itinerary.events, verdict.encounters, strict=True)
        ],
    }
