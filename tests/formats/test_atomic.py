"""Saves that fail for real: the system refuses the bytes, or the process ends before they are safe."""

import os
import subprocess
import sys

import pytest

from engine.errors import UserError
from engine.formats.atomic import write_text
from tests.systems import not_on_windows, with_full_disk

SAVE = """
import os, sys
from engine.errors import UserError
from engine.formats import project, shipped, solution
from tests.systems import limit_file_size

kind, path, sample, fate = sys.argv[1:]
stored, problem = project.read_project(sample), shipped.gtoc5_problem()
if fate == "crash":
    os.fsync = lambda descriptor: os._exit(9)
else:
    limit_file_size(os.getpid(), 30_000)
try:
    if kind == "project":
        project.write_project(path, stored)
    else:
        solution.write_solution(path, problem, stored.runs[0].tours[0])
except UserError as error:
    print(error)
"""


def save(kind, path, samples, fate):
    path.write_text("earlier")
    command = [sys.executable, "-c", SAVE, kind, path, samples / "format_1.gtoc5", fate]
    result = subprocess.run(command, capture_output=True, text=True)
    assert path.read_text() == "earlier"
    return result


@pytest.mark.parametrize("kind", ["project", "solution"])
@with_full_disk
def test_no_room(kind, tmp_path, samples):
    result = save(kind, tmp_path / "work", samples, "full")
    assert "free some space" in result.stdout, result.stderr
    assert os.listdir(tmp_path) == ["work"]


@pytest.mark.parametrize("kind", ["project", "solution"])
def test_crash_in_mid_save(kind, tmp_path, samples):
    assert save(kind, tmp_path / "work", samples, "crash").returncode == 9
    [draft] = tmp_path.glob(".*.part")
    os.utime(draft, (0, 0))
    write_text(tmp_path / "work", "later")
    assert os.listdir(tmp_path) == ["work"]


@not_on_windows("it has no modes, and links need a privilege")
def test_links_and_modes_survive(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == ("new", 0o600)


@not_on_windows("it has no pipes in folders")
def test_only_files_are_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe", tmp_path / "pipe" / "below"):
        with pytest.raises(UserError, match="cannot write"):
            write_text(path, "new")
    assert (tmp_path / "pipe").is_fifo()
