"""Where a known tour keeps within every limit, the search finds one that does too, and is no worse.

`python -m tests.missions.test_any_limits 40` tries more seeds.
"""

import sys

import numpy as np
import pytest

import engine
from engine.formats.legs import legs
from engine.methods.beam.settings import BeamSettings
from engine.methods.registry import Solve
from engine.problem.hardware import Launcher
from engine.problem.kinds import Site
from tests.methods.runs import changed, run
from tests.missions.cases import with_parts
from tests.missions.random_missions import best_rank, random_mission


def closely_limited(problem, tour):
    """Each limit is just beyond where the tour goes."""
    sun_au, totals = engine.tour_geometry(problem, tour).sun_au, engine.tour_totals(problem, tour)
    visits = [leg.arrival.elongation_deg for leg in legs(problem, tour) if leg.end.kind.site is Site.ASTEROID]
    mission = {
        "least_sun_au": sun_au.min() - 0.01,
        "most_sun_au": sun_au.max() + 0.01,
        "least_elongation_deg": max(min(visits) - 3, 0),
        "most_declination_deg": min(abs(totals.declination_deg or 0) + 3, 90),
    }
    least_kg = min(problem.limits.least_kg, 0.99 * tour.itinerary.final_mass_kg - 0.1 * totals.propellant_kg)
    craft = {
        "propellant_margin": 0.1,
        "tank_kg": 1.15 * totals.propellant_kg,
        "final_mass_kg": max(least_kg, 1),
    }
    return changed(problem, mission=mission, spacecraft=craft)


def ranks(seed):
    """Of the known tour, which is the best for the other objective; and of the search."""
    problem = random_mission(seed)
    if seed % 2:
        mass_kg = problem.launch.mass_kg
        problem = with_parts(problem, launcher=Launcher((1.2 * mass_kg, -0.02 * mass_kg), margin=0.1))
    other = problem.seeking("time" if problem.scoring.objective == "mass" else "mass")
    if not (tours := run(Solve(other, BeamSettings(passes=1))).verified):
        return None
    known = max(tours, key=other.rank)
    limited = closely_limited(problem, known)
    from engine.verify import verified_tour

    if not verified_tour(limited, known.trajectory, "known").verdict.valid:
        return None
    return problem.rank(known), best_rank(limited, 2)


@pytest.mark.parametrize("seed", [1, 4])
@pytest.mark.long
def test_the_search_does_as_well_as_a_tour_that_just_keeps_the_limits(in_child, seed):
    known, found = in_child(ranks, seed)
    assert found >= known


if __name__ == "__main__":
    for each in range(*map(int, sys.argv[1:])):
        print(each, np.round(ranks(each) or 0, 2).tolist(), flush=True)
