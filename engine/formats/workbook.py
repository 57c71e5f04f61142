"""Excel workbooks (.xlsx), as lines of text with tabs between the cells."""

import contextlib
import datetime
import itertools
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from engine.errors import UserError
from engine.formats.atomic import AnyPath
from engine.formats.table import Table, find_table
from engine.formats.text import LONGEST_LINE, MEGABYTE, read_lines

LIMIT_BYTES = 200 * MEGABYTE  # unpacked
HELD_LIMIT_BYTES = 20 * MEGABYTE  # of all but the sheets: the texts and styles are held in memory
MOST_SHEET_ROWS = 1 << 20  # Excel's own limit
_MOST_COLUMNS = 256
_SMALL_ROWS = 10_000
_MOST_PARTS = 5000
_BREAKS = str.maketrans("\t\r\n", "   ")


def is_workbook(path: AnyPath) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(4) == b"PK\x03\x04" and "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
    except (OSError, ValueError, zipfile.BadZipFile, NotImplementedError):
        return False


@contextlib.contextmanager
def open_sheets(path: AnyPath) -> Iterator[dict[str, Iterator[str]]]:
    """The lines of each sheet, by its title. A formula gives the value that was saved with it."""
    import openpyxl  # slow to import

    with open(path, "rb") as file, warnings.catch_warnings(action="ignore", category=UserWarning):
        _check_size(path, zipfile.ZipFile(file).infolist())
        with _explained(path):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        yield {sheet.title: _lines(path, sheet) for sheet in book.worksheets}


def _check_size(path: AnyPath, parts: list[zipfile.ZipInfo]) -> None:
    """No part unpacks to more than it states."""
    sheets = sum(part.file_size for part in parts if part.filename.startswith("xl/worksheets/"))
    held = sum(part.file_size for part in parts if not part.filename.startswith("xl/media/")) - sheets
    if sheets + held > LIMIT_BYTES or held > HELD_LIMIT_BYTES or len(parts) > _MOST_PARTS:
        raise UserError(
            f"{path} unpacks to more than the limit for a workbook: {LIMIT_BYTES / MEGABYTE:g} MB, of which "
            f"{HELD_LIMIT_BYTES / MEGABYTE:g} MB for texts and styles, in {_MOST_PARTS} parts. Save it as CSV"
        )


@contextlib.contextmanager
def _explained(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise UserError(f"{path} is a damaged workbook ({str(error)[:100]}); save it again") from error


def _lines(path: AnyPath, sheet: Any) -> Iterator[str]:
    width = 0
    with _explained(path):
        sheet.reset_dimensions()  # which programs often state wrongly
        for row in itertools.islice(sheet.iter_rows(values_only=True), MOST_SHEET_ROWS):
            cells = [_text(value) for value in row[:_MOST_COLUMNS]]
            width = max(width, len(cells))
            line = "\t".join(cells) + "\t" * (width - len(cells)) if cells else ""
            if len(line) > LONGEST_LINE:
                raise ValueError(f"a row has more than {LONGEST_LINE:,} characters")
            yield line + "\n"


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    text = "" if value is None else str(value).translate(_BREAKS)
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


def read_table(
    path: AnyPath, what: str, limit_bytes: int, meaning: Callable[[str], str | None]
) -> Table | None:
    """A small table: of a text file, or of a workbook's sheet whose titles have the most meanings."""
    if not is_workbook(path):
        return find_table(read_lines(path, what, limit_bytes), meaning)
    with open_sheets(path) as sheets:
        found = [find_table(list(itertools.islice(lines, _SMALL_ROWS)), meaning) for lines in sheets.values()]
    return max(
        filter(None, found), key=lambda table: len({*map(meaning, table.header)} - {None}), default=None
    )
