"""JPL Horizons' tables of osculating elements or of vectors: text or CSV, for one body after another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.errors import LineError
from engine.formats import dates, values
from engine.formats.catalogues import conversions
from engine.formats.catalogues.columns import AU_KM
from engine.formats.catalogues.listing import ORBIT_TITLES, FileLines, Listing, Unusable
from engine.formats.table import Rows, Table
from engine.formats.text import one_line, quoted
from engine.formats.time_scales import tdb_of_utc

# The patterns see lines in lower case.
_SIGN = re.compile(
    r"\W*(\$\$soe|target body name\s*:|jpl/horizons|api source:.*horizons|jd\w\w+\W+calendar date)"
)
_SETTING = re.compile(
    r"(target body|center body|center-site|output (?:units|type)|reference frame|coordinate syst)[\w ]*:"
)
_TITLES = re.compile(r"jd(tdb|tt|ut|ct)\s*($|[,;\t]|del)")
_RECORD = re.compile(r"\d{7}[.,]?\d*\s*[=,;\t]")
_CALENDAR = re.compile(r"calendar date[^,;\t]*|(a\.d\.|b\.c\.)\s*\d+-\w+-\d+\s+[\d:]+([.,]\d+)?")
_ELEMENTS, _VECTORS = ("a", "ec", "in", "om", "w", "ma"), ("x", "y", "z", "vx", "vy", "vz")
_PHYSICAL = re.compile(r"(?i)(?<![\w-])(rad|h|albedo|styp|rotper)=\s*([\w.]+(?:,\d+)?)")
_MOST_WARNINGS = 5


@dataclass
class _Ephemeris:
    """One body's table: the settings above it, and the lines of its titles and of its first record."""

    settings: dict[str, str] = field(default_factory=dict)
    physical: dict[str, str] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    record: list[str] = field(default_factory=list)
    line: int = 0
    epochs: int = 0

    def setting(self, name: str) -> str:
        return self.settings.get(name, "").lower()


def read(lines: FileLines) -> Listing | None:
    if lines.first(lambda line: _SIGN.match(line.lower())) is None:
        return None
    notes: list[str] = []
    warnings: list[str] = []
    return Listing(
        "JPL Horizons",
        Table([*ORBIT_TITLES, "diameter", "H", "albedo", "styp", "rotper"], _rows(lines, notes, warnings)),
        notes,
        warnings,
    )


def _rows(lines: FileLines, notes: list[str], warnings: list[str]) -> Rows:
    count = 0
    for count, table in enumerate(_ephemerides(lines), 1):  # noqa: B007
        name = table.settings.get("target body", "")
        _check_centre(table)
        on_equator = _is_on_equator(table)
        try:
            epoch, elements = _orbit(table)
        except ValueError as error:
            yield table.line, Unusable(name, str(error))
            continue
        if on_equator and not notes:
            notes.append("Orbits on the equator (ICRF) were turned onto the ecliptic.")
        if len(warnings) < _MOST_WARNINGS:
            warnings += [text for text in _doubts(table, epoch) if text not in warnings]
        elements = conversions.from_equator(elements) if on_equator else elements
        yield table.line, conversions.orbit_cells(name, epoch, elements) + _physical_cells(table.physical)
    if not count:
        raise ValueError(
            "this Horizons output has no table of elements or vectors; "
            "ask for the ephemeris type Osculating Orbital Elements, about the Sun (500@10)"
        )


def _physical_cells(given: dict[str, str]) -> list[str]:
    try:
        diameter = repr(2 * values.number(given.get("rad", ""), True))
    except ValueError:
        diameter = ""
    return [diameter, *(given.get(key, "") for key in ("h", "albedo", "styp", "rotper"))]


def _ephemerides(lines: FileLines) -> Iterator[_Ephemeris]:
    table, part = _Ephemeris(), "settings"
    for number, text in lines.numbered():
        text = text.replace('"', "").strip(" \t,;")
        line = text.lower()
        setting, physical = _SETTING.match(line), _PHYSICAL.findall(text)
        if table.epochs and (setting or physical or _TITLES.match(line)):
            yield table
            table, part = _Ephemeris(), "settings"
        if physical:
            table.physical |= {key.lower(): value for key, value in physical}
        elif setting:
            table.settings[setting[1]] = one_line(text.partition(":")[2].partition("{")[0])
        elif _TITLES.match(line):
            table.titles, part = [line], "titles"
        elif _RECORD.match(line) and table.titles:
            table.epochs += 1
            part = "record" if table.epochs == 1 else "rest"
            if table.epochs == 1:
                table.line, table.record = number, [line]
        elif line.startswith(("*", "$$")):
            part = "rest"
        elif part in ("titles", "record"):
            (table.titles if part == "titles" else table.record).append(line)
    if table.epochs:
        yield table


def _check_centre(table: _Ephemeris) -> None:
    for name, ours in (("center body", r"sun\b"), ("center-site", "body center")):
        if not re.match(ours, table.setting(name)) and name in table.settings:
            raise LineError(
                table.line,
                f"the orbit is about {quoted(table.settings[name])}, not about the centre of the Sun; "
                "in Horizons, set the coordinate center to 500@10",
            )
    if re.search("astrometric|apparent", table.setting("output type")):
        raise LineError(
            table.line, "the vectors are corrected for light time; ask Horizons for geometric ones"
        )


def _is_on_equator(table: _Ephemeris) -> bool:
    """Older outputs give the frame and the plane on two lines."""
    stated = " ".join(filter(None, map(table.settings.get, ("reference frame", "coordinate syst"))))
    frame = stated.lower()
    if re.search(r"1950|fk4|of.date|body", frame) or (frame and not re.search("ecliptic|icrf|j2000", frame)):
        raise LineError(
            table.line, f"the frame is {stated!r}; ask Horizons for the ecliptic of J2000, in ICRF"
        )
    return bool(frame) and "ecliptic" not in frame


def _orbit(table: _Ephemeris) -> tuple[float, conversions.Six]:
    """The epoch and the elements, on the table's own plane."""
    date, cells = _cells(table)
    epoch = values.number(date, True) - dates.JD_AT_MJD_ORIGIN
    epoch = tdb_of_utc(epoch) if table.titles[0].startswith("jdut") else epoch
    wanted = _VECTORS if cells.keys() & set(_VECTORS) else _ELEMENTS
    if missing := [title.upper() for title in wanted if title not in cells]:
        raise ValueError(f"incomplete: the table has no {', '.join(missing)}")
    six = [values.number(cells[title], True) for title in wanted]
    units = table.setting("output units") or ("km-s" if abs(six[0]) > 1e5 else "au-d")
    length_au = 1 / AU_KM if units.startswith("km") else 1.0
    if wanted is _ELEMENTS:
        return epoch, [six[0] * length_au, *six[1:]]
    if "output units" not in table.settings and length_au != 1:
        raise ValueError("the unit of the velocity is not stated; keep the lines above the table")
    speed_au_day = length_au * (86400 if units.startswith("km-s") else 1)
    state = [each * length_au for each in six[:3]] + [each * speed_au_day for each in six[3:]]
    return epoch, conversions.from_state(state)


def _cells(table: _Ephemeris) -> tuple[str, dict[str, str]]:
    """The first record's Julian date, and its numbers by title."""
    first, *rest = table.record
    if "=" not in first:  # CSV
        mark = next(mark for mark in ";\t," if mark in first)
        titles, (date, *cells) = (
            [cell for each in _CALENDAR.sub("", line).split(mark) if (cell := each.strip())]
            for line in (table.titles[0], first)
        )
        titles = [title for title in titles[1:] if not title.startswith("calendar")]
        cells = [cell for cell in cells if ":" not in cell]
    else:
        date, text = first.partition("=")[0], " ".join(rest)
        titles, cells = " ".join(table.titles[1:]).split(), re.sub(r"\w+\s*=", " ", text).split()
    if len(cells) != len(titles):
        raise ValueError(f"incomplete: {len(cells)} numbers for {len(titles)} columns")
    return date, dict(zip(titles, cells, strict=True))


def _doubts(table: _Ephemeris, epoch_mjd: float) -> Iterator[str]:
    if table.epochs > 1:
        yield (
            f"{table.settings.get('target body', 'The body')} is given at {table.epochs:,} epochs, and only "
            f"the first is used, MJD {epoch_mjd:g}. Ask Horizons for an epoch near your mission's dates."
        )
    if not {"center body", "reference frame"} <= table.settings.keys():
        yield (
            "The lines that state the centre and the frame are missing. The orbit was taken to be about the "
            "Sun and on the ecliptic; keep Horizons' whole output to have that checked."
        )
