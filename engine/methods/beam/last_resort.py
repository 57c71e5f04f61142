"""A search's last try, on the easiest tours that its picks allow, and what it says when that fails too."""

from dataclasses import replace

from engine.context import Context
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import LegSequence, dated, merit, sequence_to
from engine.estimate.model import Model, model_of
from engine.estimate.screen import orbit_distances
from engine.methods.beam.search.chains import next_bodies
from engine.methods.beam.settings import NAME
from engine.methods.comparison import is_better
from engine.methods.flying import fly
from engine.methods.obstacles import in_the_way
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from engine.problem.problem import Problem
from engine.problem.tour import Tour

_BREADTH, _BODIES, _FLOWN, _NAMED = Breadth(160, 6), 12, 3, 3
_NEAR = 2.0  # times the longest flight: of a miss that takes longer, the thrust that it lacks says more
_RELAXATIONS = (1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0)  # of the thrust


def easiest_routes(model: Model, start: Itinerary | None) -> list[LegSequence]:
    """Rendezvous only: with a first asteroid, then with the required ones, the nearest orbit next."""
    if start:
        return [_through_required(model, start, [])]
    firsts = next_bodies(model, None, 0 if model.problem.picks.required else _BODIES)
    return [_through_required(model, None, [first]) for first in firsts]


def _through_required(model: Model, head: Itinerary | None, bodies: list[int]) -> LegSequence:
    met = [*(head.visited if head else ()), *bodies]
    while left := sorted(model.problem.picks.required.difference(met)):
        here = model.orbit(met[-1])
        met.append(min(left, key=lambda body: orbit_distances(here, model.orbit(body)[None])[0]))
        bodies.append(met[-1])
    sequence = sequence_to(model, met[-1], "mass")
    return replace(
        sequence, head=head, steps=(*((Kind.RENDEZVOUS, body) for body in bodies), *sequence.steps[1:])
    )


def _bodies(sequence: LegSequence) -> list[int]:
    return [body for kind, body in sequence.steps if kind.stays]


def _nearest_ways(problem: Problem, start: Itinerary | None, relaxation: float) -> list[Itinerary]:
    """A worker's task. The nearest come first."""
    model = model_of(problem)
    ways = [
        way
        for ways in dated(model, easiest_routes(model, start)[:_BODIES], _BREADTH, relaxation)
        for way in ways[:2]
    ]
    return sorted(ways, key=lambda way: merit(model, way, "mass"), reverse=True)


def nearest_miss(context: Context, start: Itinerary | None) -> Tour | None:
    """It may be verified after all."""
    ways, best = context.call(_nearest_ways, start, 1.0), None
    for tour in context.map(fly, [(way, "mass", NAME) for way in ways[:_FLOWN]]):
        best = tour if best is None or is_better(context.problem, tour, best, "mass") else best
    return best


def _easiest_flown(problem: Problem, start: Itinerary | None) -> Tour | None:
    """A worker's task."""
    return nearest_miss(Context(problem), start)


def why_none(context: Context, start: Itinerary | None, miss: Tour | None) -> str:
    """What was tried, what came nearest, and what is in the way. It proves nothing, and does not claim to."""
    sentences = [_nearest_text(context, start, miss), in_the_way(context, _easiest_flown, start)]
    if planets := [context.problem.bodies.phrase(body) for body in context.problem.assists.planets]:
        sentences.append(
            f"That is with no assist; no tour by way of {' or '.join(planets)} was found either."
        )
    return " ".join(filter(None, sentences))


def _nearest_text(context: Context, start: Itinerary | None, miss: Tour | None) -> str:
    problem, model = context.problem, model_of(context.problem)
    label, picks, days = problem.catalogue.label, problem.picks, problem.limits.most_days
    goal = f" that meets {', '.join(map(label, sorted(picks.required)))}" if picks.required else ""
    origin = "from the given start" if start else "over the whole launch window"
    text = f"no tour was found{goal}, {origin} and with flights of up to {days:.0f} d."
    if miss and not miss.open_phase and miss.itinerary.flight_days < _NEAR * days:
        return (
            f"{text} The easiest route goes to {', '.join(map(label, miss.itinerary.visited))}. {miss.note}"
        )
    for relaxation in _RELAXATIONS:
        if (ways := context.call(_nearest_ways, start, relaxation)) and ways[0].final_mass_kg:
            light = "".join(
                f", and then {x}" for x in problem.limits_of(ways[0]).faults(ways[0], "{:.0f}", 1e-9)
            )
            names = ", ".join(map(label, ways[0].visited))
            need = f"needs about {relaxation:g} times the thrust{light}"
            return f"{text} By the estimate the nearest miss, to {names}, {need}."
    ends = list(
        dict.fromkeys(body for sequence in easiest_routes(model, start) for body in _bodies(sequence))
    )
    names = ", ".join(map(label, ends[:_NAMED])) + (" and others" if len(ends) > _NAMED else "")
    return (
        f"{text} The estimate found no way{f' to {names}' * bool(names)} with {_RELAXATIONS[-1]:g} times the "
        "thrust either; allow more time."
    )
