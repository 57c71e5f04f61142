"""The handle on an engine process that the window, the command line and scripts hold. No Qt, no pykep."""

import contextlib
import itertools
import threading
from pathlib import Path
from typing import Self

from engine.context import Job, Message, Notice
from engine.problem.problem import Problem
from engine.service.channel import Mailbox, pack
from engine.service.commands import Control, Submit, pack_job
from engine.service.messages import Ended, EngineLost
from engine.service.quarantine import unpack_message
from engine.service.spawn import spawn
from engine.system import describe_exit

_EXIT_SECONDS = 3.0  # for the engine to write its checkpoint and end, before it is killed


class Engine:
    """Runs jobs one after another in a process of its own. Use it from one thread.

    Only `close` waits, and `poll` if asked to. A job whose messages are not polled waits for its reader, so
    memory stays bounded.

    `workers` is the number of local worker processes; by default, one a core. `cluster` is the address of a
    Dask scheduler to use in their place. Both may be changed between jobs.
    """

    def __init__(self, workers: int | None = None, cluster: str | None = None) -> None:
        self.workers, self.cluster = workers, cluster
        self._job_ids = itertools.count(1)
        self._unfinished: dict[int, Path | None] = {}
        self._link: _Link | None = _Link(workers or 0)

    @property
    def busy(self) -> bool:
        """Whether `poll` has yet to return the end of a submitted job."""
        return bool(self._unfinished)

    @property
    def pid(self) -> int | None:
        return self._link.process.pid if self._link else None

    def submit(self, job: Job, checkpoint: Path | None = None, resume: bool = False) -> int:
        """Queue a job, and return the id that its `Started` and `Ended` will carry.

        With `checkpoint`, the job, its tours and its state are kept in that folder as it runs. With `resume`
        it goes on from whatever is there; without, the folder must hold no earlier run's work.
        """
        packed_job = pack_job(job)
        link, workers = self._link, self.workers or 0
        if link and not self.busy and (link.workers != workers or not link.process.is_alive()):
            self.close()
        link = self._link = self._link or _Link(workers)
        job_id = next(self._job_ids)
        self._unfinished[job_id] = checkpoint = checkpoint.absolute() if checkpoint else None
        problem = None if job.problem is link.problem else job.problem
        link.problem = job.problem
        link.commands.put(Submit(job_id, packed_job, problem, checkpoint, resume, self.cluster or None))
        return job_id

    def pause(self) -> None:
        """Freeze the running job and its clock. Answered by `Paused`."""
        self._tell(Control.PAUSE)

    def resume(self) -> None:
        """End a pause. Answered by `Resumed`."""
        self._tell(Control.RESUME)

    def stop(self) -> None:
        """End the running job and those that wait. Each is answered by `Finished`."""
        self._tell(Control.STOP)

    def poll(self, timeout: float = 0.0) -> list[Message]:
        """The messages since the last call, in order. Waits up to `timeout` seconds for the first."""
        link = self._link
        if link is None:
            return []
        messages: list[Message] = []
        for message in link.inbox.take(timeout):
            if message is None:
                text = f"the engine process {describe_exit(link.process.exitcode)}"
                messages += [EngineLost(job_id, text, folder) for job_id, folder in self._unfinished.items()]
                self.close()
            else:
                messages.append(message)
                if isinstance(message, Ended):
                    del self._unfinished[message.job_id]
        return messages

    def close(self) -> None:
        """End the engine and its workers. A running job is stopped, and its checkpoint stays."""
        link, self._link = self._link, None
        self._unfinished.clear()
        if link:
            link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _tell(self, command: Control) -> None:
        if self._link:
            self._link.commands.put(command)


class _Link:
    """One engine process, and the threads that talk to it. The inbox ends with None if the process dies."""

    def __init__(self, workers: int) -> None:
        self.process, self._channel = spawn("engine", "engine.service.server", workers)
        self.workers = workers
        self.problem: Problem | None = None
        self.commands: Mailbox[Submit | Control] = Mailbox()
        self.inbox: Mailbox[Message | None] = Mailbox()
        self._threads = [threading.Thread(target=loop, daemon=True) for loop in (self._speak, self._listen)]
        for thread in self._threads:
            thread.start()

    def _speak(self) -> None:
        try:
            with contextlib.suppress(OSError):
                while commands := self.commands.take():
                    for command in commands:
                        self._channel.send(pack(command))
        except BaseException:
            self._channel.hang_up()  # so that the jobs end, as lost
            raise

    def _listen(self) -> None:
        with contextlib.suppress(OSError):
            while self.inbox.wait_for_room():
                packet = self._channel.receive()
                try:
                    message = unpack_message(packet)
                except Exception as error:
                    message = Notice(f"A message from the engine was dropped: {error}", warning=True)
                self.inbox.put(message, len(packet))
        self.process.join(_EXIT_SECONDS)
        self.inbox.put(None)

    def close(self) -> None:
        self.commands.close()
        self.inbox.close()
        self._channel.hang_up()
        self._threads[-1].join(_EXIT_SECONDS)  # the listener waits for the engine to end
        self.process.kill()  # its workers die with it
        for thread in self._threads:
            thread.join()
        self.process.join()
        self._channel.close()
