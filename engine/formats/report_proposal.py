"""The parts of the report that a proposal needs: the mission in brief, its timeline, its launch period."""

from typing import Any

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, Spacer

from engine.astro.dates import iso_date
from engine.formats import hardware, report_figures
from engine.formats.legs import Leg, departure
from engine.formats.report_blocks import BODY, CAPTION, CELL, HEADING, WIDTH, paragraph, short, table
from engine.formats.reported import Reported
from engine.formats.review import tour_review
from engine.formats.table import fixed
from engine.formats.timeline import stay_days, timeline
from engine.formats.totals import tour_totals
from engine.problem.planets import by_way_of
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS
from engine.problem.tour import Tour

_DESCRIBED, _LISTED = 4, 40  # targets


def _targets(problem: Problem, bodies: tuple[int, ...]) -> str:
    catalogue = problem.catalogue
    if len(bodies) > _DESCRIBED:
        more = f", and {len(bodies) - _LISTED} more" if len(bodies) > _LISTED else ""
        return (
            f"{len(bodies)}: "
            + ", ".join(short(catalogue.short_label(body)) for body in bodies[:_LISTED])
            + more
        )
    facts = {short(catalogue.label(body)): short(catalogue.facts_text(body)) for body in bodies}
    text = "; ".join(f"{name}: {known}" if known else name for name, known in facts.items())
    return text + (". A size with ≈ is estimated from H." if "≈" in text else "")


def _spacecraft(problem: Problem) -> str:
    scenario, parts = problem.scenario, [problem.propulsion.text]
    if (engine := scenario.thruster) and scenario.power:
        name = hardware.model_name("thruster", engine) or "engine of its own figures"
        parts = [f"{engine.count} × {name}", f"{scenario.power.array_kw:g} kW of arrays"]
    if launcher := scenario.launcher:
        parts.append(
            f"launched on {hardware.model_name('launcher', launcher) or 'a launcher of its own figures'}"
        )
    return "; ".join(parts)


def proposal_facts(reported: Reported, legs: list[Leg], scored: bool) -> dict[str, str]:
    problem, tour, itinerary = reported.problem, reported.tour, reported.tour.itinerary
    totals, budget, days = (
        tour_totals(problem, tour),
        tour_review(problem, tour).budget,
        itinerary.flight_days,
    )
    stays = [f"{stay:.0f}" for leg in legs if (stay := stay_days(leg))]
    launch, *_, last = timeline(problem, tour)
    entry = f"; entry at {speed:.2f} km/s" if (speed := legs[-1].entry_km_s) else ""
    ending = f"{iso_date(last.mjd)}, after {days:.0f} days ({days / YEAR_DAYS:.2f} years){entry}"
    floor = "the least final mass" + (" and the propellant margin" if budget.propellant_margin_kg else "")
    facts = {
        "Targets" if itinerary.asteroids[1:] else "Target": _targets(problem, itinerary.asteroids),
        "Score": f"J = {tour.score:g}" if scored else "",
        "Spacecraft": _spacecraft(problem),
        "Launch": f"{iso_date(launch.mjd)}, {budget.launched_kg:.1f} kg, {launch.remark}",
        "Assists": by_way_of(itinerary.planets).replace("by", "By", 1) if itinerary.planets else "",
        "Stays" if stays[1:] else "Stay": f"{', '.join(stays)} days" if 0 < len(stays) <= 12 else "",
        "Return" if itinerary.returns else "Last arrival": ending,
        "Final mass": f"{itinerary.final_mass_kg:.1f} kg: {budget.left_over_kg:z.1f} kg over {floor}",
        "Propulsion": f"{totals.propellant_kg:.1f} kg of propellant, ΔV {totals.delta_v_km_s:.2f} km/s, "
        f"{totals.engine_hours:,.0f} engine hours",
    }
    return {label: text for label, text in facts.items() if text}


def timeline_pages(problem: Problem, tour: Tour) -> list[Flowable]:
    rows: list[list[Any]] = [
        [
            each.phase or "",
            each.event,
            paragraph(short(problem.catalogue.short_label(each.body)), CELL),
            iso_date(each.mjd),
            f"{each.mjd - tour.itinerary.launch_mjd:.0f}",
            fixed(each.mass_kg, 1),
            paragraph(each.remark, CELL),
        ]
        for each in timeline(problem, tour)
    ]
    widths_mm = {"Phase": 10, "Event": 20, "Body": 30, "Date": 17, "Day": 10, "Mass (kg)": 15, "": 0}
    caption = (
        "Dates are TDB. Thrust and propellant are those since the event before. A stay lasts until thrust "
        "begins."
    )
    return [
        KeepTogether([paragraph("Timeline", HEADING), report_figures.phases(problem, tour, WIDTH, 32 * mm)]),
        Spacer(0, 2 * mm),
        table(widths_mm, rows, left=(1, 2, 6)),
        paragraph(caption, CAPTION),
    ]


def period_pages(reported: Reported) -> list[Flowable]:
    problem, heading = reported.problem, paragraph("Launch period", HEADING)
    if not (tours := reported.period):
        opens, closes = map(iso_date, problem.launch.window_mjd)
        text = f"The scenario fixes the launch on {opens}."
        if opens != closes:
            text = (
                f"Not studied: every figure here is for this one launch, within a window of {opens} to "
                f"{closes}. To add it, run Launch period before the export, or give --launch-period."
            )
        return [KeepTogether([heading, paragraph(text, BODY)])]
    rows, points = [], []
    for tour in tours:
        flown, (c3, declination), budget = (
            tour.itinerary,
            departure(problem, tour),
            tour_review(problem, tour).budget,
        )
        points.append((flown.launch_mjd, flown.final_mass_kg, c3, declination))
        masses = budget.launched_kg, flown.final_mass_kg, budget.left_over_kg
        figures = fixed(c3, 2), fixed(declination, 1), *(fixed(kg, 1) for kg in masses)
        rows.append([iso_date(flown.launch_mjd), *figures, iso_date(flown.events[-1].mjd)])
    titles = (
        "Launch",
        "C3\n(km²/s²)",
        "Declination\n(°)",
        "Launched\n(kg)",
        "Final mass\n(kg)",
        "Left over\n(kg)",
        "Last event",
    )
    caption = (
        "Each date has its own verified trajectory, flown for most mass. Dates between them were not tried, "
        "and a date with no flight found is left out. Dashed: this report's launch."
    )
    picture = report_figures.launch_period(points, reported.tour.itinerary.launch_mjd, WIDTH, 60 * mm)
    return [
        KeepTogether([heading, picture]),
        table(dict.fromkeys(titles, 22), rows, (0,)),
        paragraph(caption, CAPTION),
    ]
