"""Scenario files: TOML, with one table for each group of rules."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

from engine.errors import SettingError, UserError
from engine.formats import dates, values
from engine.formats.atomic import AnyPath, write_text
from engine.formats.hardware import spelled_out
from engine.formats.performance_tables import ORDERS, fitted_figures, pasted_points, read_points
from engine.formats.text import MEGABYTE, code_page_was_guessed, one_line, open_text, quoted
from engine.installation import RESOURCES
from engine.problem.hardware import Launcher, Power, Thruster
from engine.problem.parameters import Parameters
from engine.problem.planets import PLANET_IDS
from engine.problem.plausibility import faults
from engine.problem.scenario import (
    Assists,
    Bonus,
    Flyby,
    Mission,
    Orbit,
    Physics,
    Rendezvous,
    Return,
    Scenario,
    Score,
    Sky,
    Spacecraft,
)

FORMAT = 3
DEFAULT_PATH = RESOURCES / "scenarios" / "gtoc5.toml"
LIMIT_BYTES = 1 * MEGABYTE
TABLES: dict[str, type[Parameters]] = {
    "spacecraft": Spacecraft,
    "mission": Mission,
    "rendezvous": Rendezvous,
    "flyby": Flyby,
    "physics": Physics,
    "earth": Orbit,
    "thruster": Thruster,
    "power": Power,
    "launcher": Launcher,
    "return": Return,
    "sky": Sky,
    "assists": Assists,
    "score": Score,
}
# The format that added each. It is written only where it is used, and a file says the lowest that it needs.
_NEW_TABLES = dict.fromkeys(("thruster", "power", "launcher", "return"), 2) | {
    "sky": 3,
    "assists": 3,
    "score": 3,
}
_NEW_KEYS = {
    "spacecraft": {"duty_cycle": 2, "propellant_margin": 3, "tank_kg": 3},
    "mission": dict.fromkeys(("start", "coast_days", "objective"), 2)
    | dict.fromkeys(("most_declination_deg", "least_sun_au", "most_sun_au", "least_elongation_deg"), 3),
    "rendezvous": {"stay_days": 2, "most": 3, "last": 3},
    "flyby": dict.fromkeys(("needs_rendezvous", "most_speed_km_s", "most_phase_deg"), 3)
    | dict.fromkeys(("coast_before_days", "coast_after_days"), 3),
    "thruster": {"rule": 3, "table": 3},
    "power": {"falloff": 3},
    "launcher": {"table": 3, "margin": 3, "adapter_kg": 3},
}
FIELDS = {name: name for name in TABLES} | {"return": "earth_return"}  # of `Scenario`
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
# Read as Windows-1252, another alphabet gives runs of accents. In a comment they do no harm.
_NOT_WESTERN = re.compile(r"(?m)^[^#=\n]*=[^#\n]*?[^\0-\x7f]{4}")
Group = TypeVar("Group", bound=Parameters)


def read_scenario(path: AnyPath) -> Scenario:
    """Read a scenario from a file, or a shipped one by its name.

    One that leaves out [physics] or [earth] gets those of the shipped default.
    """
    if not os.path.isfile(path):
        path = {each.stem: each for each in DEFAULT_PATH.parent.glob("*.toml")}.get(os.fspath(path), path)
    with open_text(path, "a scenario", LIMIT_BYTES) as stream:
        text = stream.read().rstrip("\n\x1a")
        garbled = code_page_was_guessed(stream) and _NOT_WESTERN.search(text)
    if garbled:
        line = text.count("\n", 0, garbled.start()) + 1
        raise UserError(f"{path}, line {line}: the text is in an unknown code page; save the file as UTF-8")
    try:
        document = _with_defaults({"name": Path(path).stem} | _plain_keys(_parse(text)))
        scenario = scenario_from_dict(document | _with_fits(document, Path(path).parent))
        for fault in faults(scenario):
            raise fault
        return scenario
    except UserError as error:
        raise UserError(f"{path}{_line_of(text, error)}: {error}") from error


def with_sky(scenario: Scenario, sky: str | None, planets: str | Iterable[str] | None) -> Scenario:
    """With that sky, and those planets for assists as a user types them, in place of its own."""
    if planets is None:
        return scenario.under(sky) if sky else scenario
    names = values.choices(planets if isinstance(planets, str) else list(planets), tuple(PLANET_IDS))
    return with_sky(scenario.with_planets(()), sky, None).with_planets(names)


def write_scenario(path: AnyPath, scenario: Scenario) -> None:
    write_text(path, tomli_w.dumps(scenario_to_dict(scenario)))


def scenario_to_dict(scenario: Scenario) -> dict[str, Any]:
    """Engines and launchers are spelled out, so that a file's meaning never rests on the shipped list."""
    tables: dict[str, dict[str, Any]] = {}
    for name, attribute in FIELDS.items():
        if (group := getattr(scenario, attribute)) not in (None, Return(), Assists(), Score()):
            since = _NEW_TABLES.get(name, 0)  # a table states all the keys that came with it
            unused = {key: value for key, value in group.defaults().items() if _since(name, key) > since}
            given = {key: value for key, value in group.to_dict().items() if value != unused.get(key)}
            tables[name] = {
                key: list(each) if isinstance(each, tuple) else each for key, each in given.items()
            }
    needed = [_NEW_TABLES.get(name, 1) for name in tables]
    needed += [_since(name, key) for name, table in tables.items() for key in table]
    bonuses = [bonus.to_dict() for bonus in scenario.bonuses]
    return {"format": max(needed), "name": scenario.name, **tables, "bonuses": bonuses}


def _since(table: str, key: str) -> int:
    return _NEW_KEYS.get(table, {}).get(key, 1)


def scenario_from_dict(document: Mapping[str, Any]) -> Scenario:
    if str(document.get("format", FORMAT)).removesuffix(".0") not in map(str, range(1, FORMAT + 1)):
        raise UserError(
            f"the scenario has format {document['format']!r} and this version reads up to format {FORMAT}; "
            "update the program"
        )
    known = ["format", "name", *TABLES, "bonuses"]
    if unknown := [key for key in document if key not in known]:
        raise UserError(f"{quoted(unknown[0])} is not part of a scenario; choose from {', '.join(known)}")
    wanted = {name: kind for name, kind in TABLES.items() if name in document or name not in _NEW_TABLES}
    groups: dict[str, Any] = {
        FIELDS[name]: _group(name, kind, document.get(name)) for name, kind in wanted.items()
    }
    if groups.get("earth_return", Return()).enabled and "speed_km_s" not in document["return"]:
        raise SettingError("in [return], speed_km_s is missing; add it", "enabled", "return")
    bonuses = document.get("bonuses", [])
    bonuses = bonuses if isinstance(bonuses, list) else [bonuses]
    name = one_line(str(document.get("name", "")))
    return Scenario(name, **groups, bonuses=tuple(_group("bonuses", Bonus, each) for each in bonuses))


def _with_defaults(document: dict[str, Any]) -> dict[str, Any]:
    """Fill in the constants of nature, and the unused rules of fly-bys that are switched off."""
    default, flyby = tomllib.loads(DEFAULT_PATH.read_text(encoding="utf-8")), document.get("flyby")
    if isinstance(flyby, dict) and typed_value(Flyby, "enabled", flyby.get("enabled")) is False:
        document = document | {"flyby": default["flyby"] | flyby}
    return {name: default[name] for name in ("physics", "earth")} | document


def _with_fits(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The engine and the launcher, where they have a `table`: rows, pasted lines, or a file beside the
    scenario. Figures that are stated stand, and the others are fitted.
    """
    parts = {}
    for name in ORDERS:
        if isinstance(keys := document.get(name), dict) and (table := keys.get("table")):
            try:
                if isinstance(table, str):
                    table = pasted_points(name, table) if "\n" in table else read_points(name, folder / table)
                figures = fitted_figures(name, table)
            except UserError as error:
                raise SettingError(f"in [{name}], {error}", "table", name) from error
            parts[name] = figures | keys | {"table": figures["table"]}
    return parts


def _parse(text: str) -> dict[str, Any]:
    """Parse TOML. A value that is not TOML, such as 0,3, is passed on as text; a title is skipped."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        lines = text.replace("\xa0", " ").split("\n")
    started = False
    for index, line in enumerate(lines):
        setting = re.fullmatch(r"\s*([\w. \"-]+)=([^#]*)(#.*)?", line)
        started = started or bool(setting) or line.lstrip().startswith("[")
        if not started or line.startswith("```"):
            lines[index] = ""
        elif setting and not _is_toml(line) and re.match(r"\s*[^\s\[{\"']", setting[2]):
            value = tomli_w.dumps({"value": setting[2].strip().strip("“”‘’")}).partition("=")[2].rstrip()
            lines[index] = f"{plain_key(setting[1])} ={value}"
        elif table := re.fullmatch(r"\s*(\[+)([\w ]+)(\]+)\s*", line):
            lines[index] = table[1] + plain_key(table[2]) + table[3]
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise UserError(f"this is not a scenario in TOML: {error}") from error


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def plain_key(key: str) -> str:
    return re.sub(r"[\s-]+", "_", key.strip().lower()).replace("fly_by", "flyby")


def _plain_keys(table: Any) -> Any:
    if isinstance(table, list):
        return [_plain_keys(each) for each in table]
    if not isinstance(table, dict):
        return table
    plain: dict[str, Any] = {}
    for key, value in table.items():
        if plain_key(key) in plain:
            raise UserError(f"{plain_key(key)} is given twice; keep one")
        plain[plain_key(key)] = _plain_keys(value)
    return plain


def _group(name: str, kind: type[Group], table: Any) -> Group:
    if not isinstance(table, dict):
        keys = ", ".join(key for key in kind.specs() if _since(name, key) == 1)
        raise UserError(f"the table [{name}] is missing; add it, with {keys}")
    try:
        typed = {key: typed_value(kind, key, value) for key, value in table.items()}
        return kind.from_dict(spelled_out(name, typed))
    except (UserError, OverflowError) as error:
        raise SettingError(f"in [{name}], {error}", getattr(error, "key", ""), name) from error


def typed_value(kind: type[Parameters], key: str, value: Any) -> Any:
    """The value in the type that its parameter has, where the file spells it in another."""
    wanted = kind.types()[key] if key in kind.specs() else None
    try:
        if wanted is float and kind.specs()[key].unit == "MJD":
            if isinstance(value, date):
                return dates.mjd_of(value)
            return dates.mjd(str(value))
        if wanted is float and kind.specs()[key].is_share and str(value).rstrip().endswith("%"):
            return values.number(value.rstrip()[:-1]) / 100
        if wanted in (float, int) and isinstance(value, str):
            return values.number(value)
        if wanted is tuple and kind.specs()[key].choices:
            return values.choices(value, kind.specs()[key].choices)
        if wanted is tuple:
            return values.polynomial(value)
    except ValueError as error:
        raise SettingError(f"{key}: {error}", key) from error
    if wanted is str and kind.specs()[key].choices:
        return str(value).strip().lower().replace("_", " ")
    if wanted is bool:
        return _TRUTH.get(str(value).strip().lower(), value)
    return str(value) if wanted is str and type(value) is int else value


def _line_of(text: str, error: UserError) -> str:
    """Where the setting at fault stands, as ", line 7"."""
    key, name = (re.escape(error.key), error.table) if isinstance(error, SettingError) else ("", "")
    if key and name and (table := re.search(rf"(?im)^[ \t]*\[+\s*{name}\s*\]", text)):
        section = re.split(r"(?m)^\s*\[", text[table.end() :])[0]
        if setting := re.search(rf"(?im)^[ \t]*{key}\s*=", section):
            return ", line " + str(text.count("\n", 0, table.end() + setting.start()) + 1)
    return ""
