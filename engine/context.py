"""What running work sees of the engine: workers, a clock, a stream of messages, and checkpoints.

The base classes run everything in the calling process, which suits notebooks and tests. The engine process
supplies its own, with worker processes, Pause and Stop, and checkpoints on disk.
"""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent import futures
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from engine.problem.problem import Problem
from engine.problem.tour import Tour

Result = TypeVar("Result")


class Message:
    """Base of all that the engine streams. Messages hold plain data and arrays: no pykep objects."""


@dataclass(frozen=True)
class Progress(Message):
    stage: str
    fraction: float | None  # of the whole job, where known
    seconds_left: float | None


@dataclass(frozen=True)
class Notice(Message):
    """A line for the log."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class TourFound(Message):
    """A result, estimated or verified, and the job's CPU time (workers included) when it was found."""

    tour: Tour
    cpu_seconds: float


class Stopped(BaseException):
    """Unwinds a job that the user stopped. What it has emitted stands."""


class TimeUp(Stopped):
    """Unwinds a job whose time is up."""


class Workers:
    """Runs tasks. A task is a module-level function, called as `function(problem, *arguments)`.

    A task is pure, as it may be run again when a worker is lost. A worker sees the same `Problem` object in
    all tasks of a job, so `functools.lru_cache` on it keeps derived tables.
    """

    count = 1
    are_local = True  # so that they share this machine's compiled kernels

    def submit(self, function: Callable[..., Result], problem: Problem, *arguments: Any) -> Future[Result]:
        future: Future[Result] = Future()
        try:
            future.set_result(function(problem, *arguments))
        except Exception as error:
            future.set_exception(error)
        return future


class Context:
    def __init__(
        self,
        problem: Problem,
        emit: Callable[[Message], None] = lambda message: None,
        seconds: float = math.inf,
        workers: Workers | None = None,
    ) -> None:
        self.problem = problem
        self.emit = emit
        self.seconds = seconds
        self.workers = workers or Workers()
        self._started = time.monotonic()
        self._cpu_at_start = time.process_time()
        self._saved: dict[str, Any] = {}

    @property
    def elapsed_seconds(self) -> float:
        """Wall time that the job has run, pauses left out."""
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.elapsed_seconds

    @property
    def cpu_seconds(self) -> float:
        return time.process_time() - self._cpu_at_start

    def check(self) -> None:
        """Wait while paused; raise `Stopped` or `TimeUp` when the job must end. `wait` calls it."""
        if self.seconds_left <= 0:
            raise TimeUp

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For work that is not charged to the time limit."""
        limit, self.seconds, before = self.seconds, math.inf, self.elapsed_seconds
        try:
            yield
        finally:
            self._started += self.elapsed_seconds - before
            self.seconds = limit

    def save(self, name: str, state: Any) -> None:
        """Checkpoint JSON data under `name`, for `load` in a resumed run."""
        self._saved[name] = state

    def load(self, name: str) -> Any:
        """What was last saved under `name`, or None in a fresh run."""
        return self._saved.get(name)

    @property
    def is_fresh(self) -> bool:
        """Whether nothing has been saved yet, in this run or in one that it resumes."""
        return not self._saved

    def progress(self, stage: str, fraction: float | None = None) -> None:
        """Report the stage. A job with a time limit may leave the fraction to the clock."""
        left = None
        if math.isfinite(self.seconds):
            left = max(0.0, self.seconds_left)
            fraction = 1 - left / self.seconds if fraction is None else fraction
        elif fraction:
            left = self.elapsed_seconds * (1 - fraction) / fraction
        self.emit(Progress(stage, fraction, left))

    def found(self, tour: Tour) -> None:
        self.emit(TourFound(tour, self.cpu_seconds))

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
        self.check()
        return self.workers.submit(function, self.problem, *arguments)

    def wait(self, tasks: Collection[Future[Result]]) -> Future[Result]:
        """Block until one of `tasks` is done, and return it."""
        while True:
            done, _ = futures.wait(tasks, timeout=0.1, return_when=futures.FIRST_COMPLETED)
            if done:
                return next(task for task in tasks if task in done)
            self.check()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Run one task on a worker."""
        return self.wait([self.submit(function, *arguments)]).result()

    def map(self, function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """Run a task for each tuple, and yield the results in order. `arguments` is read lazily."""
        running: deque[Future[Result]] = deque()
        try:
            for each in arguments:
                running.append(self.submit(function, *each))
                while running and (running[0].done() or len(running) >= 4 * self.workers.count):
                    self.wait([running[0]])
                    yield running.popleft().result()
            while running:
                self.wait([running[0]])
                yield running.popleft().result()
        finally:
            for task in running:
                task.cancel()


@dataclass(frozen=True, eq=False)
class Job:
    """Plain data. Its `run` imports the heavy code, so that only the engine process loads that."""

    problem: Problem

    @property
    def seconds(self) -> float:
        """The time limit."""
        return math.inf

    def problem_of(self, tour: Tour) -> Problem:
        """Under which one of its tours was flown."""
        return self.problem

    def run(self, context: Context) -> None:
        raise NotImplementedError
