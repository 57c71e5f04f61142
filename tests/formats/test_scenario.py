import re
from dataclasses import astuple, replace

import erfa
import numpy as np
import pytest

from engine.astro.dates import iso_date
from engine.astro.orbits import states
from engine.errors import UserError
from engine.formats.oem import TO_EQUATOR
from engine.formats.scenario import read_scenario, write_scenario
from engine.formats.shipped import RESOURCES, scenario_paths
from engine.formats.sniff import sniff

GTOC5 = RESOURCES / "scenarios" / "gtoc5.toml"
TEXT = GTOC5.read_text()


@pytest.mark.parametrize("path", scenario_paths(), ids=lambda path: path.name)
def test_round_trip(path, tmp_path):
    scenario = replace(read_scenario(path), name='a "b" \\ é')
    write_scenario(tmp_path / "copy", scenario)
    assert read_scenario(tmp_path / "copy") == scenario
    assert sniff(tmp_path / "copy") == "scenario"


def test_saved_by_other_programs(problem, resaved):
    assert read_scenario(resaved(GTOC5)) == problem.scenario


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.3", "0,3"),
        ("0.3", ".3"),
        ("0.3", '"0.3"'),
        ("3000.0", "3.0D+03  # seconds"),
        ("4000.0", "4 000"),
        ("57023.0", "2015-01-01"),
        ("57023.0", "1 January 2015"),
        ("57023.0", "2457023.5"),
        ("true", "True"),
        ("[flyby]", "[Fly-By]"),
        ("thrust_n", "  Thrust_N"),
        ('"GTOC5"', "“GTOC5”"),
        ("# The 5th", "The 5th"),
        ("factor = 1.5", "factor = 1.5\n```"),
    ],
)
def test_as_people_write_them(problem, write, old, new):
    assert read_scenario(write(TEXT.replace(old, new, 1))) == problem.scenario


def test_code_pages(write):
    assert read_scenario(write(TEXT.replace('"GTOC5"', "“Été”").encode("cp1252"))).name == "Été"
    assert read_scenario(write(f"# Задача\n{TEXT}".encode("cp1251"))).name == "GTOC5"
    with pytest.raises(UserError, match=r"line 3.*save the file as UTF-8"):
        read_scenario(write(TEXT.replace("GTOC5", "Задача").encode("cp1251")))


def test_format_1_still_opens(problem, samples):
    assert read_scenario(samples / "scenario_1.toml") == problem.scenario


def test_constants_and_unused_rules_may_be_left_out(problem, write):
    scenario = read_scenario(write(TEXT[: TEXT.index("[flyby]")] + "[flyby]\nenabled = false"))
    assert scenario == replace(
        problem.scenario, flyby=replace(problem.scenario.flyby, enabled=False), bonuses=()
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("4000.0", "-4000", r"line 6.*launch_mass_kg\) is -4000"),
        ("4000.0", "4,000", "line 6.*launch_mass_kg.*thousands comma"),
        ("4000.0", "400", "final_mass_kg.*below the launch mass"),
        ("4000.0", "9" * 400, r"\[spacecraft\]"),
        ("0.3", "nan", "line 8.*thrust_n.*finite"),
        ("0.3", "[0.3]", "line 8.*thrust_n.*finite"),
        ("0.3", "", "not a scenario in TOML.*line 8"),
        ("drop_kg = 1.0", "drop_kg = -1", r"line 25: in \[flyby\]"),
        ("61041.0", "2014-01-01", "latest_launch_mjd.*before the earliest"),
        ("thrust_n", "thrust", "thrust is not a known setting"),
        ("isp_s = 3000.0", "", r"isp_s\) is missing"),
        ("isp_s = 3000.0", "isp_s = 3000\nISP_S = 2000", "isp_s is given twice"),
        ("[mission]", "[misson]", "'misson' is not part of a scenario"),
        ("format = 1", "format = 4", "format 4.*update the program"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(write, old, new, cause):
    with pytest.raises(UserError, match=f"{re.escape('mine.toml')}.*{cause}"):
        read_scenario(write(TEXT.replace(old, new, 1), "mine.toml"))


def test_format_2_still_opens(samples):
    scenario = read_scenario(samples / "scenario_2.toml")
    assert (scenario.thruster.count, scenario.thruster.most_kw, scenario.power.decay_per_year) == (
        2,
        2.6,
        0.02,
    )
    assert (scenario.launcher.mass_kg, scenario.spacecraft.duty_cycle) == ((3000, -65, 0.35), 0.9)
    assert astuple(scenario.mission)[4:7] == ("Earth", 60, "mass") and scenario.rendezvous.stay_days == 730.5
    assert astuple(scenario.earth_return) == (True, 6, 90, 2000)


def test_format_2_saved_by_other_programs(resaved, samples):
    assert read_scenario(resaved(samples / "scenario_2.toml")) == read_scenario(samples / "scenario_2.toml")


def test_a_scenario_with_no_new_rule_is_written_for_the_first_release(problem, tmp_path):
    write_scenario(tmp_path / "copy", problem.scenario)
    assert "format = 1" in (text := (tmp_path / "copy").read_text()) and "duty_cycle" not in text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("duty_cycle = 0.9", "thrust_n = 0.3", r"line \d+.*thrust_n.*as well as \[thruster\]"),
        ("duty_cycle = 0.9", "duty_cycle = 90", "duty_cycle"),
        ('model = "NSTAR"', 'model = "NSTAR2"', "model.*NSTAR2.*XIPS-25"),
        (
            'model = "NSTAR"',
            "least_kw = 1\nmost_kw = 3\nthrust_mn = [100, -110, 30]\nflow_mg_s = [2]",
            r"thrust_mn.*-0.8333 mN at 1.833 kW",
        ),
        ("array_kw = 15.0", "array_kw = 0.9", "array_kw.*least_kw"),
        ("stay_days = 730.5", "stay_days = 3000", "stay_days.*duration_days"),
        ("stay_days = 730.5", "stay_days = 2150", "stay_days.*with the other coasts"),
        ("[3000.0, -65.0, 0.35]", "[3000.0, -165.0]", "mass_kg.*C3"),
        ("[3000.0, -65.0, 0.35]", "[1000.0]", "mass_kg.*final_mass_kg"),
        ('"mass"', '"fuel"', "objective"),
        ("speed_km_s = 6.0", "", "speed_km_s is missing"),
    ],
    ids=lambda text: text[:20],
)
def test_nonsense_in_format_2_is_named(write, samples, old, new, cause):
    with pytest.raises(UserError, match=cause):
        read_scenario(write((samples / "scenario_2.toml").read_text().replace(old, new, 1)))


def test_smallsat_launches_from_the_real_earth():
    scenario = read_scenario(RESOURCES / "scenarios" / "smallsat.toml")
    window = scenario.mission.earliest_launch_mjd, scenario.mission.latest_launch_mjd
    assert [iso_date(mjd) for mjd in window] == ["2030-01-01", "2035-12-31"]
    dates = np.linspace(*window, 200)
    ours = states(np.array(astuple(scenario.earth)), dates, scenario.physics)[:, :3] @ TO_EQUATOR.T
    real = erfa.epv00(2400000.5, dates)[0]["p"] * scenario.physics.au_km
    assert np.linalg.norm(ours - real, axis=1).max() < 20_000
