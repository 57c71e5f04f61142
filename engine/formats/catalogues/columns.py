"""What the columns of a table of orbits mean, and how a row becomes a name and seven elements."""

import math
import re
from collections.abc import Callable
from functools import partial

from engine.formats import dates, values
from engine.formats.table import cell_text, column_key, uses_decimal_comma
from engine.formats.text import quoted
from engine.problem.designations import unpacked_name
from engine.problem.properties import MAGNITUDE, PROPERTIES, UNCERTAINTY
from engine.problem.scenario import FIRST_MJD, LAST_MJD

AU_KM = 149597870.7  # IAU 2012, Resolution B2
DEGREES_A_DAY = math.degrees(0.01720209895)  # the mean motion at 1 AU: Gauss's constant
LARGEST_A_AU = 1e5

# Titles as `column_key` gives them, the preferred first. "omega" and "w" are told apart by their case.
_TITLES = {
    "epoch": "epoch epochcal epochdate epochofosculation epochosculation osculatingepoch mjd jd jdtdb "
    "datetimejd mjd2000 t0 date calendardate",
    "a": "a sma semimajoraxis semimajor",
    "q": "q qr periheliondist periheliondistance perihelion",
    "e": "e ec ecc eccentricity",
    "i": "i in inc incl inclination",
    "node": "node om raan lan ascendingnode ascnode longnode longascnode longitudeofascendingnode "
    "longitudeoftheascendingnode longitudeascendingnode longofascnode bigomega capomega "
    "ascnodelongitude ascendingnodelongitude longitudeascnode longofascendingnode",
    "argp": "argp peri aop argperi argper argofperi argperihelion argofperihelion argumentofperihelion "
    "argumentperihelion perihelionargument argumentofperiapsis argperiapsis argumentofpericenter smallomega "
    "argperiap argperic argofperiapsis perihelionarg",
    "omega": "w omega ω",
    "M": "ma meananomaly meananom m0 m",
    "tp": "tp tpcal tperi timeofperihelion periheliontime timeofperihelionpassage",
    "id": "id asteroidid bodyid",
    "full name": "fullname",
    "name": "name object objectname asteroid asteroidname body target targetname oid objid",
    "designation": "pdes principaldesig designation desig des primarydesignation provisionaldesignation "
    "packeddesignation packeddesig packed",
    "number": "number num",
    "spkid": "spkid neoreferenceid",
    **{key: PROPERTIES[key].titles for key in (MAGNITUDE, UNCERTAINTY)},  # they help to find the header
    "equinox": "equinox",
    "format": "format",
    "centre": "center centre centername centralbody",
    "frame": "frame referenceframe refframe refplane",
}
# Cells of those last four that say that a row is not about the Sun, on the ecliptic of J2000.
_FOREIGN = {
    "equinox": re.compile(r"(?i)19\d\d|date"),
    "format": re.compile(r"(?i)^\s*B(COM|KEP|CART)"),
    "centre": re.compile(r"(?i)bary|ssb|earth|geo"),
    "frame": re.compile(r"(?i)1950|^(?!.*ecl).*(equat|icrf|eme)"),
}
_MEANINGS = {key: meaning for meaning, keys in _TITLES.items() for key in keys.split()}
_RANK = {key: rank for rank, key in enumerate(_MEANINGS)}
_UNIT = r"(degrees?|deg|radians?|rad|au|km|mjd2000|mjd|jd|tdb|tt)"
_MASS = re.compile(r"(?i)[(\[]\s*kg")  # "M (kg)" is not the mean anomaly
_LETTER_NUMBER = re.compile(r"[A-Za-z]\d{4}")
_SCALES = {"rad": 180 / math.pi, "km": 1 / AU_KM, "m": 1e-3 / AU_KM}
_WANTED = {  # in the order of a catalogue's elements, with the names that JPL's Small-Body Database uses
    "epoch": "epoch (date of the elements)",
    "a": "a (semi-major axis) or q",
    "e": "e (eccentricity)",
    "i": "i (inclination)",
    "node": "om (longitude of the ascending node)",
    "argp": "w (argument of perihelion)",
    "M": "ma (mean anomaly) or tp",
}
_ORBIT_MEANINGS = {*_WANTED, "q", "omega", "tp"}


def title_meaning(title: str) -> str | None:
    return None if _MASS.search(title) else _MEANINGS.get(_key(title))


def is_units_row(cells: list[str]) -> bool:
    texts = [text for cell in cells if (text := re.sub(r"[\s()\[\]-]|\.(?!\d)", "", cell))]
    known = sum(bool(re.fullmatch(f"(?i){_UNIT}|°", text)) for text in texts)
    return known >= 3 and not any(re.fullmatch(r"[\d.,]+", text) for text in texts)


def with_units(header: list[str], units: list[str]) -> list[str]:
    """The titles, each with its unit from the row below. Between blanks, a unit's place tells nothing."""
    if len(units) < len(header) and "" not in map(str.strip, units):
        stated = {_unit(f"({unit.strip('()[].')})") for unit in units}
        if "rad" in stated and re.search("(?i)deg|°", " ".join(units)):
            raise ValueError("the row of units has both degrees and radians; put each unit in its title")
        kinds = {"km": "a q", "rad": "i node argp omega M", "mjd2000": "epoch tp"}
        of = {meaning: unit for unit in stated & kinds.keys() for meaning in kinds[unit].split()}
        units = [of.get(title_meaning(title) or "", "") for title in header]
    units = [unit.strip(" ()[].") for unit in units] + [""] * len(header)
    return [f"{title} ({unit})" if unit else title for title, unit in zip(header, units, strict=False)]


class Columns:
    """The reading of one table. Raises `ValueError` where columns are missing or unclear."""

    def __init__(self, header: list[str]) -> None:
        self.header = header
        self.at = _positions(header)
        self.numbered = False  # whether the table gives its own ids
        sources = {meaning: meaning for meaning in _WANTED}
        if "a" not in self.at and "q" in self.at:
            sources["a"] = "q"
        if "tp" in self.at and not {"M", "epoch"} <= self.at.keys():
            sources |= {"M": "tp", "epoch": "epoch" if "epoch" in self.at else "tp"}
        if missing := [_WANTED[meaning] for meaning, source in sources.items() if source not in self.at]:
            columns = "these columns" if len(missing) > 1 else "this column"
            raise ValueError(f"the orbits are incomplete; add {columns}: {', '.join(missing)}")
        self.sources = list(sources.values())
        self.places = [self.at[source] for source in self.sources]
        self.scales = [_SCALES.get(_unit(header[place]), 1.0) for place in self.places]
        self.name_place = next(
            (self.at[key] for key in ("full name", "name", "designation") if key in self.at), None
        )
        self.guards = [
            (self.at[meaning], foreign) for meaning, foreign in _FOREIGN.items() if meaning in self.at
        ]
        self.learn([])

    def learn(self, sample: list[list[str]]) -> None:
        """Take from the first rows how numbers, dates and ids are written."""
        sample = [cells for cells in sample if len(cells) >= len(self.header)]
        comma = self.decimal_comma = uses_decimal_comma(
            cells[place] for cells in sample for place in self.places
        )
        self.parsers: list[Callable[[str], float]] = []
        for source, place in zip(self.sources, self.places, strict=True):
            if source not in ("epoch", "tp"):
                self.parsers.append(partial(values.number, decimal_comma=comma))
            else:
                self.parsers.append(
                    dates.column_reader(self.header[place], [row[place] for row in sample], comma)
                )
        names = [self.part(cells, meaning) for cells in sample for meaning in ("name", "designation")]
        packed = [name for name in names if unpacked_name(name) and name[0] not in "123456789"]
        # Alone, A1955 may be anybody's own label.
        self.packs_numbers = "designation" in self.at or not all(map(_LETTER_NUMBER.fullmatch, packed))
        if "id" in self.at:
            ids = [self.id(cells) for cells in sample]
            self.numbered = 0 not in ids and 2 * ids.count(None) < len(ids)

    @property
    def taken(self) -> set[int]:
        """The places of the columns that say who an asteroid is, or where."""
        known = {place for place, title in enumerate(self.header) if title_meaning(title) in _ORBIT_MEANINGS}
        return known | {place for meaning, place in self.at.items() if meaning not in PROPERTIES}

    def id(self, cells: list[str]) -> int | None:
        return values.whole_number(cells[self.at["id"]])

    def part(self, cells: list[str], meaning: str) -> str:
        place = self.at.get(meaning, len(cells))
        text = cell_text(cells[place]) if place < len(cells) else ""
        return text[1:-1].strip() if len(text) > 2 and text[0] == text[-1] == "'" else text

    def spk_id(self, cells: list[str]) -> int:
        return values.whole_number(cells[self.at["spkid"]]) or 0

    def readable(self, name: str) -> str:
        """A packed name, unpacked."""
        if len(name) not in (5, 7, 8) or " " in name or name[0] in "123456789":
            return name
        return ((self.packs_numbers or not _LETTER_NUMBER.fullmatch(name)) and unpacked_name(name)) or name

    def name(self, cells: list[str]) -> str:
        """The full name; or else "433 Eros (1898 DQ)", from those of its parts that the table has."""
        part = partial(self.part, cells)
        if full_name := part("full name"):
            return full_name
        number, name, designation = part("number").strip("()"), part("name"), part("designation")
        name, designation = self.readable(name), self.readable(designation)
        if designation.isdigit() or (name and designation.strip("()").isdigit()):
            number, designation = designation.strip("()"), ""
        known_as = name if number == name.partition(" ")[0].strip("()") else f"{number} {name}".strip()
        if known_as and designation and designation not in known_as:
            return f"{known_as} ({designation})"
        return known_as or designation or part("spkid") or ("" if self.numbered else part("id"))

    def elements(self, cells: list[str]) -> tuple[float, ...]:
        """The seven elements. Raises `ValueError` with the reason why the row cannot be used."""
        places, parsers = self.places, self.parsers
        for place, foreign in self.guards:
            if foreign.search(cells[place]):
                stated = f"{self.header[place]} is {quoted(cells[place])}"
                raise ValueError(f"{stated}, but orbits must be about the Sun, on the ecliptic of J2000")
        try:
            numbers = [parsers[0](cells[places[0]]), *[float(cells[place]) for place in places[1:6]]]
            numbers.append(
                parsers[6](cells[places[6]]) if self.sources[6] == "tp" else float(cells[places[6]])
            )
        except ValueError:
            numbers = self.spelt_numbers(cells)
        epoch, a, e, i, node, argp, anomaly = map(float.__mul__, numbers, self.scales)
        if not math.isfinite(sum(numbers)):
            self.spelt_numbers(cells)
        check_ellipse(e)
        if self.sources[1] == "q":
            a /= 1 - e
        if not 0.01 <= a <= LARGEST_A_AU:
            raise ValueError(f"semi-major axis {a:g} AU is not from 0.01 to {LARGEST_A_AU:g} AU")
        if not FIRST_MJD <= epoch <= LAST_MJD:
            raise ValueError(f"epoch MJD {epoch:g} is outside the years 1900 to 2200")
        if self.sources[6] == "tp":
            anomaly = (epoch - anomaly) * DEGREES_A_DAY * a**-1.5 % 360
        if -1 < i < 0:  # as the Earth's is, in JPL's mean elements
            i, node, argp = -i, (node + 180) % 360, (argp + 180) % 360
        if not 0 <= i <= 180:
            raise ValueError(f"inclination {i:g}° is not from 0° to 180°")
        if not max(abs(node), abs(argp), abs(anomaly)) <= 720:
            raise ValueError(f"an angle of {max(node, argp, anomaly, key=abs):g}° is more than two turns")
        return epoch, a, e, i, node, argp, anomaly

    def spelt_numbers(self, cells: list[str]) -> list[float]:
        """The slow way, which takes any spelling and names what is wrong."""
        numbers = {}
        for index in (2, 0, 1, 3, 4, 5, 6):  # an open orbit lacks other elements: name the cause
            title, text = self.header[self.places[index]], cells[self.places[index]]
            if not text.strip():
                raise ValueError(f"incomplete: {title} is empty")
            try:
                numbers[index] = self.parsers[index](text)
            except ValueError as error:
                raise ValueError(f"{title}: {error}") from error
            check_ellipse(numbers[2])
        return [numbers[index] for index in sorted(numbers)]

    def notes(self) -> list[str]:
        """How the table was understood, where that is more than copying."""
        titles = [self.header[place] for place in self.places]
        notes = [f"Ω is the column {titles[4]}, and ω is the column {titles[5]}."]
        notes *= titles[4:6] != ["node", "argp"]
        if self.sources[1] == "q":
            notes.append(f"a is worked out from the perihelion distance, {titles[1]}.")
        if self.sources[6] == "tp":
            notes.append(f"The mean anomaly is worked out from the time of perihelion, {titles[6]}.")
        if converted := [title for title, scale in zip(titles, self.scales, strict=True) if scale != 1]:
            notes.append(f"Converted to AU or degrees: {', '.join(converted)}.")
        notes.append("Ids are the file's own." if self.numbered else "Ids count the file's rows from 1.")
        return notes


def check_ellipse(e: float) -> None:
    if not 0 <= e < 1:
        kind = "negative" if e < 0 else "hyperbolic" if e > 1 else "parabolic"
        raise ValueError(f"eccentricity {e:g} is {kind}, not that of an ellipse")


def _key(title: str) -> str:
    key = column_key(title).removeprefix("orbitaldata")  # NeoWs, flattened
    return key if key in _MEANINGS else re.sub(f"(in)?{_UNIT}{{1,2}}$", "", key)


def _unit(title: str) -> str:
    """The unit in "a_km" or "i (rad)", where it is not the usual one."""
    title = title.lower()
    if "mjd2000" in column_key(re.sub(r"[(\[]", " ", title)):
        return "mjd2000"
    found = re.search(r"(rad)(?:ians?)?\W*$|(km)\W*$|[(\[](m)[)\]]", title)
    return found[found.lastindex or 0] if found else ""


def _positions(header: list[str]) -> dict[str, int]:
    places: dict[str, list[int]] = {}
    ranks = [(_RANK.get(_key(title), 0), title == "m") for title in header]  # beside an M, m is a mass
    for place in sorted(range(len(header)), key=ranks.__getitem__):
        title = header[place]
        is_aphelion = title[:1] == "Q" and _key(title) == "q" and not "".join(header).isupper()
        if (meaning := title_meaning(title)) and not is_aphelion:
            places.setdefault(meaning, []).append(place)
    _assign_omegas(header, places)
    for meaning in _WANTED.keys() & places.keys():
        twins = [place for place in places[meaning] if header[place] == header[places[meaning][0]]]
        if len(twins) > 1:
            raise ValueError(f"two columns are called {header[twins[0]]}; rename or remove one")
    return {meaning: found[0] for meaning, found in places.items()}


def _assign_omegas(header: list[str], places: dict[str, list[int]]) -> None:
    """Of Omega and omega, or W and w, the capital is the node. One alone is the missing angle."""
    omegas = places.pop("omega", [])
    missing = [meaning for meaning in ("node", "argp") if meaning not in places]
    if not omegas or not missing:
        return
    if len(omegas) == 1:
        is_w = _key(header[omegas[0]]) == "w"
        capital = header[omegas[0]][0].isupper() and not is_w
        meaning = "argp" if is_w else missing[0] if len(missing) == 1 or capital else "argp"
        places.setdefault(meaning, omegas)
        return
    # Beside a w, an omega of either case is the node.
    nodes = [place for place in omegas if _key(header[place]) != "w"]
    if len(nodes) != 1:
        nodes = [place for place in omegas if header[place][0].isupper()]
    if len(omegas) != 2 or len(nodes) != 1:
        titles = " and ".join(header[place] for place in omegas)
        raise ValueError(f"the columns {titles} do not tell Ω from ω; call them node and argp")
    places.setdefault("node", nodes)
    places.setdefault("argp", [place for place in omegas if place not in nodes])
