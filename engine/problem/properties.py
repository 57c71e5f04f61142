"""What is known of an asteroid beyond its orbit, and the titles that tables give it."""

import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats

Column = NDArray[Any]  # floats, NaN where unknown; or `TEXT`, empty where unknown
TEXT = np.dtypes.StringDType()

MAGNITUDE, DIAMETER, ALBEDO, TYPE, SPIN, UNCERTAINTY = "H", "diameter", "albedo", "type", "spin", "U"
USUAL_ALBEDO = 0.14  # the mean of near-Earth asteroids: Stuart and Binzel (2004), Icarus 170
_KM_AT_H_0 = 1329.0  # Fowler and Chillemi (1992)


class Property(NamedTuple):
    label: str
    unit: str
    help: str
    titles: str  # as `title_key` gives them, the preferred first
    within: tuple[float, float] | None = None  # None: it is text. A figure outside these is a placeholder


PROPERTIES = {
    MAGNITUDE: Property(
        "H", "", "Absolute magnitude.", "h absolutemagnitude absolutemagnitudeh absmag hmag", (-5, 50)
    ),
    DIAMETER: Property(
        "Diameter",
        "km",
        f"≈: estimated from H, with an albedo of {USUAL_ALBEDO} if none is known. It may be out by a factor "
        "of two.",
        "diameter diam dia meandiameter effectivediameter size d",
        (0, 5000),
    ),
    ALBEDO: Property("Albedo", "", "Geometric albedo.", "albedo geometricalbedo pv", (0, 2)),
    TYPE: Property(
        "Type", "", "Spectral type.", "specb spectraltype spectype taxonomy taxclass tax styp type spect"
    ),
    SPIN: Property(
        "Spin",
        "h",
        "Period of rotation.",
        "rotper rotationperiod rotperiod spinperiod spin rotation",
        (0, 1e6),
    ),
    UNCERTAINTY: Property(
        "U",
        "",
        "Quality of the orbit, from 0 (good) to 9 (poor).",
        "u conditioncode occ uncertainty orbituncertainty orbituncertainity uparameter",
        (-1, 10),
    ),
}
_BY_TITLE = {title: key for key, each in PROPERTIES.items() for title in each.titles.split()}
_SCALES = {DIAMETER: {"km": 1.0, "m": 1e-3}, SPIN: {"h": 1.0, "min": 1 / 60, "s": 1 / 3600, "d": 24.0}}
_UNIT_WORDS = {
    "km": "km kilometers kilometres",
    "m": "m meters metres",
    "h": "h hr hrs hour hours",
    "min": "min minutes",
    "s": "s sec seconds",
    "d": "d day days",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}


def title_key(title: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title)).casefold()


def property_of(title: str) -> tuple[str, float, int] | None:
    """Which one a column holds, what its unit is in ours, and how far down the list its title comes."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", title).casefold())
    unit = UNITS.get(words[-1], "") if len(words) > 1 else ""
    readings = [
        ("".join(words), ""),
        ("".join(words[:-1]), unit or ("mag" if words[-1:] == ["mag"] else "?")),
    ]
    for key, stated in readings:
        name = _BY_TITLE.get(key.removeprefix("orbitaldata"))  # NeoWs, flattened
        if name and (scale := {"": 1.0, "mag": 1.0, **_SCALES.get(name, {})}.get(stated)):
            return name, scale, PROPERTIES[name].titles.split().index(key.removeprefix("orbitaldata"))
    return None


def scale_of(name: str, unit: str) -> float | None:
    """Of a unit against the property's own; None if it cannot have that unit."""
    return _SCALES.get(name, {}).get(UNITS.get(unit.casefold(), ""))


def is_text(column: Column) -> bool:
    return column.dtype.kind != "f"


def is_known(column: Column) -> NDArray[np.bool_]:
    return column != "" if is_text(column) else ~np.isnan(column)


def estimated_diameter_km(magnitude: Floats, albedo: Floats) -> Floats:
    return _KM_AT_H_0 / np.sqrt(np.where(np.isnan(albedo), USUAL_ALBEDO, albedo)) * 10 ** (-magnitude / 5)


def diameter_text(km: float, estimated: bool) -> str:
    """An estimate has two digits."""
    if np.isnan(km):
        return ""
    km = float(f"{km:.{2 if estimated else 3}g}")
    return ("≈" if estimated else "") + (f"{km:g} km" if km >= 1 else f"{1000 * km:g} m")
