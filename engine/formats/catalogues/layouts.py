"""The list of readers. A new layout is one module, and one entry here."""

import contextlib
import os
import re
from collections.abc import Callable, Iterator
from typing import TextIO

from engine.formats import workbook
from engine.formats.atomic import AnyPath
from engine.formats.catalogues import (
    astorb,
    gtoc,
    horizons,
    jpl_comets,
    json_lists,
    mpc,
    mpc_comets,
    orbfit,
    plain,
)
from engine.formats.catalogues.columns import Columns
from engine.formats.catalogues.listing import FileLines, Listing
from engine.formats.text import code_page_was_guessed, limited_lines, open_text, peek
from engine.problem.catalogue import COLUMNS

# Each returns None for a layout that is not its own. `plain` comes last: it would try most of the others.
READERS: tuple[Callable[[FileLines], Listing | None], ...] = (
    horizons.read,
    orbfit.read,
    mpc.read,
    mpc_comets.read,
    jpl_comets.read,
    astorb.read,
    gtoc.read_gtoc3,
    gtoc.read_gtoc7,
    gtoc.read_gtoc11,
    plain.read,
)
_NO_HEADER = (
    "this is not a catalogue: no line names the columns. "
    f"Add a header that names them in the file's own order, from name, {', '.join(COLUMNS)}"
)


def text_listing(lines: FileLines) -> Listing | None:
    return next(filter(None, (read(lines) for read in READERS)), None)


def is_json(stream: TextIO) -> bool:
    return bool(re.match(r'\s*[\[{]\s*["{\]]', peek(stream)))


@contextlib.contextmanager
def open_listing(
    path: AnyPath, limit_bytes: int, most_lines: int
) -> Iterator[tuple[Listing, Callable[[], bool]]]:
    """A file's listing; and a function that tells, once it is read, whether its code page was guessed."""
    if os.path.isfile(path) and workbook.is_workbook(path):
        with workbook.open_sheets(path) as sheets:
            yield _first_sheet(sheets), lambda: False
        return
    with open_text(path, "a catalogue", limit_bytes) as stream:
        if is_json(stream):
            listing: Listing | None = json_lists.read(stream)
        else:
            listing = text_listing(FileLines(limited_lines(path, stream, most_lines)))
        if listing is None:
            raise ValueError(_NO_HEADER)
        yield listing, lambda: code_page_was_guessed(stream)


def _first_sheet(sheets: dict[str, Iterator[str]]) -> Listing:
    """The first that has orbits; or else the first with a header, for its missing columns to be named."""
    listings = {title: found for title, lines in sheets.items() if (found := text_listing(FileLines(lines)))}
    if not listings:
        raise ValueError(_NO_HEADER)
    title, *others = [title for title, each in listings.items() if _has_orbits(each)] or [*listings][:1]
    found = listings[title]
    if others:
        found.warnings.append(
            f"Only the sheet {title!r} was read. There are orbits in {', '.join(map(repr, others[:5]))} too; "
            "to use one, move it to the front."
        )
    return Listing(f"workbook, sheet {title!r}", found.table, found.notes, found.warnings)


def _has_orbits(listing: Listing) -> bool:
    try:
        return bool(Columns(listing.table.header))
    except ValueError:
        return False
