"""The report of a tour, as PDF: all that the competition asked for in its summary."""

import io
from typing import Any

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, SimpleDocTemplate, Table

from engine.astro.dates import iso_date
from engine.formats import hardware, report_figures
from engine.formats.assists import B_PLANE_TEXT, tour_assists
from engine.formats.geometry import COAST_FRACTION
from engine.formats.legs import Leg, legs
from engine.formats.report_blocks import (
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
from engine.formats.report_review import review_pages
from engine.formats.review import tour_review
from engine.formats.scenario_titles import scenario_title
from engine.formats.solution import verified_parts
from engine.formats.totals import tour_totals
from engine.formats.trust import tour_trust
from engine.problem.locks import is_held
from engine.problem.margins import stated_limits
from engine.problem.parameters import Parameters, Polynomial
from engine.problem.planets import by_way_of, is_planet
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS, Scenario
from engine.problem.tour import Tour, Verdict


def report_bytes(problem: Problem, tour: Tour, found_by: str) -> bytes:
    trajectory, verdict = verified_parts(tour)
    register_fonts()
    name = short(scenario_title(problem.scenario))
    title = f"{name}: J = {verdict.score:g} in {verdict.itinerary.flight_days:.2f} days"
    tour_legs = legs(problem, tour)
    warnings = *tour_trust(problem, tour).warnings, *tour_review(problem, tour).warnings
    story = [
        paragraph(title, TITLE),
        facts_table(_summary(problem, tour, verdict, tour_legs, found_by)),
        *([paragraph("Warnings", HEADING)] if warnings else []),
        *(paragraph(text[:LONGEST_WARNING], WARNING) for text in warnings),
        KeepTogether(
            [
                paragraph("Trajectory on the ecliptic plane", HEADING),
                report_figures.ecliptic(
                    problem, trajectory, verdict.itinerary, WIDTH, (125 if warnings else 160) * mm
                ),
                paragraph(
                    "J2000 heliocentric ecliptic frame, from the north. Events have their phase's number.",
                    CAPTION,
                ),
            ]
        ),
        CondPageBreak(90 * mm),
        paragraph("Events", HEADING),
        _events(problem, verdict, tour_legs),
        paragraph(
            "Dates are TDB. Miss and speed are relative to the body, as the verifier measured them. Thrust "
            f"is the time in the leg above {COAST_FRACTION:.0%} of the limit. Stay is the time at the "
            "asteroid that the leg leaves, until thrust begins.",
            CAPTION,
        ),
        *_assists(problem, tour),
        KeepTogether(
            [
                paragraph("Mass and thrust", HEADING),
                report_figures.history(problem, trajectory, WIDTH, 95 * mm),
            ]
        ),
        *review_pages(problem, tour, tour_legs),
        KeepTogether([paragraph("Rules", HEADING), facts_table(_rules(problem))]),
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
    flybys = f" and {passes} fly-by{'s' * (passes != 1)}" if not problem.events.flyby.refusal else ""
    names = [short(problem.catalogue.label(body)).replace(" ", "\xa0") for body in itinerary.asteroids]
    days, totals = itinerary.flight_days, tour_totals(problem, tour)
    home = f": the return, with v∞ = {verdict.encounters[-1].speed_km_s:.4f} km/s" * itinerary.returns
    home += f" and an entry at {speed:.3f} km/s" if (speed := tour_legs[-1].entry_km_s) else ""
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
        "Limits": tour_review(problem, tour).binding_text,
        "Asteroids": ", ".join(names[:40]) + (f", and {len(names) - 40} more" if len(names) > 40 else ""),
        **({"Assists": by_way_of(itinerary.planets).replace("by", "By", 1)} if itinerary.planets else {}),
        "Sky": tour_trust(problem, tour).text[:LONGEST_WARNING],
        "Method": f"{found_by}, then low-thrust optimisation of the whole tour, with {dates}."
        if found_by
        else f"Source: {short(tour.method)}.",
        "Verification": "Passed. Each phase was flown again from its daily thrust with pykep's Taylor "
        f"integrator; the largest miss is {max(met.miss_km for met in verdict.encounters):.3g} km.",
    }


def _rules(problem: Problem) -> dict[str, str]:
    scenario, catalogue = problem.scenario, problem.catalogue
    craft, launch, meet, flyby = scenario.spacecraft, problem.launch, scenario.rendezvous, scenario.flyby
    bonuses = [
        f"{short(catalogue.label(body))} × {factor:g}" for body, factor in problem.scoring.bonuses.items()
    ]
    mission, home = scenario.mission, scenario.earth_return
    start = "" if is_planet(launch.body) else f"From {short(catalogue.label(launch.body))}, "
    rules = {
        "Catalogue": f"{short(catalogue.title)}, {len(catalogue):,} asteroid{'s' * (len(catalogue) > 1)}",
        "Spacecraft": f"{'Up to ' * launch.mass_is_free}{launch.mass_kg:g} kg at launch and "
        f"{problem.limits.least_kg:g} kg or more at the end; {problem.propulsion.text}"
        + (f", after a duty cycle of {craft.duty_cycle:g}" if craft.duty_cycle < 1 else ""),
        **_hardware(scenario),
        "Launch": f"{start}{' to '.join(map(iso_date, launch.window_mjd))}, "
        f"with v∞ up to {launch.most_km_s:g} km/s"
        + (f"; then no thrust for {mission.coast_days:g} days" if mission.coast_days else ""),
        "Flight time": f"Up to {problem.limits.most_days:g} days",
        "Margins": "; ".join(map(str, stated_limits(scenario))),
        "Objective": "Highest J, then "
        + ("most final mass" if mission.objective == "mass" else "least time"),
        "Rendezvous": f"Within {meet.distance_km:g} km and {meet.speed_km_s:g} km/s; "
        f"drops {meet.drop_kg:g} kg; scores {meet.points:g}"
        + (f"; stays {meet.stay_days:g} days or more" if meet.stay_days else "")
        + ("" if meet.most is None else f"; at most {meet.most} in a tour")
        + ("; the last visit is one" if meet.last else ""),
        "Fly-by": f"Of an asteroid {'already' if flyby.needs_rendezvous else 'that is not'} met, "
        f"within {flyby.distance_km:g} km, at "
        f"{flyby.speed_km_s:g} km/s or more; drops {flyby.drop_kg:g} kg; scores {flyby.points:g}"
        if flyby.enabled
        else "None",
        "Return": f"To within {home.distance_km:g} km of the Earth, at up to {home.speed_km_s:g} km/s, "
        f"with no thrust in the last {home.coast_days:g} days"
        if home.enabled
        else "",
        "Assists": _assist_rules(problem),
        "Bonus": ", ".join(bonuses[:20]) + ", and more" * (len(bonuses) > 20) or "None",
        "Model": "The spacecraft feels the Sun alone; "
        + (
            "DE440's planets, and asteroids that feel them"
            if problem.bodies.real
            else "bodies on Kepler orbits"
        )
        + ("; each gravity assist is a point; " if problem.assists.planets else "; no gravity assists; ")
        + (
            f"power that falls as 1/r^{scenario.power.falloff:g}"
            if scenario.power
            else "a constant thrust limit"
        ),
    }
    return {label: text for label, text in rules.items() if text}


def _assist_rules(problem: Problem) -> str:
    rules, rule = problem.assists, problem.events.assist
    lows = (
        f"{problem.bodies.phrase(body)} ({rules.least_altitude_km(body):,.0f} km)" for body in rules.planets
    )
    coasts = f"no thrust for {rule.coast_before_days:g} days before and {rule.coast_after_days:g} after"
    return f"Up to {rules.most}, at or above {', '.join(lows)}; {coasts}" if rules.planets else ""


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
                paragraph(short(problem.catalogue.name(event.body)), CELL),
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
