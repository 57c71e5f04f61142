"""The engines and launchers that ship in resources/hardware.toml."""

import tomllib
from dataclasses import asdict
from functools import cache
from typing import Any

from engine.errors import SettingError
from engine.formats.text import quoted
from engine.installation import RESOURCES
from engine.problem.designations import name_key
from engine.problem.hardware import FEWEST
from engine.problem.parameters import Parameters

_OF_ITS_USE = ("count", "rule", "margin", "adapter_kg")


@cache
def _shipped() -> dict[str, Any]:
    return tomllib.loads((RESOURCES / "hardware.toml").read_text(encoding="utf-8"))


def source_text() -> str:
    return f"{_shipped()['source']} {_shipped()['caution']}"


def models(table: str) -> dict[str, dict[str, Any]]:
    """By name, the keys that each model of a scenario's table stands for."""
    return _shipped().get(table, {})


def model_name(table: str, part: Parameters) -> str:
    """The shipped model that has this part's figures, or ""."""
    own = asdict(part)
    return next((name for name, keys in models(table).items() if not _differing(own, keys)), "")


def spelled_out(table: str, values: dict[str, Any]) -> dict[str, Any]:
    """A scenario's table, with the figures in place of any `model`."""
    if "model" not in values or not models(table):
        return values
    wanted, rest = str(values["model"]), {key: value for key, value in values.items() if key != "model"}
    keys = {name_key(name): keys for name, keys in models(table).items()}.get(name_key(wanted))
    if keys is None:
        raise SettingError(
            f"model {quoted(wanted)} is not shipped; choose from {'; '.join(models(table))}", "model"
        )
    if clash := _differing(rest, keys):
        raise SettingError(
            f"{clash[0]} differs from that of the model {quoted(wanted)}; keep one of them", clash[0]
        )
    return rest | keys


def first_model(table: str) -> dict[str, Any]:
    return next(iter(models(table).values()))


def usual_array_kw(most_kw: float) -> float:
    """A first guess: one engine at full power as far out as 1.4 AU."""
    return float(f"{2 * most_kw:.2g}")


def with_part(document: dict[str, Any], table: str, figures: dict[str, Any] | None) -> dict[str, Any]:
    """A scenario's tables, with an engine or a launcher of these figures. How it is used stays as it was."""
    kept = {key: value for key, value in document.get(table, {}).items() if key in _OF_ITS_USE}
    rest = {name: each for name, each in document.items() if name != table}
    if figures is None:
        return {name: each for name, each in rest.items() if (table, name) != ("thruster", "power")}
    if table == "thruster" and table not in document:
        craft = {key: value for key, value in rest["spacecraft"].items() if key not in ("thrust_n", "isp_s")}
        rest |= {"spacecraft": craft, "power": {"array_kw": usual_array_kw(figures["most_kw"])}}
        kept = {"rule": FEWEST}
    return rest | {table: figures | kept}


def _differing(values: dict[str, Any], keys: dict[str, Any]) -> list[str]:
    given = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
    return [key for key, value in keys.items() if given.get(key, value) != value]
