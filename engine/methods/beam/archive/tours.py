"""A run's archive: which candidates get a coarse optimisation, and which are then refined and verified."""

import math
from collections import Counter
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

from engine.context import Context
from engine.estimate.long_legs.sequences import merit as sequence_merit
from engine.estimate.model import model_of
from engine.formats.records import itinerary_from_dict, itinerary_to_dict
from engine.methods.basins import best_flown
from engine.methods.beam.archive.coarse import CoarseTour, coarse_tour
from engine.methods.beam.archive.families import Families, family_of
from engine.methods.beam.archive.lawful import lawful, lawful_candidates
from engine.methods.beam.merit import Candidate, Rates
from engine.methods.beam.settings import NAME
from engine.methods.flying import fly, polished
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_astray
from engine.problem.schedule import Nominal
from engine.problem.score import Rank
from engine.problem.tour import State, Tour, holding_dates_of

# Tuned on GTOC5. More of each tries more tours, and takes the optimiser longer between passes.
_NEAR = 0.4  # of a visit's merit: candidates that are further behind are not worked on
_FAR_BEHIND = 1.0  # nor are those that lead their family, but are so far behind the best of all
_CROWDING = 0.1  # of a visit, that each better candidate of its family counts against one
_SCATTER = 1e-4  # of the flight time or the final mass
_NOTE = "Estimated by the beam search and optimised on a coarse mesh; not verified."


class Done(IntEnum):
    """What a route may have had done to it. Checkpoints hold these numbers."""

    REPAIR, COARSE = -1, 0


class Archive:
    def __init__(self, context: Context, nominal: Nominal) -> None:
        self.context, self.rates = context, Rates.of(context.problem, nominal)
        self.families = Families(self.merit)
        self.best = (-math.inf, -math.inf)  # the rank of the best verified tour
        self.leader: Itinerary | None = None  # of that tour
        self.flights: list[Tour] = []  # the records on the leader's route, since the run was last taken up
        self.by_planets: dict[tuple[int, ...], Itinerary] = {}  # the best verified, for each order of assists
        self.optimised = self.sound = self.flown = self.verified = 0
        self.held: tuple[Itinerary, ...] = ()  # the user's starts that have locks or windows
        self._best_coarse = self.best
        self._seen: set[int] = set()  # the keys of what has been done

    @property
    def elite(self) -> list[CoarseTour]:
        return self.families.elite

    @property
    def counts(self) -> list[int]:
        return [self.optimised, self.sound, self.flown, self.verified]

    def merit(self, tour: Candidate) -> float:
        return self.rates.merit(tour)

    def has_had(self, itinerary: Itinerary, done: Done) -> bool:
        return key_of(itinerary, done) in self._seen

    def take(self, itineraries: Iterable[Itinerary], done: Done, count: int | None = None) -> list[Itinerary]:
        """The first `count` routes that have not had it done. They now count as having had it."""
        taken: list[Itinerary] = []
        for itinerary in itineraries:
            if len(taken) != count and not self.has_had(itinerary, done):
                self._seen.add(key_of(itinerary, done))
                taken.append(itinerary)
        return taken

    def _wanted(self, candidates: list[Candidate], count: int) -> list[Candidate]:
        """The most promising, and for each score that would be a record, those most likely to fly."""
        fresh = {}
        for candidate in sorted(candidates, key=lambda candidate: candidate.margin_kg):
            if (key := key_of(candidate.itinerary)) not in self._seen:
                fresh[key] = candidate
        leaders = self.families.leaders()
        floor = max(leaders.values(), default=-math.inf) - _FAR_BEHIND
        near = [c for c in fresh.values() if c.margin_kg > -self.rates.visit_kg / 2]
        hopeful = [
            c
            for c in near
            if self.merit(c) > max(floor, leaders.get(family_of(c.itinerary), floor) - _NEAR / 2)
        ]
        places: Counter[object] = Counter()
        crowded = {}  # each family's best come first
        for candidate in sorted(hopeful, key=self.merit, reverse=True):
            places[family := family_of(candidate.itinerary)] += 1
            crowded[candidate] = _CROWDING * places[family] - self.merit(candidate)
        chosen = sorted(crowded, key=crowded.__getitem__)[:count]
        likely = [c for c in near if c.score >= self.best[0] and c.margin_kg > -0.1 * self.rates.visit_kg]
        for score in sorted({c.score for c in likely}, reverse=True)[:3]:
            tier = [c for c in likely if c.score == score and c not in chosen]
            chosen += sorted(tier, key=lambda c: -c.margin_kg)[: 1 + count // 8]
        return chosen

    def consider(self, candidates: list[Candidate], count: int) -> None:
        """Optimise about `count` of the candidates coarsely, and fly any that would be a record."""
        chosen = self._wanted(lawful_candidates(self.context.problem, candidates), count)
        tasks = [(candidate.itinerary, self._could_win(candidate)) for candidate in chosen]
        sound = self.optimise(tasks, -self.rates.visit_kg / 2)
        self.optimised, self.sound = self.optimised + len(chosen), self.sound + len(sound)

    def fly(self, candidates: list[Candidate], count: int) -> None:
        """Take short tours straight to the optimiser, with all their dates open: of each score that could be
        a record, `count` routes.
        """
        problem, model = self.context.problem, model_of(self.context.problem)
        objective = problem.scoring.objective
        ranked = sorted(
            lawful_candidates(problem, candidates),
            key=lambda each: sequence_merit(model, each.itinerary, objective),
            reverse=True,
        )
        ranked = [each for each in ranked if problem.spare_kg(each.itinerary) > -self.rates.visit_kg / 4]
        for score in sorted({each.score for each in ranked}, reverse=True):
            routes = {
                c.itinerary.route: c.itinerary for c in reversed(ranked) if c.score == score >= self.best[0]
            }
            chosen = [c.itinerary for c in ranked if routes.get(c.itinerary.route) is c.itinerary][:count]
            tasks = [([each], objective, NAME, self._launch_window(each)) for each in chosen]
            for tour in self.context.map(best_flown, tasks):
                self.optimised, self.sound = self.optimised + 1, self.sound + (not tour.open_phase)
                if tour.state is not State.VERIFIED or self.is_record(tour):
                    self.record(tour)

    def fly_each_order(self, candidates: list[Candidate]) -> None:
        """For each order of assists, the best candidate, if it may beat the best tour with that order."""
        problem, objective = self.context.problem, self.context.problem.scoring.objective
        able = (
            each.itinerary
            for each in lawful_candidates(problem, candidates)
            if problem.spare_kg(each.itinerary) > -self.rates.visit_kg / 4
        )
        best = {
            way.planets: way
            for way in sorted(able, key=lambda way: (problem.spare_kg(way) > 0, self._rank(way)))
        }
        tasks = [(way, objective, NAME) for way in best.values() if self._leads_its_order(way)]
        for tour in self.context.map(fly, tasks):
            self.optimised, self.sound = self.optimised + 1, self.sound + (not tour.open_phase)
            if tour.state is not State.VERIFIED or self._leads_its_order(tour.itinerary, _SCATTER):
                self.record(tour)

    def _rank(self, itinerary: Itinerary) -> Rank:
        return self.context.problem.scoring.rank(self.context.problem.score(itinerary), itinerary)

    def _leads_its_order(self, itinerary: Itinerary, share: float = 0.0) -> bool:
        """By that share of its flight time or its final mass."""
        known, (score, second) = self.by_planets.get(itinerary.planets), self._rank(itinerary)
        return known is None or (score, second - share * abs(second)) > self._rank(known)

    def polish(self) -> None:
        """The leader, and again if that has gained a day or a kilogram. Held dates would not survive it."""
        problem, leader = self.context.problem, self.leader
        if not leader or not problem.events.flybys or self.held:
            return
        if (key := hash((key_of(leader), round(self.best[1])))) not in self._seen:
            self._seen.add(key)
            tour = self.context.call(polished, leader, problem.scoring.objective, NAME)
            if tour.state is State.VERIFIED and problem.rank(tour) > self.best:
                self.record(tour)

    def _start_of(self, itinerary: Itinerary) -> Itinerary | None:
        return next((s for s in self.held if itinerary.visited[: len(s.visited)] == s.visited), None)

    def _launch_window(self, itinerary: Itinerary) -> tuple[float, float]:
        start = self._start_of(itinerary)
        return (start and start.events[0].window_mjd) or self.context.problem.launch.window_mjd

    def is_record(self, tour: Tour) -> bool:
        """By more than the optimiser's own scatter."""
        score, second = self.context.problem.rank(tour)
        return (score, second - _SCATTER * abs(second)) > self.best

    def optimise(self, itineraries: list[tuple[Itinerary, bool]], hopeless_kg: float) -> list[CoarseTour]:
        """Coarsely, and keep those that can be flown. Each says whether it could be a record."""
        self._seen.update(key_of(itinerary) for itinerary, _ in itineraries)
        allowed = ((lawful(self.context.problem, each), hopeful) for each, hopeful in itineraries)
        tasks = [(each, self.rates.kg_per_day, hopeless_kg, hopeful) for each, hopeful in allowed if each]
        sound = list(filter(None, self.context.map(coarse_tour, tasks)))
        self._admit(sound)
        return sound

    def _admit(self, sound: list[CoarseTour]) -> None:
        context, objective = self.context, self.context.problem.scoring.objective
        top = self.elite[0] if self.elite else None
        self.families.admit(sound)
        if self.elite and self.elite[0] is not top:
            tour = Tour(self.elite[0].itinerary, self.elite[0].score, NAME, note=_NOTE)
            context.found(holding_dates_of(tour, self._start_of(tour.itinerary)))

        hopes = [(context.problem.scoring.rank(w.score, w.finest), w.finest) for w in sound if w.finest]
        hopes.sort(key=lambda hope: hope[0], reverse=True)
        for _ in range(3):
            pair = [hope for hope in hopes if hope[0] > self._best_coarse][:2]
            hopes = hopes[2:]
            tours = context.map(fly, [(itinerary, objective, NAME) for _, itinerary in pair])
            for (coarse, _), tour in zip(pair, tours, strict=True):
                self.record(tour, coarse)

    def _could_win(self, candidate: Candidate) -> bool:
        if candidate.score != self.best[0]:
            return candidate.score > self.best[0]
        if self.context.problem.scoring.objective == "mass":
            return (candidate.itinerary.final_mass_kg or 0.0) > self.best[1] - _NEAR * self.rates.visit_kg
        margins = [tour.margin_kg for tour in self.elite if tour.score == candidate.score]
        return candidate.margin_kg > max(margins, default=0.0) - 0.15 * self.rates.visit_kg

    def record(self, tour: Tour, coarse: Rank | None = None) -> None:
        """Count a flown tour, and emit it if it is verified. `coarse` is its rank on the coarse mesh."""
        self.flown += 1
        tour = holding_dates_of(tour, self._start_of(tour.itinerary))
        if tour.state is not State.VERIFIED or any(map(is_astray, tour.itinerary.events)):
            return
        self.verified += 1
        if (rank := self.context.problem.rank(tour)) > self.best:
            self.best, self.leader = rank, tour.itinerary
            self.flights = [*(t for t in self.flights if t.itinerary.route == tour.itinerary.route), tour]
        if self._leads_its_order(tour.itinerary):
            self.by_planets[tour.itinerary.planets] = tour.itinerary
        self._best_coarse = max(self._best_coarse, coarse or rank)
        self.context.found(tour)

    def to_dict(self) -> dict[str, Any]:
        ranks = [list(self.best), list(self._best_coarse)] if self.verified else None
        leader = self.leader and itinerary_to_dict(self.leader)
        return {
            **self.families.to_dict(),
            "ranks": ranks,
            "counts": self.counts,
            "seen": sorted(self._seen),
            "leader": leader,
            "by planets": [itinerary_to_dict(each) for each in self.by_planets.values()],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.families.restore(saved)
        self.optimised, self.sound, self.flown, self.verified = saved["counts"]
        self._seen = set(saved["seen"])
        self.leader = itinerary_from_dict(saved["leader"]) if saved.get("leader") else None
        known = [*filter(None, [self.leader]), *map(itinerary_from_dict, saved.get("by planets", ()))]
        self.by_planets = {each.planets: each for each in known}
        if saved["ranks"]:
            self.best, self._best_coarse = tuple(saved["ranks"][0]), tuple(saved["ranks"][1])


def key_of(itinerary: Itinerary, done: Done = Done.COARSE) -> int:
    """Of a route, its launch and what was done. Tuples of integers hash alike in every process."""
    route = hash((int(itinerary.launch_mjd // 100), *(body for _, body in itinerary.route)))
    return route if done is Done.COARSE else hash((route, int(done)))
