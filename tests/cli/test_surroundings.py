"""What a command does about its folder, the machine's memory, its compiled kernels and its libraries."""

import ctypes
import time

import pytest

from engine.cli import optimise
from engine.cli.main import main
from engine.context import Context
from engine.formats.shipped import RESOURCES
from engine.kernels import store
from engine.methods import prepare
from engine.service.folder_lock import holding
from gtoc5_gui import display
from tests.systems import with_x

TOUR = str(RESOURCES / "examples/esa_16.csv")


@pytest.mark.parametrize("command", [["trade", TOUR], ["optimise", TOUR], ["porkchop", "1712"], ["reach"]])
def test_every_command_keeps_out_of_a_folder_in_use(tmp_path, capsys, monkeypatch, command):
    monkeypatch.setattr("engine.service.folder_lock._PATIENCE_SECONDS", 0)
    with holding(tmp_path):
        assert main([*command, "--out", str(tmp_path), "--overwrite"]) == 1
    assert "another run is using" in capsys.readouterr().err


def test_reach_resumes_with_no_options(tmp_path, capsys):
    out = ["--out", str(tmp_path), "--workers", "1"]
    assert main(["reach", "--scenario", "smallsat", "--allow", "1712", "--objective", "time", *out]) == 0
    (tmp_path / "reach.csv").unlink()
    assert main(["reach", "--resume", *out]) == 0 and (tmp_path / "reach.csv").read_text().count("\n") == 2
    assert main(["reach", "--resume", "--objective", "mass", *out]) == 1
    assert "leave out the options that differ" in capsys.readouterr().err


@pytest.mark.parametrize(
    "error", [MemoryError(), ImportError("libm.so: failed to map segment from shared object")]
)
def test_too_little_memory_is_named(tmp_path, capsys, monkeypatch, error):
    def fail(options):
        raise error

    monkeypatch.setattr(optimise, "run", fail)
    assert main(["optimise", TOUR, "--out", str(tmp_path)]) == 1
    assert "out of memory" in capsys.readouterr().err


def test_compiling_is_not_charged_to_a_search(problem, monkeypatch):
    now = [0.0]

    def compile_slowly(context):
        now[0] += 100
        context.check()

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(store, "is_prepared", lambda: False)
    monkeypatch.setattr("engine.methods.prepare.work.prepare", compile_slowly)
    prepare.compile_first(context := Context(problem, seconds=60))
    assert (now[0], context.seconds_left) == (100, 60)


def test_the_mark_of_prepared_kernels_is_for_one_processor_and_set_of_libraries(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    store.mark_prepared()
    assert store.is_prepared()
    for name, other in (("processor", lambda: ["another"]), ("_version", lambda package: "0")):
        with monkeypatch.context() as patch:
            patch.setattr(store, name, other)
            assert not store.is_prepared()


@with_x
def test_a_missing_x_library_is_named_with_its_package(monkeypatch):
    def fail(path):
        raise OSError("libxkbcommon-x11.so.0: cannot open shared object file: No such file or directory")

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    assert display.missing_libraries() == ""
    monkeypatch.setattr(ctypes, "CDLL", fail)
    monkeypatch.setattr(display, "_linked", lambda plugin: "\tlibxcb-icccm.so.4 => not found\n")
    assert display.missing_libraries().endswith("apt-get install libxcb-icccm4 libxkbcommon-x11-0")
