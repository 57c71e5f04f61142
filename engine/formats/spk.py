"""A SPICE kernel of the spacecraft: an SPK with a segment of type 13 (Hermite) for each phase."""

import tempfile
import textwrap
from pathlib import Path

from engine.errors import UserError
from engine.formats.dense_states import DAY_S, phase_states
from engine.formats.oem import on_icrf, phase_titles, tour_title
from engine.formats.solution import verified_parts
from engine.formats.spice import toolkit
from engine.formats.text import ascii_line
from engine.problem.problem import Problem
from engine.problem.tour import MJD, Tour
from engine.system import plain_temporary_folder

SPACECRAFT_ID, SUN_ID = -999, 10  # NAIF's codes; spacecraft are negative
FRAME = "J2000"  # NAIF's name for the ICRF. Some readers, such as ANISE, take every segment to be in it
J2000_MJD = 51544.5
_DEGREE = 3  # between two states alone, since thrust jumps from row to row


def spk_bytes(problem: Problem, tour: Tour) -> bytes:
    """SPICE takes only short names in ASCII, so it writes to a folder of its own."""
    try:
        with tempfile.TemporaryDirectory(dir=plain_temporary_folder()) as folder:
            _write(path := Path(folder, "trajectory.bsp"), problem, tour)
            return path.read_bytes()
    except (OSError, ValueError) as error:
        raise UserError(
            f"the SPICE kernel cannot be made in the temporary folder ({error}); "
            "free some space, or set TMPDIR"
        ) from error


def _write(path: Path, problem: Problem, tour: Tour) -> None:
    trajectory, _ = verified_parts(tour)
    about = (
        f"The spacecraft is body {SPACECRAFT_ID}, about the Sun ({SUN_ID}), in {FRAME}. Two-body dynamics."
    )
    lines = map(ascii_line, [tour_title(problem, tour), about, *phase_titles(problem, tour)])
    with toolkit() as spice:
        handle = spice.spkopn(str(path), "gtoc5 trajectory", 0)
        try:
            spice.dafac(handle, [part for line in lines for part in textwrap.wrap(line, 78)])
            for number, rows in enumerate(trajectory.phases, 1):
                seconds, states = phase_states(problem, tour.itinerary.events[number - 1], rows)
                start, end = (rows[[0, -1], MJD] - J2000_MJD) * DAY_S
                epochs = [*(start + seconds[:-1]), end]
                segment = SPACECRAFT_ID, SUN_ID, FRAME, start, end, f"Phase {number}"
                spice.spkw13(handle, *segment, _DEGREE, len(epochs), on_icrf(states), epochs)
        finally:
            spice.dafcls(handle)
