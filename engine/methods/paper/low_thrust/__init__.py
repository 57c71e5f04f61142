"""§6 and Table 2: from a chemical tour back to low thrust."""

from dataclasses import dataclass, field, replace

from engine.context import Context, Job
from engine.methods.method import Method
from engine.methods.paper.low_thrust.settings import LowThrustSettings
from engine.methods.paper.scope import can_screen, require_papers_model, warn_of_objective
from engine.problem.itinerary import Itinerary


@dataclass(frozen=True, eq=False)
class BackToLowThrust(Job):
    """Take itineraries through the stages of §6. Emits `StageResult`s, and `TourFound` for each survivor."""

    candidates: tuple[Itinerary, ...]
    settings: LowThrustSettings = field(default_factory=LowThrustSettings)
    seed: int = 0

    def run(self, context: Context) -> None:
        from engine.methods.paper.low_thrust.work import back_to_low_thrust

        require_papers_model(self.problem, "the way back to low thrust")
        warn_of_objective(context, self.settings.objective)
        settings = replace(self.settings, screen=self.settings.screen and can_screen(context))
        back_to_low_thrust(context, self.candidates, settings, self.seed)


METHOD = Method("low-thrust", "Back to low thrust (§6)", (BackToLowThrust,))
