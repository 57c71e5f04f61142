"""The packages of system-packages.txt. Only Linux needs any."""

import fnmatch
import glob
import os
import shutil
import subprocess
import sys
from pathlib import Path


class Refused(Exception):
    """Something that the user must mend."""


def say(text):
    print(f"run: {text}", file=sys.stderr, flush=True)


def missing_packages(*users):
    """Those that these users ("window", "tests") need and the system lacks."""
    if sys.platform != "linux":
        return []
    ldconfig = shutil.which("ldconfig", path=f"{os.environ.get('PATH', '')}:/sbin:/usr/sbin")
    libraries = (
        subprocess.run([ldconfig, "-p"], capture_output=True, text=True).stdout.split() if ldconfig else []
    )

    def is_there(sign):
        if sign.startswith("/"):
            return glob.glob(sign)
        return fnmatch.filter(libraries, sign) if sign.startswith("lib") else shutil.which(sign)

    rows = map(str.split, Path(__file__).with_name("system-packages.txt").read_text().splitlines())
    return [package for user, package, *signs in rows if user in users and not any(map(is_there, signs))]


def install_packages(packages):
    """Name Debian packages and install them. Where that is not allowed or fails, give the command."""
    if not packages:
        return
    names, command = " ".join(packages), ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if not shutil.which("apt-get"):
        raise Refused(
            f"install your system's equivalents of these Debian packages, then run this again: {names}"
        )
    as_root = [] if subprocess.getoutput("id -u") == "0" else ["sudo", "-n"]

    def succeeds(*words, **streams):
        return shutil.which([*as_root, *words][0]) and not subprocess.call(
            [*as_root, *words], stdin=subprocess.DEVNULL, stdout=sys.stderr, **streams
        )

    if succeeds("true", stderr=subprocess.DEVNULL):
        say(f"installing system packages: {names}")
        succeeds("apt-get", "update", "-qq")  # one dead source must not stop the rest
        if succeeds("env", "DEBIAN_FRONTEND=noninteractive", *command, "-qq"):
            return
    raise Refused(
        "system packages are missing. Install them with this command, then run this again:\n"
        f"    sudo apt-get update && sudo {' '.join(command)}"
    )
