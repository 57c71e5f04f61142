"""The report of a tour, as PDF: for a proposal, or with all that the competition asked for."""

import io
from typing import Any

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, SimpleDocTemplate, Table

from engine.astro.dates import iso_date
from engine.formats import report_figures
from engine.formats.assists import B_PLANE_TEXT, tour_assists
from engine.formats.geometry import COAST_FRACTION
from engine.formats.legs import Leg, legs
from engine.formats.report_blocks import (
    BODY,
    CAPTION,
    CELL,
    FONT,
    HEADING,
    LONGEST_WARNING,
    MARGIN,
    TITLE,
    WARNING,
    WIDTH,
    facts_table,
    paragraph,
    register_fonts,
    short,
    table,
)
from engine.formats.report_proposal import period_pages, proposal_facts, timeline_pages
from engine.formats.report_review import review_pages
from engine.formats.report_rules import rule_facts
from engine.formats.report_trajectory import MOST_NAMED, ecliptic
from engine.formats.reported import PROPOSAL, Reported, report_kind
from engine.formats.review import tour_review
from engine.formats.scenario_titles import is_scored, scenario_title
from engine.formats.solution import verified_parts
from engine.formats.totals import tour_totals
from engine.formats.trust import tour_trust
from engine.problem.locks import is_held
from engine.problem.planets import by_way_of, is_planet
from engine.problem.plausibility import fault_warnings
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS
from engine.problem.tour import Tour, Verdict


def report_bytes(reported: Reported, kind: str | None = None) -> bytes:
    """Of the `kind` "competition" or "proposal"; by default, as suits the scenario."""
    register_fonts()
    problem, tour, is_proposal = (
        reported.problem,
        reported.tour,
        report_kind(reported.problem, kind) == PROPOSAL,
    )
    (_, verdict), name, tour_legs = (
        verified_parts(tour),
        short(scenario_title(problem.scenario)),
        legs(problem, tour),
    )
    scored = not is_proposal or is_scored(problem)
    warnings = *tour_trust(problem, tour).warnings, *tour_review(problem, tour).warnings
    if is_proposal:
        title, facts = name, proposal_facts(reported, tour_legs, scored)
        warnings = (
            *filter(None, [tour_totals(problem, tour).warning]),
            *warnings,
            *fault_warnings(problem.scenario),
        )
        events = [*timeline_pages(problem, tour), *period_pages(reported)]
    else:
        title = f"{name}: J = {verdict.score:g} in {verdict.itinerary.flight_days:.2f} days"
        facts, events = (
            _summary(problem, tour, verdict, tour_legs),
            _events_pages(problem, verdict, tour_legs),
        )
    story = [
        paragraph(title, TITLE),
        facts_table(facts | _provenance(reported, verdict)),
        *([paragraph("Warnings", HEADING)] if warnings or is_proposal else []),
        *(paragraph(text[:LONGEST_WARNING], WARNING) for text in warnings),
        *(
            [paragraph("None of the tool's checks warns of this tour.", BODY)]
            if is_proposal and not warnings
            else []
        ),
        _trajectory(problem, tour, is_proposal, (125 if warnings or is_proposal else 160) * mm),
        CondPageBreak(90 * mm),
        *events,
        *_assists(problem, tour),
        KeepTogether(
            [paragraph("Mass and thrust", HEADING), report_figures.history(problem, tour, WIDTH, 80 * mm)]
        ),
        *review_pages(problem, tour, tour_legs),
        KeepTogether(
            [
                paragraph("Assumptions" if is_proposal else "Rules", HEADING),
                facts_table(rule_facts(problem, scored)),
            ]
        ),
    ]

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(FONT, 7)
        canvas.setFillColor(colors.dimgrey)
        canvas.drawCentredString(A4[0] / 2, 9 * mm, f"Page {document.page}")

    stream = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    document = SimpleDocTemplate(stream, pagesize=A4, title=title, author="", creator="gtoc5", **margins)
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return stream.getvalue()


def _trajectory(problem: Problem, tour: Tour, named: bool, height: float) -> Flowable:
    caption = "J2000 heliocentric ecliptic frame, from the north."
    if not (named := named and len(tour.itinerary.events) <= MOST_NAMED):
        caption += " Events have their phase's number."
    picture = ecliptic(problem, tour, named, WIDTH, height)
    return KeepTogether(
        [paragraph("Trajectory on the ecliptic plane", HEADING), picture, paragraph(caption, CAPTION)]
    )


def _provenance(reported: Reported, verdict: Verdict) -> dict[str, str]:
    problem, tour = reported.problem, reported.tour
    method = f"{reported.found_by}, then low-thrust optimisation of the whole tour."
    method += " Some dates were held." if is_held(tour.itinerary) else ""
    method = method if reported.found_by else f"Source: {short(tour.method)}."
    return {
        "Limits": tour_review(problem, tour).binding_text.replace("Limits that bind", "These bind"),
        "Sky": tour_trust(problem, tour).text[:LONGEST_WARNING],
        "Method": f"{method} {tour.note[:LONGEST_WARNING]}",
        "Verification": "Passed. Each phase was flown again from its daily thrust by an integrator that "
        f"shares no code with the optimiser; the largest miss is "
        f"{max(met.miss_km for met in verdict.encounters):.3g} km.",
    }


def _events_pages(problem: Problem, verdict: Verdict, tour_legs: list[Leg]) -> list[Flowable]:
    caption = (
        "Dates are TDB. Miss and speed are relative to the body, as the verifier measured them. Thrust "
        f"is the time in the leg above {COAST_FRACTION:.0%} of the limit. Stay is the time at the "
        "asteroid that the leg leaves, until thrust begins."
    )
    return [paragraph("Events", HEADING), _events(problem, verdict, tour_legs), paragraph(caption, CAPTION)]


def _summary(problem: Problem, tour: Tour, verdict: Verdict, tour_legs: list[Leg]) -> dict[str, str]:
    itinerary = verdict.itinerary
    visits, passes = len(itinerary.visited), len(itinerary.flybys)
    delayed = sum(leg.delayed for leg in tour_legs)
    flybys = f" and {passes} fly-by{'s' * (passes != 1)}" if not problem.events.flyby.refusal else ""
    names = [short(problem.catalogue.label(body)).replace(" ", "\xa0") for body in itinerary.asteroids]
    days, totals = itinerary.flight_days, tour_totals(problem, tour)
    home = f": the return, with v∞ = {verdict.encounters[-1].speed_km_s:.4f} km/s" * itinerary.returns
    home += f" and an entry at {speed:.3f} km/s" if (speed := tour_legs[-1].entry_km_s) else ""
    return {
        "Score": f"J = {verdict.score:g}, for {visits} rendezvous{flybys}"
        + (f" ({delayed} delayed)" if delayed else ""),
        "Launch": f"{_date(itinerary.launch_mjd)}, with v∞ = {verdict.encounters[0].speed_km_s:.4f} km/s",
        "Last event": _date(itinerary.events[-1].mjd) + home,
        "Flight time": f"{days:.2f} days ({days / YEAR_DAYS:.2f} years), "
        f"with {sum(leg.thrust_days or 0 for leg in tour_legs):.0f} days of thrust",
        "Totals": f"{totals.text}. {totals.warning}",
        "Final mass": f"{itinerary.final_mass_kg:.2f} kg"
        + (" after the last drop" if problem.events.dropped_kg(itinerary.route) else ""),
        "Asteroids": ", ".join(names[:40]) + (f", and {len(names) - 40} more" if len(names) > 40 else ""),
        **({"Assists": by_way_of(itinerary.planets).replace("by", "By", 1)} if itinerary.planets else {}),
    }


def _assists(problem: Problem, tour: Tour) -> list[Flowable]:
    widths_mm = {"Phase": 9, "Planet": 0, "Date": 18, "v∞\n(km/s)": 16, "Altitude\n(km)": 22, "Turn\n(°)": 14}
    widths_mm |= {"B·T\n(km)": 22, "B·R\n(km)": 22, "Worth\n(km/s)": 16}
    rows = [
        [
            *(each.phase, each.planet, iso_date(each.mjd), f"{each.speed_km_s:.3f}"),
            *(f"{each.altitude_km:,.0f}", f"{each.turn_deg:.2f}"),
            *(f"{each.b_dot_t_km:z,.0f}", f"{each.b_dot_r_km:z,.0f}", f"{each.delta_v_km_s:.3f}"),
        ]
        for each in tour_assists(problem, tour)
    ]
    caption = f"An assist is a point, with no sphere of influence. It is worth its ΔV. {B_PLANE_TEXT}"
    parts = [paragraph("Gravity assists", HEADING), table(widths_mm, rows, (1,)), paragraph(caption, CAPTION)]
    return [KeepTogether(parts)] if rows else []


def _events(problem: Problem, verdict: Verdict, tour_legs: list[Leg]) -> Table:
    widths_mm = {
        "Phase": 9,
        "Event": 20,
        "Id": 16,
        "Body": 0,
        "Date": 16,
        "MJD": 15,
        "Mass on\narrival (kg)": 16,
        "After the\ndrop (kg)": 14,
        "Leg\n(d)": 11,
        "Stay\n(d)": 9,
        "Thrust\n(d)": 11,
        "Miss\n(km)": 10,
        "Speed\n(km/s)": 12,
    }
    rows: list[list[Any]] = []
    for event, met, leg in zip(verdict.itinerary.events, verdict.encounters, [None, *tour_legs], strict=True):
        rows.append(
            [
                leg.phase if leg else "",
                leg.event_text if leg else event.kind.words.noun,
                "" if is_planet(event.body) else event.body,
                paragraph(short(problem.catalogue.label(event.body)), CELL),
                iso_date(event.mjd),
                f"{event.mjd:.3f}",
                f"{leg.end_mass_kg:.2f}" if leg else "",
                f"{event.mass_kg:.2f}",
                f"{leg.days:.2f}" if leg else "",
                f"{leg.stay_days:.0f}" if leg and leg.stay_days is not None else "",
                f"{leg.thrust_days:.1f}" if leg else "",
                f"{met.miss_km:.1f}",
                f"{met.speed_km_s:.4f}",
            ]
        )
    return table(widths_mm, rows, left=(1, 3))


def _date(mjd: float) -> str:
    return f"{iso_date(mjd)} (MJD {mjd:.3f})"
