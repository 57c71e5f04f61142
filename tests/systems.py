"""What the tests do differently on each system, and why some are skipped."""

import ctypes
import os
import signal
import subprocess
import sys

import psutil
import pytest

from engine.installation import has_pykep
from engine.system import IS_LINUX, IS_WINDOWS

IS_WINE = IS_WINDOWS and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
NO_PYKEP = "pykep and pygmo are not installed"
with_pykep = pytest.mark.skipif(not has_pykep(), reason=NO_PYKEP)
with_full_disk = pytest.mark.skipif(
    not IS_LINUX, reason="a full disk is made with Linux's limit on file size"
)

with_x = pytest.mark.skipif(not IS_LINUX, reason="X, Wayland and their libraries are Linux's")

# The variables that move platformdirs' folders.
USER_FOLDERS = (
    ("WIN_PD_OVERRIDE_LOCAL_APPDATA", "WIN_PD_OVERRIDE_APPDATA")
    if IS_WINDOWS
    else ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME")
)
CACHE_FOLDER = USER_FOLDERS[0]

# For `Popen`: as in a terminal of its own.
OWN_TERMINAL = {"creationflags": subprocess.CREATE_NO_WINDOW} if IS_WINDOWS else {"process_group": 0}
_CTRL_C = """import ctypes, sys
k = ctypes.WinDLL("kernel32")
k.FreeConsole()
assert k.AttachConsole(int(sys.argv[1])) and k.SetConsoleCtrlHandler(None, True)
assert k.GenerateConsoleCtrlEvent(0, 0)"""


def not_on_windows(reason):
    return pytest.mark.skipif(IS_WINDOWS, reason=reason)


def press_ctrl_c(program):
    """It reaches the program and all its children."""
    if IS_WINDOWS:
        subprocess.run([sys._base_executable, "-c", _CTRL_C, str(program.pid)], check=True)
    else:
        os.killpg(program.pid, signal.SIGINT)


def kill(pid):
    psutil.Process(pid).kill()


def limit_file_size(pid, size=None):
    """None lifts the limit."""
    process = psutil.Process(pid)
    hard = process.rlimit(psutil.RLIMIT_FSIZE)[1]
    process.rlimit(psutil.RLIMIT_FSIZE, (size or hard, hard))
