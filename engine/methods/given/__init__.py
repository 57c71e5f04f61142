"""An itinerary or a trajectory that the user gives: fly it, or judge it."""

from dataclasses import dataclass

from engine.context import Context, Job
from engine.methods.method import Method
from engine.problem.itinerary import Itinerary
from engine.problem.planets import KEPLER_PLANETS
from engine.problem.problem import Picks, Problem
from engine.problem.scenario import KEPLER
from engine.problem.tour import Trajectory


@dataclass(frozen=True, eq=False)
class Optimise(Job):
    """Fly an itinerary from its dates, for least "time" or most "mass". Emits `TourFound`, the best last.

    Where its events have been flown before, `trajectory` is a start too, and the result is never worse.
    """

    itinerary: Itinerary
    objective: str = "time"
    method: str = "optimise"
    trajectory: Trajectory | None = None

    def run(self, context: Context) -> None:
        from engine.methods.given.work import optimise

        optimise(context, self.itinerary, self.objective, self.method, self.trajectory)


@dataclass(frozen=True, eq=False)
class Carry(Optimise):
    """The same, for one from another sky. If it cannot be flown, its asteroids are searched."""

    @classmethod
    def of(cls, problem: Problem, itinerary: Itinerary, sky: str | None = None) -> "Carry":
        """To that sky; by default, to the one that the problem does not have."""
        scenario, sky = problem.scenario, sky or problem.scenario.other_sky
        if sky == KEPLER:  # of the planets that it lacks, only one that the tour passes is an error
            kept = (each for each in problem.assists.planets if each in (*KEPLER_PLANETS, *itinerary.planets))
            scenario = scenario.with_planets(map(problem.catalogue.name, kept))
        scenario = scenario.under(sky)
        among = Problem(scenario, problem.catalogue, Picks(allowed=frozenset(itinerary.asteroids)))
        return cls(among, itinerary, problem.scoring.objective)

    def run(self, context: Context) -> None:
        from engine.methods.given.carry import carry

        carry(context, self.itinerary, self.objective, self.method)


@dataclass(frozen=True, eq=False)
class Verify(Job):
    """Judge a trajectory. Emits one `TourFound` that carries the verdict, valid or not."""

    trajectory: Trajectory
    method: str = "file"

    def run(self, context: Context) -> None:
        from engine.methods.given.tasks import judged

        context.found(context.call(judged, self.trajectory, self.method))


METHOD = Method("optimise", "A given itinerary", (Optimise, Carry, Verify), found_by="A given itinerary")
