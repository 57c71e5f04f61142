"""Back to low thrust: Izzo et al. (2014), §6. Candidates go through the stages side by side."""

from collections.abc import Generator
from concurrent.futures import Future
from typing import Any

from engine.context import Context, Notice
from engine.errors import UserError
from engine.methods.flying import fly, rough_optimum
from engine.methods.paper.low_thrust.messages import Stage, StageResult
from engine.methods.paper.low_thrust.settings import LowThrustSettings
from engine.methods.paper.starts import warn_of_picks
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour

_ATTEMPTS = 2  # of the whole-tour optimiser, each with other fly-by directions
_ROUGH_SHARE = 0.98  # of the least final mass: the rough pass is a little pessimistic


def _mass_shortfall(problem: Problem, itinerary: Itinerary) -> str:
    """Most chemical tours that fail do so on mass, which a rough pass shows in a tenth of the time."""
    optimum = rough_optimum(problem, itinerary)
    least_kg = problem.limits.least_kg
    if optimum.open_phase is not None or optimum.final_mass_kg > _ROUGH_SHARE * least_kg:
        return ""
    return f"With every date free it ends at about {optimum.final_mass_kg:.0f} kg, below {least_kg:g} kg."


def _leg_at_fault(tour: Tour) -> int:
    phase = tour.verdict.violations[0].phase if tour.verdict else tour.open_phase
    return phase and tour.itinerary.leg_of(phase)


class Passage:
    """One candidate on its way through the stages. `task` is what it waits for; None when it is through."""

    def __init__(
        self,
        context: Context,
        number: int,
        candidate: Itinerary,
        settings: LowThrustSettings,
        seed: int,
        method: str,
    ) -> None:
        self.context, self.number, self.candidate = context, number, candidate
        self.tour: Tour | None = None  # the verified result, if there is one
        self.note, self.failed_leg = "", 0  # of the last failure
        self.screened_out = False
        self._steps = self._stages(settings, seed, method)
        self.task: Future[Any] | None = next(self._steps)

    def advance(self) -> None:
        """Go on as far as is possible without waiting."""
        while self.task and self.task.done():
            try:
                self.task = self._steps.send(self.task.result())
            except StopIteration:
                self.task = None

    def _report(self, stage: Stage, flown: Itinerary | None, leg: int = 0, note: str = "") -> None:
        if note:
            self.note, self.failed_leg = note, leg
        self.context.emit(StageResult(self.number, self.candidate, stage, flown, not note, leg, note))

    def _stages(
        self, settings: LowThrustSettings, seed: int, method: str
    ) -> Generator[Future[Any], Any, None]:
        submit, itinerary = self.context.submit, self.candidate
        if settings.screen:
            from engine.methods.paper.low_thrust.legs import join_legs, screen_legs  # loads pykep

            screened = yield submit(screen_legs, itinerary, settings, seed)
            self._report(Stage.SCREEN, screened.itinerary, screened.failed_leg, screened.note)
            self.screened_out = bool(screened.failed_leg)
            if not screened.flights:
                return
            itinerary = screened.itinerary
            if settings.joined_legs > 1:
                joined = yield submit(join_legs, screened, settings, seed)
                itinerary = itinerary if joined.failed_leg else joined.itinerary
                self._report(Stage.JOIN, itinerary, joined.failed_leg, joined.note)
        if note := (yield submit(_mass_shortfall, itinerary)):
            self._report(Stage.WHOLE, None, note=note)
            return
        for attempt in range(_ATTEMPTS):
            tour = yield submit(fly, itinerary, settings.objective, method, attempt)
            if tour.state is not State.ESTIMATED:
                break
        if tour.state is State.ESTIMATED:
            self._report(
                Stage.WHOLE, None, _leg_at_fault(tour), tour.note or "The optimiser did not converge."
            )
            return
        self._report(Stage.WHOLE, tour.itinerary)
        if tour.state is State.VERIFIED:
            self._report(Stage.PRECISE, tour.itinerary)
            self.tour = tour
        else:
            self._report(Stage.PRECISE, None, _leg_at_fault(tour), tour.note or "The verifier refused it.")


def back_to_low_thrust(
    context: Context, candidates: tuple[Itinerary, ...], settings: LowThrustSettings, seed: int
) -> None:
    if not candidates:
        raise UserError("there are no candidates; run a search or open an itinerary first")
    for number, candidate in enumerate(candidates, 1):
        context.problem.check(candidate)
        warn_of_picks(context, f"Candidate {number}", candidate.visited)
    finished: list[int] = context.load("stages") or []
    waiting = [each for each in enumerate(candidates, 1) if each[0] not in finished]
    under_way: list[Passage] = []
    while waiting or under_way:
        context.progress(
            f"Back to low thrust: {len(finished)} of {len(candidates)} done", len(finished) / len(candidates)
        )
        while waiting and len(under_way) < context.workers.count:
            under_way.append(Passage(context, *waiting.pop(0), settings, seed, "low-thrust"))
        context.wait([passage.task for passage in under_way if passage.task])
        for passage in list(under_way):
            passage.advance()
            if passage.task is None:
                under_way.remove(passage)
                finished = [*finished, passage.number]
                context.save("stages", finished)
                if passage.tour:
                    context.found(passage.tour)
                else:
                    context.emit(
                        Notice(f"Candidate {passage.number} was not flown. {passage.note}", warning=True)
                    )
