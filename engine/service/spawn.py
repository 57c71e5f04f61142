"""Starts the engine and its workers. A child loads this module first, so it must not import NumPy."""

import importlib
import logging
import multiprocessing
import os
import socket
import sys
import threading
import types
from multiprocessing.process import BaseProcess

from engine import system
from engine.service.channel import Channel

# We run one process a core. Threads inside each would only fight for the same cores.
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_starting = threading.Lock()


def spawn(role: str, module: str, *arguments: object) -> tuple[BaseProcess, Channel]:
    """Start a child that calls the module's `serve(channel, *arguments)`. Returns it and our end.

    The child does not run the parent's main module again: that may import VTK, or be a script with no guard.
    The parent alone answers Ctrl-C or a closed terminal.
    """
    ours, theirs = socket.socketpair()
    process = multiprocessing.get_context("spawn").Process(
        target=_enter, args=(module, system.Bequest(theirs), *arguments), name=f"gtoc5-{role}", daemon=True
    )
    with _starting, theirs, system.shielding_children():
        main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            process.start()
        finally:
            sys.modules["__main__"] = main
    return process, Channel(ours)


def _keep_quiet() -> None:
    """pykep's libraries complain of caches that they cannot write, some on the user's standard output."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)


def _enter(module: str, end: socket.socket, *arguments: object) -> None:
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))  # before the module loads NumPy
    system.keep_shield()
    system.reuse_large_blocks()
    _keep_quiet()
    importlib.import_module(module).serve(Channel(end), *arguments)
    os._exit(0)  # without waiting for the thread of an abandoned job
