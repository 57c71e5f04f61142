"""Monotonic basin hopping on pygmo, over a Sims-Flanagan problem (Izzo et al. 2014, §2; Yam et al. 2011)."""

from typing import Any

import numpy as np
import pygmo
from numpy.random import Generator

from engine.optimise.sims_flanagan.settings import HoppingSettings
from engine.optimise.sims_flanagan.transcription import Controls, ImpulsePath, SimsFlanagan

TOLERANCE = 1e-5  # on scaled mismatches: a few thousand km on the longest legs
# Tuned on GTOC5's first legs. More of each closes more legs, and takes longer on those that cannot close.
_MOST_EVALUATIONS = 150
_MOST_ROUNDS = 5
_HOPELESS = 0.05  # a scaled mismatch that is left after two rounds


def _local_solver(name: str) -> object:
    if name == "ipopt":
        solver = pygmo.ipopt()
        solver.set_numeric_options({"tol": 1e-4, "constr_viol_tol": TOLERANCE / 10})
        solver.set_integer_options({"max_iter": _MOST_EVALUATIONS, "print_level": 0})
        solver.set_string_option("sb", "yes")  # no banner
        return solver
    solver = pygmo.nlopt("slsqp")
    solver.maxeval, solver.xtol_rel, solver.ftol_abs = _MOST_EVALUATIONS, 0, 1e-5
    return solver


class _Descent:
    """A pygmo algorithm: the local solver, run again with the coasts re-aimed for as long as that gains."""

    def __init__(self, solver: str) -> None:
        self.solver = solver

    def evolve(self, population: Any) -> Any:
        local, problem = pygmo.algorithm(_local_solver(self.solver)), population.problem
        legs, x, before = problem.extract(SimsFlanagan), population.get_x()[0], None
        for _ in range(_MOST_ROUNDS):
            trial = pygmo.population(problem, seed=0)
            trial.push_back(x)
            trial = local.evolve(trial)
            fitness = trial.champion_f
            if pygmo.compare_fc(fitness, population.get_f()[0], legs.get_nec(), problem.c_tol):
                population.set_xf(0, trial.champion_x, fitness)
            if before is not None and before[0] - fitness[0] < 1e-3 and problem.feasibility_f(before):
                break
            if before is not None and np.abs(fitness[1 : 1 + legs.get_nec()]).max() > _HOPELESS:
                break
            x, before = legs.reaimed(trial.champion_x), fitness
        return population


def hop(
    legs: SimsFlanagan, settings: HoppingSettings, random: Generator, controls: Controls | None = None
) -> ImpulsePath | None:
    """The best flight found from `controls`, or from the problem's own guess; None if none closes."""
    problem = pygmo.problem(legs)
    problem.c_tol = TOLERANCE
    population = pygmo.population(problem, seed=0)
    population.push_back(legs.encode(controls or legs.guess(random)))
    local = pygmo.algorithm(_Descent(settings.solver))
    population = local.evolve(population)
    if settings.hops:
        steps = legs.hop_sizes(settings.hop_size / 100)
        hopping = pygmo.mbh(local, stop=settings.hops, perturb=steps, seed=int(random.integers(2**32)))
        population = pygmo.algorithm(hopping).evolve(population)
    return legs.decode(population.champion_x) if problem.feasibility_f(population.champion_f) else None
