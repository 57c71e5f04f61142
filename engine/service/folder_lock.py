"""One run at a time in a folder. The system frees a lock however its process ends."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path

from engine.errors import UserError

_PATIENCE_SECONDS = 2.0  # the engine of a killed window needs a moment to let go
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)  # as on some network file systems
_IN_USE = ".gtoc5-lock"


def lock(path: Path, patience_seconds: float = _PATIENCE_SECONDS) -> contextlib.ExitStack:
    """Lock a file, and with it its folder, until what is returned is closed. The file stays."""
    import filelock  # slow to load

    held = contextlib.ExitStack()
    path.touch()
    try:
        held.enter_context(
            filelock.FileLock(path, patience_seconds, thread_local=False, preserve_lock_file=True)
        )
    except filelock.Timeout:
        raise UserError(
            f"another run is using {path.parent}; wait for it, or choose another folder"
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return held


def remove_lock(path: Path, held: contextlib.ExitStack) -> None:
    """The file goes first where it can, so that nobody takes a lock that is about to go."""
    try:
        path.unlink(missing_ok=True)
    except OSError:
        held.close()
        with contextlib.suppress(OSError):  # somebody else has it by now
            path.unlink()
    held.close()


@contextlib.contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Lock a user's folder, and leave nothing in it."""
    held = lock(folder / _IN_USE)
    try:
        yield
    finally:
        remove_lock(folder / _IN_USE, held)
