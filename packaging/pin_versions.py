"""Write constraints.txt: the installed version of all that pyproject.toml needs, directly or not.

Run it on Linux, with the environment's Python, after a change of dependencies.
"""

import tomllib
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

HERE = Path(__file__).resolve().parent

# What PyInstaller needs on macOS and Windows alone.
ELSEWHERE = ["macholib==1.16.4", "pefile==2024.8.26", "pywin32-ctypes==0.2.3"]


def requirements(*extras: str) -> list[str]:
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"] + [
        text for extra in extras for text in project["optional-dependencies"][extra]
    ]


def distributions(wanted: Iterable[str]) -> dict[str, metadata.Distribution]:
    """These installed packages and all that they depend on, in order of name."""
    found: dict[str, metadata.Distribution] = {}
    waiting = [Requirement(text) for text in wanted]
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        if name not in found and (not requirement.marker or requirement.marker.evaluate({"extra": ""})):
            found[name] = metadata.distribution(name)
            waiting += map(Requirement, found[name].requires or [])
    return dict(sorted(found.items()))


if __name__ == "__main__":
    pins = [f"{name}=={each.version}" for name, each in distributions(requirements("cluster", "dev")).items()]
    lines = ["# Written by packaging/pin_versions.py.", *pins, *ELSEWHERE, ""]
    (HERE / "constraints.txt").write_text("\n".join(lines))
