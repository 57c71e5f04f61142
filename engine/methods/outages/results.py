"""What came of each outage, and their file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.astro.dates import iso_date
from engine.context import Message
from engine.formats.atomic import write_text
from engine.formats.points import make_folder
from engine.formats.solution import write_solution
from engine.formats.table import csv_text, fixed, text_cell
from engine.problem.problem import Problem
from engine.problem.tour import Tour

OUTAGES = "outages"  # the table and the folder
_HEADER = (
    "start_mjd",
    "extra_propellant_kg",
    "delay_days",
    "solution",
    "start_date",
    "days",
    "phase",
    "note",
)


@dataclass(frozen=True)
class Outage(Message):
    """Where no recovery was found, the figures and the tour are None, and the note says what was lacking."""

    start_mjd: float
    days: int
    phase: int  # from 1
    extra_propellant_kg: float | None
    delay_days: float | None  # of the last event
    note: str
    tour: Tour | None = None  # verified, from the launch to the end

    @property
    def is_recovered(self) -> bool:
        return self.delay_days is not None

    @property
    def text(self) -> str:
        when = f"{self.days} d off from {iso_date(self.start_mjd)}"
        if not self.is_recovered:
            return f"{when}: no recovery was found. {self.note}"
        return (
            f"{when}: {self.extra_propellant_kg:+z.2f} kg of propellant, {self.delay_days:+z.1f} d at the end"
        )


def worst_text(outages: Sequence[Outage]) -> str:
    """Those with no recovery; and of the others, the dearest and the latest."""
    lost, parts = [iso_date(each.start_mjd) for each in outages if not each.is_recovered], []
    if lost:
        dates = ", ".join(lost) if len(lost) <= 4 else f"{lost[0]}, {lost[1]} … {lost[-1]}"
        parts.append(f"Worst: no recovery was found for {len(lost)} of {len(outages)} outages ({dates}).")
    if recovered := [each for each in outages if each.is_recovered]:
        dearest = max(recovered, key=lambda each: each.extra_propellant_kg or 0.0)
        latest = max(recovered, key=lambda each: each.delay_days or 0.0)
        parts.append(f"{'Dearest recovery' if lost else 'Worst'}: {dearest.text}.")
        if latest is not dearest and (latest.delay_days or 0.0) >= 0.05:
            parts.append(f"Longest delay: {latest.text}.")
    return " ".join(parts)


def write_outages(folder: Path, problem: Problem, outages: Sequence[Outage], first: int = 0) -> None:
    """As outages.csv and outages/. The files of those before `first` are there already."""
    make_folder(folder / OUTAGES)
    rows: list[Sequence[object]] = [_HEADER]
    for number, each in enumerate(outages, 1):
        solution = f"{OUTAGES}/{number:02}-solution.txt" if each.tour else ""
        if each.tour and number > first:
            write_solution(folder / solution, problem, each.tour)
        figures = fixed(each.start_mjd, 6), fixed(each.extra_propellant_kg, 4), fixed(each.delay_days, 4)
        note = text_cell(each.note if each.is_recovered else f"No recovery was found. {each.note}")
        rows.append((*figures, solution, iso_date(each.start_mjd), each.days, each.phase, note))
    write_text(folder / f"{OUTAGES}.csv", csv_text(rows))
