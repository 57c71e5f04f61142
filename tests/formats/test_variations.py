"""Settings by their keys, and their values as people type them."""

import pytest

from engine.errors import UserError
from engine.formats.scenario import read_scenario
from engine.formats.scenario_titles import differences
from engine.formats.variations import settings, value_in, variation, varied


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("power.array_kw", "2,3,4", [2, 3, 4]),
        ("array_kw", "2:3:0.5, 10 kW", [2, 2.5, 3, 10]),
        ("Power.Array_kW", "2,5; 3,5", [2.5, 3.5]),
        ("power.array_kw", "6 to 2", [6, 5, 4, 3, 2]),
        ("duty_cycle", "80% to 90% by 5%", [0.8, 0.85, 0.9]),
        ("thruster.count", "1..3", [1, 2, 3]),
        ("mission.latest_launch_mjd", "2031-01-01 to 2031-03-02 by 30", [62867, 62897, 62927]),
        ("engine", "nstar,NEXT-C, high Isp,xips", ["NSTAR", "NEXT-C, high Isp", "XIPS-25"]),
        ("launcher", "none; Vulcan VC2", [None, "Vulcan VC2"]),
        ("return.enabled", "on,false", [True, False]),
        ("assists.planets", "none, Earth+Venus", [(), ("Earth", "Venus")]),
        ("tank_kg", "none,100", [None, 100]),
    ],
)
def test_values(key, text, values):
    assert variation(key, text).values == values


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("power.aray_kw", "2", "such as power.array_kw"),
        ("margin", "0.1", "several tables"),
        ("thruster.thrust_mn", "1", "polynomial"),
        ("array_kw", "2,x", "'x' is not a number"),
        ("array_kw", "-1", "it must be from"),
        ("array_kw", "1:5:0", "larger step"),
        ("array_kw", "", "no values"),
        ("launch_mass_kg", "1,000,2,000", "two ways"),
        ("engine", "NEXT", "high thrust; NEXT-C, high Isp"),
    ],
)
def test_a_slip_is_named(key, text, cause):
    with pytest.raises(UserError, match=cause):
        variation(key, text)


def test_every_setting_can_be_given_its_own_value():
    scenario = read_scenario("solar_tour_real")
    for key in settings():
        if (own := value_in(scenario, key)) not in (None, ""):
            assert varied(scenario, {key: variation(key, [own]).values[0]}) == scenario, key


def test_an_engine_replaces_a_constant_thrust_and_only_the_change_is_named():
    small = read_scenario("smallsat")
    solar = varied(small, {"power.array_kw": 4.0, "thruster.model": "NSTAR"})
    assert (solar.spacecraft.thrust_n, solar.thruster.most_kw, solar.power.array_kw) == (None, 2.6, 4)
    assert differences(solar, small) == ["NSTAR", "4 kW"]
    assert differences(varied(solar, {"spacecraft.tank_kg": 90.0}), solar) == ["tank 90 kg"]
    with pytest.raises(UserError, match=r"has no \[power\]"):
        varied(small, {"power.array_kw": 4.0})
