"""JPL's ELEMENTS.COMET. Its number and name share a column, and both its name and reference hold spaces."""

import re

from engine.formats.catalogues.listing import COMET_TITLES, FileLines, Listing, rows_by_line
from engine.formats.table import Table

_HEADER = re.compile(r"(?i)\s*Num\s+Name\s+Epoch\s+q\s+e\s+i\s+w\s+Node\s+Tp\s+Ref\s*$")
_LINE = re.compile(
    r"(?P<name>.{0,200}?)\s(?P<epoch>-?\d+)"
    + "".join(rf"\s+(?P<{title}>-?\d+\.\d+)" for title in ("q", "e", "i", "argp", "node", "tp"))
    + r"(?!\S)"
)


def read(lines: FileLines) -> Listing | None:
    if (header := lines.first(_HEADER.match)) is None:
        return None
    return Listing("JPL comets", Table(COMET_TITLES, rows_by_line(lines, header + 1, _cells)))


def _cells(line: str) -> list[str] | None:
    found = _LINE.match(line)
    return list(found.group(*COMET_TITLES)) if found else None
