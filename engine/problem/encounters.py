"""The owner of encounters: what each kind of event drops and scores, and at what relative speed."""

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


class VisitRule(NamedTuple):
    """A rendezvous and its fly-by, as kernels take them. The AU and μ are 1."""

    rendezvous_kg: float
    flyby_kg: float
    flyby_speed: float
    flybys: bool


class Encounters:
    def __init__(self, scenario: Scenario) -> None:
        meet, flyby = scenario.rendezvous, scenario.flyby
        self.flybys = flyby.enabled
        self.rendezvous = EventRule(meet.drop_kg, meet.points, 0.0, 0.0)
        self.flyby = EventRule(flyby.drop_kg, flyby.points, flyby.speed_km_s, math.inf)
        launch = EventRule(0.0, 0.0, 0.0, Launch(scenario).most_km_s)
        self._rules = {Kind.LAUNCH: launch, Kind.RENDEZVOUS: self.rendezvous, Kind.FLYBY: self.flyby}
        # Of a whole visit: a rendezvous, and its fly-by where the scenario has them.
        self.visit_kg = meet.drop_kg + self.flybys * flyby.drop_kg
        self.visit_points = meet.points + self.flybys * flyby.points
        speed = flyby.speed_km_s * scenario.physics.km_s
        self.visit = VisitRule(meet.drop_kg, flyby.drop_kg, speed, self.flybys)

    def __getitem__(self, kind: Kind) -> EventRule:
        return self._rules[kind]
