"""The owner of encounters: what each kind of event drops and scores, at what speed, and its coasts."""

import math
from typing import NamedTuple

from engine.problem.itinerary import Kind
from engine.problem.launch import Launch
from engine.problem.scenario import Scenario

# The ΔV of leaving an asteroid and passing it again, against that speed: Izzo et al. (2014), Eq. (2).
SELF_FLYBY_COST = 1 + math.sqrt(2)


class EventRule(NamedTuple):
    drop_kg: float
    points: float
    least_km_s: float
    most_km_s: float
    idle_after_days: float = 0.0  # with no thrust: a stay, or a forced coast
    idle_before_days: float = 0.0


class VisitRule(NamedTuple):
    """A rendezvous and its fly-by, as kernels take them. The AU and μ are 1."""

    rendezvous_kg: float
    flyby_kg: float
    flyby_speed: float
    flybys: bool


class Encounters:
    def __init__(self, scenario: Scenario) -> None:
        meet, flyby, home = scenario.rendezvous, scenario.flyby, scenario.earth_return
        self.flybys, self.returns = flyby.enabled, home.enabled
        self.launch = EventRule(0.0, 0.0, 0.0, Launch(scenario).most_km_s, scenario.mission.coast_days)
        self.rendezvous = EventRule(meet.drop_kg, meet.points, 0.0, 0.0, meet.stay_days)
        self.flyby = EventRule(flyby.drop_kg, flyby.points, flyby.speed_km_s, math.inf)
        self.home = EventRule(0.0, 0.0, 0.0, home.speed_km_s, 0.0, home.coast_days)
        self._rules = dict(zip(Kind, (self.launch, self.rendezvous, self.flyby, self.home), strict=True))
        self.stay_days = meet.stay_days
        # Of a whole visit: a rendezvous, and its fly-by where the scenario has them.
        self.visit_kg = meet.drop_kg + self.flybys * flyby.drop_kg
        self.visit_points = meet.points + self.flybys * flyby.points
        speed = flyby.speed_km_s * scenario.physics.km_s
        self.visit = VisitRule(meet.drop_kg, flyby.drop_kg, speed, self.flybys)

    def __getitem__(self, kind: Kind) -> EventRule:
        return self._rules[kind]

    def idle_days(self, start: Kind, end: Kind) -> tuple[float, float]:
        """How long a phase between two such events has no thrust: at its start, and at its end."""
        return self[start].idle_after_days, self[end].idle_before_days
