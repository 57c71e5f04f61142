"""Missed thrust, and replanning."""

import csv
import subprocess
import sys

import numpy as np
import pytest

import engine
from engine.formats.solution import read_solution
from engine.methods.given import Optimise
from engine.methods.outages import Replan, TryOutages
from engine.methods.outages.results import Outage, worst_text
from engine.methods.outages.settings import OutageSettings
from engine.problem.tour import MJD, THRUST
from gtoc5_gui.launcher import main
from tests.methods.runs import changed, run
from tests.missions.cases import case, folder_of, published, refereed
from tests.service.toys import eventually
from tests.systems import OWN_TERMINAL, press_ctrl_c

FOLDER = folder_of("bennu_review")
OPTIONS = ["--scenario", str(FOLDER / "scenario.toml"), "--catalogue", str(FOLDER / "catalogue.csv")]


@pytest.fixture(scope="module")
def flown(in_child):
    problem = case("bennu_review")
    return problem, in_child(run, Optimise(problem, published("bennu_review", problem), "mass")).verified[-1]


@pytest.fixture(scope="module")
def outages(flown, in_child):
    return in_child(run, TryOutages(flown[0], flown[1].trajectory, OutageSettings(14, 12))).of(Outage)


def assert_as_planned_then_idle(planned, tour, mjd, days):
    old, new = (np.vstack(each.trajectory.phases) for each in (planned, tour))
    count = (old[:, MJD] < mjd - 1e-6).sum()
    assert np.array_equal(old[:count], new[:count]) and new[count, :8] == pytest.approx(old[count, :8], 1e-12)
    assert not new[count : count + days, THRUST].any() and tour.state == "verified"


def test_each_recovery_flies_as_planned_then_coasts(flown, outages):
    planned, recovered = flown[1], [each for each in outages if each.tour]
    assert len(outages) == 12 and len(recovered) == 10 and {each.phase for each in recovered} == {1, 2}
    for each in recovered:
        assert_as_planned_then_idle(planned, each.tour, each.start_mjd, 14)
        spent_kg = [engine.tour_totals(flown[0], tour).propellant_kg for tour in (planned, each.tour)]
        assert each.extra_propellant_kg == pytest.approx(np.ptp(spent_kg))
        assert each.delay_days == pytest.approx(
            each.tour.itinerary.events[-1].mjd - planned.itinerary.events[-1].mjd
        )
    assert "no recovery was found for" in worst_text(outages)
    assert f"{max(each.extra_propellant_kg for each in recovered):+.2f} kg" in worst_text(outages)


def test_the_referee_passes_a_recovery_in_each_phase(flown, outages, shared, tmp_path):
    for each in {each.phase: each for each in outages if each.tour}.values():
        assert refereed(shared, tmp_path, flown[0], each.tour, FOLDER / "catalogue.csv")


@pytest.mark.parametrize(("day", "days"), [(0, 0), (10, 80), (400, 0), (1000, 30), (1570, 20), (2200, 0)])
def test_a_replan_starts_at_any_date(flown, in_child, day, days):
    """At launch, in its coast, under thrust, in the stay, across its end, and in the last coast."""
    problem, planned = flown
    dates = np.vstack(planned.trajectory.phases)[:, MJD]
    [tour] = in_child(run, Replan(problem, planned.trajectory, dates[day], days)).tours
    assert_as_planned_then_idle(planned, tour, dates[day], days)
    assert days or tour.itinerary.final_mass_kg >= planned.itinerary.final_mass_kg


def test_a_recovery_may_come_between_a_rendezvous_and_its_flyby(problem, sample_tour, in_child):
    mjd = sample_tour.trajectory.phases[1][20, MJD]
    [tour] = in_child(run, Replan(problem, sample_tour.trajectory, mjd, 14)).tours
    assert_as_planned_then_idle(sample_tour, tour, mjd, 14)
    assert tour.score == sample_tour.score


def test_what_cannot_be_replanned_is_refused(flown, in_child):
    problem, flight = flown[0], flown[1].trajectory
    for job, cause in [
        (Replan(problem, flight, 50000.0), "not within the flight"),
        (Replan(problem, flight, 60000.0), "not within the flight"),
        (Replan(problem, flight, 58000.0, -1), "the coast is -1 d"),
        (Replan(problem, flight, 58000.0, 2000), "no way on was found"),
        (TryOutages(changed(problem, spacecraft={"tank_kg": 100}), flight), "breaks this scenario's rules"),
    ]:
        assert cause in in_child(run, job).error


@pytest.fixture
def solution(flown, tmp_path):
    engine.write_solution(tmp_path / "solution.txt", *flown)
    return str(tmp_path / "solution.txt")


def listed(folder):
    return list(csv.DictReader((folder / "outages.csv").read_text(encoding="utf-8-sig").splitlines()))


def test_the_command_lists_each_outage_with_its_file(flown, solution, tmp_path, judge, capsys):
    arguments = [
        "outages",
        solution,
        "--days",
        "14",
        "--count",
        "3",
        "--out",
        str(tmp_path / "out"),
        *OPTIONS,
    ]
    assert main(arguments) == 0 and "Worst: " in capsys.readouterr().out
    first, _, last = listed(tmp_path / "out")
    assert list(first)[:4] == ["start_mjd", "extra_propellant_kg", "delay_days", "solution"]
    assert judge(flown[0], read_solution(tmp_path / "out" / first["solution"])).verdict.valid
    assert (last["solution"], last["delay_days"]) == ("", "") and "No recovery" in last["note"]
    assert main(arguments) == 1 and "holds an earlier result" in capsys.readouterr().err
    assert main(["replan", solution, "--from", "2017-03-01", "--out", str(tmp_path / "new"), *OPTIONS]) == 0


def test_it_streams_and_stops_cleanly(solution, tmp_path):
    command = [sys.executable, "-m", "gtoc5_gui.launcher", "outages", solution, "--count", "900"]
    with subprocess.Popen(
        [*command, "--out", tmp_path, *OPTIONS], stderr=subprocess.PIPE, encoding="utf-8", **OWN_TERMINAL
    ) as program:
        eventually(lambda: (tmp_path / "outages.csv").exists() or program.poll() is not None, seconds=400)
        press_ctrl_c(program)
        assert "Traceback" not in program.communicate()[1] and program.returncode == 130
    assert all((tmp_path / row["solution"]).is_file() for row in listed(tmp_path))
