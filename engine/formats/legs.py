"""A tour leg by leg, as in Table 2 of Izzo et al. (2014)."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Flags, Floats
from engine.astro.dates import iso_date
from engine.formats.assists import Assist, tour_assists
from engine.formats.atomic import AnyPath, write_text
from engine.formats.geometry import COAST_FRACTION, Sighting, entry_speed_km_s, geometry_along, sighting_of
from engine.formats.table import csv_text, fixed, text_cell
from engine.problem.geometry import POLE, angle_deg, phase_deg
from engine.problem.itinerary import Event
from engine.problem.kinds import Link
from engine.problem.planets import is_planet
from engine.problem.problem import Problem
from engine.problem.propulsion import Available
from engine.problem.scenario import YEAR_DAYS
from engine.problem.tour import MASS, MJD, POSITION, THRUST, VELOCITY, Encounter, Tour

_UNSEEN = Sighting(0.0, 0.0, 0.0, 0.0, None, None)  # until the rows are read


@dataclass(frozen=True)
class Leg:
    """What a tour does not know, such as the thrust of an estimate, is None."""

    phase: int  # from 1
    start: Event
    end: Event
    start_label: str
    end_label: str
    delayed: bool  # ends on a fly-by that does not follow its rendezvous
    end_mass_kg: float | None  # before the drop
    total_years: float
    thrust_days: float | None
    delta_v_km_s: float | None
    encounter: Encounter | None
    engine_hours: float | None  # summed over the engines
    # At the asteroid that it starts from, until thrust begins; the least, if estimated.
    stay_days: float | None
    arrival: Sighting  # with the thrust of the day before
    departure: Sighting | None  # from that stay
    entry_km_s: float | None  # of a return
    phase_deg: float | None = None  # of a fly-by, on the approach

    @property
    def days(self) -> float:
        return self.end.mjd - self.start.mjd

    @property
    def propellant_kg(self) -> float | None:
        return (
            None
            if self.start.mass_kg is None or self.end_mass_kg is None
            else self.start.mass_kg - self.end_mass_kg
        )

    @property
    def event_text(self) -> str:
        return ("delayed " if self.delayed else "") + self.end.kind.words.noun


def legs(problem: Problem, tour: Tour) -> list[Leg]:
    found = [_estimated_leg(problem, tour, phase) for phase in range(1, len(tour.itinerary.events))]
    for index, rows in enumerate(tour.trajectory.phases[: len(found)] if tour.trajectory else ()):
        found[index] = _as_flown(problem, found[index], rows, tour.itinerary.launch_mjd)
    return found


def _estimated_leg(problem: Problem, tour: Tour, phase: int) -> Leg:
    """What its events say, and the verifier if it has spoken."""
    itinerary, label = tour.itinerary, problem.catalogue.label
    (start, end), delta_v = itinerary.events[phase - 1 : phase + 1], None
    end_kg = None if end.mass_kg is None else end.mass_kg + problem.events[end.kind].drop_kg
    if start.mass_kg is not None and end_kg is not None and min(start.mass_kg, end_kg) > 0:
        delta_v = problem.propulsion.delta_v_km_s(start.mass_kg, end_kg)
    stay_days = problem.events.stay_days_after(start.kind) if start.kind.stays else None
    encounter = tour.verdict.encounters[phase] if tour.verdict else None
    entering = encounter if end.kind.link is Link.ARRIVING else None
    arrival, leaving = _UNSEEN, None
    if not tour.trajectory:
        arrival = sighting_of(problem, end.body, end.mjd)
        leaving = None if stay_days is None else sighting_of(problem, start.body, start.mjd + stay_days)
    return Leg(
        phase,
        start,
        end,
        label(start.body),
        label(end.body),
        delayed=itinerary.is_delayed(phase),
        end_mass_kg=end_kg,
        total_years=(end.mjd - itinerary.launch_mjd) / YEAR_DAYS,
        thrust_days=None,
        delta_v_km_s=delta_v,
        encounter=encounter,
        engine_hours=None,
        stay_days=stay_days,
        arrival=arrival,
        departure=leaving,
        entry_km_s=entry_speed_km_s(entering.speed_km_s) if entering else None,
    )


def _as_flown(problem: Problem, leg: Leg, rows: Floats, launch_mjd: float) -> Leg:
    engines = engines_along(problem, rows, launch_mjd)
    steps, burning = np.diff(rows[:, MJD]), thrusting(rows, engines)[:-1]
    idle, stays = int((np.cumsum(burning) == 0).sum()), leg.stay_days is not None
    ends = rows[[idle, -1]]
    ends[1, THRUST] = rows[max(len(rows) - 2, 0), THRUST]
    seen, phase = geometry_along(problem, ends, launch_mjd), None
    if leg.end.kind.link is Link.CONTINUOUS:
        there = problem.bodies.state(leg.end.body, leg.end.mjd)
        phase = float(phase_deg(there[:3], rows[-1, VELOCITY] - there[3:]))
    return replace(
        leg,
        thrust_days=float(steps[burning].sum()),
        delta_v_km_s=_flown_delta_v(rows, engines) if problem.propulsion.is_solar else leg.delta_v_km_s,
        engine_hours=float(engines.engines[:-1] @ running_hours(problem, rows, engines)),
        stay_days=float(steps[:idle].sum()) if stays else None,
        arrival=seen.at(1),
        departure=seen.at(0) if stays else None,
        phase_deg=phase,
    )


def summed(some: list[Leg], name: str) -> float | None:
    """None unless each leg knows it."""
    values = [getattr(leg, name) for leg in some]
    return None if None in values else float(sum(values))


def departure(problem: Problem, tour: Tour) -> tuple[float | None, float | None]:
    """C3 (km²/s²), and the declination (°) of v∞ on the Earth's equator, where the tour has them."""
    if not tour.trajectory:
        return None, None
    row, body = tour.trajectory.phases[0][0], tour.itinerary.events[0].body
    excess = row[VELOCITY] - problem.bodies.state(body, row[MJD])[3:]
    c3, matters = float(excess @ excess), is_planet(body) or problem.geometry.limits_declination
    return c3, 90 - float(angle_deg(excess, POLE)) if matters and c3 > 1e-10 else None


def engines_along(problem: Problem, rows: Floats, launch_mjd: float) -> Available:
    distance_au = np.linalg.norm(rows[:, POSITION], axis=1) / problem.scenario.constants.au_km
    return problem.propulsion.available(
        np.maximum(distance_au, 1e-9), np.maximum(rows[:, MJD] - launch_mjd, 0)
    )


def thrusting(rows: Floats, engines: Available) -> Flags:
    """Whether an engine is on in each row."""
    return np.linalg.norm(rows[:, THRUST], axis=1) > COAST_FRACTION * engines.limit_n


def write_legs(path: AnyPath, problem: Problem, tour: Tour) -> None:
    write_text(path, legs_text(problem, tour))


def legs_text(problem: Problem, tour: Tour) -> str:
    """CSV. Each row says the tour's state, so that an estimate is not taken for a result."""
    found, (c3, declination) = legs(problem, tour), departure(problem, tour)
    assists = {each.phase: each for each in tour_assists(problem, tour)}
    rows = [
        {
            "phase": leg.phase,
            "event": leg.end.kind,
            "from_id": leg.start.body,
            "from_name": text_cell(problem.catalogue.name(leg.start.body)),
            "to_id": leg.end.body,
            "to_name": text_cell(problem.catalogue.name(leg.end.body)),
            "start_mjd": fixed(leg.start.mjd, 6),
            "end_mjd": fixed(leg.end.mjd, 6),
            "end_date": iso_date(leg.end.mjd),
            "start_mass_kg": fixed(leg.start.mass_kg, 4),
            "end_mass_kg": fixed(leg.end_mass_kg, 4),
            "mass_after_drop_kg": fixed(leg.end.mass_kg, 4),
            "leg_days": fixed(leg.days, 6),
            "total_years": fixed(leg.total_years, 4),
            "thrust_days": fixed(leg.thrust_days, 3),
            "delta_v_km_s": fixed(leg.delta_v_km_s, 6),
            "miss_km": fixed(leg.encounter.miss_km if leg.encounter else None, 3),
            "relative_speed_km_s": fixed(leg.encounter.speed_km_s if leg.encounter else None, 7),
            "state": tour.state,
            "stay_days": fixed(leg.stay_days, 3),
            "propellant_kg": fixed(leg.propellant_kg, 4),
            "engine_hours": fixed(leg.engine_hours, 1),
            "launch_c3_km2_s2": fixed(c3 if leg.phase == 1 else None, 6),
            "launch_declination_deg": fixed(declination if leg.phase == 1 else None, 3),
            "total_propellant_kg": fixed(summed(found[: leg.phase], "propellant_kg"), 4),
            "total_delta_v_km_s": fixed(summed(found[: leg.phase], "delta_v_km_s"), 6),
            "total_engine_hours": fixed(summed(found[: leg.phase], "engine_hours"), 1),
            **_sighting_cells("", leg.arrival),
            "departure_mjd": fixed(leg.departure and leg.departure.mjd, 6),
            "departure_date": iso_date(leg.departure.mjd) if leg.departure else "",
            **_sighting_cells("departure_", leg.departure),
            "entry_speed_km_s": fixed(leg.entry_km_s, 4),
            **_assist_cells(assists.get(leg.phase)),
            "phase_angle_deg": fixed(leg.phase_deg, 3),
        }
        for leg in found
    ]
    return csv_text([list(rows[0]), *(list(row.values()) for row in rows)])


def _sighting_cells(prefix: str, seen: Sighting | None) -> dict[str, str]:
    digits = {"sun_au": 5, "earth_au": 5, "light_minutes": 3, "elongation_deg": 3, "thrust_sun_deg": 2}
    return {prefix + name: fixed(seen and getattr(seen, name), count) for name, count in digits.items()}


def _assist_cells(assist: Assist | None) -> dict[str, str]:
    digits = {
        "speed_km_s": 5,
        "altitude_km": 1,
        "turn_deg": 4,
        "b_dot_t_km": 1,
        "b_dot_r_km": 1,
        "delta_v_km_s": 5,
    }
    return {f"assist_{name}": fixed(getattr(assist, name, None), count) for name, count in digits.items()}


def running_hours(problem: Problem, rows: Floats, engines: Available) -> Floats:
    """Of each engine that is lit, from each row to the next. Throttling keeps the exhaust speed: a row at a
    share of its limit runs for that share of its time.
    """
    throttle = np.linalg.norm(rows[:, THRUST], axis=1) / np.where(
        engines.limit_n > 0, engines.limit_n, np.inf
    )
    return 24 * problem.propulsion.duty_cycle * throttle[:-1] * np.diff(rows[:, MJD])


def _flown_delta_v(rows: Floats, engines: Available) -> float:
    return float(np.nansum(engines.exhaust_km_s[:-1] * -np.diff(np.log(np.maximum(rows[:, MASS], 1e-9)))))
