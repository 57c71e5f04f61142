import contextlib
import sqlite3
import zlib
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import UserError
from engine.formats import project as project_files
from engine.formats.project import Project, StoredRun, read_project, write_project
from engine.formats.records import tour_to_dict
from engine.formats.sniff import sniff
from engine.formats.solution import solution_text, without_claims
from engine.problem.problem import Picks, Problem
from engine.problem.tour import State, Tour
from engine.system import IS_WINDOWS


@pytest.fixture
def saved(samples, write):
    return write(
        (samples / "format_1.gtoc5").read_bytes(),
        "my project#%.gtoc5" if IS_WINDOWS else "my project?#%.gtoc5",
    )


def test_round_trip(problem, sample_tour, judge, tmp_path):
    strict = replace(problem.scenario, flyby=replace(problem.scenario.flyby, speed_km_s=1.0))
    failed = judge(replace(problem, scenario=strict), sample_tour.trajectory)
    other = replace(problem.catalogue, title="other")
    runs = (
        StoredRun(
            "first",
            problem.scenario,
            {"seed": 3},
            (sample_tour, Tour(sample_tour.itinerary, 1, "beam", note="é")),
        ),
        StoredRun("second", strict, {}, (failed,), other),
    )
    picks = Picks(excluded=frozenset({np.int64(4)}), first=frozenset({1712}))
    write_project(tmp_path / "p", Project(strict, problem.catalogue, picks, {"beam": {"width": 9}}, runs))

    project = read_project(tmp_path / "p")
    assert sniff(tmp_path / "p") == "project"
    assert (project.scenario, project.picks, project.settings) == (strict, picks, {"beam": {"width": 9}})
    assert project.catalogue.names == problem.catalogue.names
    assert np.array_equal(project.catalogue.elements, problem.catalogue.elements)
    assert np.array_equal(project.catalogue.ids, problem.catalogue.ids)
    assert (project.runs[0].catalogue, project.runs[1].catalogue.title) == (None, "other")
    for run, original in zip(project.runs, runs, strict=True):
        assert (run.title, run.scenario, run.details) == (original.title, original.scenario, original.details)
        assert [tour.verdict for tour in run.tours] == [tour.verdict for tour in original.tours]
        assert list(map(tour_to_dict, run.tours)) == list(map(tour_to_dict, original.tours))
    assert [tour.state for run in project.runs for tour in run.tours] == [
        "verified",
        "estimated",
        "optimised",
    ]


def test_format_1_still_opens(saved, samples):
    project = read_project(saved)
    [run] = project.runs
    assert (run.tours[0].state, project.picks.first) == (State.VERIFIED, {1712})
    text = solution_text(Problem(run.scenario, project.catalogue), run.tours[0])
    assert without_claims(text.encode()) == (samples / "solution.txt").read_bytes()


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("PRAGMA user_version = 4", "newer version"),
        ("PRAGMA application_id = 7", "not a project file"),
        (
            """UPDATE runs SET scenario = replace(scenario, '"thrust_n": 0.3', '"thrust_n": 0.1')""",
            "checksum",
        ),
        ("""UPDATE tours SET record = replace(record, '"score": 1.0', '"score": 19.0')""", "checksum"),
        ("DELETE FROM tours", "checksum"),
        ("DROP TABLE runs", "a table is missing"),
    ],
)
def test_an_edited_file_is_refused_and_untouched(saved, statement, cause):
    with contextlib.closing(sqlite3.connect(saved, isolation_level=None)) as database:
        database.execute(statement)
    before = saved.read_bytes()
    with pytest.raises(UserError, match=f"{cause}.*left untouched"):
        read_project(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_no_damage_changes_what_is_read(saved):
    """A flipped bit or a cut either falls on unused space, or the file is refused."""
    original, expected = saved.read_bytes(), tour_to_dict(read_project(saved).runs[0].tours[0])
    random, refused = np.random.default_rng(0), 0
    for trial in range(300):
        data = bytearray(original)
        place = int(random.integers(len(data) if trial % 3 else 200))
        data[place] ^= 1 << int(random.integers(8))
        saved.write_bytes(data[:place] if trial % 10 == 0 else data)
        try:
            assert tour_to_dict(read_project(saved).runs[0].tours[0]) == expected
        except UserError as error:
            assert "left untouched" in str(error)
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    "change",
    [
        "ALTER TABLE catalogues ADD COLUMN more BLOB GENERATED ALWAYS AS (zeroblob(300000000))",
        "ALTER TABLE tours ADD COLUMN more TEXT DEFAULT 'for each row'",
        "DROP TABLE parts; CREATE VIEW parts AS SELECT 0, '', zeroblob(300000000)",
    ],
)
def test_a_small_file_cannot_unpack_to_a_large_one(samples, write, change):
    path = write((samples / "format_2.gtoc5").read_bytes(), "small.gtoc5")
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(change)
    with pytest.raises(UserError, match=r"damaged \((its table \w+ is not as|a table is missing)"):
        read_project(path)


def test_the_limits_of_a_project_and_of_its_parts(samples, monkeypatch):
    zeros = bytes(10**6)
    with pytest.raises(ValueError, match="100 times its stored size"):
        project_files.unpacked(zlib.compress(zeros))
    assert project_files.unpacked(project_files.packed(zeros)) == zeros
    monkeypatch.setattr(project_files, "LIMIT_BYTES", 1000)
    with pytest.raises(UserError, match="the limit for a project"):
        read_project(samples / "format_2.gtoc5")
