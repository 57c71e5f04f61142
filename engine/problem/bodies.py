"""The owner of bodies: where each planet and asteroid is at a date, and on what orbit.

Under the Kepler sky, bodies follow fixed ellipses. Under the real sky, the planets are DE440's, and each
asteroid is integrated from its epoch when it is first asked for.
"""

from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, Integers
from engine.astro.orbits import osculating, states
from engine.errors import UserError
from engine.problem.catalogue import Catalogue
from engine.problem.itinerary import Itinerary
from engine.problem.launch import Launch
from engine.problem.planets import EARTH, PLANETS, Planet, is_planet
from engine.problem.scenario import Scenario
from engine.sky.de440 import planet_states
from engine.sky.track import track_of


class Bodies:
    """Elements are a catalogue's seven columns. A state is heliocentric, in km and km/s.

    An asteroid that has hit a planet keeps its last ellipse here, so that a search may stray past that date.
    `check` and the verifier refuse it.
    """

    def __init__(self, scenario: Scenario, catalogue: Catalogue) -> None:
        self._catalogue, self._physics = catalogue, scenario.constants
        self._planet_elements = {EARTH: np.array(astuple(scenario.earth))}
        self._opens_mjd = Launch(scenario).window_mjd[0]
        self.real, self.most_doubt_km = scenario.has_real_sky, scenario.rendezvous.distance_km

    def planet(self, body: int) -> Planet | None:
        """None for an asteroid."""
        return PLANETS.get(body)

    def phrase(self, body: int) -> str:
        """Its name inside a sentence."""
        return planet.phrase if (planet := self.planet(body)) else self._catalogue.label(body)

    def listed_elements(self, body: int) -> Floats:
        """Those of the catalogue or the scenario; or another planet's, as the launch window opens. Under the
        real sky they hold at their epoch alone.
        """
        if body in self._planet_elements:
            return self._planet_elements[body]
        if planet := self.planet(body):
            return osculating(planet_states(planet.name, self._opens_mjd), self._opens_mjd, self._physics)
        return self._catalogue.elements[self._catalogue.row(body)]

    def elements(self, body: int, mjd: ArrayLike) -> Floats:
        """Those that osculate at the date. They broadcast against many dates."""
        if not self.real:
            return self.listed_elements(body)
        return self._osculating(self.state(body, mjd), mjd, self.listed_elements(body))

    def elements_of(self, bodies: list[int], mjd: Floats) -> Floats:
        """The same, of several bodies at once, each at its own row of dates."""
        found = np.array([self.state(body, dates) for body, dates in zip(bodies, mjd, strict=True)])
        return self._osculating(found, mjd, np.array([[self.listed_elements(body)] for body in bodies]))

    def _osculating(self, found: Floats, mjd: ArrayLike, listed: Floats) -> Floats:
        elements = osculating(found, mjd, self._physics)
        return np.where(elements[..., 1:2] > 0, elements, listed)  # it may have been thrown out

    def state(self, body: int, mjd: ArrayLike) -> Floats:
        """At one date, or with a row for each of many."""
        if not self.real:
            return states(self.listed_elements(body), mjd, self._physics)
        if planet := self.planet(body):
            return planet_states(planet.name, mjd)
        dates = np.asarray(mjd, float)
        return track_of(self.listed_elements(body), dates).states(dates.ravel()).reshape(*dates.shape, 6)

    def position_au(self, body: int, mjd: ArrayLike) -> Floats:
        return self.state(body, mjd)[..., :3] / self._physics.au_km

    def listed_positions_au(self, rows: Integers, mjd: float) -> Floats:
        """Of many rows of the catalogue, on their listed ellipses: under the real sky, a sketch."""
        return states(self._catalogue.elements[rows], mjd, self._physics)[:, :3] / self._physics.au_km

    def fault(self, body: int, mjd: float) -> str:
        """Why the body cannot be met at that date, as a clause that starts with its name; or nothing."""
        if not self.real or is_planet(body):
            return ""
        why = track_of(self.listed_elements(body), np.array(mjd)).fault(mjd, self.most_doubt_km)
        return why and f"{self.phrase(body)} {why}"

    def is_followed(self, body: int, mjd: Floats) -> Flags:
        """Whether it has no `fault`, at each of many dates."""
        if not self.real or is_planet(body):
            return np.ones(len(mjd), bool)
        days, which = np.unique(np.round(mjd), return_inverse=True)
        return np.array([not self.fault(body, day) for day in days.tolist()], bool)[which]

    def check(self, itinerary: Itinerary) -> None:
        for event in itinerary.events:
            if fault := self.fault(event.body, event.mjd):
                raise UserError(f"in the real sky, {fault}; choose another date or another asteroid")
