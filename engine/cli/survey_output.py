"""What the subcommands of the paper's studies share: options, resuming, and tables of text."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, TypeVar

from engine.cli import common
from engine.cli.output import CHECKPOINT, claim_folder
from engine.cli.running import INTERRUPTED, run_job, say
from engine.context import Job, Message
from engine.errors import UserError
from engine.problem.parameters import Parameters
from engine.problem.problem import Problem
from engine.service.checkpoint import read_checkpoint
from engine.service.messages import Outcome

Found = TypeVar("Found", bound=Message)
Work = TypeVar("Work", bound=Job)


def add_survey_options(parser: argparse.ArgumentParser, defaults: Parameters) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    common.add_seed_option(parser)
    common.add_parameter_options(parser, defaults)
    common.add_output_options(parser, required=False)
    common.add_problem_options(parser, picks=True)
    common.add_engine_options(parser)


def _facts(job: Job) -> tuple[object, ...]:
    own = (getattr(job, field.name) for field in fields(job) if field.name != "problem")
    return type(job), *own, job.problem.scenario, job.problem.picks


def job_from(
    options: argparse.Namespace, kind: type[Work], build: Callable[[Problem, Work | None], Work]
) -> Work:
    """With `--resume`, `build` gets the folder's job too, for whatever the options leave out."""
    if not options.resume:
        return build(common.problem_from(options), None)
    if not options.out:
        raise UserError("--resume needs the --out of the run to go on with")
    earlier = read_checkpoint(options.out / CHECKPOINT).job
    if not isinstance(earlier, kind):
        raise UserError(f"{options.out} holds another command's run; resume it with that command")
    job = build(common.problem_from(options, earlier.problem), earlier)
    if _facts(earlier) != _facts(job) or not earlier.problem.catalogue.has_orbits_of(job.problem.catalogue):
        raise UserError(f"{options.out} holds another run; to resume it, leave out the options that differ")
    return job


def seed_from(options: argparse.Namespace, earlier: Any) -> int:
    return int(getattr(earlier, "seed", 0) if options.seed is None else options.seed)


def run_survey(
    job: Job, options: argparse.Namespace, kind: type[Found], name: str
) -> tuple[list[Found], int]:
    """The survey's messages of one kind, and the exit status. `name` is the file that it will write."""
    checkpoint = claim_folder(options, [name]) if options.out else None
    found: list[Found] = []

    def hear(message: Message) -> None:
        if isinstance(message, kind):
            found.append(message)

    if run_job(job, options, hear, checkpoint, options.resume).outcome is not Outcome.STOPPED:
        return found, 0
    way_on = "Add --resume to go on." if checkpoint else "With --out, a survey can resume."
    say(f"Stopped. {way_on}", aside=True)
    return found, INTERRUPTED


def say_table(rows: Sequence[Sequence[object]], text_columns: Sequence[int] = ()) -> None:
    """Print rows, of which the first is the header. All but `text_columns` align to the right."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            str(cell).ljust(width) if place in text_columns else str(cell).rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        say("  ".join(cells).rstrip())
