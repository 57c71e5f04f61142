"""`launch`, `self-flyby`, `chemical` and `low-thrust` as a user runs them."""

import csv
import json

import pytest

from engine.formats.itinerary import read_itinerary
from engine.formats.solution import read_solution
from engine.installation import has_pykep
from engine.methods.paper.first_leg.survey_file import read_launches
from gtoc5_gui.launcher import main
from tests.systems import with_pykep

BRIEF = ("--attempts", 1, "--hops", 0)


@pytest.fixture
def gtoc5(capsys):
    def command(*arguments):
        status = main([*map(str, arguments), "--workers", "1", "--quiet"])
        return status, *capsys.readouterr()

    return command


@with_pykep
def test_launch_prints_the_best_window_and_a_search_starts_from_it(gtoc5, tmp_path, problem):
    launch = "launch", "2001 GP2", *BRIEF, "--windows", 1, "--out", tmp_path / "legs"
    status, out, _ = gtoc5(*launch, "--objective", "time", "--json")
    best = json.loads(out)
    assert status == 0
    assert [best[name] for name in ("launch_mjd", "days", "propellant_kg")] == pytest.approx(
        [59127.2, 53.88, 47.47], abs=0.05
    )
    (surveyed,) = read_launches(tmp_path / "legs" / "launches.csv", problem)
    assert surveyed.windows[0].days == pytest.approx(best["days"])
    assert "holds another run" in gtoc5(*launch, "--objective", "mass", "--resume")[2]
    assert gtoc5(*launch, "--resume")[1].splitlines()[1].split()[:5] == [
        "1",
        "1712",
        "2001",
        "GP2",
        "2020-10-05",
    ]

    search = "--method", "branch-and-prune", "--launches", tmp_path / "legs" / "launches.csv"
    assert gtoc5("solve", *search, "--allow", "1712,4893", "--out", tmp_path / "tour")[0] == 0
    assert read_itinerary(tmp_path / "tour" / "itinerary.csv", problem).visited == (1712, 4893)


@with_pykep
def test_self_flyby_sets_the_model_beside_the_truth(gtoc5, tmp_path):
    status, out, _ = gtoc5("self-flyby", "1712,100", *BRIEF, "--out", tmp_path)
    rows = list(csv.DictReader((tmp_path / "self_flybys.csv").read_text("utf-8-sig").splitlines()))
    assert (
        status == 0 and "Eq. (2) gives 149.03 d" in out and [row["body"] for row in rows] == ["1712", "100"]
    )
    assert all(float(row["days"]) < float(row["model_days"]) for row in rows)


def test_a_chemical_estimate_goes_back_to_low_thrust(gtoc5, tmp_path, problem, judge):
    first_leg = "--first-leg", 59127.2, 59181.1, 3912.5
    status, out, err = gtoc5("chemical", 1712, 4893, 1, *first_leg, "--json", "--out", tmp_path / "chemical")
    assert status == 1 and json.loads(out)["score"] == 2 and "Beletskij" in err and "thrust limit" in err

    stages = "low-thrust", tmp_path / "chemical" / "itinerary.csv", "--out", tmp_path / "flown"
    status, out, _ = gtoc5(*stages)
    assert status == 0 and out.count(": passed.") == (4 if has_pykep() else 2)
    tour = judge(problem, read_solution(tmp_path / "flown" / "solution.txt"))
    assert tour.verdict.valid and tour.score == 2
    status, out, _ = gtoc5(*stages, "--resume")
    assert status == 0 and "passed" not in out and "Best: J = 2" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["launch"], "name at least one asteroid"),
        (["launch", "1712", "--all"], "not both"),
        (["launch", "Vulcan"], "Vulcan"),
        (["launch", "1712", "--resume"], "--resume needs the --out"),
        pytest.param(
            ["launch", "1", "--longest-days", "50"], "Flights of up to 50 d were tried", marks=with_pykep
        ),
        pytest.param(["self-flyby", ","], "empty", marks=with_pykep),
        (["chemical", "1712", "--first-leg", "59127", "59181", "5000"], "from 500 to 4000 kg"),
        (["chemical", "1712", "--longest-days", "50"], "below the shortest"),
    ],
)
def test_bad_input_names_its_cause(gtoc5, arguments, cause):
    status, out, err = gtoc5(*arguments)
    assert status != 0 and not out and cause in err and "Traceback" not in err
