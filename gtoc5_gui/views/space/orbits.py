"""The paths of planets and asteroids for the 3D view, in AU."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.astro.orbits import EPOCH, MEAN_ANOMALY, A, E, osculating, states
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS
from engine.sky import de440

_POINTS, _MOST_POINTS = 181, 4000
_MARGIN = 1.35  # planets out to this much of the scene's extent are drawn


def _ellipse(elements: Floats) -> Floats:
    orbit = np.tile(elements, (_POINTS, 1))
    anomaly = np.linspace(0, 2 * np.pi, len(orbit))
    orbit[:, MEAN_ANOMALY] = np.degrees(anomaly - orbit[:, E] * np.sin(anomaly))
    return states(orbit, orbit[:, EPOCH], de440.UNITS)[:, :3] / de440.AU_KM


def ellipse(problem: Problem, body: int, mjd: float) -> Floats:
    """The one that osculates at the date."""
    return _ellipse(problem.bodies.elements(body, mjd))


def target_path(problem: Problem, body: int, mjd: float, span_mjd: tuple[float, float]) -> Floats:
    """Under the real sky, its true path: over a revolution about the date, and over that span too."""
    if not problem.bodies.real:
        return ellipse(problem, body, mjd)
    period = YEAR_DAYS * min(float(problem.bodies.elements(body, mjd)[A]), 10.0) ** 1.5
    first, last = min(mjd - period / 2, span_mjd[0]), max(mjd + period / 2, span_mjd[1])
    dates = np.linspace(first, last, min(_MOST_POINTS, int(2 * _POINTS * (last - first) / period)))
    return problem.bodies.position_au(body, dates)


def other_planets(problem: Problem, extent_au: float) -> list[str]:
    """Those besides the Earth that a scene of that extent shows. The Kepler sky has none."""
    near = (
        name for name in de440.PLANET_NAMES if de440.PERTURBERS[name].a_au < _MARGIN * max(extent_au, 1.3)
    )
    return [name for name in near if name != "Earth"] if problem.bodies.real else []


def planet_place(name: str, mjd: float) -> Floats:
    return de440.planet_states(name, np.clip(mjd, de440.FIRST_MJD, de440.LAST_MJD))[:3] / de440.AU_KM


@lru_cache(maxsize=16)
def planet_orbit(name: str, mjd: float) -> Floats:
    return _ellipse(osculating(de440.planet_states(name, mjd), mjd, de440.UNITS))
