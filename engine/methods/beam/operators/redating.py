"""With very few targets: minimum-propellant re-optimisation of routes that would beat the best score.

The beam of long legs weighs each leg's time against its mass as it goes. Where the propellant is only just
enough, the dates must be shared out over the whole route, and its fly-bys be kept in mind from the start.
"""

from itertools import chain

from engine.context import Context
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import LegSequence, dated
from engine.estimate.model import Model, model_of
from engine.methods.beam.merit import Candidate
from engine.methods.beam.search.chains import next_bodies
from engine.problem.itinerary import Event, Itinerary
from engine.problem.problem import Problem

_LEGS, _NEIGHBOURS = 3, 2  # that are dated again, and tried after each branch; more of each take longer
_BREADTH = Breadth(128, 5)


def _sequence(model: Model, branch: Itinerary, bodies: tuple[int, ...], fixed: int) -> LegSequence:
    """The branch and then `bodies`, with every fly-by in the part that is dated again."""
    rules, order = model.problem.events, (*branch.visited, *bodies)
    kept = max(fixed, len(order) - _LEGS)
    steps = rules.visit_to(order[kept - 1])[1:] if kept else ()
    for body in order[kept:]:
        steps += rules.by_way_of(branch.planets_before(body)) + rules.visit_to(body)
    head = branch.up_to_visit(kept) if kept else None
    return LegSequence(head, steps + rules.way_home, "mass", model.problem.limits.most_days)


def _undated(problem: Problem, sequence: LegSequence) -> Itinerary:
    head = sequence.head.events if sequence.head else (problem.launch.event(0.0),)
    return Itinerary((*head, *(Event(kind, body, head[-1].mjd) for kind, body in sequence.steps)))


def _ways(problem: Problem, sequence: LegSequence, salt: int) -> list[Candidate]:
    """A worker's task."""
    ways = dated(model_of(problem), [sequence], _BREADTH._replace(salt=salt))[0]
    return [Candidate(way, problem.score(way), 0.0) for way in ways[:1] if way.final_mass_kg]


def redated(
    context: Context, branches: list[Itinerary], fixed: int, to_beat: float, count: int, salt: int
) -> list[Candidate]:
    """`count` routes of each of the two scores next above `to_beat`. The first `fixed` visits stay."""
    problem, model = context.problem, model_of(context.problem)
    tiers: dict[float, dict[object, LegSequence]] = {}
    for branch in branches:
        for bodies in [(), *((body,) for body in next_bodies(model, branch, _NEIGHBOURS))]:
            route = _undated(
                problem, sequence := _sequence(model, branch, bodies, min(fixed, len(branch.visited)))
            )
            if sequence.steps and problem.picks.required.issubset(route.visited):
                tiers.setdefault(problem.score(route), {}).setdefault(route.route, sequence)
    scores = sorted(score for score in tiers if score > to_beat)[:2]
    tasks = [(sequence, salt) for score in scores for sequence in list(tiers[score].values())[:count]]
    return list(chain.from_iterable(context.map(_ways, tasks)))
