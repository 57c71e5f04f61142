"""Checkpoints: all that a run needs to go on after a stop or a crash.

A checkpoint is a folder, laid out in docs/architecture.md. Each file is replaced whole or not at all, and
nothing is pickled. The engine locks the folder while it runs; the system frees the lock however it ends.
"""

import contextlib
import json
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.context import Job, TourFound
from engine.errors import UserError
from engine.formats import atomic, records
from engine.problem.catalogue import Catalogue
from engine.problem.tour import State, Tour
from engine.service.folder_lock import lock, remove_lock
from engine.service.job_records import job_from_dict, job_to_dict

FORMAT = 1
KEPT_TOURS = 200  # the best verified ones, and as many others; and all that are best at something else
_JOB, _CATALOGUE, _STATE, _CLOCK, _LOCK = "job.json", "catalogue.bin", "state.json", "clock.json", "lock"
_TOURS = "tour-*.json"


@dataclass(frozen=True, eq=False)
class Checkpoint:
    job: Job
    found: tuple[TourFound, ...]  # in the order in which they were found
    elapsed_seconds: float
    finished: bool  # the job completed or used its time, rather than being cut short


def read_checkpoint(folder: Path) -> Checkpoint:
    with _reading(folder):
        job = job_from_dict(
            _job_record(folder), records.catalogue_from_bytes((folder / _CATALOGUE).read_bytes())
        )
        clock = _load(folder / _CLOCK)
        found = tuple(_read_tour(path) for path in sorted(folder.glob(_TOURS)))
        return Checkpoint(job, found, float(clock.get("elapsed_seconds", 0)), bool(clock.get("finished")))


def essentials(folder: Path) -> dict[str, bytes]:
    """The files without which a run cannot go on, but for its catalogue. Empty if it has written no job."""
    found = {}
    for name in (_JOB, _STATE, _CLOCK):
        with contextlib.suppress(OSError):
            found[name] = (folder / name).read_bytes()
    return found if _JOB in found else {}


def lay_out_checkpoint(folder: Path, files: Mapping[str, bytes], catalogue: Catalogue) -> Job:
    """Make a checkpoint from its `essentials`, and return its job, which has this very catalogue."""
    atomic.write_bytes(folder / _CATALOGUE, records.catalogue_to_bytes(catalogue))
    for name in (_STATE, _CLOCK, _JOB):
        if name in files:
            atomic.write_bytes(folder / name, files[name])
    with _reading(folder):
        return job_from_dict(_job_record(folder), catalogue)


def is_from_before(path: Path, folder: Path) -> bool:
    """Whether a file is older than the run whose checkpoint this is."""
    return path.stat().st_mtime_ns < (folder / _CATALOGUE).stat().st_mtime_ns


def holds_job(folder: Path) -> bool:
    return (folder / _JOB).exists()


def holds_work(folder: Path) -> bool:
    return (folder / _STATE).exists() or any(folder.glob(_TOURS))


def refuse_if_in_use(folder: Path) -> None:
    if (folder / _LOCK).exists():
        lock(folder / _LOCK).close()


def discard_checkpoint(folder: Path) -> None:
    """Delete a checkpoint, and nothing else that its folder may hold. Refuses one that an engine runs."""
    with contextlib.suppress(OSError), lock(folder / _LOCK) as held:
        for pattern in (_JOB, _STATE, _TOURS, _CLOCK, _CATALOGUE, ".*.part"):
            for path in folder.glob(pattern):
                path.unlink()
        remove_lock(folder / _LOCK, held)
        folder.rmdir()


class Recorder:
    """Keeps a running job's checkpoint. If the disk fails, it warns, keeps what is due, and tries again."""

    def __init__(self, folder: Path, job: Job, resume: bool, warn: Callable[[str], None]) -> None:
        self.elapsed_seconds = self.cpu_seconds = 0.0
        self.state: dict[str, Any] = {}
        self._folder, self._warn, self._rank = folder, warn, job.problem.rank
        self._writing = threading.RLock()
        self._due: dict[str, bytes] = {}  # by file name, in the order in which they must be written
        self._merits: dict[str, tuple[bool, float, float]] = {}
        self._tour_count = 0
        self._failing = self._closed = False
        self._held: contextlib.ExitStack | None = None
        with contextlib.suppress(OSError):  # the first write reports it
            folder.mkdir(parents=True, exist_ok=True)
            self._held = lock(folder / _LOCK)
        resume = resume and holds_job(folder)  # else it was cut short before its first write
        try:
            if resume:
                self._take_up(job)
            elif holds_work(folder):
                raise UserError(f"{folder} holds an earlier run's checkpoint; resume it, or choose another")
        except UserError:
            self.close()
            raise
        if not resume:
            self._due[_CATALOGUE] = records.catalogue_to_bytes(job.problem.catalogue)
        self._due[_JOB] = to_json({"format": FORMAT, **job_to_dict(job)})

    def _take_up(self, job: Job) -> None:
        with _reading(self._folder):
            if _job_record(self._folder)["job"] != type(job).__name__:
                raise UserError("it is of another kind of run")
            clock = _load(self._folder / _CLOCK)
            self.elapsed_seconds = float(clock.get("elapsed_seconds", 0))
            self.cpu_seconds = float(clock.get("cpu_seconds", 0))
            self.state = dict(_load(self._folder / _STATE))
            for path in sorted(self._folder.glob(_TOURS)):
                self._merits[path.name] = self._merit(_read_tour(path).tour)
                self._tour_count = int(path.stem.removeprefix("tour-"))

    def add_tour(self, found: TourFound) -> None:
        record = {"tour": records.tour_to_dict(found.tour), "cpu_seconds": found.cpu_seconds}
        with self._writing:
            self._tour_count += 1
            name = _TOURS.replace("*", f"{self._tour_count:09}")
            self._due[name], self._merits[name] = to_json(record), self._merit(found.tour)

    def set_state(self, state: bytes) -> None:
        with self._writing:
            self._due.pop(_STATE, None)  # after the tours that it may count as done
            self._due[_STATE] = state

    def flush(self, elapsed_seconds: float, cpu_seconds: float, finished: bool = False) -> None:
        with self._writing:
            if self._closed:
                return
            clock = {"elapsed_seconds": elapsed_seconds, "cpu_seconds": cpu_seconds, "finished": finished}
            self._due.pop(_CLOCK, None)
            self._due[_CLOCK] = to_json(clock)
            try:
                for name, content in list(self._due.items()):
                    atomic.write_bytes(self._folder / name, content)
                    del self._due[name]
                self._failing = False
            except UserError as error:
                if not self._failing:
                    self._warn(f"The run goes on, but its checkpoint falls behind: {error}.")
                self._failing = True
            self._drop_worst_tours()

    def close(self) -> None:
        with self._writing:
            self._closed = True
            if self._held:
                self._held.close()

    def _merit(self, tour: Tour) -> tuple[bool, float, float]:
        """Infinite for one that is best at something else, as its note says."""
        is_verified = tour.state is State.VERIFIED
        return (True, math.inf, 0.0) if is_verified and tour.note else (is_verified, *self._rank(tour))

    def _drop_worst_tours(self) -> None:
        """A tour on the disk gives way only to others that are on the disk."""
        for verified in (False, True):
            for due in (False, True):
                merits = self._merits
                names = [n for n in merits if merits[n][0] == verified and (n in self._due) == due]
                names = [name for name in names if merits[name][1] < math.inf]
                for name in sorted(names, key=merits.__getitem__, reverse=True)[KEPT_TOURS:]:
                    del merits[name]
                    self._due.pop(name, None)
                    with contextlib.suppress(OSError):
                        (self._folder / name).unlink()


def to_json(value: Any) -> bytes:
    """NumPy's numbers and arrays become plain numbers and lists."""
    return json.dumps(value, default=_plain).encode()


def _plain(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"a checkpoint holds JSON data, not {type(value).__name__}")
    return value.tolist()


def _load(path: Path) -> Any:
    return json.loads(path.read_bytes()) if path.exists() else {}


def _read_tour(path: Path) -> TourFound:
    record = _load(path)
    return TourFound(records.tour_from_dict(record["tour"]), float(record["cpu_seconds"]))


def _job_record(folder: Path) -> Any:
    if not holds_job(folder):
        raise UserError("there is no checkpoint there")
    record = _load(folder / _JOB)
    if record["format"] > FORMAT:
        raise UserError(f"a newer version of gtoc5 wrote it (format {record['format']}), so upgrade")
    return record


@contextlib.contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, *records.MALFORMED) as error:
        cause = error if isinstance(error, UserError | OSError) else f"it is damaged ({error!r})"
        raise UserError(
            f"cannot resume from {folder}: {cause}; or start a new run. Nothing was changed"
        ) from error
