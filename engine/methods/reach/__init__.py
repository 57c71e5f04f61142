"""What is in reach: the best launch to each asteroid, by the long legs' estimate."""

from dataclasses import dataclass

from engine.context import Context, Job
from engine.methods.method import Method


@dataclass(frozen=True, eq=False)
class FindReach(Job):
    """For most "mass" or least "time", to each asteroid that the picks allow, the nearest orbits first.

    Emits `Reached`. A resumed job first emits what it had.
    """

    objective: str = "mass"

    def run(self, context: Context) -> None:
        from engine.methods.reach.work import find_reach

        find_reach(context, self.objective)


METHOD = Method("reach", "What is in reach", (FindReach,))
