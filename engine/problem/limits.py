"""The owner of limits on a tour's mass and time. Those on one event are in its rule, in `events`, and those
on where it goes are in `geometry`.
"""

import copy
import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from engine.problem.scenario import Scenario


class TourFigures(Protocol):
    """An itinerary, or the optimiser's plan for one."""

    @property
    def final_mass_kg(self) -> float | None: ...
    @property
    def flight_days(self) -> float: ...


class Limit(NamedTuple):
    quantity: str  # the figure of `TourFigures` that it bounds
    bound: float
    slope: float  # of the margin by that figure: 1 for a least value, and −1 for a most
    unit: str
    fault: str  # what a tour does that breaks it

    def margin(self, value: float) -> float:
        """Negative where the limit is broken."""
        return self.slope * (value - self.bound)

    def excess(self, value: float) -> float:
        return max(0.0, -self.margin(value))


class MassFloor(NamedTuple):
    """The final mass is at least `base_kg` + `slope` · (the launch mass, less all that is dropped)."""

    base_kg: float
    slope: float
    fault: str

    def kg(self, launch_kg: Any, dropped_kg: Any) -> Any:
        return self.base_kg + self.slope * (launch_kg - dropped_kg)


class Limits:
    """`least_kg`, after the last drop, holds for any tour. A propellant margin or a tank asks more of each
    one, by what it launches and drops: `flying` gives that tour's own limits.
    """

    def __init__(self, scenario: Scenario, most_days: float | None = None) -> None:
        """`most_days` takes the place of the scenario's longest flight."""
        craft = scenario.spacecraft
        self.least_kg, self.propellant_margin = craft.final_mass_kg, craft.propellant_margin
        self.tank_kg = craft.tank_kg or math.inf
        self.usable_kg = self.tank_kg / (1 + self.propellant_margin)  # the most that may be spent
        self.most_days = most_days or scenario.mission.duration_days  # from launch to the last event
        kept = 1 / (1 + self.propellant_margin)
        light = "ends {} kg too light" + (", with its propellant margin" if self.propellant_margin else "")
        self.floors = [MassFloor(kept * self.least_kg, 1 - kept, light)]
        if craft.tank_kg:
            self.floors.append(MassFloor(-self.usable_kg, 1.0, "spends {} kg more than its tank allows"))
        self.varies = bool(craft.tank_kg or self.propellant_margin)
        self.final_mass = Limit("final_mass_kg", self.least_kg, 1.0, "kg", light)
        self.flight_time = Limit("flight_days", self.most_days, -1.0, "d", "takes {} days too long")

    def floor_kg(self, launch_kg: Any, dropped_kg: Any) -> Any:
        """The two broadcast."""
        floors = [floor.kg(launch_kg, dropped_kg) for floor in self.floors]
        return np.maximum(np.max(floors, axis=0), self.least_kg)

    def flying(self, launch_kg: float, dropped_kg: float) -> "Limits":
        if not self.varies:
            return self
        own, highest = copy.copy(self), max(self.floors, key=lambda floor: floor.kg(launch_kg, dropped_kg))
        own.least_kg = max(highest.kg(launch_kg, dropped_kg), self.least_kg)
        own.final_mass = self.final_mass._replace(bound=own.least_kg, fault=highest.fault)
        return own

    def filled_kg(self, dropped_kg: float) -> float:
        """The lightest launch with a full tank. It can fly whatever a heavier one can."""
        return self.least_kg + self.tank_kg + dropped_kg

    def margins(self, tour: TourFigures) -> list[tuple[Limit, float]]:
        """For each limit whose figure the tour knows."""
        values = ((limit, getattr(tour, limit.quantity)) for limit in (self.final_mass, self.flight_time))
        return [(limit, limit.margin(value)) for limit, value in values if value is not None]

    def faults(self, tour: TourFigures, amount: str, tolerance: float = 0.0) -> list[str]:
        """Of each limit that it breaks by more than that share of the bound. `amount` formats the excess."""
        broken = (
            (limit, -margin) for limit, margin in self.margins(tour) if -margin > tolerance * limit.bound
        )
        return [limit.fault.format(amount.format(excess)) for limit, excess in broken]
