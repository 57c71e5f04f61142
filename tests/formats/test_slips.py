"""Ordinary files and ordinary slips: each is read rightly, refused or warned of."""

import csv
import datetime
from dataclasses import replace

import openpyxl
import pytest

import engine
from engine.errors import UserError
from engine.formats import dates
from engine.formats.catalogues.reader import read_catalogue
from engine.formats.performance_tables import fitted_figures, pasted_points
from engine.formats.scenario import scenario_from_dict, scenario_to_dict, write_scenario
from engine.formats.sniff import sniff
from engine.problem.hardware import Launcher
from engine.problem.picking import scenario_warnings
from engine.problem.plausibility import launcher_fault, misfit
from tests.methods.runs import changed
from tests.missions.cases import case, folder_of

# Made up, in EMTG's layout. The third level is beaten by the second.
THROTTLE = """#A Hall thruster
PPU efficiency,0.8
PPU min power (kW),1
#Throttle level,Mass flow rate (mg/s),Beam Current (A),Thrust (mN),Isp (s),Efficiency,Thruster power (kW)
TL1,4,3,60,1530,45,0.96
TL2,6,5,110,1869,50,2
TL3,4,5,90,2294,50,2.2
TL4,8,8,160,2039,53,3.04
"""


@pytest.fixture(scope="module")
def bennu():
    return case("bennu_return")


def read(path, problem):
    warnings = []
    return engine.read_itinerary(path, problem, warnings.append), " ".join(warnings)


def test_the_reference_slips(shared):
    folder, bennu = shared / "data/slips", shared / "cases/bennu_return"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        path, role = folder / row["file"], row["role"].split()
        try:
            if role[0] == "itinerary":
                listed = folder / role[-1] if role[1:] else bennu / "catalogue.csv"
                launch = read(path, engine.load_problem(bennu / "scenario.toml", listed))[0].events[0]
                found = launch.window_mjd[0] if "window" in row["value"] else launch.mjd
                assert found == pytest.approx(float(row["value"].split()[1]), abs=1e-6)
            else:
                engine.load_problem(*((path,) if role == ["scenario"] else ("smallsat", path)))
            assert "read" in row["outcome"], row
        except UserError as error:
            assert "refuse" in row["outcome"] and row["word"] in str(error), row


@pytest.mark.parametrize(
    "text",
    [
        *("2016-257T06:00:00", "2016:257:06:00:00", "2016-257.25", "2016/257 06:00", "2016-257T06:00:00Z"),
        *("13-Sep-16 06:00", "9/13/16 6:00 AM", "13.09.16 06:00", "Tuesday, 13 September 2016 06:00"),
        *(
            "A.D. 2016-Sep-13 06:00:00.0000",
            "A.D. 2016-Sep-13 06:00:00.0000 (TDB)",
            "13 Sep 2016 06:00:00.000",
        ),
        *("MJD2000 6100.25", "6100.25 mjd2000", "JDTDB 2457644.75", "2.45764475E+06", "mjd 57644.25"),
    ],
)
def test_dates_as_they_come(text):
    assert dates.mjd(text) == 57644.25


@pytest.mark.parametrize("text", ["2.46E+06", "5,76E+04", "2015-366", "16-09-13", "3/4/16"])
def test_dates_that_cannot_be_known(text):
    with pytest.raises(ValueError, match=r"rounded|calendar|not a date|day or the month"):
        dates.mjd(text)


@pytest.mark.parametrize(
    ("titles", "launch", "arrival"),
    [
        ("jd_tdb", "2457644.75", "2458502.5"),
        ("Epoch (MJD2000)", "6100.25", "6958"),
        ("A1ModJulian", "27644.75", "28502.5"),
        ("time,date", "06:00,2016-09-13", ",2019-01-19"),
        ("Time (UTC)", "2016-09-13 06:00", "2019-01-19"),
    ],
)
def test_titles_of_dates(bennu, write, titles, launch, arrival):
    found, warning = read(
        write(f"event,body,{titles}\nlaunch,Earth,{launch}\nrendezvous,Bennu,{arrival}\n"), bennu
    )
    assert [event.mjd for event in found.events] == [57644.25, 58502] and not warning


def test_plain_columns_are_read_and_the_others_named(bennu, write):
    text = "event,body,date,Not before,latest_jd,remark\n"
    text += "launch,0,2016-09-13,2016-09-10,2457650.5,x\nrendezvous,Bennu,58502\n"
    found, warning = read(write(text), bennu)
    assert found.events[0].window_mjd == (57641, 57650) and "column 'remark' is not used" in warning


def test_dates_far_from_the_scenario_are_warned_of(bennu, write):
    warning = read(write("event,body,date\nlaunch,0,2006-09-13\nrendezvous,Bennu,2019-01-19\n"), bennu)[1]
    assert "9 years before the launch window" in warning and "the longest flight is 2257 d" in warning


@pytest.mark.parametrize(
    ("name", "fits"), [("101955 Bennu", True), ("Benu", True), ("Apophis", False), ("99942", False)]
)
def test_a_name_must_be_that_of_the_body(bennu, write, name, fits):
    path = write(
        f"event,body,name,mjd\nlaunch,0,Home,57644\nrendezvous,{bennu.catalogue.ids[0]},{name},58502\n"
    )
    if fits:
        assert read(path, bennu)[0].visited == (bennu.catalogue.ids[0],)
    else:
        with pytest.raises(UserError, match=f"has no asteroid '{name}'"):
            read(path, bennu)


def test_an_itinerary_in_a_workbook(bennu, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Tour")
    sheet.append(["Event", "Body", "Date", "Time"])
    sheet.append(["Launch", "Earth", datetime.date(2016, 9, 13), datetime.time(6)])
    sheet.append(["Rendezvous", "Bennu", datetime.datetime(2019, 1, 19)])
    book.save(path := tmp_path / "tour.xlsx")
    assert sniff(path) == "itinerary"
    assert [event.mjd for event in read(path, bennu)[0].events] == [57644.25, 58502]


def test_a_whole_julian_date_and_a_negative_inclination(write):
    found = read_catalogue(write("name,epoch,a,e,i,om,w,ma\nA,2460000,1.000000261,0.0167,-0.00002,0,102,5\n"))
    assert "whole Julian date" in found.warnings[0]
    assert found.catalogue.elements[0, 3:6].tolist() == [0.00002, 180, 282]


def test_impossible_figures_are_refused_in_a_file_and_warned_of_in_a_project(bennu, tmp_path):
    thruster = bennu.scenario.thruster
    slipped = changed(bennu, thruster={"thrust_mn": thruster.thrust_mn[::-1]})
    write_scenario(path := tmp_path / "slip.toml", slipped.scenario)
    with pytest.raises(UserError, match=r"line \d+: .* efficiency .* terms of thrust_mn look reversed"):
        engine.load_problem(path)
    stored = scenario_from_dict(scenario_to_dict(slipped.scenario))
    assert "can be trusted" in scenario_warnings(replace(bennu, scenario=stored))[0]
    assert "set most_c3_km2_s2, to 50" in str(launcher_fault(Launcher((3000, -100, 1)), 10))
    assert launcher_fault(Launcher((3000, -100, 1), 237), 7) is None


@pytest.mark.parametrize(
    "text",
    [
        THROTTLE,
        "1.2 60 4\n2.5 110 6\n3.8 160 8",
        "1,2\t60\t1529,574\n2,5\t110\t1869,480\n3,8\t160\t2039,432",
        "Power (W);Thrust (N);mdot (kg/s)\n3800;0.16;8e-6\n1200;0.06;4e-6\n2500;0.11;6e-6",
    ],
)
def test_a_throttle_table_is_fitted(text):
    figures = fitted_figures("thruster", pasted_points("thruster", text))
    assert (figures["least_kw"], figures["most_kw"]) == pytest.approx((1.2, 3.8))
    assert figures["thrust_mn"] == pytest.approx((180 / 13, 500 / 13), rel=1e-4)
    assert figures["flow_mg_s"] == pytest.approx((28 / 13, 20 / 13), rel=1e-4)


def test_a_scenario_takes_tables_and_keeps_their_points(write, tmp_path):
    write(THROTTLE, "hall.ThrottleTable")
    text = (folder_of("vesta_solar") / "scenario.toml").read_text().split("[launcher]")[0]
    text = text.replace('model = "NSTAR"', 'table = "hall.ThrottleTable"')
    rest = (
        (folder_of("vesta_solar") / "scenario.toml").read_text().partition("[launcher]")[2].partition("\n[")
    )
    text += "\n[launcher]\ntable = [[0, 3035], [10, 2425], [20, 1880], [40, 1010]]\n" + "".join(rest[1:])
    scenario = engine.load_problem(write(text, "tables.toml")).scenario
    assert scenario.launcher.most_c3_km2_s2 == 40 and misfit(scenario.launcher) < 0.003
    assert len(scenario.thruster.table) == 3
    write_scenario(tmp_path / "again.toml", scenario)
    assert engine.load_problem(tmp_path / "again.toml").scenario == scenario


@pytest.mark.parametrize(
    ("part", "text", "cause"),
    [
        ("launcher", "3035 0.1\n2425 10", "mass must fall"),
        ("launcher", "C3,mass\n0,3035", "too few rows"),
        ("thruster", "power,thrust\n1,30", "no column of Isp"),
        ("thruster", "power,thrust,flow\n1,3o,2", "line 2 of the table"),
        ("thruster", "hello", "needs the columns"),
    ],
)
def test_a_bad_table_is_refused(part, text, cause):
    with pytest.raises(UserError, match=cause):
        fitted_figures(part, pasted_points(part, text))
