"""Long legs from the nodes of a pass to the required asteroids that its own legs did not reach."""

from itertools import chain

import numpy as np

from engine.context import Context
from engine.estimate.long_legs.search import Breadth
from engine.estimate.model import Model
from engine.estimate.screen import orbit_distances
from engine.methods.beam.merit import Candidate
from engine.methods.beam.search import chains
from engine.methods.beam.search.finalists import Lineage
from engine.problem.itinerary import Itinerary

_BREADTH = Breadth(16, 2)
_SURE_SHARE = 0.85  # of the distance to an orbit: a node that lacks the mass or time for it is not tried
_DEEPEST = 3  # levels that get a full count of bridges; the rest get a quarter


def far_required(model: Model) -> tuple[int, ...]:
    """The required targets whose orbits are further from the start's than a launch and a dear leg."""
    problem = model.problem
    targets = np.flatnonzero(np.isin(model.ids, list(problem.picks.required)))
    distances = orbit_distances(model.home, model.orbits[targets])
    return tuple(targets[distances > problem.scales.dear_km_s * model.km_s + model.launch_speed / 2].tolist())


def _stems(lineage: Lineage, depth: int, count: int) -> list[Itinerary]:
    """The level's best branches that lack a required asteroid, and may have the mass and time for it."""
    model, nodes = lineage.model, lineage.levels[depth]
    problem = model.problem
    if not len(nodes) or not (unmet := chains.unmet(problem, lineage.itinerary(depth, nodes[0]))):
        return []
    distances = [orbit_distances(model.orbit(body), model.orbits[nodes["target"]]) for body in unmet]
    left_kg = nodes["mass_kg"] * model.drive.left(_SURE_SHARE * np.max(distances, axis=0))
    days = nodes["mjd"] - nodes["launch_mjd"] + problem.propulsion.burn_days(nodes["mass_kg"] - left_kg)
    limits = problem.scales.limits_after(depth + 1)
    able = (left_kg > limits.least_kg) & (days < limits.most_days)
    rows = np.flatnonzero(able & (nodes["owed"] == nodes["owed"][able].min(initial=99)))
    rows = rows[
        np.sort(np.unique(nodes["target"][rows] + 1j * (nodes["mjd"][rows] // 90), return_index=True)[1])
    ]
    stems = (lineage.itinerary(depth, nodes[row]) for row in rows[:count])
    return [stem for stem in stems if chains.unmet(problem, stem)]


def bridged(
    context: Context, lineage: Lineage, count: int, kg_per_day: float, depths: int = 1000
) -> tuple[list[Candidate], list[Itinerary]]:
    """Tours that end with the missing asteroids; and for each of `depths` levels a branch that
    has them all.
    """
    problem, scope = context.problem, chains.Scope(count, 0, _BREADTH)
    if not problem.picks.required:
        return [], []
    found: list[Candidate] = []
    branches: list[Itinerary] = []
    for depth in sorted(lineage.levels, reverse=True):
        stems = _stems(lineage, depth, count if len(branches) < _DEEPEST else 1 + count // 4)
        grown = chain.from_iterable(kept for kept, _ in chains.levels(context, stems, scope))
        if whole := [branch for branch in grown if not chains.unmet(problem, branch)]:
            if len(branches) < _DEEPEST or not found:
                found += chains.finished(context, whole, _BREADTH, kg_per_day, count)
            branches.append(whole[0])
        if len(branches) >= depths:
            break
    return found, branches
