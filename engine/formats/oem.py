"""CCSDS Orbit Ephemeris Messages (502.0-B, key-value form): Sun-centred, on the ICRF's axes."""

import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

import numpy as np

from engine.arrays import Floats
from engine.astro.dates import moment_of
from engine.formats.dense_states import DAY_S, phase_states
from engine.formats.scenario_titles import scenario_title
from engine.formats.solution import event_text, verified_parts
from engine.formats.text import ascii_line
from engine.formats.time_scales import utc_texts
from engine.problem.problem import Problem
from engine.problem.tour import MJD, POSITION, VELOCITY, Tour

OBLIQUITY = math.radians(84381.448 / 3600)  # at J2000, IAU 1976: the ecliptic of JPL's and the MPC's elements
_COS, _SIN = math.cos(OBLIQUITY), math.sin(OBLIQUITY)
TO_EQUATOR = np.array([[1, 0, 0], [0, _COS, -_SIN], [0, _SIN, _COS]])
LONGEST_LINE = 254
_LAGRANGE_DEGREE = 7
_STATES_A_DAY = 8  # for Lagrange's polynomials, which span the jumps of thrust


def oem_text(problem: Problem, tour: Tour) -> str:
    """The rows, in TDB. Thrust jumps from row to row, so the interpolation is local: cubic."""
    lines = _header("2.0", [tour_title(problem, tour)])
    for title, rows in zip(phase_titles(problem, tour), verified_parts(tour)[0].phases, strict=True):
        epochs = [moment_of(mjd).isoformat(timespec="microseconds") for mjd in rows[:, MJD]]
        lines += _metadata([f"COMMENT {title}"], "SUN", "TDB", epochs, "HERMITE", 3)
        lines += _states(epochs, rows[:, POSITION], rows[:, VELOCITY], " ".join(["%.15e"] * 6))
    return _text(lines)


def gmat_oem_text(problem: Problem, tour: Tour) -> str:
    """Within what NASA's GMAT reads: version 1.0, UTC, Lagrange interpolation, no comment in a segment."""
    from scipy.interpolate import CubicHermiteSpline  # slow to import

    lines = _header("1.0", [tour_title(problem, tour), *phase_titles(problem, tour)])
    for start, rows in zip(tour.itinerary.events, verified_parts(tour)[0].phases, strict=False):
        seconds, states = phase_states(problem, start, rows)
        position = CubicHermiteSpline(seconds, states[:, :3], states[:, 3:])
        steps = max(_LAGRANGE_DEGREE + 1, math.ceil(_STATES_A_DAY * seconds[-1] / DAY_S), len(seconds) // 2)
        even = np.linspace(0, seconds[-1], steps + 1)
        epochs = utc_texts(rows[0, MJD], even / DAY_S)
        lines += _metadata([], "Sun", "UTC", epochs, "LAGRANGE", _LAGRANGE_DEGREE)
        lines += _states(epochs, position(even), position(even, 1), "%.5f %.5f %.5f %.10f %.10f %.10f")
    return _text(lines)


def on_icrf(states: Floats) -> Floats:
    """Rows of a position and a velocity, from the ecliptic."""
    return (states.reshape(-1, 3) @ TO_EQUATOR.T).reshape(states.shape)


def tour_title(problem: Problem, tour: Tour) -> str:
    score = verified_parts(tour)[1].score
    sky = ", in the real sky of DE440" if problem.bodies.real else ""
    return f"Low-thrust tour under the scenario {scenario_title(problem.scenario)}{sky}: J = {score:g}"


def phase_titles(problem: Problem, tour: Tour) -> list[str]:
    ends = itertools.pairwise(
        event_text(problem, event) for event in verified_parts(tour)[1].itinerary.events
    )
    return [f"Phase {number}: from {start} to {end}" for number, (start, end) in enumerate(ends, 1)]


def _header(version: str, comments: list[str]) -> list[str]:
    return [
        f"CCSDS_OEM_VERS = {version}",
        *(f"COMMENT {comment}" for comment in comments),
        "COMMENT Two-body dynamics. Rotated from the J2000 ecliptic by an obliquity of 84381.448 arcsec",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = GTOC5",
    ]


def _metadata(
    comments: list[str], sun: str, scale: str, epochs: list[str], method: str, degree: int
) -> list[str]:
    return [
        "",
        "META_START",
        *comments,
        "OBJECT_NAME = SPACECRAFT",
        "OBJECT_ID = UNKNOWN",
        f"CENTER_NAME = {sun}",
        "REF_FRAME = ICRF",
        f"TIME_SYSTEM = {scale}",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        f"INTERPOLATION = {method}",
        f"INTERPOLATION_DEGREE = {degree}",
        "META_STOP",
        "",
    ]


def _states(epochs: list[str], positions: Floats, velocities: Floats, layout: str) -> Iterator[str]:
    states = on_icrf(np.hstack([positions, velocities])).tolist()
    return (f"{epoch} {layout % tuple(state)}" for epoch, state in zip(epochs, states, strict=True))


def _text(lines: Iterable[str]) -> str:
    """The standard allows printable ASCII alone."""
    return "".join(ascii_line(line)[:LONGEST_LINE] + "\n" for line in lines)
