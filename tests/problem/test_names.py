import csv
import logging
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.cli.main import main
from engine.errors import UserError
from engine.formats import records
from engine.formats.catalogues.reader import read_catalogue
from engine.problem.catalogue import Catalogue
from engine.problem.designations import unpacked_name
from engine.problem.picking import clash_warnings, scenario_warnings

NAMES = [
    "433 Eros (A898 PA)",
    "(1) Ceres",
    "(2024 YR4)",
    "(202411) 2005 RC",
    "2007 TA418",
    "2007 TA158",
    "6344P-L",
    "2001 Einstein",
    "Apophis",
    "101955",
    "67P/Churyumov-Gerasimenko",
    "C/1995 O1 (Hale-Bopp)",
    "2867 Šteins",
    "2026 CA620",
    "(620000)",
    "2446862",
]
SPK_IDS = np.array([0, 0, 54509621, *[0] * 12, 2446862])
CATALOGUE = Catalogue("mine", np.arange(1, len(NAMES) + 1), NAMES, np.ones((len(NAMES), 7)), SPK_IDS)
WORDS = {
    "433 Eros (A898 PA)": "433|(433)|( 433 )|433 Eros|433eros|(433) EROS|eros|2000433|20000433|00433|"
    "a898pa|1898 PA|I98P00A|433 Eros (1898 DQ)|1|#1",
    "(1) Ceres": "(1)|1 ceres|2000001|2",
    "(2024 YR4)": "2024 YR4|2024yr4|2024 yr 4|2024_YR4|K24Y04R|k24y04r|K24 Y04R|54509621",
    "(202411) 2005 RC": "202411|K2411|k2411|2005 RC|202411 (2005 RC)",
    "2007 TA418": "K07Tf8A",
    "2007 TA158": "K07TF8A",
    "6344P-L": "6344 P-L|6344pl|PLS6344",
    "2001 Einstein": "2001|einstein",
    "Apophis": "99942 Apophis|99942 Apophis (2004 MN4)",
    "101955": "101955|A1955|20101955|101955 Bennu",
    "67P/Churyumov-Gerasimenko": "67P|67p|0067P|churyumov gerasimenko",
    "C/1995 O1 (Hale-Bopp)": "C/1995 O1|Hale-Bopp|CJ95O010",
    "2867 Šteins": "steins|2867",
    "2026 CA620": "_QC0000|_qc0000",
    "(620000)": "~0000|620000",
    "2446862": "446862|2446862|20446862",
}


@pytest.mark.parametrize(("name", "words"), WORDS.items())
def test_every_way_to_name_an_asteroid(name, words):
    assert {word: CATALOGUE.name(CATALOGUE.find(word)) for word in words.split("|")} == dict.fromkeys(
        words.split("|"), name
    )
    assert CATALOGUE.matches(CATALOGUE.word_for(body := NAMES.index(name) + 1)) == [body]


@pytest.mark.parametrize(
    "word", ["#433", "(2)", "(0)", "434 Eros", "433 Ceres", "2024", "6344", "67", "2024 YR", "Ero", "", "()"]
)
def test_words_that_pick_nobody(word):
    assert CATALOGUE.matches(word) == []


def test_a_packed_name_that_has_lost_its_case_is_not_guessed():
    with pytest.raises(UserError, match=r"several asteroids: 2007 TA418 \(id 5\); 2007 TA158 \(id 6\)"):
        CATALOGUE.find("k07tf8a")


@pytest.mark.parametrize(
    ("packed", "name"),
    [  # the examples of the Minor Planet Center's documentation
        ("A0345", "(100345)"),
        ("~AZaz", "(3140113)"),
        ("J98SA8Q", "1998 SQ108"),
        ("T3S3141", "3141 T-3"),
        ("_QC0aEM", "2026 CZ6190"),
        ("J11T00B", "A911 TB"),
        ("PJ94P01b", "P/1994 P1-B"),
        ("0002P", "2P"),
        ("S120000", ""),
    ],
)
def test_unpacking(packed, name):
    assert unpacked_name(packed) == name


def test_a_users_own_labels_are_not_unpacked(write):
    def names(title, *names):
        rows = [f"{name},61000,1.234567,0.1,1,20,30,40" for name in names]
        return read_catalogue(write("\n".join([f"{title},epoch,a,e,i,om,w,ma", *rows]))).catalogue.names

    assert names("name", "A1955", "T0001") == ["A1955", "T0001"]
    assert (
        names("name", "A1955", "K24Y04R")
        == names("designation", "A1955", "2024 YR4")
        == ["(101955)", "2024 YR4"]
    )


def test_spk_ids_are_stored():
    assert records.catalogue_from_bytes(records.catalogue_to_bytes(CATALOGUE)).find("54509621") == 3


def test_the_reference_words(shared):
    """Where a word is also an id, the id holds, and the warning leads to the asteroid that was meant."""
    folder = shared / "data" / "catalogues"
    for row in csv.DictReader((folder / "names.csv").read_text().splitlines()):
        catalogue, word = read_catalogue(folder / row["file"]).catalogue, row["word"]
        for warning in clash_warnings(catalogue, [word]):
            assert catalogue.find(word) == int(word) and row["name"] in warning
            word = f"({word})"
            assert f"write {word}" in warning
        assert row["name"] in catalogue.name(catalogue.find(word))


def test_the_command_line_finds_and_warns(capsys, problem):
    assert main(["catalogue", "--find", "433", "--find", "(433)", "--find", "K04M04N"]) == 0
    printed = capsys.readouterr()
    assert [row[0] for row in csv.reader(printed.out.splitlines())] == ["id", "433", "2", "406"]
    [warning] = printed.err.splitlines()
    assert problem.catalogue.name(433) in warning and "Eros" in warning and "write (433)" in warning
    assert main(["catalogue", "--find", "Vulcan"]) == 1
    assert "no asteroid 'Vulcan'" in capsys.readouterr().err


def test_a_run_says_whom_it_picked(capsys, tmp_path):
    (tmp_path / "solution.txt").touch()  # so that it goes no further
    assert (
        main(["solve", "--require", "99942,433", "--exclude", "(433)", "--quiet", "--out", str(tmp_path)])
        == 1
    )
    said = capsys.readouterr().err
    assert "Required: 99942 Apophis (2004 MN4) (id 406); " in said
    assert "Excluded: 433 Eros (A898 PA) (id 2)" in said and "Warning: 433 is taken as an id" in said


def test_the_api_logs_whom_it_picked(caplog):
    caplog.set_level(logging.INFO, "gtoc5")
    problem = engine.load_problem(require=[433, "101955"])
    assert problem.picks.required == {433, 413}
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]
    assert "Bennu" in caplog.messages[1]
    assert [problem.catalogue.find(word) for word in ("20000433", "719")] == [2, 719]
    assert len(caplog.messages) == 3 and "Albert" in caplog.messages[2]


def test_numbers_in_itineraries_and_scenarios_are_warned_of(problem, write):
    def body(cells):
        text = f"event,body,name,mjd\nlaunch,0,Earth,59000\nrendezvous,{cells},59500"
        return engine.read_itinerary(write(text), problem, warnings.append).visited[0]

    warnings = []
    assert (body("433,Eros"), body("#433,"), body("(433),"), warnings) == (2, 433, 2, [])
    assert body("433,") == 433 and "Eros" in warnings[0]
    mission = replace(problem.scenario.mission, start="433", excess_speed_km_s=0.0)
    assert scenario_warnings(problem) == []
    assert (
        "Eros" in scenario_warnings(replace(problem, scenario=replace(problem.scenario, mission=mission)))[0]
    )
