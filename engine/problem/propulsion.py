"""The owner of propulsion: the thrust limit and the exhaust speed, and what follows from them."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.problem import solar
from engine.problem.launch import Launch
from engine.problem.limits import Limits
from engine.problem.scenario import DAY_S, Scenario

# The estimates smooth each switch of the thrust, and the optimiser steps by shares of it. Both lose their way
# where a leg needs a hundredth of the thrust, so they reckon in a *nominal* thrust, which is the engine's own
# up to the greater of these. More is quicker near the Sun, and less sure.
_NOMINAL_KM_S2 = 0.5e-6  # of the mean mass: a usual leg's ΔV then takes two months
_NOMINAL_BURNS = 3.0  # times that the longest flight could burn all the propellant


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


class Available(NamedTuple):
    """What the engines can give at each of some places and dates. Power is NaN where thrust is constant."""

    power_kw: Floats
    engines: Floats
    limit_n: Floats
    exhaust_km_s: Floats  # NaN where no engine runs


class Propulsion:
    """With solar power, `limit_n`, `exhaust_km_s` and all that follows from them hold at 1 AU at launch."""

    def __init__(self, scenario: Scenario) -> None:
        craft, physics, thruster, power = (
            scenario.spacecraft,
            scenario.constants,
            scenario.thruster,
            scenario.power,
        )
        self.is_solar, self.duty_cycle, self._day = thruster is not None, craft.duty_cycle, physics.day
        self._g0_km_s2 = physics.g0_m_s2 / 1000
        if thruster and power:
            self.rule, self._fading = (
                solar.engine_rule(thruster, power, craft.duty_cycle),
                solar.fading_per_day(power),
            )
            _, _, thrust_mn, flow_mg_s = solar.running(self.rule, 1.0)
            self.limit_n, self.exhaust_km_s = float(thrust_mn / 1000), float(thrust_mn / flow_mg_s)
            self.text = (
                f"thrust up to {self.limit_n:.4g} N at Isp {self.isp(self.exhaust_km_s):.0f} s, at 1 AU"
            )
        else:
            assert craft.thrust_n and craft.isp_s
            self.rule, self._fading = solar.CONSTANT_RULE, 0.0
            self.limit_n, self.exhaust_km_s = (
                craft.duty_cycle * craft.thrust_n,
                craft.isp_s * physics.g0_m_s2 / 1000,
            )
            self.text = f"thrust up to {self.limit_n:g} N at Isp {craft.isp_s:g} s"
        self.impulse_per_day = self.limit_n * DAY_S / 1000  # kg km/s
        thrust = self.limit_n / 1000 * physics.km_s * DAY_S / physics.day
        self.drive = Drive(thrust, self.exhaust_km_s * physics.km_s)
        self._scenario = scenario

    @cached_property
    def strength(self) -> float:
        """The thrust against the nominal one: 1 for an ion engine, and tens for a chemical stage."""
        launch, limits = Launch(self._scenario), Limits(self._scenario)
        by_mass = self.acceleration_km_s2(math.sqrt(launch.mass_kg * limits.least_kg)) / _NOMINAL_KM_S2
        return max(1.0, min(by_mass, limits.most_days / self.burn_days(launch.spare_kg) / _NOMINAL_BURNS))

    @cached_property
    def curve(self) -> solar.PowerCurve:
        if not self.is_solar:
            return solar.CONSTANT_CURVE
        return solar.PowerCurve(solar.tabulated(self.rule), self._fading / self._day)

    def available(self, distance_au: ArrayLike, days_flown: ArrayLike) -> Available:
        """The two broadcast, to one dimension."""
        light = np.atleast_1d(np.exp(-self._fading * np.asarray(days_flown)) / np.asarray(distance_au))
        if not self.is_solar:
            return Available(*np.outer([np.nan, 1, self.limit_n, self.exhaust_km_s], np.ones(len(light))))
        power_kw, engines, thrust_mn, flow = np.array([solar.running(self.rule, x) for x in light.tolist()]).T
        return Available(power_kw, engines, thrust_mn / 1000, thrust_mn / np.where(flow > 0, flow, np.nan))

    def isp(self, exhaust_km_s: Any) -> Any:
        """In seconds."""
        return exhaust_km_s / self._g0_km_s2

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
    """The scenario with so many times its constant thrust, as far as its range allows."""
    craft = scenario.spacecraft
    assert craft.thrust_n
    thrust_n = min(factor * craft.thrust_n, craft.specs()["thrust_n"].high)
    return replace(scenario, spacecraft=replace(craft, thrust_n=thrust_n))
