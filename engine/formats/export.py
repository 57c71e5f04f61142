"""Everything that is handed in for a tour, in one folder."""

import contextlib
from pathlib import Path

from engine.errors import UserError
from engine.formats.atomic import AnyPath, replacing, write_bytes
from engine.formats.itinerary import itinerary_text
from engine.formats.legs import legs_text
from engine.formats.oem import gmat_oem_text, oem_text
from engine.formats.report_tables import PERIOD, TABLES, table_texts
from engine.formats.reported import Reported
from engine.formats.solution import solution_text, without_claims
from engine.formats.spk import spk_bytes

FILES = (
    "solution.txt",
    "itinerary.csv",
    "legs.csv",
    "trajectory.oem",
    "report.pdf",
    "trajectory.bsp",
    "trajectory_gmat.oem",
    *TABLES,
)


def existing(folder: AnyPath) -> list[Path]:
    """The files that an export to this folder would replace."""
    return [path for name in (*FILES, PERIOD) if (path := Path(folder, name)).exists()]


def write_report(path: AnyPath, reported: Reported, kind: str | None) -> None:
    write_bytes(path, _report(reported, kind))


def _report(reported: Reported, kind: str | None) -> bytes:
    from engine.formats.report import report_bytes  # slow to import

    return report_bytes(reported, kind)


def write_exports(folder: AnyPath, reported: Reported, kind: str | None, overwrite: bool) -> list[Path]:
    """Write `FILES` for a verified tour, and its launch period if it has one. None replaces an earlier file
    until all are written. Without `overwrite`, a file that is there must already hold what would be written.
    """
    problem, tour = reported.problem, reported.tour
    texts = [solution_text(problem, tour), itinerary_text(problem, tour.itinerary)]
    texts += [legs_text(problem, tour), oem_text(problem, tour)]
    files = [*map(str.encode, texts), _report(reported, kind), spk_bytes(problem, tour)]
    named = dict(zip(FILES, [*files, gmat_oem_text(problem, tour).encode()], strict=False))
    named |= {name: text.encode() for name, text in table_texts(reported).items()}
    contents = {Path(folder, name): content for name, content in named.items()}
    if not overwrite and (
        earlier := [path.name for path in existing(folder) if not _holds(path, contents.get(path, b""))]
    ):
        raise UserError(
            f"{folder} holds an earlier result ({', '.join(earlier)}); choose another folder, or overwrite it"
        )
    with contextlib.ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(replacing(path)).write_bytes(content)
    if not reported.launch_period:  # that of an earlier tour
        with contextlib.suppress(OSError):
            Path(folder, PERIOD).unlink()
    return list(contents)


def _holds(path: Path, content: bytes) -> bool:
    """A solution file that lacks only its claims, as earlier releases wrote it, loses nothing either."""
    try:
        return path.read_bytes() in (content, without_claims(content))
    except OSError:
        return False
