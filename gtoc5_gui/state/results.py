"""The list of tours, and which of them the views show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from engine.problem.problem import Problem
from engine.problem.tour import State, Tour
from gtoc5_gui.state.events import Signal
from gtoc5_gui.state.flight import Flight, flight_of

KEPT_PER_RUN = {State.VERIFIED: 25, State.OPTIMISED: 5, State.ESTIMATED: 10}
_STANDING = {State.VERIFIED: 2, State.ESTIMATED: 1, State.OPTIMISED: 0}


@dataclass(frozen=True, eq=False)
class Run:
    """Where tours came from. `details` is JSON data, such as a search's settings."""

    title: str
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Result:
    """A tour, with the problem as it was when the tour was found."""

    tour: Tour
    problem: Problem
    run: Run

    @property
    def merit(self) -> tuple[float, ...]:
        """Larger is better. No estimate ranks above a verified tour."""
        return (_STANDING[self.tour.state], *self.problem.rank(self.tour))

    @property
    def headline(self) -> str:
        itinerary = self.tour.itinerary
        mass = "" if itinerary.final_mass_kg is None else f", ends at {itinerary.final_mass_kg:.0f} kg"
        return f"J = {self.tour.score:g} in {itinerary.flight_days:.1f} d{mass}"

    @property
    def status(self) -> str:
        """The state, and whether the verifier has refused it."""
        return "failed" if self.tour.verdict and not self.tour.verdict.valid else self.tour.state.value

    @cached_property
    def flight(self) -> Flight:
        return flight_of(self.problem, self.tour)


class Results:
    """`current` need not be in the list: it may be a branch of the tree, or the draft."""

    def __init__(self) -> None:
        self.all: list[Result] = []
        self.current: Result | None = None
        self._others: tuple[Result, ...] = ()
        self.following = True  # `current` goes to the newest run's best tour, until the user picks one
        self.changed = Signal()
        self.shown = Signal()

    def add(self, tour: Tour, problem: Problem, run: Run | None = None) -> Result:
        """Add a tour. Of one run's tours, only the best of each route and of each state stay; and those
        that are best at something else, as their notes say.
        """
        result = Result(tour, problem, run or Run(tour.method))
        siblings = [each for each in self.all if each.run is result.run] + [result]
        routes: set[object] = set()
        room = dict(KEPT_PER_RUN)
        kept = []
        for each in sorted(siblings, key=lambda each: each.merit, reverse=True):
            route, state = each.tour.itinerary.route, each.tour.state
            watched = not self.following and each in (self.current, self.compared)
            superseded = (route, state) in routes or (route, State.VERIFIED) in routes
            if state is State.VERIFIED and each.tour.note:
                kept.append(each)
                routes.add((route, state))
            elif watched or (room[state] > 0 and not superseded):
                kept.append(each)
                routes.add((route, state))
                room[state] -= 1
        if result in kept:
            self._set([each for each in self.all if each.run is not result.run] + kept)
            if self.following and self.current is not kept[0]:
                self.show(kept[0], following=True)
        return result

    def extend(self, results: Iterable[Result]) -> None:
        self._set([*self.all, *results])
        if self.current is None and self.all:
            self.show(self.all[0], following=True)

    def remove(self, results: Iterable[Result]) -> None:
        gone = set(results)
        self._set([each for each in self.all if each not in gone])
        if self.current in gone or self.compared in gone:
            self.show(self.all[0] if self.all else None, following=True)

    def replace(self, old: Result, tour: Tour) -> None:
        new = Result(tour, old.problem, old.run)
        if old in self.all:
            self._set([new if each is old else each for each in self.all])
        if self.current is old:
            self.show(new, *self._others, following=self.following)

    @property
    def picked(self) -> list[Result]:
        """The listed tours that are selected."""
        return [each for each in (self.current, *self._others) if each in self.all]

    @property
    def compared(self) -> Result | None:
        return self._others[0] if len(self._others) == 1 else None

    def show(self, result: Result | None, *others: Result, following: bool = False) -> None:
        """Show a tour. One other is compared with it; more are only selected."""
        self.current, self._others, self.following = result, others, following
        self.shown.emit()

    def _set(self, results: list[Result]) -> None:
        self.all = sorted(results, key=lambda each: each.merit, reverse=True)
        self.changed.emit()
