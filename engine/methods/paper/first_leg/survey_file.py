"""Launch surveys as CSV: a row for each window of each asteroid, in the order of the ranking."""

from collections.abc import Iterable

from engine.errors import UserError
from engine.formats import dates, values
from engine.formats.atomic import AnyPath, write_text
from engine.formats.table import column_key, csv_text, find_table, text_cell, uses_decimal_comma
from engine.formats.text import MEGABYTE, read_lines
from engine.methods.paper.first_leg.messages import LaunchWindow, LaunchWindows, ranking
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.scenario import OBJECTIVES

LIMIT_BYTES = 100 * MEGABYTE
_NUMBERS = ("launch_mjd", "days", "propellant_kg", "excess_speed_km_s")
_COLUMNS = ("objective", "body", "name", *_NUMBERS)
_MEANINGS = {column_key(title): title for title in _COLUMNS}


def write_launches(path: AnyPath, problem: Problem, surveyed: Iterable[LaunchWindows]) -> None:
    rows: list[tuple[object, ...]] = [_COLUMNS]
    for found in ranking(surveyed):
        name = text_cell(problem.catalogue.name(found.body))
        for window in found.windows:
            rows.append((found.objective, found.body, name, *(f"{getattr(window, n):.6f}" for n in _NUMBERS)))
    write_text(path, csv_text(rows))


def _window(problem: Problem, row: dict[str, str], decimal_comma: bool | None) -> LaunchWindow:
    body, launch = values.whole_number(row["body"]), problem.launch
    if body is None or body not in problem.catalogue:
        raise ValueError(f"there is no asteroid {row['body']!r} in the catalogue {problem.catalogue.title}")
    numbers = (values.number(row[name], decimal_comma) for name in _NUMBERS[1:])
    window = LaunchWindow(body, dates.mjd(row["launch_mjd"], decimal_comma), *numbers)
    limits = {
        "launch_mjd": launch.window_mjd,
        "days": (1e-3, problem.limits.most_days),
        "propellant_kg": (0, launch.spare_kg),
        "excess_speed_km_s": (0, launch.most_km_s),
    }
    for name, (low, high) in limits.items():
        if not low - 1e-6 <= getattr(window, name) <= high + 1e-6:
            raise ValueError(f"{name} is {row[name]}; in this scenario it must be from {low:g} to {high:g}")
    return window


def read_launches(path: AnyPath, problem: Problem) -> list[LaunchWindows]:
    """The survey, ranked. Its legs hold only for the scenario under which it was made."""

    def meaning(title: str) -> str | None:
        return _MEANINGS.get(column_key(title))

    table = find_table(read_lines(path, "a launch survey", LIMIT_BYTES), meaning)
    titles = [meaning(title) or "" for title in table.header] if table else []
    if missing := [title for title in _COLUMNS if title not in titles and title != "name"]:
        raise UserError(f"{path} is not a launch survey: it lacks the columns {', '.join(missing)}")
    assert table
    name_at = titles.index("name") if "name" in titles else len(titles) - 1
    rows = [
        (line, dict(zip(titles, map(str.strip, table.joined(cells, name_at)), strict=False)))
        for line, cells in table.rows
    ]
    decimal_comma = uses_decimal_comma(row.get(name, "") for _, row in rows for name in _NUMBERS)
    windows: dict[tuple[int, str], list[LaunchWindow]] = {}
    for line, row in rows:
        try:
            window, objective = _window(problem, row, decimal_comma), row["objective"].casefold()
            if objective not in OBJECTIVES:
                raise ValueError(f"the objective is {row['objective']!r}; it must be time or mass")
        except KeyError as error:
            raise UserError(f"{path}, line {line}: {error.args[0]} is missing") from error
        except ValueError as error:
            raise UserError(f"{path}, line {line}: {error}") from error
        windows.setdefault((window.body, objective), []).append(window)
    if not windows:
        raise UserError(f"{path} holds no launch")
    return ranking(
        LaunchWindows(body, objective, tuple(sorted(found, key=lambda window: window.cost(objective))))
        for (body, objective), found in windows.items()
    )


def read_launch_starts(path: AnyPath, problem: Problem) -> tuple[Itinerary, ...]:
    """Every window of a survey, as starts for a search."""
    surveyed = read_launches(path, problem)
    return tuple(window.itinerary(problem) for found in surveyed for window in found.windows)
