"""The folder that a run writes to. Nothing of an earlier run is replaced unasked."""

import argparse
import contextlib
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.cli.common import ITINERARY, SOLUTION
from engine.cli.running import INTERRUPTED, run_job, say, say_totals
from engine.context import Job, Message, TourFound
from engine.errors import UserError
from engine.formats.itinerary import read_itinerary, write_itinerary
from engine.formats.points import remove_points, write_points
from engine.formats.solution import read_solution, write_solution
from engine.formats.totals import route_text
from engine.problem.itinerary import Itinerary
from engine.problem.planets import by_way_of
from engine.problem.problem import Problem
from engine.problem.score import Rank
from engine.problem.tour import MASS, State, Tour
from engine.service.checkpoint import (
    discard_checkpoint,
    holds_job,
    holds_work,
    is_from_before,
    refuse_if_in_use,
)
from engine.service.folder_lock import holding
from engine.service.messages import Outcome

CHECKPOINT, ALTERNATIVES = "checkpoint", "alternatives"
_ROUNDING = 1e-4  # days or kg, of what files hold
_RETRY_SECONDS = 2.0  # of a write that failed


def hold_folder(options: argparse.Namespace) -> None:
    """Make `--out`, and keep other commands out of it until this one ends."""
    folder = options.out
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        options.held.enter_context(holding(folder))
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise UserError(f"cannot write to the folder {folder}: {cause}; choose another --out") from error


def claim_folder(options: argparse.Namespace, names: Sequence[str] = (SOLUTION, ITINERARY)) -> Path:
    """Make `--out` ready for a run that writes the files `names`. Returns the place for its checkpoint."""
    folder, checkpoint = options.out, options.out / CHECKPOINT
    hold_folder(options)
    refuse_if_in_use(checkpoint)
    if options.resume:
        if not holds_job(checkpoint):
            raise UserError(f"there is no checkpoint in {folder}; leave out --resume to start a new run")
        return checkpoint
    earlier = [name for name in names if (folder / name).exists()] + [CHECKPOINT] * holds_work(checkpoint)
    if earlier and not options.overwrite:
        go_on = "--resume to go on with it or " if CHECKPOINT in earlier and options.resumable else ""
        raise UserError(
            f"{folder} holds an earlier result ({', '.join(earlier)}); "
            f"choose another --out, or add {go_on}--overwrite to replace it"
        )
    discard_checkpoint(checkpoint)
    return checkpoint


def describe(tour: Tour) -> str:
    itinerary = tour.itinerary
    mass = "" if itinerary.final_mass_kg is None else f", final mass {itinerary.final_mass_kg:.1f} kg"
    count = len(itinerary.asteroids)
    met = f"{count} asteroid{'s' * (count != 1)}" + (
        f" {by_way_of(itinerary.planets)}" if itinerary.planets else ""
    )
    return f"J = {tour.score:g} in {itinerary.flight_days:.2f} d, {met}{mass}"


class BestTour:
    """Writes the best verified tour to a folder, each time that it improves."""

    def __init__(self, folder: Path, problem: Problem) -> None:
        self._folder, self._problem = folder, problem
        self._floor: Rank | None = None
        self._verified: Tour | None = None
        self._unverified: Tour | None = None
        self._noted: list[Tour] = []  # the verified tours that are best at something else
        self._by_planets: dict[tuple[int, ...], Tour] = {}  # the best verified, for each order of assists
        self._unwritten = False
        self._tried_at = 0.0

    def keep_earlier(self, found: Sequence[TourFound]) -> None:
        """Take up a run again. Its own files stand if they beat its checkpoint, as after a full disk."""
        solution = self._folder / SOLUTION
        if solution.exists() and not is_from_before(solution, self._folder / CHECKPOINT):
            with contextlib.suppress(UserError):  # a crash came between the two files
                written = read_itinerary(self._folder / ITINERARY, self._problem)
                last_kg = float(read_solution(solution).phases[-1][-1, MASS])
                last = written.events[-1]
                last = replace(last, mass_kg=last_kg - self._problem.events[last.kind].drop_kg)
                written = Itinerary((*written.events[:-1], last))
                score, merit = self._problem.scoring.rank(self._problem.score(written), written)
                self._floor = score, merit - _ROUNDING
        for each in sorted(found, key=lambda each: self._problem.rank(each.tour), reverse=True):
            self.hear(each)

    def hear(self, message: Message) -> None:
        if not isinstance(message, TourFound):
            if time.monotonic() - self._tried_at > _RETRY_SECONDS:
                with contextlib.suppress(UserError):  # the first failure was reported
                    self._write()
            return
        tour, rank = message.tour, self._problem.rank
        self._noted += [tour] * (tour.state is State.VERIFIED and bool(tour.note))
        if tour.state is State.VERIFIED:
            planets = tour.itinerary.planets
            self._by_planets[planets] = max(self._by_planets.get(planets, tour), tour, key=rank)
        if tour.state is not State.VERIFIED:
            other = self._unverified
            if other is None or (bool(tour.note), rank(tour)) >= (bool(other.note), rank(other)):
                self._unverified = tour
        elif self._floor and rank(tour) < self._floor:
            return
        elif self._verified is None or rank(tour) > rank(self._verified):
            self._verified, self._unwritten = tour, True
            try:
                self._write()
            except UserError as error:
                say(f"Warning: {error}. The run goes on, and tries again.", aside=True)
            say(f"Verified: {describe(tour)}")

    def run(self, job: Job, options: argparse.Namespace, checkpoint: Path | None = None) -> int:
        """Run `job`, and return the exit status. Raises `UserError` if it ends with no verified tour."""
        outcome = run_job(job, options, self.hear, checkpoint, options.resume).outcome
        self._write()
        if self._verified:
            say(route_text(self._problem, self._verified.itinerary))
            say(f"Best: {describe(self._verified)}. Written to {self._folder / SOLUTION}")
            say_totals(self._problem, self._verified)
            self._write_alternatives(self._verified)
        elif self._floor:
            say(f"No better tour was found. {self._folder / SOLUTION} stands")
        elif outcome is not Outcome.STOPPED:
            raise UserError(self._why_none(outcome, resumable=checkpoint is not None))
        if outcome is Outcome.STOPPED:
            say("Stopped." + (" Add --resume to go on." if checkpoint else ""), aside=True)
            return INTERRUPTED
        return 0

    def _write(self) -> None:
        if self._verified and self._unwritten:
            self._tried_at = time.monotonic()
            write_solution(self._folder / SOLUTION, self._problem, self._verified)
            write_itinerary(self._folder / ITINERARY, self._problem, self._verified.itinerary)
            self._unwritten = False

    def _write_alternatives(self, best: Tour) -> None:
        remove_points(self._folder, ALTERNATIVES)
        kinds = sorted(self._by_planets.values(), key=self._problem.rank, reverse=True)
        tours = [
            replace(tour, note=f"The best that was found {by_way_of(tour.itinerary.planets)}.")
            for tour in (kinds if len(kinds) > 1 else ())
        ]
        if tours := tours + [tour for tour in self._noted if tour.score == best.score]:
            write_points(self._folder, ALTERNATIVES, self._problem, tours)
            say(f"{len(tours)} alternatives, all verified, are listed in {self._folder / ALTERNATIVES}.csv")

    def _why_none(self, outcome: Outcome, resumable: bool) -> str:
        text = "no tour passed the verifier, so no solution was written"
        if outcome is Outcome.TIME_UP and resumable:
            text += "; time ran out first, so go on with --resume --minutes M"
        if tour := self._unverified:
            findings = [v.message for v in tour.verdict.violations[:3]] if tour.verdict else []
            text += "\n  ".join(
                filter(
                    None,
                    (
                        f".\nThe nearest, unverified: {describe(tour)}",
                        route_text(self._problem, tour.itinerary),
                        tour.note,
                        *findings,
                    ),
                )
            )
        return text
