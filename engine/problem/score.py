"""The owner of the score J, and of the order of two tours."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats, Integers
from engine.problem.catalogue import Catalogue
from engine.problem.events import Events
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from engine.problem.scenario import Scenario

DECIMALS = 9  # sums of points are rounded, so that equal scores compare equal
Rank = tuple[float, float]  # larger is better


class Scoring:
    def __init__(self, scenario: Scenario, catalogue: Catalogue) -> None:
        self._events, matches = Events(scenario), catalogue.matches
        self.objective = scenario.mission.objective
        self.bonuses = {body: each.factor for each in scenario.bonuses for body in matches(each.asteroid)}

    def points(self, kind: Kind, body: int) -> float:
        return self._events[kind].points * self.bonuses.get(body, 1.0)

    def score(self, route: Iterable[tuple[Kind, int]]) -> float:
        return round(sum(self.points(*event) for event in route), DECIMALS)

    def tables(self, bodies: Integers) -> tuple[Floats, Floats]:
        """The points of a rendezvous with each body, and of its fly-by: 0 where the scenario has none."""
        factors, rules = np.ones(len(bodies)), self._events
        for body, factor in self.bonuses.items():
            factors[bodies == body] = factor
        return rules.rendezvous.points * factors, (
            0.0 if rules.flyby.refusal else rules.flyby.points
        ) * factors

    def rank(self, score: float, itinerary: Itinerary) -> Rank:
        """The higher score, then the shorter flight or the larger final mass."""
        return score, (itinerary.final_mass_kg or 0.0) if self.objective == "mass" else -itinerary.flight_days
