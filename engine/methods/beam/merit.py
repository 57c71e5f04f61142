"""How the search compares whole tours. Nodes of one depth are compared by their rank, in `search.nodes`.

A tour's *margin* is the mass that it has to spare, with time to spare or over turned into mass. Its *merit*
is its score in visits, with that margin counted as a part of one more.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.problem.itinerary import Itinerary
from engine.problem.limits import Limits
from engine.problem.problem import Problem
from engine.problem.schedule import Nominal
from engine.problem.score import Rank

_NEWS = 1e-3  # of the flight time or the final mass: a step that gains less has found nothing


@dataclass(frozen=True, eq=False)
class Candidate:
    """A tour that has not been verified."""

    itinerary: Itinerary
    score: float
    margin_kg: float


class Rates(NamedTuple):
    """At which score, mass and time trade near the end of a tour."""

    visit_points: float
    visit_kg: float  # the margin that one more visit takes
    kg_per_day: float

    @classmethod
    def of(cls, problem: Problem, nominal: Nominal) -> "Rates":
        last = max(2, int(nominal.visits))
        mass_kg, days = float(nominal.mass_kg[last - 1] - nominal.mass_kg[last]), nominal.leg_days(last)
        kg_per_day = 0.5 * max(mass_kg, 0.01 * float(nominal.mass_kg[last])) / days
        return cls(max(problem.scoring.visit_points, 1e-9), mass_kg + kg_per_day * days, kg_per_day)

    def merit(self, tour: Candidate) -> float:
        return tour.score / self.visit_points + min(tour.margin_kg / self.visit_kg, 0.999)


def margin_kg(limits: Limits, mass_kg: Floats | float, days: Floats | float, kg_per_day: float) -> Floats:
    """Time over the limit costs twice what time to spare earns: legs resist being shortened."""
    spare = limits.most_days - np.asarray(days)
    return mass_kg - limits.least_kg + kg_per_day * np.where(spare > 0, spare, 2 * spare)


def candidate_of(problem: Problem, way: Itinerary, kg_per_day: float) -> Candidate:
    margin = margin_kg(problem.limits_of(way), way.final_mass_kg or 0.0, way.flight_days, kg_per_day)
    return Candidate(way, problem.score(way), float(margin))


def is_news(rank: Rank, before: Rank) -> bool:
    return rank[0] > before[0] or rank[1] - before[1] > _NEWS * abs(rank[1])
