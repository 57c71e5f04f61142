"""The Minor Planet Center's orbit files, as tables whose titles say what the format's documentation does.

Text (MPCORB.DAT, NEA.txt): "Export Format for Minor-Planet Orbits" and "Packed Provisional and Permanent
Designations". JSON (mpcorb_extended.json, nea_extended.json): "Guide to the Extended Versions of MPC Data
Files".
"""

import itertools
import json
import re
import string
from collections.abc import Iterator
from typing import Any, TextIO

from engine.errors import LineError
from engine.formats.table import HEAD_LINES, Rows, Table

# Columns 1-7, 21-25, 27-35, 38-46, 49-57, 60-68, 71-79 and 93-103; the blanks show that nothing has shifted.
_LINE = re.compile(r"(.{7}).{12} (.{5}) (.{9})  (.{9})  (.{9})  (.{9})  (.{9}) .{11} (.{10}\S)(?!\S)")
_HEADER = ["name", "epoch", "M", "argp", "node", "i", "e", "a"]  # ω comes before Ω
_READABLE_NAME = slice(166, 194)
_PACKED_EPOCH = re.compile(r"(?i)[I-L]\d\d[1-9A-C][1-9A-V]")
_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]\x1a]*")
_CHUNK = 1 << 20  # characters; also the longest object


def is_orbit_line(line: str) -> bool:
    found = _LINE.match(line.lstrip())
    return bool(found and _PACKED_EPOCH.fullmatch(found[2]))


def text_table(head: list[str], rest: Iterator[str]) -> Table:
    """A line that does not keep to the columns becomes a row of one cell."""
    first = next(index for index, line in enumerate(head) if is_orbit_line(line))
    while first and len(re.findall(r"\d\.\d{5}", head[first - 1])) > 1:  # a damaged row, not the preamble
        first -= 1

    def rows() -> Rows:
        for number, line in enumerate(itertools.chain(head[first:], rest), first + 1):
            line = line.lstrip()
            if found := _LINE.match(line):
                cells = list(found.groups())
                cells[0] = line[_READABLE_NAME].strip() or _unpacked(cells[0].strip())
                yield number, cells
            elif line.strip("\x1a\n-") and not line.startswith("#"):
                yield number, line.split()[:1]

    return Table(_HEADER, rows())


def _unpacked(packed: str) -> str:
    """00433 is (433), and K07Tf8A is 2007 TA418. A rarer form stays as it is."""
    digit = _BASE_62.index
    if re.fullmatch(r"[0-9A-Za-z][0-9]{4}", packed):
        return f"({10_000 * digit(packed[0]) + int(packed[1:])})"
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        return f"({620_000 + sum(digit(each) * 62**power for power, each in enumerate(packed[:0:-1]))})"
    if re.fullmatch(r"[I-L][0-9]{2}[A-Y][0-9A-Za-z][0-9][A-Z]", packed):
        cycle = 10 * digit(packed[4]) + int(packed[5])
        return f"{digit(packed[0])}{packed[1:3]} {packed[3]}{packed[6]}{cycle or ''}"
    return packed


def json_table(stream: TextIO) -> Table:
    """A list of objects, read one at a time: the full catalogue is a gigabyte."""
    objects = _objects(stream)
    head = list(itertools.islice(objects, HEAD_LINES))
    keys = list(dict.fromkeys(key for _, record in head for key in record))
    if "principal_desig" in map(str.lower, keys):  # the first objects need not be numbered or named
        keys += [key for key in ("Number", "Name") if key.lower() not in map(str.lower, keys)]

    def rows() -> Rows:
        for number, record in itertools.chain(head, objects):
            yield number, [value if type(value) is str else "" for value in map(record.get, keys)]

    return Table(keys, rows())


def _objects(stream: TextIO) -> Iterator[tuple[int, dict[str, Any]]]:
    decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False).raw_decode
    text, line, position, open_lists, ended = "", 1, 0, 0, False
    while True:
        if not ended and len(text) - position < _CHUNK:
            more = stream.read(2 * _CHUNK)
            text, position, ended = text[position:] + more, 0, not more
        between = _BETWEEN_OBJECTS.match(text, position)
        assert between
        if between[0]:
            line += between[0].count("\n")
            open_lists += between[0].count("[") - between[0].count("]")
            position = between.end()
            continue
        if position == len(text):
            if open_lists:
                raise LineError(line, "the list is not closed, so the file is cut short; get a new copy")
            return
        try:
            record, end = decode(text, position)
        except (json.JSONDecodeError, RecursionError) as error:
            line += text.count("\n", position, getattr(error, "pos", position))
            cause = getattr(error, "msg", "it is nested too deeply")
            raise LineError(line, f"the JSON is damaged or cut short ({cause})") from error
        if not isinstance(record, dict):
            raise LineError(line, "a catalogue in JSON is a list of objects, one for each asteroid")
        yield line, record
        line += text.count("\n", position, end)
        position = end
