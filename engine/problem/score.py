"""The owner of the score J, and of the order of two tours."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import SettingError, UserError
from engine.problem.catalogue import Catalogue
from engine.problem.events import Events
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from engine.problem.scenario import Scenario

DECIMALS = 9  # sums of points are rounded, so that equal scores compare equal
_GOOD_SHARE = 0.75  # of the targets are worth less than a good one
Rank = tuple[float, float]  # larger is better


class Scoring:
    def __init__(self, scenario: Scenario, catalogue: Catalogue) -> None:
        self._events, matches = Events(scenario), catalogue.matches
        self.objective = scenario.mission.objective
        self.bonuses = {body: each.factor for each in scenario.bonuses for body in matches(each.asteroid)}
        self._catalogue, self._column = catalogue, scenario.score.values

    @cached_property
    def values(self) -> Floats | None:
        """Of each row of the catalogue, where a column gives them; 0 for one that is missing or negative."""
        if not self._column:
            return None
        try:
            return np.fmax(self._catalogue.numbers_in(self._column), 0.0)
        except UserError as error:
            raise SettingError(f"Values (values) in [score]: {error}", "values", "score") from error

    @cached_property
    def good_value(self) -> float:
        """That of a target which a search would like to meet."""
        known = () if self.values is None else self.values[self.values > 0]
        return float(np.quantile(known, _GOOD_SHARE)) if len(known) else 1.0

    @property
    def visit_points(self) -> float:
        """Of a whole visit to such a target."""
        return self._events.visit_points * self.good_value

    @property
    def flyby_points(self) -> float:
        """Of a fly-by of it; or where that scores nothing, of a rendezvous."""
        return (self._events.flyby.points or self._events.rendezvous.points or 1.0) * self.good_value

    @property
    def only_counts(self) -> bool:
        """Whether J says no more than how many asteroids a tour meets."""
        rules = self._events
        points = {rule.points for rule in (rules.rendezvous, rules.flyby) if not rule.refusal}
        return len(points) == 1 and not (rules.flybys or self.bonuses or self._column)

    def values_of(self, bodies: Integers) -> Floats:
        if self.values is None:
            return np.ones(len(bodies))
        return self.values[np.searchsorted(self._catalogue.ids, bodies)]

    def points(self, kind: Kind, body: int) -> float:
        points = self._events[kind].points * self.bonuses.get(body, 1.0)
        return (
            points * float(self.values[self._catalogue.row(body)])
            if points and self.values is not None
            else points
        )

    def score(self, route: Iterable[tuple[Kind, int]]) -> float:
        return round(sum(self.points(*event) for event in route), DECIMALS)

    def tables(self, bodies: Integers) -> tuple[Floats, Floats]:
        """The points of a rendezvous with each body, and of its fly-by: 0 where the scenario has none."""
        factors, rules = self.values_of(bodies), self._events
        for body, factor in self.bonuses.items():
            factors[bodies == body] *= factor
        return rules.rendezvous.points * factors, (
            0.0 if rules.flyby.refusal else rules.flyby.points
        ) * factors

    def rank(self, score: float, itinerary: Itinerary) -> Rank:
        """The higher score, then the shorter flight or the larger final mass."""
        return score, (itinerary.final_mass_kg or 0.0) if self.objective == "mass" else -itinerary.flight_days
