"""The published cases of real missions, and changes to them."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import engine
from engine.formats.scenario import write_scenario
from engine.formats.shipped import RESOURCES

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def folder_of(name):
    shipped = RESOURCES / "examples" / name
    return shipped if shipped.is_dir() else SAMPLES / name


def case(name, catalogue=None):
    folder = folder_of(name)
    return engine.load_problem(folder / "scenario.toml", catalogue or folder / "catalogue.csv")


def published(name, problem):
    return engine.read_itinerary(folder_of(name) / "itinerary.csv", problem)


def solar_tour(**picks):
    return engine.load_problem("solar_tour", **picks)


def with_parts(problem, **parts):
    return replace(problem, scenario=replace(problem.scenario, **parts))


def refereed(shared, folder, problem, tour, catalogue=None):
    """The independent judge's verdict. It knows no `model`, so the scenario is written out in full."""
    write_scenario(folder / "scenario.toml", problem.scenario)
    engine.write_solution(folder / "solution.txt", problem, tour)
    command = [sys.executable, shared / "tools/referee.py", folder / "solution.txt"]
    command += ["--scenario", folder / "scenario.toml", *["--catalogue", catalogue] * bool(catalogue)]
    return subprocess.run(command, capture_output=True).returncode == 0
