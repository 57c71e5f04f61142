"""Set-up and packaging. The scripts meet stand-ins for the system's tools, so nothing is installed."""

import os
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
PACKAGING = ROOT / "packaging"


def test_every_dependency_is_pinned():
    script = runpy.run_path(str(PACKAGING / "pin_versions.py"))
    pins = dict(line.split("==") for line in (PACKAGING / "constraints.txt").read_text().splitlines()[1:])
    wanted = script["requirements"]("cluster", "dev")
    for name, version in (text.split("==") for text in wanted):
        assert pins[canonicalize_name(name)] == version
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


def test_run_prints_the_command_that_it_may_not_run(run_test, tmp_path):
    result = run_test(sudo="exit 1")
    command = result.stderr.splitlines()[-1].split()
    assert (result.returncode, result.stdout) == (1, "")
    assert " ".join(command).startswith("sudo apt-get update && sudo apt-get install -y")
    assert {"libegl1", "libxcb-cursor0"} <= set(command)
    assert not {"libgl1", "libglx-mesa0"} & set(command)
    assert not (tmp_path / "apt.log").exists()


def test_run_installs_what_is_missing_and_asks_for_python(run_test, tmp_path):
    result = run_test(sudo='shift; exec "$@"')
    update, install = (tmp_path / "apt.log").read_text().splitlines()
    assert update.startswith("update")
    assert "libxcb-cursor0" in install.split()
    assert result.returncode == 1
    assert "Python 3.11 or newer is needed" in result.stderr


def test_compiled_kernels_are_dropped_when_any_kernel_changes(tmp_path):
    cache = tmp_path / "engine" / "__pycache__" / "caller.nbi"
    cache.parent.mkdir(parents=True)
    cache.touch()
    (tmp_path / ".venv").mkdir()
    script = f'set -euo pipefail; root=$0; source "{PACKAGING}/setup.sh"; drop_stale_kernels'
    for name, text, kept in [
        ("callee", "import numba", True),
        ("plain", "", True),
        ("callee", "numba", False),
        ("tables", "LEG_COLUMNS = 16", False),
    ]:
        cache.touch()
        (tmp_path / "engine" / f"{name}.py").write_text(text)
        subprocess.run(["bash", "-c", script, tmp_path], check=True)
        assert cache.exists() == kept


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
