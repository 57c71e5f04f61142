"""Runs a job for a subcommand: progress on standard error, and a clean stop on Ctrl-C."""

import argparse
import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from tqdm import tqdm

from engine.context import Job, Message, Notice, Progress
from engine.errors import UserError
from engine.formats.assists import tour_assists
from engine.formats.review import tour_review
from engine.formats.totals import tour_totals
from engine.formats.trust import tour_trust
from engine.problem.problem import Problem
from engine.problem.tour import Tour
from engine.service.client import Engine
from engine.service.messages import EngineLost, Failed, Finished, Outcome
from engine.system import CLOSED_TERMINAL

INTERRUPTED = 128 + signal.SIGINT  # the exit status that shells expect after Ctrl-C
_LOG_SECONDS = 10.0  # between lines of progress where there is no terminal


def run_job(
    job: Job,
    options: argparse.Namespace,
    on_message: Callable[[Message], None] | None = None,
    checkpoint: Path | None = None,
    resume: bool = False,
) -> Finished:
    """Run `job` to its end, passing on every message. Raises `UserError` if it fails.

    Ctrl-C, SIGTERM and a closed terminal stop it: the outcome is then `STOPPED`.
    """
    with (
        _stop_signals() as interrupted,
        Engine(options.workers, options.cluster) as engine,
        contextlib.closing(Display(options.quiet)) as display,
    ):
        job_id = engine.submit(job, checkpoint, resume)
        while True:
            if interrupted:
                engine.stop()
            for message in engine.poll(0.1):
                display.show(message)
                if on_message:
                    on_message(message)
                if isinstance(message, Finished):
                    return message
                if isinstance(message, Failed):
                    raise UserError(f"{message.text}\n{message.details}".rstrip())
                if isinstance(message, EngineLost):
                    if interrupted:  # a signal to the whole process group ends the engine too
                        return Finished(job_id, Outcome.STOPPED)
                    raise UserError(message.text + ("; add --resume to go on" if checkpoint else ""))


def say(text: str, aside: bool = False) -> None:
    """Print a line above the progress bar: a result, or with `aside` a remark on standard error."""
    stream = sys.stderr if aside else sys.stdout
    with contextlib.suppress(OSError):  # a closed terminal or a full log must not end the run
        tqdm.write(text, file=stream)
        stream.flush()


def say_totals(problem: Problem, tour: Tour) -> None:
    """Of a verified tour; with its review, and how far to trust it."""
    totals, trust, review = tour_totals(problem, tour), tour_trust(problem, tour), tour_review(problem, tour)
    for assist in tour_assists(problem, tour):
        say(assist.text, aside=True)
    for text in (totals.text, review.budget.text, review.binding_text, review.conjunctions_text, trust.text):
        say(text, aside=True)
    for warning in filter(None, (totals.warning, *review.warnings, *trust.warnings)):
        say(f"Warning: {warning}", aside=True)


@contextlib.contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collect the signals that ask us to end. One that is ignored, as under nohup, stays so."""
    received: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM, CLOSED_TERMINAL]
    if signal.getsignal(CLOSED_TERMINAL) == signal.SIG_IGN:
        numbers.remove(CLOSED_TERMINAL)
    before = {n: signal.signal(n, lambda number, frame: received.append(number)) for n in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Display:
    """A bar in a terminal; elsewhere, such as in a batch job's log, a line now and then."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._logged_at = -math.inf
        tqdm.set_lock(threading.RLock())  # its default is a semaphore, which a killed process would leak
        self._bar = tqdm(
            total=1.0,
            desc="Starting",
            bar_format="{percentage:3.0f}%|{bar:20}| {elapsed}{postfix}  {desc}",
            dynamic_ncols=True,
            leave=False,
            disable=quiet or None,
        )

    def show(self, message: Message) -> None:
        if isinstance(message, Notice) and (message.warning or not self._quiet):
            say(f"Warning: {message.text}" if message.warning else message.text, aside=True)
        elif isinstance(message, Progress) and not self._quiet:
            left = message.seconds_left
            time_left = "" if left is None else f"{tqdm.format_interval(left)} left"
            if not self._bar.disable:
                self._bar.set_description_str(message.stage, refresh=False)
                self._bar.set_postfix_str(time_left, refresh=False)
                self._bar.n = min(1.0, max(0.0, message.fraction or 0.0))
                self._bar.refresh()
            elif time.monotonic() - self._logged_at > _LOG_SECONDS:
                self._logged_at = time.monotonic()
                share = "" if message.fraction is None else f"{message.fraction:.0%}"
                say("  ".join(filter(None, (share, time_left, message.stage))), aside=True)

    def close(self) -> None:
        self._bar.close()
