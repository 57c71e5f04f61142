"""Catalogues in JSON: any list of objects, and the answers of JPL's and NASA's services."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TextIO

from engine.errors import LineError
from engine.formats.catalogues import horizons
from engine.formats.catalogues.listing import FileLines, Listing
from engine.formats.json_stream import JsonStream
from engine.formats.table import HEAD_LINES, Table
from engine.formats.text import quoted

Record = dict[str, Any]
Records = Iterator[tuple[int, Record]]  # with the numbers of their lines
_LISTS = ("near_earth_objects", "data", "results", "objects", "asteroids")  # keys that hold the bodies


def _lower(record: Any) -> Record:
    return {key.lower(): value for key, value in record.items()} if isinstance(record, dict) else {}


def _sbdb_lookup(record: Record) -> Record:
    body, orbit = (_lower(_lower(record).get(key)) for key in ("object", "orbit"))
    lists = (
        each for each in (_lower(record).get("phys_par"), orbit.get("elements")) if isinstance(each, list)
    )
    named = {
        str(each.get("name")).lower(): each.get("value") for each in map(_lower, itertools.chain(*lists))
    }
    return {key: body.get(key) for key in ("fullname", "spkid", "neo", "pha")} | orbit | named


def _neows(record: Record) -> Record:
    record = _lower(record)
    body = {"name": record.get("name"), "spkid": record.get("neo_reference_id")}
    body |= {"h": record.get("absolute_magnitude_h"), "pha": record.get("is_potentially_hazardous_asteroid")}
    return body | _lower(record.get("orbital_data"))


def _neows_feed(record: Record) -> Record:
    raise ValueError("this NeoWs answer has no orbital_data; use its browse or lookup service, not the feed")


def _mpc_comet(record: Record) -> Record:
    record = _lower(record)
    perihelion, epoch = (
        "-".join(str(record.get(key.format(part), "")) for part in ("year", "month", "day"))
        for key in ("{}_of_perihelion", "epoch_{}")
    )
    dates = {"tp": perihelion, "epoch": epoch if epoch.strip("-") else perihelion}
    orbit = {key: record.get(key) for key in ("perihelion_dist", "e", "i", "node", "peri")}
    return {"name": record.get("designation_and_name"), **dates, **orbit}


class _Service(NamedTuple):
    key: str  # that marks its objects
    layout: str
    flat: Callable[[Record], Record]


_SERVICES = (
    _Service("orbital_data", "NeoWs", _neows),
    _Service("close_approach_data", "NeoWs", _neows_feed),
    _Service("object", "JPL Small-Body Database lookup", _sbdb_lookup),
    _Service("year_of_perihelion", "Minor Planet Center comets", _mpc_comet),
)


def read(stream: TextIO) -> Listing:
    records = _records(JsonStream(stream))
    head = list(itertools.islice(records, HEAD_LINES))
    first = _lower(head[0][1]) if head else {}
    if isinstance(first.get("result"), str):
        return _horizons(itertools.chain(head, records))
    if len(first) < 6 and isinstance(said := first.get("error") or first.get("message"), str):
        raise ValueError(f"this is a service's message, not a list of orbits: {quoted(said)}")
    if not isinstance(first.get("orbit"), dict):
        first.pop("object", None)  # a column of names
    if service := next((each for each in _SERVICES if each.key in first), None):
        flat = ((line, service.flat(record)) for line, record in itertools.chain(head, records))
        return Listing(service.layout, _table(flat))
    layouts = {"principal_desig": "Minor Planet Center JSON", "full_name": "JPL Small-Body Database"}
    layout = next((layout for key, layout in layouts.items() if key in first), "JSON")
    return Listing(layout, _table(itertools.chain(head, records)))


def _horizons(records: Records) -> Listing:
    texts = (str(_lower(record).get("result")) for _, record in records)
    if listing := horizons.read(FileLines(line for text in texts for line in text.splitlines(keepends=True))):
        return listing
    raise ValueError("this answer of Horizons holds no ephemeris; name one body alone")


def _table(records: Records) -> Table:
    head = list(itertools.islice(records, HEAD_LINES))
    keys = list(dict.fromkeys(key for _, record in head for key in record))
    if "principal_desig" in map(str.lower, keys):  # the first objects need not be numbered or named
        keys += [key for key in ("Number", "Name") if key.lower() not in map(str.lower, keys)]
    rows = (
        (line, [value if type(value) is str else _flag(value) for value in map(record.get, keys)])
        for line, record in itertools.chain(head, records)
    )
    return Table(keys, rows)


def _flag(value: Any) -> str:
    """As JPL's tables write one."""
    return "Y" if value is True else "N" if value is False else ""


def _records(json: JsonStream) -> Records:
    """Of one list or object, or of several that follow each other, as pages or lines do."""
    while ahead := json.peek():
        yield from _in_object(json) if ahead == "{" else _in_list(json, [])


def _in_list(json: JsonStream, fields: list[str]) -> Records:
    if json.peek() != "[":
        json.value()  # which names any damage
        raise LineError(json.line, "a catalogue in JSON is a list of objects, one for each asteroid")
    for line in json.entries():
        yield line, _named(line, json.value(), fields)


def _named(line: int, entry: Any, fields: list[str]) -> Record:
    if isinstance(entry, list) and len(entry) == len(fields) > 0:
        return dict(zip(fields, entry, strict=True))
    if not isinstance(entry, dict):
        raise LineError(
            line, "each asteroid must be an object, or a list with a value for each of the fields"
        )
    return entry


def _in_object(json: JsonStream) -> Records:
    """The bodies that an object lists, or else the object itself."""
    start, members, lists = json.line, Record(), False
    fields: list[str] = []
    waiting: list[tuple[int, Any]] = []  # rows of JPL's query that come before their fields
    for _ in json.entries():
        key = str(json.value())
        if key.lower() == "near_earth_objects" and json.peek() == "{":  # a list for each date
            for _ in json.entries():
                json.value()
                yield from _in_list(json, [])
        elif key.lower() == "data" and json.peek() == "[" and not fields:
            waiting = [(line, json.value()) for line in json.entries()]
        elif key.lower() in _LISTS and json.peek() == "[":
            yield from _in_list(json, fields)
        else:
            members[key] = value = json.value()
            fields = list(map(str, value)) if key.lower() == "fields" and isinstance(value, list) else fields
            continue
        lists = True
    yield from ((line, _named(line, entry, fields)) for line, entry in waiting)
    if not lists:
        yield start, members
