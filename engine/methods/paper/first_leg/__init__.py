"""§2 and Table 1: the first leg, from the Earth to one asteroid."""

from dataclasses import dataclass, field

from engine.context import Context, Job
from engine.methods.method import Method
from engine.methods.paper.first_leg.settings import LaunchSettings
from engine.methods.paper.scope import require_papers_model, require_pykep, warn_of_objective


@dataclass(frozen=True, eq=False)
class SurveyLaunches(Job):
    """Optimise the first leg (§2) to each of `bodies`; None stands for all that a tour may start at.

    Emits one `LaunchWindows` for each asteroid, but for those that are `done` already.
    """

    bodies: tuple[int, ...] | None = None
    settings: LaunchSettings = field(default_factory=LaunchSettings)
    seed: int = 0
    done: tuple[int, ...] = ()

    def run(self, context: Context) -> None:
        require_pykep("the survey of first legs")
        from engine.methods.paper.first_leg.work import survey_launches

        require_papers_model(self.problem, "the survey of first legs")
        warn_of_objective(context, self.settings.objective)
        survey_launches(context, self.bodies, self.settings, self.seed, frozenset(self.done))


METHOD = Method("launch", "First leg (§2)", (SurveyLaunches,))
