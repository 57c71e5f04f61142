"""Signs that a table which can be read is not what its user thinks it is."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Floats
from engine.astro.dates import iso_date
from engine.astro.orbits import EPOCH, INCLINATION, A
from engine.formats.catalogues.columns import AU_KM

_OLD_EPOCH_MJD = 50_000  # 1995 as an MJD, and 2036 in a spreadsheet
_YEARS = 10
_DRIFT_KM = 100_000  # that rounding may cause in those years without a warning
_COARSE_SHARE = 0.05  # of the rows; fewer may only have lost their trailing zeros
_FINE_LENGTH = 12  # of a number's text, from which on its digits are not counted


class Rounding:
    """Counts the rows whose a, or q, has too few digits. An error in a becomes a drift along the orbit."""

    def __init__(self) -> None:
        self._rows = self._coarse = 0
        self._worst = 0.0, ""

    def add(self, text: str, a_au: float) -> None:
        self._rows += 1
        if len(text := text.strip()) >= _FINE_LENGTH:
            return
        digits = int(re.sub(r"[eEdD].*|\D", "", text) or 1) or 1
        drift_km = 1.5 * (0.5 / digits) * 2 * math.pi * AU_KM / math.sqrt(a_au) * _YEARS  # δs = 3/2 δa/a v t
        if drift_km > _DRIFT_KM:
            self._coarse += 1
            self._worst = max(self._worst, (drift_km, text))

    def warnings(self, title: str) -> Iterator[str]:
        if self._coarse and self._coarse >= _COARSE_SHARE * self._rows:
            drift_km, text = self._worst
            yield (
                f"Low precision in {self._coarse:,} of {self._rows:,} rows: if {title} = {text} is rounded, "
                f"that asteroid may be {float(f'{drift_km:.2g}'):,.0f} km off after {_YEARS} years. "
                "Export the orbits in full precision (from JPL's services, with full-prec=true)."
            )


def whole_julian_dates(title: str, texts: Sequence[str]) -> Iterator[str]:
    """Epochs are at midnight as a rule, where a Julian date ends in .5."""
    if whole := [text for text in texts if re.fullmatch(r"\s*2\d{6}\s*", text)]:
        yield (
            f"The epoch in the column {title}, {whole[0].strip()}, is a whole Julian date. If a spreadsheet "
            "rounded it, the asteroid is misplaced by a million km or more; export it again in full."
        )


def notes_on(elements: Floats) -> Iterator[str]:
    if (newest := elements[:, EPOCH].max()) < _OLD_EPOCH_MJD:
        yield (
            f"The newest epoch is MJD {newest:g}, {iso_date(newest)}. If the epochs are a spreadsheet's "
            "day numbers, format them as YYYY-MM-DD."
        )
    if len(elements) > 3 and 0 < np.abs(elements[:, INCLINATION:]).max() <= 2 * np.pi:
        yield "Every angle is under 2π, and was read as degrees. For radians, add (rad) to the titles."


def warnings_on(names: Sequence[str], elements: Floats) -> Iterator[str]:
    steps = np.abs(np.diff(elements[:1000, : INCLINATION + 2], axis=0))
    alike = (steps[:, EPOCH] > 0) & (steps[:, A:] < [0.02, 0.02, 0.2, 2]).all(axis=1)
    if not any(names[:1000]) and 2 * alike.sum() > len(alike):
        yield (
            "The rows have no names, and look like one orbit at several epochs. Each was taken as an "
            "asteroid of its own; if they are one, keep the epoch that is nearest to your mission."
        )
