"""The kernels of the fly-by search. They are compiled apart, so that no other job waits for them."""

import numpy as np

from engine.context import Context
from engine.kernels import store
from engine.methods.flybys.branching import Brancher
from engine.methods.flybys.filter.approaches import APPROACH
from engine.methods.flybys.goals import Goals
from engine.methods.flybys.nodes import NO_NODES, Trail
from engine.methods.flybys.passes import Scan
from engine.methods.flybys.rules import FlybyPass, PassRules
from engine.problem.problem import Problem


def _update(problem: Problem) -> None:
    rules = PassRules(problem, FlybyPass(1))
    Brancher(rules, Trail(rules.index, None)).outcomes(NO_NODES, np.zeros(0, APPROACH), NO_NODES.rows)


def _approaches(problem: Problem) -> None:
    sweep = Scan(problem, FlybyPass(1, launch_mjd=(problem.launch.window_mjd[0],) * 2))
    if len(sweep.roots):
        sweep.brancher.approaches(sweep.roots, sweep.brancher.prices(sweep.roots), sweep.rules.rewards)


def _goals(problem: Problem) -> None:
    rules = PassRules(problem, FlybyPass(1))
    Goals(rules, Trail(rules.index, None)).reach(NO_NODES, np.zeros(0, int), np.zeros(0), np.zeros((0, 6)))


PARTS = _update, _approaches, _goals


def compile_flybys(context: Context) -> None:
    """Off the clock, and side by side. Where they are in the cache, this only loads them."""
    if context.workers.are_local and store.keeps_kernels():
        with context.off_the_clock():
            context.progress("Preparing the kernels of the fly-by search")
            for task in [context.submit(part) for part in PARTS]:
                context.wait([task]).result()
