"""The .gtoc5 project file: one SQLite database of JSON and plain arrays, which opens on any machine.

A save builds a new database and moves it into place. A checksum covers every row, so that a verdict is never
read back beside a trajectory, scenario or catalogue other than those that it was given for.
"""

import contextlib
import hashlib
import json
import os
import re
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.errors import UserError
from engine.formats import records
from engine.formats.atomic import AnyPath, replacing, write_error
from engine.formats.scenario import scenario_from_dict, scenario_to_dict
from engine.formats.text import MEGABYTE
from engine.problem.catalogue import Catalogue
from engine.problem.problem import Picks
from engine.problem.scenario import Scenario
from engine.problem.tour import Tour

SUFFIX = ".gtoc5"
FORMAT = 3
LIMIT_BYTES = 4000 * MEGABYTE  # of the file; and its rows may not hold more than the file does
PART_LIMIT_BYTES = 200 << 20  # unpacked...
PART_GROWTH = 100  # ...and as a multiple of its stored size
SIGNATURE = b"SQLite format 3\0"
APPLICATION_ID = int.from_bytes(b"GTO5")
_TABLES = {
    "catalogues": "id INTEGER PRIMARY KEY, data BLOB",
    "project": "scenario TEXT, catalogue INTEGER, picks TEXT, settings TEXT",
    "runs": "id INTEGER PRIMARY KEY, title TEXT, scenario TEXT, catalogue INTEGER, details TEXT",
    "tours": "run INTEGER, record TEXT, phases BLOB, label TEXT",
    "parts": "run INTEGER, name TEXT, data BLOB",
}
_TABLES_OF_1 = ("catalogues", "project", "runs", "tours")  # whose tours have a record alone
Row = tuple[str, tuple[Any, ...]]  # with the name of its table


@dataclass(frozen=True, eq=False)
class StoredRun:
    """Tours, with the scenario that they were found and verified under."""

    title: str
    scenario: Scenario
    details: dict[str, Any] = field(default_factory=dict)  # JSON data: method, settings, seed...
    tours: tuple[Tour, ...] = ()
    catalogue: Catalogue | None = None  # where it is not the project's
    labels: tuple[tuple[str, str], ...] = ()  # the name and the notes of each tour, or of none
    parts: Mapping[str, bytes] = field(default_factory=dict)  # what else the run left, by name
    scenarios: tuple[Scenario, ...] = ()  # of each tour, or of none: a sweep's tours have their own


@dataclass(frozen=True, eq=False)
class Project:
    scenario: Scenario
    catalogue: Catalogue
    picks: Picks = field(default_factory=Picks)
    settings: dict[str, Any] = field(default_factory=dict)  # JSON data: each method's parameters...
    runs: tuple[StoredRun, ...] = ()


def packed(data: bytes) -> bytes:
    """A run's part, as it is stored. What would shrink beyond the limit is left as it is."""
    part = zlib.compress(data, 1)
    return part if len(data) < PART_GROWTH * len(part) else zlib.compress(data, 0)


def unpacked(part: bytes) -> bytes:
    stream, most_bytes = zlib.decompressobj(), min(PART_LIMIT_BYTES, PART_GROWTH * (len(part) + 1))
    try:
        data = stream.decompress(part, most_bytes)
    except zlib.error as error:
        raise ValueError(str(error)) from error
    if not stream.eof:
        limits = f"{PART_LIMIT_BYTES >> 20} MB, or {PART_GROWTH} times its stored size"
        raise ValueError(f"it is cut short, or unpacks to more than the limit of {limits}")
    return data


def write_project(path: AnyPath, project: Project) -> None:
    digest = hashlib.sha256()
    try:
        with replacing(path) as draft, contextlib.closing(sqlite3.connect(draft)) as database:
            database.execute("PRAGMA journal_mode = OFF")  # the draft is thrown away on failure
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {FORMAT}")
            for table, columns in _TABLES.items():
                database.execute(f"CREATE TABLE {table} ({columns})")
            for table, row in _hashed(_rows(project), digest):
                database.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
            database.execute("CREATE TABLE checksum (sha256 TEXT)")
            database.execute("INSERT INTO checksum VALUES (?)", (digest.hexdigest(),))
            database.commit()
            _check_size(path, draft.stat().st_size, "remove some runs from it")
    except sqlite3.OperationalError as error:
        full = error.sqlite_errorcode in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
        raise write_error(path, str(error), full) from error


def read_project(path: AnyPath) -> Project:
    """Read a project. The file is opened read-only, and never changed."""
    tables = _TABLES_OF_1 if _check_header(path) < 2 else tuple(_TABLES)
    digest = hashlib.sha256()
    try:
        address = f"{Path(path).resolve().as_uri()}?mode=ro&immutable=1"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            size_bytes = os.path.getsize(path)
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, min(size_bytes, 2**31 - 1))
            _check_schema(database, [*tables, "checksum"])
            rows = list(_hashed(_stored_rows(database, tables, size_bytes), digest))
            if database.execute("SELECT sha256 FROM checksum LIMIT 2").fetchall() != [(digest.hexdigest(),)]:
                raise ValueError("its contents do not match its checksum")
        return _project({table: [row for name, row in rows if name == table] for table in _TABLES})
    except (sqlite3.Error, MemoryError, *records.MALFORMED) as error:
        raise UserError(
            f"{path} is damaged ({str(error)[:100]}). It was left untouched; open an earlier copy"
        ) from error


def _check_header(path: AnyPath) -> int:
    """Look before SQLite does: it takes an empty file for a database. Returns the format."""
    try:
        with open(path, "rb") as file:
            header = file.read(72)
            _check_size(path, os.fstat(file.fileno()).st_size, "it was left untouched")
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    if not header.startswith(SIGNATURE) or int.from_bytes(header[68:72]) != APPLICATION_ID:
        raise UserError(f"{path} is not a project file, or its start is damaged. It was left untouched")
    if (version := int.from_bytes(header[60:64])) > FORMAT:
        raise UserError(
            f"{path} was saved by a newer version (project format {version}; this one reads {FORMAT}). "
            "It was left untouched; update the program to open it"
        )
    return version


def _check_size(path: AnyPath, size_bytes: int, advice: str) -> None:
    if size_bytes > LIMIT_BYTES:
        raise UserError(
            f"{path} holds more than {LIMIT_BYTES / MEGABYTE:g} MB, the limit for a project; {advice}"
        )


def _check_schema(database: sqlite3.Connection, tables: list[str]) -> None:
    """Only plain tables are read. A view, or a column that is computed or has a default, can be any size."""
    schema = dict(database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table' LIMIT 100"))
    for table in tables:
        if table not in schema:
            raise ValueError("a table is missing")
        if not re.fullmatch(
            rf"CREATE TABLE {table} \((\w+ (TEXT|BLOB|INTEGER( PRIMARY KEY)?)(, |\)$)){{1,9}}", schema[table]
        ):
            raise ValueError(f"its table {table} is not as this program writes it")


def _rows(project: Project) -> Iterator[Row]:
    catalogues = [project.catalogue if run.catalogue is None else run.catalogue for run in project.runs]
    numbers = {each: number for number, each in enumerate(dict.fromkeys([project.catalogue, *catalogues]))}
    for catalogue, number in numbers.items():
        yield "catalogues", (number, records.catalogue_to_bytes(catalogue))
    scenario, picks = scenario_to_dict(project.scenario), records.picks_to_dict(project.picks)
    yield "project", (json.dumps(scenario), 0, json.dumps(picks), json.dumps(project.settings))
    for number, (run, catalogue) in enumerate(zip(project.runs, catalogues, strict=True)):
        title = run.title.encode(errors="replace").decode()  # a file's name need not be Unicode
        rules = json.dumps(scenario_to_dict(run.scenario))
        yield "runs", (number, title, rules, numbers[catalogue], json.dumps(run.details))
    for number, run in enumerate(project.runs):
        labels, scenarios = (
            run.labels or [("", "")] * len(run.tours),
            run.scenarios or [run.scenario] * len(run.tours),
        )
        for tour, label, own in zip(run.tours, labels, scenarios, strict=True):
            record, phases = records.tour_to_parts(tour)
            record |= {} if own == run.scenario else {"scenario": scenario_to_dict(own)}
            yield "tours", (number, json.dumps(record), phases, json.dumps(label))
    for number, run in enumerate(project.runs):
        for name, data in run.parts.items():
            yield "parts", (number, name, data)


def _stored_rows(database: sqlite3.Connection, tables: Iterable[str], left_bytes: int) -> Iterator[Row]:
    for table in tables:
        for row in database.execute(f"SELECT * FROM {table} ORDER BY rowid"):
            left_bytes -= 1 + sum(len(value) for value in row if isinstance(value, str | bytes))
            if left_bytes < 0:
                raise ValueError("its rows hold more than the file does, which is the limit")
            yield table, row


def _hashed(rows: Iterable[Row], digest: Any) -> Iterator[Row]:
    for table, row in rows:
        for value in (table, *row):
            data = value if isinstance(value, bytes) else str(value).encode()
            digest.update(len(data).to_bytes(8))
            digest.update(data)
        yield table, row


def _tour(
    record: str, phases: bytes | None = None, label: str = '["", ""]'
) -> tuple[Tour, tuple[str, str], Any]:
    (name, notes), content = json.loads(label), json.loads(record)
    tour = records.tour_from_dict(content) if phases is None else records.tour_from_parts(content, phases)
    return tour, (str(name), str(notes)), content.get("scenario")


def _own_scenarios(documents: list[Any], rules: str) -> tuple[Scenario, ...]:
    return (
        tuple(scenario_from_dict(each or json.loads(rules)) for each in documents) if any(documents) else ()
    )


def _project(tables: dict[str, list[tuple[Any, ...]]]) -> Project:
    catalogues = {number: records.catalogue_from_bytes(data) for number, data in tables["catalogues"]}
    [(scenario, current, picks, settings)] = tables["project"]
    tours = [(run, *_tour(*row)) for run, *row in tables["tours"]]
    runs = tuple(
        StoredRun(
            title,
            scenario_from_dict(json.loads(rules)),
            json.loads(details),
            tuple(tour for run, tour, *_ in tours if run == number),
            None if catalogue == current else catalogues[catalogue],
            tuple(label for run, _, label, _ in tours if run == number),
            {name: data for run, name, data in tables["parts"] if run == number},
            _own_scenarios([own for run, *_, own in tours if run == number], rules),
        )
        for number, title, rules, catalogue, details in tables["runs"]
    )
    marks = records.picks_from_dict(json.loads(picks))
    return Project(
        scenario_from_dict(json.loads(scenario)), catalogues[current], marks, json.loads(settings), runs
    )
