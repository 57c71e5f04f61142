"""How a tour looks from the Earth. All is geometric: of one instant, with no light time or aberration."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import UserError
from engine.problem.geometry import angle_deg, elongation_deg
from engine.problem.planets import EARTH, PLANETS
from engine.problem.problem import Problem
from engine.problem.tour import MJD, POSITION, THRUST, Tour
from engine.sky.de440 import FIRST_MJD, LAST_MJD, LIGHT_KM_S

COAST_FRACTION = 0.01  # of the thrust limit: below this the engine counts as off
ENTRY_ALTITUDE_KM = 125.0  # where the atmosphere is taken to begin
_AT_EARTH_KM = 1e5  # nearer than this, a point mass has no direction to speak of


class Sighting(NamedTuple):
    """One instant of a `Geometry`. What it lacks is None."""

    mjd: float
    sun_au: float
    earth_au: float
    light_minutes: float
    elongation_deg: float | None
    thrust_sun_deg: float | None


@dataclass(frozen=True, eq=False)
class Geometry:
    mjd: Floats
    sun_au: Floats
    earth_au: Floats
    light_minutes: Floats  # one way
    elongation_deg: Floats  # the Sun-Earth-spacecraft angle; NaN at the Earth
    thrust_sun_deg: Floats  # 0 where the thrust points at the Sun; NaN where the engine is off

    def at(self, row: int) -> Sighting:
        values = (float(getattr(self, name)[row]) for name in Sighting._fields)
        return Sighting._make(None if math.isnan(value) else value for value in values)


def geometry_along(problem: Problem, rows: Floats, launch_mjd: float) -> Geometry:
    """Of rows as a solution file has them."""
    au_km, mjd, position = problem.scenario.constants.au_km, rows[:, MJD], rows[:, POSITION]
    earth = problem.bodies.state(EARTH, np.clip(mjd, FIRST_MJD, LAST_MJD))[:, :3]  # a file may hold any date
    sun_au, earth_km = np.linalg.norm(position, axis=1) / au_km, np.linalg.norm(position - earth, axis=1)
    limit_n = problem.propulsion.available(np.maximum(sun_au, 1e-9), np.maximum(mjd - launch_mjd, 0)).limit_n
    is_on = np.linalg.norm(rows[:, THRUST], axis=1) > COAST_FRACTION * limit_n
    return Geometry(
        mjd,
        sun_au,
        earth_km / au_km,
        earth_km / LIGHT_KM_S / 60,
        np.where(earth_km > _AT_EARTH_KM, elongation_deg(position, earth), np.nan),
        np.where(is_on, angle_deg(rows[:, THRUST], -position), np.nan),
    )


def tour_geometry(problem: Problem, tour: Tour) -> Geometry:
    """The distances and angles at each row of a tour's trajectory."""
    if not tour.trajectory:
        raise UserError("this tour is an estimate, and has no path yet; optimise it first")
    return geometry_along(problem, np.vstack(tour.trajectory.phases), tour.itinerary.launch_mjd)


def sighting_of(problem: Problem, body: int, mjd: float) -> Sighting:
    row = np.concatenate([[mjd], problem.bodies.state(body, mjd), np.zeros(4)])
    return geometry_along(problem, row[None], mjd).at(0)


def entry_speed_km_s(excess_km_s: float) -> float:
    """Inertial, at the top of the Earth's atmosphere."""
    earth = PLANETS[EARTH]
    return math.sqrt(excess_km_s**2 + 2 * earth.mu_km3_s2 / (earth.radius_km + ENTRY_ALTITUDE_KM))
