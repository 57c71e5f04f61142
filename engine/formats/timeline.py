"""A verified tour's timeline: its events, and the departure from each stay."""

from typing import NamedTuple

from engine.formats.assists import tour_assists
from engine.formats.legs import Leg, departure, legs
from engine.problem.problem import Problem
from engine.problem.tour import Tour

_LEAST_STAY_DAYS = 1.0


class Milestone(NamedTuple):
    phase: int  # that it ends, or is in; 0 for the launch
    event: str
    body: int
    mjd: float
    mass_kg: float | None
    remark: str


def stay_days(leg: Leg) -> float:
    """At the asteroid that it starts from; 0 for none to speak of."""
    return leg.stay_days if leg.stay_days and leg.stay_days >= _LEAST_STAY_DAYS else 0.0


def timeline(problem: Problem, tour: Tour) -> list[Milestone]:
    launch, (c3, declination) = tour.itinerary.events[0], departure(problem, tour)
    remark = f"C3 {c3:.2f} km²/s²" + ("" if declination is None else f", declination {declination:z.1f}°")
    found = [Milestone(0, launch.kind.words.noun, launch.body, launch.mjd, launch.mass_kg, remark)]
    turns = {
        each.phase: f"v∞ {each.speed_km_s:.2f} km/s, {each.altitude_km:,.0f} km high"
        for each in tour_assists(problem, tour)
    }
    for leg in legs(problem, tour):
        if days := stay_days(leg):
            start = leg.start
            found.append(
                Milestone(
                    leg.phase,
                    "departure",
                    start.body,
                    start.mjd + days,
                    start.mass_kg,
                    f"after a stay of {days:.0f} d",
                )
            )
        remarks = [
            f"{leg.thrust_days:.0f} d of thrust, {leg.propellant_kg:z.1f} kg spent",
            turns.get(leg.phase, ""),
        ]
        if leg.encounter and leg.phase_deg is not None:
            remarks.append(f"at {leg.encounter.speed_km_s:.2f} km/s, phase angle {leg.phase_deg:.0f}°")
        if leg.encounter and leg.entry_km_s:
            remarks.append(f"v∞ {leg.encounter.speed_km_s:.2f} km/s, entry at {leg.entry_km_s:.2f} km/s")
        if drop_kg := problem.events[leg.end.kind].drop_kg:
            remarks.append(f"releases {drop_kg:g} kg")
        end = leg.end
        found.append(
            Milestone(
                leg.phase, leg.event_text, end.body, end.mjd, end.mass_kg, "; ".join(filter(None, remarks))
            )
        )
    return found
