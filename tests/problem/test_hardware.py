"""Engines, arrays and launchers, against the figures published with them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.formats import hardware
from engine.problem import solar
from engine.problem.hardware import Launcher, Power, Thruster
from engine.problem.launch import Launch
from engine.problem.propulsion import Propulsion
from tests.missions.cases import solar_tour

SCENARIO = solar_tour().scenario
AT_MOST = {  # mN and s
    "NSTAR": (93.4, 3011),
    "NEXT-C, high thrust": (235.0, 4159),
    "NEXT-C, high Isp": (235.3, 4151),
    "XIPS-25": (173.5, 3527),
    "BPT-4000, high Isp": (251.7, 2011),
    "PPS-5000, high thrust": (285.0, 1758),
    "BIT-3": (1.10, 1993),
}


def driven(model, count, power, duty_cycle=1.0):
    thruster = Thruster.from_dict(hardware.models("thruster")[model] | {"count": count})
    craft = replace(SCENARIO.spacecraft, duty_cycle=duty_cycle)
    return Propulsion(replace(SCENARIO, spacecraft=craft, thruster=thruster, power=power))


@pytest.mark.parametrize("model", hardware.models("thruster"))
def test_each_engine_at_full_power(model):
    propulsion = driven(model, 1, Power(100.0))
    found = 1000 * propulsion.limit_n, propulsion.isp(propulsion.exhaust_km_s)
    assert found == pytest.approx(AT_MOST[model], rel=2e-3)


def test_power_falls_with_distance_and_age_until_the_engines_go_out():
    engines = driven("NSTAR", 2, Power(10.0, 0.5, 0.1, 0.02), 0.9).available([1.0, 2.0, 4.0], 2 * 365.25)
    assert engines.power_kw == pytest.approx(0.9 * (10 * 0.98**2 / np.array([1, 4, 16]) - 0.5))
    assert engines.engines.tolist() == [2, 1, 0]  # at 1.7 kW, one gives more thrust than two
    assert engines.limit_n[[0, 2]] == pytest.approx([0.9 * 2 * 0.0934, 0], rel=1e-3)


@settings(max_examples=25)
@given(st.sampled_from(list(AT_MOST)), st.integers(1, 5), st.floats(1.1, 12), st.floats(0, 0.08))
def test_the_optimisers_table_never_promises_more_thrust_than_the_rule(model, count, arrays, bus):
    most_kw = hardware.models("thruster")[model]["most_kw"]
    propulsion = driven(model, count, Power(arrays * most_kw, bus * most_kw))
    light = np.arange(100, len(propulsion.curve.shares), 7)
    true_n = propulsion.available(solar.STEPS_IN_LIGHT / light, 0).limit_n
    table_n = propulsion.curve.shares[light, 0] * propulsion.limit_n
    assert (table_n <= true_n + 1e-9).all() and table_n.sum() > 0.97 * true_n.sum()


def test_a_launchers_range_limits_the_excess_speed_and_the_spacecraft_its_mass():
    falcon = Launcher.from_dict(hardware.models("launcher")["Falcon 9, drone ship"])
    launch = Launch(replace(SCENARIO, launcher=falcon))
    assert launch.most_km_s == pytest.approx(10**0.5)
    assert launch.most_kg(np.array([0.0, 3.0])) == pytest.approx([2600, 3303.33 - 9 * 109])
