"""A flown tour's gravity assists, as hyperbolas about their planets."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.astro.dates import iso_date
from engine.problem.geometry import angle_deg
from engine.problem.planets import PLANETS
from engine.problem.problem import Problem
from engine.problem.tour import VELOCITY, Tour

B_PLANE_TEXT = (
    "The B-plane is across the inward v∞, S. Its T lies in the ecliptic, along S × north, and R = S × T."
)
Vector = tuple[float, float, float]
_LEAST_TURN = 1e-9  # radians: none at all would be infinitely far away


@dataclass(frozen=True)
class Assist:
    phase: int  # that ends with it, from 1
    body: int
    planet: str
    mjd: float
    speed_km_s: float  # v∞
    altitude_km: float  # at periapsis
    turn_deg: float
    b_dot_t_km: float
    b_dot_r_km: float
    delta_v_km_s: float  # between the velocities before and after
    inward_km_s: Vector  # v∞, on the ecliptic's axes
    outward_km_s: Vector

    @property
    def text(self) -> str:
        return (
            f"Assist at {PLANETS[self.body].phrase} on {iso_date(self.mjd)}: v∞ {self.speed_km_s:.3f} km/s, "
            f"altitude {self.altitude_km:,.0f} km, turn {self.turn_deg:.1f}°, "
            f"B·T {self.b_dot_t_km:z,.0f} km, B·R {self.b_dot_r_km:z,.0f} km, "
            f"worth {self.delta_v_km_s:.3f} km/s"
        )

    @property
    def periapsis_km(self) -> float:
        return self.altitude_km + PLANETS[self.body].radius_km

    @property
    def axes(self) -> Floats:
        """S, T and R."""
        return _b_plane_axes(np.array(self.inward_km_s))

    @property
    def b_km(self) -> Floats:
        """From the planet's centre to the inward asymptote."""
        return np.array([0.0, self.b_dot_t_km, self.b_dot_r_km]) @ self.axes

    def hyperbola_km(self, reach_km: float, points: int = 241) -> Floats:
        """From the planet's centre, in the order flown, between two places that are so far from it."""
        half, inward, aside = math.radians(self.turn_deg) / 2, self.axes[0], _unit(self.b_km)
        semi_axis_km = PLANETS[self.body].mu_km3_s2 / self.speed_km_s**2
        e = 1 + self.periapsis_km / semi_axis_km
        nearest = math.cos(half) * aside + math.sin(half) * inward
        onward = math.cos(half) * inward - math.sin(half) * aside
        anomalies = np.linspace(-1, 1, points)[:, None] * math.acosh(
            max((1 + reach_km / semi_axis_km) / e, 1)
        )
        across = math.sqrt(e * e - 1) * np.sinh(anomalies)
        return semi_axis_km * ((e - np.cosh(anomalies)) * nearest + across * onward)


def _unit(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), 1e-300)


def _b_plane_axes(inward: Floats) -> Floats:
    s = _unit(inward)
    t = _unit(np.cross(s, [0.0, 0.0, 1.0])) if np.hypot(*s[:2]) > 1e-12 else np.eye(3)[0]
    return np.array([s, t, np.cross(s, t)])


def tour_assists(problem: Problem, tour: Tour) -> list[Assist]:
    """Each assist's v∞, altitude, turn, B-plane and ΔV. An estimate has none until it is optimised."""
    phases, found = tour.trajectory.phases if tour.trajectory else (), []
    for phase, event in enumerate(tour.itinerary.events[: len(phases)]):
        if not event.kind.turns:
            continue
        planet, moving = PLANETS[event.body], problem.bodies.state(event.body, event.mjd)[3:]
        inward, outward = phases[phase - 1][-1, VELOCITY] - moving, phases[phase][0, VELOCITY] - moving
        speed, turn_deg = max(float(np.linalg.norm(inward)), 1e-9), float(angle_deg(inward, outward))
        half, semi_axis_km = max(math.radians(turn_deg), _LEAST_TURN) / 2, planet.mu_km3_s2 / speed**2
        aside = _b_plane_axes(inward)[1:] @ -outward  # the path bends towards the planet
        b_t, b_r = (semi_axis_km / math.tan(half) * _unit(aside)).tolist()
        altitude_km = semi_axis_km * (1 / math.sin(half) - 1) - planet.radius_km
        figures = speed, altitude_km, turn_deg, b_t, b_r, float(np.linalg.norm(outward - inward))
        vectors = ((x, y, z) for x, y, z in (inward.tolist(), outward.tolist()))
        found.append(
            Assist(phase, event.body, planet.name, event.mjd, *figures, next(vectors), next(vectors))
        )
    return found
