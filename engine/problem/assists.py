"""The owner of gravity assists: which planets may give them, and how far each can turn a v∞.

An assist is a point: it takes no time, and the planet has no sphere of influence. A hyperbola with the
periapsis r turns v∞ by δ, where sin(δ/2) = 1 / (1 + r·v∞²/μ).
"""

from typing import Any

import numpy as np

from engine.problem.planets import KEPLER_PLANETS, PLANET_IDS, PLANETS
from engine.problem.scenario import Scenario

LEAST_KM_S = 1.0  # of v∞: a slower pass takes weeks, and is no point
SAME_PLANET_DAYS = 90.0  # the least from an event at a planet to an assist there
MOST_IN_A_LEG = 7  # the estimate has room for so many


class AssistRules:
    def __init__(self, scenario: Scenario) -> None:
        self._table, self._real = scenario.assists, scenario.has_real_sky
        self.most = self._table.most if self._table.planets else 0
        self.planets = tuple(PLANET_IDS[name] for name in self._table.planets if self.most)

    def least_altitude_km(self, body: int) -> float:
        return max(self._table.least_altitude_km, PLANETS[body].least_altitude_km)

    def circular_km_s(self, body: int, margin_km: float = 0.0) -> float:
        """The speed of a circular orbit at the least altitude. It is all that `most_turn` needs."""
        planet = PLANETS[body]
        return (planet.mu_km3_s2 / (planet.radius_km + self.least_altitude_km(body) + margin_km)) ** 0.5

    def refusal(self, body: int, earlier: int = 0) -> str:
        """Why the planet may not give an assist after so many `earlier` ones, if so."""
        name, phrase, names = PLANETS[body].name, PLANETS[body].phrase, self._table.planets
        if not self._real and body not in KEPLER_PLANETS:
            return f'the Kepler sky has no {name}; set model = "real" in [sky], and list it in [assists]'
        if name not in names:
            allowed = f"only at {', '.join(names)}" if names else "none"
            fault = f"the scenario allows no assist at {phrase} (it allows {allowed})"
            return f"{fault}; add it to planets in [assists]"
        if earlier >= self.most:
            return f"it is assist {earlier + 1}, and the scenario allows {self.most}; raise most in [assists]"
        return ""


def most_turn(speed: Any, circular_speed: Any) -> Any:
    """In radians."""
    return 2 * np.arcsin(1 / (1 + (speed / circular_speed) ** 2))
