"""Itinerary files: tables of event, body, name (optional) and mjd, and any locks and windows."""

import bisect
import logging
import re
from collections.abc import Callable, Iterator
from difflib import SequenceMatcher

from engine.astro.dates import iso_date
from engine.errors import UserError
from engine.formats import dates, values
from engine.formats.atomic import AnyPath, write_text
from engine.formats.table import (
    Table,
    cell_text,
    column_key,
    csv_text,
    text_cell,
    uses_decimal_comma,
)
from engine.formats.text import MEGABYTE, quoted
from engine.formats.workbook import read_table
from engine.problem.designations import name_parts
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind, Site
from engine.problem.locks import is_held, is_locked, window_ends, window_of
from engine.problem.picking import clash_warnings
from engine.problem.planets import EARTH, PLANET_IDS, PLANETS, is_planet, planet_named
from engine.problem.problem import Problem
from engine.problem.scenario import FIRST_MJD, LAST_MJD, YEAR_DAYS

LIMIT_BYTES = 1 * MEGABYTE
_TITLES = {  # as `column_key` gives them, the preferred first. Those of dates may have a `_SCALE` too
    "event": "event kind type eventtype",
    "body": "body id bodyid asteroid asteroidid target",
    "name": "name bodyname asteroidname targetname designation",
    "mjd": "mjd date epoch jd mjd2000 juliandate calendardate datetime time",
    "lock": "lock locked",
    "earliest_mjd": "earliest notbefore noearlierthan net windowstart windowopen windowopens",
    "latest_mjd": "latest notafter nolaterthan nlt deadline windowend windowclose windowcloses",
}
_SCALE = re.compile(
    r"(?:date|time|epoch|mjd2000|m?jd|tdb|utc|tt|iso|(?:a1|tai)?modjulian|(?:a1|tai)?gregorian)+"
)
_DATES = ("mjd", "earliest_mjd", "latest_mjd")
_LOCKED, _FREE = ("yes", "y", "true", "1", "x", "lock", "locked"), ("", "no", "n", "false", "0", "free")
_MEANINGS = {title: meaning for meaning, titles in _TITLES.items() for title in titles.split()}
_SYNONYMS = dict.fromkeys(("gravityassist", "swingby", "ga", "gravitationalassist"), "assist")
_CLOCK = "clock"  # a column of times of day, beside the dates
_OTHER_COUNTS = {
    dates.SPREADSHEET_ORIGIN_MJD: "If it is a spreadsheet's day number, format the column as YYYY-MM-DD",
    dates.GMAT_ORIGIN_MJD: "If it is GMAT's modified Julian date, call the column A1ModJulian",
}
_ALIKE = 0.8  # of two spellings of one name
_LONGER = 1.25  # times the longest flight: an itinerary that takes more is warned of
_Row = dict[str, str]


def read_itinerary(path: AnyPath, problem: Problem, warn: Callable[[str], None] | None = None) -> Itinerary:
    """Read an itinerary whose bodies are in the problem's catalogue and whose order the rules allow.

    Warnings go to `warn`, or else to the log.
    """
    table = read_table(path, "an itinerary", LIMIT_BYTES, title_meaning)
    if table is None:
        raise UserError(f"{path} is not an itinerary: no line names the columns event, body and mjd")
    listed = list(table.rows)
    columns = _columns(path, table, [cells for _, cells in listed])
    rows = [(line, _cells(table, columns, cells)) for line, cells in listed]
    sample = [row[name] for _, row in rows for name in _DATES if row[name]]
    readers = {
        name: dates.column_reader(table.header[columns[name]], sample, uses_decimal_comma(sample))
        for name in _DATES
        if name in columns
    }
    events: list[Event] = []
    for line, row in rows:
        try:
            events.append(_event(problem, row, readers))
        except (ValueError, UserError) as error:
            raise UserError(f"{path}, line {line}: {error}") from error
    if len(events) < 2:
        raise UserError(f"{path} has no tour; it needs a launch and at least one rendezvous")
    if advice := _other_count(problem, launch := events[0].mjd):
        raise UserError(
            f"{path}, line {rows[0][0]}: as an MJD, {launch:g} is {iso_date(launch)}, long before the "
            f"launch window. {advice}"
        )
    if _fault(problem, events):
        count = bisect.bisect(range(len(events)), False, 2, key=lambda n: bool(_fault(problem, events[:n])))
        raise UserError(f"{path}, line {rows[count - 1][0]}: {_fault(problem, events[:count])}")
    itinerary = Itinerary(tuple(events))
    lone = [row["body"] or row["name"] for _, row in rows if not (row["body"] and row["name"])]
    for text in (
        *_unused(table, columns),
        *clash_warnings(problem.catalogue, lone),
        *_doubts(problem, itinerary),
    ):
        (warn or logging.getLogger("gtoc5").warning)(f"In {path}, {text}")
    return itinerary


def _event(problem: Problem, row: _Row, readers: dict[str, Callable[[str], float]]) -> Event:
    if row["surplus"]:
        raise ValueError("there are more cells than columns; put quotes round a cell with a comma")
    kind = _kind(row["event"])
    body, mjd = _body(problem, kind, row["body"], row["name"]), _date(row["mjd"], readers["mjd"])
    if row.get(_CLOCK) and not mjd % 1:
        mjd += dates.day_share(row[_CLOCK]) or 0.0
    ends = [_date(row[name], readers[name]) if row[name] else None for name in _DATES[1:]]
    return Event(kind, body, mjd, None, window_of(mjd, _is_locked(row["lock"]), *ends))


def _unused(table: Table, columns: dict[str, int]) -> Iterator[str]:
    titles = [quoted(title) for at, title in enumerate(table.header) if title and at not in columns.values()]
    if titles:
        named = f"the columns {', '.join(titles)} are" if titles[1:] else f"the column {titles[0]} is"
        yield f"{named} not used. The ones that are read: {', '.join(_TITLES)}."


def _doubts(problem: Problem, itinerary: Itinerary) -> Iterator[str]:
    """Dates that the optimiser will have to move far, if it can."""
    (opens, closes), launch = problem.launch.window_mjd, itinerary.launch_mjd
    if (days := max(opens - launch, launch - closes)) >= 1:
        span = f"{days / YEAR_DAYS:.0f} years" if days > 2 * YEAR_DAYS else f"{days:.0f} d"
        yield (
            f"the launch on {iso_date(launch)} is {span} {'before' if launch < opens else 'after'} the "
            f"launch window, {iso_date(opens)} to {iso_date(closes)}. Check the dates, and the scenario."
        )
    if itinerary.flight_days > _LONGER * (most_days := problem.limits.most_days):
        yield (
            f"the tour ends on {iso_date(itinerary.events[-1].mjd)}, after {itinerary.flight_days:.0f} d, "
            f"and the longest flight is {most_days:.0f} d. Check the dates, and the scenario."
        )


def write_itinerary(path: AnyPath, problem: Problem, itinerary: Itinerary) -> None:
    write_text(path, itinerary_text(problem, itinerary))


def itinerary_text(problem: Problem, itinerary: Itinerary) -> str:
    name = problem.catalogue.name
    rows: list[list[object]] = [
        [e.kind, name(e.body) if e.kind.turns else e.body, text_cell(name(e.body)), float(e.mjd)]
        for e in itinerary.events
    ]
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
    key = column_key(title)
    if _SCALE.fullmatch(key):
        return "mjd"
    dated = _MEANINGS.get(_SCALE.sub("", key))
    return _MEANINGS.get(key, dated if dated in _DATES else None)


def _other_count(problem: Problem, launch_mjd: float) -> str:
    """Advice, where a launch is outside the window as an MJD, and inside it by another count of days."""
    opens, closes = problem.launch.window_mjd
    fitting = (text for origin, text in _OTHER_COUNTS.items() if opens <= launch_mjd + origin <= closes)
    return ". ".join(fitting) if launch_mjd < opens else ""


def _fault(problem: Problem, events: list[Event]) -> str:
    """Why the rules do not allow these events in this order; empty if they do."""
    try:
        problem.check(Itinerary(tuple(events)))
    except UserError as error:
        return str(error)
    return ""


def _columns(path: AnyPath, table: Table, rows: list[list[str]]) -> dict[str, int]:
    ranks, columns = {key: rank for rank, key in enumerate(_MEANINGS)}, dict[str, int]()
    keys = [column_key(title) for title in table.header]
    for at in sorted(range(len(keys)), key=lambda at: ranks.get(keys[at], len(ranks))):
        meaning, cells = (
            title_meaning(table.header[at]),
            [row[at] for row in rows if "".join(row[at : at + 1]).strip()],
        )
        if meaning == "mjd" and cells and all(re.match(r"\s*\d\d?:\d\d", cell) for cell in cells):
            meaning = _CLOCK
        if meaning:
            columns.setdefault(meaning, at)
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
        return Kind(_SYNONYMS.get(column_key(text), column_key(text)))
    except ValueError:
        *others, last = Kind
        raise ValueError(f"the event {quoted(text)} is not {', '.join(others)} or {last}") from None


def _body(problem: Problem, kind: Kind, body: str, name: str) -> int:
    catalogue = problem.catalogue
    if kind.site is Site.PLANET:
        return _planet(body, name)
    if not body and not name:
        if (implied := {Site.START: problem.launch.body, Site.EARTH: EARTH}.get(kind.site)) is not None:
            return implied
        raise ValueError("the body is missing; give its id or name")
    if not catalogue.matches(body or name) and (planet := planet_named(body or name)) is not None:
        raise ValueError(
            f"{PLANETS[planet].name} is a planet, and can only give an assist; call the event assist"
        )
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
        listed, is_its_id = catalogue.name(found), name == str(found)
        if listed and not (named or is_its_id or is_planet(found) or _is_spelling_of(name, listed)):
            raise ValueError(
                f"the catalogue {catalogue.title} has no asteroid {quoted(name)}, and its body {found} is "
                f"{listed}; use the itinerary's own catalogue, or mend the name"
            )
    return found


def _planet(body: str, name: str) -> int:
    """Here a planet's name means the planet, even if an asteroid has it too."""
    texts = [
        str(number) if (number := values.whole_number(each)) is not None else each for each in (body, name)
    ]
    planets = {text: planet_named(text) for text in texts if text}
    if len(found := set(planets.values())) == 1 and (planet := found.pop()) is not None:
        return planet
    given = f"this one is at {' and '.join(map(quoted, planets))}" if planets else "this one names none"
    raise ValueError(f"an assist is at one of {', '.join(PLANET_IDS)}, and {given}")


def _is_spelling_of(name: str, listed: str) -> bool:
    """With the same number or designation, or nearly the same name."""
    ours, theirs = name_parts(name), name_parts(listed)
    if ours.number and theirs.number:
        return ours.number == theirs.number
    if ours.designation and ours.designation == theirs.designation:
        return True
    short, long = sorted((ours.name, theirs.name), key=len)
    return len(short) > 2 and (short in long or SequenceMatcher(None, short, long).ratio() >= _ALIKE)


def _date(text: str, reader: Callable[[str], float]) -> float:
    if not text:
        raise ValueError("the date is missing")
    if not FIRST_MJD <= (mjd := reader(text)) <= LAST_MJD:
        advice = ". If it counts days from 2000, call the column mjd2000" if mjd < FIRST_MJD else ""
        raise ValueError(f"the date {quoted(text)} is MJD {mjd:g}, outside the years 1900 to 2200{advice}")
    return mjd
