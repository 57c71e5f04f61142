"""`solve` and `optimise` as a user runs them, on a small part of GTOC5."""

import contextlib
import os
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

import engine
from engine.cli import output
from engine.context import Progress, TourFound
from engine.formats.scenario import write_scenario
from engine.methods.registry import Solve
from engine.service.checkpoint import Recorder, read_checkpoint
from engine.system import IS_WINDOWS
from gtoc5_gui.launcher import main
from tests.service.toys import all_gone, eventually, family
from tests.systems import OWN_TERMINAL, limit_file_size, not_on_windows, press_ctrl_c, with_full_disk

PROGRAM = (sys.executable, "-m", "gtoc5_gui.launcher")
SMALL = ("--first-width", "10", "--width", "20", "--workers", "2")
ONE_VISIT = "event,body,mjd\nlaunch,Earth,59062.8\nrendezvous,2007 UN12,59164\nflyby,2007 UN12,59310\n"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def solve(tmp_path, out, problem):
    mission = replace(problem.scenario.mission, duration_days=800)
    write_scenario(tmp_path / "short.toml", replace(problem.scenario, mission=mission))
    return ["solve", "--out", str(out), "--scenario", str(tmp_path / "short.toml"), *SMALL]


@contextlib.contextmanager
def running(arguments, out, **streams):
    """The program, in a process group of its own as in a terminal, once it has written a solution."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    with subprocess.Popen([*PROGRAM, *arguments], encoding="utf-8", **OWN_TERMINAL, **streams) as program:
        try:
            eventually(lambda: (out / "itinerary.csv").exists() or program.poll() is not None, seconds=400)
            assert program.poll() is None, program.communicate()
            processes = family(program.pid)
            yield program
        finally:
            program.kill()
    eventually(lambda: all_gone(processes))


def written(out, tmp_path):
    problem = engine.load_problem(tmp_path / "short.toml")
    return problem, engine.read_itinerary(out / "itinerary.csv", problem)


def test_solve_writes_a_valid_tour_that_obeys_the_picks_and_never_overwrites_unasked(
    solve, out, tmp_path, capsys
):
    arguments = [*solve, "--passes", "1", "--minutes", "8", "--first", "2007 un12", "--exclude", "1712,5029"]
    assert main(arguments) == 0
    problem, itinerary = written(out, tmp_path)
    assert itinerary.visited[0] == 4893 and not {1712, 5029} & set(itinerary.visited)
    tour = engine.verify_solution(problem, out / "solution.txt")
    assert tour.state is engine.State.VERIFIED and tour.itinerary.route == itinerary.route
    assert f"Best: J = {tour.score:g} in {itinerary.flight_days:.2f} d" in capsys.readouterr().out

    solution = (out / "solution.txt").read_bytes()
    assert main(arguments) == 1
    assert "--resume to go on with it or --overwrite" in capsys.readouterr().err
    assert main([*arguments, "--resume", "--seed", "3"]) == 1
    assert "cannot change the seed" in capsys.readouterr().err
    assert main([*arguments, "--overwrite", "--minutes", "0.001"]) == 1
    assert "no tour passed the verifier" in capsys.readouterr().err
    assert (out / "solution.txt").read_bytes() == solution


@pytest.mark.skipif(not IS_WINDOWS, reason="the next test does this in a terminal")
def test_ctrl_c_keeps_the_best(solve, out):
    with running([*solve, "--minutes", "60"], out) as program:
        press_ctrl_c(program)
        printed, errors = program.communicate()
    assert program.returncode == 130 and "Best: J" in printed
    assert "Add --resume" in errors and "Traceback" not in errors and "A worker" not in errors


@not_on_windows("it has no pseudo-terminals")
def test_ctrl_c_keeps_the_best_and_a_terminal_shows_a_bar(solve, out, tmp_path):
    screen, terminal = os.openpty()
    pytest.importorskip("termios").tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        ["cat"], stdin=screen, stdout=(tmp_path / "screen").open("w"), stderr=subprocess.DEVNULL
    ):
        os.close(screen)
        try:
            with running([*solve, "--minutes", "60"], out, stderr=terminal) as program:
                press_ctrl_c(program)
                printed, _ = program.communicate()
        finally:
            os.close(terminal)
    shown = (tmp_path / "screen").read_text()
    assert program.returncode == 130
    assert "%|" in shown and " left" in shown and "Add --resume" in shown and "Traceback" not in shown
    assert f"in {written(out, tmp_path)[1].flight_days:.2f} d" in printed.splitlines()[-1]


def engine_under(program):
    """The youngest process with two children. On Windows, launchers stand above it."""
    with contextlib.suppress(psutil.NoSuchProcess):
        family = psutil.Process(program.pid).children(recursive=True)
        return next((each for each in reversed(family) if len(each.children()) == 2), None)


def test_resume_after_kill_9_of_the_program_then_of_its_engine_loses_nothing(solve, out, tmp_path):
    with running([*solve, "--minutes", "60"], out) as program:
        program.kill()
    (out / "itinerary.csv").unlink()  # as if the kill had come between the two files
    with running([*solve, "--resume"], out) as program:
        eventually(lambda: engine_under(program)).kill()
        assert "engine process was killed" in program.communicate()[1]
        assert program.returncode == 1
    before = read_checkpoint(out / "checkpoint")
    best = max(
        before.job.problem.rank(found.tour)
        for found in before.found
        if found.tour.state is engine.State.VERIFIED
    )
    (out / "solution.txt").unlink()

    assert main(["solve", "--out", str(out), "--resume", "--minutes", "0.02", "--workers", "1"]) == 0
    problem, itinerary = written(out, tmp_path)
    assert (problem.score(itinerary), 1e-3 - itinerary.flight_days) >= best
    assert (out / "solution.txt").exists()
    after = read_checkpoint(out / "checkpoint")
    assert after.finished and after.elapsed_seconds > before.elapsed_seconds
    assert after.job.settings == before.job.settings


def test_optimise_flies_an_itinerary_and_resume_keeps_files_that_beat_the_checkpoint(out, tmp_path, capsys):
    (tmp_path / "plan.csv").write_text(ONE_VISIT)
    arguments = ["optimise", str(tmp_path / "plan.csv"), "--out", str(out), "--workers", "1"]
    problem = engine.load_problem()
    assert main([*arguments, "--objective", "mass"]) == 0
    slow = engine.verify_solution(problem, out / "solution.txt")
    assert main(arguments) == 1
    assert main([*arguments, "--overwrite"]) == 0
    fast = engine.read_itinerary(out / "itinerary.csv", problem)
    assert slow.state is engine.State.VERIFIED and fast.flight_days < slow.itinerary.flight_days

    recorder = Recorder(out / "checkpoint", Solve(problem, minutes=1), False, print)
    recorder.add_tour(TourFound(slow, 0.0))
    recorder.flush(elapsed_seconds=60.0, cpu_seconds=0.0, finished=True)
    recorder.close()
    assert main(["solve", "--out", str(out), "--resume"]) == 1
    assert "has used all its time" in capsys.readouterr().err
    resume = ["solve", "--out", str(out), "--resume", "--minutes", "0.001", "--workers", "1"]
    (out / "solution.txt").touch()
    assert main(resume) == 0
    assert engine.read_itinerary(out / "itinerary.csv", problem) == fast
    os.utime(out / "solution.txt", (0, 0))  # of an earlier run, which this one was told to overwrite
    assert main(resume) == 0
    assert engine.read_itinerary(out / "itinerary.csv", problem).flight_days > fast.flight_days


def test_a_tour_that_could_not_be_written_is_written_once_it_can_be(problem, sample_tour, out, monkeypatch):
    monkeypatch.setattr(output, "_RETRY_SECONDS", 0)
    (out / "solution.txt").mkdir(parents=True)
    best = output.BestTour(out, problem)
    best.hear(TourFound(sample_tour, 0.0))
    (out / "solution.txt").rmdir()
    best.hear(Progress("Searching", None, None))
    assert "# J = 1 in" in (out / "solution.txt").read_text()


@with_full_disk
def test_a_full_disk_leaves_the_earlier_solution_whole(out, tmp_path):
    (tmp_path / "plan.csv").write_text(ONE_VISIT)
    out.mkdir()
    (out / "solution.txt").write_text("earlier")
    arguments = ["optimise", tmp_path / "plan.csv", "--out", out, "--overwrite", "--workers", "1"]
    with subprocess.Popen([*PROGRAM, *arguments], stderr=subprocess.PIPE, text=True) as program:
        eventually(lambda: len(family(program.pid)) > 2)  # the engine has started, and is spared
        limit_file_size(program.pid, 1000)
        errors = program.communicate()[1]
    assert program.returncode == 1
    assert "free some space" in errors and "Traceback" not in errors
    assert {path.name: path.read_text() for path in out.iterdir()} == {"solution.txt": "earlier"}
