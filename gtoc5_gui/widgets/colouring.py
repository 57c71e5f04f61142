"""Colours a cloud of asteroids by a column of the catalogue."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox

from engine.arrays import Integers
from engine.problem.catalogue import Catalogue
from engine.problem.properties import DIAMETER, PROPERTIES, diameter_text, is_known, is_text
from gtoc5_gui import theme
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import tooltip

_CLASSES, _SAMPLE, _LONGEST = 6, 20_000, 24
_ORBITS = {"a": "a (AU)", "e": "e", "i": "i (°)"}


class Shade(NamedTuple):
    text: str
    colour: str
    rows: Integers


def column_title(key: str) -> str:
    return PROPERTIES[key].label if key in PROPERTIES else _ORBITS.get(key, key)


def scale_colour(share: float) -> str:
    """Viridis, less the ends that are lost on a light or a dark ground."""
    return str(pg.colormap.get("viridis").mapToQColor(0.12 + 0.82 * share).name())


def shades(catalogue: Catalogue, key: str, rows: Integers) -> list[Shade]:
    """The rows in classes of about one size, or by the commonest texts."""
    values = catalogue.column(key)[rows]
    known = is_known(values)
    found = [Shade("not known", theme.NEUTRAL, rows[~known])]
    rows, values = rows[known], values[known]
    sample = values[:: 1 + len(values) // _SAMPLE]
    distinct, counts = np.unique(sample, return_counts=True)
    if is_text(values):
        common = distinct[np.argsort(-counts, kind="stable")[:_CLASSES]].tolist()
        found.append(Shade("other", theme.YELLOW, rows[~np.isin(values, common)]))
        found += [
            Shade(text[:_LONGEST], colour, rows[values == text])
            for text, colour in zip(common, theme.SERIES, strict=False)
        ]
    elif len(values):
        is_few = len(distinct) <= _CLASSES
        inner = np.quantile(sample, np.linspace(0, 1, _CLASSES + 1)[1:-1])
        digits = 2 if key == DIAMETER or np.ptp(inner) > 0.5 * np.abs(inner).max() else 3
        edges = distinct[1:] if is_few else np.unique([float(f"{each:.{digits}g}") for each in inner])
        texts = [
            diameter_text(each, False) if key == DIAMETER else f"{each:g}"
            for each in (distinct if is_few else edges)
        ]
        texts = texts if is_few else [f"under {texts[0]}", *(f"from {text}" for text in texts)]
        classes = np.searchsorted(edges, values, side="right")
        found += [
            Shade(text, scale_colour(at / max(len(edges), 1)), rows[classes == at])
            for at, text in enumerate(texts)
        ]
    return [each for each in found if len(each.rows)]


def mixed(groups: list[Shade]) -> tuple[Integers, NDArray[np.uint32]]:
    """Their rows and colours in the catalogue's order, so that no class covers the others."""
    rows = np.concatenate([np.zeros(0, int), *(each.rows for each in groups)])
    inks = np.repeat(
        np.array([QColor(each.colour).rgba() for each in groups], np.uint32),
        [len(each.rows) for each in groups],
    )
    return np.sort(rows), inks[np.argsort(rows)]


def shades_title(catalogue: Catalogue, key: str) -> str:
    is_estimated = key == DIAMETER and catalogue.lacks_diameter.any()
    return f"{column_title(key)}{', estimated from H if not known' if is_estimated else ''}:"


class ColourBox(QComboBox):
    """All of them show the session's one choice."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setAccessibleName("Colour by")
        self.setToolTip(tooltip("Colour the asteroids by a column of the catalogue."))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(9)
        self.activated.connect(lambda index: session.selection.colour_by(self.itemData(index)))

    def refresh(self) -> str:
        """Returns the column's key, or nothing."""
        keys = ["", *self._session.problem.catalogue.facts, *_ORBITS]
        chosen = self._session.selection.colour_key if self._session.selection.colour_key in keys else ""
        with QSignalBlocker(self):
            if keys != [self.itemData(index) for index in range(self.count())]:
                self.clear()
                for key in keys:
                    self.addItem(f"By {column_title(key)}" if key else "One colour", key)
                self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
            self.setCurrentIndex(keys.index(chosen))
        return chosen
