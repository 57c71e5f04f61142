"""The asteroids that a tour may visit."""

import itertools
import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.errors import UserError
from engine.problem.designations import (
    NameParts,
    name_key,
    name_parts,
    number_in,
    number_of_spk_id,
    short_name,
    unpacked_name,
)
from engine.problem.planets import KEPLER_PLANETS, PLANETS, is_planet, planet_named
from engine.problem.properties import (
    ALBEDO,
    DIAMETER,
    MAGNITUDE,
    PROPERTIES,
    TEXT,
    Column,
    diameter_text,
    estimated_diameter_km,
    is_text,
    property_of,
    title_key,
)

COLUMNS = ("epoch_mjd", "a_au", "e", "i_deg", "node_deg", "argp_deg", "mean_anomaly_deg")
_ELEMENTS = ("epoch", "a", "e", "i", "node", "argp", "M")  # as conditions name them
_OTHER_NAMES = dict(zip(map(title_key, COLUMNS), _ELEMENTS, strict=True))
_OTHER_NAMES |= {"om": "node", "w": "argp", "ma": "M", "inclination": "i", "eccentricity": "e", "ad": "Q"}
_OTHER_NAMES |= {"fullname": "name", "perihelion": "q", "aphelion": "Q"}
_PLANET_IDS = {name_key(PLANETS[body].name): body for body in KEPLER_PLANETS}  # a list may have a "Mars"


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Row by row: a positive id (ascending), a name ("" if unknown) and the elements named in `COLUMNS`."""

    title: str
    ids: Integers
    names: Sequence[str]
    elements: Floats
    spk_ids: Integers | None = None  # where the file gave them; 0 for a row with none
    # The file's other columns: those of `PROPERTIES` by their keys, and the rest by their own titles.
    properties: Mapping[str, Column] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """A copy: one thread may add an index while another sends the catalogue."""
        return vars(self).copy()

    def __len__(self) -> int:
        return len(self.ids)

    def __contains__(self, body: int) -> bool:
        row = int(np.searchsorted(self.ids, body))
        return row < len(self) and bool(self.ids[row] == body)

    def has_orbits_of(self, other: "Catalogue") -> bool:
        return np.array_equal(self.ids, other.ids) and np.array_equal(self.elements, other.elements)

    def row(self, body: int) -> int:
        if body not in self:
            raise UserError(f"there is no asteroid {body} in the catalogue {self.title}")
        return int(np.searchsorted(self.ids, body))

    def take(self, rows: Integers) -> "Catalogue":
        """Those rows alone, which must ascend."""
        return replace(
            self,
            ids=self.ids[rows],
            names=[self.names[row] for row in rows.tolist()],
            elements=self.elements[rows],
            spk_ids=None if self.spk_ids is None else self.spk_ids[rows],
            properties={key: values[rows] for key, values in self.properties.items()},
        )

    def known(self, key: str, body: int) -> float:
        """A property that is a number, or NaN."""
        return float(self.properties[key][self.row(body)]) if key in self.properties else math.nan

    @cached_property
    def facts(self) -> dict[str, Column]:
        """The `properties`, with diameters estimated where they are missing. The usual ones come first."""
        facts, unknown = dict(self.properties), np.full(len(self), np.nan)
        if MAGNITUDE in facts:
            estimates = estimated_diameter_km(facts[MAGNITUDE], facts.get(ALBEDO, unknown))
            facts[DIAMETER] = np.where(self.lacks_diameter, estimates, facts.get(DIAMETER, unknown))
        return {key: facts[key] for key in (*PROPERTIES, *facts) if key in facts}

    @cached_property
    def lacks_diameter(self) -> Flags:
        """Where any that `facts` has is an estimate."""
        return (
            np.isnan(self.properties[DIAMETER]) if DIAMETER in self.properties else np.ones(len(self), bool)
        )

    def fact_text(self, key: str, row: int) -> str:
        """With its unit; empty where it is not known."""
        value = self.facts[key][row]
        if key == DIAMETER:
            return diameter_text(value, self.lacks_diameter[row])
        if isinstance(value, str) or math.isnan(value):
            return value if isinstance(value, str) else ""
        return f"{value:.6g} {PROPERTIES[key].unit if key in PROPERTIES else ''}".strip()

    def facts_text(self, body: int) -> str:
        """The usual ones that are known, such as "H 20.2, diameter ≈320 m"."""
        texts = {key: self.fact_text(key, self.row(body)) for key in PROPERTIES if key in self.facts}
        return ", ".join(f"{key} {text}" for key, text in texts.items() if text)

    @property
    def column_keys(self) -> list[str]:
        return list(dict.fromkeys(["id", "name", *_ELEMENTS[1:], "q", "Q", "epoch", *self.facts]))

    def key_of(self, title: str) -> str:
        """Of the column with that title, or another usual one for the same thing; or nothing."""
        keys, wanted = self.column_keys, title_key(title)
        alike = (key for key in keys if title_key(key) == wanted)
        found = title, next(alike, ""), _OTHER_NAMES.get(wanted), (property_of(title) or [""])[0]
        return next((key for key in found if key in keys), "") if wanted else ""

    def column(self, key: str) -> Column:
        """By one of `column_keys`."""
        if key in _ELEMENTS:
            return self.elements[:, _ELEMENTS.index(key)]
        if key in ("q", "Q"):
            return self.column("a") * (1 + self.column("e") * (1 if key == "Q" else -1))
        if key in ("id", "name"):
            return self.ids.astype(float) if key == "id" else np.array(self.names, TEXT)
        return self.facts[key]

    def numbers_in(self, title: str) -> Floats:
        """The column that a user names, in any unit that the name has."""
        if not (key := self.key_of(title)):
            keys = ", ".join(each if each.isidentifier() else f"`{each}`" for each in self.column_keys)
            raise UserError(f"{self.title} has no column {title!r}; choose from {keys}")
        if is_text(column := self.column(key)):
            raise UserError(f"the column {key} holds text, and numbers are needed; choose another")
        name, scale, _ = property_of(title) or ("", 1.0, 0)
        return column / scale if name == key else column

    def name(self, body: int) -> str:
        """The name, or "" if the catalogue has none."""
        return PLANETS[body].name if is_planet(body) else self.names[self.row(body)]

    def label(self, body: int) -> str:
        """The name, or failing that the id."""
        return self.name(body) or f"#{body}"

    def short_label(self, body: int) -> str:
        """Without the designation that follows a name: "162173 Ryugu"."""
        return short_name(self.label(body))

    def described(self, body: int) -> str:
        """The name and the id, for telling users whom they picked."""
        return f"{name} (id {body})" if (name := self.name(body)) else f"the asteroid with id {body}"

    def word_for(self, body: int) -> str:
        """Text that picks this body and no other: its name, unless that reads as an id."""
        return f"#{body}" if re.fullmatch(r"[#\d\s]*", name := self.name(body)) else name

    def matches(self, text: str) -> list[int]:
        """Ids of the bodies that `text` names, however it is spaced or cased.

        A bare number is an id if there is one, or else an asteroid's number, or else an SPK-ID.
        """
        text = text.strip()
        if found := re.fullmatch(r"(#?)\s*(\d{1,18})", text):
            if is_planet(body := int(found[2])) or body in self:
                return [body]
            return [] if found[1] else self._numbered(body)
        if (key := name_key(text)) in _PLANET_IDS:
            return [_PLANET_IDS[key]]
        if found := re.fullmatch(r"\(\s*(\d{1,18})\s*\)", text):
            return self._numbered(int(found[1]))
        packed = "".join(text.split())
        if packed[:1] in ("~", "_") and (bodies := self._packed(packed)):  # a key would drop that sign
            return bodies
        rows = [row for row, whole in enumerate(self.name_keys) if whole == key] if key else []
        return self.ids[rows].tolist() or self._agreeing(name_parts(text)) or self._packed(packed)

    def find(self, text: str) -> int:
        """The id of the one body that `text` names. Where it could mean another, a warning is logged."""
        if warning := self.clash(text):
            logging.getLogger("gtoc5").warning("%s", warning)
        return self.pick(text)

    def pick(self, text: str) -> int:
        """As `find`, for callers that tell the user of a clash themselves."""
        found = self.matches(text)
        if not found:
            raise UserError(f"there is no asteroid {text.strip()!r} in the catalogue {self.title}")
        if len(found) > 1:
            some = "; ".join(map(self.described, found[:5]))
            raise UserError(f"{text.strip()!r} names several asteroids: {some}. Give the id")
        return found[0]

    def pick_any(self, text: str) -> int:
        """As `pick`; or a planet, if no asteroid has that name."""
        planet = planet_named(text)
        return self.pick(text) if planet is None or self.matches(text) else planet

    def namesake(self, text: str) -> int | None:
        """Where `text` is a bare number, and one asteroid's id: the other, whose number it is."""
        if not re.fullmatch(r"\s*\d{1,18}\s*", text) or int(text) not in self:
            return None
        return next((body for body in self._numbered(int(text)) if body != int(text)), None)

    def clash(self, text: str) -> str:
        """The warning about a `namesake`, or nothing."""
        if (namesake := self.namesake(text)) is None:
            return ""
        number = int(text)
        return (
            f"{number} is taken as an id, that of {self.label(number)}. It is also the number of "
            f"{self.described(namesake)}: for that one write ({number}). #{number} is always the id."
        )

    def _numbered(self, number: int) -> list[int]:
        if not number:
            return []
        for codes, ids in self._ids_by_code:
            first, end = np.searchsorted(codes, [number, number + 1])
            if first < end:
                return ids[first:end].tolist()
        return self._numbered(number_of_spk_id(number))

    def _agreeing(self, wanted: NameParts) -> list[int]:
        rows = set(np.flatnonzero(self.numbers == wanted.number).tolist()) if wanted.number else set()
        for piece in filter(None, (wanted.name, wanted.designation[1:])):  # 1898 may be written A898
            rows.update(row for row, whole in enumerate(self.name_keys) if piece in whole)
        return [int(self.ids[row]) for row in sorted(rows) if wanted.agrees_with(self._parts(row))]

    def _parts(self, row: int) -> NameParts:
        return name_parts(self.names[row])._replace(number=int(self.numbers[row]))

    def _packed(self, text: str) -> list[int]:
        """As typed; or else in any case, though that changes the digits of base 62."""
        if not (name := unpacked_name(text)):
            return []
        if not (len(text) > 5 and text.islower()) and (bodies := self._agreeing(name_parts(name))):
            return bodies
        spellings = itertools.product(*({letter.lower(), letter.upper()} for letter in text))
        names = {unpacked_name("".join(letters)) for letters in spellings}
        return sorted({body for name in names for body in self._agreeing(name_parts(name))})

    @cached_property
    def name_keys(self) -> list[str]:
        return [name_key(name) for name in self.names]

    @cached_property
    def _ids_by_code(self) -> list[tuple[Integers, Integers]]:
        """The numbers in order, with their ids; and likewise the SPK-IDs."""
        columns = [codes for codes in (self.numbers, self.spk_ids) if codes is not None]
        orders = [codes.argsort(kind="stable") for codes in columns]
        return [(codes[order], self.ids[order]) for codes, order in zip(columns, orders, strict=True)]

    @cached_property
    def numbers(self) -> Integers:
        """Each row's asteroid number, or 0."""
        numbers = np.fromiter(map(number_in, self.names), np.int64, len(self))
        if self.spk_ids is not None:
            for row in np.flatnonzero((numbers == 0) | (numbers == self.spk_ids)):
                numbers[row] = number_of_spk_id(int(self.spk_ids[row]))
        return numbers
