"""The asteroids along the way, and their files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.astro.dates import iso_date
from engine.context import Message
from engine.errors import UserError
from engine.formats.atomic import write_text
from engine.formats.itinerary import write_itinerary
from engine.formats.points import remove_points
from engine.formats.scenario import write_scenario
from engine.formats.table import csv_text, fixed, text_cell
from engine.problem.itinerary import Itinerary
from engine.problem.parameters import Parameters, parameter
from engine.problem.problem import Problem

NEARBY = "nearby"  # the table and the folder
ALLOWED_TEXT = "The scenario has no fly-by without a rendezvous, so those were allowed"
_HEADER = "id name mjd date leg speed_km_s phase_angle_deg extra_propellant_kg state itinerary note"


@dataclass(frozen=True)
class NearbySettings(Parameters):
    count: int = parameter(
        "Asteroids", "So many of the likeliest are priced by the optimiser.", (1, 500), default=20
    )


@dataclass(frozen=True)
class Nearby:
    """One more fly-by. Its figures are the optimiser's on a coarse mesh, and so are estimates."""

    body: int
    mjd: float
    leg: int  # of the tour, from 1
    speed_km_s: float
    phase_deg: float
    extra_propellant_kg: float  # the final mass that it costs, less its own drop
    note: str  # the limit that the longer tour breaks, if any
    itinerary: Itinerary  # that tour

    def text(self, problem: Problem) -> str:
        figures = f"{self.speed_km_s:.2f} km/s, phase angle {self.phase_deg:.0f}°"
        cost = f"about {self.extra_propellant_kg:+z.1f} kg of propellant"
        name = problem.catalogue.label(self.body)
        return f"{name} on {iso_date(self.mjd)}, at {figures}: {cost}. {self.note}".strip()


@dataclass(frozen=True)
class NearbyList(Message):
    rows: tuple[Nearby, ...]  # the cheapest first


def none_text(problem: Problem) -> str:
    return (
        f"Of the {len(problem.target_rows):,} asteroids that are allowed, none was found that "
        f"this tour can also "
        "pass. A longer list, or wider limits on a fly-by, may have some."
    )


def write_nearby(folder: Path, problem: Problem, rows: Sequence[Nearby]) -> None:
    """As nearby.csv; and in nearby/, the itinerary of each, and the scenario to fly them under."""
    remove_points(folder, NEARBY)
    try:
        (folder / NEARBY).mkdir(exist_ok=True)
    except OSError as error:
        raise UserError(f"cannot make the folder {folder / NEARBY}: {error.strerror}") from error
    write_scenario(folder / NEARBY / "scenario.toml", problem.scenario)
    lines: list[Sequence[object]] = [_HEADER.split()]
    for number, each in enumerate(rows, 1):
        write_itinerary(folder / (path := f"{NEARBY}/{number:02}-itinerary.csv"), problem, each.itinerary)
        when = fixed(each.mjd, 4), iso_date(each.mjd), each.leg
        figures = fixed(each.speed_km_s, 3), fixed(each.phase_deg, 1), fixed(each.extra_propellant_kg, 2)
        name = text_cell(problem.catalogue.name(each.body))
        lines.append((each.body, name, *when, *figures, "estimated", path, text_cell(each.note)))
    write_text(folder / f"{NEARBY}.csv", csv_text(lines))
