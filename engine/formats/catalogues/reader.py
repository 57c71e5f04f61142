"""Catalogue files: the GTOC5 list, JPL's and the Minor Planet Center's exports, and plain tables."""

import csv
import itertools
import os
import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from engine.errors import LineError, UserError
from engine.formats.atomic import AnyPath
from engine.formats.catalogues import mpc
from engine.formats.catalogues.columns import Columns, is_units_row, title_meaning
from engine.formats.table import BLANKS, HEAD_LINES, Rows, Table, column_key, find_table, text_cell
from engine.formats.text import MEGABYTE, code_page_was_guessed, limited_lines, one_line, open_text, peek
from engine.formats.values import iso_date
from engine.problem.catalogue import COLUMNS, EPOCH, INCLINATION, Catalogue

LIMIT_BYTES = 3000 * MEGABYTE
MOST_ROWS = 3_000_000
LONGEST_NAME = 200
_ROWS_A_REPORT = 10_000
_OLD_EPOCH_MJD = 50_000  # 1995 as an MJD, and 2036 in a spreadsheet
_MPC_TEXT = "Minor Planet Center text"
_TABLES = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "table", BLANKS: "table"}


class Rejected(NamedTuple):
    line: int
    name: str
    reason: str

    def __str__(self) -> str:
        return f"line {self.line}{f' ({self.name})' if self.name else ''}: {self.reason}"


@dataclass(frozen=True, eq=False)
class CatalogueFile:
    catalogue: Catalogue
    layout: str
    rejected: tuple[Rejected, ...]
    notes: tuple[str, ...]  # how the file was understood

    @property
    def summary(self) -> str:
        count, lost = len(self.catalogue), len(self.rejected)
        fate = f"{lost:,} row{'s' * (lost != 1)} cannot be used" if lost else "every row is used"
        return f"{count:,} asteroid{'s' * (count != 1)} ({self.layout}); {fate}"


def read_catalogue(path: AnyPath, progress: Callable[[int], None] | None = None) -> CatalogueFile:
    """Read a catalogue of any known layout. `progress` gets the count of rows, and may raise to cancel."""
    if os.path.isfile(path):  # a pipe can be read only once
        _count_rows_first(path, progress)
    with open_text(path, "a catalogue", LIMIT_BYTES) as stream:
        try:
            layout, table = _find_layout(path, stream)
            reader = _Reader(layout, table)
            for count, (line, cells) in enumerate(reader.rows, 1):
                if count > MOST_ROWS:
                    raise _too_many_rows(path)
                reader.take(count, line, cells)
                if progress and count % _ROWS_A_REPORT == 0:
                    progress(count)
            return reader.result(one_line(Path(path).name), code_page_was_guessed(stream))
        except UnicodeError:
            raise  # `open_text` explains these
        except LineError as error:
            raise UserError(f"{path}, line {error.line}: {error.cause}") from error
        except (ValueError, csv.Error) as error:
            raise UserError(f"{path}: {error}") from error


def write_catalogue_csv(stream: TextIO, catalogue: Catalogue) -> None:
    """The plain table that `read_catalogue` reads back to the last digit."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["id", "name", *COLUMNS])
    for body, name, elements in zip(catalogue.ids, catalogue.names, catalogue.elements, strict=True):
        writer.writerow([body, text_cell(name), *elements.tolist()])


def _count_rows_first(path: AnyPath, progress: Callable[[int], None] | None) -> None:
    """Counting is many times faster than reading, so a file past the limits is refused in a few seconds."""
    with open_text(path, "a catalogue", LIMIT_BYTES) as stream:
        mark, count = "{" if _is_json(stream) else "\n", 0
        while more := stream.read(MEGABYTE).count(mark):
            count += more
            if count > MOST_ROWS + HEAD_LINES:
                raise _too_many_rows(path)
            if progress and count > _ROWS_A_REPORT:
                progress(0)


def _too_many_rows(path: AnyPath) -> UserError:
    return UserError(f"{path} has more than {MOST_ROWS:,} rows, the limit for a catalogue; filter it first")


def _is_json(stream: TextIO) -> bool:
    return bool(re.match(r'\s*[\[{]\s*["{\]]', peek(stream)))


def _find_layout(path: AnyPath, stream: TextIO) -> tuple[str, Table]:
    if _is_json(stream):
        if re.match(r'\s*\{\s*"(signature|fields|data|count)"\s*:', peek(stream)):
            raise ValueError("this JSON is not a list of objects; from JPL's database, download the CSV")
        table = mpc.json_table(stream)
        return "Minor Planet Center JSON" if "Principal_desig" in table.header else "JSON", table
    lines = limited_lines(path, stream, MOST_ROWS + HEAD_LINES)
    head = list(itertools.islice(lines, HEAD_LINES))
    if any(map(mpc.is_orbit_line, head)):
        return _MPC_TEXT, mpc.text_table(head, lines)
    found = find_table(itertools.chain(head, lines), title_meaning)
    if found is None:
        raise ValueError(
            "this is not a catalogue: no line names the columns. "
            f"Add a header that names them in the file's own order, from name, {', '.join(COLUMNS)}"
        )
    keys = [column_key(title) for title in found.header]
    if keys == ["epoch", "a", "e", "i", "w", "node", "m", "object"]:
        return "GTOC5 list", found
    if {"fullname", "pdes", "spkid"} & set(keys):
        return "JPL Small-Body Database", found
    return _TABLES[found.separator], found


class _Reader:
    """Sorts a table's rows into the usable and the rejected."""

    def __init__(self, layout: str, table: Table) -> None:
        self.layout, self.table = layout, table
        sample = list(itertools.islice(table.rows, HEAD_LINES))
        if not sample:
            raise ValueError("there are no asteroids in it")
        header = table.header
        if is_units_row(sample[0][1]):
            units = itertools.chain(sample.pop(0)[1], itertools.repeat(""))
            header = [
                f"{title} ({unit})" if unit else title for title, unit in zip(header, units, strict=False)
            ]
        self.columns = Columns(header)
        self.columns.learn([self.whole(cells) for _, cells in sample])
        self.rows: Rows = itertools.chain(sample, table.rows)
        self.ids, self.elements = array("q"), array("d")
        self.names: list[str] = []
        self.rejected: list[Rejected] = []
        self.first_lines: dict[object, int] = {}  # by id, and by name or else orbit

    def whole(self, cells: list[str]) -> list[str]:
        """The cells, with a name that has spaces put together, and one that is left off the end put in."""
        place = self.columns.name_place
        if place is None or len(cells) == len(self.table.header):
            return cells
        return (
            [*cells, ""]
            if len(cells) == place == len(self.table.header) - 1
            else self.table.joined(cells, place)
        )

    def take(self, count: int, line: int, cells: list[str]) -> None:
        cells, columns = self.whole(cells), self.columns
        name = columns.name(cells)[:LONGEST_NAME]
        try:
            self.check_width(cells)
            elements = columns.elements(cells)
            body = columns.id(cells) if columns.numbered else count
            if not body:
                raise ValueError("the id is not a whole number from 1 to 999999999")
            identity = name.casefold() or elements
            if columns.numbered and body in self.first_lines:
                raise ValueError(f"repeated: line {self.first_lines[body]} has id {body} too")
            if identity in self.first_lines:
                what = "name" if name else "orbit"
                raise ValueError(f"repeated: line {self.first_lines[identity]} has this {what} too")
        except ValueError as error:
            self.rejected.append(Rejected(line, name, str(error)))
            return
        self.first_lines[identity] = line
        if columns.numbered:
            self.first_lines[body] = line
        self.ids.append(body)
        self.names.append(name)
        self.elements.extend(elements)

    def check_width(self, cells: list[str]) -> None:
        """A cell too many or too few would move numbers into the wrong columns."""
        width = len(self.table.header)
        if len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip()):
            return
        if self.layout == _MPC_TEXT:
            raise ValueError("incomplete, or out of step with the format's fixed columns")
        advice = "; put quotes round a cell that holds the separator" if len(cells) > width else ""
        raise ValueError(f"{'' if advice else 'incomplete: '}{len(cells)} cells for {width} columns{advice}")

    def result(self, title: str, guessed_code_page: bool) -> CatalogueFile:
        if not self.names:
            examples = "; ".join(map(str, self.rejected[:3]))
            raise ValueError(f"none of its {len(self.rejected):,} rows can be used. {examples}")
        notes = self.columns.notes()
        if guessed_code_page and (doubtful := next((name for name in self.names if not name.isascii()), "")):
            notes.append(
                f"The file is not UTF-8, and was read as Windows-1252. If the name {doubtful} on line "
                f"{self.first_lines[doubtful.casefold()]} looks wrong, save the file as UTF-8."
            )
        self.first_lines.clear()
        ids, names = np.frombuffer(self.ids, np.int64), self.names
        elements = np.frombuffer(self.elements).reshape(-1, len(COLUMNS))
        if (np.diff(ids) < 0).any():
            order = ids.argsort()
            ids, names, elements = ids[order], [names[row] for row in order], elements[order]
        if (newest := elements[:, EPOCH].max()) < _OLD_EPOCH_MJD:
            notes.append(
                f"The newest epoch is MJD {newest:g}, {iso_date(newest)}. If the epochs are a spreadsheet's "
                "day numbers, format them as YYYY-MM-DD."
            )
        if len(ids) > 3 and 0 < np.abs(elements[:, INCLINATION:]).max() <= 2 * np.pi:
            notes.append(
                "Every angle is under 2π, and was read as degrees. For radians, add (rad) to the titles."
            )
        return CatalogueFile(
            Catalogue(title, ids, names, elements), self.layout, tuple(self.rejected), tuple(notes)
        )
