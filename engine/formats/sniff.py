"""What kind of file this is, by its contents, for files that are dropped on the window or named to it."""

import itertools
import re
from pathlib import Path
from typing import Literal

from engine.errors import UserError
from engine.formats import itinerary, project, solution
from engine.formats.atomic import AnyPath
from engine.formats.catalogues import reader as catalogue
from engine.formats.table import HEAD_LINES, find_table
from engine.formats.text import LONGEST_LINE, open_text

FileKind = Literal["project", "scenario", "solution", "itinerary", "catalogue"]


def sniff(path: AnyPath) -> FileKind:
    """The reader to try. It is for that reader to say what is wrong with the file."""
    suffix = Path(path).suffix.lower()
    try:
        with open(path, "rb") as file:
            if suffix == project.SUFFIX or file.read(len(project.SIGNATURE)) == project.SIGNATURE:
                return "project"
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    with open_text(path, "a catalogue, scenario, itinerary or solution", catalogue.LIMIT_BYTES) as stream:
        lines = stream.read(LONGEST_LINE).split("\n")[:HEAD_LINES]
    if suffix == ".toml" or any(re.match(r"(?i)\s*\[\s*(spacecraft|mission)\s*\]", line) for line in lines):
        return "scenario"
    table = find_table(lines, itinerary.title_meaning)
    if table and any("launch" in "".join(cells).lower() for _, cells in itertools.islice(table.rows, 3)):
        return "itinerary"
    table = find_table(lines, catalogue.title_meaning)
    has_orbits = table and {"e", "i"} <= set(map(catalogue.title_meaning, table.header))
    return "solution" if not has_orbits and any(map(solution.is_row, lines)) else "catalogue"
