"""Workers on a Dask cluster. Dask is an optional extra, so it is imported only on connecting.

Tasks and results are pickles, as always with Dask: the cluster must be one that the user trusts.
"""

import contextlib
import hashlib
import logging
import pickle
import re
import socket
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from engine.context import Result, Stopped
from engine.errors import UserError
from engine.problem.problem import Problem
from engine.service.channel import pack
from engine.service.pool import ManagedWorkers, Task
from engine.service.version import build
from engine.service.worker import run_task, settle

ANSWER_SECONDS = 5.0  # for the scheduler to answer, and then for its first worker to appear
_WATCH_SECONDS = 1.0
_TASKS_PER_WORKER = 2  # one runs while the next travels; the rest wait here, where Pause can hold them
_GATHERERS = 8

_KEPT_PROBLEMS = 4  # on each Dask worker, which several users may share
_problems: dict[str, Problem] = {}
_one_at_a_time = threading.Lock()


def _run_remotely(wanted: str, digest: str, packed_problem: bytes | None, task: bytes) -> bytes | str:
    """Runs on a Dask worker. Returns the task's answer, or its own address to ask for the problem."""
    from distributed import get_worker

    if build() != wanted:
        raise RuntimeError(f"it has gtoc5 {build()}")
    with _one_at_a_time:  # tasks share caches, and are not written for threads
        if digest not in _problems:
            if packed_problem is None:
                return get_worker().address
            if len(_problems) >= _KEPT_PROBLEMS:
                del _problems[next(iter(_problems))]
            _problems[digest] = pickle.loads(packed_problem)
        return run_task(_problems[digest], task)


class Cluster(ManagedWorkers):
    """One job's connection. Dask runs the tasks of a lost worker again, and takes on workers that join."""

    are_local = False

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._address = address.strip().rstrip("/")
        self._warn = warn
        self._lock = threading.RLock()
        self._client: Any = None
        self._problem = ("", b"")
        self._queue: deque[Task] = deque()
        self._sent: set[Task] = set()
        self._paused = False
        self._error: BaseException | None = None  # ends every task
        self._connected: Future[None] = Future()
        self._gatherers = ThreadPoolExecutor(_GATHERERS)

    def connect(self, problem: Problem) -> None:
        place = re.fullmatch(r"(?:\w+://)?\[?([^\s/]+?)\]?:(\d{1,5})", self._address)
        if not place or int(place[2]) >= 2**16:
            raise UserError(f"{self._address!r} is not a cluster's address; give it as tcp://HOST:PORT")
        try:
            import distributed
        except ImportError:
            raise UserError('a cluster needs Dask; in the checkout, run: pip install ".[cluster]"') from None
        if self._address.startswith("tls://") and not getattr(
            distributed.Security(), "tls_client_cert", None
        ):
            raise UserError(
                f"{self._address} needs a certificate; name it in Dask's configuration (docs/cluster.md)"
            )
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we report what matters ourselves
        warnings.filterwarnings("ignore", "Sending large graph")  # a large catalogue, once to each worker
        packet = pack(problem)
        self._problem = hashlib.sha256(packet).hexdigest(), packet
        arguments = distributed.Client, place[1], int(place[2])
        threading.Thread(target=self._watch, args=arguments, daemon=True).start()
        try:
            self._connected.result(ANSWER_SECONDS)
        except Exception as error:
            cause = getattr(error, "strerror", None) or str(error) or "timed out"
            raise UserError(
                f"no Dask scheduler answers at {self._address} ({cause}); "
                "check the address, or run without a cluster"
            ) from None
        deadline = time.monotonic() + ANSWER_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise UserError(
                    f"the cluster at {self._address} has no workers; start some with "
                    f"`dask worker {self._address} --nthreads 1 --nworkers N`"
                )
            time.sleep(0.2)
        threads = self._client.nthreads()
        self.count = max(1, len(threads))
        if any(number > 1 for number in threads.values()):
            self._warn("Each Dask worker runs one task at a time. Start one a core, with --nthreads 1.")

    def submit(self, function: Callable[..., Result], problem: Problem, *arguments: Any) -> Future[Result]:
        task = Task(problem, pack((function, arguments)))
        with self._lock:
            self._queue.append(task)
            self._dispatch()
        return task.future

    def pause(self) -> None:
        """Tasks that have gone out run to their end: we cannot signal another machine's processes."""
        self._paused = True

    def resume(self) -> None:
        self._paused = False
        self._dispatch()

    def abandon(self) -> None:
        self._fail(Stopped())

    def _watch(self, connect: Callable[..., Any], host: str, port: int) -> None:
        """Hold the connection until the job ends, and follow the number of workers."""
        try:
            socket.create_connection((host, port), ANSWER_SECONDS).close()  # Dask would retry a refusal
            self._client = connect(self._address, timeout=ANSWER_SECONDS, set_as_default=False)
        except Exception as error:
            self._connected.set_exception(error)
            return
        self._connected.set_result(None)
        before = 0
        try:
            while self._error is None:
                now = len(
                    self._client.sync(self._client.scheduler.ncores, callback_timeout=6 * ANSWER_SECONDS)
                )
                if now < before:
                    rest = f"goes on with {now}" if now else "waits for another"
                    self._warn(f"The cluster lost a worker. The run {rest}.")
                before, self.count = now, max(1, now)
                self._dispatch()
                time.sleep(_WATCH_SECONDS)
        except Exception:
            self._fail(self._lost())
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)  # and with that, the scheduler forgets our tasks
        self._gatherers.shutdown(wait=False)

    def _lost(self) -> UserError:
        return UserError(f"the Dask scheduler at {self._address} no longer answers; restart it and resume")

    def _fail(self, error: BaseException) -> None:
        with self._lock:
            self._error = self._error or error
            while self._sent:
                self._sent.pop().future.set_exception(self._error)
            self._dispatch()

    def _dispatch(self) -> None:
        with self._lock:
            room = _TASKS_PER_WORKER * self.count
            while self._queue and (self._error or (not self._paused and len(self._sent) < room)):
                task = self._queue.popleft()
                if not task.future.set_running_or_notify_cancel():
                    continue
                if self._error:
                    task.future.set_exception(self._error)
                else:
                    self._sent.add(task)
                    self._send(task)

    def _send(self, task: Task, with_problem_to: str | None = None) -> None:
        digest, packet = self._problem
        where = {"workers": [with_problem_to], "allow_other_workers": True} if with_problem_to else {}
        arguments = (build(), digest, packet if with_problem_to else None, task.packet)
        try:
            remote = self._client.submit(_run_remotely, *arguments, key=f"gtoc5-{uuid.uuid4().hex}", **where)
            remote.add_done_callback(lambda done: self._gatherers.submit(self._gather, task, done))
        except Exception:
            self._fail(self._lost())

    def _gather(self, task: Task, remote: Any) -> None:
        try:
            answer = remote.result()
        except BaseException as error:
            self._fail(self._explain(error, remote.status))
            return
        finally:
            remote.release()
        with self._lock:
            if task not in self._sent:
                return
            if isinstance(answer, str):
                self._send(task, with_problem_to=answer)
                return
            self._sent.remove(task)
            self._dispatch()
            self.cpu_seconds += settle(task.future, answer)

    def _explain(self, error: BaseException, status: str) -> UserError:
        """A task's own errors come back as answers, so this is one of the cluster's."""
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return UserError("the same task was lost with several workers; give them more memory")
        if status != "error":
            return self._lost()
        return UserError(
            f"a worker of the cluster cannot run our tasks ({error}); "
            f"install gtoc5 {build()} on the scheduler and on every worker"
        )
