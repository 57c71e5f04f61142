"""The Minor Planet Center's MPCORB.DAT and NEA.txt, after its "Export Format for Minor-Planet Orbits"."""

import re

from engine.formats.catalogues.listing import FileLines, Listing, rows_by_line
from engine.formats.table import Table
from engine.problem.designations import unpacked_name

# Columns 1-7, 21-25, 27-35, 38-46, 49-57, 60-68, 71-79 and 93-103; the blanks show that nothing has shifted.
_LINE = re.compile(r"(.{7}).{12} (.{5}) (.{9})  (.{9})  (.{9})  (.{9})  (.{9}) .{11} (.{10}\S)(?!\S)")
_HEADER = ["name", "epoch", "M", "argp", "node", "i", "e", "a", "H", "U"]  # ω comes before Ω
_READABLE_NAME = slice(166, 194)
_MAGNITUDE, _UNCERTAINTY = slice(8, 13), slice(105, 106)
_PACKED_EPOCH = re.compile(r"(?i)[I-L]\d\d[1-9A-C][1-9A-V]")


def read(lines: FileLines) -> Listing | None:
    first = lines.first(lambda line: (cells := _cells(line)) and _PACKED_EPOCH.fullmatch(cells[1]))
    if first is None:
        return None
    while (
        first and len(re.findall(r"\d\.\d{5}", lines.head[first - 1])) > 1
    ):  # a damaged row, not the preamble
        first -= 1
    return Listing("Minor Planet Center text", Table(_HEADER, rows_by_line(lines, first, _cells)))


def _cells(line: str) -> list[str] | None:
    if not (found := _LINE.match(line := line.lstrip())):
        return None
    cells = list(found.groups())
    cells[0] = line[_READABLE_NAME].strip() or unpacked_name(cells[0].strip()) or cells[0]
    return [*cells, line[_MAGNITUDE], line[_UNCERTAINTY]]
