"""The list of tours, and which of them the views show."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from engine.arrays import Records
from engine.errors import UserError
from engine.formats.assists import Assist, tour_assists
from engine.formats.review import Review, tour_review
from engine.formats.scenario_titles import is_scored, scenario_title
from engine.formats.totals import targets_text
from engine.methods.sweeps.cases import net_mass_kg, number_of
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
        if self.name or not (number := number_of(self.tour)):
            return self.name or self.run.title
        if not self.run.details.get("variations"):
            return self.targets
        return f"Case {number} [{self.problem.scenario.name.rpartition('[')[2]}"

    @cached_property
    def targets(self) -> str:
        return targets_text(self.problem.catalogue, self.tour.itinerary)

    @property
    def scenario_title(self) -> str:
        return scenario_title(self.problem.scenario)

    @property
    def caption(self) -> str:
        return f"{self.summary}, {self.status}"

    @property
    def summary(self) -> str:
        """The title and the headline, with the targets once."""
        is_repeated = self.title.startswith(self.targets)
        headline = self.headline.removeprefix(f"{self.targets} in ") if is_repeated else self.headline
        return f"{self.title}: {headline}"

    @property
    def net_kg(self) -> float | None:
        """Of a case of a sweep that puts a price on power."""
        price, final_kg = self.run.details.get("array_kg_per_kw"), self.tour.itinerary.final_mass_kg
        return (
            net_mass_kg(self.problem.scenario, final_kg, price)
            if price and final_kg and not self.has_failed
            else None
        )

    @property
    def has_failed(self) -> bool:
        """Whether the verifier has refused it, or the optimiser could not fly it."""
        was_tried = self.tour.verdict is not None or "objective" in self.run.details
        return was_tried and self.tour.state is not State.VERIFIED

    @property
    def merit(self) -> tuple[float, ...]:
        """Larger is better. No estimate ranks above a verified tour."""
        score, merit = self.problem.rank(self.tour)
        if self.net_kg is not None and self.problem.scoring.objective == "mass":
            merit = self.net_kg
        return 0 if self.has_failed else _STANDING[self.tour.state], score, merit

    @property
    def headline(self) -> str:
        itinerary = self.tour.itinerary
        if self.has_failed and not self.tour.trajectory:
            return "no flight was found"
        mass = "" if itinerary.final_mass_kg is None else f", ends at {itinerary.final_mass_kg:.0f} kg"
        paid = itinerary
        for body in self.owed:
            paid = paid.passing(body, itinerary.events[-1].mjd)
        whole = f" ({self.problem.score(paid):g} with owed fly-bys)" if self.owed else ""
        way = f" {by_way_of(itinerary.planets)}" if itinerary.planets else ""
        head = f"J = {self.tour.score:g}{whole}" if is_scored(self.problem) else self.targets
        return f"{head} in {itinerary.flight_days:.1f} d{way}{mass}"

    @property
    def owed(self) -> tuple[int, ...]:
        """The asteroids that a branch of the tree has yet to fly by."""
        return self.tour.itinerary.pending if self.run is BRANCH and self.problem.events.flybys else ()

    @property
    def status(self) -> str:
        return "failed" if self.has_failed else self.tour.state.value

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
        self.compared: tuple[Result, ...] = ()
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
        if number_of(tour):
            return self._add_case(result)
        siblings.append(result)
        routes: set[object] = set()
        orders: set[tuple[int, ...]] = set()  # of assists
        room = dict(KEPT_PER_RUN)
        kept = []
        for each in sorted(siblings, key=lambda each: each.merit, reverse=True):
            route, state = each.tour.itinerary.route, each.tour.state
            watched = not self.following and each in (self.current, *self.compared)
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

    def _add_case(self, result: Result) -> Result:
        """Of a sweep, each case has one tour: the latest."""
        earlier = [each for each in self.of(result.run) if number_of(each.tour) == number_of(result.tour)]
        if earlier:
            self.replace(earlier[0], result := dataclasses.replace(earlier[0], tour=result.tour))
        else:
            self._set([*self.all, result])
        if self.following and self.current is not (best := self.of(result.run)[0]):
            self.show(best, following=True)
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
        if self.current in gone or gone.intersection(self.compared):
            self.show(self.all[0] if self.all else None, following=True)

    def replace(self, old: Result, new: Result) -> None:
        if old in self.all:
            self._set([new if each is old else each for each in self.all])
        if old in (shown := (self.current, *self.compared)):
            first, *others = (new if each is old else each for each in shown)
            self.show(first, *filter(None, others), following=self.following)

    @property
    def required(self) -> Result:
        """The tour on show, for an action that needs one."""
        if self.current is None:
            raise UserError("pick a tour first")
        return self.current

    @property
    def picked(self) -> list[Result]:
        """The listed tours that are selected."""
        return [each for each in (self.current, *self.compared) if each in self.all]

    def show(self, result: Result | None, *others: Result, following: bool = False) -> None:
        """Show a tour, and compare any others with it."""
        self.current, self.compared, self.following = result, others, following
        self.shown.emit()

    def _set(self, results: list[Result]) -> None:
        self.all = sorted(results, key=lambda each: each.merit, reverse=True)
        self.changed.emit()
