"""Results as plain JSON data, for project files and checkpoints. Nothing here is pickled.

Malformed records raise one of `MALFORMED`; the caller knows which file to blame.
"""

import base64
import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.errors import UserError
from engine.formats.solution import WIDTH
from engine.problem.catalogue import COLUMNS, Catalogue
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.problem import MARKS, Picks
from engine.problem.properties import TEXT, Column, is_text
from engine.problem.tour import Encounter, Tour, Trajectory, Verdict, Violation

MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, UserError)
Record = dict[str, Any]


def itinerary_to_dict(itinerary: Itinerary) -> Record:
    events = [[e.kind.value, int(e.body), float(e.mjd), _mass(e.mass_kg)] for e in itinerary.events]
    windows = [e.window_mjd and list(map(float, e.window_mjd)) for e in itinerary.events]
    return {"events": events} | ({"windows": windows} if any(windows) else {})


def itinerary_from_dict(record: Mapping[str, Any]) -> Itinerary:
    events = record["events"]
    windows = [
        each and (float(each[0]), float(each[1])) for each in record.get("windows", [None] * len(events))
    ]
    return Itinerary(
        tuple(
            Event(Kind(kind), int(body), float(mjd), _mass(kg), window)
            for (kind, body, mjd, kg), window in zip(events, windows, strict=True)
        )
    )


def claims_to_dict(trajectory: Trajectory | None) -> Record:
    return {"claims": list(trajectory.claims)} if trajectory and trajectory.claims else {}


def claims_from_dict(record: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(map(str, record.get("claims", ())))


def tour_to_dict(tour: Tour) -> Record:
    """Each phase of the trajectory is its rows as little-endian doubles, in base 64."""
    phases = tour.trajectory and [
        base64.b64encode(rows.astype("<f8").tobytes()).decode() for rows in tour.trajectory.phases
    ]
    verdict = tour.verdict and {
        "itinerary": itinerary_to_dict(tour.verdict.itinerary),
        "encounters": [dict(vars(encounter)) for encounter in tour.verdict.encounters],
        "score": tour.verdict.score,
        "violations": [dataclasses.asdict(violation) for violation in tour.verdict.violations],
    }
    return {
        "itinerary": itinerary_to_dict(tour.itinerary),
        "score": float(tour.score),
        "method": tour.method,
        "note": tour.note,
        "phases": phases,
        "verdict": verdict,
    } | claims_to_dict(tour.trajectory)


def tour_from_dict(record: Mapping[str, Any]) -> Tour:
    trajectory = verdict = None
    if record["phases"] is not None:
        numbers = (np.frombuffer(base64.b64decode(text, validate=True), "<f8") for text in record["phases"])
        trajectory = Trajectory(
            tuple(rows.reshape(-1, WIDTH).copy() for rows in numbers), claims_from_dict(record)
        )
    if (judged := record["verdict"]) is not None:
        verdict = Verdict(
            itinerary_from_dict(judged["itinerary"]),
            tuple(Encounter(**encounter) for encounter in judged["encounters"]),
            float(judged["score"]),
            tuple(Violation(**violation) for violation in judged["violations"]),
        )
    itinerary = itinerary_from_dict(record["itinerary"])
    return Tour(
        itinerary, float(record["score"]), str(record["method"]), trajectory, verdict, str(record["note"])
    )


def tour_to_parts(tour: Tour) -> tuple[Record, bytes]:
    """The record, with a count in place of each phase's rows; and those rows, as little-endian doubles."""
    phases = tour.trajectory.phases if tour.trajectory else ()
    record = tour_to_dict(dataclasses.replace(tour, trajectory=None))
    record["phases"] = tour.trajectory and [len(rows) for rows in phases]
    record |= claims_to_dict(tour.trajectory)
    return record, b"".join(rows.astype("<f8", copy=False).tobytes() for rows in phases)


def tour_from_parts(record: Mapping[str, Any], data: bytes) -> Tour:
    tour, counts = tour_from_dict({**record, "phases": None}), record["phases"]
    if counts is None:
        return tour
    rows = np.frombuffer(data, "<f8").reshape(sum(counts), WIDTH).copy()
    phases = tuple(np.split(rows, np.cumsum(counts)[:-1]))
    return dataclasses.replace(tour, trajectory=Trajectory(phases, claims_from_dict(record)))


def picks_to_dict(picks: Picks) -> Record:
    marks: Record = {mark: sorted(map(int, getattr(picks, mark))) for mark in MARKS}
    return marks | ({"where": picks.where} if picks.where else {})


def picks_from_dict(record: Mapping[str, Any]) -> Picks:
    marks = (frozenset(map(int, record.get(mark, ()))) for mark in MARKS)
    return Picks(*marks, where=str(record.get("where", "")))  # type: ignore[arg-type, misc]


def catalogue_to_bytes(catalogue: Catalogue) -> bytes:
    """A line of JSON: the title, the names, any SPK-IDs, and each other column's texts, or null for numbers.
    Then the ids, the elements and those numbers, in little-endian 64 bits.
    """
    extras: Record = {} if catalogue.spk_ids is None else {"spk_ids": catalogue.spk_ids.tolist()}
    if columns := catalogue.properties:
        extras["columns"] = {key: each.tolist() if is_text(each) else None for key, each in columns.items()}
    head = json.dumps({"title": catalogue.title, "names": list(catalogue.names), **extras}).encode()
    numbers = [catalogue.elements, *(each for each in columns.values() if not is_text(each))]
    return b"".join(
        [
            head,
            b"\n",
            catalogue.ids.astype("<i8").tobytes(),
            *(each.astype("<f8").tobytes() for each in numbers),
        ]
    )


def catalogue_from_bytes(data: bytes) -> Catalogue:
    start = data.index(b"\n") + 1
    head = json.loads(data[:start])
    count, columns = len(head["names"]), head.get("columns", {})
    ids = np.frombuffer(data, "<i8", count, start)
    numbers = np.frombuffer(data, "<f8", offset=start + ids.nbytes)
    elements = numbers[: count * len(COLUMNS)].reshape(count, len(COLUMNS))
    rest = iter(numbers[elements.size :].reshape(list(columns.values()).count(None), count).copy())
    spk_ids = np.array(head["spk_ids"], np.int64).reshape(count) if "spk_ids" in head else None
    listed = head.get("properties", {})  # numbers may stand in the line of JSON too
    properties: dict[str, Column] = {
        key: np.array(each, float).reshape(count) for key, each in listed.items()
    }
    for key, texts in columns.items():
        properties[key] = next(rest) if texts is None else np.array(texts, TEXT).reshape(count)
    return Catalogue(head["title"], ids.copy(), head["names"], elements.copy(), spk_ids, properties)


def _mass(mass_kg: float | None) -> float | None:
    return None if mass_kg is None else float(mass_kg)
