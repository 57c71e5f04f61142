"""What differs between systems, as far as any one of them can show it."""

import os
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

from engine.errors import UserError
from engine.formats.atomic import write_text
from engine.formats.solution import read_solution
from engine.service.folder_lock import holding
from engine.system import IS_WINDOWS
from tests.systems import with_pykep

ROOT = Path(__file__).resolve().parents[1]
# As a sitecustomize module, this reaches the engine and its workers too.
WITHOUT_PYKEP = "import sys; sys.modules.update(pykep=None, pygmo=None)"


@pytest.fixture
def gtoc5(tmp_path):
    """The program in a Python that has neither pykep nor pygmo, in a folder with a space and an accent."""
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_PYKEP)
    (tmp_path / "Études Ω").mkdir()

    def run(*arguments, **variables):
        paths = os.pathsep.join(map(str, (tmp_path, ROOT)))
        return subprocess.run(
            [sys.executable, "-m", "gtoc5_gui.launcher", *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": paths} | variables,
            cwd=tmp_path / "Études Ω",
            capture_output=True,
            encoding="utf-8",
        )

    return run


def gaps_between_integrators(problem, trajectory):
    from engine.verify.flight import engine_limits, flown_states
    from engine.verify.integrators import dormand_prince, taylor

    rows = np.concatenate(trajectory.phases)
    rows[1:, 0] = rows[0, 0] + 12 * (rows[1:, 0] - rows[0, 0]) ** 0.9  # years, in steps of many days
    gaps = []
    for flight in (*trajectory.phases, rows):
        exhaust_km_s = engine_limits(flight, flight[0, 0], problem.scenario)[1]
        ours, theirs = (
            flown_states(flight, exhaust_km_s, problem.scenario, each) for each in (dormand_prince, taylor)
        )
        assert len(ours) == len(theirs) == len(flight)
        gaps.append(np.abs(ours - theirs).max(axis=0))
    return np.max(gaps, axis=0)


@with_pykep
def test_the_two_integrators_agree_to_metres_over_years(problem, samples, in_child):
    gaps = in_child(gaps_between_integrators, problem, read_solution(samples / "solution.txt"))
    assert gaps[:3].max() < 0.01 and gaps[3:6].max() < 1e-8 and gaps[6] < 1e-8  # km, km/s and kg


def steps_flown(name, start, control):
    from engine.verify import integrators

    return len(
        list(getattr(integrators, name)(np.array(start), np.arange(1, 200) / 58, np.array([control] * 200)))
    )


@pytest.mark.parametrize("name", ["dormand_prince", pytest.param("taylor", marks=with_pykep)])
def test_an_integrator_stops_at_a_fall_into_the_sun(in_child, name):
    """From rest at 1 AU that takes π / √8, or 64.4 steps."""
    assert in_child(steps_flown, name, [1.0, 0, 0, 0, 0, 0, 1], [0.0, 1, 0, 0, 1]) == 64
    assert in_child(steps_flown, name, [0.0, 0, 0, 0, 0, 0, 1], [0.0, 1, 0, 0, 1]) == 0


def test_without_pykep_the_verifier_tells_right_from_wrong(gtoc5, samples, tmp_path):
    assert gtoc5("verify", samples / "solution.txt").returncode == 0
    (tmp_path / "weak.toml").write_text(
        (ROOT / "resources/scenarios/gtoc5.toml")
        .read_text(encoding="utf-8")
        .replace("isp_s = 3000", "isp_s = 2990"),
        "utf-8",
    )
    assert gtoc5("verify", samples / "solution.txt", "--scenario", tmp_path / "weak.toml").returncode == 1


@pytest.mark.parametrize("command", [["launch", "1712"], ["self-flyby", "1712"]])
def test_a_stage_on_pykep_says_what_it_needs(gtoc5, command):
    result = gtoc5(*command, "--workers", "1")
    assert result.returncode == 1 and "pykep and pygmo" in result.stderr and "WSL" in result.stderr
    assert "Traceback" not in result.stderr


def test_without_pykep_the_papers_search_flies_from_estimated_launches(gtoc5, tmp_path):
    scenario = (ROOT / "resources/scenarios/gtoc5.toml").read_text(encoding="utf-8")
    (tmp_path / "short.toml").write_text(scenario.replace("5478.75", "700"), "utf-8")
    picks = "--allow", "1712,4893,2579", "--scenario", tmp_path / "short.toml"
    result = gtoc5("solve", "--method", "branch-and-prune", *picks, "--out", "résultats Δ", "--workers", "1")
    assert "launches come from the estimate" in result.stderr and "Best: J = 2" in result.stdout
    assert "résultats Δ" in result.stdout
    assert b"\r" not in (tmp_path / "Études Ω" / "résultats Δ" / "solution.txt").read_bytes()


def test_a_console_without_greek_still_gets_its_answer(gtoc5):
    result = gtoc5("verify", "Ω.txt", PYTHONIOENCODING="ascii")
    assert result.returncode == 1 and r"\u03a9.txt" in result.stderr


@pytest.mark.skipif(not IS_WINDOWS, reason="elsewhere an open file can be replaced")
def test_a_file_that_is_open_elsewhere_is_waited_for_and_then_named(tmp_path):
    write_text(path := tmp_path / "legs.csv", "earlier")
    with path.open() as file:
        with pytest.raises(UserError, match="another program has it open"):
            write_text(path, "later")
        assert (file.read(), os.listdir(tmp_path)) == ("earlier", ["legs.csv"])
        threading.Timer(0.2, file.close).start()
        write_text(path, "later")
    assert path.read_text() == "later"


def test_a_folder_is_held_by_one_and_left_as_it_was(tmp_path):
    with holding(tmp_path), pytest.raises(UserError, match="another run is using"), holding(tmp_path):
        pass
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("system", "machine", "expected"),
    [
        ("linux", "x86_64", {"pykep", "pygmo", "vtk", "PySide6-Essentials"}),
        ("linux", "aarch64", {"pykep", "pygmo"}),
        ("darwin", "arm64", {"vtk", "PySide6-Essentials"}),
        ("win32", "AMD64", {"vtk", "PySide6-Essentials"}),
    ],
)
def test_each_system_asks_only_for_what_it_can_have(system, machine, expected):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    facts = {"sys_platform": system, "platform_machine": machine}
    wanted = {each.name for each in map(Requirement, listed) if each.marker and each.marker.evaluate(facts)}
    assert wanted - {"pyqtgraph"} == expected
