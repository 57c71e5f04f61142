"""The report's pages for a review: the mass budget, the limits, and the geometry."""

from typing import Any

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, Spacer

from engine.astro.dates import iso_date
from engine.formats import report_figures
from engine.formats.conjunctions import CONJUNCTION_DEG
from engine.formats.geometry import ENTRY_ALTITUDE_KM, Sighting, tour_geometry
from engine.formats.legs import Leg
from engine.formats.report_blocks import CAPTION, CELL, HEADING, WIDTH, paragraph, short, table
from engine.formats.review import Review, tour_review
from engine.formats.table import fixed
from engine.problem.problem import Problem
from engine.problem.tour import Tour


def review_pages(problem: Problem, tour: Tour, legs: list[Leg]) -> list[Flowable]:
    review, seen = tour_review(problem, tour), tour_geometry(problem, tour)
    figure = report_figures.geometry(seen, review.conjunctions, WIDTH, 90 * mm)
    return [
        KeepTogether([paragraph("Mass budget", HEADING), *_budget(review)]),
        KeepTogether([paragraph("Limits", HEADING), _limits(review)]),
        KeepTogether([paragraph("Geometry", HEADING), figure]),
        *_sightings(problem, legs),
        KeepTogether([paragraph("Solar conjunctions", HEADING), *_conjunctions(review)]),
    ]


def _budget(review: Review) -> list[Flowable]:
    masses = [[name, f"{kg:z.2f}"] for name, kg in review.budget.lines.items()]
    uses = [
        [name, f"{use.throughput_kg:.1f}", f"{use.hours:,.0f}"]
        for name, use in review.budget.engine_lines.items()
    ]
    return [
        table({"Item": 40, "Mass (kg)": 22}, masses, (0,)),
        Spacer(0, 3 * mm),
        table({"Engine": 40, "Throughput (kg)": 26, "Hours": 18}, uses, (0,)),
    ]


def _limits(review: Review) -> Flowable:
    rows = [
        [c.name, c.key, c.bound_text, c.figure(c.value), "binds" if c.binds else ""] for c in review.limits
    ]
    return table({"Limit": 40, "Key": 36, "Allowed": 28, "This tour": 28, "": 14}, rows, (0, 1))


def _cells(seen: Sighting) -> list[str]:
    figures = seen.sun_au, seen.earth_au, seen.light_minutes, seen.elongation_deg, seen.thrust_sun_deg
    return [iso_date(seen.mjd), *map(fixed, figures, (3, 3, 1, 1, 0))]


def _sightings(problem: Problem, legs: list[Leg]) -> list[Flowable]:
    rows: list[list[Any]] = []
    for leg in legs:
        if leg.departure and problem.events.stay_days:
            rows.append(
                [leg.phase, "departure", paragraph(short(leg.start_label), CELL), *_cells(leg.departure)]
            )
        rows.append([leg.phase, leg.event_text, paragraph(short(leg.end_label), CELL), *_cells(leg.arrival)])
    widths_mm = {"Phase": 9, "Event": 22, "Body": 0, "Date": 17, "From the\nSun (AU)": 16}
    widths_mm |= {
        "From the\nEarth (AU)": 16,
        "Light time\n(min)": 16,
        "Sun-Earth-\ncraft (°)": 17,
        "Thrust to\nSun (°)": 15,
    }
    caption = "Light time is one way. The thrust is that of the day before an event, or after a departure."
    if speed := legs[-1].entry_km_s:
        caption += (
            f" The return enters at {speed:.3f} km/s: inertial, at an altitude of {ENTRY_ALTITUDE_KM:g} km."
        )
    return [table(widths_mm, rows, (1, 2)), paragraph(caption, CAPTION)]


def _conjunctions(review: Review) -> list[Flowable]:
    within = f"within {CONJUNCTION_DEG:g}° of the Sun, as seen from the Earth"
    if not review.conjunctions:
        return [paragraph(f"The spacecraft is never {within}.", CAPTION)]
    rows = [
        [
            iso_date(c.first_mjd),
            iso_date(c.last_mjd),
            f"{c.days:.0f}",
            f"{c.least_deg:.2f}",
            c.side,
            paragraph(short(c.holds), CELL),
        ]
        for c in review.conjunctions
    ]
    widths_mm = {"From": 18, "To": 18, "Days": 12, "Least (°)": 15, "Side": 16, "Holds": 0}
    return [table(widths_mm, rows, (0, 1, 4, 5)), paragraph(f"The spacecraft is then {within}.", CAPTION)]
