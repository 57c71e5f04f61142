"""`gtoc5 low-thrust`: candidates through the stages of the paper's §6."""

import argparse
from pathlib import Path
from typing import Any

from engine.cli import common
from engine.cli.output import BestTour, claim_folder
from engine.cli.running import say
from engine.cli.survey_output import job_from, seed_from
from engine.context import Message
from engine.methods.paper.low_thrust import BackToLowThrust
from engine.methods.paper.low_thrust.messages import StageResult
from engine.methods.paper.low_thrust.settings import LowThrustSettings
from engine.problem.problem import Problem
from engine.service.checkpoint import read_checkpoint


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "low-thrust",
        help="screen, join and verify candidate itineraries, as the paper does",
        description="Take itineraries through §6 of Izzo et al. (2014): each leg alone, joined legs, the "
        "whole tour, and the precise integration. It prints how each fares at each stage, and writes the "
        "best survivor to DIR/solution.txt and DIR/itinerary.csv. Exits with 1 if there is none.",
    )
    parser.add_argument("itineraries", nargs="+", type=Path, metavar="ITINERARY.csv", help="the candidates")
    common.add_seed_option(parser)
    common.add_parameter_options(parser, LowThrustSettings())
    common.add_output_options(parser)
    common.add_problem_options(parser)
    common.add_engine_options(parser)
    parser.set_defaults(run=run)


class _Narrator(BestTour):
    def __init__(self, options: argparse.Namespace, problem: Problem) -> None:
        super().__init__(options.out, problem)
        self._paths = options.itineraries

    def hear(self, message: Message) -> None:
        if isinstance(message, StageResult):
            path = self._paths[message.number - 1]
            say(f"{path}: {message.stage}: {message.outcome}. {message.details}".rstrip())
        super().hear(message)


def run(options: argparse.Namespace) -> int:
    def build(problem: Problem, earlier: BackToLowThrust | None) -> BackToLowThrust:
        settings = common.parameters_from(options, earlier.settings if earlier else LowThrustSettings())
        candidates = tuple(common.itinerary_from(path, problem) for path in options.itineraries)
        return BackToLowThrust(problem, candidates, settings, seed_from(options, earlier))

    job = job_from(options, BackToLowThrust, build)
    checkpoint, narrator = claim_folder(options), _Narrator(options, job.problem)
    if options.resume:
        narrator.keep_earlier(read_checkpoint(checkpoint).found)
    return narrator.run(job, options, checkpoint)
