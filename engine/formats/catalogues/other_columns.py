"""A table's columns beyond the names and the orbits: each as numbers if it can be, or else as text."""

import contextlib
from collections.abc import Collection

import numpy as np

from engine.arrays import Floats
from engine.formats import values
from engine.formats.table import cell_text, uses_decimal_comma
from engine.formats.text import one_line
from engine.problem.properties import (
    PROPERTIES,
    TEXT,
    UNCERTAINTY,
    Column,
    is_known,
    property_of,
    title_key,
)

MOST_CELLS = 12_000_000  # of columns that are none of `PROPERTIES`: 16 bytes each while they are read
_CHUNK, _SAMPLE, _LONGEST = 5000, 200, 200
_BLANKS = np.array(["", "-", "--", "–", "—", "?", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none"], TEXT)
_WORST_ORBITS = np.array(["D", "E", "F"], TEXT)  # the Minor Planet Center's letters
_MOSTLY = 0.9  # of a column's distinct cells are numbers, or else it is text


class OtherColumns:
    """`taken` are the places of those that are read as something else."""

    def __init__(self, header: list[str], taken: Collection[int]) -> None:
        self._header, self._rows, self._count = header, list[list[str]](), 0
        titled = (place for place, title in enumerate(header) if title_key(title))
        self._chunks: dict[int, list[Column]] = {place: [] for place in titled if place not in taken}
        self.notes: list[str] = []

    def add(self, cells: list[str]) -> None:
        if self._chunks:
            self._rows.append(cells)
            if len(self._rows) >= _CHUNK:
                self._pack()

    def _pack(self) -> None:
        for place, chunks in self._chunks.items():
            chunks.append(np.array([cells[place][:_LONGEST] for cells in self._rows], TEXT))
        self._count += len(self._rows)
        self._rows.clear()
        others = [place for place in self._chunks if not property_of(self._header[place])]
        if self._count * len(others) > MOST_CELLS:
            del self._chunks[others[-1]]
            self.notes.append(f"The column {self._header[others[-1]]} was left out: the table is too large.")

    def columns(self, decimal_comma: bool | None) -> dict[str, Column]:
        """Where several give one property, each fills the gaps of those before, and is kept by itself too."""
        self._pack()
        found: dict[str, Column] = {}
        meanings = {place: property_of(self._header[place]) for place in self._chunks}
        names = [meaning[0] for meaning in meanings.values() if meaning]
        for place in sorted(meanings, key=lambda place: (meanings[place] or ("", 0, 99))[2]):
            cells, title = (
                np.strings.strip(np.concatenate(self._chunks.pop(place))),
                one_line(self._header[place]),
            )
            if meaning := meanings[place]:
                name, scale, _ = meaning
                column = _property(name, cells, scale, decimal_comma)
                found[name] = (
                    np.where(is_known(found[name]), found[name], column) if name in found else column
                )
                if names.count(name) == 1:
                    continue
            found.setdefault(cell_text(title), _typed(cells, decimal_comma))
        return {key: column for key, column in found.items() if is_known(column).any()}


def _property(name: str, cells: Column, scale: float, decimal_comma: bool | None) -> Column:
    if (within := PROPERTIES[name].within) is None:
        return _texts(cells)
    if name == UNCERTAINTY:
        cells = np.where(np.isin(cells, _WORST_ORBITS), "9", cells)
    numbers = _numbers(cells, decimal_comma) * scale
    return np.where((within[0] < numbers) & (numbers < within[1]), numbers, np.nan)


def _typed(cells: Column, decimal_comma: bool | None) -> Column:
    sample = np.unique(cells[~_is_blank(cells)][:: 1 + len(cells) // (10 * _SAMPLE)])
    is_numeric = len(sample) and np.isfinite(_numbers(sample, decimal_comma)).mean() >= _MOSTLY
    return _numbers(cells, decimal_comma) if is_numeric else _texts(cells)


def _is_blank(cells: Column) -> Column:
    return np.isin(np.strings.lower(cells), _BLANKS)


def _texts(cells: Column) -> Column:
    plain = {text: cell_text(text) for text in set(cells.tolist())}
    return np.where(_is_blank(cells), "", np.array([plain[text] for text in cells.tolist()], TEXT))


def _numbers(cells: Column, decimal_comma: bool | None) -> Floats:
    """NaN for what is no number."""
    with contextlib.suppress(ValueError):
        numbers = np.where(cells == "", "nan", cells).astype(float)
        return np.where(np.isfinite(numbers), numbers, np.nan)
    texts = cells.tolist()
    known = dict.fromkeys(texts, np.nan)
    own = uses_decimal_comma(list(known)[:_SAMPLE])
    for text in known:
        with contextlib.suppress(ValueError):
            known[text] = values.number(text, decimal_comma if own is None else own)
    return np.array([known[text] for text in texts], float)
