"""Several verified tours side by side: a table of them, and a folder with each one's files."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from engine.astro.dates import iso_date
from engine.errors import UserError
from engine.formats.atomic import write_text
from engine.formats.itinerary import write_itinerary
from engine.formats.legs import departure
from engine.formats.solution import write_solution
from engine.formats.table import csv_text, fixed, text_cell
from engine.problem.problem import Problem
from engine.problem.tour import Tour

POINT_HEADER = (
    "score",
    "launch_mjd",
    "launch_date",
    "flight_days",
    "final_mass_kg",
    "launch_mass_kg",
    "c3_km2_s2",
    "declination_deg",
)
_FIRST = 5  # of those stand before the solution and the note


def remove_points(folder: Path, name: str) -> None:
    """Only the files that a table of points has."""
    with contextlib.suppress(OSError):
        (folder / f"{name}.csv").unlink(missing_ok=True)
        for pattern in ("[0-9]*-solution.txt", "[0-9]*-itinerary.csv", "[0-9]*-scenario.toml"):
            for path in (folder / name).glob(pattern):
                path.unlink()
        (folder / name).rmdir()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"cannot make the folder {folder}: {error.strerror}") from error


def point_cells(problem: Problem, tour: Tour) -> list[str]:
    """Under `POINT_HEADER`."""
    itinerary, (c3, declination) = tour.itinerary, departure(problem, tour)
    figures = itinerary.flight_days, itinerary.final_mass_kg, itinerary.events[0].mass_kg, c3, declination
    launch = fixed(itinerary.launch_mjd, 3), iso_date(itinerary.launch_mjd)
    return [f"{tour.score:g}", *launch, *(fixed(each, 3) for each in figures)]


def write_point(folder: Path, stem: str, problem: Problem, tour: Tour) -> None:
    write_solution(folder / f"{stem}-solution.txt", problem, tour)
    write_itinerary(folder / f"{stem}-itinerary.csv", problem, tour.itinerary)


def write_points(folder: Path, name: str, problem: Problem, tours: Sequence[Tour], first: int = 0) -> None:
    """As NAME.csv and NAME/. The files of the tours before `first` are there already."""
    make_folder(folder / name)
    rows: list[Sequence[object]] = [
        ["point", *POINT_HEADER[:_FIRST], "solution", "note", "assists", *POINT_HEADER[_FIRST:]]
    ]
    for number, tour in enumerate(tours, 1):
        stem, cells = f"{name}/{number:02}", point_cells(problem, tour)
        if number > first:
            write_point(folder, stem, problem, tour)
        planets = " ".join(map(problem.catalogue.name, tour.itinerary.planets))
        rows.append(
            [number, *cells[:_FIRST], f"{stem}-solution.txt", text_cell(tour.note), planets, *cells[_FIRST:]]
        )
    write_text(folder / f"{name}.csv", csv_text(rows))
