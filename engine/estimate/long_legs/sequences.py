"""The dates for a given order of visits, found leg by leg with no first guess."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from engine.estimate.long_legs.requests import TIME_WEIGHTS, LegRequest, Missed, distinct, solved_legs
from engine.estimate.long_legs.search import Breadth
from engine.estimate.model import Model
from engine.estimate.screen import orbit_distances
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind, Route

# A leg that others follow is tried with each of these: a time weight, and the most time against its fair
# share.
EARLIER_LEGS = ((10.0, math.inf), (0.5, math.inf), (0.05, 0.6), (0.02, 1.0), (0.02, 1.4))
_SHIFTS = (-0.2, -0.1, -0.04, 0.06, 0.15), (-0.05, -0.02, 0.025)
_LIGHTENINGS = 3  # times that the launch mass is fitted to the tank: each is a whole search
_ASSIST_DAYS = 120.0  # that each one adds to a leg, at the least
_NEARBY = Breadth(10, 1)
_SURE_SHARE = 0.6  # of the distance between two orbits: a leg hardly ever takes less ΔV
CLOSING_DELTA_V = (
    0.75  # of a self-fly-by with its direction free, against the paper's Eq. (2). Tuned on GTOC5
)


@dataclass(frozen=True)
class LegSequence:
    """Events that are to follow `head`, or with None a launch. Each fly-by is a self-fly-by."""

    head: Itinerary | None
    steps: Route
    objective: str
    most_days: float
    launch_mjd: tuple[float, float] | None = None
    deadline_mjd: float = math.inf  # of the first leg
    most_launch_kg: float = math.inf
    assist_mjd: tuple[float, ...] = ()  # of the first leg, as in `LegRequest`
    shifts: bool = True  # whether the date between the last two legs is then moved about


class _Step(NamedTuple):
    """One of a sequence's that is no assist."""

    kind: Kind
    body: int
    planets: tuple[int, ...]  # of the assists that lead to it
    first: int  # the place of the first of those, or else its own


def _gathered(steps: Route) -> list[_Step]:
    ends = [place for place, (kind, _) in enumerate(steps) if not kind.turns]
    return [
        _Step(*steps[end], tuple(body for _, body in steps[before + 1 : end]), before + 1)
        for before, end in pairwise([-1, *ends])
    ]


def sequence_to(model: Model, body: int, objective: str, planets: tuple[int, ...] = ()) -> LegSequence:
    """A launch, any assists, one rendezvous, and the return if the scenario has one."""
    rules = model.problem.events
    steps = *rules.by_way_of(planets), (Kind.RENDEZVOUS, body), *rules.way_home
    return LegSequence(None, steps, objective, model.problem.limits.most_days)


def tail_sequence(model: Model, itinerary: Itinerary, objective: str, legs: int) -> LegSequence:
    """The last events, to be dated again: so many legs, but none with a window, or a fly-by on its way."""
    events, first = itinerary.events, len(itinerary.events)
    for index in range(len(events) - 1, 0, -1):
        legs -= not events[index].kind.passes
        if legs < 0 or itinerary.is_delayed(index) or itinerary.is_lone(index) or events[index].window_mjd:
            break
        first = first if events[index - 1].kind.passes else index
    head, days = (
        Itinerary(events[:first]) if first > 1 else None,
        model.problem.limits.most_days,
    )
    return LegSequence(head, itinerary.route[first:], objective, days, events[0].window_mjd)


def with_self_flyby(model: Model, itinerary: Itinerary) -> Itinerary:
    here, problem = itinerary.events[-1], model.problem
    mass_kg = max(here.mass_kg or problem.limits.least_kg, 1e-3)
    span = float(model.self_flyby_span(mass_kg))
    left_kg = mass_kg * model.drive.left(CLOSING_DELTA_V * span * model.drive.thrust / mass_kg)
    mjd = here.mjd + problem.events.stay_days + span / model.day
    mass = None if here.mass_kg is None else float(left_kg) - model.visit.flyby_kg
    return replace(itinerary, events=itinerary.passing(here.body, mjd, mass).events)


def merit(model: Model, itinerary: Itinerary, objective: str) -> tuple[bool, float]:
    """Larger is better: whether it is heavy enough; then the objective, or else how near it comes."""
    if isinstance(itinerary, Missed):
        return False, -itinerary.defect_km_s
    if (spare_kg := model.problem.spare_kg(itinerary)) < 0:
        return False, spare_kg + model.problem.launch.mass_kg
    return True, -itinerary.flight_days if objective == "time" else itinerary.final_mass_kg or 0.0


def is_enough(model: Model, itinerary: Itinerary) -> bool:
    return merit(model, itinerary, "mass")[0]


def dated(
    model: Model, sequences: Sequence[LegSequence], breadth: Breadth, relaxation: float = 1.0
) -> list[list[Itinerary]]:
    """For each sequence, the ways that were found to its end, the best first. Some may be too light, or
    missed.
    """
    ways = _with_shifts(model, sequences, breadth, relaxation)
    if model.problem.launch.mass_is_free and model.problem.limits.tank_kg < math.inf:
        _fit_to_tank(model, list(sequences), ways, breadth, relaxation)
    return ways


def _with_shifts(
    model: Model, sequences: Sequence[LegSequence], breadth: Breadth, relaxation: float
) -> list[list[Itinerary]]:
    """Then the date between the last two legs is moved, by less each time, where that may help the last."""
    ways = _leg_by_leg(model, sequences, breadth, relaxation)
    for shifts in _SHIFTS:
        moved = [
            (number, again)
            for number, sequence in enumerate(sequences)
            for way in ways[number][: 1 + breadth.finished // 4]
            for again in _shifted(model, sequence, way, shifts)
        ]
        found = _leg_by_leg(
            model, [again for _, again in moved], _NEARBY._replace(salt=breadth.salt), relaxation
        )
        for (number, again), more in zip(moved, found, strict=True):
            ways[number] = _best_first(model, again, [*ways[number], *more])
    return ways


def _fit_to_tank(
    model: Model,
    sequences: list[LegSequence],
    ways: list[list[Itinerary]],
    breadth: Breadth,
    relaxation: float,
) -> None:
    """Add to the `ways` those with a launch light enough for the tank, by false position on that mass."""
    problem, latest = model.problem, {n: found for n, found in enumerate(ways) if not sequences[n].head}
    tried: dict[int, list[tuple[float, float]]] = {number: [] for number in latest}
    for _ in range(_LIGHTENINGS):
        again = {}
        for number, found in latest.items():
            whole = [way for way in found if way.final_mass_kg]
            if way := max(whole, key=lambda way: way.final_mass_kg or 0.0, default=None):
                launch_kg, dropped_kg = way.events[0].mass_kg or 0.0, problem.events.dropped_kg(way.route)
                tried[number].append((launch_kg, launch_kg - dropped_kg - (way.final_mass_kg or 0.0)))
                if (kg := problem.launch.within_tank_kg(tried[number], dropped_kg)) < math.inf:
                    is_timed = sequences[number].objective == "time"
                    kg = problem.limits.filled_kg(dropped_kg) if is_timed else kg
                    if kg != sequences[number].most_launch_kg:
                        again[number] = sequences[number] = replace(sequences[number], most_launch_kg=kg)
        latest = dict(zip(again, _with_shifts(model, [*again.values()], breadth, relaxation), strict=True))
        for number, found in latest.items():
            ways[number] = _best_first(model, sequences[number], [*ways[number], *found])


def _shifted(
    model: Model, sequence: LegSequence, way: Itinerary, shifts: tuple[float, ...]
) -> list[LegSequence]:
    """The last two legs again, with deadlines between them that are these shares of the first one away."""
    legs = [step for step in _gathered(sequence.steps) if not step.kind.passes]
    if len(legs) < 2 or not sequence.shifts:
        return []
    index = legs[-2].first + (len(sequence.head.events) if sequence.head else 1)
    before, between = way.events[index - 1], way.events[index + len(legs[-2].planets)]
    season_days = model.problem.scales.longest_season_days
    opens, closes = sequence.launch_mjd or model.problem.launch.window_mjd
    again = replace(
        sequence,
        head=Itinerary(way.events[:index]) if index > 1 else None,
        steps=sequence.steps[legs[-2].first :],
        launch_mjd=(max(opens, way.launch_mjd - season_days), min(closes, way.launch_mjd + season_days)),
    )
    return [replace(again, deadline_mjd=between.mjd + each * (between.mjd - before.mjd)) for each in shifts]


def _leg_by_leg(
    model: Model, sequences: Sequence[LegSequence], breadth: Breadth, relaxation: float
) -> list[list[Itinerary]]:
    ways: list[list[Itinerary | None]] = [[sequence.head] for sequence in sequences]
    steps = [_gathered(sequence.steps) for sequence in sequences]
    for place in range(max(map(len, steps), default=0)):
        asked: list[tuple[int, LegRequest]] = []
        for number, sequence in enumerate(sequences):
            if not (left := steps[number][place:]):
                continue
            if left[0].kind.passes:
                ways[number] = [with_self_flyby(model, way) for way in ways[number] if way]
                continue
            starts = [way for way in ways[number] if not isinstance(way, Missed)][: 2 * breadth.finished]
            asked += [
                (number, request) for start in starts for request in _requests(model, sequence, left, start)
            ]
            ways[number] = []
        answers: dict[int, list[list[Itinerary]]] = {}
        for (number, _), found in zip(
            asked, solved_legs(model, [w for _, w in asked], breadth, relaxation), strict=True
        ):
            answers.setdefault(number, []).append(found)
        for number, lists in answers.items():
            sequence = sequences[number]
            last = all(step.kind.passes for step in steps[number][place + 1 :])
            ways[number] = [
                *(_best_first(model, sequence, chain(*lists)) if last else _in_turn(model, lists))
            ]
    return [[way for way in each if way] for each in ways]


def _best_first(model: Model, sequence: LegSequence, ways: Iterable[Itinerary]) -> list[Itinerary]:
    return distinct(sorted(ways, key=lambda way: merit(model, way, sequence.objective), reverse=True))


def _in_turn(model: Model, lists: list[list[Itinerary]]) -> list[Itinerary]:
    """The best of each kind of earlier leg, then the second best of each, and so on."""
    ranked = []
    for rung, (time_weight, _) in enumerate(EARLIER_LEGS):
        ways = chain(*lists[rung :: len(EARLIER_LEGS)])
        ranked.append(sorted(ways, key=lambda way: -_worth(model, way, time_weight)))
    return distinct(filter(None, chain(*zip_longest(*ranked))))


def _worth(model: Model, way: Itinerary, time_weight: float) -> float:
    """In ΔV."""
    mass_kg = max(way.final_mass_kg or 0.0, 1e-3)
    full = model.full_drive.thrust / model.problem.launch.mass_kg * way.flight_days * model.day
    return model.drive.exhaust * math.log(mass_kg) - time_weight * float(model.time_worth(full))


def _requests(
    model: Model, sequence: LegSequence, left: list[_Step], start: Itinerary | None
) -> list[LegRequest]:
    """For the first of the steps that are `left`. They leave the least time and mass that the others need."""
    problem, rules, steps = (
        model.problem,
        model.problem.events,
        tuple((each.kind, each.body) for each in left),
    )
    assists = np.array([len(each.planets) for each in left])
    here = start.events[-1] if start else problem.launch.event(0.0)
    mass_kg, least_kg = here.mass_kg or problem.launch.mass_kg, problem.limits.least_kg
    if problem.limits.varies:
        launch_kg = (start.events[0].mass_kg or problem.scales.tour_launch_kg) if start else mass_kg
        dropped_kg = rules.dropped_kg((*(start.route if start else ()), *steps))
        least_kg = float(problem.launch.least_final_kg(launch_kg, dropped_kg))
    delta_vs, idle_days = [], []
    for (before, origin), (kind, target) in pairwise([(here.kind, here.body), *steps]):
        free = sum(rules[each].most_km_s * model.km_s for each in (before, kind) if not each.passes)
        delta_v = _SURE_SHARE * max(
            float(orbit_distances(model.orbit(origin), model.orbit(target)[None])[0]) - free, 0
        )
        delta_vs.append(float(model.self_flyby_span(1.0)) * model.drive.thrust if kind.passes else delta_v)
        idle_days.append(sum(rules.coast_days(before, kind)))
    sure = np.where(assists, 0.0, delta_vs)  # assists may give it all
    for (kind, _), delta_v in zip(steps[:0:-1], sure[:0:-1], strict=True):
        least_kg = (least_kg + rules[kind].drop_kg) / float(model.drive.left(delta_v))
    legs = np.array([not kind.passes for kind, _ in steps])
    last = not legs[1:].any()
    busy_days = sure * (0.8 * mass_kg if last else least_kg) / model.full_drive.thrust / model.day
    busy_days += assists * _ASSIST_DAYS
    most_days = sequence.most_days - sum(idle_days[1:]) - float(busy_days[1:].sum())
    request = LegRequest(start, *steps[0], 0.0, most_days, least_kg, sequence.launch_mjd)
    request = replace(request, most_launch_kg=sequence.most_launch_kg, stays=len(steps) > 1)
    request = replace(
        request, planets=left[0].planets, assist_mjd=() if left[0].first else sequence.assist_mjd
    )
    if last or sequence.deadline_mjd < math.inf:
        time_weight = TIME_WEIGHTS[sequence.objective] if last or start is None else 0.0
        deadline_mjd = math.inf if last else sequence.deadline_mjd
        return [replace(request, time_weight=time_weight, deadline_mjd=deadline_mjd)]
    weights = (np.array(delta_vs) + np.mean(delta_vs) + 1e-3) * legs * (1 + assists / 2)
    ready_days = (start.flight_days if start else 0.0) + idle_days[0]
    fair_days = (sequence.most_days - ready_days - sum(idle_days[1:])) * float(weights[0] / weights.sum())
    return [
        replace(request, time_weight=time_weight, most_days=min(most_days, ready_days + share * fair_days))
        for time_weight, share in EARLIER_LEGS
    ]
