"""An engine's throttle table, or a launcher's table of mass against C3, and the curves that fit it."""

import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from engine.arrays import Floats
from engine.errors import UserError
from engine.formats import values
from engine.formats.atomic import AnyPath
from engine.formats.table import Table, find_table, uses_decimal_comma
from engine.formats.text import MEGABYTE, read_lines
from engine.formats.workbook import is_workbook, read_table
from engine.problem.hardware import Launcher
from engine.problem.parameters import Polynomial

LIMIT_BYTES = 1 * MEGABYTE
_G0_M_S2 = 9.80665
_MOST_DEGREE, _CLOSE = 4, 0.003  # of a fit; and the misfit, as a share, at which a lower degree will do
_PPU = re.compile(r"(?im)^\W*PPU efficiency\W+([\d.]+)")  # in the head of EMTG's tables


class _Column(NamedTuple):
    title: str  # a pattern
    units: dict[str, float]  # the first is ours


_COLUMNS = {  # a title has the first meaning that fits
    "thruster": {
        "power": _Column(r"power|^p(in|ppu)?\b|\bkw\b", {"kW": 1.0, "W": 1e-3}),
        "thrust": _Column(r"thrust\b|force|^[tf]\b|\bmn\b", {"mN": 1.0, "N": 1e3, "uN": 1e-3, "µN": 1e-3}),
        "flow": _Column(
            r"flow|m ?dot|ṁ|mg s", {"mg/s": 1.0, "mg s": 1.0, "kg/s": 1e6, "kg s": 1e6, "g/s": 1e3}
        ),
        "Isp": _Column(r"isp|specific impulse", {"s": 1.0}),
    },
    "launcher": {
        "C3": _Column(r"\bc ?3|energy", {"km2/s2": 1.0}),
        "mass": _Column(
            r"mass|payload|performance|capab|\bkg\b",
            {"kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbm": 0.45359237},
        ),
    },
}
ORDERS = {
    "thruster": "power (kW), thrust (mN) and flow (mg/s) or Isp (s)",
    "launcher": "C3 (km²/s²) and mass (kg)",
}


def _meaning(part: str, title: str) -> str | None:
    words = re.sub(r"[\W_]+", " ", title).strip().casefold()
    return next((name for name, column in _COLUMNS[part].items() if re.search(column.title, words)), None)


def _scale(column: _Column, title: str) -> float:
    title = title.replace("_", " ")
    stated = (
        scale for unit, scale in column.units.items() if re.search(rf"(?i)[\s(\[]{unit}([)\]]|$)", title)
    )
    return next(stated, 1.0)


def _untitled(part: str, lines: list[str]) -> Table:
    """Bare numbers are in the order of `ORDERS`."""
    split = r"[;\t]" if re.search(r"[;\t]", "".join(lines)) else r",\s*|\s+"
    rows = [
        (n, re.split(split, line.strip()))
        for n, line in enumerate(lines, 1)
        if re.match(r"\s*[-+.]?\d", line)
    ]
    header = list(_COLUMNS[part])[:3]
    if not rows or any(len(cells) != len(header) for _, cells in rows):
        raise UserError(f"the table needs the columns {ORDERS[part]}, with titles or in that order")
    if part == "thruster" and all(re.match(r"\s*\d{3}", cells[2]) for _, cells in rows):
        header[2] = "Isp"
    return Table(header, iter(rows))


def _points(part: str, table: Table, text: str) -> Floats:
    meanings = [_meaning(part, title) for title in table.header]
    places = {name: at for at, name in reversed(list(enumerate(meanings))) if name}
    for at, title in enumerate(
        table.header
    ):  # what the arrays must give, where the thruster's own is there too
        if meanings[at] == "power" and "PPU" in title:
            places["power"] = at
    wanted = [name for name in _COLUMNS[part] if name != ("Isp" if "flow" in places else "flow")]
    if missing := [name for name in wanted if name not in places]:
        raise UserError(f"the table has no column of {missing[0]}; it needs {ORDERS[part]}")
    rows = [
        (line, [cells[places[name]] if places[name] < len(cells) else "" for name in wanted])
        for line, cells in table.rows
    ]
    comma, numbers = uses_decimal_comma(cell for _, cells in rows for cell in cells), []
    for line, cells in rows:
        try:
            numbers += (
                [[values.number(cell, bool(comma)) for cell in cells]] if re.search(r"\d", cells[0]) else []
            )
        except ValueError as error:
            raise UserError(f"line {line} of the table: {error}") from error
    scales = [_scale(_COLUMNS[part][name], table.header[places[name]]) for name in wanted]
    points = np.reshape(numbers, (-1, len(wanted))) * scales
    if "Isp" in wanted:
        points[:, 2] = 1000 * points[:, 1] / np.maximum(points[:, 2] * _G0_M_S2, 1e-9)
    if part == "thruster" and (ppu := _PPU.search(text)) and "PPU" not in table.header[places["power"]]:
        points[:, 0] /= float(ppu[1]) or 1.0
    return points


def pasted_points(part: str, text: str) -> Floats:
    """`part` is "thruster" or "launcher"."""
    lines = text.splitlines(keepends=True)
    return _points(part, find_table(lines, partial(_meaning, part)) or _untitled(part, lines), text)


def read_points(part: str, path: AnyPath) -> Floats:
    try:
        if not is_workbook(path):
            return pasted_points(
                part, "\n".join(line.rstrip("\n") for line in read_lines(path, "a table", LIMIT_BYTES))
            )
        if table := read_table(path, "a table", LIMIT_BYTES, partial(_meaning, part)):
            return _points(part, table, "")
        raise UserError(f"no sheet has the titles {ORDERS[part]}")
    except UserError as error:
        raise UserError(str(error) if os.fspath(path) in str(error) else f"{path}: {error}") from error


def _fit(x: Floats, y: Floats, is_sound: Callable[[Floats], bool]) -> Polynomial:
    """Least squares of the shares. The lowest degree that is close, or else the closest; of those whose
    curve between the points is sound.
    """
    fits = [polynomial.polyfit(x, y, degree, w=1 / y) for degree in range(min(len(set(x)), _MOST_DEGREE + 1))]
    fits = [fit for fit in fits if is_sound(polynomial.polyval(np.linspace(x.min(), x.max(), 200), fit))]
    best = min(fits, key=lambda fit: max(np.abs(polynomial.polyval(x, fit) / y - 1).max(), _CLOSE))
    return tuple(float(f"{term:.10g}") for term in best)


def fitted_figures(part: str, points: Any) -> dict[str, Any]:
    """The keys of a scenario's table. Of an engine's settings, those count that give more thrust than any at
    less power: its high-thrust set.
    """
    try:
        rows = np.array(points, float).reshape(len(points), 3 if part == "thruster" else 2)
    except (TypeError, ValueError):
        raise UserError(
            f"the table must be a file's name, or rows of {ORDERS[part].partition(' or')[0]}"
        ) from None
    rows = rows[rows[:, 1] != 0]  # an engine that is off, or the end of a launcher's curve
    if not (np.isfinite(rows).all() and (rows[:, int(part == "launcher") :] > 0).all()):
        raise UserError("the table has a figure that is not above 0")
    if not len(rows) or (part == "launcher" and len(set(rows[:, 0])) < 2):
        raise UserError(f"the table has too few rows of {ORDERS[part]}")
    rows = rows[np.lexsort((-rows[:, 1], rows[:, 0]))]
    if part == "launcher":
        if rows[-1, 1] > rows[0, 1] or rows[-1, 0] > Launcher.specs()["most_c3_km2_s2"].high:
            raise UserError(f"in the table the mass must fall as C3 rises; its columns are {ORDERS[part]}")
        curve = _fit(rows[:, 0], rows[:, 1], lambda kg: bool(np.diff(kg).max() <= 0))
        return {"mass_kg": curve, "most_c3_km2_s2": float(rows[-1, 0]), "table": rows.tolist()}
    rows = rows[rows[:, 1] > np.append(0, np.maximum.accumulate(rows[:-1, 1]))]
    thrust, flow = (_fit(rows[:, 0], rows[:, at], lambda y: bool(y.min() > 0)) for at in (1, 2))
    limits = {"least_kw": float(rows[0, 0]), "most_kw": float(rows[-1, 0])}
    return limits | {"thrust_mn": thrust, "flow_mg_s": flow, "table": rows.tolist()}
