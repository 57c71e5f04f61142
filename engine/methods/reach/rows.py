"""The rows of a survey of reach, and their file. Every figure is an estimate."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Records
from engine.astro.dates import iso_date
from engine.context import Message
from engine.formats.atomic import AnyPath, write_text
from engine.formats.catalogues.reader import fact_columns
from engine.formats.table import csv_cell, csv_text, fixed, text_cell
from engine.problem.itinerary import Itinerary
from engine.problem.planets import PLANETS
from engine.problem.problem import Problem

# Where no way was found the figures are NaN, but for `lacking_kg` if one was only too light.
FIGURES = ("launch_mjd", "flight_days", "final_mass_kg", "launch_mass_kg", "arrival_mjd", "lacking_kg")
ASSIST = ("assist_body", "assist_mjd")  # NaN where the way has none
REACH_ROW = np.dtype([("id", "i8"), *((name, "f8") for name in FIGURES + ASSIST)])


@dataclass(frozen=True, eq=False)
class Reached(Message):
    rows: Records


@dataclass(frozen=True)
class Reach:
    """The best way that was found to one asteroid. It is an estimate until `itinerary` is optimised."""

    id: int
    name: str
    launch_mjd: float | None
    flight_days: float | None
    final_mass_kg: float | None
    launch_mass_kg: float | None
    arrival_mjd: float | None
    lacking_kg: float | None
    itinerary: Itinerary | None
    assist: str = ""  # the planet on the way out, if any


def joined(parts: Iterable[Records]) -> Records:
    """In order of id."""
    rows = np.concatenate([np.zeros(0, REACH_ROW), *parts])
    return rows[np.argsort(rows["id"], kind="stable")]


def to_lists(rows: Records) -> list[list[float | None]]:
    """As JSON data."""
    lists = (row[: -len(ASSIST)] if math.isnan(row[-1]) else row for row in rows.tolist())
    return [[None if math.isnan(each) else round(each, 4) for each in row] for row in lists]


def from_lists(lists: Iterable[Sequence[float | None]]) -> Records:
    """A row with no assist may leave those figures out."""
    rows = ([*row, None, None][: 1 + len(FIGURES + ASSIST)] for row in lists)
    return np.array([tuple(math.nan if each is None else each for each in row) for row in rows], REACH_ROW)


def planet_of(row: np.void) -> str:
    """The name of the one that gives its assist, or nothing."""
    return "" if math.isnan(row["assist_body"]) else PLANETS[int(row["assist_body"])].name


def itinerary_of(problem: Problem, row: np.void) -> Itinerary | None:
    body, launch_mjd, days, final_kg, launch_kg, arrival_mjd, _, planet, assist_mjd = row.tolist()
    if math.isnan(days):
        return None
    returns, launch = problem.events.returns, problem.launch.start(launch_mjd, launch_kg)
    launch = launch if math.isnan(planet) else launch.assisted(int(planet), assist_mjd)
    outbound = launch.meeting(body, arrival_mjd, None if returns else final_kg)
    return outbound.returning(launch_mjd + days, final_kg) if returns else outbound


def reach_of(problem: Problem, row: np.void) -> Reach:
    body, *figures = (None if math.isnan(each) else each for each in row.tolist())
    fields, name = dict(zip(FIGURES, figures, strict=False)), problem.catalogue.name(body or 0)
    return Reach(int(row["id"]), name, **fields, itinerary=itinerary_of(problem, row), assist=planet_of(row))


def write_reach(path: AnyPath, problem: Problem, rows: Records) -> None:
    write_text(path, csv_text(reach_table(problem, rows)))


def reach_table(problem: Problem, rows: Records) -> list[Sequence[object]]:
    facts = fact_columns(problem.catalogue)

    def cells(row: np.void) -> tuple[object, ...]:
        body, *figures, _, assist_mjd = row.tolist()
        found = not math.isnan(figures[0])
        numbers = (fixed(None if math.isnan(each) else each, 3) for each in figures)
        date, state = (iso_date(figures[0])[:10], "estimated") if found else ("", "none found")
        assist = planet_of(row), fixed(None if math.isnan(assist_mjd) else assist_mjd, 3)
        known = (csv_cell(column[problem.catalogue.row(body)]) for column in facts.values())
        return body, text_cell(problem.catalogue.name(body)), *numbers, date, state, *assist, *known

    header = "id", "name", *FIGURES, "launch_date", "state", "assist", "assist_mjd"
    others = (f"catalogue_{title}" if title in header else text_cell(title) for title in facts)
    return [(*header, *others), *map(cells, rows)]
