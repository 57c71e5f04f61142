"""Gather the licences of all that goes into the bundle: Python, its packages, and system libraries."""

import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import Distribution
from pathlib import Path

from pin_versions import distributions, requirements

COMMON_TEXTS = Path("/usr/share/common-licenses")  # for wheels that name a licence and do not carry it


def write_licences(folder: Path, libraries: list[str]) -> None:
    folder.mkdir(exist_ok=True)
    if COMMON_TEXTS.is_dir():
        shutil.copytree(COMMON_TEXTS, folder / "common", dirs_exist_ok=True)
    homes = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    shutil.copy(next(path for home in homes for path in home.glob("LICENSE*.txt")), folder / "python.txt")
    index = [f"Python {sys.version.split()[0]}: PSF-2.0, https://www.python.org"]
    for name, package in distributions(requirements("cluster")).items():
        index.append(f"{name} {package.version}: {licence_name(package)}, {source_address(package)}")
        for file in package.files or []:
            if re.search(r"(?i)licen[cs]e|copying|copyright|notice", str(file)) and ".py" not in file.suffix:
                copy = folder / name / "-".join(file.parts[1:] or file.parts)
                copy.parent.mkdir(exist_ok=True)
                shutil.copy(str(file.locate()), copy)
    for name in system_packages(libraries) if sys.platform == "linux" else ():
        index.append(f"{name}: system library, see {name}.txt; its source is in the package of that name")
        shutil.copy(Path("/usr/share/doc", name, "copyright"), folder / f"{name}.txt")
    (folder / "index.txt").write_text("\n".join([*index, ""]), encoding="utf-8")


def licence_name(package: Distribution) -> str:
    metadata = package.metadata
    named = [
        text.split(" :: ")[-1] for text in metadata.get_all("Classifier", []) if text.startswith("License")
    ]
    stated = (
        metadata.get("License-Expression")
        or " or ".join(named)
        or metadata.get("License")
        or "see its folder"
    )
    return stated.splitlines()[0]


def source_address(package: Distribution) -> str:
    links = [text.partition(", ") for text in package.metadata.get_all("Project-URL", [])]
    links.sort(key=lambda link: not re.search(r"(?i)source|repository|code", link[0]))
    return links[0][2] if links else package.metadata.get("Home-page", "see its folder")


def system_packages(libraries: list[str]) -> list[str]:
    """The Debian packages that own those of the libraries that are the system's."""
    patterns = [f"*/{Path(path).name}" for path in libraries if path.startswith(("/lib", "/usr/lib"))]
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True).stdout
    return sorted(set(re.findall(r"(?m)^([a-z0-9.+-]+):", owners)))
