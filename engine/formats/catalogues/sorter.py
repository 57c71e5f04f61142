"""Sorts a listing's rows into the usable and the rejected, and makes a catalogue of the first."""

import itertools
from array import array
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.astro.orbits import EPOCH, A
from engine.formats.catalogues import doubts
from engine.formats.catalogues.columns import Columns, is_units_row, with_units
from engine.formats.catalogues.listing import Listing, Unusable
from engine.formats.catalogues.other_columns import OtherColumns
from engine.formats.table import HEAD_LINES, Rows
from engine.problem.catalogue import COLUMNS, Catalogue
from engine.problem.properties import DIAMETER

LONGEST_NAME = 200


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
    warnings: tuple[str, ...]  # why its orbits may not be what the user wants

    @property
    def summary(self) -> str:
        count, lost = len(self.catalogue), len(self.rejected)
        fate = f"{lost:,} row{'s' * (lost != 1)} cannot be used" if lost else "every row is used"
        return f"{count:,} asteroid{'s' * (count != 1)} ({self.layout}); {fate}"


class RowSorter:
    def __init__(self, listing: Listing) -> None:
        self.listing, self.table = listing, listing.table
        sample = list(itertools.islice(self.table.rows, HEAD_LINES))
        if not sample:
            raise ValueError("there are no asteroids in it")
        header = self.table.header
        self.columns = Columns(with_units(header, sample.pop(0)[1]) if is_units_row(sample[0][1]) else header)
        self.columns.learn([self.whole(cells) for _, cells in sample])
        self.rows: Rows = itertools.chain(sample, self.table.rows)
        self.ids, self.spk_ids, self.elements = array("q"), array("q"), array("d")
        self.others = OtherColumns(self.columns.header, self.columns.taken)
        self.names: list[str] = []
        self.rejected: list[Rejected] = []
        self.rounding, epoch = doubts.Rounding(), self.columns.places[EPOCH]
        epochs = [cell for _, cells in sample for cell in self.whole(cells)[epoch : epoch + 1]]
        self.epoch_warnings = list(doubts.whole_julian_dates(self.columns.header[epoch], epochs))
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
        if isinstance(cells, Unusable):
            self.rejected.append(Rejected(line, cells.name[:LONGEST_NAME], cells.reason))
            return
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
        self.rounding.add(cells[columns.places[A]], elements[A])
        self.others.add(cells)
        if "spkid" in columns.at:
            self.spk_ids.append(columns.spk_id(cells))

    def check_width(self, cells: list[str]) -> None:
        """A cell too many or too few would move numbers into the wrong columns."""
        width = len(self.table.header)
        if len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip()):
            return
        advice = "; put quotes round a cell that holds the separator" if len(cells) > width else ""
        raise ValueError(f"{'' if advice else 'incomplete: '}{len(cells)} cells for {width} columns{advice}")

    def result(self, title: str, guessed_code_page: bool) -> CatalogueFile:
        if not self.names:
            examples = "; ".join(map(str, self.rejected[:3]))
            raise ValueError(f"none of its {len(self.rejected):,} rows can be used. {examples}")
        columns, notes = self.columns, self.listing.notes + self.columns.notes()
        if guessed_code_page and (doubtful := next((name for name in self.names if not name.isascii()), "")):
            notes.append(
                f"The file is not UTF-8, and was read as Windows-1252. If the name {doubtful} on line "
                f"{self.first_lines[doubtful.casefold()]} looks wrong, save the file as UTF-8."
            )
        self.first_lines.clear()
        catalogue = self.catalogue(title)
        notes += [*doubts.notes_on(catalogue.elements), *_kept(catalogue), *self.others.notes]
        warnings = (
            *self.listing.warnings,
            *self.epoch_warnings,
            *self.rounding.warnings(columns.header[columns.places[A]]),
            *doubts.warnings_on(catalogue.names, catalogue.elements),
        )
        return CatalogueFile(catalogue, self.listing.layout, tuple(self.rejected), tuple(notes), warnings)

    def catalogue(self, title: str) -> Catalogue:
        ids, elements = (
            np.frombuffer(self.ids, np.int64),
            np.frombuffer(self.elements).reshape(-1, len(COLUMNS)),
        )
        order = ids.argsort() if (np.diff(ids) < 0).any() else slice(None)
        names = self.names if isinstance(order, slice) else [self.names[row] for row in order]
        spk_ids = np.frombuffer(self.spk_ids, np.int64)[order] if any(self.spk_ids) else None
        properties = {
            key: each[order] for key, each in self.others.columns(self.columns.decimal_comma).items()
        }
        return Catalogue(title, ids[order], names, elements[order], spk_ids, properties)


def _kept(catalogue: Catalogue) -> list[str]:
    notes = (
        [f"Other columns that were kept: {', '.join(catalogue.properties)}."] if catalogue.properties else []
    )
    if DIAMETER in catalogue.facts and (
        count := (catalogue.lacks_diameter & (catalogue.facts[DIAMETER] > 0)).sum()
    ):
        notes.append(f"The diameter of {count:,} is an estimate from H.")
    return notes
