"""The cases of a sweep, and their file."""

import itertools
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from engine.errors import UserError
from engine.formats.atomic import write_text
from engine.formats.points import POINT_HEADER, make_folder, point_cells, write_point
from engine.formats.scenario import write_scenario
from engine.formats.scenario_titles import scenario_title
from engine.formats.table import csv_cell, csv_text, fixed, text_cell
from engine.formats.totals import targets_text
from engine.formats.variations import Variation, setting_text, value_text, varied
from engine.problem.itinerary import Itinerary
from engine.problem.parameters import Parameters, parameter
from engine.problem.problem import Problem
from engine.problem.scenario import Scenario
from engine.problem.tour import State, Tour

NAME, MOST_CASES = "sweep", 200


@dataclass(frozen=True)
class ArrayPrice(Parameters):
    array_kg_per_kw: float = parameter(
        "Arrays weigh",
        "The net mass is the final mass, less this for each kW of arrays.",
        (0, 1000),
        "kg/kW",
        0.0,
    )


def net_mass_kg(scenario: Scenario, final_kg: float, array_kg_per_kw: float) -> float:
    return final_kg - array_kg_per_kw * scenario.power.array_kw if scenario.power else final_kg


@dataclass(frozen=True, eq=False)
class Case:
    number: int  # from 1
    start: Itinerary
    targets: str
    settings: Mapping[str, Any]  # by key
    problem: Problem | None  # None where the settings make no scenario
    array_kg_per_kw: float
    tour: Tour | None = None  # verified
    note: str = ""  # how it was found, or why it was not

    @property
    def settings_text(self) -> str:
        return ", ".join(itertools.starmap(setting_text, self.settings.items()))

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.targets, self.settings_text)))

    @property
    def state(self) -> str:
        if self.tour:
            return "verified"
        return "impossible" if not self.problem else "failed" if self.note else "not flown"

    @property
    def final_mass_kg(self) -> float | None:
        return self.tour.itinerary.final_mass_kg if self.tour else None

    @property
    def net_mass_kg(self) -> float | None:
        if self.problem is None or self.final_mass_kg is None:
            return None
        return net_mass_kg(self.problem.scenario, self.final_mass_kg, self.array_kg_per_kw)

    def with_outcome(self, tour: Tour) -> "Case":
        """From one of the job's tours."""
        note = tour.note.partition(". ")[2]
        return replace(self, tour=tour if tour.state is State.VERIFIED else None, note=note)


def numbered(tour: Tour, number: int, note: str) -> Tour:
    return replace(tour, method=NAME, note=f"Case {number}. {note}")


def number_of(tour: Tour) -> int:
    """Of the case that it is the outcome of; 0 for any other tour."""
    found = re.match(r"Case (\d+)\. ", tour.note)
    return int(found[1]) if found and tour.method == NAME else 0


def cases_of(
    problem: Problem, starts: Sequence[Itinerary], variations: Sequence[Variation], array_kg_per_kw: float
) -> list[Case]:
    """The last setting changes fastest, and the tour slowest."""
    keys, price = [each.key for each in variations], ArrayPrice(array_kg_per_kw).array_kg_per_kw
    if len(set(keys)) < len(keys) or len(keys) > 2:
        raise UserError(f"a sweep varies one or two settings, each once, and these are {', '.join(keys)}")
    if not 0 < (count := len(starts) * math.prod(len(each.values) for each in variations)) <= MOST_CASES:
        raise UserError(
            f"that makes {count:,} cases, and a sweep takes 1 to {MOST_CASES}; choose other tours or values"
        )
    grid = [dict(zip(keys, each, strict=True)) for each in itertools.product(*(v.values for v in variations))]
    outcomes = [(each, *_problem_with(problem, each)) for each in grid]
    if not any(own for _, own, _ in outcomes):
        raise UserError(f"no case of the sweep is possible. In the first: {outcomes[0][2]}")
    return [
        Case(number, start, targets_text(problem.catalogue, start), changes, own, price, note=note)
        for number, (start, (changes, own, note)) in enumerate(itertools.product(starts, outcomes), 1)
    ]


def _problem_with(problem: Problem, changes: Mapping[str, Any]) -> tuple[Problem | None, str]:
    if not changes:
        return problem, ""
    try:
        scenario = varied(problem.scenario, changes)
        name = re.sub(r" \[[^\[]*\]$", "", scenario_title(problem.scenario))
        name += f" [{', '.join(itertools.starmap(setting_text, changes.items()))}]"
        return Problem(replace(scenario, name=name), problem.catalogue), ""
    except UserError as error:
        return None, f"{error}."


def best_case(cases: Sequence[Case]) -> Case | None:
    """The highest J; then the most net mass, or the least time, as the scenario says."""

    def rank(case: Case) -> tuple[float, float]:
        assert case.problem and case.tour
        score, merit = case.problem.rank(case.tour)
        return score, (case.net_mass_kg or 0.0) if case.problem.scoring.objective == "mass" else merit

    return max((each for each in cases if each.tour), key=rank, default=None)


def write_sweep(folder: Path | str, cases: Sequence[Case], fresh: Collection[int] | None = None) -> None:
    """As sweep.csv and sweep/. With `fresh`, the files of all but those cases are there already."""
    make_folder((folder := Path(folder)) / NAME)
    keys = list(cases[0].settings)
    rows: list[Sequence[object]] = [
        [
            "case",
            "targets",
            *keys,
            "state",
            *POINT_HEADER,
            "net_mass_kg",
            "solution",
            "scenario",
            "itinerary",
            "note",
        ]
    ]
    for case in cases:
        stem, figures, files = f"{NAME}/{case.number:02}", [""] * len(POINT_HEADER), ["", "", ""]
        is_due = fresh is None or case.number in fresh
        if case.problem:
            files[1] = f"{stem}-scenario.toml"
            if is_due:
                write_scenario(folder / files[1], case.problem.scenario)
        if case.problem and case.tour:
            figures, files[::2] = (
                point_cells(case.problem, case.tour),
                (f"{stem}-solution.txt", f"{stem}-itinerary.csv"),
            )
            if is_due:
                write_point(folder, stem, case.problem, case.tour)
        values = itertools.starmap(_cell, case.settings.items())
        head = case.number, text_cell(case.targets), *values, case.state
        rows.append([*head, *figures, fixed(case.net_mass_kg, 3), *files, text_cell(case.note)])
    write_text(folder / f"{NAME}.csv", csv_text(rows))


def _cell(key: str, value: Any) -> str:
    """As a scenario file has it."""
    if isinstance(value, bool):
        return str(value).lower()
    return csv_cell(value if isinstance(value, int | float) else value_text(key, value))
