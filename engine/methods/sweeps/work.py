"""Flies a sweep by continuation: outwards from the case that is nearest to the given scenario.

The order of work follows from the results alone, so they do not depend on the number of workers.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from engine.context import Context
from engine.estimate.long_legs.requests import distinct
from engine.formats.records import itinerary_from_dict, itinerary_to_dict
from engine.formats.variations import Variation, kind_of, value_in
from engine.methods.comparison import gains
from engine.methods.sweeps import tasks
from engine.methods.sweeps.cases import NAME, Case, numbered
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_held
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour

_OTHER_BASIN = 0.03  # of the flight: a neighbour whose dates differ by more is a start worth trying
_MOST_EXCHANGES = 8  # rounds in which neighbours hand on better ways
# These change which tours there are, so a tour that merely goes on flying says little.
_SEARCHED = ("assists.planets", "assists.most", "mission.earliest_launch_mjd", "mission.latest_launch_mjd")

Trial = tuple[Case, str, Callable[..., Tour], tuple[Any, ...]]  # with the note of its success


class Continuation:
    """`without` names the steps that are switched off, for measuring what they gain."""

    def __init__(
        self,
        context: Context,
        cases: Sequence[Case],
        variations: Sequence[Variation],
        without: frozenset[str],
    ) -> None:
        self.context, self.variations, self.without = context, variations, without
        self.cases = [case for case in cases if case.problem]
        self.flown: dict[int, Tour] = {}  # by number. After a resume, those from before have no trajectory
        self.misses: dict[int, Tour] = {}
        self.searched: set[int] = set()
        self._starts: dict[int, list[Itinerary]] = defaultdict(list)  # that each has been flown from
        self._ranks = {v.key: sorted(v.values) for v in variations if v.is_numeric}

    def apart(self, one: Case, other: Case) -> int:
        """In steps along the grid. Any two choices of a setting that is no number are a step apart."""
        return sum(
            abs(self._ranks[key].index(value) - self._ranks[key].index(other.settings[key]))
            if key in self._ranks
            else value != other.settings[key]
            for key, value in one.settings.items()
        )

    def _off_centre(self, case: Case) -> float:
        """How far it is from the scenario that was given."""
        total = 0.0
        for key, value in case.settings.items():
            own, ranks = value_in(self.context.problem.scenario, key), self._ranks.get(key)
            total += (
                abs(value - own) / (ranks[-1] - ranks[0] or 1) if ranks and own is not None else value != own
            )
        return total

    def _siblings(self, case: Case) -> list[Case]:
        """The other cases of its tour that have been flown, the nearest first."""
        flown = (each for each in self.cases if each.start is case.start and each.number in self.flown)
        return sorted((each for each in flown if each is not case), key=lambda each: self.apart(case, each))

    def _from(self, case: Case, near: Case, widely: bool) -> Trial:
        self._starts[case.number].append(self.flown[near.number].itinerary)
        return case, f"Started from case {near.number}.", tasks.flown_from, (self.flown[near.number], widely)

    def _alone(self, case: Case) -> Trial:
        return case, "Started from the given tour.", tasks.flown_alone, ()

    def spread(self) -> None:
        roots = {id(case.start): case for case in sorted(self.cases, key=self._off_centre)[::-1]}
        waves = {case: self.apart(case, roots[id(case.start)]) for case in self.cases}
        for wave in sorted(set(waves.values())):
            due = [case for case in self.cases if waves[case] == wave and not self._is_met(case)]
            nearest = ((case, self._siblings(case)) for case in due)
            widely = "other starts" not in self.without
            self._try(
                [self._from(case, near[0], widely) if near else self._alone(case) for case, near in nearest]
            )

    def exchange(self) -> None:
        """A case that has failed, or lies in another basin than a neighbour, starts from that neighbour."""
        for _ in range(0 if "exchange" in self.without else _MOST_EXCHANGES):
            pairs = ((case, near) for case in self.cases for near in self._siblings(case))
            trials = [
                self._from(case, near, False)
                for case, near in pairs
                if self.apart(case, near) == 1 and self._is_news(case, self.flown[near.number])
            ]
            if not trials:
                return
            self._try(trials)

    def _is_news(self, case: Case, start: Tour) -> bool:
        own = [self.flown[case.number].itinerary] if case.number in self.flown else []
        known = distinct([*self._starts[case.number], *own], _OTHER_BASIN)
        return len(distinct([*known, start.itinerary], _OTHER_BASIN)) > len(known)

    def search(self) -> None:
        """Afresh: for each case that has failed, and each that has other tours open to it."""
        keys = [each.key for each in self.variations]
        for_all = any(key in _SEARCHED or kind_of(key) is bool for key in keys)
        due = [case for case in self.cases if for_all or case.number not in self.flown]
        self._try([self._alone(case) for case in due if is_held(case.start) and self._siblings(case)])
        due = [case for case in due if not is_held(case.start) and case.number not in self.searched]
        self._try([(case, "Searched afresh.", tasks.searched, ()) for case in due])

    def give_up(self) -> None:
        for case in self.cases:
            if case.number not in self.flown:
                miss = self.misses[case.number]
                failed = Tour(case.start, self.context.problem.score(case.start), NAME)
                self.context.found(numbered(failed, case.number, f"No flight was found. {miss.note}".strip()))

    def _is_met(self, case: Case) -> bool:
        return case.number in self.flown or case.number in self.misses

    def _try(self, trials: list[Trial]) -> None:
        self._report()
        calls = [
            (task, case.problem.scenario, case.start, *rest) for case, _, task, rest in trials if case.problem
        ]
        for (case, note, task, _), tour in zip(trials, self.context.map(_call, calls), strict=True):
            if task is tasks.searched:
                self.searched.add(case.number)
            self._take(case, tour, note)
            self.context.save(NAME, self.to_dict())
            self._report()

    def _take(self, case: Case, tour: Tour, note: str) -> None:
        problem, old = case.problem, self.flown.get(case.number)
        assert problem
        if tour.state is not State.VERIFIED:
            self.misses[case.number] = tour
        elif old is None or (
            tour.score,
            gains(problem, tour.itinerary, old.itinerary, problem.scoring.objective),
        ) > (old.score, False):
            self.flown[case.number] = tour
            self.context.found(numbered(tour, case.number, note))

    def _report(self) -> None:
        met = sum(map(self._is_met, self.cases))
        stage = f"Flying case {met + 1} of {len(self.cases)}"
        if met == len(self.cases):
            failed = met - len(self.flown)
            stage = (
                f"Trying again: {failed} of {met} cases have no flight yet"
                if failed
                else "Comparing neighbours"
            )
        self.context.progress(stage, 0.9 * met / len(self.cases))

    def to_dict(self) -> dict[str, Any]:
        return {
            "flown": [(n, itinerary_to_dict(tour.itinerary), tour.score) for n, tour in self.flown.items()],
            "misses": [(n, tour.note) for n, tour in self.misses.items()],
            "searched": sorted(self.searched),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        starts = {case.number: case.start for case in self.cases}
        self.flown = {n: Tour(itinerary_from_dict(each), score, NAME) for n, each, score in saved["flown"]}
        self.misses = {n: Tour(starts[n], 0.0, NAME, note=note) for n, note in saved["misses"]}
        self.searched = set(saved["searched"])


def _call(problem: Problem, task: Callable[..., Tour], *arguments: Any) -> Tour:
    return task(problem, *arguments)


def sweep(
    context: Context,
    cases: Sequence[Case],
    variations: Sequence[Variation],
    without: frozenset[str] = frozenset(),
) -> None:
    run = Continuation(context, cases, variations, without)
    if saved := context.load(NAME):
        run.restore(saved)
    run.spread()
    run.exchange()
    run.search()
    run.exchange()
    run.give_up()
