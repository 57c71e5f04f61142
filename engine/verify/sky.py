"""The verifier's own sky. Its asteroids are integrated by SciPy's DOP853, with the forces written out anew.

With the searches it shares only DE440's series, and it takes a planet's state from jplephem.
"""

import bisect
import math
from dataclasses import astuple
from functools import lru_cache
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.astro.dates import iso_date
from engine.astro.orbits import EPOCH, INCLINATION, NODE, states
from engine.kernels.jit import kernel
from engine.problem.catalogue import Catalogue
from engine.problem.planets import PLANETS, is_planet
from engine.problem.scenario import Physics, Scenario
from engine.sky import de440
from engine.sky.carried import carried
from engine.sky.de440 import AU_KM, DAY_S, LIGHT_KM_S, PERTURBERS, SUN_MU_KM3_S2, SUN_RADIUS_KM, Series
from engine.sky.places import fill_places

_NAMES = (*(each.phrase for each in PERTURBERS.values()), "the Sun")
_MUS = np.array([each.mu_km3_s2 for each in PERTURBERS.values()])
_RADII_KM = np.array([*(each.radius_km for each in PERTURBERS.values()), SUN_RADIUS_KM])
_TOLERANCE = 5e-14
_LONGEST_STEP_DAYS = 8.0  # so that no close pass falls between a step's stages unseen
_NEAR_PLANE_KM = 1000.0


class Lost(Exception):
    """A body has no place at that date. The text follows its name."""


class JudgedSky:
    def __init__(self, scenario: Scenario, catalogue: Catalogue) -> None:
        self._scenario, self._catalogue, self.real = scenario, catalogue, scenario.has_real_sky

    def state(self, body: int, mjd: float) -> Floats:
        """In km and km/s. Raises `Lost`."""
        if is_planet(body):
            elements = np.array(astuple(self._scenario.earth))
        else:
            elements = self._catalogue.elements[self._catalogue.row(body)]
        if not self.real:
            return states(elements, mjd, self._scenario.physics)
        for what, date in (("the date", mjd), ("its epoch", elements[EPOCH])):
            if not de440.FIRST_MJD <= date <= de440.LAST_MJD:
                raise Lost(f"cannot be followed: {what}, MJD {date:.10g}, is outside DE440 ({de440.SPAN})")
        if is_planet(body):
            return de440.planet_states(PLANETS[body].name, mjd)
        days = mjd - float(elements[EPOCH])
        return _path(tuple(elements.tolist()), 1.0 if days >= 0 else -1.0).state(days)

    def nearest(self, mjd: float, position_km: Floats) -> int:
        """The id of an asteroid. Under the real sky the searches' integrator points it out."""
        if not self.real:
            return _nearest_on_ellipses(self._catalogue, mjd, position_km, self._scenario.physics)
        places = carried(self._catalogue.elements, np.array([mjd])).states[:, 0, :3]
        distance_km = np.nan_to_num(np.linalg.norm(places - position_km, axis=1), nan=math.inf)
        return int(self._catalogue.ids[distance_km.argmin()])


@kernel
def _rates(series: Series, epoch_mjd: float, days: float, y: Floats, inside: Floats) -> Floats:
    """Of a state in km and km/s, in a day. `inside` gets a 1 for any body that the state is within."""
    places, rates = np.empty((len(_MUS), 3)), np.empty(6)
    fill_places(series, epoch_mjd, days, places)
    radius = math.sqrt(y[0] ** 2 + y[1] ** 2 + y[2] ** 2)
    climb, speed_squared = y[0] * y[3] + y[1] * y[4] + y[2] * y[5], y[3] ** 2 + y[4] ** 2 + y[5] ** 2
    for axis in range(3):
        bent = (
            (4 * SUN_MU_KM3_S2 / radius - speed_squared) * y[axis] + 4 * climb * y[3 + axis]
        ) / LIGHT_KM_S**2
        rates[axis] = DAY_S * y[3 + axis]
        rates[3 + axis] = DAY_S * SUN_MU_KM3_S2 / radius**3 * (bent - y[axis])
    for body in range(len(_MUS)):
        x, from_sun, apart = places[body], 0.0, 0.0
        for axis in range(3):
            x[axis] *= AU_KM
            from_sun, apart = from_sun + x[axis] ** 2, apart + (x[axis] - y[axis]) ** 2
        for axis in range(3):
            rates[3 + axis] += (
                DAY_S * _MUS[body] * ((x[axis] - y[axis]) / apart**1.5 - x[axis] / from_sun**1.5)
            )
        inside[body] = apart < _RADII_KM[body] ** 2
    inside[-1] = radius < _RADII_KM[-1]
    return rates


class _Path:
    """An asteroid's, one way from its epoch, as far as has been asked."""

    def __init__(self, elements: Floats, way: float) -> None:
        from scipy.integrate import DOP853  # slow to import

        self._epoch, self._way, self._inside = float(elements[EPOCH]), way, np.zeros(len(_NAMES))
        series, last = de440.series(), de440.LAST_MJD + 8 if way > 0 else de440.FIRST_MJD - 8
        self._solver = DOP853(
            lambda days, y: _rates(series, self._epoch, days, y, self._inside),
            0.0,
            states(elements, self._epoch, de440.UNITS),
            last - self._epoch,
            max_step=_LONGEST_STEP_DAYS,
            rtol=_TOLERANCE,
            atol=_TOLERANCE * np.repeat([1e6, 0.1], 3),
        )
        self._ends: list[float] = []  # of the steps, in days from the epoch
        self._pieces: list[Any] = []
        self._end = ""

    def state(self, days: float) -> Floats:
        while not self._ends or self._ends[-1] < abs(days):
            if self._end:
                raise Lost(self._end)
            if self._solver.step() or self._inside.any():  # a step's last look is at its end
                verb, date = "hits" if self._way > 0 else "is traced back into", self._epoch + self._solver.t
                self._end = f"{verb} {_NAMES[int(self._inside.argmax())]} on {iso_date(date)}"
            else:
                self._ends.append(abs(self._solver.t))
                self._pieces.append(self._solver.dense_output())
        return self._pieces[bisect.bisect_left(self._ends, abs(days))](days)


@lru_cache(maxsize=128)
def _path(elements: tuple[float, ...], way: float) -> _Path:
    return _Path(np.array(elements), way)


@lru_cache(maxsize=1)
def _orbit_normals(catalogue: Catalogue) -> Floats:
    inclination, node = np.radians(catalogue.elements[:, [INCLINATION, NODE]].T)
    return np.array(
        [np.sin(inclination) * np.sin(node), -np.sin(inclination) * np.cos(node), np.cos(inclination)]
    )


def _nearest_on_ellipses(catalogue: Catalogue, mjd: float, position_km: Floats, physics: Physics) -> int:
    """No body is nearer than its orbit's plane, so Kepler's equation is solved for only a few."""
    plane_km = np.abs(position_km @ _orbit_normals(catalogue))
    reach_km = plane_km.min() + _NEAR_PLANE_KM
    while True:
        rows = np.flatnonzero(plane_km <= reach_km)
        distance_km = np.linalg.norm(
            states(catalogue.elements[rows], mjd, physics)[:, :3] - position_km, axis=1
        )
        if distance_km.min() <= reach_km or len(rows) == len(catalogue):
            return int(catalogue.ids[rows[distance_km.argmin()]])
        reach_km = min(10 * reach_km, distance_km.min())
