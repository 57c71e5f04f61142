"""What `run` and `run.cmd` do: set up .venv if need be, then start gtoc5, or with `test` the tests.

Any Python 3 can run this, and it looks for one that serves. Messages go to standard error: standard output is
the program's.
"""

import contextlib
import glob
import hashlib
import os
import platform
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from system_packages import Refused, install_packages, missing_packages, say

ROOT = Path(__file__).resolve().parent.parent
IS_WINDOWS = sys.platform == "win32"
VERSIONS = ("3.11", "3.12", "3.13")  # pykep has wheels for these alone; the pins were made with the first
_SERVES = """import sys, sysconfig
if (3, 11) <= sys.version_info < (3, 14) and sys.implementation.name == 'cpython' and sys.maxsize > 2**32:
    sysconfig.get_config_var('Py_GIL_DISABLED') or sys.stdout.buffer.write(sys.executable.encode())"""


def program(environment, name):
    return environment / "Scripts" / f"{name}.exe" if IS_WINDOWS else environment / "bin" / name


def output(*command):
    """Empty if it fails."""
    try:
        return (
            subprocess.check_output([*map(str, command)], stderr=subprocess.DEVNULL)
            .decode(errors="replace")
            .strip()
        )
    except (OSError, subprocess.CalledProcessError):
        return ""


def find_python():
    """pyenv and uv may have one off the PATH."""
    home, named = os.path.expanduser("~"), os.environ.get("PYTHON")
    commands = [["py", f"-{each}"] if IS_WINDOWS else [f"python{each}"] for each in VERSIONS] + [
        [sys.executable]
    ]
    for pattern in (
        f"{os.environ.get('PYENV_ROOT', home + '/.pyenv')}/versions/3.1[123]*/bin/python",
        f"{home}/.local/share/uv/python/cpython-3.1[123]*/bin/python",
    ):
        commands += [[path] for path in sorted(glob.glob(pattern))]
    for command in [[named]] if named else commands:
        if python := output(*command, "-c", _SERVES):
            return python
    found = output(named or sys.executable, "--version") or "not to be found"
    raise Refused(
        f"Python 3.11, 3.12 or 3.13 is needed (64-bit), and {named or sys.executable} is {found}.\n"
        "Install one of those, or put its path in the variable PYTHON"
    )


def has_room_for_window():
    """Qt's wheels for Linux on ARM need glibc 2.39."""
    if sys.platform != "linux" or platform.machine() != "aarch64":
        return True
    return [int(part) for part in platform.libc_ver()[1].split(".")[:2] if part] >= [2, 39]


def pins():
    """Numba's newer releases have no wheels for Intel Macs, so there pip takes the newest that do."""
    is_intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    return ["--prefer-binary"] + ([] if is_intel_mac else ["--constraint", "packaging/constraints.txt"])


def make_environment(environment):
    python = find_python()
    if not output(python, "-c", "import ensurepip; print(1)"):
        install_packages([f"python{output(python, '--version').split()[1].rpartition('.')[0]}-venv"])
    if subprocess.call([python, "-m", "venv", "--clear", str(environment)], stdout=sys.stderr):
        raise Refused(f"cannot make {environment}, for the reason above")


def install(environment, *wanted):
    command = [
        program(environment, "python"),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
    ]
    if subprocess.call([*map(str, command), *pins(), *wanted], cwd=ROOT, stdout=sys.stderr):
        raise Refused(
            "pip could not install the dependencies, for the reason above. They need a package index,\n"
            f"3 GB of free space, and a system that docs/installing.md lists; this is {platform.platform()}"
        )


@contextlib.contextmanager
def one_at_a_time():
    """Jobs of a batch may all start at once. filelock is not installed yet."""
    if IS_WINDOWS:
        import msvcrt

        with open(ROOT / "run.cmd", "rb") as file:
            file.seek(1 << 30)  # past the end, so that it can still be read
            while True:
                with contextlib.suppress(OSError):  # after ten seconds
                    msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
                    break
            yield
    else:
        import fcntl

        with open(ROOT / "pyproject.toml", "rb") as file:
            with contextlib.suppress(OSError):  # some network file systems have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
            yield


def prepare_environment(environment, extras):
    """Make one with these extras, unless it is there and was made from the same pins and folder."""
    sources = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "packaging/constraints.txt"))
    digest, python = hashlib.sha256(sources + os.fsencode(ROOT)).hexdigest(), program(environment, "python")
    stamps = [environment / f"installed-{name}" for name in extras]

    def is_ready():
        return python.exists() and all(each.exists() and each.read_text() == digest for each in stamps)

    if is_ready():
        return
    if not os.access(ROOT, os.W_OK):
        raise Refused(
            f"cannot set up in {ROOT}, which is read-only. Copy it elsewhere, or see docs/installing.md"
        )
    with one_at_a_time(), contextlib.ExitStack() as unless_done:
        if is_ready():
            return
        if not (output(python, "-c", _SERVES) and output(program(environment, "pip"), "--version")) or (
            not IS_WINDOWS and os.fsencode(environment) not in program(environment, "pip").read_bytes()
        ):
            # An environment that this run cannot finish is removed. One that worked before is kept.
            unless_done.callback(shutil.rmtree, environment, ignore_errors=True)
            make_environment(environment)
        say(f"setting up {environment}; the first time takes a few minutes")
        install(environment, "--editable", f".[{','.join(extras)}]")
        unless_done.pop_all()
        for stamp in stamps:
            stamp.write_text(digest)
        say("compiling the kernels, which takes about a minute on two cores")
        if subprocess.call(
            [str(program(environment, "gtoc5")), "prepare"], stdin=subprocess.DEVNULL, stdout=sys.stderr
        ):
            say("the first search will compile the rest")


def become(*command):
    """Windows has no exec, so there this process waits, and leaves Ctrl-C to the other."""
    if not IS_WINDOWS:
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call([*map(str, command)]))


def main(arguments):
    environment, extras = ROOT / ".venv", ["cluster", "window"] if has_room_for_window() else ["cluster"]
    if arguments[:1] == ["test"]:
        install_packages(missing_packages("window", "tests"))
        prepare_environment(environment, [*extras, "dev"])
        os.chdir(ROOT)
        become(program(environment, "python"), "-m", "pytest", *arguments[1:])
    prepare_environment(environment, extras)
    commands = runpy.run_path(str(ROOT / "engine" / "cli" / "__init__.py"))["COMMANDS"]
    if "window" in extras and not {*commands, "-h", "--help", "--version"} & set(arguments):
        try:
            install_packages(missing_packages("window"))
        except Refused as refusal:
            if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
                raise
            say(refusal)  # without a display, gtoc5 has more to say
    become(program(environment, "gtoc5"), *arguments)


def run(task):
    """With no traceback for what the user can mend, or has stopped."""
    if IS_WINDOWS:  # as gtoc5 itself writes to a file or a pipe
        sys.stderr.reconfigure(encoding="utf-8")
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        task(sys.argv[1:])
    except Refused as refusal:
        say(refusal)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    run(main)
