"""The verifier's own statement of a gravity assist."""

import math

import numpy as np

from engine.arrays import Floats
from engine.problem.planets import PLANETS

LEAST_KM_S, SPEED_TOLERANCE_KM_S = 1.0, 1e-4  # of v∞, and between its two sizes
ALTITUDE_TOLERANCE_KM = 0.1
SAME_PLANET_DAYS = 90.0
FLOORS_KM = {"Jupiter": 500_000.0}  # of the altitude, whatever the scenario says


def angle_deg(a: Floats, b: Floats) -> float:
    return math.degrees(math.atan2(np.linalg.norm(np.cross(a, b)), a @ b))


def altitude_km(body: int, speed_km_s: float, turn_deg: float) -> float:
    """Of the hyperbola that turns that v∞ so far."""
    eccentricity = 1 / max(math.sin(math.radians(turn_deg) / 2), 1e-12)
    return (
        PLANETS[body].mu_km3_s2 * (eccentricity - 1) / max(speed_km_s, 1e-12) ** 2 - PLANETS[body].radius_km
    )
