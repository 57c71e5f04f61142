"""A tour leg by leg, as in Table 2 of Izzo et al. (2014)."""

import itertools
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats
from engine.formats.atomic import AnyPath, write_text
from engine.formats.table import csv_text, fixed, text_cell
from engine.formats.values import iso_date
from engine.problem.itinerary import Event
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS
from engine.problem.tour import MJD, THRUST, Encounter, Tour

COAST_FRACTION = 0.01  # of the thrust limit: below this the engine counts as off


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

    @property
    def days(self) -> float:
        return self.end.mjd - self.start.mjd

    @property
    def event_text(self) -> str:
        return ("delayed " if self.delayed else "") + self.end.kind.replace("flyby", "fly-by")


def legs(problem: Problem, tour: Tour) -> list[Leg]:
    itinerary, label = tour.itinerary, problem.catalogue.label
    phases = tour.trajectory.phases if tour.trajectory else ()
    found = []
    for phase, (start, end) in enumerate(itertools.pairwise(itinerary.events), 1):
        end_kg = None if end.mass_kg is None else end.mass_kg + problem.encounters[end.kind].drop_kg
        delta_v = None
        if start.mass_kg is not None and end_kg is not None and min(start.mass_kg, end_kg) > 0:
            delta_v = problem.propulsion.delta_v_km_s(start.mass_kg, end_kg)
        leg = Leg(
            phase,
            start,
            end,
            label(start.body),
            label(end.body),
            delayed=itinerary.is_delayed(phase),
            end_mass_kg=end_kg,
            total_years=(end.mjd - itinerary.launch_mjd) / YEAR_DAYS,
            thrust_days=_thrust_days(problem, phases[phase - 1]) if phase <= len(phases) else None,
            delta_v_km_s=delta_v,
            encounter=tour.verdict.encounters[phase] if tour.verdict else None,
        )
        found.append(leg)
    return found


def thrusting(problem: Problem, rows: Floats) -> Flags:
    """Whether the engine is on in each step of a phase."""
    return np.linalg.norm(rows[:-1, THRUST], axis=1) > COAST_FRACTION * problem.propulsion.limit_n


def write_legs(path: AnyPath, problem: Problem, tour: Tour) -> None:
    write_text(path, legs_text(problem, tour))


def legs_text(problem: Problem, tour: Tour) -> str:
    """CSV. Each row says the tour's state, so that an estimate is not taken for a result."""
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
        }
        for leg in legs(problem, tour)
    ]
    return csv_text([list(rows[0]), *(list(row.values()) for row in rows)])


def _thrust_days(problem: Problem, rows: Floats) -> float:
    return float(np.diff(rows[:, MJD])[thrusting(problem, rows)].sum())
