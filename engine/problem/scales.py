"""The owner of scales: the grids, seasons and screens of the searches. `schedule` has the nominal leg.

Each trades work against tours that are missed. The counts and shares were tuned on GTOC5. What lies beyond
these grids is left to the long legs, whose dates and counts of revolutions are free.
"""

import math
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.problem.events import Events
from engine.problem.launch import Launch
from engine.problem.limits import Limits
from engine.problem.propulsion import Propulsion
from engine.problem.scenario import YEAR_DAYS, Scenario


class Scales:
    # Which asteroids are tried, the nearest orbits first: in all, from a launch, from a node, and by hand.
    most_targets, first_targets, neighbours, listed_targets = 50_000, 400, 1000, 250
    carried_first = 4000  # under the real sky, before a search begins: about as many as its beam looks at
    most_eccentric, most_rate = 0.85, 3.5  # to here (a = 0.43 AU) the leg estimate solves Kepler's equation
    # Up to so many targets: long and dear legs are tried to each; a search can run out of things to try.
    few_targets, very_few_targets = 50, 12
    longest_season_days = 180.0  # after half a year the Earth is at another part of the target's orbit
    optimised_season_days = 120.0  # the paper's optimised launches that are closer belong to one window
    first_leg_days = 1000.0  # the longest on the grid
    typical_km_s = 2.5  # of a leg; only the first pass's aim rests on it
    # The beam's legs, against the nominal one: arrival dates in it, shortest, longest, and dearest in ΔV.
    dates_in_a_leg, shortest_leg, longest_leg, dearest_leg = 24, 0.25, 2.1, 2.2
    dear_km_s = 4.0  # legs of up to this are tried, whatever the nominal one
    longest_flyby_days = 330.0  # near a whole revolution, the estimate of a self-fly-by does not settle

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._most_days = scenario, Limits(scenario).most_days
        home = scenario.earth_return
        self.most_outbound_days = self._most_days - home.enabled * (
            scenario.rendezvous.stay_days + home.coast_days
        )

    @cached_property
    def tour_launch_kg(self) -> float:
        """What a search for many visits launches: the most, or with a launcher and a tank, no more than fills
        that tank and has the drops of as many typical legs as it can fly.
        """
        launch, limits = Launch(self._scenario), Limits(self._scenario)
        if not launch.mass_is_free or limits.filled_kg(0.0) >= launch.mass_kg:
            return launch.mass_kg
        propulsion, visit_kg = Propulsion(self._scenario), Events(self._scenario).visit_kg
        most_kg = min(limits.usable_kg, self._most_days / propulsion.burn_days(1.0))
        spent_kg = dropped_kg = 0.0
        while spent_kg < most_kg:
            dropped_kg += visit_kg
            spent_kg += (limits.least_kg + dropped_kg + spent_kg) * (
                1 / propulsion.left(self.typical_km_s) - 1
            )
        return min(launch.mass_kg, limits.filled_kg(dropped_kg))

    def limits_after(self, visits: float) -> Limits:
        """Of such a tour, with so many visits."""
        return Limits(self._scenario).flying(self.tour_launch_kg, visits * Events(self._scenario).visit_kg)

    def season_days(self, origin_au: float, target_au: float) -> float:
        """Launches closer than this belong to one window: half the synodic period, at most."""
        drift = abs(origin_au**-1.5 - target_au**-1.5) / YEAR_DAYS
        return min(self.longest_season_days * origin_au**1.5, 0.5 / max(drift, 1e-9))

    def launch_dates_mjd(self) -> Floats:
        """Five days apart, or 851 in all: a week's slip can lengthen the fastest launches by three weeks."""
        opens, closes = Launch(self._scenario).window_mjd
        return np.linspace(opens, closes, min(850, math.ceil((closes - opens) / 5.0)) + 1)

    def first_leg_grid_days(self, longest_days: float) -> Floats:
        """Twenty flight times, closer where they are short. `longest_days` leaves out a forced coast."""
        coast_days = self._scenario.mission.coast_days
        moving_days = min(longest_days, self.most_outbound_days - coast_days)
        return coast_days + np.linspace(0, math.sqrt(moving_days), 25)[5:] ** 2

    def latest_departure_days(self, flybys: bool) -> float:
        """After the least stay, on a porkchop whose span is not given."""
        return self.longest_flyby_days if flybys else 2 * self.longest_season_days

    def porkchop_days(self, mass_kg: float, thrust_days: float, farthest_au: float) -> float:
        """Its longest flight, likewise: room for the thrust, and for half a revolution of the outer orbit."""
        listed_days = float(self.listed_leg_grid_days(mass_kg)[-1])
        return max(listed_days, 4 * thrust_days + 0.5 * YEAR_DAYS * farthest_au**1.5)

    def porkchop_departures(self, span_days: float) -> int:
        """Twelve days apart, which resolves a launch season; but within what a plot can show."""
        return int(np.clip(span_days / 12, 90, 360))

    def listed_leg_grid_days(self, mass_kg: float) -> Floats:
        """Seventy flight times for the hand builder: up to two years, or the time that a dear leg needs."""
        longest_days = max(730.0, Propulsion(self._scenario).thrust_days(self.dear_km_s * mass_kg))
        return np.linspace(0, min(longest_days, self._most_days), 71)[1:]
