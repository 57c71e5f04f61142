"""Writes that either replace a file whole or leave it as it was, whatever happens to the disk or process."""

import contextlib
import errno
import glob
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from engine.errors import UserError
from engine.system import flush_to_disk, is_held_open

AnyPath = str | os.PathLike[str]
_ABANDONED_AFTER_S = 3600
_HELD_OPEN = "another program has it open"
_PATIENCE_S = 1.0  # a virus scanner or an indexer soon lets go of a file


@contextlib.contextmanager
def replacing(path: AnyPath) -> Iterator[Path]:
    """Yield a new path beside `path` to write to. If the block succeeds, that file replaces `path`."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not target.is_file():
            raise UserError(f"cannot write {path}: it is a folder or a device; choose another name")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
        yield draft
        flush_to_disk(draft)
        if target.exists():
            with contextlib.suppress(OSError):  # some file systems have no modes
                shutil.copymode(target, draft)
        _replace(draft, target)
        with contextlib.suppress(OSError):  # nor can all flush a folder
            flush_to_disk(target.parent)
        _remove_abandoned_drafts(target)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        raise write_error(path, error.strerror or str(error), full) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_error(path: AnyPath, cause: str, disk_full: bool) -> UserError:
    way_out = "free some space or choose another folder" if disk_full else "choose another name or folder"
    way_out = f"close it there, or {way_out}" if cause == _HELD_OPEN else way_out
    return UserError(f"cannot write {path}: {cause}; {way_out}. Any earlier file of that name is unchanged")


def write_bytes(path: AnyPath, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def write_text(path: AnyPath, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="replace"))


def _remove_abandoned_drafts(target: Path) -> None:
    """A crash in mid-save leaves its draft behind."""
    with contextlib.suppress(OSError):
        for draft in target.parent.glob(f".{glob.escape(target.name[:50])}.{'[0-9a-f]' * 8}.part"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S:
                draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            draft.replace(target)
            return
        except OSError as error:
            if not is_held_open(error):
                raise
            if time.monotonic() > deadline:
                raise PermissionError(errno.EACCES, _HELD_OPEN) from error
            time.sleep(0.05)
