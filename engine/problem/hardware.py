"""Engines, solar arrays and launchers, as a scenario states them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from engine.errors import SettingError
from engine.problem.parameters import Parameters, Polynomial, parameter, share

Points = tuple[tuple[float, ...], ...]
FEWEST, MOST_THRUST = RULES = ("fewest", "most thrust")
_TERMS = (-1e12, 1e12)
_EXHAUST_KM_S = (1.0, 1000.0)  # Isp of about 100 to 100,000 s, as for a constant thrust


def extremes(curve: Polynomial, low: float, high: float) -> list[tuple[float, float]]:
    """The least and the greatest value of a polynomial on a range, each with its place."""
    slope = polynomial.polyder(curve)
    turns = polynomial.polyroots(polynomial.polytrim(slope, 1e-100 * np.abs(slope).max())).real
    places = [low, high, *np.clip(turns, low, high).tolist()]
    points = [(float(polynomial.polyval(place, curve)), place) for place in places]
    return [min(points), max(points)]


def _as_points(part: Parameters, table: object, width: int) -> None:
    try:
        rows = np.array(table, float).reshape(len(table), width)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise SettingError(f"table must have {width} numbers in each row", "table") from None
    object.__setattr__(part, "table", tuple(map(tuple, rows.tolist())))


@dataclass(frozen=True)
class Thruster(Parameters):
    least_kw: float = parameter("Least power", "Below this, an engine cannot run.", (1e-4, 1e4), "kW")
    most_kw: float = parameter("Most power", "What one engine takes at full thrust.", (1e-4, 1e4), "kW")
    thrust_mn: Polynomial = parameter(
        "Thrust curve", "Of one engine: a polynomial in its power in kW, constant term first.", _TERMS, "mN"
    )
    flow_mg_s: Polynomial = parameter(
        "Flow curve", "Of one engine: a polynomial in its power in kW, constant term first.", _TERMS, "mg/s"
    )
    count: int = parameter("Engines", "How many may run at once.", (1, 100), default=1)
    rule: str = parameter(
        "Sharing",
        "fewest: the fewest engines that can take all the power. most thrust: as many as give the most.",
        default=MOST_THRUST,
        choices=RULES,
    )
    table: Points = ()  # the power, thrust and flow to which the curves were fitted, if any

    def __post_init__(self) -> None:
        super().__post_init__()
        _as_points(self, self.table, 3)
        if self.most_kw < self.least_kw:
            fault = f"is {self.most_kw:g} kW, below the least power (least_kw) of {self.least_kw:g} kW"
            raise self.refusal("most_kw", f"{fault}; swap them")
        advice = "Check the terms: the constant comes first, and power is in kW"
        for key in ("thrust_mn", "flow_mg_s"):
            value, power_kw = extremes(getattr(self, key), self.least_kw, self.most_kw)[0]
            if value <= 0:
                fault = f"is {value:.4g} {self.specs()[key].unit} at {power_kw:.4g} kW"
                raise self.refusal(key, f"{fault}; it must be above 0 from least_kw to most_kw. {advice}")
        for power_kw in np.linspace(self.least_kw, self.most_kw, 50):
            km_s = polynomial.polyval(power_kw, self.thrust_mn) / polynomial.polyval(power_kw, self.flow_mg_s)
            if not _EXHAUST_KM_S[0] <= km_s <= _EXHAUST_KM_S[1]:
                fault = f"and thrust_mn give an exhaust speed of {km_s:.3g} km/s at {power_kw:.4g} kW"
                limits = "it must be from {:g} to {:g} km/s".format(*_EXHAUST_KM_S)
                raise self.refusal("flow_mg_s", f"{fault}; {limits}. Give them in mg/s and mN")


@dataclass(frozen=True)
class Power(Parameters):
    array_kw: float = parameter("Arrays", "Their output at 1 AU, at launch.", (1e-4, 1e6), "kW")
    bus_kw: float = parameter("Bus", "What the rest of the spacecraft draws.", (0, 1e6), "kW", default=0.0)
    margin: float = share("Margin", "The share of the power held back.", (0, 0.99), 0.0)
    decay_per_year: float = share(
        "Decay", "The share of their output that the arrays lose each year.", (0, 0.99), 0.0, "a year"
    )
    falloff: float = parameter(
        "Fall-off", "Their output goes as 1/r to this power. Cold cells make it under 2.", (0.5, 4), "", 2.0
    )


@dataclass(frozen=True)
class Launcher(Parameters):
    mass_kg: Polynomial = parameter(
        "Mass curve", "What it lifts: a polynomial in C3 in km²/s², constant term first.", _TERMS, "kg"
    )
    most_c3_km2_s2: float | None = parameter(
        "Most C3", "Where the curve ends. Empty: the mission's v∞ alone limits it.", (0, 1000), "km²/s²", None
    )
    table: Points = ()  # the C3 and mass to which the curve was fitted, if any
    margin: float = share("Margin", "The share of the curve held back.", (0, 0.99), 0.0)
    adapter_kg: float = parameter("Adapter", "It is lifted, and stays on the launcher.", (0, 1e6), "kg", 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        _as_points(self, self.table, 2)

    @property
    def usable_kg(self) -> Polynomial:
        """The curve, less the margin and the adapter."""
        first, *rest = ((1 - self.margin) * term for term in self.mass_kg)
        return first - self.adapter_kg, *rest

    def most_km_s(self, wanted_km_s: float) -> float:
        """A limit on v∞, cut to the curve's range."""
        return (
            wanted_km_s if self.most_c3_km2_s2 is None else min(wanted_km_s, math.sqrt(self.most_c3_km2_s2))
        )
