"""What ships in `resources/`: the GTOC5 problem, other scenarios, and example itineraries."""

import csv
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from engine.formats.catalogues import near_earth
from engine.formats.catalogues.reader import read_catalogue
from engine.formats.itinerary import read_itinerary
from engine.formats.scenario import DEFAULT_PATH, read_scenario
from engine.installation import RESOURCES
from engine.problem.catalogue import Catalogue
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.scenario import Scenario


@dataclass(frozen=True)
class Example:
    """An itinerary, by default for GTOC5's scenario and catalogue."""

    title: str
    credit: str
    path: Path
    scenario_path: Path | None = None
    catalogue_path: Path | None = None

    def problem(self) -> Problem:
        return Problem(
            read_scenario(self.scenario_path) if self.scenario_path else gtoc5_scenario(),
            _catalogue(self.catalogue_path) if self.catalogue_path else gtoc5_catalogue(),
        )

    def itinerary(self) -> Itinerary:
        return read_itinerary(self.path, self.problem())


@cache
def _catalogue(path: Path) -> Catalogue:
    if path.name == near_earth.NAME:
        return near_earth.shipped_list().catalogue
    catalogue = read_catalogue(path).catalogue
    return replace(catalogue, title=", ".join(catalogue.names))


@cache
def gtoc5_scenario() -> Scenario:
    return read_scenario(DEFAULT_PATH)


@cache
def gtoc5_catalogue() -> Catalogue:
    with open(RESOURCES / "catalogue" / "gtoc5.csv", encoding="utf-8", newline="") as stream:
        _, *rows = csv.reader(stream)
    ids = np.array([row[0] for row in rows], dtype=np.int64)
    return Catalogue("GTOC5", ids, [row[1] for row in rows], np.array([row[2:] for row in rows], dtype=float))


def gtoc5_problem() -> Problem:
    return Problem(gtoc5_scenario(), gtoc5_catalogue())


def scenario_paths() -> list[Path]:
    return sorted((RESOURCES / "scenarios").glob("*.toml"))


def examples() -> list[Example]:
    folder = RESOURCES / "examples"
    index = tomllib.loads((folder / "index.toml").read_text(encoding="utf-8"))
    return [
        Example(
            entry["title"],
            entry["credit"],
            folder / entry["file"],
            *(folder / entry[key] if key in entry else None for key in ("scenario", "catalogue")),
        )
        for entry in index["examples"]
    ]
