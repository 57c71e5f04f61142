"""The shipped lists, and the fetched one: gzipped CSV, with a date and a credit."""

import csv
import gzip
import io
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.formats.atomic import write_bytes
from engine.problem.catalogue import COLUMNS, Catalogue
from engine.problem.designations import lasting_id
from engine.problem.properties import MAGNITUDE, UNCERTAINTY

FORMAT = 1
KEPT = (MAGNITUDE, UNCERTAINTY)  # all that the Minor Planet Center gives


class PackedList(NamedTuple):
    catalogue: Catalogue
    date: str  # ISO
    credit: str


def with_lasting_ids(catalogue: Catalogue) -> Catalogue:
    """Of two rows that are one asteroid, the first stays."""
    ids, rows = np.unique([lasting_id(name) for name in catalogue.names], return_index=True)
    taken = catalogue.take(rows)
    return Catalogue(taken.title, ids, taken.names, taken.elements, None, taken.properties)


def write_packed(path: Path, packed: PackedList) -> None:
    catalogue, stream = packed.catalogue, io.StringIO()
    stream.write(f"# format: {FORMAT}\n# date: {packed.date}\n# credit: {packed.credit}\n")
    unknown = np.full(len(catalogue), math.nan)
    known = np.column_stack([catalogue.properties.get(key, unknown) for key in KEPT]).tolist()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["id", "name", *COLUMNS, *KEPT])
    for body, name, orbit, rest in zip(
        catalogue.ids.tolist(), catalogue.names, catalogue.elements.tolist(), known, strict=True
    ):
        writer.writerow([body, name, *orbit, *("" if math.isnan(each) else f"{each:g}" for each in rest)])
    write_bytes(path, gzip.compress(stream.getvalue().encode(), mtime=0))


def read_packed(path: Path) -> PackedList:
    """Several times as fast as `read_catalogue`, which reads it too. Raises `ValueError` for any fault."""
    try:
        lines = gzip.decompress(path.read_bytes()).decode().split("\n")[:-1]
        version, date, credit = (line.partition(": ")[2] for line in lines[:3])
        if version != str(FORMAT):
            raise ValueError(f"it has format {version}, and this version reads format {FORMAT}")
        _, *rows = csv.reader(lines[3:])
        ids, names, *columns = zip(*rows, strict=True)
        numbers = np.array([[float(cell or "nan") for cell in column] for column in columns])
    except Exception as error:
        raise ValueError(str(error)) from error
    properties = dict(zip(KEPT, numbers[len(COLUMNS) :], strict=True))
    elements = np.ascontiguousarray(numbers[: len(COLUMNS)].T)
    return PackedList(
        Catalogue(path.name, np.array(ids, np.int64), names, elements, None, properties), date, credit
    )


def date_of(path: Path) -> str:
    with gzip.open(path, "rt", encoding="utf-8") as stream:
        return stream.readlines(100)[1].partition(": ")[2].strip()
