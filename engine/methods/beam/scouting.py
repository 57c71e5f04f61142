"""Finding the families that are worth trials. A pass over the whole window soon drops all but a few."""

from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.estimate.model import model_of
from engine.methods.beam.families import belong
from engine.methods.beam.finalists import Lineage
from engine.methods.beam.passes import Pass, search
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem

# Tuned on GTOC5. A deeper census ranks more truly, and costs more.
_CENSUS_DEPTH, _CENSUS_SHARE = 0.3, 0.01  # of the aim; and of the beam, for one pair of first asteroids
_MOST_SEASONS = 24


def census(context: Context, spec: Pass, count: int) -> list[Itinerary]:
    """The starts of the `count` families that lead a short pass in which none may crowd out the others."""
    deepest = max(2, round(_CENSUS_DEPTH * spec.nominal.visits))
    lineage, depth = Lineage(model_of(context.problem), ()), 0
    for grown in search(context, replace(spec, family_share=_CENSUS_SHARE, deepest=deepest)):
        if len(grown.level):
            lineage.levels[depth := grown.depth] = grown.level.nodes
    leaders: list[Itinerary] = []
    for node in lineage.levels[depth] if depth else ():
        start = lineage.itinerary(depth, node)
        launch = np.array([(start.visited[0], start.launch_mjd)], [("body", "i8"), ("launch_mjd", "f8")])
        if len(leaders) < count and not belong(launch, leaders).any():
            leaders.append(start)
    return leaders


def seasons_mjd(problem: Problem) -> list[float]:
    """The middles of launch seasons that cover the window."""
    (opens, closes), days = problem.launch.window_mjd, problem.scales.longest_season_days
    count = min(_MOST_SEASONS, max(1, round((closes - opens) / (2 * days))))
    return [opens + (place + 0.5) * (closes - opens) / count for place in range(count)]
