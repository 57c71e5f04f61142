"""Lowell Observatory's astorb.dat."""

import re

from engine.formats.catalogues.listing import FileLines, Listing, rows_by_line
from engine.formats.table import Table

_HEADER = ["name", "epoch", "M", "argp", "node", "i", "e", "a", "H", "diameter", "type"]  # ω comes before Ω
# From the epoch in column 107 to the date of the computation. Two angles may touch.
_ORBIT = re.compile(r" (\d{8})" + r" *(\d{1,3}\.\d{6})" * 4 + r" +(\d\.\d{8}) *(\d{1,4}\.\d{8}) +\d{8}")
_NAME_TO_EPOCH = 81  # columns from the end of the name, which stay so where a line's indent is trimmed
_PHYSICAL = slice(17, 22), slice(34, 39), slice(40, 44)  # from there: H, and IRAS's diameter and type


def read(lines: FileLines) -> Listing | None:
    if (first := lines.first(_cells)) is None:
        return None
    first = min(first, lines.first(lambda line: len(re.findall(r"\d\.\d{6}", line)) > 1) or 0)
    return Listing("Lowell astorb", Table(_HEADER, rows_by_line(lines, first, _cells)))


def _cells(line: str) -> list[str] | None:
    found = _ORBIT.search(line, _NAME_TO_EPOCH, 250)
    if not found:
        return None
    rest = line[(end := found.start(1) - _NAME_TO_EPOCH) :]
    return [line[:end], *found.groups(), *(rest[span] for span in _PHYSICAL)]
