"""Engines on solar arrays: the rule itself, and a table of it without jumps, for estimates and optimisers.

Both go by the light, (the share of the arrays' output that is left)^(1/fall-off) / r, with r in AU.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.problem.hardware import FEWEST, Power, Thruster
from engine.problem.scenario import YEAR_DAYS

STEPS_IN_LIGHT, _MOST_LIGHT = 1000, 4  # of the table, which so reaches in to 0.25 AU
# Where an engine lights, the rule jumps, and an optimiser needs a slope. Gentler ones settle more surely, and
# leave more thrust unused.
_STEEPEST = 12.0  # of the thrust, as a share of that at 1 AU, for each unit of ln(light)
_BLUR_STEPS = 9  # over which a jump of the exhaust speed is spread


class EngineRule(NamedTuple):
    """The rule, as `running` takes it. With no engines, thrust is constant."""

    most_engines: int
    least_kw: float
    most_kw: float
    array_kw: float  # less the margin, as is the bus
    bus_kw: float
    thrust: Floats  # one engine's polynomials, the highest term first, with the duty cycle
    flow: Floats
    fewest: bool  # else as many run as give most thrust
    falloff: float


class PowerCurve(NamedTuple):
    """Thrust and exhaust speed against those at 1 AU at launch, in a row for each step of light.

    Where thrust is constant, it has no rows.
    """

    shares: Floats
    fading: float  # of the light, in unit time


CONSTANT_RULE = EngineRule(0, 0.0, 0.0, 0.0, 0.0, np.zeros(0), np.zeros(0), False, 2.0)
CONSTANT_CURVE = PowerCurve(np.zeros((0, 2)), 0.0)


def engine_rule(thruster: Thruster, power: Power, duty_cycle: float) -> EngineRule:
    """In mN and mg/s."""
    kept = 1 - power.margin
    thrust, flow = (duty_cycle * np.array(curve[::-1]) for curve in (thruster.thrust_mn, thruster.flow_mg_s))
    limits = thruster.count, thruster.least_kw, thruster.most_kw
    supply = kept * power.array_kw, kept * power.bus_kw
    return EngineRule(*limits, *supply, thrust, flow, thruster.rule == FEWEST, power.falloff)


def fading_per_day(power: Power) -> float:
    return -math.log1p(-power.decay_per_year) / YEAR_DAYS / power.falloff


def running(rule: EngineRule, light: float) -> tuple[float, int, float, float]:
    """The power, and how many engines run on it; their thrust and flow. Kernels compile it.

    n engines run at min(P / n, most) each, if that reaches the least. The fewest that can take all the power
    run; or those that give most thrust, and of equal thrusts the least flow.
    """
    power_kw = max(rule.array_kw * light**rule.falloff - rule.bus_kw, 0.0)
    engines, most_thrust, its_flow = 0, 0.0, 0.0
    for count in range(1, rule.most_engines + 1):
        each_kw = min(power_kw / count, rule.most_kw)
        if each_kw < rule.least_kw:
            break
        thrust = flow = 0.0
        for term in rule.thrust:
            thrust = thrust * each_kw + term
        for term in rule.flow:
            flow = flow * each_kw + term
        if rule.fewest or (count * thrust, -count * flow) > (most_thrust, -its_flow):
            engines, most_thrust, its_flow = count, count * thrust, count * flow
        if rule.fewest and count * rule.most_kw >= power_kw:
            break
    return power_kw, engines, most_thrust, its_flow


def tabulated(rule: EngineRule) -> Floats:
    """The rows of a `PowerCurve`. Where thrust jumps, they stay below the rule."""
    light = np.arange(_MOST_LIGHT * STEPS_IN_LIGHT + 1) / STEPS_IN_LIGHT
    thrust, flow = np.array([running(rule, each)[2:] for each in light.tolist()]).T
    lit = thrust > 0
    exhaust = (
        np.interp(light, light[lit], thrust[lit] / flow[lit]) * flow[STEPS_IN_LIGHT] / thrust[STEPS_IN_LIGHT]
    )
    blur = np.full(_BLUR_STEPS, 1 / _BLUR_STEPS)
    exhaust = np.convolve(np.pad(exhaust, _BLUR_STEPS // 2, "edge"), blur, "valid")
    ramp = _STEEPEST * np.log(np.maximum(light, light[1]))
    return np.column_stack([ramp + np.minimum.accumulate(thrust / thrust[STEPS_IN_LIGHT] - ramp), exhaust])
