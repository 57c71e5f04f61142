"""Compiled kernels on the disk, in a folder named by the engine's source. No trouble here is fatal.

Each file is written whole or not at all, and starts with its own checksum.
"""

import contextlib
import hashlib
import importlib.metadata
import os
import platform
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from engine.installation import ENGINE, current_source_key, source_key
from engine.system import processor, user_folder

_PREFIX = "gtoc5-kernels-"
_COMPILERS = ("numba", "llvmlite", "numpy")
_TARGET = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
_KEPT_SOURCES = 4  # several installations may share a folder
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folders() -> list[Path]:
    """Where kernels are looked for. They are kept in the first that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen)] if chosen else [ENGINE / "__pycache__"]
    if (users := user_folder("cache")).is_absolute():  # a user may have no home
        roots.append(users)
    return [root / f"{_PREFIX}{source_key()}" for root in roots]


def stored(name: str) -> Iterator[bytes]:
    """Each sound copy."""
    for folder in folders():
        try:
            data = (folder / name).read_bytes()
        except OSError:
            continue
        if hashlib.sha256(content := data[_CHECKSUM_BYTES:]).digest() == data[:_CHECKSUM_BYTES]:
            yield content


def save(name: str, content: bytes) -> None:
    if current_source_key() != source_key():  # an upgrade under a running process: this may be of either
        return
    for folder in folders():
        draft = folder / f".{uuid.uuid4().hex}"
        try:
            _make(folder)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / name)
            return
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()


def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:  # in a bundle, where it cannot change
        return ""


def _prepared_mark() -> str:
    """Like the names of the kernels, it holds for one processor and one set of compilers."""
    target = platform.machine(), processor(), [os.environ.get(name) for name in _TARGET]
    facts = target, sys.implementation.cache_tag, [_version(package) for package in _COMPILERS]
    return f"prepared-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


def mark_prepared() -> None:
    save(_prepared_mark(), b"")


def is_prepared() -> bool:
    """Whether the kernels of this source have been compiled ahead, for this machine."""
    return next(stored(_prepared_mark()), None) is not None


def keeps_kernels() -> bool:
    """Whether there are kernels on the disk, or room to write them."""
    for folder in folders():
        with contextlib.suppress(OSError):
            _make(folder)
            if not any(folder.iterdir()):
                with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
                    trial.write(b"\0")
            return True
    return False


def _make(folder: Path) -> None:
    """A new folder displaces those of the oldest sources."""
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(OSError):
            for old in sorted(folder.parent.glob(f"{_PREFIX}*"), key=os.path.getmtime)[:-_KEPT_SOURCES]:
                shutil.rmtree(old, ignore_errors=True)
