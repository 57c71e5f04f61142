"""The context of a job in the engine process: it can be paused and stopped, and it keeps a checkpoint."""

import json
import math
import threading
import time
from pathlib import Path
from typing import Any

from engine.context import Context, Job, Message, Notice, Progress, Stopped, TourFound
from engine.problem.problem import Problem
from engine.service.channel import Mailbox, pack
from engine.service.checkpoint import Recorder, to_json
from engine.service.pool import ManagedWorkers

_HEARTBEAT_SECONDS = 1.0
_CHECKPOINT_SECONDS = 2.0


class JobContext(Context):
    """The job's thread uses the methods of `Context`; the engine's main thread uses the others."""

    workers: ManagedWorkers

    def __init__(self, problem: Problem, outbox: Mailbox[bytes], workers: ManagedWorkers) -> None:
        super().__init__(problem, self._emit, math.inf, workers)
        self._outbox = outbox
        self._changed = threading.Condition()
        self._paused_at: float | None = None
        self._ended = False
        self.stopped_at: float | None = None
        self._cpu_offset = -workers.cpu_seconds
        self._stage: tuple[str, float | None] | None = None
        self._reported_at = self._recorded_at = 0.0
        self._recorder: Recorder | None = None
        self._saved_changed = False

    @property
    def paused(self) -> bool:
        return self._paused_at is not None

    @property
    def elapsed_seconds(self) -> float:
        with self._changed:
            return (self._paused_at or time.monotonic()) - self._started

    @property
    def cpu_seconds(self) -> float:
        return super().cpu_seconds + self.workers.cpu_seconds + self._cpu_offset

    def record_in(self, folder: Path, job: Job, resume: bool) -> None:
        """Keep a checkpoint. With `resume`, the clocks and the saved state go on from the one there."""
        recorder = Recorder(folder, job, resume, self.warn)
        with self._changed:
            if self._ended:
                recorder.close()
                raise Stopped
            self._recorder = recorder
            self._started -= recorder.elapsed_seconds
            self._cpu_offset += recorder.cpu_seconds
            self._saved = {name: to_json(state) for name, state in recorder.state.items()}
        self._record()

    def save(self, name: str, state: Any) -> None:
        packed = to_json(state)  # now, as the job may go on to change it
        with self._changed:
            self._saved[name], self._saved_changed = packed, True

    def load(self, name: str) -> Any:
        return json.loads(self._saved.get(name, b"null"))

    def check(self) -> None:
        if self.paused or time.monotonic() - self._recorded_at > _CHECKPOINT_SECONDS:
            self._record()
        with self._changed:
            self._changed.wait_for(lambda: not self.paused or self.stopped_at)
        if self.stopped_at:
            raise Stopped
        super().check()

    def progress(self, stage: str, fraction: float | None = None) -> None:
        self._stage, self._reported_at = (stage, fraction), time.monotonic()
        super().progress(stage, fraction)

    def _emit(self, message: Message) -> None:
        """Wait for a slow reader, but not past a stop or the time limit."""
        if self._recorder and isinstance(message, TourFound):  # on the disk before the user sees it
            self._recorder.add_tour(message)
            self._record()
        packet = pack(message)
        while not (self._outbox.wait_for_room(0.1) or self.stopped_at or self.seconds_left <= 0):
            pass
        self._post(packet)

    def _record(self, finished: bool = False) -> None:
        if self._recorder is None:
            return
        with self._changed:
            states = dict(self._saved) if self._saved_changed else {}
            self._saved_changed = False
        if states:
            members = (to_json(name) + b": " + state for name, state in states.items())
            self._recorder.set_state(b"{" + b", ".join(members) + b"}")
        self._recorder.flush(self.elapsed_seconds, self.cpu_seconds, finished)
        self._recorded_at = time.monotonic()

    def _post(self, packet: bytes) -> None:
        with self._changed:
            if not self._ended:
                self._outbox.put(packet, len(packet))

    def warn(self, text: str) -> None:
        self._post(pack(Notice(text, warning=True)))

    def pause(self) -> None:
        with self._changed:
            self._paused_at = time.monotonic()
            self.workers.pause()

    def resume(self) -> None:
        with self._changed:
            self._started = time.monotonic() - self.elapsed_seconds
            self._paused_at = None
            self.workers.resume()
            self._changed.notify_all()

    def stop(self) -> None:
        with self._changed:
            self.stopped_at = self.stopped_at or time.monotonic()
            self._changed.notify_all()

    def tick(self) -> None:
        """Keep the time left running while a job with a time limit waits for a long task."""
        now = time.monotonic()
        due = now - self._reported_at > _HEARTBEAT_SECONDS and math.isfinite(self.seconds) and not self.paused
        if due and self._stage and self._outbox.wait_for_room(0):
            self._reported_at = now
            (stage, fraction), left = self._stage, max(0.0, self.seconds_left)
            self._post(pack(Progress(stage, 1 - left / self.seconds if fraction is None else fraction, left)))

    def end(self, finished: bool) -> None:
        """From now on the job's thread, if it still runs, has no effect."""
        self.stop()
        self._record(finished)
        with self._changed:
            self._ended = True
        if self._recorder:
            self._recorder.close()
        self.workers.abandon()
