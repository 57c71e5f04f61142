"""The nominal schedule, which sets the scale of a leg. It follows from the scenario and an aim alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.problem.events import Events
from engine.problem.limits import Limits
from engine.problem.propulsion import Propulsion
from engine.problem.scales import Scales
from engine.problem.scenario import Scenario

# Tuned on GTOC5. A schedule that is off ranks nodes less well, and gives them a poorer grid of dates.
_FIRST_SHARE = 0.3  # of a visit's cost, for the first leg, which the launcher helps
_LAST_SHARE = 0.3  # of a visit's cost, for the closing fly-by
_HOME_SHARE = 0.6  # of a visit's cost, for the return, which need not match the Earth's speed
_MOST_DUTY, _USUAL_DUTY = 0.9, 0.7  # shares of the flight under thrust: at most, and leaving time for phasing
MOST_VISITS = 200


@dataclass(frozen=True, eq=False)
class Nominal:
    """A tour that spends its mass and time on `visits` like visits. Arrays are by visit; 0 is the launch."""

    visits: float
    mass_kg: Floats
    days: Floats
    leg_km_s: float
    days_per_km_s: float  # what ΔV is worth in time
    stay_days: float = 0.0

    def leg_days(self, depth: int) -> float:
        return float(self.days[depth] - self.days[depth - 1])

    def moving_days(self, depth: int) -> float:
        """Of a leg after the first, without the stay that begins it."""
        return self.leg_days(depth) - self.stay_days


def _first_share(scenario: Scenario) -> float:
    return _FIRST_SHARE if scenario.mission.starts_at_earth else 1.0


def _free_days(scenario: Scenario, visits: Any) -> Any:
    """Of the longest flight, the days that the stays and coasts of so many visits leave."""
    rules = Events(scenario)
    stays = visits - 1 + (rules.flybys or rules.returns)
    coasts = rules.launch.coast_after_days + rules.returns * rules.home.coast_before_days
    return Limits(scenario).most_days - coasts - stays * rules.stay_days


def _masses(scenario: Scenario, leg_km_s: Floats | float) -> Floats:
    """By visit, for each ΔV of a leg."""
    spent = np.asarray(leg_km_s) / Propulsion(scenario).exhaust_km_s
    masses, drop_kg = [np.full_like(spent, Scales(scenario).tour_launch_kg)], Events(scenario).visit_kg
    for left in [np.exp(-_first_share(scenario) * spent)] + [np.exp(-spent)] * MOST_VISITS:
        masses.append(np.maximum(masses[-1] * left - drop_kg, Limits(scenario).least_kg / 2))
    return np.array(masses).T


def _thrust_days(scenario: Scenario, masses: Floats) -> Floats:
    """Days of full thrust up to each visit."""
    burnt = np.maximum(-np.diff(masses, prepend=masses[0]) - Events(scenario).visit_kg, 0)
    return Propulsion(scenario).burn_days(np.cumsum(burnt))


def _at(values: Floats, visit: float) -> float:
    return float(np.interp(visit, np.arange(len(values)), values))


def nominal_schedule(scenario: Scenario, visits: float) -> Nominal:
    visits = min(max(visits, 1.0), MOST_VISITS - 1)
    rules = Events(scenario)
    end = visits + _LAST_SHARE * rules.flybys + _HOME_SHARE * rules.returns
    duration = max(_free_days(scenario, visits), 0.05 * Limits(scenario).most_days)
    trials = np.geomspace(0.05, 60, 150)
    masses = _masses(scenario, trials)
    by_mass = np.interp(
        -Scales(scenario).limits_after(visits).least_kg, [-_at(m, end) for m in masses], trials
    )
    thrust_days = np.maximum.accumulate([_at(_thrust_days(scenario, m), end) for m in masses])
    leg_km_s = float(min(by_mass, np.interp(_MOST_DUTY * duration, thrust_days, trials)))

    # A visit takes time for its thrust, which falls with the mass, and a like time each for phasing.
    mass_kg = _masses(scenario, leg_km_s)
    thrusting = _thrust_days(scenario, mass_kg)
    thrusting *= min(1.0, _USUAL_DUTY * duration / max(_at(thrusting, end), 1e-9))
    phasing = np.maximum(np.arange(len(mass_kg)) - (1 - _first_share(scenario)), 0)
    days = thrusting + phasing * (duration - _at(thrusting, end)) / _at(phasing, end)
    plenty = float(leg_km_s / by_mass) ** 2  # where thrust is the limit, mass is worth less
    days[1:] += rules.launch.coast_after_days + rules.stay_days * np.arange(len(days) - 1)
    days_per_km_s = plenty * duration / (leg_km_s * _at(phasing, end))
    return Nominal(visits, mass_kg, days, leg_km_s, days_per_km_s, rules.stay_days)


def first_aim(scenario: Scenario) -> float:
    """The number of visits that a typical leg would allow."""
    masses = _masses(scenario, Scales(scenario).typical_km_s)
    in_time = _thrust_days(scenario, masses) <= _MOST_DUTY * _free_days(scenario, np.arange(len(masses)))
    floors = Limits(scenario).floor_kg(masses[0], Events(scenario).visit_kg * np.arange(len(masses)))
    return max(1.0, float(((masses >= floors) & in_time).sum() - 1))
