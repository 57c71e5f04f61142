"""NAIF's SPICE toolkit, which serves one thread at a time. Unlike pykep, it may share a process with VTK."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

_one_at_a_time = threading.RLock()


@contextlib.contextmanager
def toolkit() -> Iterator[Any]:
    """The module `spiceypy`. Its errors become `ValueError`s."""
    import spiceypy  # slow to import

    with _one_at_a_time:
        try:
            yield spiceypy
        except spiceypy.SpiceyError as error:
            raise ValueError(" ".join((error.long or error.message).split())) from error
