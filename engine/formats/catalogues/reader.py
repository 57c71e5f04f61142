"""Catalogue files: reading any layout within the limits, and writing our own."""

import csv
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from engine.errors import LineError, UserError
from engine.formats.atomic import AnyPath
from engine.formats.catalogues import near_earth
from engine.formats.catalogues.layouts import is_json, open_listing
from engine.formats.catalogues.sorter import CatalogueFile, RowSorter
from engine.formats.table import HEAD_LINES, csv_cell, text_cell
from engine.formats.text import MEGABYTE, one_line, open_text, peek
from engine.formats.workbook import is_workbook
from engine.problem.catalogue import COLUMNS, Catalogue
from engine.problem.properties import DIAMETER, PROPERTIES, Column

LIMIT_BYTES = 3000 * MEGABYTE
MOST_ROWS = 3_000_000
_ROWS_A_REPORT = 10_000
_ESTIMATE = "estimated_diameter_km"


def read_catalogue(path: AnyPath, progress: Callable[[int], None] | None = None) -> CatalogueFile:
    """Read a catalogue of any known layout, or the near-Earth list by its name.

    `progress` gets the count of rows, and may raise to cancel.
    """
    if near_earth.is_named_by(path):
        catalogue, summary, warnings = near_earth.near_earth_list()
        return CatalogueFile(catalogue, "the program's own list", (), (f"It has {summary}.",), warnings)
    if os.path.isfile(path) and not is_workbook(path):  # a pipe can be read only once
        _count_rows_first(path, progress)
    try:
        with open_listing(path, LIMIT_BYTES, MOST_ROWS + HEAD_LINES) as (listing, code_page_was_guessed):
            sorter = RowSorter(listing)
            for count, (line, cells) in enumerate(sorter.rows, 1):
                if count > MOST_ROWS:
                    raise _too_many_rows(path)
                sorter.take(count, line, cells)
                if progress and count % _ROWS_A_REPORT == 0:
                    progress(count)
            return sorter.result(one_line(Path(path).name), code_page_was_guessed())
    except LineError as error:
        raise UserError(f"{path}, line {error.line}: {error.cause}") from error
    except (ValueError, csv.Error) as error:
        raise UserError(f"{path}: {error}") from error


def write_catalogue_csv(
    stream: TextIO, catalogue: Catalogue, rows: Iterable[int] | None = None, whole: bool = False
) -> None:
    """The plain table that `read_catalogue` reads back to the last digit. `whole` adds the other columns."""
    writer, others = csv.writer(stream, lineterminator="\n"), fact_columns(catalogue) if whole else {}
    writer.writerow(["id", "name", *COLUMNS, *map(text_cell, others)])
    for row in range(len(catalogue)) if rows is None else rows:
        orbit, rest = catalogue.elements[row].tolist(), (csv_cell(each[row]) for each in others.values())
        writer.writerow([catalogue.ids[row], text_cell(catalogue.names[row]), *orbit, *rest])


def fact_columns(catalogue: Catalogue) -> dict[str, Column]:
    """By their titles in a file. Estimated diameters stand apart, so that none is read back as measured."""
    columns = {}
    for key, column in catalogue.facts.items():
        unit = PROPERTIES[key].unit if key in PROPERTIES else ""
        if key in catalogue.properties:
            columns[f"{key}_{unit}" if unit else key] = catalogue.properties[key]
        if key == DIAMETER and catalogue.lacks_diameter.any():
            columns[_ESTIMATE] = np.where(catalogue.lacks_diameter, np.round(column, 5), np.nan)
    return columns


def _count_rows_first(path: AnyPath, progress: Callable[[int], None] | None) -> None:
    """Counting is many times faster than reading, so a file past the limits is refused in a few seconds."""
    with open_text(path, "a catalogue", LIMIT_BYTES) as stream:
        mark, count = _row_mark(stream), 0
        while text := stream.read(MEGABYTE):
            count += text.count(mark)
            if count > MOST_ROWS + HEAD_LINES:
                raise _too_many_rows(path)
            if progress and count > _ROWS_A_REPORT:
                progress(0)


def _row_mark(stream: TextIO) -> str:
    """What occurs once in a row."""
    if not is_json(stream):
        return "\n"
    if found := re.search(r'"(neo_reference_id|elements)"', start := peek(stream)):
        return found[0]
    return "[" if re.search(r"\[\s*\[", start) else "{"


def _too_many_rows(path: AnyPath) -> UserError:
    return UserError(f"{path} has more than {MOST_ROWS:,} rows, the limit for a catalogue; filter it first")
