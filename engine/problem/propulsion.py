"""The owner of propulsion: the thrust limit and the exhaust speed, and what follows from them."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from engine.problem.scenario import DAY_S, Scenario


class Drive(NamedTuple):
    """Propulsion as kernels take it. The AU and μ are 1; masses stay in kg."""

    thrust: float
    exhaust: float

    def left(self, delta_v: Any) -> Any:
        """The share of the mass that a ΔV leaves."""
        return np.exp(-delta_v / self.exhaust)

    def full_delta_v(self, span: float, mass_kg: float) -> float:
        """What full thrust gives, as far as a tenth of the mass."""
        return self.exhaust * -np.log(max(0.1, 1 - self.thrust * span / self.exhaust / mass_kg))

    def per_kg(self, mass_kg: float) -> tuple[float, float]:
        """The acceleration of this mass at full thrust, and the share of it that burns in unit time."""
        return self.thrust / mass_kg, self.thrust / mass_kg / self.exhaust


class Propulsion:
    def __init__(self, scenario: Scenario) -> None:
        craft, physics = scenario.spacecraft, scenario.physics
        self.limit_n, self.exhaust_km_s = craft.thrust_n, craft.isp_s * physics.g0_m_s2 / 1000
        self.impulse_per_day = self.limit_n * DAY_S / 1000  # kg km/s
        thrust = self.limit_n / 1000 * physics.km_s * DAY_S / physics.day
        self.drive = Drive(thrust, self.exhaust_km_s * physics.km_s)
        self.text = f"thrust up to {self.limit_n:g} N at Isp {craft.isp_s:g} s"

    def acceleration_km_s2(self, mass_kg: float) -> float:
        return self.limit_n / mass_kg / 1000

    def left(self, delta_v_km_s: float) -> float:
        """The share of the mass that a ΔV leaves."""
        return math.exp(-delta_v_km_s / self.exhaust_km_s)

    def delta_v_km_s(self, before_kg: float, after_kg: float) -> float:
        return self.exhaust_km_s * math.log(before_kg / after_kg)

    def thrust_days(self, impulse_kg_km_s: Any) -> Any:
        return impulse_kg_km_s * 1000 / self.limit_n / DAY_S

    def burn_days(self, propellant_kg: Any) -> Any:
        return self.thrust_days(propellant_kg * self.exhaust_km_s)


def stronger(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with so many times the thrust, as far as its range allows."""
    craft = scenario.spacecraft
    thrust_n = min(factor * craft.thrust_n, craft.specs()["thrust_n"].high)
    return replace(scenario, spacecraft=replace(craft, thrust_n=thrust_n))
