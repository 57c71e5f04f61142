"""The report's tables and curves as CSV. legs.csv has its events, assists and geometry at each event."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.astro.dates import iso_date
from engine.formats.geometry import tour_geometry
from engine.formats.legs import engines_along
from engine.formats.points import POINT_HEADER, point_cells
from engine.formats.reported import Reported
from engine.formats.review import tour_review
from engine.formats.solution import verified_parts
from engine.formats.table import csv_text, fixed, text_cell
from engine.formats.timeline import timeline
from engine.problem.problem import Problem
from engine.problem.tour import MASS, MJD, POSITION, THRUST, Tour

Lines = Iterator[Sequence[object]]
PERIOD = "launch_period.csv"


def _timeline(problem: Problem, tour: Tour) -> Lines:
    yield "phase", "event", "body", "date", "mjd", "day", "mass_kg", "remark"
    for each in timeline(problem, tour):
        figures = (
            fixed(value, 3) for value in (each.mjd, each.mjd - tour.itinerary.launch_mjd, each.mass_kg)
        )
        yield (
            each.phase,
            each.event,
            text_cell(problem.catalogue.label(each.body)),
            iso_date(each.mjd),
            *figures,
            each.remark,
        )


def _budget(problem: Problem, tour: Tour) -> Lines:
    yield "item", "mass_kg", "hours"
    budget = tour_review(problem, tour).budget
    for name, kg in budget.lines.items():
        yield name.lstrip("− "), fixed(kg, 3), ""
    for name, use in budget.engine_lines.items():
        yield f"{name}: throughput", fixed(use.throughput_kg, 3), fixed(use.hours, 1)


def _limits(problem: Problem, tour: Tour) -> Lines:
    yield "limit", "key", "unit", "least", "most", "this_tour", "binds"
    for each in tour_review(problem, tour).limits:
        bounds = (fixed(each.bound, 4), "") if each.is_least else ("", fixed(each.bound, 4))
        yield each.name, each.key, each.unit, *bounds, fixed(each.value, 4), "yes" if each.binds else "no"


def _conjunctions(problem: Problem, tour: Tour) -> Lines:
    yield "first_date", "last_date", "days", "least_deg", "side", "holds"
    for each in tour_review(problem, tour).conjunctions:
        figures = fixed(each.days, 1), fixed(each.least_deg, 3)
        yield iso_date(each.first_mjd), iso_date(each.last_mjd), *figures, each.side, text_cell(each.holds)


def _history(problem: Problem, tour: Tour) -> Lines:
    rows, seen = np.vstack(verified_parts(tour)[0].phases), tour_geometry(problem, tour)
    engines = engines_along(problem, rows, rows[0, MJD])
    curves = {
        "mjd": rows[:, MJD],
        **dict(
            zip(("x_au", "y_au", "z_au"), rows[:, POSITION].T / problem.scenario.constants.au_km, strict=True)
        ),
        "mass_kg": rows[:, MASS],
        "thrust_n": np.linalg.norm(rows[:, THRUST], axis=1),
        "thrust_limit_n": engines.limit_n,
        "power_kw": engines.power_kw,
        **{
            name: getattr(seen, name)
            for name in ("sun_au", "earth_au", "light_minutes", "elongation_deg", "thrust_sun_deg")
        },
    }
    yield "date", *curves
    for row in np.column_stack(list(curves.values())).tolist():
        yield iso_date(row[0]), *("" if value != value else f"{value:.9g}" for value in row)


TABLES = {
    "timeline.csv": _timeline,
    "mass_budget.csv": _budget,
    "limits.csv": _limits,
    "conjunctions.csv": _conjunctions,
    "history.csv": _history,
}


def table_texts(reported: Reported) -> dict[str, str]:
    """By the names of their files."""
    texts = {name: csv_text(lines(reported.problem, reported.tour)) for name, lines in TABLES.items()}
    if reported.period:
        texts[PERIOD] = csv_text(
            [POINT_HEADER, *(point_cells(reported.problem, each) for each in reported.period)]
        )
    return texts
