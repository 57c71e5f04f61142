"""Fixtures for all tests. This process loads VTK, so it must never import pykep: use `in_child`."""

import gzip
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest
from hypothesis import settings

from engine.formats.shipped import gtoc5_problem
from engine.formats.solution import read_solution
from engine.system import IS_LINUX
from tests.systems import NO_PYKEP, USER_FOLDERS

SHARED = Path(__file__).resolve().parents[2] / "shared"
SAMPLES = Path(__file__).resolve().parent / "samples"

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
collect_ignore = ["benchmarks"]


def pytest_configure(config):
    """Keep the tests off the user's screen and out of the user's settings."""
    home = tempfile.mkdtemp(prefix="gtoc5-tests-")
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))
    os.environ.update({name: tempfile.mkdtemp(dir=home) for name in USER_FOLDERS})
    if IS_LINUX and shutil.which("Xvfb"):
        start_display(config)


def pytest_collection_finish():
    """Name the cause now, or VTK crashes in some later test."""
    if "pykep" in sys.modules:
        raise pytest.UsageError(
            "a test module imports pykep; move that import into a function for `in_child`"
        )


def start_display(config):
    """VTK draws nothing on Qt's offscreen platform, so the window's tests need a real X server."""
    server = subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "2880x1800x24", "-nolisten", "tcp", "-noreset"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )
    with server.stdout:
        display = server.stdout.readline().strip()
    if not display:
        raise pytest.UsageError("Xvfb did not start; run it by hand to see why")
    os.environ.update(DISPLAY=f":{display}", QT_QPA_PLATFORM="xcb")
    os.environ.pop("WAYLAND_DISPLAY", None)
    # Qt dies if its server goes first, so the server is ended only once this process has gone.
    subprocess.Popen(
        ["sh", "-c", f"cat; kill {server.pid}"],
        stdin=os.pipe()[0],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


@pytest.fixture(autouse=True)
def user_folders(tmp_path_factory, monkeypatch):
    """Each test starts with no settings, recent files or recovery data."""
    home = tmp_path_factory.mktemp("home")
    for name in USER_FOLDERS:
        (home / name).mkdir()
        monkeypatch.setenv(name, str(home / name))


@pytest.fixture(scope="session")
def problem():
    return gtoc5_problem()


@pytest.fixture(scope="session")
def shared():
    """Reference data that may not be redistributed, in a folder beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the reference data is not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def in_child():
    """`in_child(function, *arguments)` calls a module-level function in a process that may load pykep."""

    def call(function, *arguments):
        try:
            return pool.submit(function, *arguments).result()
        except ModuleNotFoundError as error:
            if IS_LINUX or error.name not in ("pykep", "pygmo"):
                raise
            pytest.skip(NO_PYKEP)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield call


@pytest.fixture(scope="session")
def samples():
    """A small file of each layout and version that we read."""
    return SAMPLES


def _judge(problem, trajectory):
    from engine.verify import verified_tour

    return verified_tour(problem, trajectory, "optimise")


@pytest.fixture(scope="session")
def judge(in_child):
    """`judge(problem, trajectory)` is the verifier's tour."""
    return lambda problem, trajectory: in_child(_judge, problem, trajectory)


@pytest.fixture(scope="session")
def sample_tour(problem, judge):
    """A verified tour: from the Earth to a rendezvous with asteroid 1712, and then its fly-by."""
    return judge(problem, read_solution(SAMPLES / "solution.txt"))


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252", "replace") + b"\x1a",
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n  \n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def write(tmp_path):
    """`write(text or bytes)` is the path of a file that holds it."""

    def write(content, name="file.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture(params=SAVED_AS)
def resaved(request, write):
    """`resaved(path)` is a copy, as another program would save it."""
    return lambda path: write(SAVED_AS[request.param](path.read_text(encoding="utf-8")), path.name)
