"""What is particular to Linux, macOS or Windows. A child loads this first, so it must not import NumPy."""

import contextlib
import ctypes
import errno
import io
import itertools
import os
import platform
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from multiprocessing import context, resource_tracker
from pathlib import Path
from typing import Any, Literal

IS_LINUX, IS_MAC, IS_WINDOWS = (sys.platform == name for name in ("linux", "darwin", "win32"))

if sys.platform == "win32":
    from ctypes import wintypes

    _kernel32 = ctypes.WinDLL("kernel32")
    CLOSED_TERMINAL, INTERRUPTION = signal.SIGBREAK, signal.SIGINT  # only SIGINT ends a sleep
    SEND_FLAGS = 0
else:
    import resource

    CLOSED_TERMINAL, INTERRUPTION = signal.SIGHUP, signal.SIGUSR1
    SEND_FLAGS = getattr(socket, "MSG_NOSIGNAL", 0)

_NICENESS = 5
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # <malloc.h>
_PR_SET_PDEATHSIG = 1  # <linux/prctl.h>
# <winnt.h>: JOBOBJECT_EXTENDED_LIMIT_INFORMATION as 32-bit words, and JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE.
_JOB_LIMITS, _JOB_LIMITS_WORDS, _JOB_FLAGS_WORD, _KILL_ON_CLOSE = 9, 36, 4, 0x2000


def usable_cores() -> int:
    import psutil

    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


def most_address_space_bytes() -> float:
    if sys.platform != "win32" and (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) >= 0:
        return limit
    return float("inf")


def processor() -> list[str]:
    """Its model and features. Not from LLVM, which is slow to load, and must stay out of the window."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as lines:
        first = itertools.takewhile(str.strip, lines)
        return [line for line in first if line.startswith(("model", "flags", "Features", "CPU part"))]
    return [platform.processor()]


def lower_priority(pid: int) -> None:
    """Below ours. The children that the process starts later inherit it."""
    import psutil

    with contextlib.suppress(psutil.Error):
        if sys.platform == "win32":
            psutil.Process(pid).nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            psutil.Process(pid).nice(min(19, psutil.Process().nice() + _NICENESS))


def reuse_large_blocks() -> None:
    """Have glibc keep some freed memory. Faulting in new pages is half the cost of passing a large array."""
    if IS_LINUX and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)


@contextlib.contextmanager
def shielding_children() -> Iterator[None]:
    """Children started in this block, and theirs, hear neither Ctrl-C nor a closed terminal."""
    if sys.platform == "win32":
        _kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            _kernel32.SetConsoleCtrlHandler(None, signal.getsignal(signal.SIGINT) == signal.SIG_IGN)
    else:
        resource_tracker.ensure_running()  # its own start unblocks SIGINT
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, CLOSED_TERMINAL})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def keep_shield() -> None:
    """In such a child. Windows passes on only the shield against Ctrl-C."""
    if IS_WINDOWS:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(CLOSED_TERMINAL, signal.SIG_IGN)


class Bequest:
    """A socket as the argument of a new process, where it arrives as a socket.

    Python's own way on Windows keeps a copy until the child asks for it, which hides a child's early death.
    """

    def __init__(self, end: socket.socket) -> None:
        self._end = end

    def __reduce__(self) -> tuple[Any, ...]:
        if sys.platform == "win32":
            return socket.fromshare, (self._end.share(context.get_spawning_popen().pid),)
        return _unwrapped, (self._end,)


def _unwrapped(end: socket.socket) -> socket.socket:
    return end


def take_children_along() -> None:
    """In a parent: where the parent must ask for it, have its children killed however it ends."""
    if sys.platform == "win32":
        _kernel32.CreateJobObjectW.restype = wintypes.HANDLE
        job, limits = (
            wintypes.HANDLE(_kernel32.CreateJobObjectW(None, None)),
            (wintypes.DWORD * _JOB_LIMITS_WORDS)(),
        )
        limits[_JOB_FLAGS_WORD] = _KILL_ON_CLOSE
        _kernel32.SetInformationJobObject(job, _JOB_LIMITS, limits, ctypes.sizeof(limits))
        _kernel32.AssignProcessToJobObject(job, wintypes.HANDLE(-1))  # this process


def go_with_parent() -> None:
    """In a child: where the child must ask for it, do not stay paused, or in a kernel, once the parent ends.

    Linux kills it. macOS wakes a paused group that has lost its parent, and it then sees that for itself.
    """
    if IS_LINUX:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    elif sys.platform != "win32":
        os.setpgid(0, 0)


def interrupt_main_thread() -> None:
    """From another thread: have it run its handler of `INTERRUPTION`."""
    if sys.platform == "win32":
        signal.raise_signal(INTERRUPTION)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, INTERRUPTION)


def describe_exit(code: int | None) -> str:
    """How a process ended, as in "it was killed"."""
    if sys.platform == "win32":
        if code in (1, signal.SIGTERM, -signal.SIGTERM):  # by the Task Manager, psutil or Python
            return "was killed"
        if code and code > 0xFFFF:
            return f"crashed with status {code:#x}"
    elif code == -signal.SIGKILL:
        return "was killed, perhaps for want of memory"
    elif code is not None and code < 0:
        return f"ended on a signal ({signal.strsignal(-code)})"
    return "ended unexpectedly" + (f" with status {code}" if code else "")


def plain_name(path: str) -> str:
    """For a C library, which on Windows cannot open a path with accents: its short name, if it has one."""
    if sys.platform == "win32" and not path.isascii():
        short = ctypes.create_unicode_buffer(wintypes.MAX_PATH)
        _kernel32.GetShortPathNameW(path, short, len(short))
        return short.value or path
    return path


def plain_temporary_folder() -> str:
    """Likewise. On Windows the usual one has the user's name in its path."""
    folder = plain_name(tempfile.gettempdir())
    return os.environ.get("PUBLIC", folder) if IS_WINDOWS and not folder.isascii() else folder


def user_folder(kind: Literal["cache", "config", "data", "state"]) -> Path:
    """Ours, where the system keeps such files. It is not absolute if the user has no home."""
    import platformdirs

    return Path(getattr(platformdirs.PlatformDirs("gtoc5", appauthor=False), f"user_{kind}_dir"))


def write_any_text() -> None:
    """Δ and Ω must not end a run. Windows would give a file or a pipe its legacy code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_legacy = IS_WINDOWS and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if is_legacy else None, errors="backslashreplace")


def is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (
        IS_WINDOWS and error.errno == errno.EINVAL and not error.filename
    )


def is_held_open(error: OSError) -> bool:
    """Of a failure to replace a file: Windows refuses while any program has it open."""
    return IS_WINDOWS and isinstance(error, PermissionError)


def flush_to_disk(path: Path) -> None:
    """Of a file or a folder. Windows flushes only what is open for writing, and no folder."""
    descriptor = os.open(path, os.O_RDWR if IS_WINDOWS else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
