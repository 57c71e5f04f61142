"""Long legs between given dates, by the best count of revolutions: their cost, and a path for
the optimiser.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, Records
from engine.astro.equinoctial import LONGITUDE, TAU, F, G, N
from engine.estimate.guess import LongPath
from engine.estimate.long_legs import assist_seeds, seeds
from engine.estimate.long_legs.descent import Descent
from engine.estimate.long_legs.layout import ANGLE, BACK, BURN, DATE, LOAD, MASS, MOVES, OUT, SPAN, TIME, Z
from engine.estimate.long_legs.legs import Ends
from engine.estimate.long_legs.search import best_rows, descended
from engine.estimate.screen import orbit_distances
from engine.problem.kinds import Route

# Within these the short estimate holds: revolutions, ΔV between the orbits (6 km/s), eccentricity, mean
# motion.
_MOST_REVOLUTIONS, _FARTHEST, _MOST_E, _MOST_RATE = 2.2, 0.2, 0.7, 3.5
_PATIENT_STEPS = 10
_ASSIST_TRIES, _ASSIST_NARROWING = 48, 6  # seeds for one assist, and for each that is taken to the end
_PLOT_TRIES = 12  # the same, for each of many questions
_ASTRAY = 5.0  # times the ΔV: a path with such a defect is a worse guess than none
_PATH_STAGE = 4, 16  # steps, and slices in a revolution: the optimiser's first mesh


class DatedLeg(NamedTuple):
    """Each of its events has an entry, from the one that it starts at."""

    masses_kg: list[float]  # before any drop
    dates: Floats
    closed: bool  # else it is the nearest miss
    velocities: Floats  # v∞, before and after
    paths: list[LongPath]  # one for each arc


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
    legs = ends.blank(len(dates))
    legs["origin"], legs["target"], legs["start_kg"], legs["age"] = origin, target, mass_kg, age
    legs["moves"][:, :LOAD] = legs["lowest"][:, :LOAD] = legs["highest"][:, :LOAD] = np.c_[dates, spans]
    legs["highest"][:, LOAD], legs["tag"] = ends.loaded, np.arange(len(legs))
    return legs


def hold_assists(ends: Ends, questions: Records, route: Route, dates: Floats) -> None:
    """Have dated questions pass the planets of a leg's `route` at the `dates`, which broadcast."""
    ends.pass_planets(questions, route)
    questions["lowest"][:, OUT:] = questions["highest"][:, OUT:] = dates - questions["moves"][:, [DATE]]


def best_at_dates(ends: Ends, questions: Records, patient: bool) -> Records:
    """The best leg for each question, in the order of their tags. Patience closes more of the hardest."""
    tries = _PLOT_TRIES * ends.way.assists * (1 + patient)
    starts = (
        assist_seeds.spread(ends, questions, tries, patient) if tries else seeds.at_dates(ends, questions)
    )
    descent = descended(ends, starts, 1 + patient)
    descent.run(_PATIENT_STEPS * patient, _PATH_STAGE[1])
    found = descent.results()
    return found[best_rows(found["tag"], found["merit"], 1)]


def flown(ends: Ends, question: Records, salt: int = 0) -> DatedLeg | None:
    """None where the descent went astray, and left no path to start from. A leg with assists has no other
    guess, so it always gets the nearest miss; another `salt` gives it other seeds.
    """
    if ends.way.assists:
        tries = _ASSIST_TRIES * min(ends.way.assists, 3) ** 2
        descent = descended(
            ends, assist_seeds.spread(ends, question, tries, salt), tries // _ASSIST_NARROWING
        )
    else:
        descent = Descent(ends, seeds.at_dates(ends, question, 9))
        for steps, slices in ((5, 8), (10, 12)):
            descent.forget()
            descent.run(steps, slices)
    descent.keep(np.argsort(-descent.results()["merit"])[:1])
    middles = descent.run(*_PATH_STAGE, paths=True)[0].astype(float)
    (leg,), (now,), moves = descent.legs, descent.now, descent.now["moves"]
    if not (ends.way.assists or ends.way.arrival.turns or now["defect"] < _ASTRAY * (now["used"] + 0.01)):
        return None
    states = ends.states(descent.legs, moves)[0]
    states[1:, 0, MASS], states[:, 1, MASS] = now["masses"][:-1], now["masses"]
    arcs = zip(states, middles, descent.controls[0], now["count"].astype(int), strict=True)
    paths = [
        _path(start, end, each[:count], controls[:count]) for (start, end), each, controls, count in arcs
    ]
    masses_kg = [float(ends.start_kg(descent.legs, moves)[0]), *(now["masses"] * ends.launch_kg).tolist()]
    masses_kg[-1] = float(leg["left_kg"]) or masses_kg[-1]
    dates = moves[0, DATE] + np.append(0, moves[0, [*ends.whens, SPAN]])
    return DatedLeg(masses_kg, dates, leg["left_kg"] > 0, _velocities(ends, descent.legs, moves), paths)


def _velocities(ends: Ends, legs: Records, moves: Floats) -> Floats:
    velocities = np.zeros((ends.way.assists + 2, 2, 3))
    velocities[0], velocities[-1] = ends.out_velocities(moves), moves[0, BACK:MOVES] * ends.back_speed
    for number, inward in enumerate(ends.inwards):
        velocities[number + 1] = moves[0, inward], ends.outward(number, legs, moves)[0]
    return velocities


def _path(start: Floats, end: Floats, middles: Floats, controls: Floats) -> LongPath:
    end[ANGLE] = max(end[ANGLE], start[ANGLE] + 0.02)
    impulses = controls[:, :BURN] * (end[ANGLE] - start[ANGLE]) / len(controls)
    path = LongPath(*_edges(start, middles, end), impulses.astype(float))
    spent = np.append(0, np.cumsum(np.linalg.norm(impulses, axis=1))) + 1e-12
    path.nodes[:, MASS] = start[MASS] * (end[MASS] / start[MASS]) ** (spent / spent[-1])
    return path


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
