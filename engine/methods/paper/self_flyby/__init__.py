"""§3, Eq. (2) and Figures 1 and 2: leaving an asteroid to fly by it."""

from dataclasses import dataclass, field

from engine.context import Context, Job
from engine.methods.method import Method
from engine.methods.paper.scope import require_papers_model, require_pykep
from engine.methods.paper.self_flyby.settings import SelfFlybySettings


@dataclass(frozen=True, eq=False)
class StudySelfFlybys(Job):
    """Find the least-time self-fly-by (§3) of each of `bodies`; None stands for Figure 2's random sample.

    Emits one `SelfFlyby` for each asteroid.
    """

    bodies: tuple[int, ...] | None = None
    settings: SelfFlybySettings = field(default_factory=SelfFlybySettings)
    seed: int = 0

    def run(self, context: Context) -> None:
        require_pykep("the study of self-fly-bys")
        from engine.methods.paper.self_flyby.work import study_self_flybys

        require_papers_model(self.problem, "the study of self-fly-bys")
        study_self_flybys(context, self.bodies, self.settings, self.seed)


METHOD = Method("self-flyby", "Self-fly-by (§3)", (StudySelfFlybys,))
