"""What the reader of a layout makes of a file: a table of text, under titles that `Columns` knows."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from engine.formats.table import HEAD_LINES, Rows, Table

ORBIT_TITLES = ["name", "epoch", "a", "e", "i", "node", "argp", "M"]
COMET_TITLES = ["name", "epoch", "q", "e", "i", "node", "argp", "tp"]


class FileLines:
    """A file's lines. Every reader may look at `head`; the one that knows the layout goes through all."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.head = list(itertools.islice(lines, HEAD_LINES))
        self._rest = lines

    def __iter__(self) -> Iterator[str]:
        return itertools.chain(self.head, self._rest)

    def numbered(self, skipping: int = 0) -> Iterator[tuple[int, str]]:
        """The lines that hold something, with their numbers: no blank line, ruled line or comment."""
        for number, line in itertools.islice(enumerate(self, 1), skipping, None):
            if line.strip("\x1a\n\t -,;") and not line.startswith("#"):
                yield number, line.rstrip("\x1a\n")

    def first(self, is_wanted: Callable[[str], object]) -> int | None:
        """The index of such a line in the head."""
        return next((index for index, line in enumerate(self.head) if is_wanted(line)), None)


@dataclass(frozen=True)
class Listing:
    """A reader may add notes and warnings as its rows are taken."""

    layout: str
    table: Table
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Unusable(list[str]):
    """In place of a row's cells, where its reader knows why it cannot be used."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__()
        self.name, self.reason = name, reason


def out_of_step(line: str) -> Unusable:
    return Unusable("".join(line.split()[:1]), "incomplete, or out of step with the format's fixed columns")


def rows_by_line(lines: FileLines, skipping: int, cells_of: Callable[[str], list[str] | None]) -> Rows:
    return ((number, cells_of(line) or out_of_step(line)) for number, line in lines.numbered(skipping))
