"""Several verified tours side by side: a table of them, and a folder with each one's files."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from engine.astro.dates import iso_date
from engine.errors import UserError
from engine.formats.atomic import write_text
from engine.formats.itinerary import write_itinerary
from engine.formats.solution import write_solution
from engine.formats.table import csv_text, fixed, text_cell
from engine.problem.problem import Problem
from engine.problem.tour import Tour

_HEADER = "point score launch_mjd launch_date flight_days final_mass_kg solution note assists"


def remove_points(folder: Path, name: str) -> None:
    """Only the files that `write_points` makes."""
    with contextlib.suppress(OSError):
        (folder / f"{name}.csv").unlink(missing_ok=True)
        for pattern in ("[0-9]*-solution.txt", "[0-9]*-itinerary.csv"):
            for path in (folder / name).glob(pattern):
                path.unlink()
        (folder / name).rmdir()


def write_points(folder: Path, name: str, problem: Problem, tours: Sequence[Tour], first: int = 0) -> None:
    """As NAME.csv and NAME/. The files of the tours before `first` are there already."""
    try:
        (folder / name).mkdir(exist_ok=True)
    except OSError as error:
        raise UserError(f"cannot make the folder {folder / name}: {error.strerror}") from error
    rows: list[Sequence[object]] = [_HEADER.split()]
    for number, tour in enumerate(tours, 1):
        itinerary, solution = tour.itinerary, f"{name}/{number:02}-solution.txt"
        if number > first:
            write_solution(folder / solution, problem, tour)
            write_itinerary(folder / name / f"{number:02}-itinerary.csv", problem, itinerary)
        launch = fixed(itinerary.launch_mjd, 3), iso_date(itinerary.launch_mjd)[:10]
        figures = fixed(itinerary.flight_days, 3), fixed(itinerary.final_mass_kg, 3)
        planets = " ".join(map(problem.catalogue.name, itinerary.planets))
        rows.append((number, f"{tour.score:g}", *launch, *figures, solution, text_cell(tour.note), planets))
    write_text(folder / f"{name}.csv", csv_text(rows))
