"""The columns of the table of asteroids, and what their cells say."""

import math
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from engine.arrays import Flags, Integers
from engine.problem.catalogue import Catalogue
from engine.problem.problem import MARKS
from engine.problem.properties import DIAMETER, PROPERTIES, is_text
from gtoc5_gui import theme
from gtoc5_gui.state.asteroids import AsteroidIndex
from gtoc5_gui.state.reach import ReachSurvey
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.surveys import same_mission
from gtoc5_gui.views.reach import reach_text
from gtoc5_gui.widgets import table
from gtoc5_gui.widgets.basics import tooltip

_LONG_ID = 90_000_000  # from here on, ids spell a designation
_SAMPLE, _NAME_DIGITS = 300, (10, 22)
_REACHED = "The best way that the survey of reach found, by its estimate. –: none was found."


class Heading(NamedTuple):
    title: str
    digits: float  # its width
    style: str = ""
    help: str = ""


_REACH = {
    "final_mass_kg": Heading("≈ kg", 5, ".0f", _REACHED),
    "flight_days": Heading("Days", 5, ".0f", _REACHED),
    "launch_mjd": Heading("Launch", 10, "", _REACHED),
}
_ORBIT = {
    "a": Heading("a (AU)", 6, ".3f"),
    "e": Heading("e", 5, ".3f"),
    "i": Heading("i (°)", 4.5, ".1f"),
    "cost": Heading("Cost", 5, ".2f"),
}


def _sample(catalogue: Catalogue) -> range:
    return range(0, len(catalogue), 1 + len(catalogue) // _SAMPLE)


def headings(catalogue: Catalogue) -> dict[str, Heading]:
    """By key, with the most telling first: a narrow dock shows few."""
    ids, rows = catalogue.ids, _sample(catalogue)
    lengths = [len(catalogue.short_label(int(ids[row]))) for row in rows]
    name = Heading("Name", float(np.clip(np.quantile(lengths, 0.98) - 0.5, *_NAME_DIGITS)))
    facts = {}
    for key in catalogue.facts:
        title, help = (PROPERTIES[key].label, PROPERTIES[key].help) if key in PROPERTIES else (key, key)
        longest = max(len(title[:16]), *(len(catalogue.fact_text(key, row)) for row in rows))
        facts[key] = Heading(title, min(longest, 20) + 1, help=help)
    size = {key: facts[key] for key in facts.keys() & {DIAMETER}}
    own = {"id": Heading("Id", len(str(ids.max())) + 0.5)}
    return {"name": name} | own | size | _REACH | facts | _ORBIT


def ids_say_nothing(catalogue: Catalogue) -> bool:
    """Whether each only repeats its asteroid's number or designation."""
    bodies = catalogue.ids[_sample(catalogue)].tolist()
    return all(
        body >= _LONG_ID or catalogue.label(body).lstrip("#(").startswith(str(body)) for body in bodies
    )


class AsteroidModel(table.HeadedModel):
    def __init__(self, session: Session) -> None:
        super().__init__([])
        self.session = session
        self.survey: ReachSurvey | None = None
        self.rows: Integers = np.zeros(0, int)
        self.take(session.document.asteroids)

    def take(self, asteroids: AsteroidIndex) -> None:
        self.asteroids, self.headings = asteroids, headings(asteroids.catalogue)
        self.keys, self.headers = list(self.headings), [each.title for each in self.headings.values()]
        self.selected: Flags = np.zeros(len(asteroids.catalogue), bool)
        self._texts = {"name", *(key for key, column in asteroids.catalogue.facts.items() if is_text(column))}

    @property
    def is_stale(self) -> bool:
        return self.survey is not None and not same_mission(self.survey.problem, self.session.problem)

    def rowCount(self, parent: table.Index = table.NO_PARENT) -> int:
        return len(self.rows)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = table.DISPLAY) -> Any:
        if role != table.TOOLTIP:
            return super().headerData(section, orientation, role)
        key, origin = self.keys[section], self.asteroids.catalogue.label(self.asteroids.origin)
        cost = f"ΔV in km/s to change from the orbit of {origin} (Edelbaum). It ignores phase."
        return tooltip(
            cost if key == "cost" else self.headings[key].help or "Right-click to choose the columns."
        )

    def marks(self, at: int) -> list[str]:
        body = int(self.asteroids.catalogue.ids[at])
        return [mark for mark in MARKS if body in getattr(self.session.document.picks, mark)]

    def data(self, index: table.Index, role: int = table.DISPLAY) -> Any:
        if role == table.ALIGNMENT:
            return table.LEFT if self.keys[index.column()] in self._texts else table.RIGHT
        if role not in (table.DISPLAY, table.BACKGROUND, table.FOREGROUND, table.TOOLTIP):
            return None
        at, key = self.rows[index.row()], self.keys[index.column()]
        if role == table.BACKGROUND:
            return QColor(theme.current().selection) if self.selected[at] else None
        if role == table.FOREGROUND:
            if key == "name" and (marks := self.marks(at)):
                return QColor(theme.MARKS[marks[0]])
            return QColor(theme.NEUTRAL) if key in _REACH and self.is_stale else None
        return self._text(key, at) if role == table.DISPLAY else self._help(at)

    def _help(self, at: int) -> str:
        catalogue = self.asteroids.catalogue
        body = int(catalogue.ids[at])
        way = reach_text(self.session, self.survey, body) if self.survey else ""
        return tooltip(
            "\n".join(
                filter(None, [catalogue.described(body), catalogue.facts_text(body), way, *self.marks(at)])
            )
        )

    def _text(self, key: str, at: int) -> str:
        catalogue = self.asteroids.catalogue
        if key == "name":
            return " ".join(
                [
                    *(theme.MARK_SIGNS[mark] for mark in self.marks(at)),
                    catalogue.short_label(int(catalogue.ids[at])),
                ]
            )
        if key == "id":
            return str(catalogue.ids[at])
        if key in _ORBIT:
            return format(self.asteroids.columns[key][at], _ORBIT[key].style)
        if key not in _REACH:
            return (" " if key in self._texts else "") + catalogue.fact_text(key, at)
        if not self.survey or math.isnan(value := self.survey.columns[key][at]):
            return "–" if self.survey and self.survey.row(catalogue.ids[at]) is not None else ""
        return self.session.dates.text(value) if key == "launch_mjd" else format(value, _REACH[key].style)
