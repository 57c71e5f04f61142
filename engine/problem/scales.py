"""The owner of scales: the grids, seasons and screens of the searches. `schedule` has the nominal leg.

Each trades work against tours that are missed. All were tuned on GTOC5, and suit long near-Earth tours.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.problem.launch import Launch
from engine.problem.propulsion import Propulsion
from engine.problem.scenario import Scenario


class Scales:
    # Which asteroids are tried, the nearest orbits first: in all, from a launch, from a node, and by hand.
    most_targets, first_targets, neighbours, listed_targets = 50_000, 400, 1000, 250
    most_eccentric, most_rate = 0.85, 3.5  # to here (a = 0.43 AU) the leg estimate solves Kepler's equation
    season_days = 180.0  # launches closer than this belong to one window
    optimised_season_days = 120.0  # the same, once they are optimised
    first_leg_days = 1000.0  # the longest that is tried, unless a caller knows better
    typical_km_s = 2.5  # of a leg; only the first pass's aim rests on it
    # The beam's legs, against the nominal one: arrival dates in it, shortest, longest, and dearest in ΔV.
    dates_in_a_leg, shortest_leg, longest_leg, dearest_leg = 24, 0.25, 2.1, 2.2
    dear_km_s = 4.0  # legs of up to this are tried, whatever the nominal one
    # How late a porkchop's departure may be. Near a whole revolution, a self-fly-by does not settle.
    longest_stay_days, longest_flyby_days = 360.0, 330.0

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._duration_days = scenario, scenario.mission.duration_days
        self.longest_first_leg_days = max(self.first_leg_days, self._duration_days / 3)
        home = scenario.earth_return
        self.most_outbound_days = self._duration_days - home.enabled * (
            scenario.rendezvous.stay_days + home.coast_days
        )

    def launch_dates_mjd(self) -> Floats:
        """Five days apart, or 851 in all: a week's slip can lengthen the fastest launches by three weeks."""
        opens, closes = Launch(self._scenario).window_mjd
        return np.linspace(opens, closes, min(850, math.ceil((closes - opens) / 5.0)) + 1)

    def first_leg_grid_days(self, longest_days: float) -> Floats:
        """Twenty flight times, closer where they are short. `longest_days` leaves out a forced coast."""
        coast_days = self._scenario.mission.coast_days
        moving_days = min(longest_days, self.most_outbound_days - coast_days)
        return coast_days + np.linspace(0, math.sqrt(moving_days), 25)[5:] ** 2

    def listed_leg_grid_days(self, mass_kg: float) -> Floats:
        """Seventy flight times for the hand builder: up to two years, or the time that a dear leg needs."""
        longest_days = max(730.0, Propulsion(self._scenario).thrust_days(self.dear_km_s * mass_kg))
        return np.linspace(0, min(longest_days, self._duration_days), 71)[1:]
