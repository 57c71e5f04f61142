"""In a scenario with a return, the beam keeps only nodes from which the Earth is still in reach."""

import numpy as np

from engine.arrays import Records
from engine.estimate.homeward import ways_home
from engine.estimate.model import Model, model_of
from engine.methods.beam.search.nodes import Level, Quotas, select
from engine.methods.tree import Fate
from engine.problem.problem import Problem

# Nodes share one estimate within these. Wider bands are quicker, and less exact for all but one node.
_MASS_BAND, _LAUNCH_BAND_DAYS = 0.02, 20.0
_BATCH = 500  # of estimates: more take more memory
_MOST_BATCHES = 12  # of launches, each as wide as the beam. More find ways home from poorer launches


def plan_ways_home(model: Model, nodes: Records) -> None:
    """Fill in each node's `home_days` and `home_kg`."""
    bands = np.log(nodes["mass_kg"]) // _MASS_BAND, nodes["launch_mjd"] // _LAUNCH_BAND_DAYS
    keys = np.column_stack([nodes["target"], nodes["mjd"], *bands])
    _, firsts, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    days, shares = np.zeros((2, len(firsts)))
    for at in range(0, len(firsts), _BATCH):
        heads, part = nodes[firsts[at : at + _BATCH]], slice(at, at + _BATCH)
        leaving, mass_kg = heads["mjd"] + model.problem.events.stay_days, heads["mass_kg"].astype(float)
        ways = ways_home(
            model, model.target_orbits(heads["target"], leaving), leaving, heads["launch_mjd"], mass_kg
        )
        days[part], shares[part] = ways.mjd - heads["mjd"], ways.mass_kg / mass_kg
    nodes["home_days"], nodes["home_kg"] = days[group], shares[group] * nodes["mass_kg"]


def homebound_starts(problem: Problem, level: Level, quotas: Quotas, least_kg: float) -> tuple[Level, int]:
    """The best of some ranked starts that have a way home, and how many were found to have none."""
    kept, stranded = level.take(np.zeros(0, int)), 0
    for _ in range(_MOST_BATCHES):
        chosen = select(level.nodes, quotas)[1] == Fate.KEPT
        batch, level = level.take(np.flatnonzero(chosen)), level.take(np.flatnonzero(~chosen))
        plan_ways_home(model_of(problem), batch.nodes)
        reach = batch.nodes["home_kg"] >= least_kg
        kept, stranded = kept.joined(batch.take(np.flatnonzero(reach))), stranded + int((~reach).sum())
        if len(kept) >= quotas.by_owed[0] or not len(level):
            break
    return kept, stranded
