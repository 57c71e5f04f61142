"""Worker processes on this machine."""

import contextlib
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from multiprocessing.process import BaseProcess
from typing import Any

import psutil

from engine.context import Result, Stopped, Workers
from engine.errors import UserError
from engine.problem.problem import Problem
from engine.service.channel import Channel, pack
from engine.service.spawn import spawn
from engine.service.worker import settle
from engine.system import SEND_FLAGS, Bequest, describe_exit

ATTEMPTS = 3  # a task that takes this many workers down with it fails
_GRACE_SECONDS = 2.0  # for a worker to leave an abandoned task, before it is replaced


class ManagedWorkers(Workers):
    """Workers as the engine process drives them."""

    cpu_seconds = 0.0  # of all tasks so far

    def pause(self) -> None:
        raise NotImplementedError

    def resume(self) -> None:
        raise NotImplementedError

    def abandon(self) -> None:
        """Drop all tasks, as their job has ended. Ends a pause."""
        raise NotImplementedError


@dataclass(eq=False)
class Task:
    problem: Problem
    packet: bytes
    future: Future[Any] = field(default_factory=Future)
    abandoned_at: float | None = None


@dataclass(eq=False)
class _Slot:
    """A place in the pool. Its process is replaced when it dies."""

    process: BaseProcess | None = None
    channel: Channel | None = None
    bell: socket.socket | None = None  # once it listens
    is_frozen: bool = False
    problem: Problem | None = None  # the one that the process holds
    task: Task | None = None

    def freeze(self, frozen: bool) -> None:
        """Only a change is passed on, as Windows counts suspensions. One that is starting is left to it."""
        if self.process and self.bell and self.process.exitcode is None and frozen != self.is_frozen:
            self.is_frozen = frozen
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(self.process.pid)
                process.suspend() if frozen else process.resume()

    def ring(self) -> None:
        if self.bell:
            with contextlib.suppress(OSError):
                self.bell.send(b"!", SEND_FLAGS)

    def kill(self) -> None:
        if self.process:
            with contextlib.suppress(OSError):
                self.process.kill()


class Pool(ManagedWorkers):
    """A thread for each worker feeds it from one queue, so that none waits behind another's long task."""

    def __init__(self, count: int, warn: Callable[[str], None] = lambda text: None) -> None:
        self.count = count
        self._warn = warn
        self._changed = threading.Condition()
        self._queue: deque[Task] = deque()
        self._paused = self._closed = False
        self._slots = [_Slot() for _ in range(count)]
        self._threads = [threading.Thread(target=self._feed, args=(s,), daemon=True) for s in self._slots]
        for thread in self._threads:
            thread.start()

    def submit(self, function: Callable[..., Result], problem: Problem, *arguments: Any) -> Future[Result]:
        task = Task(problem, pack((function, arguments)))
        with self._changed:
            self._queue.append(task)
            self._changed.notify_all()
        return task.future

    def pause(self) -> None:
        with self._changed:
            self._paused = True
            for slot in self._slots:
                slot.freeze(True)

    def resume(self) -> None:
        with self._changed:
            self._paused = False
            for slot in self._slots:
                slot.freeze(False)
            self._changed.notify_all()

    def abandon(self) -> None:
        with self._changed:
            while self._queue:
                self._queue.pop().future.cancel()
            for slot in self._slots:
                if slot.task and slot.task.abandoned_at is None:
                    slot.task.abandoned_at = time.monotonic()
        self.resume()
        self.tick()

    def tick(self) -> None:
        """Call this several times a second: it frees the workers of abandoned tasks."""
        with self._changed:
            for slot in self._slots:
                if slot.task and slot.task.abandoned_at is not None and slot.bell:
                    late = time.monotonic() - slot.task.abandoned_at > _GRACE_SECONDS
                    slot.kill() if late else slot.ring()

    def close(self) -> None:
        self.abandon()
        with self._changed:
            self._closed = True
            for slot in self._slots:
                slot.kill()
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def _feed(self, slot: _Slot) -> None:
        """Linux kills a worker when the thread that started it ends, so this one outlives its own."""
        while not self._closed:
            if slot.process is None:
                with contextlib.suppress(OSError):  # the first task tries again, and reports it
                    self._start(slot)
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._has_turn(slot))
                self._changed.notify_all()
                task = slot.task = None if self._closed else self._queue.popleft()
            if task and task.future.set_running_or_notify_cancel():
                self._run(slot, task)
            with self._changed:
                slot.task = None
        self._bury(slot)

    def _has_turn(self, slot: _Slot) -> bool:
        """A lone task goes to the first idle worker, which is the likeliest to have loaded what it needs."""
        earlier = sum(each.task is None for each in self._slots[: self._slots.index(slot)])
        return len(self._queue) > earlier and not self._paused

    def _run(self, slot: _Slot, task: Task) -> None:
        for _ in range(ATTEMPTS):
            answer = fate = None
            try:
                answer = self._exchange(slot, task)
            except OSError as error:
                fate = self._bury(slot) or f"could not start ({error.strerror})"
            if task.abandoned_at is not None or self._closed:
                task.future.set_exception(Stopped())
                return
            if answer:
                with self._changed:
                    slot.task = None  # before the answer can lead to the next
                seconds = settle(task.future, answer)
                with self._changed:
                    self.cpu_seconds += seconds
                return
            if fate:  # else a ring meant for the task before it came late
                self._warn(f"A worker {fate}. Its task runs again on a new one.")
        cause = f"the same task was lost {ATTEMPTS} times: its worker {fate}"
        task.future.set_exception(UserError(f"{cause}; try fewer workers or a smaller search"))

    def _exchange(self, slot: _Slot, task: Task) -> bytes:
        channel = slot.channel or self._start(slot)
        channel.send(b"" if slot.problem is task.problem else pack(task.problem))
        slot.problem = task.problem
        channel.send(task.packet)
        return channel.receive()

    def _start(self, slot: _Slot) -> Channel:
        ours, theirs = socket.socketpair()
        with contextlib.ExitStack() as unless_ready:
            unless_ready.enter_context(ours)
            with theirs:
                process, channel = spawn("worker", "engine.service.worker", Bequest(theirs))
            with self._changed:
                slot.process, slot.channel = process, channel
                if self._closed:
                    slot.kill()
            channel.receive()
            unless_ready.pop_all()
        with self._changed:
            slot.bell = ours
            slot.freeze(self._paused)
        return channel

    def _bury(self, slot: _Slot) -> str:
        """End the slot's process, if it has one, and say how it ended."""
        with self._changed:
            process, channel, bell = slot.process, slot.channel, slot.bell
            slot.process = slot.channel = slot.problem = slot.bell = None
            slot.is_frozen = False
        if not (process and channel):
            return ""
        process.kill()
        process.join()
        channel.close()
        if bell:
            bell.close()
        return describe_exit(process.exitcode)
