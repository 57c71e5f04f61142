"""CCSDS Orbit Ephemeris Messages (502.0-B-2, key-value form): Sun-centred, in EME2000 and TDB."""

import math
import unicodedata
from datetime import UTC, datetime

import numpy as np

from engine.formats.scenario_titles import scenario_title
from engine.formats.solution import event_text, verified_parts
from engine.formats.text import one_line
from engine.formats.values import moment_of
from engine.problem.problem import Problem
from engine.problem.tour import MJD, POSITION, VELOCITY, Tour

OBLIQUITY = math.radians(84381.448 / 3600)  # at J2000, IAU 1976: the ecliptic of JPL's and the MPC's elements
_COS, _SIN = math.cos(OBLIQUITY), math.sin(OBLIQUITY)
TO_EQUATOR = np.array([[1, 0, 0], [0, _COS, -_SIN], [0, _SIN, _COS]])
LONGEST_LINE = 254


def oem_text(problem: Problem, tour: Tour) -> str:
    """One segment for each phase. Thrust jumps from row to row, so the interpolation is local: cubic."""
    trajectory, verdict = verified_parts(tour)
    events, name = verdict.itinerary.events, scenario_title(problem.scenario)
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"COMMENT Low-thrust tour under the scenario {name}: J = {verdict.score:g}",
        "COMMENT Two-body dynamics. Rotated from the J2000 ecliptic by an obliquity of 84381.448 arcsec",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = GTOC5",
    ]
    for number, rows in enumerate(trajectory.phases, 1):
        epochs = [moment_of(mjd).isoformat(timespec="microseconds") for mjd in rows[:, MJD]]
        start, end = (event_text(problem, event) for event in events[number - 1 : number + 1])
        lines += [
            "",
            "META_START",
            f"COMMENT Phase {number}: from {start} to {end}",
            "OBJECT_NAME = SPACECRAFT",
            "OBJECT_ID = UNKNOWN",
            "CENTER_NAME = SUN",
            "REF_FRAME = EME2000",
            "TIME_SYSTEM = TDB",
            f"START_TIME = {epochs[0]}",
            f"STOP_TIME = {epochs[-1]}",
            "INTERPOLATION = HERMITE",
            "INTERPOLATION_DEGREE = 3",
            "META_STOP",
            "",
        ]
        states = np.hstack([rows[:, POSITION] @ TO_EQUATOR.T, rows[:, VELOCITY] @ TO_EQUATOR.T]).tolist()
        for epoch, state in zip(epochs, states, strict=True):
            lines.append(" ".join([epoch, *(f"{value:.15e}" for value in state)]))
    return "".join(_plain(line) + "\n" for line in lines)


def _plain(line: str) -> str:
    """The standard allows printable ASCII alone."""
    return unicodedata.normalize("NFKD", one_line(line)).encode("ascii", "ignore").decode()[:LONGEST_LINE]
