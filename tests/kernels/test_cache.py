"""A copy of the engine's cache, with two small kernels of which one calls the other."""

import os
import shutil
import subprocess
import sys
import textwrap

import pytest

from engine.installation import ENGINE
from tests.systems import CACHE_FOLDER, with_full_disk

SCRIPT = "from engine.caller import twice; print(twice(1), sum(twice.stats.cache_hits.values()))"


@pytest.fixture
def run(tmp_path):
    """`run()` is the kernel's result, and whether it came from the disk."""
    (tmp_path / "engine" / "kernels").mkdir(parents=True)
    for name in ("installation", "kernels/jit", "kernels/cache", "kernels/store"):
        shutil.copy(ENGINE / f"{name}.py", tmp_path / "engine" / f"{name}.py")
    kernel = "from engine.kernels.jit import kernel\n{}\n@kernel\ndef {}(x): return {}\n".format
    (tmp_path / "engine" / "__init__.py").touch()
    (tmp_path / "engine" / "callee.py").write_text(kernel("", "more", "x + 1"))
    (tmp_path / "engine" / "caller.py").write_text(
        kernel("from engine.callee import more", "twice", "2 * more(x)")
    )

    def run(before=""):
        environment = os.environ | {CACHE_FOLDER: str(tmp_path / "home"), "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-B", "-c", f"{textwrap.dedent(before)}\n{SCRIPT}"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.stderr == ""
        return tuple(map(int, done.stdout.split()))

    return run


def test_a_change_in_another_file_or_damage_means_compiling(run, tmp_path):
    assert [run(), run()] == [(4, 0), (4, 1)]
    callee = tmp_path / "engine" / "callee.py"
    before = callee.stat()
    callee.write_text(callee.read_text().replace("x + 1", "x + 2"))
    os.utime(callee, ns=(before.st_atime_ns, before.st_mtime_ns))  # as a wheel may leave it
    assert run() == (6, 0)
    for path in tmp_path.glob("engine/__pycache__/*/engine.*"):
        data = path.read_bytes()
        path.write_bytes(b"" if "callee" in path.name else data[:-99] + bytes(99))
    assert [run(), run()] == [(6, 0), (6, 1)]


def test_folders_that_cannot_be_written(run, tmp_path):
    (tmp_path / "engine" / "__pycache__").touch()  # a file in the way stops root too
    assert [run(), run()] == [(4, 0), (4, 1)]
    shutil.rmtree(tmp_path / "home")
    (tmp_path / "home").touch()
    assert run("from engine.kernels import store; assert not store.keeps_kernels()") == (4, 0)


@with_full_disk
def test_a_full_disk_leaves_no_part_of_a_file(run, tmp_path):
    assert run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))") == (4, 0)
    assert list(tmp_path.rglob("gtoc5-kernels-*/*")) == []


def test_a_kernel_rounds_alike_whichever_was_compiled_before_it():
    script = """
import sys, numpy as np
from engine.kernels.jit import fast_kernel, kernel
if sys.argv[1:]:
    kernel(lambda x: x**2)(1.5)
squares = fast_kernel(lambda a, b, c: a**2 + b**2 + c**2)
print([squares(*row) for row in np.random.default_rng(0).random((50, 3))])
"""
    runs = ([sys.executable, "-c", script, *first] for first in ([], ["an exact one"]))
    assert len({subprocess.check_output(command, cwd=ENGINE.parent) for command in runs}) == 1
