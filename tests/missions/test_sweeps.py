"""Sweeps, from the command line and from a script; and the report for a proposal."""

import csv
import subprocess
import sys

import pypdf
import pytest

import engine
from engine.cli.main import main
from engine.context import TourFound
from engine.formats.scenario import read_scenario
from engine.formats.variations import variation
from engine.methods.sweeps import Sweep
from engine.methods.sweeps.cases import number_of
from engine.service import client, job_records
from tests.methods.runs import changed, run
from tests.missions.cases import case, folder_of, published

BENNU = folder_of("bennu_return")
FILES = ["--scenario", str(BENNU / "scenario.toml"), "--catalogue", str(BENNU / "catalogue.csv")]


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    varied = ["--vary", "power.array_kw=0.6,15", "--vary", "engine=NSTAR,NEXT-C, high thrust"]
    assert (
        main(
            [
                "sweep",
                str(BENNU / "itinerary.csv"),
                *FILES,
                *varied,
                "--array-kg-per-kw",
                "10",
                "--out",
                str(folder),
            ]
        )
        == 0
    )
    return folder


def test_each_case_has_its_row_and_its_own_scenario(swept):
    rows = rows_of(swept / "sweep.csv")
    assert [(row["power.array_kw"], row["state"]) for row in rows] == [("0.6", "impossible")] * 2 + [
        ("15", "verified")
    ] * 2
    assert "to light" in rows[0]["note"] and not rows[0]["solution"]
    assert [float(row["final_mass_kg"]) for row in rows[2:]] == pytest.approx([2177.2, 2517.9], abs=0.5)
    assert float(rows[3]["net_mass_kg"]) == pytest.approx(float(rows[3]["final_mass_kg"]) - 150)
    assert read_scenario(swept / rows[3]["scenario"]).name == "Bennu and back [15 kW, NEXT-C, high thrust]"


def test_the_referee_passes_each_case_under_its_own_scenario_alone(swept, shared):
    nstar, next_c = rows_of(swept / "sweep.csv")[2:]
    for flown, rules, status in ((nstar, nstar, 0), (next_c, next_c, 0), (next_c, nstar, 1)):
        command = [
            shared / "tools/referee.py",
            swept / flown["solution"],
            "--scenario",
            swept / rules["scenario"],
            *FILES[2:],
        ]
        assert subprocess.run([sys.executable, *command], capture_output=True).returncode == status


def test_a_resumed_sweep_writes_what_it_had(swept):
    before = (swept / "sweep.csv").read_bytes()
    (swept / "sweep/04-solution.txt").unlink()
    assert main(["sweep", "--resume", "--out", str(swept)]) == 0
    assert (swept / "sweep.csv").read_bytes() == before and (swept / "sweep/04-solution.txt").exists()
    assert main(["sweep", "--resume", "--vary", "array_kw=3", "--out", str(swept)]) == 1


def test_a_proposals_report_speaks_of_its_mission(swept, tmp_path):
    options = ["--scenario", str(swept / "sweep/03-scenario.toml"), *FILES[2:], "--out", str(tmp_path)]
    assert main(["export", str(swept / "sweep/03-solution.txt"), *options]) == 0
    text = " ".join(
        " ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "report.pdf").pages
    )
    assert (
        "Bennu and back [15 kW, NSTAR]" in text
        and "The launch declination is" in text
        and "Not studied" in text
    )
    assert "J =" not in text and "drop" not in text
    timeline = rows_of(tmp_path / "timeline.csv")
    assert [row["event"] for row in timeline] == ["launch", "rendezvous", "departure", "return"]
    assert float(timeline[2]["day"]) - float(timeline[1]["day"]) == pytest.approx(731, abs=1)
    assert float(rows_of(tmp_path / "history.csv")[-1]["mass_kg"]) == pytest.approx(2177.2, abs=0.1)
    assert rows_of(tmp_path / "mass_budget.csv")[0]["item"] == "Lifted"


def one_visit(problem, **vary):
    start = problem.launch.start(59137.5).meeting(1712, 59226.3).passing(1712, 59355.8)
    return Sweep(problem, (start,), tuple(variation(*each) for each in vary.items()))


def test_a_stopped_sweep_goes_on_with_the_cases_that_are_left(problem, in_child):
    job = job_records.job_from_dict(
        job_records.job_to_dict(one_visit(problem, thrust_n="0.3,0.35,0.4")), problem.catalogue
    )
    first = in_child(run, job, (TourFound, 1))
    rest = in_child(run, job, None, first.saved)
    assert [number_of(tour) for tour in first.tours] == [1] and {
        number_of(tour) for tour in rest.verified
    } == {2, 3}
    days = [tour.itinerary.flight_days for tour in (*first.tours, *rest.tours[-2:])]
    assert days == sorted(days, reverse=True)


def test_a_case_that_its_neighbour_cannot_start_is_searched_and_one_with_no_flight_says_so(problem, in_child):
    late = changed(problem, mission={"earliest_launch_mjd": 58000.0, "latest_launch_mjd": 59200.0})
    job = Sweep(
        late, (late.launch.start(58100.0).meeting(1712, 58200.0),), (variation("duration_days", "30,200"),)
    )
    short, long = sorted(in_child(run, job).tours, key=number_of)
    assert (long.state, long.note) == (
        "verified",
        "Case 2. Searched afresh.",
    ) and long.itinerary.launch_mjd > 59000
    assert short.trajectory is None and short.note.startswith("Case 1. No flight was found.")


def test_a_script_keeps_one_engine_even_after_an_error(problem, monkeypatch):
    started, spawn = [], client.spawn
    monkeypatch.setattr(client, "spawn", lambda *arguments: started.append(1) or spawn(*arguments))
    [start] = one_visit(problem).itineraries
    with engine.keep_engine(1):
        with pytest.raises(engine.UserError, match="objective"):
            engine.optimise_itinerary(problem, start, "speed")
        tour = engine.optimise_itinerary(problem, start)
        [same] = engine.sweep(problem, start, {"isp_s": [3000]})
    assert len(started) == 1 and same.tour.itinerary.flight_days == pytest.approx(
        tour.itinerary.flight_days, abs=0.01
    )


def test_too_much_is_refused_before_anything_starts():
    start = published("bennu_return", problem := case("bennu_return"))
    with pytest.raises(engine.UserError, match="300 cases"):
        engine.sweep(problem, start, {"array_kw": "1:100:1", "count": "1:3"})
    with pytest.raises(engine.UserError, match="no case of the sweep is possible"):
        engine.sweep(problem, start, {"array_kw": [0.1]})
