"""What kind of file this is, by its contents, for files that are dropped on the window or named to it."""

import itertools
import re
from pathlib import Path
from typing import Literal

from engine.errors import UserError
from engine.formats import itinerary, project, solution
from engine.formats.atomic import AnyPath
from engine.formats.catalogues import layouts, reader
from engine.formats.catalogues.columns import title_meaning
from engine.formats.catalogues.listing import FileLines
from engine.formats.table import HEAD_LINES, Table, find_table
from engine.formats.text import LONGEST_LINE, open_text
from engine.formats.workbook import is_workbook, read_table

FileKind = Literal["project", "scenario", "solution", "itinerary", "catalogue"]


def _has_launch(table: Table | None) -> bool:
    rows = itertools.islice(table.rows, 3) if table else ()
    return any("launch" in "".join(cells).lower() for _, cells in rows)


def sniff(path: AnyPath) -> FileKind:
    """The reader to try. It is for that reader to say what is wrong with the file."""
    suffix = Path(path).suffix.lower()
    try:
        with open(path, "rb") as file:
            if suffix == project.SUFFIX or file.read(len(project.SIGNATURE)) == project.SIGNATURE:
                return "project"
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    if is_workbook(path):
        table = read_table(path, "a workbook", reader.LIMIT_BYTES, itinerary.title_meaning)
        return "itinerary" if _has_launch(table) else "catalogue"
    with open_text(path, "a catalogue, scenario, itinerary or solution", reader.LIMIT_BYTES) as stream:
        lines = stream.read(LONGEST_LINE).split("\n")[:HEAD_LINES]
    if suffix == ".toml" or any(re.match(r"(?i)\s*\[\s*(spacecraft|mission)\s*\]", line) for line in lines):
        return "scenario"
    if _has_launch(find_table(lines, itinerary.title_meaning)):
        return "itinerary"
    listing = layouts.text_listing(FileLines(iter(lines)))
    has_orbits = listing and {"e", "i"} <= set(map(title_meaning, listing.table.header))
    return "solution" if not has_orbits and any(map(solution.is_row, lines)) else "catalogue"
