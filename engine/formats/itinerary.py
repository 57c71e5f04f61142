"""Itinerary files: CSV with the columns event, body, name (optional) and mjd, and any locks and windows."""

import bisect
import logging
from collections.abc import Callable

from engine.astro.dates import iso_date
from engine.errors import UserError
from engine.formats import values
from engine.formats.atomic import AnyPath, write_text
from engine.formats.table import (
    Table,
    cell_text,
    column_key,
    csv_text,
    find_table,
    text_cell,
    uses_decimal_comma,
)
from engine.formats.text import MEGABYTE, quoted, read_lines
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind, Site
from engine.problem.locks import is_held, is_locked, window_ends, window_of
from engine.problem.picking import clash_warnings
from engine.problem.planets import EARTH
from engine.problem.problem import Problem
from engine.problem.scenario import FIRST_MJD, LAST_MJD

LIMIT_BYTES = 1 * MEGABYTE
_TITLES = {
    "event": "event kind type eventtype",
    "body": "body id bodyid asteroid asteroidid target",
    "name": "name bodyname asteroidname designation",
    "mjd": "mjd date epoch time jd datemjd epochmjd timemjd",
    "lock": "lock locked",
    "earliest_mjd": "earliestmjd earliest earliestdate",
    "latest_mjd": "latestmjd latest latestdate",
}
_DATES = ("mjd", "earliest_mjd", "latest_mjd")
_LOCKED, _FREE = ("yes", "y", "true", "1", "x", "lock", "locked"), ("", "no", "n", "false", "0", "free")
_MEANINGS = {title: meaning for meaning, titles in _TITLES.items() for title in titles.split()}


def read_itinerary(path: AnyPath, problem: Problem, warn: Callable[[str], None] | None = None) -> Itinerary:
    """Read an itinerary whose bodies are in the problem's catalogue and whose order the rules allow.

    Warnings go to `warn`, or else to the log.
    """
    table = find_table(read_lines(path, "an itinerary", LIMIT_BYTES), title_meaning)
    if table is None:
        raise UserError(f"{path} is not an itinerary: no line names the columns event, body and mjd")
    columns = _columns(path, table)
    rows = [(line, _cells(table, columns, cells)) for line, cells in table.rows]
    dates = [row[name] for _, row in rows for name in _DATES if row[name]]
    day_first, decimal_comma = values.day_comes_first(dates), uses_decimal_comma(dates)
    events: list[Event] = []
    for line, row in rows:
        try:
            if row["surplus"]:
                raise ValueError("there are more cells than columns; put quotes round a cell with a comma")
            kind = _kind(row["event"])
            body = _body(problem, kind, row["body"], row["name"])
            mjd = _date(row["mjd"], decimal_comma, day_first)
            ends = [_date(row[name], decimal_comma, day_first) if row[name] else None for name in _DATES[1:]]
            events.append(Event(kind, body, mjd, None, window_of(mjd, _is_locked(row["lock"]), *ends)))
        except (ValueError, UserError) as error:
            raise UserError(f"{path}, line {line}: {error}") from error
    if len(events) < 2:
        raise UserError(f"{path} has no tour; it needs a launch and at least one rendezvous")
    if _is_spreadsheet_date(problem, launch := events[0].mjd):
        raise UserError(
            f"{path}, line {rows[0][0]}: as an MJD, {launch:g} is {iso_date(launch)}, long before the "
            "launch window. If it is a spreadsheet's day number, format the column as YYYY-MM-DD"
        )
    if _fault(problem, events):
        count = bisect.bisect(range(len(events)), False, 2, key=lambda n: bool(_fault(problem, events[:n])))
        raise UserError(f"{path}, line {rows[count - 1][0]}: {_fault(problem, events[:count])}")
    for text in clash_warnings(problem.catalogue, [row["body"] or row["name"] for row in _unnamed(rows)]):
        (warn or logging.getLogger("gtoc5").warning)(f"In {path}, {text}")
    return Itinerary(tuple(events))


def _unnamed(rows: list[tuple[int, dict[str, str]]]) -> list[dict[str, str]]:
    """The rows that give their body in one way alone."""
    return [row for _, row in rows if not (row["body"] and row["name"])]


def write_itinerary(path: AnyPath, problem: Problem, itinerary: Itinerary) -> None:
    write_text(path, itinerary_text(problem, itinerary))


def itinerary_text(problem: Problem, itinerary: Itinerary) -> str:
    name = problem.catalogue.name
    rows = [[e.kind, e.body, text_cell(name(e.body)), float(e.mjd)] for e in itinerary.events]
    if not is_held(itinerary):
        return csv_text([list(_TITLES)[:4], *rows])
    return csv_text(
        [list(_TITLES), *(row + _held_cells(e) for row, e in zip(rows, itinerary.events, strict=True))]
    )


def _held_cells(event: Event) -> list[object]:
    if is_locked(event):
        return ["yes", "", ""]
    return ["", *("" if end is None else float(end) for end in window_ends(event))]


def _is_locked(text: str) -> bool:
    if text.casefold() not in _LOCKED + _FREE:
        raise ValueError(f"the lock {quoted(text)} is not yes or no")
    return text.casefold() in _LOCKED


def title_meaning(title: str) -> str | None:
    return _MEANINGS.get(column_key(title))


def _is_spreadsheet_date(problem: Problem, launch_mjd: float) -> bool:
    """Whether a launch is outside the window as an MJD, and inside it as a spreadsheet's day number."""
    opens, closes = problem.launch.window_mjd
    return launch_mjd < opens <= launch_mjd + values.SPREADSHEET_ORIGIN_MJD <= closes


def _fault(problem: Problem, events: list[Event]) -> str:
    """Why the rules do not allow these events in this order; empty if they do."""
    try:
        problem.check(Itinerary(tuple(events)))
    except UserError as error:
        return str(error)
    return ""


def _columns(path: AnyPath, table: Table) -> dict[str, int]:
    keys = [column_key(title) for title in table.header]
    columns: dict[str, int] = {}
    for title, meaning in _MEANINGS.items():
        if title in keys:
            columns.setdefault(meaning, keys.index(title))
    needed = ("event", "name" if "name" in columns else "body", "mjd")
    if missing := [meaning for meaning in needed if meaning not in columns]:
        raise UserError(f"{path} is not an itinerary: add the column {' and '.join(missing)}")
    return columns


def _cells(table: Table, columns: dict[str, int], cells: list[str]) -> dict[str, str]:
    cells = table.joined(cells, columns.get("name", columns.get("body", 0)))
    row = dict.fromkeys(_TITLES, "") | {"surplus": "".join(cells[len(table.header) :]).strip()}
    return row | {meaning: cell_text(cells[at]) for meaning, at in columns.items() if at < len(cells)}


def _kind(text: str) -> Kind:
    try:
        return Kind(column_key(text))
    except ValueError:
        *others, last = Kind
        raise ValueError(f"the event {quoted(text)} is not {', '.join(others)} or {last}") from None


def _body(problem: Problem, kind: Kind, body: str, name: str) -> int:
    catalogue = problem.catalogue
    if not body and not name:
        if (implied := {Site.START: problem.launch.body, Site.EARTH: EARTH}.get(kind.site)) is not None:
            return implied
        raise ValueError("the body is missing; give its id or name")
    number = values.whole_number(body)
    found = catalogue.pick((body or name) if number is None or body.startswith("#") else str(number))
    # Ids belong to one catalogue: with another, the name is what shows the mistake.
    if body and name and catalogue.name(found) != name:
        named = [] if name.isdigit() else catalogue.matches(name)
        if (namesake := catalogue.namesake(body)) is not None and namesake in named and found not in named:
            return namesake
        if named and found not in named:
            raise ValueError(
                f"body {found} is {catalogue.label(found)} in the catalogue {catalogue.title}, where "
                f"{quoted(name)} is {named[0]}; use the itinerary's own catalogue, or remove the body column"
            )
    return found


def _date(text: str, decimal_comma: bool | None, day_first: bool | None) -> float:
    if not text:
        raise ValueError("the date is missing")
    mjd = values.mjd(text, decimal_comma, day_first)
    if not FIRST_MJD <= mjd <= LAST_MJD:
        raise ValueError(f"the date {quoted(text)} is MJD {mjd:g}, outside the years 1900 to 2200")
    return mjd
