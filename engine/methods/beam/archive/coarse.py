"""Coarse optimisation of an estimated tour, which says how much mass it really has to spare."""

from dataclasses import dataclass, replace

from engine.methods.beam.merit import Candidate, margin_kg
from engine.methods.flying import rough_optimum
from engine.optimise.convex import whole_tour
from engine.optimise.convex.plan import remeshed
from engine.optimise.convex.whole_tour import optimise_plan, optimise_within_mass
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

# Measured on GTOC5: more spends longer on tours that stay too light.
# The most that a finer mesh adds, as a share of the final mass: to the first, second and third mesh.
_FIRST_GAIN, _SECOND_GAIN, _THIRD_GAIN = 0.05, 0.01, 0.003
_SEGMENTS = 20  # a phase


@dataclass(frozen=True, eq=False)
class CoarseTour(Candidate):
    """Optimised for most mass on a coarse mesh."""

    finest: Itinerary | None  # the same on a finer mesh, for the objective, if the mass may be enough


def coarse_tour(
    problem: Problem, itinerary: Itinerary, kg_per_day: float, hopeless_kg: float, hopeful: bool
) -> CoarseTour | None:
    """A worker's task. None if it cannot be flown. Little is spent on margins below `hopeless_kg`."""
    hopeless_kg -= _FIRST_GAIN * problem.limits_of(itinerary).least_kg
    optimum = rough_optimum(problem, itinerary, hopeless_kg)
    if optimum.open_phase is None and optimum.spare_kg > hopeless_kg:
        optimum = optimise_plan(remeshed(optimum.plan, _SEGMENTS, False), "mass", whole_tour.ROUGH)
    if optimum.open_phase is not None:
        return None
    # The optimiser spends mass on time where it can. If the tour is still late, what is left buys nothing.
    late = optimum.flight_days > problem.limits.most_days * (1 + _THIRD_GAIN)
    limits = optimum.plan.own_limits
    useful_kg = min(optimum.final_mass_kg, limits.least_kg) if late else optimum.final_mass_kg
    margin = float(margin_kg(limits, useful_kg, optimum.flight_days, kg_per_day / 2))
    finest = None
    if hopeful and min(optimum.spare_kg, margin) > -limits.least_kg * _SECOND_GAIN:
        finer = replace(optimum, plan=remeshed(optimum.plan, 2 * _SEGMENTS, False))
        finer = optimise_within_mass(finer, problem.scoring.objective, whole_tour.BRISK)
        if finer.spare_kg > -limits.least_kg * _THIRD_GAIN:
            finest = finer.plan.itinerary
    return CoarseTour(optimum.plan.itinerary, problem.score(itinerary), margin, finest)
