"""OrbFit's orbital element files (OEF), as NEODyS, AstDyS and ESA's NEOCC serve them.

A body takes one line ("1L": .cat) or several ("ML": .eq0, .eq1, .ke0, .ke1, .ctc).
"""

import re
from collections.abc import Callable

from engine.errors import LineError
from engine.formats import values
from engine.formats.catalogues import conversions
from engine.formats.catalogues.conversions import Six
from engine.formats.catalogues.listing import ORBIT_TITLES, FileLines, Listing, Unusable
from engine.formats.table import Rows, Table
from engine.formats.text import quoted
from engine.formats.time_scales import tdb_of_utc

_SIGN = re.compile(r"(?i)\s*(format\s*=\s*'?OEF|END_OF_HEADER|(KEP|EQU)(\s+[-+.\dED]+){6}\s*$)")
_SETTING = re.compile(r"(?i)(\w+)\s*=(.*)|(ref)\s(.*)")
_OTHER_LINE = re.compile(r"(?i)[A-Z]{3}\s+[-+.\d]|END_OF_HEADER")  # magnitudes, covariances and such
_KINDS: dict[str, Callable[[Six, float], Six]] = {
    "KEP": lambda six, epoch_mjd: six,
    "EQU": lambda six, epoch_mjd: conversions.from_equinoctial(six),
    "CAR": lambda six, epoch_mjd: conversions.from_state(six),
    "COM": conversions.from_perihelion,
}
_UNREAD_KINDS = ("COT", "ATT")


def read(lines: FileLines) -> Listing | None:
    if lines.first(_SIGN.match) is None:
        return None
    return Listing("OrbFit", Table([*ORBIT_TITLES, "H"], _rows(lines)))


def _rows(lines: FileLines) -> Rows:
    settings = {"rectype": "ML", "elem": "", "refsys": "ECLM J2000"}
    record: dict[str, list[str]] = {}  # of several lines, by their keywords
    start = 0
    for number, line in lines.numbered():
        line = line.partition("!")[0].replace("'", " ").strip()
        if not (words := line.split()):
            continue
        keyword = words[0].upper()
        if found := _SETTING.match(line):
            value = " ".join((found[2] or found[4] or "").upper().split())
            if found[3]:
                record["frame"] = value.split()
            else:
                settings[found[1].lower()] = value
        elif settings["rectype"] == "1L":
            if keyword != "END_OF_HEADER" and len(words) > 1:
                yield number, _cells(number, _one_line(words, settings))
        elif not _OTHER_LINE.match(line):
            if len(record) > 2:
                yield start, _cells(start, record)
            record, start = {"name": words, "frame": settings["refsys"].split()}, number
        elif keyword in (*_KINDS, *_UNREAD_KINDS):
            record["orbit"] = [keyword, *words[1:]]
        elif keyword == "MAG" and "orbit" in record:
            record["H"] = words[1:]
        elif keyword == "MJD":
            record["epoch"] = words[1:]
    if len(record) > 2 or "orbit" in record:
        yield start, _cells(start, record)


def _one_line(words: list[str], settings: dict[str, str]) -> dict[str, list[str]]:
    """A name, which may hold a space, then the epoch and the elements."""
    at = next((at for at, word in enumerate(words[1:3], 1) if re.fullmatch(r"\d{5}([.,]\d*)?", word)), 1)
    orbit = [settings["elem"], *words[at + 1 : at + 7]]
    record = {"name": words[:at], "epoch": [words[at]], "orbit": orbit, "H": words[at + 7 :]}
    return record | {"frame": settings["refsys"].split()}


def _cells(line: int, record: dict[str, list[str]]) -> list[str]:
    name, frame = " ".join(record.get("name", [])), " ".join(record.get("frame", ["ECLM", "J2000"]))
    if frame not in ("ECLM J2000", "EQUM J2000"):
        raise LineError(line, f"the frame is {quoted(frame)}; only ECLM J2000 and EQUM J2000 can be read")
    try:
        if not record.get("epoch") or len(record.get("orbit", [])) != 7:
            raise ValueError("incomplete: it needs six elements and an epoch as an MJD")
        (kind, *texts), (date, *scale) = record["orbit"], record["epoch"]
        if kind not in _KINDS:
            raise ValueError(f"the kind of elements, {quoted(kind)}, is not one of {', '.join(_KINDS)}")
        epoch = values.number(date, True)
        epoch = tdb_of_utc(epoch) if "".join(scale).upper().startswith("UT") else epoch
        elements = _KINDS[kind]([values.number(text, True) for text in texts], epoch)
        elements = conversions.from_equator(elements) if frame.startswith("EQUM") else elements
    except (ValueError, OverflowError) as error:
        return Unusable(name, str(error))
    return [*conversions.orbit_cells(name, epoch, elements), "".join(record.get("H", [])[:1])]
