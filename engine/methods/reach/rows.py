"""The rows of a survey of reach, and their file. Every figure is an estimate."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Records
from engine.astro.dates import iso_date
from engine.context import Message
from engine.formats.atomic import AnyPath, write_text
from engine.formats.table import csv_text, fixed, text_cell
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

# Where no way was found the figures are NaN, but for `lacking_kg` if one was only too light.
FIGURES = ("launch_mjd", "flight_days", "final_mass_kg", "launch_mass_kg", "arrival_mjd", "lacking_kg")
REACH_ROW = np.dtype([("id", "i8"), *((name, "f8") for name in FIGURES)])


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


def joined(parts: Iterable[Records]) -> Records:
    """In order of id."""
    rows = np.concatenate([np.zeros(0, REACH_ROW), *parts])
    return rows[np.argsort(rows["id"], kind="stable")]


def to_lists(rows: Records) -> list[list[float | None]]:
    """As JSON data."""
    return [[None if math.isnan(each) else round(each, 4) for each in row] for row in rows.tolist()]


def from_lists(lists: Iterable[Sequence[float | None]]) -> Records:
    return np.array([tuple(math.nan if each is None else each for each in row) for row in lists], REACH_ROW)


def itinerary_of(problem: Problem, row: np.void) -> Itinerary | None:
    body, launch_mjd, days, final_kg, launch_kg, arrival_mjd, _ = row.tolist()
    if math.isnan(days):
        return None
    returns, launch = problem.events.returns, problem.launch.start(launch_mjd, launch_kg)
    outbound = launch.meeting(body, arrival_mjd, None if returns else final_kg)
    return outbound.returning(launch_mjd + days, final_kg) if returns else outbound


def reach_of(problem: Problem, row: np.void) -> Reach:
    body, *figures = (None if math.isnan(each) else each for each in row.tolist())
    fields = dict(zip(FIGURES, figures, strict=True))
    return Reach(
        int(row["id"]), problem.catalogue.name(body or 0), **fields, itinerary=itinerary_of(problem, row)
    )


def write_reach(path: AnyPath, problem: Problem, rows: Records) -> None:
    def cells(body: int, *figures: float) -> tuple[object, ...]:
        found = not math.isnan(figures[0])
        numbers = (fixed(None if math.isnan(each) else each, 3) for each in figures)
        date, state = (iso_date(figures[0])[:10], "estimated") if found else ("", "none found")
        return body, text_cell(problem.catalogue.name(body)), *numbers, date, state

    header = "id", "name", *FIGURES, "launch_date", "state"
    write_text(path, csv_text([header]) + csv_text(cells(*row) for row in rows.tolist()))
