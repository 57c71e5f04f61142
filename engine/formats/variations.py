"""A scenario's settings by their keys, such as power.array_kw: their values as typed, and changes to them."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from engine.astro.dates import iso_date
from engine.errors import UserError
from engine.formats import hardware
from engine.formats.scenario import (
    FIELDS,
    TABLES,
    plain_key,
    scenario_from_dict,
    scenario_to_dict,
    typed_value,
)
from engine.formats.text import quoted
from engine.problem.designations import name_key
from engine.problem.parameters import Parameters, Spec, fault_of, parameter, shown
from engine.problem.plausibility import faults
from engine.problem.scenario import Scenario

ENGINE, LAUNCHER = MODELS = ("thruster.model", "launcher.model")
NONE, MOST_VALUES = "none", 200
_ALIASES = dict.fromkeys(("engine", "thruster", "engine.model"), ENGINE) | {"launcher": LAUNCHER}
_USUAL_COUNT = 5  # of the values in a range that has no step
_RANGE = re.compile(r"(.+?)(?:\s+to\s+|\s*\.\.\s*|:)(.+?)(?:(?:\s+(?:by|step)\s+|:)(.+))?", re.IGNORECASE)
_SUBJECTS = {"flyby": "Fly-by", "earth": "Earth's orbit", "physics": "Constants", "thruster": "Engine"}
_PLAIN = ("spacecraft", "mission", "sky", "score")  # tables whose labels need no subject


@cache
def settings() -> dict[str, Spec]:
    """Every key that can be varied. A polynomial cannot."""
    found: dict[str, Spec] = {}
    for table, group in TABLES.items():
        if models := tuple(hardware.models(table)):
            found[f"{table}.model"] = Spec(_subject(table), "One of the shipped models.", choices=models)
        for name, spec in group.specs().items():
            if group.types()[name] is not tuple or spec.choices:
                found[f"{table}.{name}"] = spec
    return found


def _subject(table: str) -> str:
    return _SUBJECTS.get(table, table.capitalize())


def label_of(key: str) -> str:
    """Such as "Arrays", or "Return: speed"."""
    (table, _, name), label = key.partition("."), settings()[key].label
    if table in _PLAIN or name in ("model", "enabled", "array_kw", "count"):
        return label
    return f"{_subject(table)}: {label[0].lower()}{label[1:]}"


def kind_of(key: str) -> type:
    table, _, name = key.partition(".")
    return str if key in MODELS else TABLES[table].types()[name]


def value_in(scenario: Scenario, key: str) -> Any:
    """None where the scenario lacks that part. An engine or a launcher that is not shipped is ""."""
    table, _, name = key.partition(".")
    if (group := getattr(scenario, FIELDS[table])) is None:
        return None
    return hardware.model_name(table, group) if key in MODELS else getattr(group, name)


def value_text(key: str, value: Any, unit: bool = True) -> str:
    """With no `unit`, it can be read again."""
    spec = settings()[key]
    if value is None or isinstance(value, tuple):
        return "+".join(value or [NONE])
    if spec.unit == "MJD":
        return iso_date(value) if unit or value % 1 == 0 else repr(value)
    if spec.is_share:
        return f"{100 * value:.10g}%"
    return f"{shown(value, 15)} {spec.unit if unit else ''}".replace(" °", "°").strip()


def setting_text(key: str, value: Any) -> str:
    """As short as is still clear: "3 kW", "NSTAR", "launch mass 600 kg"."""
    label = label_of(key)
    if value and key in (*MODELS, "power.array_kw"):
        return value_text(key, value)
    if value == "" and key in MODELS:
        return f"its own {label.lower()}"
    label = label[0].lower() + label[1:].replace(":", "")
    return (
        f"no {label}"
        if value is None or value is False
        else f"{label} {value_text(key, value)}".removesuffix(" on")
    )


@dataclass(frozen=True)
class Variation(Parameters):
    """Make one with `variation`."""

    key: str = parameter("Setting", "Its table and its key in a scenario file.")
    text: str = parameter("Values", "With a semicolon between them.")

    @property
    def values(self) -> list[Any]:
        return [_value(self.key, each) for each in self.text.split("; ")]

    @property
    def is_numeric(self) -> bool:
        return kind_of(self.key) in (int, float) and None not in self.values


def variation(key: str, values: str | Iterable[Any]) -> Variation:
    """`values` is a list, or text: "2, 3, 4", "2 to 6 by 0.5" or "2:6:0.5"."""
    key = full_key(key)
    try:
        listed = _listed(key, values) if isinstance(values, str) else [_value(key, each) for each in values]
    except (UserError, ValueError, OverflowError) as error:
        raise UserError(
            f"in the values of {key}, {str(error).removeprefix(key.partition('.')[2] + ': ')}"
        ) from error
    if not listed:
        raise UserError(f"{key} has no values; give a list such as 2,3,4 or a range such as 2:6:0.5")
    return Variation(key, "; ".join(dict.fromkeys(value_text(key, each, unit=False) for each in listed)))


def full_key(given: str) -> str:
    """The table may be left out where only one has that key."""
    key = plain_key(given)
    key = _ALIASES.get(key, key)
    if len(found := [each for each in settings() if key in (each, each.partition(".")[2])]) == 1:
        return found[0]
    if key.partition(".")[2] in TABLES.get(key.partition(".")[0], Parameters).specs():
        raise UserError(f"{key} is a polynomial, which cannot be varied; vary {ENGINE} or {LAUNCHER}")
    near = found or difflib.get_close_matches(key, settings(), 3, 0.5) or ["power.array_kw", ENGINE]
    fault = "is in several tables" if found else "is not a setting of a scenario"
    raise UserError(f"{quoted(given)} {fault}; give its table and key, such as {' or '.join(near)}")


def _listed(key: str, text: str) -> list[Any]:
    if ";" in text:
        parts = text.split(";")
    elif key in MODELS:  # a comma within a name stays
        names = sorted((name for name in settings()[key].choices if "," in name), key=len, reverse=True)
        for name in names:
            text = re.sub(re.escape(name).replace(r",\ ", r",\s*"), name.replace(",", ""), text, flags=re.I)
        parts = text.split(",")
    elif re.search(r"\d,0\d", text):
        raise ValueError(f"{quoted(text)} can be read in two ways; put a semicolon between the values")
    else:
        parts = text.split(",")
    listed: list[Any] = []
    for part in filter(None, map(str.strip, parts)):
        is_date = settings()[key].unit == "MJD" and re.fullmatch(r"[\d-]+[T ]\d\d:[\d:.]+", part)
        found = _RANGE.fullmatch(part) if kind_of(key) in (int, float) and not is_date else None
        listed += _range(key, *found.groups()) if found else [_value(key, part)]
    return listed


def _range(key: str, first: str, last: str, by: str | None) -> list[Any]:
    (low, high), spec = (_value(key, each) for each in (first, last)), settings()[key]
    if low is None or high is None:
        raise ValueError("a range needs a number at each end")
    step = abs(high - low) / (_USUAL_COUNT - 1) or 1
    if by:
        step = abs(_figure(key if spec.unit != "MJD" else "mission.duration_days", by))
    elif kind_of(key) is int or spec.unit == "MJD":
        step = math.ceil(step)
    if not step or (count := math.floor(abs(high - low) / step + 1e-9) + 1) > MOST_VALUES:
        raise ValueError(f"the range has more than {MOST_VALUES} values; take a larger step")
    return [_value(key, f"{low + math.copysign(step, high - low) * each:.12g}") for each in range(count)]


def _figure(key: str, value: Any) -> Any:
    table, _, name = key.partition(".")
    if isinstance(value, str) and (unit := settings()[key].unit):
        value = re.sub(rf"(?i)(?<=\d)\s*{re.escape(unit)}$", "", value.strip())
    return typed_value(TABLES[table], name, value.item() if isinstance(value, np.generic) else value)


def _value(key: str, given: Any) -> Any:
    (table, _, name), spec = key.partition("."), settings()[key]
    is_none = given is None or str(given).strip().lower() == NONE
    if is_none and (key == LAUNCHER or TABLES[table].defaults().get(name, 0) is None):
        return None
    if key in MODELS:
        wanted = name_key(str(given))
        alike = [each for each in spec.choices if wanted and name_key(each).startswith(wanted)]
        if len(alike) != 1:
            raise ValueError(
                f"{quoted(str(given))} is not one model; choose from {'; '.join(alike or spec.choices)}"
            )
        return alike[0]
    if fault := fault_of(value := _figure(key, given), kind_of(key), spec):
        raise ValueError(f"{spec.label} {fault}")
    return float(f"{value:.15g}") if kind_of(key) is float else kind_of(key)(value)


def varied(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Raises `UserError` where the changes make no sense together, or with the rest."""
    document = scenario_to_dict(scenario)
    for key in (key for key in MODELS if key in changes):
        table = key.partition(".")[0]
        document = hardware.with_part(document, table, changes[key] and hardware.models(table)[changes[key]])
    for key, value in changes.items():
        table, _, name = key.partition(".")
        if key in MODELS:
            continue
        if table not in document and table in ("thruster", "power", "launcher"):
            model = LAUNCHER if table == "launcher" else ENGINE
            raise UserError(f"the scenario has no [{table}] for {key}; give it one, or vary {model} too")
        document[table] = (document.get(table) or TABLES[table].defaults()) | {name: value}
    changed = scenario_from_dict(document)
    for fault in () if faults(scenario) else faults(changed):
        raise fault
    return changed
