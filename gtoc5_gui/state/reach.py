"""The surveys of what is in reach. Each holds for one scenario, catalogue and objective."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Records
from engine.methods.reach.rows import itinerary_of, joined
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from gtoc5_gui.state.signals import Signal
from gtoc5_gui.state.surveys import same_mission

COLUMNS = ("launch_mjd", "flight_days", "final_mass_kg")


@dataclass(frozen=True, eq=False)
class ReachSurvey:
    problem: Problem
    objective: str
    parts: tuple[Records, ...]

    @cached_property
    def rows(self) -> Records:
        """In order of id; of an asteroid that was surveyed twice, the later."""
        rows = joined(self.parts)
        return rows[np.diff(rows["id"], append=-1) != 0]

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """For each row of the catalogue, with NaN where there is no figure."""
        ids = self.problem.catalogue.ids
        names = (*COLUMNS, "assist_body")
        table = np.full((len(names), len(ids)), np.nan)
        table[:, np.searchsorted(ids, self.rows["id"])] = [self.rows[name] for name in names]
        return dict(zip(names, table, strict=True))

    def row(self, body: int) -> np.void | None:
        at = int(np.searchsorted(self.rows["id"], body))
        return self.rows[at] if at < len(self.rows) and self.rows["id"][at] == body else None

    def itineraries(self, bodies: tuple[int, ...], most: int) -> list[Itinerary]:
        """To those that a way was found to."""
        rows = self.rows[np.isin(self.rows["id"], bodies) & np.isfinite(self.rows["flight_days"])]
        return list(filter(None, (itinerary_of(self.problem, row) for row in rows[:most])))


class ReachSurveys:
    """Rows gather until `publish`, so that a long survey does not redraw the window for each batch."""

    def __init__(self) -> None:
        self.all: tuple[ReachSurvey, ...] = ()
        self.objective = "mass"  # of the one on show, and of the next
        self.changed = Signal()
        self._waiting: list[tuple[Problem, str, Records]] = []

    def of(self, problem: Problem, objective: str | None = None) -> ReachSurvey | None:
        wanted = objective or self.objective
        return next((s for s in self.all if s.objective == wanted and same_mission(s.problem, problem)), None)

    def on_show(self, problem: Problem) -> ReachSurvey | None:
        """Failing the problem's own, the latest of its catalogue, which is out of date."""
        alike = (
            s for s in self.all if s.objective == self.objective and s.problem.catalogue is problem.catalogue
        )
        return self.of(problem) or next(alike, None)

    def choose(self, objective: str) -> None:
        self.objective = objective
        self.changed.emit()

    def add(self, problem: Problem, objective: str, rows: Records) -> None:
        self._waiting.append((problem, objective, rows))

    def publish(self) -> None:
        if self._waiting:
            for problem, objective, rows in self._waiting:
                old = self.of(problem, objective)
                new = ReachSurvey(problem, objective, (*(old.parts if old else ()), rows))
                self.all = new, *(each for each in self.all if each is not old)
            self._waiting.clear()
            self.changed.emit()

    def set(self, surveys: Iterable[ReachSurvey]) -> None:
        self.all, self._waiting = tuple(surveys), []
        self.choose(self.all[0].objective if self.all else "mass")
