"""Autosave, and recovery after a window was killed.

Each window owns a folder that it keeps locked. The system frees the lock however the window ends, so a folder
that can be locked and holds an autosave is one to recover. A running job's tours are in its checkpoint.
"""

import contextlib
import dataclasses
import shutil
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

from engine.errors import UserError
from engine.problem.problem import Problem
from engine.service.checkpoint import Checkpoint, read_checkpoint
from engine.service.folder_lock import lock, remove_lock
from engine.system import user_folder
from gtoc5_gui.state.snapshot import Snapshot, read_snapshot, same_object

_AUTOSAVE, _LOCK = "autosave.gtoc5", "lock"


@dataclass(frozen=True)
class Recovered:
    snapshot: Snapshot
    checkpoint: Checkpoint | None
    checkpoint_path: Path | None


class SessionFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.autosave = path / _AUTOSAVE
        self._lock = contextlib.ExitStack()

    @classmethod
    def new(cls) -> "SessionFolder":
        folder = cls(_home() / f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{uuid.uuid4().hex[:8]}")
        with contextlib.suppress(OSError, UserError):  # the first autosave reports it
            folder.path.mkdir(parents=True)
            folder._take()
        return folder

    @classmethod
    def orphan(cls) -> "SessionFolder | None":
        """The newest folder that a killed window left work in, now locked by this one."""
        for path in sorted(_home().glob(f"*/{_LOCK}"), reverse=True):
            folder = cls(path.parent)
            with contextlib.suppress(OSError, UserError):
                folder._take()
                if folder.autosave.exists():
                    return folder
                folder.discard()
        return None

    def _take(self) -> None:
        self._lock = lock(self.path / _LOCK, patience_seconds=0)

    def read(self) -> Recovered:
        snapshot = read_snapshot(self.autosave)
        if name := snapshot.recovery.get("checkpoint"):
            with contextlib.suppress(UserError):  # the job was killed before it had one
                checkpoint = read_checkpoint(self.path / name)
                problem = checkpoint.job.problem
                catalogue = same_object(problem.catalogue, [snapshot.document.asteroids.catalogue])
                job = dataclasses.replace(
                    checkpoint.job, problem=Problem(problem.scenario, catalogue, problem.picks)
                )
                return Recovered(snapshot, dataclasses.replace(checkpoint, job=job), self.path / name)
        return Recovered(snapshot, None, None)

    def set_aside(self) -> None:
        """Leave the files, and offer them no more."""
        remove_lock(self.path / _LOCK, self._lock)

    def release(self) -> None:
        self._lock.close()

    def discard(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        self.release()
        shutil.rmtree(self.path, ignore_errors=True)  # Windows keeps a lock that is held


def _home() -> Path:
    return user_folder("state") / "windows"
