"""What lies along the way: the asteroids that a tour could also pass."""

from dataclasses import dataclass, field, replace

from engine.context import Context, Job
from engine.errors import UserError
from engine.methods.method import Method
from engine.methods.nearby.rows import NearbySettings
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class FindNearby(Job):
    """Emits `NearbyList` as it grows. Its scenario must have fly-bys that need no rendezvous: see `of`."""

    itinerary: Itinerary
    settings: NearbySettings = field(default_factory=NearbySettings)

    @classmethod
    def of(cls, problem: Problem, itinerary: Itinerary, settings: NearbySettings) -> "FindNearby":
        """With such fly-bys allowed, if they were not."""
        if problem.events.flybys and itinerary.flybys:
            raise UserError(
                "this tour flies by asteroids that it has met, and no scenario has both those and other "
                "fly-bys (needs_rendezvous in [flyby]); take them out, or choose another tour"
            )
        if not problem.events.lone_flybys:
            problem = replace(problem, scenario=problem.scenario.with_lone_flybys())
        return cls(problem, itinerary, settings)

    def run(self, context: Context) -> None:
        from engine.methods.nearby.work import find_nearby

        find_nearby(context, self.itinerary, self.settings.count)


METHOD = Method("nearby", "Along the way", (FindNearby,))
