"""Some asteroids of the open catalogue as CSV, with all that the window knows of them."""

from collections.abc import Iterator, Sequence

from engine.arrays import Integers
from engine.formats.catalogues.reader import fact_columns
from engine.formats.table import csv_cell, text_cell
from engine.problem.catalogue import COLUMNS
from gtoc5_gui.state import reach
from gtoc5_gui.state.session import Session


def asteroid_rows(session: Session, rows: Integers) -> Iterator[Sequence[object]]:
    """It can be opened as a catalogue. A survey that is out of date is left out."""
    catalogue, survey = session.problem.catalogue, session.reach.of(session.problem)
    columns = dict(zip(COLUMNS, catalogue.elements.T, strict=True)) | fact_columns(catalogue)
    columns |= {f"estimated_{name}": survey.columns[name] for name in reach.COLUMNS} if survey else {}
    yield "id", "name", *map(text_cell, columns)
    for row in rows.tolist():
        yield (
            catalogue.ids[row],
            text_cell(catalogue.names[row]),
            *(csv_cell(each[row]) for each in columns.values()),
        )
