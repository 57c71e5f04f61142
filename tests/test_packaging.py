"""Set-up and packaging. The scripts meet stand-ins for the system's tools, so nothing is installed."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from engine.system import IS_LINUX

ROOT = Path(__file__).resolve().parent.parent
PACKAGING = ROOT / "packaging"
on_linux = pytest.mark.skipif(not IS_LINUX, reason="this part of the set-up is Linux's")


def test_every_dependency_is_pinned_within_its_range():
    script = runpy.run_path(str(PACKAGING / "pin_versions.py"))
    pins = dict(line.split("==") for line in (PACKAGING / "constraints.txt").read_text().splitlines()[1:])
    wanted = script["requirements"]("cluster", "dev")
    for requirement in map(Requirement, wanted):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
        assert "==" not in str(requirement.specifier)
    assert script["distributions"](wanted).keys() <= pins.keys()


@pytest.fixture
def run_test(tmp_path):
    """`./run test` in a copy, for a user who is not root, on a system that lacks the window's libraries."""
    shutil.copy(ROOT / "run", tmp_path)
    shutil.copytree(PACKAGING, tmp_path / "packaging")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    tools = tmp_path / "tools"
    tools.mkdir()

    def run(sudo):
        for name, body in {
            "id": "echo 1000",
            "ldconfig": r"printf '\tlibGL.so.1 (libc6)\n\tlibGLX_nvidia.so.0 (libc6)\n'",
            "sudo": sudo,
            "apt-get": f'echo "$@" >> "{tmp_path}/apt.log"',
        }.items():
            (tools / name).write_text(f"#!/bin/sh\n{body}\n")
            (tools / name).chmod(0o755)
        environment = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}", "PYTHON": "no-such-python"}
        return subprocess.run([tmp_path / "run", "test"], env=environment, capture_output=True, text=True)

    return run


@on_linux
def test_run_prints_the_command_that_it_may_not_run(run_test, tmp_path):
    result = run_test(sudo="exit 1")
    command = result.stderr.splitlines()[-1].split()
    assert (result.returncode, result.stdout) == (1, "")
    assert " ".join(command).startswith("sudo apt-get update && sudo apt-get install -y")
    assert {"libegl1", "libxcb-cursor0"} <= set(command)
    assert not {"libgl1", "libglx-mesa0"} & set(command)
    assert not (tmp_path / "apt.log").exists()


@on_linux
def test_run_installs_what_is_missing_and_asks_for_python(run_test, tmp_path):
    result = run_test(sudo='shift; exec "$@"')
    update, install = (tmp_path / "apt.log").read_text().splitlines()
    assert update.startswith("update")
    assert "libxcb-cursor0" in install.split()
    assert result.returncode == 1
    assert "Python 3.11, 3.12 or 3.13 is needed" in result.stderr


@on_linux
def test_every_pinned_wheel_runs_on_glibc_2_28():
    script = runpy.run_path(str(PACKAGING / "pin_versions.py"))
    needs = {
        name: min(map(int, re.findall(r"manylinux_2_(\d+)", each.read_text("WHEEL"))), default=0)
        for name, each in script["distributions"](script["requirements"]("cluster")).items()
    }
    assert "pyside6-essentials" in needs
    assert {name for name, minor in needs.items() if minor > 28} == set()


def set_up(root, **variables):
    shutil.copytree(PACKAGING, root / "packaging")
    shutil.copy(ROOT / "pyproject.toml", root)
    shutil.copy(ROOT / "run.cmd", root)
    command = [sys.executable, root / "packaging" / "bootstrap.py", "--version"]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, errors="replace")


def test_too_new_a_python_is_named_and_its_environment_removed(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.version_info = (3, 14, 0)")
    (tmp_path / ".venv").mkdir()
    result = set_up(tmp_path, PYTHON=sys.executable, PYTHONPATH=str(tmp_path))
    assert result.returncode == 1 and "Python 3.11, 3.12 or 3.13 is needed" in result.stderr
    assert not (tmp_path / ".venv").exists()


@on_linux
def test_a_failed_set_up_leaves_nothing(tmp_path):
    """The first Python on the PATH is one that does not serve, and pip has no index."""
    (tmp_path / "python3.11").symlink_to(shutil.which("false"))
    (tmp_path / "python3.12").symlink_to(os.path.realpath(sys.executable))
    path = f"{tmp_path}:{os.environ['PATH']}"
    result = set_up(
        tmp_path, PYTHON="", PATH=path, PIP_NO_INDEX="1", PIP_FIND_LINKS="", PIP_CONFIG_FILE=os.devnull
    )
    assert result.returncode == 1 and "pip could not install" in result.stderr
    assert not (tmp_path / ".venv").exists()


def test_a_users_own_resources_folder_is_not_taken_for_ours(tmp_path):
    (tmp_path / "resources").mkdir()
    (tmp_path / "resources" / "__init__.py").touch()
    (tmp_path / "mine.py").write_text(
        "import engine; from gtoc5_gui import theme\n"
        "print(len(engine.load_problem('solar_tour').catalogue), (theme.RESOURCES / 'icons').is_dir())"
    )
    output = subprocess.check_output([sys.executable, tmp_path / "mine.py"], cwd=tmp_path, text=True)
    assert output.split() == ["7075", "True"]


@on_linux
def test_desktop_entry_points_to_the_bundle(tmp_path):
    bundle = shutil.copytree(PACKAGING, tmp_path / "my $apps 100%")
    (bundle / "gtoc5.svg").write_text("<svg/>")
    subprocess.run([bundle / "add-to-menu"], check=True)
    data = Path(os.environ["XDG_DATA_HOME"])
    entry = (data / "applications" / "gtoc5.desktop").read_text().splitlines()
    assert [line for line in entry if line.startswith("Exec=")] == [
        rf'Exec="{tmp_path}/my \\$apps 100%%/gtoc5" %F'
    ]
    assert (data / "icons/hicolor/scalable/apps/gtoc5.svg").exists()
