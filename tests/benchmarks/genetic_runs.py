"""Single runs of the genetic algorithm with the paper's settings, against its mean best score of 12.7.

Run from the checkout: python -m tests.benchmarks.genetic_runs [SEEDS]

Each run has one core, and ends after 10 CPU minutes, or 100 generations without a fitter best. Scores are of
the chemical model, as the paper's are. The launches, to every asteroid, are estimated once for all runs.
"""

import sys
import time

import numpy as np

from engine.context import Context
from engine.formats.shipped import gtoc5_problem
from engine.methods.paper.genetic.population import Breeder, judging_of
from engine.methods.paper.genetic.settings import GeneticSettings
from engine.methods.paper.starts import find_starts

SECONDS, PATIENCE, STEP = 600, 100, 10


def best_score(problem, settings, rules, seed):
    started, generations, improved_at = time.process_time(), 0, 0
    population = Breeder(problem, settings, rules).populate((seed,))
    while generations - improved_at < PATIENCE and time.process_time() - started < SECONDS:
        best, generations = population.fitness[-1], generations + STEP
        population, _ = Breeder(problem, settings, rules).evolve(
            population, STEP * settings.population, (seed, generations)
        )
        improved_at = improved_at if population.fitness[-1] == best else generations
    score, seconds = population.scores[-1], time.process_time() - started
    print(f"Seed {seed}: {score:g} in {generations} generations, {seconds:.0f} CPU s", flush=True)
    return score


def main(seeds=3):
    problem, settings, started = gtoc5_problem(), GeneticSettings(), time.process_time()
    starts = find_starts(Context(problem), (), settings, windows=1)
    print(f"{len(starts)} first asteroids, {time.process_time() - started:.0f} CPU s", flush=True)
    rules = judging_of(problem, starts)
    scores = [best_score(problem, settings, rules, seed) for seed in range(int(seeds))]
    print(f"Mean {np.mean(scores):.2f}, standard deviation {np.std(scores):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
