import json
import shutil
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from engine.context import Notice, TourFound
from engine.errors import UserError
from engine.formats.shipped import examples
from engine.methods.beam.settings import BeamSettings
from engine.methods.given import Optimise, Verify
from engine.methods.paper.chemical import CostChemical
from engine.methods.paper.first_leg import SurveyLaunches
from engine.methods.paper.low_thrust import BackToLowThrust
from engine.methods.paper.self_flyby import StudySelfFlybys
from engine.methods.registry import SEARCHES, Solve
from engine.problem.problem import Picks
from engine.problem.tour import State, Trajectory
from engine.service import checkpoint
from engine.service.checkpoint import Recorder, discard_checkpoint, read_checkpoint
from engine.service.client import Engine
from engine.service.job_records import job_from_dict, job_to_dict
from engine.service.messages import EngineLost, Failed, Outcome
from tests.service.toys import Count, Map, all_gone, eventually, family, numbered_tour, only, until
from tests.systems import kill, limit_file_size, with_full_disk

FORMAT_1 = Path(__file__).parent / "checkpoint-format-1"


@pytest.fixture
def engine():
    with Engine(workers=1) as engine:
        yield engine


def scores(messages):
    return [found.tour.score for found in only(TourFound, messages)]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "lock"}


def test_a_run_resumes_after_its_engine_is_killed(engine, problem, tmp_path):
    folder = tmp_path / "checkpoint"
    engine.submit(Count(problem, end=6, stall=3), folder, resume=True)  # from nothing: a fresh start
    until(engine, TourFound, 3)
    kill(engine.pid)
    (lost,) = only(EngineLost, until(engine))
    assert lost.checkpoint == folder

    before = read_checkpoint(folder)
    assert scores(before.found) == [0, 1, 2] and not before.finished
    engine.submit(before.job, folder, resume=True)
    heard = until(engine)
    assert scores(heard) == [3, 4, 5]
    after = read_checkpoint(folder)
    assert scores(after.found) == [0, 1, 2, 3, 4, 5] and after.finished
    assert heard[-1].elapsed_seconds > before.elapsed_seconds > 0
    assert after.found[3].cpu_seconds > after.found[2].cpu_seconds

    discard_checkpoint(folder)
    assert not folder.exists()


OWNER = """
import pathlib, sys, time
from engine.formats.shipped import gtoc5_problem
from engine.service.client import Engine
from tests.service.toys import Count

engine = Engine(workers=2)
engine.submit(Count(gtoc5_problem(), end=6, stall=3), pathlib.Path(sys.argv[1]))
time.sleep(600)
"""


def test_the_engine_ends_with_its_killed_owner_and_leaves_even_unread_tours(pytestconfig, tmp_path):
    with subprocess.Popen([sys.executable, "-c", OWNER, tmp_path], cwd=pytestconfig.rootpath) as owner:
        try:
            eventually(lambda: len(list(tmp_path.glob("tour-*.json"))) == 3)
            processes = family(owner.pid)
        finally:
            owner.kill()
    eventually(lambda: all_gone(processes))
    assert scores(read_checkpoint(tmp_path).found) == [0, 1, 2]


def test_a_resumed_run_has_only_the_time_that_was_left(engine, problem, tmp_path):
    job = Map(problem, "sleep", ((1e6,),), limit_seconds=1000.0)
    Recorder(tmp_path, job, False, print).flush(elapsed_seconds=999.9, cpu_seconds=0)
    engine.submit(job, tmp_path, resume=True)
    assert until(engine)[-1].outcome is Outcome.TIME_UP


def test_a_checkpoint_is_not_shared_overwritten_or_discarded_by_mistake(engine, problem, tmp_path):
    engine.submit(Count(problem, end=6, stall=2), tmp_path)
    until(engine, TourFound, 2)
    with pytest.raises(UserError, match="another run is using"):
        discard_checkpoint(tmp_path)
    engine.stop()
    until(engine)
    before = contents(tmp_path)
    engine.submit(Count(problem, end=1), tmp_path)
    assert "earlier run" in only(Failed, until(engine))[0].text
    engine.submit(Map(problem, "identity"), tmp_path, resume=True)
    assert "another kind of run" in only(Failed, until(engine))[0].text
    assert contents(tmp_path) == before

    (tmp_path / "notes.txt").write_text("mine")
    discard_checkpoint(tmp_path)
    assert contents(tmp_path) == {"notes.txt": b"mine"}


@with_full_disk
def test_a_full_disk_neither_ends_the_run_nor_harms_the_checkpoint(engine, problem, tmp_path):
    engine.submit(Count(problem, end=6, stall=2), tmp_path)
    until(engine, TourFound, 2)
    engine.stop()
    until(engine)
    before = contents(tmp_path)
    limit_file_size(engine.pid, 50)  # writes now fail half way
    engine.submit(Count(problem, end=6), tmp_path, resume=True)
    heard = until(engine)
    assert scores(heard) == [2, 3, 4, 5] and heard[-1].outcome is Outcome.COMPLETED
    assert ["checkpoint falls behind" in notice.text for notice in only(Notice, heard)] == [True]
    assert contents(tmp_path) == before


@with_full_disk
def test_a_checkpoint_catches_up_once_there_is_room(engine, problem, tmp_path):
    limit_file_size(engine.pid, 50)
    engine.submit(Count(problem, end=6, stall=2), tmp_path)
    until(engine, TourFound, 2)
    assert not list(tmp_path.glob("*.json"))
    limit_file_size(engine.pid)
    engine.stop()
    until(engine)
    assert scores(read_checkpoint(tmp_path).found) == [0, 1]


def test_a_long_run_keeps_its_best_tours(problem, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "KEPT_TOURS", 3)
    recorder = Recorder(tmp_path, Count(problem, 9), False, print)
    for number in (5, 1, 8, 2, 7, 3):
        recorder.add_tour(TourFound(numbered_tour(problem, number), 0.0))
        recorder.flush(1.0, 1.0)
    recorder.close()
    assert scores(read_checkpoint(tmp_path).found) == [5, 8, 7]


def test_every_job_survives_as_json(problem):
    problem = replace(problem, picks=Picks(excluded=frozenset({3, 4}), first=frozenset({1712})))
    itinerary = examples()[0].itinerary()
    samples = [Solve(problem, search.default, 2.5, 7, (itinerary,)) for search in SEARCHES.values()]
    samples += [
        Optimise(problem, itinerary, "mass"),
        SurveyLaunches(problem, (1712, 5029)),
        StudySelfFlybys(problem),
        CostChemical(problem, (1712, 4893), start=itinerary),
        BackToLowThrust(problem, (itinerary,)),
    ]

    def again(job):
        return job_from_dict(json.loads(checkpoint.to_json(job_to_dict(job))), problem.catalogue)

    for job in samples:
        copy = again(job)
        assert type(copy) is type(job)
        assert (copy.problem.scenario, copy.problem.picks) == (problem.scenario, problem.picks)
        assert all(getattr(copy, field.name) == getattr(job, field.name) for field in fields(job)[1:])
    rows = np.random.default_rng(0).random((3, 11))
    assert np.array_equal(again(Verify(problem, Trajectory((rows,)))).trajectory.phases[0], rows)


def test_format_1_still_opens():
    saved = read_checkpoint(FORMAT_1)
    assert isinstance(saved.job, Solve) and isinstance(saved.job.settings, BeamSettings)
    assert (saved.job.seed, saved.job.settings.width, saved.job.problem.picks.excluded) == (7, 500, {5029})
    assert saved.job.problem.catalogue.name(4893) == "2007 UN12"
    assert [found.tour.state for found in saved.found] == [State.ESTIMATED, State.VERIFIED]
    assert saved.elapsed_seconds == 12.5


@pytest.mark.parametrize(
    ("name", "harm", "cause"),
    [
        ("job.json", lambda data: data.replace(b'"format": 1', b'"format": 2', 1), "newer version"),
        ("job.json", lambda data: data.replace(b'"Solve"', b'"Path"'), "damaged"),
        ("job.json", lambda data: data[:100], "damaged"),
        ("catalogue.bin", lambda data: data[:-5], "damaged"),
        ("clock.json", lambda data: b"[]", "damaged"),
        ("tour-000000002.json", lambda data: bytes(len(data)), "damaged"),
    ],
)
def test_a_damaged_or_newer_checkpoint_is_refused_and_left_alone(tmp_path, name, harm, cause):
    folder = shutil.copytree(FORMAT_1, tmp_path / "checkpoint")
    (folder / name).write_bytes(harm((folder / name).read_bytes()))
    before = contents(folder)
    with pytest.raises(UserError, match=cause):
        read_checkpoint(folder)
    assert contents(folder) == before
