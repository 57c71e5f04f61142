"""The owner of limits on where a tour goes: its distance from the Sun, the Sun-Earth-spacecraft angle at its
visits, and the declination of its launch. Positions are heliocentric, in AU.

At an event the spacecraft is where its body is, so those limits bar whole spans of dates: *blackouts*.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.problem.scenario import Scenario
from engine.sky.de440 import OBLIQUITY

POLE = np.array([0.0, math.sin(OBLIQUITY), math.cos(OBLIQUITY)])  # the Earth's, on the ecliptic's axes
DECLINATION, ELONGATION = "most_declination_deg", "least_elongation_deg"
LEAST_SUN, MOST_SUN = "least_sun_au", "most_sun_au"
PHASE = "most_phase_deg"
NEVER = 1e9  # as a date
# Kept clear of the limits, for what a daily table of positions misses between its dates.
_GUARD_DEG, _GUARD_AU = 0.005, 2e-5


def angle_deg(a: Floats, b: Floats) -> Floats:
    """Between vectors in the last axis."""
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))


def elongation_deg(position: Floats, earth: Floats) -> Floats:
    """The angle at the Earth between the Sun and the position."""
    return angle_deg(-earth, position - earth)


def phase_deg(position: Floats, relative_velocity: Floats) -> Floats:
    """The angle at a body between the Sun and a spacecraft that approaches it with that velocity."""
    return angle_deg(position, relative_velocity)


def spans_below(mjd: Floats, margins: Floats) -> Floats:
    """The first and last date of each span in which the margin is negative. It is ±NEVER at an open end."""
    below = margins < 0
    at = np.flatnonzero(below[1:] != below[:-1])
    edges = mjd[at] + (mjd[at + 1] - mjd[at]) * margins[at] / (margins[at] - margins[at + 1])
    return np.concatenate([[-NEVER] if below[0] else [], edges, [NEVER] if below[-1] else []]).reshape(-1, 2)


class Blackouts(NamedTuple):
    spans: Floats  # the first and last MJD of each. They may overlap
    keys: tuple[str, ...]  # of the limit that makes each one

    @property
    def openings(self) -> Floats:
        """The spans between them, in order."""
        first, last = self.spans[np.argsort(self.spans[:, 0])].T
        gaps = np.column_stack([np.append(-NEVER, np.maximum.accumulate(last)), np.append(first, NEVER)])
        return gaps[gaps[:, 1] > gaps[:, 0]]

    def key_at(self, mjd: float) -> str:
        """Of the blackout that the date is deepest in, or else nearest to."""
        return self.keys[int(np.minimum(mjd - self.spans[:, 0], self.spans[:, 1] - mjd).argmax())]


class GeometryLimits:
    def __init__(self, scenario: Scenario) -> None:
        mission = scenario.mission
        self.most_declination_deg = mission.most_declination_deg
        self.least_elongation_deg = mission.least_elongation_deg
        self.least_sun_au, self.most_sun_au = mission.least_sun_au, mission.most_sun_au or math.inf
        self.most_phase_deg = scenario.flyby.most_phase_deg
        self.limits_declination = self.most_declination_deg < 90 and mission.excess_speed_km_s > 0
        self.limits_sun = self.least_sun_au > 0 or self.most_sun_au < math.inf
        self.limits_dates = self.limits_sun or self.least_elongation_deg > 0

    def phrase(self, key: str) -> str:
        """A limit's name and value, inside a sentence."""
        return {
            DECLINATION: f"the launch declination of at most {self.most_declination_deg:g}°",
            ELONGATION: f"the Sun-Earth-spacecraft angle of at least {self.least_elongation_deg:g}°",
            PHASE: f"the phase angle of at most {self.most_phase_deg:g}°",
            LEAST_SUN: f"the distance from the Sun of at least {self.least_sun_au:g} AU",
            MOST_SUN: f"the distance from the Sun of at most {self.most_sun_au:g} AU",
        }[key] + f" ({key})"

    def sun_excess_au(self, distance_au: Floats) -> Floats:
        """By how much each distance is out of bounds, or 0."""
        return np.maximum(np.maximum(self.least_sun_au - distance_au, distance_au - self.most_sun_au), 0)

    def blackouts(self, mjd: Floats, body: Floats, earth: Floats | None, stay_days: float) -> Blackouts:
        """Of an event at a body with those positions. The `earth` is given where it must see the event."""
        distance_au, spans = np.linalg.norm(body, axis=1), dict[str, Floats]()
        spans[LEAST_SUN] = spans_below(mjd, distance_au - self.least_sun_au - _GUARD_AU) - [stay_days, 0]
        spans[MOST_SUN] = spans_below(mjd, self.most_sun_au - _GUARD_AU - distance_au) - [stay_days, 0]
        if earth is not None and self.least_elongation_deg:
            margins = elongation_deg(body, earth) - self.least_elongation_deg - _GUARD_DEG
            spans[ELONGATION] = spans_below(mjd, margins)
        return Blackouts(np.vstack(list(spans.values())), tuple(key for key in spans for _ in spans[key]))

    def within_declination(self, velocities: Floats, poles: Floats) -> Floats:
        """Each v∞, turned towards the equator as far as it must be. The poles are on the same axes."""
        north = (velocities * poles).sum(axis=1, keepdims=True)
        level, speed = velocities - north * poles, np.linalg.norm(velocities, axis=1, keepdims=True)
        most = speed * math.sin(math.radians(self.most_declination_deg))
        north = np.clip(north, -most, most)
        size = np.maximum(np.linalg.norm(level, axis=1, keepdims=True), 1e-30)
        return north * poles + level * np.sqrt(np.maximum(speed**2 - north**2, 0)) / size
