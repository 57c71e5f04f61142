"""Starts the engine and its workers. A child loads this module first, so it must not import NumPy."""

import ctypes
import importlib
import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
import types
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess

from engine.service.channel import Channel

# We run one process a core. Threads inside each would only fight for the same cores.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # <malloc.h>
_starting = threading.Lock()


def spawn(role: str, module: str, *arguments: int) -> tuple[BaseProcess, Channel]:
    """Start a child that calls the module's `serve(channel, *arguments)`. Returns it and our end.

    The child does not run the parent's main module again: that may import VTK, or be a script with no guard.
    It inherits SIGINT and SIGHUP blocked, so that the parent alone answers Ctrl-C or a closed terminal.
    """
    ours, theirs = socket.socketpair()
    process = multiprocessing.get_context("spawn").Process(
        target=_enter, args=(module, theirs, *arguments), name=f"gtoc5-{role}", daemon=True
    )
    with _starting, theirs:
        resource_tracker.ensure_running()  # its own start unblocks SIGINT
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
        main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            process.start()
        finally:
            sys.modules["__main__"] = main
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return process, Channel(ours)


def describe_exit(process: BaseProcess) -> str:
    """How a process ended, as in "it was killed"."""
    code = process.exitcode
    if code == -signal.SIGKILL:
        return "was killed, perhaps for want of memory"
    if code is not None and code < 0:
        return f"ended on a signal ({signal.strsignal(-code)})"
    return "ended unexpectedly" + (f" with status {code}" if code else "")


def _reuse_large_blocks() -> None:
    """Have glibc keep some freed memory. Faulting in new pages is half the cost of passing a large array."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)


def _keep_quiet() -> None:
    """pykep's libraries complain of caches that they cannot write, some on the user's standard output."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)


def _enter(module: str, end: socket.socket, *arguments: int) -> None:
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))  # before the module loads NumPy
    _reuse_large_blocks()
    _keep_quiet()
    importlib.import_module(module).serve(Channel(end), *arguments)
    os._exit(0)  # without waiting for the thread of an abandoned job
