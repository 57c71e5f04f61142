"""The list of tours, and which of them the views show."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from engine.arrays import Records
from engine.formats.assists import Assist, tour_assists
from engine.formats.review import Review, tour_review
from engine.formats.scenario_titles import scenario_title
from engine.methods.tree import branch_nodes
from engine.problem.planets import by_way_of
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour
from gtoc5_gui.state.flight import Flight, flight_of
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.signals import Signal

BRANCH = Run("Branch of the tree")
KEPT_PER_RUN = {State.VERIFIED: 25, State.OPTIMISED: 5, State.ESTIMATED: 10}
_STANDING = {State.VERIFIED: 2, State.ESTIMATED: 1, State.OPTIMISED: 0}


@dataclass(frozen=True, eq=False)
class Result:
    """A tour, with the problem as it was when the tour was found."""

    tour: Tour
    problem: Problem
    run: Run
    name: str = ""  # the user's
    notes: str = ""

    @property
    def title(self) -> str:
        return self.name or self.run.title

    @property
    def scenario_title(self) -> str:
        return scenario_title(self.problem.scenario)

    @property
    def caption(self) -> str:
        return f"{self.title}: {self.headline}, {self.status}"

    @property
    def merit(self) -> tuple[float, ...]:
        """Larger is better. No estimate ranks above a verified tour."""
        return (_STANDING[self.tour.state], *self.problem.rank(self.tour))

    @property
    def headline(self) -> str:
        itinerary = self.tour.itinerary
        mass = "" if itinerary.final_mass_kg is None else f", ends at {itinerary.final_mass_kg:.0f} kg"
        paid = itinerary
        for body in self.owed:
            paid = paid.passing(body, itinerary.events[-1].mjd)
        whole = f" ({self.problem.score(paid):g} with owed fly-bys)" if self.owed else ""
        way = f" {by_way_of(itinerary.planets)}" if itinerary.planets else ""
        return f"J = {self.tour.score:g}{whole} in {itinerary.flight_days:.1f} d{way}{mass}"

    @property
    def owed(self) -> tuple[int, ...]:
        """The asteroids that a branch of the tree has yet to fly by."""
        return self.tour.itinerary.pending if self.run is BRANCH and self.problem.events.flybys else ()

    @property
    def status(self) -> str:
        """The state, and whether the verifier has refused it."""
        return "failed" if self.tour.verdict and not self.tour.verdict.valid else self.tour.state.value

    @cached_property
    def flight(self) -> Flight:
        return flight_of(self.problem, self.tour)

    @cached_property
    def review(self) -> Review | None:
        return tour_review(self.problem, self.tour) if self.tour.state is State.VERIFIED else None

    @cached_property
    def assists(self) -> list[Assist]:
        return tour_assists(self.problem, self.tour)

    @property
    def conjunctions_mjd(self) -> list[tuple[float, float]]:
        return [(each.first_mjd, each.last_mjd) for each in (self.review.conjunctions if self.review else ())]

    @cached_property
    def nodes(self) -> Records:
        """As a path in the tree."""
        return branch_nodes(self.tour.itinerary, 0)


def _is_same(one: Tour, other: Tour) -> bool:
    return (one.itinerary, one.state, one.note) == (other.itinerary, other.state, other.note)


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
        """Add a tour. Of one run's tours, only the best of each route, state and order of assists stay; and
        those that are best at something else, as their notes say, or that the user has named.
        """
        result = Result(tour, problem, run or Run(tour.method))
        siblings = self.of(result.run)
        if known := next((each for each in siblings if _is_same(each.tour, tour)), None):
            return known  # as after a recovery
        siblings.append(result)
        routes: set[object] = set()
        orders: set[tuple[int, ...]] = set()  # of assists
        room = dict(KEPT_PER_RUN)
        kept = []
        for each in sorted(siblings, key=lambda each: each.merit, reverse=True):
            route, state = each.tour.itinerary.route, each.tour.state
            watched = not self.following and each in (self.current, self.compared)
            superseded = (route, state) in routes or (route, State.VERIFIED) in routes
            leads = state is State.VERIFIED and each.tour.itinerary.planets not in orders
            if leads:
                orders.add(each.tour.itinerary.planets)
            if (state is State.VERIFIED and each.tour.note) or each.name or each.notes:
                kept.append(each)
                routes.add((route, state))
            elif watched or (not superseded and (room[state] > 0 or leads)):
                kept.append(each)
                routes.add((route, state))
                room[state] -= 1
        if result in kept:
            self._set([each for each in self.all if each.run is not result.run] + kept)
            if self.following and self.current is not kept[0]:
                self.show(kept[0], following=True)
        return result

    def of(self, run: Run | None) -> list[Result]:
        return [each for each in self.all if each.run is run]

    def extend(self, results: Iterable[Result]) -> None:
        self._set([*self.all, *results])
        if self.current is None and self.all:
            self.show(self.all[0], following=True)

    def remove(self, results: Iterable[Result]) -> None:
        gone = set(results)
        self._set([each for each in self.all if each not in gone])
        if self.current in gone or self.compared in gone:
            self.show(self.all[0] if self.all else None, following=True)

    def replace(self, old: Result, new: Result) -> None:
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
