"""Parameters whose label, unit, range and help are stated once. Forms, flags and files derive from them."""

import dataclasses
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args, get_origin

from engine.errors import SettingError, UserError

Polynomial = tuple[float, ...]  # the constant term first
MOST_TERMS = 12


@dataclass(frozen=True)
class Spec:
    """How one parameter is shown and checked. The unit "MJD" marks a date."""

    label: str
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    is_share: bool = False  # files hold it as a fraction, and the window in percent
    is_on_pykep: bool = False  # it does nothing where pykep and pygmo are missing

    @property
    def limits(self) -> str:
        return f"{self.low:.10g} to {self.high:.10g} {self.unit}".rstrip()


def shown(value: Any, digits: int = 6) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple) and all(isinstance(each, str) for each in value):
        return ", ".join(value) or "none"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def parameter(
    label: str,
    help: str,
    within: tuple[float, float] = (-math.inf, math.inf),
    unit: str = "",
    default: Any = dataclasses.MISSING,
    choices: tuple[str, ...] = (),
) -> Any:
    """Declare a field of a `Parameters` dataclass: bool, int, float, str, `Polynomial`, or a tuple of some
    of the `choices`.

    One whose default is None may be left out.
    """
    return dataclasses.field(default=default, metadata={"spec": Spec(label, help, unit, *within, choices)})


def share(label: str, help: str, within: tuple[float, float], default: float, unit: str = "") -> Any:
    return dataclasses.field(default=default, metadata={"spec": Spec(label, help, unit, *within, (), True)})


def on_pykep(field: Any) -> Any:
    """A `parameter` of a stage that is built on pykep and pygmo."""
    spec = dataclasses.replace(field.metadata["spec"], is_on_pykep=True)
    return dataclasses.field(default=field.default, metadata={"spec": spec})


def percentage(label: str, help: str, default: float) -> Any:
    return parameter(label, help, (0, 100), "%", default=default)


@dataclass(frozen=True)
class Parameters:
    """Base of frozen groups of parameters. An instance that exists is within its ranges."""

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {field.name: field.metadata["spec"] for field in dataclasses.fields(cls) if field.metadata}

    @classmethod
    def redefault(cls, name: str, default: Any) -> Any:
        """Declare one of these parameters again in a subclass, with another default."""
        return dataclasses.field(default=default, metadata={"spec": cls.specs()[name]})

    @classmethod
    def types(cls) -> dict[str, Any]:
        """Of each value where it is given. That of a polynomial, or of several choices, is `tuple`."""
        kinds = {field.name: field.type for field in dataclasses.fields(cls)}
        return {n: tuple if get_origin(k) is tuple else (*get_args(k), k)[0] for n, k in kinds.items()}

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        fields = dataclasses.fields(cls)
        return {field.name: field.default for field in fields if field.default is not dataclasses.MISSING}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        names = [field.name for field in dataclasses.fields(cls)]
        if unknown := [name for name in values if name not in names]:
            raise SettingError(
                f"{unknown[0]} is not a known setting; choose from {', '.join(names)}", unknown[0]
            )
        if missing := [name for name in names if name not in values and name not in cls.defaults()]:
            raise UserError(f"{missing[0]} is missing; add it")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def __post_init__(self) -> None:
        types, defaults = self.types(), self.defaults()
        for name, spec in self.specs().items():
            kind, value = types[name], getattr(self, name)
            if value is None and defaults.get(name, 0) is None:
                continue
            if fault := fault_of(value, kind, spec):
                raise self.refusal(name, fault)
            object.__setattr__(self, name, _typed(value, kind, spec))

    def refusal(self, name: str, fault: str, table: str = "") -> SettingError:
        """An error that names a parameter, by its label and its key."""
        return SettingError(f"{self.specs()[name].label} ({name}) {fault}", name, table)


def _typed(value: Any, kind: type, spec: Spec) -> Any:
    if kind is not tuple:
        return kind(value)
    return tuple(each for each in spec.choices if each in value) if spec.choices else tuple(map(float, value))


def fault_of(value: Any, kind: type, spec: Spec) -> str:
    if kind is tuple and spec.choices:
        if not isinstance(value, tuple | list):
            return f"must be a list of any of {', '.join(spec.choices)}, not {value!r}"
        unlisted_ones = [each for each in value if each not in spec.choices]
        return f"has {unlisted_ones[0]!r}; choose from {', '.join(spec.choices)}" if unlisted_ones else ""
    if kind is tuple:
        if not isinstance(value, tuple | list) or not 0 < len(value) <= MOST_TERMS:
            return f"must be a list of 1 to {MOST_TERMS} numbers, the constant term first"
        return next(filter(None, (fault_of(term, float, spec) for term in value)), "")
    if kind is bool or kind is str:
        if not isinstance(value, kind):
            return f"must be {'text' if kind is str else 'true or false'}, not {value!r}"
        unlisted = spec.choices and value not in spec.choices
        return f"must be one of {', '.join(spec.choices)}, not {value!r}" if unlisted else ""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        return f"must be a finite number, not {value!r}"
    if kind is int and not float(value).is_integer():
        return f"must be a whole number, not {value!r}"
    number = float(value)
    if spec.low <= number <= spec.high:
        return ""
    is_percent = spec.is_share and spec.low <= number / 100 <= spec.high
    hint = f". It is a share: for {number:g}%, give {number / 100:g}" if is_percent else ""
    return f"is {number:.10g}; it must be from {spec.limits}{hint}"
