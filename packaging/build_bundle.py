"""Build dist/gtoc5-VERSION-SYSTEM-ARCH, as a .tar.gz on Linux and a .zip on Windows: it runs without Python.

python packaging/build_bundle.py
"""

import os
import platform
import shutil
import subprocess
import sys

from bootstrap import IS_WINDOWS, ROOT, install, make_environment, output, program, run
from system_packages import Refused, install_packages, missing_packages, say

FOR_THE_MENU = (
    "resources/icons/gtoc5.svg",
    "packaging/gtoc5.desktop",
    "packaging/gtoc5-mime.xml",
    "packaging/add-to-menu",
)


def build(arguments):
    if arguments or sys.platform == "darwin":
        raise Refused("this takes no arguments, and builds a bundle for the Linux or Windows that it runs on")
    os.chdir(ROOT)
    install_packages(missing_packages("window", "bundle"))
    environment, bundle = ROOT / "build" / "bundle-environment", ROOT / "dist" / "gtoc5"
    if not program(environment, "pip").exists():  # one of its own keeps the development tools out
        make_environment(environment)
    shutil.rmtree("build/lib", ignore_errors=True)  # setuptools would pack files that have since been removed
    install(environment, ".[cluster,window]", "pyinstaller")
    recipe = ["--noconfirm", "--clean", "--log-level", "WARN", "packaging/bundle.spec"]
    if subprocess.call([program(environment, "pyinstaller"), *recipe]):
        raise Refused("PyInstaller failed, for the reason above")
    for name in ("LICENSE", "NOTICE.md", *(() if IS_WINDOWS else FOR_THE_MENU)):
        shutil.copy(name, bundle)
    if not (version := output(bundle / "gtoc5", "--version")):
        raise Refused(f"the bundle does not start; run {bundle / 'gtoc5'} to see why")
    name = "-".join([*version.split(), platform.system(), platform.machine()]).lower()
    owner = {} if IS_WINDOWS else {"owner": "root", "group": "root"}
    say(shutil.make_archive(f"dist/{name}", "zip" if IS_WINDOWS else "gztar", "dist", "gtoc5", **owner))


if __name__ == "__main__":
    run(build)
