"""Long legs between given dates, by the best count of revolutions: their cost, and a path for
the optimiser.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, Records
from engine.astro.equinoctial import LONGITUDE, TAU, F, G, N
from engine.estimate.guess import LongPath
from engine.estimate.long_legs import seeds
from engine.estimate.long_legs.descent import Descent
from engine.estimate.long_legs.layout import ANGLE, BACK, BURN, LOAD, MASS, TIME, Z
from engine.estimate.long_legs.legs import LONG_LEG, Ends, Way
from engine.estimate.long_legs.search import best_rows, descended
from engine.estimate.screen import orbit_distances

# Within these the short estimate holds: revolutions, ΔV between the orbits (6 km/s), eccentricity, mean
# motion.
_MOST_REVOLUTIONS, _FARTHEST, _MOST_E, _MOST_RATE = 2.2, 0.2, 0.7, 3.5
_PATIENT_STEPS = 10
_ASTRAY = 5.0  # times the ΔV: a path with such a defect is a worse guess than none
_PATH_STAGE = 4, 16  # steps, and slices in a revolution: the optimiser's first mesh


class DatedLeg(NamedTuple):
    start_kg: float
    left_kg: float
    closed: bool  # else it is the nearest miss
    velocity: Floats  # the v∞ of a launch or a return
    path: LongPath


def is_long(
    strength: float, origins: Floats, targets: Floats, spans: ArrayLike, free_speed: float = 0.0
) -> Flags:
    """Whether legs are beyond the short estimate. `free_speed` is that of a launch or a return.

    With a strong engine all are, as that estimate has only the nominal thrust.
    """
    origins, targets = np.broadcast_arrays(np.atleast_2d(origins), np.atleast_2d(targets))
    rate = np.maximum(origins[:, N], targets[:, N])
    e = np.maximum(*(np.hypot(x[:, F], x[:, G]) for x in (origins, targets)))
    far = orbit_distances(origins, targets) - 0.5 * free_speed > _FARTHEST
    return (
        far | (strength > 1) | (rate * spans > TAU * _MOST_REVOLUTIONS) | (e > _MOST_E) | (rate > _MOST_RATE)
    )


def dated_questions(
    ends: Ends,
    origin: Floats,
    target: Floats,
    dates: Floats,
    spans: Floats,
    mass_kg: ArrayLike,
    age: ArrayLike,
) -> Records:
    """A span includes the forced coast of a launch or a return, and must be longer than that."""
    legs = np.zeros(len(dates), LONG_LEG)
    legs["origin"], legs["target"], legs["start_kg"], legs["age"] = origin, target, mass_kg, age
    legs["moves"][:, :LOAD] = legs["lowest"][:, :LOAD] = legs["highest"][:, :LOAD] = np.c_[dates, spans]
    legs["highest"][:, LOAD], legs["tag"] = ends.loaded, np.arange(len(legs))
    return legs


def best_at_dates(ends: Ends, questions: Records, patient: bool) -> Records:
    """The best leg for each question, in the order of their tags. Patience closes more of the hardest."""
    descent = descended(ends, seeds.at_dates(ends, questions), 1 + patient)
    descent.run(_PATIENT_STEPS * patient, _PATH_STAGE[1])
    found = descent.results()
    return found[best_rows(found["tag"], found["merit"], 1)]


def flown(ends: Ends, question: Records) -> DatedLeg | None:
    """None where the descent went astray, and left no path to start from."""
    descent = Descent(ends, seeds.at_dates(ends, question, 9))
    for steps, slices in ((5, 8), (10, 12)):
        descent.forget()
        descent.run(steps, slices)
    descent.keep(np.argsort(-descent.results()["merit"])[:1])
    middles = descent.run(*_PATH_STAGE, paths=True)[0].astype(float)
    (leg,), (now,), moves = descent.legs, descent.now, descent.now["moves"]
    if not now["defect"] < _ASTRAY * (now["used"] + 0.01):
        return None
    start, end = ends.starts(descent.legs, moves)[0], ends.arrivals(descent.legs, moves)[0]
    count, start_kg = int(now["count"]), float(ends.start_kg(descent.legs, moves)[0])
    end[MASS], end[ANGLE] = now["mass"], max(end[ANGLE], start[ANGLE] + 0.02)
    impulses = descent.controls[0, :count, :BURN] * (end[ANGLE] - start[ANGLE]) / count
    velocity = ends.out_velocities(moves)[0] if ends.way is Way.LAUNCH else moves[0, BACK:] * ends.back_speed
    path = LongPath(*_edges(start, middles[:count], end), impulses.astype(float))
    spent = np.append(0, np.cumsum(np.linalg.norm(impulses, axis=1))) + 1e-12
    path.nodes[:, MASS] = start[MASS] * (end[MASS] / start[MASS]) ** (spent / spent[-1])
    return DatedLeg(
        start_kg, float(leg["left_kg"] or now["mass"] * ends.launch_kg), leg["left_kg"] > 0, velocity, path
    )


def _edges(start: Floats, middles: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The nodes and times between slices, with λ = E − f·sin E + g·cos E."""
    x = np.vstack([start[:ANGLE], (middles[1:] + middles[:-1]) / 2, end[:ANGLE]])
    angles = np.linspace(start[ANGLE], end[ANGLE], len(x))
    times = x[:, TIME].copy()
    times[0] = 1.5 * middles[0, TIME] - 0.5 * middles[1, TIME]
    times[-1] = 1.5 * middles[-1, TIME] - 0.5 * middles[-2, TIME]
    longitudes = angles - x[:, F] * np.sin(angles) + x[:, G] * np.cos(angles)
    x[:, N], x[:, LONGITUDE] = x[:, Z] ** 3, longitudes - longitudes[0]
    return x, (times - times[0]) / (times[-1] - times[0])
