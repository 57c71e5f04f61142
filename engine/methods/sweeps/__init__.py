"""Sweeps: one or several tours, flown under each combination of the values of one or two settings."""

from dataclasses import dataclass
from functools import cached_property

from engine.context import Context, Job
from engine.formats.variations import Variation
from engine.methods.method import Method
from engine.methods.sweeps.cases import NAME, Case, cases_of, number_of
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour


@dataclass(frozen=True, eq=False)
class Sweep(Job):
    """Emits a `TourFound` for each case that is possible, and again where it is bettered; its note begins
    with the case's number. With no variations, each itinerary is a case.
    """

    itineraries: tuple[Itinerary, ...]
    variations: tuple[Variation, ...] = ()
    array_kg_per_kw: float = 0.0

    @cached_property
    def cases(self) -> list[Case]:
        """Not yet flown. Raises `UserError` if there are too many, or none is possible."""
        return cases_of(self.problem, self.itineraries, self.variations, self.array_kg_per_kw)

    def problem_of(self, tour: Tour) -> Problem:
        return self.cases[number_of(tour) - 1].problem or self.problem

    def run(self, context: Context) -> None:
        from engine.methods.sweeps.work import sweep

        sweep(context, self.cases, self.variations)


METHOD = Method(NAME, "Sweep", (Sweep,), found_by="A sweep of the scenario's settings")
