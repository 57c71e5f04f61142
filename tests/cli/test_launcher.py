"""What `gtoc5` does with its arguments, before any job runs."""

import argparse
import importlib
import os
import pkgutil
import sys
import types
from pathlib import Path

import pytest

import engine.cli
import gtoc5_gui
from engine.cli import COMMANDS, common, output
from engine.methods.paper.genetic.settings import GeneticSettings
from engine.methods.registry import SEARCHES
from gtoc5_gui.display import choose_display
from gtoc5_gui.launcher import main
from tests.systems import with_x


def status(arguments):
    try:
        return main(arguments)
    except SystemExit as exit:
        return exit.code


@pytest.fixture
def job_of(monkeypatch, tmp_path):
    """The job that `gtoc5 solve` would submit."""

    def job_of(*arguments):
        jobs = []
        monkeypatch.setattr(output.BestTour, "run", lambda self, job, *_: jobs.append(job))
        assert main(["solve", "--out", str(tmp_path), *arguments]) == 0
        return jobs[0]

    return job_of


def test_every_subcommand_is_listed_and_has_help(capsys):
    names = [module.name for module in pkgutil.iter_modules(engine.cli.__path__)]
    commands = [n for n in names if hasattr(importlib.import_module(f"engine.cli.{n}"), "add_parser")]
    assert sorted(name.replace("_", "-") for name in commands) == sorted(COMMANDS)
    assert status(["--help"]) == 0
    overview = capsys.readouterr().out
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    for command in COMMANDS:
        assert f" {command}" in overview and f"gtoc5 {command}" in manual
        assert status([command, "--help"]) == 0
        assert f"usage: gtoc5 {command}" in capsys.readouterr().out


@pytest.mark.parametrize("method", SEARCHES)
def test_every_setting_of_a_method_has_a_flag(job_of, method):
    defaults = SEARCHES[method].default
    assert job_of("--method", method).settings == defaults
    wanted, flags = {}, []
    for name, value in defaults.to_dict().items():
        if isinstance(value, bool):
            wanted[name] = not value
            flags.append(common.flag_of(f"no_{name}" if value else name))
        else:
            spec = defaults.specs()[name]
            wanted[name] = spec.choices[-1] if spec.choices else type(value)(spec.high)
            flags += [common.flag_of(name), str(wanted[name])]
    assert job_of("--method", method, *flags).settings.to_dict() == wanted


def test_picks_seed_and_the_papers_settings(job_of):
    job = job_of(
        *(
            "--exclude",
            "1712, 5029",
            "--exclude",
            "2007un12",
            "--allow",
            "1,2",
            "--require",
            "3",
            "--first",
            "4",
        ),
        *("--seed", "5", "--minutes", "1.5", "--method", "genetic", "--as-in-paper", "--population", "10"),
    )
    picks = job.problem.picks
    assert (picks.excluded, picks.allowed, picks.required, picks.first) == (
        {1712, 5029, 4893},
        {1, 2},
        {3},
        {4},
    )
    assert (job.seed, job.seconds, job.settings) == (5, 90, GeneticSettings(population=10))


def test_numbers_out_of_range_are_refused():
    for text in ("nan", "inf", "-1", "11", "five", ""):
        with pytest.raises(argparse.ArgumentTypeError, match="from 0 to 10"):
            common.number(float, 0, 10)(text)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--minutes", "0"], 2, "--minutes: must be a number"),
        (["--width", "1000000000"], 2, "--width: must be a whole number from 1"),
        (["--workers", "0"], 2, "--workers"),
        (["--population", "9"], 1, "a setting of genetic, not of beam"),
        (["--exclude", "99999"], 1, "no asteroid '99999'"),
        (["--exclude", "Earth"], 1, "not an asteroid"),
        (["--exclude", "5", "--require", "5"], 1, "both wanted and excluded"),
        (["--scenario", "absent.toml"], 1, "absent.toml"),
        (["--catalogue", "absent.csv"], 1, "absent.csv"),
        (["--resume"], 1, "no checkpoint"),
        (["--out", __file__], 1, "it is a file"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing_behind(tmp_path, capsys, arguments, code, words):
    assert status(["solve", "--out", str(tmp_path / "out"), *arguments]) == code
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_misspelt_command_does_not_open_the_window(capsys):
    assert status(["optimize", "plan.csv"]) == 2
    assert "invalid choice: 'optimize'" in capsys.readouterr().err


@with_x
def test_with_no_display_it_points_to_solve(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main([]) == 1
    message = capsys.readouterr().err
    assert "no display" in message and "gtoc5 solve" in message


@pytest.mark.parametrize("platform", ["", "wayland", "wayland;xcb"])
@with_x
def test_a_stale_wayland_display_gives_way_to_x(monkeypatch, tmp_path, platform):
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path / "gone"))
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    assert (choose_display(), os.environ["QT_QPA_PLATFORM"]) == ("", "xcb")
    assert "WAYLAND_DISPLAY" not in os.environ
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path / "gone"))
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    monkeypatch.delenv("DISPLAY")
    assert choose_display().endswith("gone does not answer, and DISPLAY is not set")


def test_other_arguments_go_to_the_window(monkeypatch):
    app = types.SimpleNamespace(main=lambda *arguments: arguments)
    monkeypatch.setitem(sys.modules, "gtoc5_gui.app", app)
    monkeypatch.setattr(gtoc5_gui, "app", app, raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    given = main(["a.gtoc5", "--scenario", "s.toml", "b.txt", "--cluster", "127.0.0.1:0"])
    assert given == ([Path("a.gtoc5"), Path("b.txt")], Path("s.toml"), None, "127.0.0.1:0")


def test_a_qt_that_does_not_load_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "gtoc5_gui.app", None)
    monkeypatch.delattr(gtoc5_gui, "app", raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert main([]) == 1
    assert "the window's libraries do not load" in capsys.readouterr().err


def test_starts_come_from_itineraries_and_launch_surveys(job_of, tmp_path):
    (tmp_path / "branch.csv").write_text("event,body,mjd\nlaunch,0,59062.8\nrendezvous,4893,59164\n")
    (tmp_path / "survey.csv").write_text(
        "objective,body,launch_mjd,days,propellant_kg,excess_speed_km_s\ntime,1712,59127.2,53.9,47.5,5\n"
    )
    job = job_of("--start", str(tmp_path / "branch.csv"), "--launches", str(tmp_path / "survey.csv"))
    assert [start.visited for start in job.starts] == [(4893,), (1712,)]
