"""A project and a checkpoint that hold a scenario of format 2. Never edit those samples."""

import shutil

import pytest

from engine.context import TourFound
from engine.formats.project import read_project
from engine.problem.problem import Problem
from engine.problem.tour import State
from engine.service.checkpoint import read_checkpoint
from engine.service.client import Engine
from tests.methods.runs import changed
from tests.missions.cases import case
from tests.service.toys import only, until


def as_stored():
    """A stored scenario keeps its rule."""
    return changed(case("bennu_return"), thruster={"rule": "most thrust"}).scenario


def test_a_project_with_solar_power_and_a_return_opens_whole(samples, judge):
    project = read_project(samples / "format_1_scenario_2.gtoc5")
    [run] = project.runs
    assert project.scenario == run.scenario == as_stored()
    again = judge(Problem(run.scenario, project.catalogue), run.tours[0].trajectory)
    assert again.state is State.VERIFIED and again.itinerary.route == run.tours[0].itinerary.route


def test_its_checkpoint_resumes(samples, tmp_path):
    folder = shutil.copytree(samples / "checkpoint_1_scenario_2", tmp_path / "checkpoint")
    job = read_checkpoint(folder).job
    assert job.problem.scenario == as_stored()
    with Engine(workers=1) as engine:
        engine.submit(job, folder, resume=True)
        assert only(TourFound, until(engine))[-1].tour.itinerary.final_mass_kg == pytest.approx(
            2177.2, abs=0.1
        )
