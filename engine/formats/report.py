"""The report of a tour, as PDF: all that the competition asked for in its summary."""

import io
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import KeepTogether, PageBreak, Paragraph, SimpleDocTemplate, Table

from engine.astro.dates import iso_date
from engine.formats import hardware, report_figures
from engine.formats.legs import COAST_FRACTION, Leg, legs
from engine.formats.scenario_titles import scenario_title
from engine.formats.solution import verified_parts
from engine.formats.text import one_line
from engine.formats.totals import tour_totals
from engine.formats.trust import tour_trust
from engine.problem.locks import is_held
from engine.problem.parameters import Parameters, Polynomial
from engine.problem.planets import is_planet
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS, Scenario
from engine.problem.tour import Tour, Verdict

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN - 12  # the frame has padding of its own
_LONGEST_TEXT, _LONGEST_WARNING = 120, 1500
_BODY = ParagraphStyle("body", fontName=FONT, fontSize=8.5, leading=12)
_WARNING = ParagraphStyle("warning", _BODY, textColor=colors.darkred, spaceAfter=3)
_CELL = ParagraphStyle("cell", _BODY, fontSize=6.8, leading=8.5)
_CAPTION = ParagraphStyle("caption", _BODY, fontSize=7.5, leading=10, textColor=colors.dimgrey, spaceBefore=4)
_HEADING = ParagraphStyle("heading", fontName=BOLD, fontSize=11, leading=14, spaceBefore=10, spaceAfter=4)
_TITLE = ParagraphStyle("title", _HEADING, fontSize=16, leading=21, spaceBefore=0, spaceAfter=8)


def report_bytes(problem: Problem, tour: Tour, found_by: str) -> bytes:
    trajectory, verdict = verified_parts(tour)
    _register_fonts()
    name = _short(scenario_title(problem.scenario))
    title = f"{name}: J = {verdict.score:g} in {verdict.itinerary.flight_days:.2f} days"
    tour_legs, trust = legs(problem, tour), tour_trust(problem, tour)
    story = [
        _text(title, _TITLE),
        _facts(_summary(problem, tour, verdict, tour_legs, found_by)),
        *([_text("Warnings", _HEADING)] if trust.warnings else []),
        *(_text(text[:_LONGEST_WARNING], _WARNING) for text in trust.warnings),
        KeepTogether(
            [
                _text("Trajectory on the ecliptic plane", _HEADING),
                report_figures.ecliptic(problem, trajectory, verdict.itinerary, WIDTH, 160 * mm),
                _text(
                    "J2000 heliocentric ecliptic frame, from the north. Events have their phase's number.",
                    _CAPTION,
                ),
            ]
        ),
        PageBreak(),
        _text("Events", _HEADING),
        _events(problem, verdict, tour_legs),
        _text(
            "Dates are TDB. Miss and speed are relative to the body, as the verifier measured them. Thrust "
            f"is the time in the leg above {COAST_FRACTION:.0%} of the limit. Stay is the time at the "
            "asteroid that the leg leaves, until thrust begins.",
            _CAPTION,
        ),
        KeepTogether(
            [_text("Mass and thrust", _HEADING), report_figures.history(problem, trajectory, WIDTH, 95 * mm)]
        ),
        KeepTogether([_text("Rules", _HEADING), _facts(_rules(problem))]),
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


def _summary(
    problem: Problem, tour: Tour, verdict: Verdict, tour_legs: list[Leg], found_by: str
) -> dict[str, str]:
    itinerary = verdict.itinerary
    visits, passes = len(itinerary.visited), len(itinerary.flybys)
    delayed = sum(leg.delayed for leg in tour_legs)
    flybys = f" and {passes} fly-by{'s' * (passes != 1)}" if problem.events.flybys else ""
    names = [_short(problem.catalogue.label(body)).replace(" ", "\xa0") for body in itinerary.asteroids]
    days, totals = itinerary.flight_days, tour_totals(problem, tour)
    home = f": the return, with v∞ = {verdict.encounters[-1].speed_km_s:.4f} km/s" * itinerary.returns
    dates = "some dates held" if is_held(tour.itinerary) else "free dates"
    return {
        "Score": f"J = {verdict.score:g}, for {visits} rendezvous{flybys}"
        + (f" ({delayed} delayed)" if delayed else ""),
        "Launch": f"{_date(itinerary.launch_mjd)}, with v∞ = {verdict.encounters[0].speed_km_s:.4f} km/s",
        "Last event": _date(itinerary.events[-1].mjd) + home,
        "Flight time": f"{days:.2f} days ({days / YEAR_DAYS:.2f} years), "
        f"with {sum(leg.thrust_days or 0 for leg in tour_legs):.0f} days of thrust",
        "Totals": f"{totals.text}. {totals.warning}",
        "Final mass": f"{itinerary.final_mass_kg:.2f} kg after the last drop",
        "Asteroids": ", ".join(names[:40]) + (f", and {len(names) - 40} more" if len(names) > 40 else ""),
        "Sky": tour_trust(problem, tour).text[:_LONGEST_WARNING],
        "Method": f"{found_by}, then low-thrust optimisation of the whole tour, with {dates}."
        if found_by
        else f"Source: {_short(tour.method)}.",
        "Verification": "Passed. Each phase was flown again from its daily thrust with pykep's Taylor "
        f"integrator; the largest miss is {max(met.miss_km for met in verdict.encounters):.3g} km.",
    }


def _rules(problem: Problem) -> dict[str, str]:
    scenario, catalogue = problem.scenario, problem.catalogue
    craft, launch, meet, flyby = scenario.spacecraft, problem.launch, scenario.rendezvous, scenario.flyby
    bonuses = [
        f"{_short(catalogue.label(body))} × {factor:g}" for body, factor in problem.scoring.bonuses.items()
    ]
    mission, home = scenario.mission, scenario.earth_return
    start = "" if is_planet(launch.body) else f"From {_short(catalogue.label(launch.body))}, "
    rules = {
        "Catalogue": f"{_short(catalogue.title)}, {len(catalogue):,} asteroids",
        "Spacecraft": f"{'Up to ' * launch.mass_is_free}{launch.mass_kg:g} kg at launch and "
        f"{problem.limits.least_kg:g} kg or more at the end; {problem.propulsion.text}"
        + (f", after a duty cycle of {craft.duty_cycle:g}" if craft.duty_cycle < 1 else ""),
        **_hardware(scenario),
        "Launch": f"{start}{' to '.join(map(iso_date, launch.window_mjd))}, "
        f"with v∞ up to {launch.most_km_s:g} km/s"
        + (f"; then no thrust for {mission.coast_days:g} days" if mission.coast_days else ""),
        "Flight time": f"Up to {problem.limits.most_days:g} days",
        "Objective": "Highest J, then "
        + ("most final mass" if mission.objective == "mass" else "least time"),
        "Rendezvous": f"Within {meet.distance_km:g} km and {meet.speed_km_s:g} km/s; "
        f"drops {meet.drop_kg:g} kg; scores {meet.points:g}"
        + (f"; stays {meet.stay_days:g} days or more" if meet.stay_days else ""),
        "Fly-by": f"Of an asteroid already met, within {flyby.distance_km:g} km, at "
        f"{flyby.speed_km_s:g} km/s or more; drops {flyby.drop_kg:g} kg; scores {flyby.points:g}"
        if flyby.enabled
        else "None",
        "Return": f"To within {home.distance_km:g} km of the Earth, at up to {home.speed_km_s:g} km/s, "
        f"with no thrust in the last {home.coast_days:g} days"
        if home.enabled
        else "",
        "Bonus": ", ".join(bonuses[:20]) + ", and more" * (len(bonuses) > 20) or "None",
        "Model": "The spacecraft feels the Sun alone; "
        + (
            "DE440's planets, and asteroids that feel them"
            if problem.bodies.real
            else "bodies on Kepler orbits"
        )
        + "; no gravity assists; "
        + ("power that falls as 1/r²" if scenario.thruster else "a constant thrust limit"),
    }
    return {label: text for label, text in rules.items() if text}


def _hardware(scenario: Scenario) -> dict[str, str]:
    def named(table: str, part: Parameters, figures: str) -> str:
        name = hardware.model_name(table, part)
        return f"{name}: {figures}. {hardware.source_text()}" if name else figures

    facts = {}
    if (engine := scenario.thruster) and (power := scenario.power):
        curves = (
            f"thrust {_polynomial(engine.thrust_mn, 'P')} mN; flow {_polynomial(engine.flow_mg_s, 'P')} mg/s"
        )
        each = f"each at P = {engine.least_kw:g} to {engine.most_kw:g} kW"
        facts["Engines"] = named("thruster", engine, f"up to {engine.count} at once, {each}; {curves}")
        facts["Power"] = (
            f"{power.array_kw:g} kW at 1 AU, losing {100 * power.decay_per_year:g}% a year; the bus draws "
            f"{power.bus_kw:g} kW; {100 * power.margin:g}% is held back"
        )
    if launcher := scenario.launcher:
        facts["Launcher"] = named("launcher", launcher, f"{_polynomial(launcher.mass_kg, 'C3')} kg")
    return facts


def _polynomial(terms: Polynomial, variable: str) -> str:
    powers = ["", f"·{variable}", *(f"·{variable}^{power}" for power in range(2, len(terms)))]
    return " + ".join(f"{term:.8g}{power}" for term, power in zip(terms, powers, strict=False)).replace(
        "+ -", "− "
    )


def _facts(facts: dict[str, str]) -> Table:
    rows = [[label, _text(text, _BODY)] for label, text in facts.items()]
    style = [
        ("FONT", (0, 0), (-1, -1), BOLD, _BODY.fontSize, _BODY.leading),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 1),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
    ]
    return Table(rows, colWidths=[26 * mm, WIDTH - 26 * mm], style=style)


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
    rows: list[list[Any]] = [list(widths_mm)]
    for event, met, leg in zip(verdict.itinerary.events, verdict.encounters, [None, *tour_legs], strict=True):
        rows.append(
            [
                leg.phase if leg else "",
                leg.event_text if leg else event.kind.words.noun,
                event.body or "",
                _text(_short(problem.catalogue.name(event.body)), _CELL),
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
    style = [
        ("FONT", (0, 0), (-1, -1), FONT, _CELL.fontSize, _CELL.leading),
        ("FONT", (0, 0), (-1, 0), BOLD, 6.2, _CELL.leading),
        *(("ALIGN", (column, 0), (column, -1), "RIGHT") for column in (0, 2, *range(4, len(widths_mm)))),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, colors.black),
        ("LINEBELOW", (0, -1), (-1, -1), 0.6, colors.black),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, colors.whitesmoke]),
        *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    rest = WIDTH - sum(widths_mm.values()) * mm
    return Table(rows, [width * mm or rest for width in widths_mm.values()], style=style, repeatRows=1)


def _text(text: str, style: ParagraphStyle) -> Paragraph:
    """Paragraphs take markup, and a name must stay text."""
    return Paragraph(escape(text), style)


def _short(text: str) -> str:
    text = one_line(text)
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


def _date(mjd: float) -> str:
    return f"{iso_date(mjd)} (MJD {mjd:.3f})"


def _register_fonts() -> None:
    """PDF's built-in fonts are Latin only. DejaVu Sans comes with Matplotlib."""
    for name in {FONT, BOLD} - set(pdfmetrics.getRegisteredFontNames()):
        pdfmetrics.registerFont(TTFont(name, Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")))
