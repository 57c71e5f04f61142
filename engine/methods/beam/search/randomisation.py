"""How a run's passes rank their nodes, and how that is randomised so that each finds other tours."""

from dataclasses import replace

import numpy as np

from engine.estimate.model import Model
from engine.methods.beam.search.branching import Steering
from engine.methods.beam.search.bridges import far_required
from engine.methods.beam.search.chains import REQUIRED_VISITS
from engine.methods.beam.search.passes import Pass
from engine.problem.schedule import nominal_schedule

# Tuned on narrow passes in GTOC5's launch seasons. Within these ranges, no value does clearly best.
_AIM, _MASS_WEIGHT, _RELAXATION = (0.95, 1.0), (0.75, 1.45), (1.05, 1.18)  # factors
_NOISE, _OWING_TWO = (0.0, 0.04), (0.03, 0.2)  # shares of a visit, and of the beam
_VALUE = (0.1, 1.0)  # of a good target, in visits
_COARSE_DATES = 14  # in a leg, among many targets: more routes gain more there than finer dates
# Nodes of a route there. Few leave room for more routes, but may lack the date that a later leg needs. Which
# gains more depends on the mission, so a share of the passes has more.
_ROUTE_NODES, _MORE_NODES, _MORE_SHARE = 2, 8, 0.35


def randomised_pass(
    model: Model, aim: float, width: int, random: np.random.Generator | None, more_dates: bool = True
) -> Pass:
    """With no launches or starts yet. Without `random`, it is not randomised."""
    problem = model.problem
    nominal = nominal_schedule(problem.scenario, aim * (random.uniform(*_AIM) if random else 1.0))
    visit_days = 1.5 * problem.limits.most_days / nominal.visits
    worth = {body: factor - 1 for body, factor in problem.scoring.bonuses.items()}
    worth.update(dict.fromkeys(problem.picks.required, REQUIRED_VISITS))
    targets = {model.target(body): visits for body, visits in worth.items()}
    penalties = tuple((t, -visits * visit_days) for t, visits in targets.items() if t is not None)
    value_days = 0.0
    if problem.scoring.values is not None:
        value_days = visit_days * (random.uniform(*_VALUE) if random else _VALUE[1] / 2)
    spec = Pass(nominal, width, steering=Steering(penalties, value_days, pulls=far_required(model)))
    if many := len(model.ids) > problem.scales.few_targets:
        spec = replace(spec, dates=_COARSE_DATES, route_nodes=_ROUTE_NODES + width // 1000)
    if random is None:
        return spec
    noise_days, seed = visit_days * random.uniform(*_NOISE), int(random.integers(2**31))
    owing = random.uniform(*_OWING_TWO)
    if many and random.random() < _MORE_SHARE and more_dates:
        spec = replace(spec, route_nodes=_MORE_NODES + width // 1000)
    return replace(
        spec,
        steering=replace(spec.steering, noise_days=noise_days, seed=seed),
        mass_weight=spec.mass_weight * random.uniform(*_MASS_WEIGHT),
        relaxation=random.uniform(*_RELAXATION),
        shift=random.random(),
        owed_shares=(0.65 - owing, 0.35, owing),
    )
