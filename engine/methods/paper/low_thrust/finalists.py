"""Takes the best chemical tours of a running search back to low thrust, one at a time, beside the search."""

from engine.context import Context, Notice
from engine.formats.records import itinerary_from_dict, itinerary_to_dict
from engine.methods.paper.low_thrust.settings import LowThrustSettings
from engine.methods.paper.low_thrust.work import Passage
from engine.methods.paper.scope import can_screen
from engine.methods.paper.self_flyby.model import with_last_flyby
from engine.problem.itinerary import Itinerary
from engine.problem.score import Rank
from engine.problem.tour import Tour

# Tuned on GTOC5. Each trades the search's time against the chance of verifying its best tour.
_KEPT = 40
_REMEMBERED = 400  # candidates, and failures
_REST = 2.0  # after a candidate, wait this many times as long as it took, unless a higher score is in sight
_LAST_TRIES = 12  # once the search has ended
_STRIKES = 2  # failures at one leg, after which no tour that begins in the same way is tried


def _key(itinerary: Itinerary) -> list[int]:
    return [len(itinerary.events), *itinerary.visited]


def _hope(tour: Tour) -> tuple[float, float]:
    """Chemical tours fail on mass, and spare mass buys time. The fastest are the least likely to fly."""
    return tour.score, tour.itinerary.final_mass_kg or 0.0


def _opening(itinerary: Itinerary, legs: int) -> list[int]:
    return [round(itinerary.launch_mjd), *itinerary.visited[:legs]]


class Finalists:
    def __init__(self, context: Context, method: str, staged: bool, seed: int) -> None:
        self.context, self.method, self.seed = context, method, seed
        self.staged = staged and can_screen(context)
        self._rank, saved = context.problem.rank, context.load("finalists") or {}
        self.best = [self._tour(itinerary_from_dict(each)) for each in saved.get("best", [])]  # best first
        self._tried: list[list[int]] = saved.get("tried", [])
        self._failures: list[list[int]] = saved.get("failures", [])  # openings, up to the leg that failed
        self._count: int = saved.get("count", 0)
        self._verified: tuple[float, ...] = tuple(saved.get("verified", ()))  # the best rank
        self._passage: Passage | None = None
        self._sequel: Tour | None = None  # another form of the last candidate; it skips the screen
        self._announced: Rank | None = self._rank(self.best[0]) if self.best else None
        self._began = self._rest_until = self._highest_tried = 0.0

    def _tour(self, itinerary: Itinerary) -> Tour:
        return Tour(itinerary, self.context.problem.score(itinerary), self.method)

    def _has_required(self, itinerary: Itinerary) -> bool:
        return self.context.problem.picks.required <= set(itinerary.visited)

    @property
    def summary(self) -> str:
        estimated = f"J = {self.best[0].score:g} estimated" if self.best else "no tour yet"
        return estimated + (f", {self._verified[0]:g} verified" if self._verified else "")

    def offer(self, itineraries: list[Itinerary]) -> Itinerary | None:
        """Keep the best of these. Returns the one that beats all before it, if there is one."""
        leader = self.best[0] if self.best else None
        tours = [*self.best, *(self._tour(each) for each in itineraries if self._has_required(each))]
        unique: dict[tuple[int, ...], Tour] = {}
        for tour in sorted(tours, key=_hope, reverse=True):
            unique.setdefault(tour.itinerary.visited, tour)
        first, others = list(unique.values())[:1], list(unique.values())[1:]
        self.best = [*first, *(tour for tour in others if not self._is_doomed(tour.itinerary))][:_KEPT]
        if not self.best or self.best[0] is leader:
            return None
        if self._announced is None or self.best[0].score > self._announced[0]:
            self._announce()
        return self.best[0].itinerary

    def _announce(self) -> None:
        if self.best and self._rank(self.best[0]) != self._announced:
            self._announced = self._rank(self.best[0])
            self.context.found(self.best[0])

    def _is_doomed(self, itinerary: Itinerary) -> bool:
        whole = _opening(itinerary, len(itinerary.events))
        return sum(failure == whole[: len(failure)] for failure in self._failures) >= _STRIKES

    def _is_new(self, itinerary: Itinerary) -> bool:
        return _key(itinerary) not in self._tried and not self._is_doomed(itinerary)

    def _next(self) -> Tour | None:
        """The last candidate's sequel, or else the best untried tour, if it could be the best verified."""
        floor = self._verified[0] if self._verified else -1.0
        if self._sequel and self._sequel.score > floor:
            return self._sequel
        for place, tour in enumerate(self.best):
            promising = tour.score > floor or (tour.score == floor and place < _KEPT // 4)
            if promising and self._is_new(tour.itinerary):
                return tour
        return None

    def _shortened(self, failed: Itinerary) -> Itinerary | None:
        """The longest part of a failed candidate that is worth a try, so that something verifies soon."""
        parts = (Itinerary(failed.events[:count]) for count in range(len(failed.events) - 1, 1, -1))
        return next((part for part in parts if self._has_required(part) and self._is_new(part)), None)

    def _with_last_flyby(self, flown: Itinerary) -> Itinerary | None:
        """Free dates often make room for the fly-by that the chemical model had no mass or time for."""
        longer = with_last_flyby(self.context.problem, flown)
        return longer if longer is not flown and self._is_new(longer) else None

    def _begin(self, tour: Tour) -> None:
        self._announce()
        self._count += 1
        self._tried = [*self._tried[-_REMEMBERED:], _key(tour.itinerary)]
        settings = LowThrustSettings(screen=self.staged and tour is not self._sequel)
        self._sequel, self._began = None, self.context.elapsed_seconds
        self._highest_tried = max(self._highest_tried, tour.score)
        self._passage = Passage(self.context, self._count, tour.itinerary, settings, self.seed, self.method)

    def _collect(self) -> None:
        if self._passage:
            self._passage.advance()
        if not self._passage or self._passage.task:
            return
        passage, self._passage, now = self._passage, None, self.context.elapsed_seconds
        self._rest_until = now + _REST * (now - self._began)
        tour, candidate = passage.tour, passage.candidate
        if 0 < passage.failed_leg <= len(candidate.visited) and not passage.screened_out:
            self._failures = [*self._failures[-_REMEMBERED:], _opening(candidate, passage.failed_leg)]
        if tour is None or len(tour.itinerary.events) < len(candidate.events):
            whole = " as a whole" if tour is not None else ""
            self.context.emit(Notice(f"Candidate {passage.number} was not flown{whole}. {passage.note}"))
        if tour and self._has_required(tour.itinerary) and self._rank(tour) > self._verified:
            self._verified = self._rank(tour)
            self.context.found(tour)
        sequel = self._with_last_flyby(tour.itinerary) if tour else self._shortened(candidate)
        if passage.screened_out:  # the screen holds the estimated dates, and free ones may still do
            sequel = candidate
        self._sequel = self._tour(sequel) if sequel and self._has_required(sequel) else None
        self.save()

    def attend(self) -> None:
        """Collect what is done, and start the next candidate if its turn has come. Never waits."""
        self._collect()
        if self._passage is None and (tour := self._next()):
            urgent = not self._verified or tour is self._sequel or tour.score > self._highest_tried
            if urgent or self.context.elapsed_seconds >= self._rest_until:
                self._begin(tour)

    def finish(self) -> None:
        """Try the candidates that are left, now that the search has ended. Sequels do not count as tries."""
        self._announce()
        tries = 0
        while True:
            while self._passage:
                self.context.progress(f"Back to low thrust: {self.summary}")
                if self._passage.task:
                    self.context.wait([self._passage.task])
                self._collect()
            tour = self._next()
            tries += tour is not self._sequel
            if tour is None or tries > _LAST_TRIES:
                return
            self._begin(tour)

    def save(self) -> None:
        unfinished = _key(self._passage.candidate) if self._passage else None
        state = {
            "best": [itinerary_to_dict(tour.itinerary) for tour in self.best],
            "tried": [key for key in self._tried if key != unfinished],
            "failures": self._failures,
            "count": self._count,
            "verified": self._verified,
        }
        self.context.save("finalists", state)
