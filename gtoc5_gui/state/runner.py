"""The one long job at a time, and its checkpoint."""

import shutil
import time
import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from engine.context import Job, Message, Progress
from engine.errors import UserError
from engine.methods.given import Optimise
from engine.methods.registry import Solve
from engine.methods.trades import Trade
from engine.service.client import Engine
from engine.service.messages import Ended, EngineLost, Finished, Outcome, Paused, Resumed, Started
from gtoc5_gui.state.events import Signal
from gtoc5_gui.state.results import Run

_SLICE_SECONDS = 0.015  # of message handling between two turns of the event loop


class Phase(StrEnum):
    IDLE = "Ready"
    STARTING = "Starting"
    RUNNING = "Running"
    PAUSED = "Paused"
    STOPPING = "Stopping"


@dataclass(frozen=True, eq=False)
class Work:
    job: Job
    run: Run
    checkpoint: Path | None


class Runner:
    def __init__(self, make_engine: Callable[[], Engine], checkpoints: Path) -> None:
        self.checkpoints = checkpoints
        self.cluster = ""
        self.phase = Phase.IDLE
        self.work: Work | None = None  # running, or the last
        self.unfinished: Work | None = None  # stopped or lost, and so able to resume
        self.progress: Progress | None = None
        self.ending: Ended | None = None
        self.starting = Signal()
        self.started = Signal()  # with the job
        self.message = Signal()
        self.changed = Signal()
        self._make_engine = make_engine
        self._engine: Engine | None = None
        self._inbox: deque[Message] = deque()
        self._next: Callable[[], object] | None = None
        self._abandoned = False
        self._folders: set[Path] = set()  # of the checkpoints that jobs have used

    @property
    def busy(self) -> bool:
        return self.phase is not Phase.IDLE

    @property
    def engine(self) -> Engine:
        self._engine = self._engine or self._make_engine()
        return self._engine

    @property
    def can_resume(self) -> bool:
        return self.phase is Phase.PAUSED or (not self.busy and self.unfinished is not None)

    def submit(self, job: Job, run: Run) -> None:
        if self.busy and self.work:
            raise UserError(f"{self.work.run.title} is still running; stop it, or wait until it ends")
        checkpoint = None
        if not isinstance(job, Optimise | Trade):
            if isinstance(job, Solve):  # a study that runs to its end leaves a stopped search able to resume
                self.unfinished = None
            self._remove_spent_checkpoints()
            checkpoint = self.checkpoints / uuid.uuid4().hex
        self._start(Work(job, run, checkpoint), resume=False)

    def instead(self, start: Callable[[], object]) -> None:
        """Call `start` as soon as the running job has been stopped."""
        if self.busy:
            self.stop()
            self._next = start
        else:
            start()

    def pause(self) -> None:
        self.engine.pause()

    def resume(self) -> None:
        if self.phase is Phase.PAUSED:
            self.engine.resume()
        elif self.unfinished and not self.busy:
            work, self.unfinished = self.unfinished, None
            begun = (
                work.checkpoint is not None and work.checkpoint.is_dir() and any(work.checkpoint.iterdir())
            )
            self._start(work, resume=begun)

    def stop(self) -> None:
        self._next = None
        if self.busy:
            self.engine.stop()
            self._enter(Phase.STOPPING)

    def abandon(self) -> None:
        """Stop, and hear no more of the job."""
        self.stop()
        self._abandoned, self.unfinished, self.ending = True, None, None
        self.changed.emit()

    def poll(self) -> None:
        if self.busy and not self._inbox:
            self._inbox.extend(self.engine.poll())
        deadline = time.monotonic() + _SLICE_SECONDS
        while self._inbox and time.monotonic() < deadline:
            self._handle(self._inbox.popleft())

    def _remove_spent_checkpoints(self) -> None:
        needed = self.unfinished and self.unfinished.checkpoint
        for folder in self._folders - {needed}:
            shutil.rmtree(folder, ignore_errors=True)
        self._folders &= {needed}

    def _start(self, work: Work, resume: bool) -> None:
        self.starting.emit()
        self.engine.cluster = self.cluster or None
        self.engine.submit(work.job, work.checkpoint, resume)
        self.work, self.progress, self.ending, self._abandoned = work, None, None, False
        if work.checkpoint:
            self._folders.add(work.checkpoint)
        self._enter(Phase.STARTING)
        self.started.emit(work.job)

    def _handle(self, message: Message) -> None:
        if isinstance(message, Ended):
            self._end(message)
        elif isinstance(message, Progress):
            self.progress = message
            self.changed.emit()
        elif isinstance(message, Started | Resumed | Paused) and self.phase is not Phase.STOPPING:
            self._enter(Phase.PAUSED if isinstance(message, Paused) else Phase.RUNNING)
        if not self._abandoned:
            self.message.emit(message)
        if isinstance(message, Ended) and (start := self._next):
            self._next = None
            start()

    def _end(self, message: Ended) -> None:
        if not self._abandoned and self.work:
            stopped = isinstance(message, Finished) and message.outcome is Outcome.STOPPED
            if (stopped or isinstance(message, EngineLost)) and self.work.checkpoint:
                self.unfinished = self.work
            self.ending = message
        self._enter(Phase.IDLE)

    def _enter(self, phase: Phase) -> None:
        self.phase = phase
        self.changed.emit()
