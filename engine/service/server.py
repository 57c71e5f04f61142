"""The engine process. It only coordinates: one job at a time in a thread, and that job's tasks in workers."""

import contextlib
import multiprocessing
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections import deque
from dataclasses import dataclass, replace

from engine.context import Message, Notice, Stopped, TimeUp
from engine.errors import UserError, is_out_of_memory
from engine.kernels import store
from engine.service.capacity import default_worker_count
from engine.service.channel import Channel, Mailbox, pack
from engine.service.cluster import Cluster
from engine.service.commands import Control, Submit, unpack_job
from engine.service.job_context import JobContext
from engine.service.messages import Ended, Failed, Finished, Outcome, Paused, Resumed, Started
from engine.service.pool import Pool
from engine.system import take_children_along

_TICK_SECONDS = 0.1
_UNWIND_SECONDS = 0.4  # a stopped job that takes longer, say in an import, is left behind
_OVERTIME_SECONDS = 10.0  # likewise past its time limit
_SWITCH_SECONDS = 0.0005  # workers idle while their threads here wait for the interpreter's lock


@dataclass(frozen=True)
class _Running:
    job_id: int
    context: JobContext

    def finished(self, outcome: Outcome) -> Finished:
        return Finished(self.job_id, outcome, self.context.elapsed_seconds, self.context.cpu_seconds)


class Server:
    def __init__(self, channel: Channel, workers: int) -> None:
        self._channel = channel
        self._events: queue.SimpleQueue[Submit | Control | Ended] = queue.SimpleQueue()
        self._outbox: Mailbox[bytes] = Mailbox()
        self._waiting: deque[Submit] = deque()
        self._dropped: list[int] = []
        self._running: _Running | None = None
        self._closing = self._kernels_were_checked = False
        self._pool = Pool(workers or default_worker_count(), self._warn)

    def serve(self) -> None:
        """Run until the client hangs up or dies."""
        sys.setswitchinterval(_SWITCH_SECONDS)
        signal.signal(signal.SIGTERM, lambda *_: self._events.put(Control.CLOSE))
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._speak, daemon=True).start()
        try:
            while self._running or not self._closing:
                with contextlib.suppress(queue.Empty):
                    self._handle(self._events.get(timeout=_TICK_SECONDS))
                self._tick()
        finally:
            self._pool.close()

    def _listen(self) -> None:
        problem = None
        try:
            with contextlib.suppress(OSError):
                while True:
                    command = pickle.loads(self._channel.receive())
                    if isinstance(command, Submit):
                        problem = command.problem or problem
                        command = replace(command, problem=problem)
                    self._events.put(command)
        finally:
            self._events.put(Control.CLOSE)

    def _speak(self) -> None:
        with contextlib.suppress(OSError):
            while packets := self._outbox.take():
                for packet in packets:
                    self._channel.send(packet)
        self._outbox.close()

    def _say(self, message: Message) -> None:
        self._outbox.put(pack(message))

    def _warn(self, text: str) -> None:
        if running := self._running:
            running.context.warn(text)

    def _handle(self, event: Submit | Control | Ended) -> None:
        running = self._running
        if isinstance(event, Submit):
            self._waiting.append(event)
        elif isinstance(event, Ended):
            if running and running.job_id == event.job_id:
                self._end(running, event)
        elif event in (Control.STOP, Control.CLOSE):
            self._closing |= event is Control.CLOSE
            self._dropped += [command.job_id for command in self._waiting]
            self._waiting.clear()
            if running:
                running.context.stop()
        elif running and not running.context.stopped_at:
            if event is Control.PAUSE and not running.context.paused:
                running.context.pause()
                self._say(Paused(running.job_id))
            elif event is Control.RESUME and running.context.paused:
                running.context.resume()
                self._say(Resumed(running.job_id))

    def _tick(self) -> None:
        self._pool.tick()
        if running := self._running:
            context = running.context
            context.tick()
            if context.stopped_at and time.monotonic() - context.stopped_at > _UNWIND_SECONDS:
                self._end(running, running.finished(Outcome.STOPPED))
            elif context.seconds_left < -_OVERTIME_SECONDS:
                self._end(running, running.finished(Outcome.TIME_UP))
        if not self._running and self._waiting and not self._closing:
            self._start(self._waiting.popleft())

    def _start(self, command: Submit) -> None:
        assert command.problem is not None
        workers = Cluster(command.cluster, self._warn) if command.cluster else self._pool
        self._running = _Running(command.job_id, JobContext(command.problem, self._outbox, workers))
        self._say(Started(command.job_id))
        threading.Thread(target=self._run, args=(command, self._running), daemon=True).start()

    def _run(self, command: Submit, running: _Running) -> None:
        context = running.context
        ending: Ended
        try:
            job = unpack_job(command.packed_job, context.problem)
            context.seconds = job.seconds
            if command.checkpoint:
                context.record_in(command.checkpoint, job, command.resume)
            if isinstance(context.workers, Cluster):
                context.workers.connect(job.problem)
            if not self._kernels_were_checked:
                self._kernels_were_checked = True
                _check_kernel_store(context)
            job.run(context)
            ending = running.finished(Outcome.STOPPED if context.stopped_at else Outcome.COMPLETED)
        except Stopped as stop:
            ending = running.finished(Outcome.TIME_UP if isinstance(stop, TimeUp) else Outcome.STOPPED)
        except UserError as error:
            ending = Failed(running.job_id, str(error))
        except BaseException as error:
            text = f"internal error: {type(error).__name__}: {error}"
            ending = Failed(running.job_id, text, traceback.format_exc())
            if is_out_of_memory(error):
                ending = Failed(running.job_id, "out of memory; try fewer workers or a smaller search")
        self._events.put(ending)

    def _end(self, running: _Running, ending: Ended) -> None:
        running.context.end(finished=isinstance(ending, Finished) and ending.outcome is not Outcome.STOPPED)
        self._running = None
        self._say(ending)
        for job_id in self._dropped:
            self._say(Started(job_id))
            self._say(Finished(job_id, Outcome.STOPPED))
        self._dropped.clear()


def _check_kernel_store(context: JobContext) -> None:
    if not store.is_prepared():
        context.emit(Notice("The kernels are not compiled yet. That takes a minute or two, once."))
    if not store.keeps_kernels():
        places = " or ".join(str(folder.parent) for folder in store.folders())
        context.warn(
            f"Compiled kernels cannot be kept in {places}, so every run starts by compiling them. "
            "Free some space, or set NUMBA_CACHE_DIR to a folder that you can write."
        )


def serve(channel: Channel, workers: int) -> None:
    multiprocessing.current_process().daemon = False  # to its parent it stays one, and ends with it
    take_children_along()
    Server(channel, workers).serve()
