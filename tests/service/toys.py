"""Small jobs and tasks that exercise the engine, and ways to watch it. The engine imports this module."""

import functools
import itertools
import mmap
import os
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from engine.context import Job, Message
from engine.methods.registry import JOBS
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.tour import Tour
from engine.service.messages import Ended
from tests.systems import kill

PATIENCE_SECONDS = 90


@dataclass(frozen=True, eq=False)
class Value(Message):
    value: object


@dataclass(frozen=True, eq=False)
class Map(Job):
    """Emits the result of a task for each tuple of arguments."""

    task: str
    arguments: tuple = ((),)
    limit_seconds: float = 1e6

    @property
    def seconds(self):
        return self.limit_seconds

    def run(self, context):
        context.progress("Mapping")
        for result in context.map(globals()[self.task], self.arguments):
            context.emit(Value(result))


@dataclass(frozen=True, eq=False)
class Count(Job):
    """Finds a tour for each number below `end`, and saves where it is. A fresh run hangs at `stall`."""

    end: int
    stall: int = -1

    def run(self, context):
        start = context.load("next") or 0
        for number in range(start, self.end):
            if number == self.stall and not start:
                context.call(sleep, 1e6)
            tour = context.call(numbered_tour, number)
            context.save("next", np.int64(number + 1))
            context.found(tour)


@dataclass(frozen=True, eq=False)
class Flood(Job):
    """Emits a megabyte at a time, and writes down how often."""

    tally: str
    count: int

    def run(self, context):
        for number in range(self.count):
            context.emit(Value(np.full(1 << 17, number)))
            with open(self.tally, "ab") as file:
                file.write(b".")


@dataclass(frozen=True, eq=False)
class Deaf(Job):
    """Never looks at its context, as during a long import."""

    def run(self, context):
        context.emit(Value("deaf"))
        time.sleep(1e6)


@dataclass(frozen=True, eq=False)
class LeakPykep(Job):
    def run(self, context):
        from engine.astro.kep import pykep

        context.emit(Value(pykep.epoch(0.0)))
        context.emit(Value("after"))


def numbered_tour(problem, number):
    events = Event(Kind.LAUNCH, 0, 59000.0, 4000.0), Event(Kind.RENDEZVOUS, number + 1, 59100.0, 3900.0)
    return Tour(Itinerary(events), float(number), "count")


def sleep(problem, seconds, value=None):
    time.sleep(seconds)
    return value


def own_pid(problem):
    return os.getpid()


def echo(problem, value):
    return value


@functools.lru_cache
def _derived(problem):
    return time.monotonic_ns()


def identity(problem):
    """The worker, and a token that changes whenever it is handed another `Problem` object."""
    time.sleep(0.02)
    return os.getpid(), _derived(problem)


def blas_threads(problem):
    np.ones((300, 300)) @ np.ones((300, 300))
    return 1 + psutil.Process().num_threads() - threading.active_count()


def find(problem, name):
    return problem.catalogue.find(name)


def divide(problem, number):
    return 1 / number


def mark(folder):
    (Path(folder) / str(os.getpid())).touch()


def hang_in_python(problem, folder):
    mark(folder)
    while True:
        time.sleep(0.01)


def hang_in_c(problem, folder):
    """Holds the interpreter's lock and never returns to Python: worse than an endless kernel.

    Meanwhile it counts, for `is_counting`.
    """
    with open(Path(folder, f"{os.getpid()}.count"), "w+b") as file:
        file.truncate(8)
        count = memoryview(mmap.mmap(file.fileno(), 8)).cast("q")
        mark(folder)
        any(map(count.__setitem__, itertools.repeat(0), itertools.count()))


def is_counting(folder, pid):
    before = (path := Path(folder, f"{pid}.count")).read_bytes()
    time.sleep(0.2)
    return path.read_bytes() != before


def hang_the_first_time(problem, folder, value):
    if value == 0 and not marked(folder):
        hang_in_python(problem, folder)
    return value


def crash(problem):
    kill(os.getpid())


def marked(folder):
    return [int(path.name) for path in Path(folder).iterdir() if path.name.isdigit()]


def eventually(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def until(engine, kind=Ended, count=1):
    """All messages until there are `count` of this kind among them."""
    heard = []
    eventually(lambda: heard.extend(engine.poll(0.1)) or len(only(kind, heard)) >= count)
    return heard


def only(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def values(messages):
    return [message.value for message in only(Value, messages)]


def family(pid):
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def all_gone(processes):
    def gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(gone, processes))


JOBS.update(Map=Map, Count=Count)  # so that their checkpoints can be read
