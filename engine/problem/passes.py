"""Close passes of the planets, by an asteroid or by the spacecraft."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.problem.bodies import Bodies
from engine.problem.tour import MJD, POSITION
from engine.sky.de440 import AU_KM, DAY_S, PERTURBERS, PLANET_NAMES, Perturber, planet_states

_CLOSE_SPHERES = 5.0  # of influence: for the Earth 0.03 AU, and for Jupiter 1.6 AU
_STEP_DAYS, _MOST_KM_S = 4.0, 70.0  # of the search for passes, and the speed that it allows for
_BISECTIONS = 14  # to 20 seconds


class ClosePass(NamedTuple):
    planet: Perturber
    mjd: float
    distance_km: float


def _planets_near(positions: Floats, spheres: float) -> list[Perturber]:
    """Those that a path could come so near to, by its distances from the Sun."""
    radii, planets = np.linalg.norm(positions, axis=1) / AU_KM, map(PERTURBERS.__getitem__, PLANET_NAMES)
    return [
        each
        for each in planets
        if np.abs(radii - each.a_au).min() < 0.25 * each.a_au + spheres * each.influence_km / AU_KM
    ]


def asteroid_passes(bodies: Bodies, body: int, first_mjd: float, last_mjd: float) -> list[ClosePass]:
    """Those between the dates, the closest first, by the planet's sphere of influence."""
    dates = np.linspace(first_mjd, last_mjd, 2 + int((last_mjd - first_mjd) / _STEP_DAYS))
    path, found = bodies.state(body, dates), []
    for planet in _planets_near(path[:, :3], _CLOSE_SPHERES):
        relative, reach_km = path - planet_states(planet.name, dates), _CLOSE_SPHERES * planet.influence_km
        parting = (relative[:, :3] * relative[:, 3:]).sum(axis=1) > 0
        near = np.linalg.norm(relative[:-1, :3], axis=1) < reach_km + _MOST_KM_S * _STEP_DAYS * DAY_S
        steps = np.flatnonzero(near & ~parting[:-1] & parting[1:])
        before, after = dates[steps], dates[steps + 1]
        for _ in range(_BISECTIONS if len(steps) else 0):
            middle = (before + after) / 2
            relative = bodies.state(body, middle) - planet_states(planet.name, middle)
            parting = (relative[:, :3] * relative[:, 3:]).sum(axis=1) > 0
            before, after = np.where(parting, before, middle), np.where(parting, middle, after)
        passes = zip(before.tolist(), np.linalg.norm(relative[:, :3], axis=1).tolist(), strict=False)
        found += [ClosePass(planet, mjd, km) for mjd, km in passes if km < reach_km]
    return sorted(found, key=lambda each: each.distance_km / each.planet.influence_km)


def spacecraft_passes(rows: Floats, leaves: str, reaches: str) -> list[ClosePass]:
    """The nearest point of each stretch of a phase inside a sphere of influence; but for those with which it
    `leaves` and `reaches` the planets so named. Between rows, relative motion is taken as straight.
    """
    found, seconds = [], np.diff(rows[:, MJD]) * DAY_S
    for planet in _planets_near(rows[:, POSITION], 1.0):
        offsets = rows[:, POSITION] - planet_states(planet.name, rows[:, MJD])[:, :3]
        chords = np.diff(offsets, axis=0)
        shares = np.clip(
            -(offsets[:-1] * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-9), 0, 1
        )
        distances = np.linalg.norm(offsets[:-1] + shares[:, None] * chords, axis=1)
        edges = np.flatnonzero(np.diff(distances < planet.influence_km, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            if (first, planet.name) != (0, leaves) and (end, planet.name) != (len(chords), reaches):
                at = first + int(distances[first:end].argmin())
                mjd = float(rows[at, MJD] + shares[at] * seconds[at] / DAY_S)
                found.append(ClosePass(planet, mjd, float(distances[at])))
    return found
