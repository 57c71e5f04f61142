"""Errors that users are meant to read."""

import re

from engine.system import most_address_space_bytes


class UserError(Exception):
    """Something that the user can mend. The message names the thing, the cause and the way out.

    The window and the command line show the message alone, with no traceback.
    """


class SettingError(UserError):
    """A setting that cannot be used. `key` names it, and `table` its table where it comes from a file."""

    def __init__(self, text: str, key: str = "", table: str = "") -> None:
        super().__init__(text)
        self.key, self.table = key, table


class LineError(ValueError):
    """A fault on one line of a file, whose name the caller adds."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = line, cause


OUT_OF_MEMORY = "out of memory; close other programs, raise any limit on memory, or use fewer --workers"
_LEAST_BYTES = 2**30  # of address space, in which the libraries load
# How the loader, Python's threads and LLVM say it.
_NO_MEMORY = re.compile(
    r"(?i)allocate memory|failed to map segment|can't start new thread|bad_alloc|map zero-fill|paging file"
)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Or was caused by that."""
    if error is None:
        return False
    said = isinstance(error, MemoryError) or bool(_NO_MEMORY.search(str(error)))
    if isinstance(error, ImportError | RuntimeError | SystemError):  # libraries hide why they did not load
        said |= most_address_space_bytes() < _LEAST_BYTES
    return said or is_out_of_memory(error.__cause__ or error.__context__)
