"""A worker: takes one task at a time, and answers with its result."""

import contextlib
import os
import pickle
import signal
import socket
import threading
import time
import traceback
from concurrent.futures import Future
from types import FrameType
from typing import Any

from engine import system
from engine.errors import UserError
from engine.problem.problem import Problem
from engine.service.channel import Channel, pack

READY = b"ready"


class TaskError(Exception):
    """Stands in for an error of a task that cannot leave its process."""


class _Abandoned(BaseException):
    pass


def run_task(problem: Problem, task: bytes) -> bytes:
    """Run a packed `(function, arguments)`. The answer is for `settle`."""
    started = time.thread_time()
    try:
        function, arguments = pickle.loads(task)
        return pack((function(problem, *arguments), None, time.thread_time() - started))
    except Exception as error:
        return pack((None, _portable(error), time.thread_time() - started))


def settle(future: Future[Any], answer: bytes) -> float:
    """Complete `future` with a worker's answer. Returns the CPU seconds that the task took."""
    try:
        result, error, cpu_seconds = pickle.loads(answer)
    except Exception as unreadable:
        result, error, cpu_seconds = None, unreadable, 0.0
    if error is None:
        future.set_result(result)
    else:
        future.set_exception(error)
    return cpu_seconds


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, or a stand-in if it would not survive pickling."""
    trace = traceback.format_exc()
    try:
        error = pickle.loads(pack(error))
    except Exception:
        error = UserError(str(error)) if isinstance(error, UserError) else TaskError(repr(error))
    error.add_note(f"In a worker:\n{trace}")
    return error


def serve(channel: Channel, bell: socket.socket) -> None:
    """Each task comes as two packets: a `Problem` (empty for the same as before), then the task itself."""
    system.go_with_parent()
    signal.signal(system.INTERRUPTION, _abandon_if_safe)
    threading.Thread(target=_answer_bell, args=(bell,), daemon=True).start()
    with contextlib.suppress(OSError):
        channel.send(READY)
        while True:
            if packet := channel.receive():
                problem = pickle.loads(packet)
            task = channel.receive()
            try:
                answer = run_task(problem, task)
            except _Abandoned:
                answer = b""
            channel.send(answer)


def _answer_bell(bell: socket.socket) -> None:
    """The engine rings to have the task dropped. Its end closes if it dies."""
    with contextlib.suppress(OSError):
        while bell.recv(1024):
            system.interrupt_main_thread()
    os._exit(0)


def _abandon_if_safe(number: int, frame: FrameType | None) -> None:
    """Unwind the task, unless that would leave an import or a compilation half done."""
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(("importlib", "numba", "llvmlite")):
            return
        if frame.f_code is run_task.__code__:
            raise _Abandoned
        frame = frame.f_back
