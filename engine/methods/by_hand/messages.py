"""What the engine answers while the user builds a tour by hand. All of it is estimated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.context import Message
from engine.formats.table import fixed
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

MODELS = ("low-thrust", "lambert")  # of a porkchop
Span = tuple[float | None, float | None]  # its first and last departure, or flight time; None is left to us


@dataclass(frozen=True)
class Option:
    """One way to go on: `itinerary` is the tour so far, with a rendezvous at `body` added."""

    body: int
    delta_v_km_s: float
    days: float
    itinerary: Itinerary


@dataclass(frozen=True)
class NextTargets(Message):
    options: tuple[Option, ...]  # the best for each asteroid, cheapest first


@dataclass(frozen=True, eq=False)
class Porkchop(Message):
    """ΔV by departure date (rows) and flight time (columns); NaN where no transfer was found."""

    origin: int
    target: int
    model: str
    departure_mjd: Floats
    flight_days: Floats
    delta_v_km_s: Floats
    mass_kg: Floats  # after the drop at the target
    finished: bool = True  # else the long legs are still to come

    def csv_rows(self) -> list[list[str]]:
        grids = (
            *np.meshgrid(self.departure_mjd, self.flight_days, indexing="ij"),
            self.delta_v_km_s,
            self.mass_kg,
        )
        cells = np.column_stack([grid.ravel() for grid in grids]).tolist()
        rows = [[fixed(None if np.isnan(each) else each, 4) for each in cell] for cell in cells]
        return [["departure_mjd", "flight_days", "delta_v_km_s", "mass_kg"], *rows]


def mission_share(problem: Problem, delta_v_km_s: ArrayLike, days: ArrayLike) -> Floats:
    """The mean of a leg's share of the mission's ΔV and its share of the mission's time.

    The mission's ΔV is that of all the propellant which the engine has time to burn, with no drops.
    """
    launch, propulsion = problem.launch, problem.propulsion
    most_days = problem.limits.most_days
    burnt_kg = min(launch.spare_kg, most_days / propulsion.burn_days(1.0))
    total_km_s = propulsion.delta_v_km_s(launch.mass_kg, launch.mass_kg - burnt_kg)
    return (np.asarray(delta_v_km_s) / total_km_s + np.asarray(days) / most_days) / 2
