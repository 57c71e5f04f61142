"""Finds a display that answers, before Qt looks: Qt would abort the process rather than say."""

import ctypes
import importlib.util
import os
import re
import socket
import subprocess
from pathlib import Path

from engine.system import IS_LINUX

_OTHERWISE_NAMED = {"libgthread-2.0": "libglib2.0-0", "libglib-2.0": "libglib2.0-0", "libz": "zlib1g"}
_NO_QT = (
    'the window is not installed. Add it with: pip install "gtoc5[window]". On Linux on ARM, that needs '
    "glibc 2.39 or newer"
)


def choose_display() -> str:
    """Point Qt to X where Wayland does not answer. Returns why there is no display, or else nothing."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if not IS_LINUX or (platform and not platform.startswith(("xcb", "wayland"))):
        return ""
    reasons = []
    if not platform.startswith("xcb") and (platform or os.environ.get("WAYLAND_DISPLAY")):
        if not (reason := _why_no_wayland()):
            return ""
        reasons.append(reason)
    if reason := _why_no_x():
        return ", and ".join([*reasons, reason])
    os.environ.pop("WAYLAND_DISPLAY", None)
    os.environ["QT_QPA_PLATFORM"] = platform if platform.startswith("xcb") else "xcb"
    return ""


def _why_no_wayland() -> str:
    name = os.environ.get("WAYLAND_DISPLAY") or "wayland-0"
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        try:
            probe.connect(os.path.join(os.environ.get("XDG_RUNTIME_DIR", "/"), name))
        except OSError:
            return f"Wayland's {name} does not answer"
    return ""


def _why_no_x() -> str:
    if not (display := os.environ.get("DISPLAY")):
        return "DISPLAY is not set"
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return "the system library libxcb is missing"
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = xcb.xcb_connect(None, None)  # left open: an X server resets when its last client leaves
    return f"{display} does not answer" if xcb.xcb_connection_has_error(ctypes.c_void_p(connection)) else ""


def missing_libraries() -> str:
    """Advice, where Qt is absent, or its plugin for X lacks a library: Qt would always blame xcb-cursor."""
    if not (spec := importlib.util.find_spec("PySide6")):
        return _NO_QT
    if not (spec.origin and os.environ.get("QT_QPA_PLATFORM", "").startswith("xcb")):
        return ""
    plugin = Path(spec.origin).parent / "Qt/plugins/platforms/libqxcb.so"
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        found = re.findall(
            r"(lib[\w.+-]+\.so\.\d+)(?:: cannot open| => not found)", f"{error}\n{_linked(plugin)}"
        )
        if names := sorted(set(found)):
            return (
                f"the window needs these system libraries: {', '.join(names)}. On Debian or Ubuntu, run: "
                f"sudo apt-get install {' '.join(map(_debian_package, names))}"
            )
    return ""


def _linked(library: Path) -> str:
    """The loader names only the first that is missing."""
    try:
        return subprocess.run(["ldd", library], capture_output=True, text=True, check=False).stdout
    except OSError:
        return ""


def _debian_package(library: str) -> str:
    """By Debian's policy: the name and the version, with a hyphen after a digit."""
    name, _, version = library.lower().partition(".so.")
    return _OTHERWISE_NAMED.get(name, f"{name}{'-' if name[-1].isdigit() else ''}{version}")
