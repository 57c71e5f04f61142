"""The engines and launchers that ship in resources/hardware.toml."""

import tomllib
from dataclasses import asdict
from functools import cache
from typing import Any

from engine.errors import SettingError
from engine.formats.text import quoted
from engine.installation import RESOURCES
from engine.problem.designations import name_key
from engine.problem.parameters import Parameters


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


def _differing(values: dict[str, Any], keys: dict[str, Any]) -> list[str]:
    given = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
    return [key for key, value in keys.items() if given.get(key, value) != value]
