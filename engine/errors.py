"""Errors that users are meant to read."""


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
