"""Solution files: eleven numbers a row, phase by phase. Only the comments "# ENDS:" bear on the verdict."""

import re
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.errors import UserError
from engine.formats import dates, values
from engine.formats.atomic import AnyPath, write_text
from engine.formats.scenario_titles import scenario_title
from engine.formats.text import MEGABYTE, one_line, quoted, read_lines
from engine.problem.itinerary import Event
from engine.problem.kinds import Site
from engine.problem.planets import is_planet
from engine.problem.problem import Problem
from engine.problem.tour import MJD, State, Tour, Trajectory, Verdict, claims_of

LIMIT_BYTES = 50 * MEGABYTE
WIDTH = 11
SAME_EPOCH_DAYS = 1e-9
_ROW = " ".join(["% .15e"] * WIDTH)
_CLAIM = re.compile(r"[^\w#]*#\W*ENDS\s*:(.*)")  # a spreadsheet may have split it into cells, or quoted it
_CLAIM_LETTERS = 60
_COLUMN_TITLES = "# Time (MJD)  x y z (km)  vx vy vz (km/s)  mass (kg)  Thrust_x Thrust_y Thrust_z (N)"


def read_solution(path: AnyPath) -> Trajectory:
    """Read the rows and the claims. Whether they obey the rules is for the verifier to say."""
    rows: list[list[float]] = []
    claims: list[str] = []
    for line_number, line in enumerate(read_lines(path, "a solution", LIMIT_BYTES), 1):
        if claim := _CLAIM.match(line):
            claims.append(" ".join(re.findall(r"[\w-]+", claim[1]))[:_CLAIM_LETTERS])
        cells = _cells(line)
        if not cells or (not rows and _is_title(cells)):
            continue
        try:
            if len(cells) != WIDTH:
                raise ValueError(f"a row must have {WIDTH} numbers, and this has {len(cells)}")
            rows.append([dates.mjd(cells[0], True), *(values.number(cell, True) for cell in cells[1:])])
        except ValueError as error:
            raise UserError(f"{path}, line {line_number}: {error}") from error
    if not rows:
        raise UserError(f"{path} is not a solution file: it has no row of {WIDTH} numbers")
    return Trajectory(_split(np.array(rows)), tuple(claims))


def stated_method(path: AnyPath) -> str:
    """How the file says that its tour was found, or else its name. This is a label, and nothing more."""
    return _stated(path).get("METHOD", Path(path).name)


def other_problem_hint(path: AnyPath, problem: Problem) -> str:
    """A likely cause of a failed verification: the file names another scenario or catalogue. Or empty."""
    stated = _stated(path)
    ours = {"scenario": scenario_title(problem.scenario), "catalogue": problem.catalogue.title}
    others = [
        f"the {what} {quoted(stated[what.upper()])}"
        for what, name in ours.items()
        if stated.get(what.upper(), one_line(name)) != one_line(name)
    ]
    if "SCENARIO" in stated and (stated.get("SKY") == "real") != problem.bodies.real:
        others.append("fixed ellipses" if problem.bodies.real else "the real sky")
    return f"The file says that it was made with {' and '.join(others)}." if others else ""


def _stated(path: AnyPath) -> dict[str, str]:
    """The comments "# KEY: text" at the top. A pipe has been read already, and states nothing."""
    head = read_lines(path, "a solution", LIMIT_BYTES)[:10] if Path(path).is_file() else []
    return {found[1]: one_line(found[2]) for line in head if (found := re.match(r"# ([A-Z]+):(.*)", line))}


def is_row(line: str) -> bool:
    cells = _cells(line)
    return len(cells) == WIDTH and not _is_title(cells)


def write_solution(path: AnyPath, problem: Problem, tour: Tour) -> None:
    write_text(path, solution_text(problem, tour))


def solution_text(problem: Problem, tour: Tour) -> str:
    trajectory, verdict = verified_parts(tour)
    events, claims = verdict.itinerary.events, claims_of(verdict.itinerary.route)
    lines = [
        f"# SCENARIO: {one_line(scenario_title(problem.scenario))}",
        f"# CATALOGUE: {one_line(problem.catalogue.title)}",
        *(["# SKY: real"] if problem.bodies.real else []),
        f"# METHOD: {one_line(tour.method)}",
        f"# J = {verdict.score:g} in {verdict.itinerary.flight_days:.2f} days",
        "# THRUST: each row's vector is held constant, fixed in the inertial frame, until the next row",
    ]
    for number, rows in enumerate(trajectory.phases, 1):
        start, end = (event_text(problem, event) for event in events[number - 1 : number + 1])
        lines += [f"# PHASE NUMBER: {number}", f"# DESCRIPTION: From {start} to {end}"]
        lines += [f"# ENDS: {claims[number - 1]}", _COLUMN_TITLES, *_lines(rows)]
    return "\n".join(lines) + "\n"


def without_claims(content: bytes) -> bytes:
    return re.sub(rb"(?m)^# ENDS: .*\n", b"", content)


def verified_parts(tour: Tour) -> tuple[Trajectory, Verdict]:
    """The trajectory and verdict of a tour that may be exported."""
    if tour.state is State.VERIFIED and tour.trajectory and tour.verdict:
        return tour.trajectory, tour.verdict
    if tour.verdict and tour.verdict.violations:
        raise UserError(
            f"this tour breaks the rules, and is not exported. {tour.verdict.violations[0].message}"
        )
    step = "verify" if tour.trajectory else "optimise"
    raise UserError(f"only a verified tour is exported, and this one is {tour.state}; {step} it first")


def as_written(trajectory: Trajectory) -> Trajectory:
    """What a reader of the file would get: 16 digits, and a new phase wherever an epoch repeats."""
    text = " ".join(line for rows in trajectory.phases for line in _lines(rows))
    return Trajectory(_split(np.array(text.split(), dtype=float).reshape(-1, WIDTH)), trajectory.claims)


def event_text(problem: Problem, event: Event) -> str:
    name, phrase = one_line(problem.catalogue.name(event.body)), event.kind.words.phrase
    if is_planet(event.body):
        return name if event.kind.site is Site.START else f"{phrase} {name}"
    if name.startswith("(") and name.endswith(")"):
        name = name[1:-1]
    return f"{phrase} {event.body} ({name})" if name else f"{phrase} {event.body}"


def _lines(rows: Floats) -> list[str]:
    return [(_ROW % tuple(row)).lstrip() for row in rows.tolist()]


def _split(rows: Floats) -> tuple[Floats, ...]:
    repeats = np.flatnonzero(np.abs(np.diff(rows[:, MJD])) < SAME_EPOCH_DAYS)
    return tuple(np.split(rows, repeats + 1))


def _cells(line: str) -> list[str]:
    """Cells between blanks or semicolons, where commas are decimal; failing that, between commas."""
    line = line.partition("#")[0].strip("\ufeff")
    quoted_cells = re.findall(r'"([^"]*)"', line)
    if len(quoted_cells) == WIDTH:
        return quoted_cells
    line = line.replace('"', " ")
    cells = [cell for cell in line.replace(";", " ").replace("|", " ").split() if cell.strip(",")]
    if "," in line and (len(cells) != WIDTH or cells[0].endswith(",")):
        between_commas = line.replace(",", " ").split()
        if len(between_commas) == WIDTH or "." in line:
            return between_commas
    return cells


def _is_title(cells: list[str]) -> bool:
    """Whether a line above the rows is mostly words."""
    return 2 * sum(bool(re.match(r"[-+−]?\.?\d", cell)) for cell in cells) <= len(cells)
