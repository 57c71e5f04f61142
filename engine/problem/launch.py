"""The owner of the launch: where and when a tour starts, how fast, and with what mass."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from engine.errors import SettingError, UserError
from engine.problem.catalogue import Catalogue
from engine.problem.hardware import extremes
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.limits import Limits
from engine.problem.planets import EARTH
from engine.problem.scenario import Scenario

MOST_DECLINATION_DEG = 28.5  # Cape Canaveral's latitude. Published curves hold for a v∞ within it
_NEARLY = 0.98  # of the tank: the next estimate will differ a little


class Launch:
    """`mass_kg` is the most at any v∞. Only `body` needs the catalogue."""

    def __init__(self, scenario: Scenario, catalogue: Catalogue | None = None) -> None:
        craft, mission, launcher = scenario.spacecraft, scenario.mission, scenario.launcher
        self._mission, self._catalogue = mission, catalogue
        self.mass_kg, self.most_km_s = craft.launch_mass_kg, mission.excess_speed_km_s
        self.mass_is_free = launcher is not None
        self._curve = launcher.usable_kg if launcher else (self.mass_kg,)
        if launcher:
            self.most_km_s = launcher.most_km_s(self.most_km_s)
            self.mass_kg = min(self.mass_kg, extremes(self._curve, 0.0, self.most_km_s**2)[1][0])
        self.window_mjd = mission.earliest_launch_mjd, mission.latest_launch_mjd
        self._limits = Limits(scenario)
        self.spare_kg = self.mass_kg - self._limits.least_kg  # for propellant and drops

    @cached_property
    def body(self) -> int:
        if self._mission.starts_at_earth or self._catalogue is None:
            return EARTH
        try:
            return self._catalogue.pick(self._mission.start)
        except UserError as error:
            text = f"Start (start) in [mission]: {error}; change it, or open the scenario's own catalogue"
            raise SettingError(text, "start", "mission") from error

    def lifted_kg(self, c3_km2_s2: Any) -> Any:
        """By the launcher's curve, less its margin and adapter, whatever the spacecraft may weigh."""
        return polynomial.polyval(c3_km2_s2, self._curve)

    def lifted_slope(self, c3_km2_s2: float) -> float:
        return float(polynomial.polyval(c3_km2_s2, polynomial.polyder(self._curve)))

    def most_kg(self, speed_km_s: Any) -> Any:
        return np.minimum(self.mass_kg, self.lifted_kg(np.square(speed_km_s)))

    def choices(self, speeds: int, lighter: int, most_kg: float = math.inf) -> list[tuple[float, float]]:
        """Pairs of v∞ and mass to try, the heaviest first: up the curve, then below it at the most v∞."""
        if not self.mass_is_free:
            return [(self.most_km_s, self.mass_kg)]
        fine, least_kg = np.linspace(0, self.most_km_s, 201), self.mass_kg - self.spare_kg
        masses = np.minimum(self.most_kg(fine), most_kg)
        first, last = (fine[masses >= kg][-1] for kg in (0.999 * masses.max(), min(least_kg, masses.max())))
        steps = np.unique(np.linspace(first, last, speeds)).tolist()
        pairs = [(speed, min(float(self.most_kg(speed)), most_kg)) for speed in steps]
        count = min(lighter, math.floor(math.log(max(pairs[-1][1] / least_kg, 1), 1.2)))
        pairs += [(steps[-1], kg) for kg in np.geomspace(pairs[-1][1], least_kg, count + 2)[1:-1].tolist()]
        if (filled_kg := self._limits.filled_kg(0.0)) < pairs[-1][1]:
            pairs.append((steps[-1], filled_kg))
        return pairs

    def least_final_kg(self, launch_kg: Any, dropped_kg: float) -> Any:
        """For an estimate: below this, the same ΔV would break a limit with any lighter launch too."""
        lighter_kg = (
            np.minimum(launch_kg, self._limits.filled_kg(dropped_kg)) if self.mass_is_free else launch_kg
        )
        spendable_kg = lighter_kg - dropped_kg - self._limits.floor_kg(lighter_kg, dropped_kg)
        return launch_kg - dropped_kg - spendable_kg * launch_kg / lighter_kg

    def within_tank_kg(self, tried: list[tuple[float, float]], dropped_kg: float) -> float:
        """A launch mass that should just empty the tank, from those `tried` and the propellant that each
        spent. It is infinite where none overfills it, or the mass cannot be chosen.
        """
        usable_kg = self._limits.usable_kg
        if not (self.mass_is_free and (over := [each for each in tried if each[1] > usable_kg])):
            return math.inf
        under = max((each for each in tried if each[1] <= usable_kg), default=(0.0, 0.0))
        masses, spent = zip(under, min(over), strict=True)
        return max(float(np.interp(_NEARLY * usable_kg, spent, masses)), self._limits.filled_kg(dropped_kg))

    def event(self, mjd: float, mass_kg: float | None = None) -> Event:
        """With a launcher, its mass is not known until the first leg is."""
        return Event(Kind.LAUNCH, self.body, mjd, mass_kg or (None if self.mass_is_free else self.mass_kg))

    def start(self, mjd: float, mass_kg: float | None = None) -> Itinerary:
        """The launch alone, to be added to."""
        return Itinerary((self.event(mjd, mass_kg),))

    def first_leg(self, body: int, launch_mjd: float, arrival_mjd: float, mass_kg: float) -> Itinerary:
        """A launch, and a rendezvous that leaves `mass_kg`."""
        return self.start(launch_mjd).meeting(body, arrival_mjd, mass_kg)
