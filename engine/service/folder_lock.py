"""One run at a time in a folder. The system frees a lock however its process ends."""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from engine.errors import UserError

_PATIENCE_SECONDS = 2.0  # the engine of a killed window needs a moment to let go


def lock(descriptor: int, folder: Path) -> None:
    """Until the descriptor is closed."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() < deadline:
                time.sleep(0.05)
                continue
            raise UserError(f"another run is using {folder}; wait for it, or choose another folder") from None
        except OSError:
            pass  # some network file systems have no locks
        return


@contextlib.contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Lock the folder itself, which leaves nothing in it."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        lock(descriptor, folder)
        yield
    finally:
        os.close(descriptor)
