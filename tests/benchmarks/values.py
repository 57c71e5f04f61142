"""Searches in which a column gives the targets' values, with and without the beam's pull towards good ones.

python -m tests.benchmarks.values
"""

from dataclasses import replace
from unittest import mock

import numpy as np

import engine
from engine.methods.beam.search import randomisation
from engine.methods.beam.settings import BeamSettings
from engine.methods.registry import Solve
from tests.methods.runs import changed, run


def valued(name, days, seed):
    """Log-normal values, which owe nothing to the orbits."""
    problem = changed(engine.load_problem(name), mission={"duration_days": days})
    values = np.random.default_rng(seed).lognormal(0, 0.7, len(problem.catalogue))
    return engine.Problem(
        problem.scenario.valuing("worth"), replace(problem.catalogue, properties={"worth": values})
    )


def best_score(problem, seed):
    return max(
        tour.score for tour in run(Solve(problem, BeamSettings(first_width=60, passes=1), 10, seed)).verified
    )


def main():
    for name, days in (("gtoc5", 2500), ("smallsat", 2500)):
        for seed in (11, 12, 13):
            pulled = best_score(problem := valued(name, days, seed), seed)
            with mock.patch.object(randomisation, "_VALUE", (0.0, 0.0)):
                print(
                    f"{name}, seed {seed}: J = {pulled:.2f}; with no pull, {best_score(problem, seed):.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
