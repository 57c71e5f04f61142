"""The leg estimate along a whole itinerary: masses, and the relative velocity at each event."""

import math
from dataclasses import dataclass, replace
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Records
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, dot, relative_states, to_cartesian
from engine.errors import UserError
from engine.estimate import solver
from engine.estimate.free_end import guessed_velocities, matching_velocities, return_end
from engine.estimate.guess import SHORTEST_DAYS, FirstGuess, LongPath, coast_spans, free_sides, rules_of
from engine.estimate.homeward import WAITS, return_costs
from engine.estimate.launch import launch_costs
from engine.estimate.long_legs.dated import DatedLeg, dated_questions, flown, hold_assists, is_long
from engine.estimate.long_legs.layout import LOAD
from engine.estimate.long_legs.legs import Ends, Way
from engine.estimate.model import Model, at_date, model_of, sweep
from engine.estimate.smoother.starts import smoothed
from engine.estimate.smoother.velocities import within_cone
from engine.estimate.tables import ACCELERATION, DELTA_V, FIRST_DELTA_V, FOUND_VELOCITY, LEG_COLUMNS
from engine.kernels.jit import shared_kernel
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import AFTER, BEFORE, Link
from engine.problem.problem import Problem

_RELAXATIONS = np.array([1.0, 1.1, 1.3, 2.0, 4.0, 16.0])  # of the thrust, to cost a leg that is out of reach
_FEW_VISITS = 3  # a strong engine's tour of more comes from a pass, and the nominal thrust suits its dates
_HARD_THROTTLE = 1.15  # of a smoothed phase: up to here, its neighbours can usually take the excess
_TURNED_SHARE = 0.3  # of the self-fly-bys, in a later attempt


@dataclass(frozen=True, eq=False)
class RouteEstimate:
    itinerary: Itinerary  # with masses
    velocities: Floats  # relative, before and after each event, in the body's RTN
    hard: tuple[int, ...]  # the phases, from 1, that look to need more thrust than there is
    paths: dict[int, LongPath]  # of the long phases, by the same numbers


@shared_kernel
def passing_velocity(craft: Floats, body: Floats) -> Floats:
    """The velocity, relative to a body and in its frame, of an orbit that passes near it."""
    craft = craft.copy()
    own, other, frame, body_frame = np.empty(6), np.empty(6), np.empty((3, 3)), np.empty((3, 3))
    to_cartesian(body, other, body_frame)
    for _ in range(4):  # slide along the orbit to the body's longitude
        to_cartesian(craft, own, frame)
        craft[LONGITUDE] += 0.9 * math.atan2(dot(body_frame[0], frame[1]), dot(body_frame[0], frame[0]))
    velocity = np.empty(3)
    for axis in range(3):
        velocity[axis] = dot(body_frame[axis], own[3:]) - dot(body_frame[axis], other[3:])
    return velocity


def _straight_velocities(model: Model, itinerary: Itinerary, orbits: Floats, dates: Floats) -> Floats:
    """Relative velocities on a path straight from each rendezvous to the next."""
    bodies, velocities = at_date(orbits, dates), np.zeros((len(dates), 3))
    velocities[0] = matching_velocities(bodies[:1], orbits[1:2], model.launch_speed)[0]
    if itinerary.returns:
        velocities[-1] = guessed_velocities(model, return_end(model), dates[-1:], orbits[-2:-1])[0]
    stops = list(itinerary.stops) or [0]
    passes = (at for at, event in enumerate(itinerary.events) if event.kind.passes and not event.kind.turns)
    for index in filterfalse(itinerary.is_self_flyby, passes):
        path = np.array([np.interp(dates[index], dates[stops], column) for column in orbits[stops].T])
        path[LONGITUDE] = bodies[index, LONGITUDE]
        velocity = passing_velocity(path, bodies[index])
        velocities[index] = velocity * min(1.0, 0.25 / max(1e-9, float(np.linalg.norm(velocity))))
    return velocities


def _least_relaxed(model: Model, rows: Floats) -> tuple[Floats | None, bool]:
    """The best of some ways to fly a leg, at the least relaxation of thrust that can; and whether relaxed."""
    relaxations, rows = np.repeat(_RELAXATIONS, len(rows)), np.tile(rows, (len(_RELAXATIONS), 1))
    rows[:, ACCELERATION] *= relaxations
    passing = rows.shape[1] > LEG_COLUMNS
    results = (
        solver.flyby_transfers(rows, model.curve) if passing else solver.transfers(rows, False, model.curve)
    )
    reached = np.flatnonzero(np.isfinite(results[:, DELTA_V]))
    if not len(reached):
        return None, True
    best = min(reached, key=lambda row: (relaxations[row], results[row, DELTA_V]))
    return results[best], bool(relaxations[best] > 1)


class _Phase(NamedTuple):
    """A phase from where its thrust may begin."""

    start: Floats
    date: float
    span: float
    age: float
    mass_kg: float


def _to_rendezvous(model: Model, phase: _Phase, end: Floats) -> tuple[float, bool]:
    """The ΔV, and whether the thrust was relaxed. After a stay, longer ones are tried too."""
    waits = np.array(WAITS if model.stay or not model.visit.flybys else [0.0]) * phase.span
    rows = model.legs(at_date(phase.start, waits), end, phase.span - waits, phase.mass_kg, phase.age + waits)
    result, relaxed = _least_relaxed(model, rows)
    return np.inf if result is None else result[DELTA_V], relaxed


def _to_flyby(model: Model, phase: _Phase, x: Floats, dates: Floats, velocity: Floats) -> Floats | None:
    """The result of a leg through the first of the events at `x` and `dates`, to the second.

    A last fly-by is the first half of a leg that returns to the orbit it left.
    """
    if len(x) > 1:
        end, rest = x[1], dates[1] - dates[0]
    else:
        end, rest = phase.start.copy(), phase.span
        end[LONGITUDE] += 2 * sweep(phase.start, x[0], phase.span)
    rows = model.legs(phase.start, end, phase.span + rest, phase.mass_kg, phase.age)
    return _least_relaxed(model, model.through(rows, x[0], phase.span, velocity))[0]


def _long_phase(model: Model, phase: _Phase, way: Way, target: Floats, forced: bool) -> DatedLeg | None:
    """To the orbit `target`, if the phase is too long for the short estimate."""
    free_speed = model.launch_speed if way.launches else model.home_speed * way.ends_freely
    if not (forced or is_long(1.0, _origin(model, phase, way), target, phase.span, free_speed)[0]):
        return None
    ends = Ends(model, way)
    return None if phase.span < ends.tail + model.day else flown(ends, _question(ends, phase, target))


def _origin(model: Model, phase: _Phase, way: Way) -> Floats:
    if way.launches:
        return model.orbits_at(model.problem.launch.body, (phase.date - phase.age) / model.day)
    return at_date(phase.start, -phase.date)


def _question(ends: Ends, phase: _Phase, target: Floats) -> Records:
    date, span = np.array([[phase.date - ends.lead], [phase.span + ends.lead]])
    origin = _origin(ends.model, phase, ends.way)
    question = dated_questions(ends, origin, target, date, span, phase.mass_kg, phase.age - ends.lead)
    question["lowest"][:, LOAD] = ends.load_of(phase.mass_kg)
    return question


def _assisted_leg(model: Model, phase: _Phase, leg: Itinerary, target: Floats, salt: int) -> DatedLeg:
    """From the first event of `leg` to its last, through its assists. `phase` spans all that."""
    first, *assists, last = leg.events
    ends = Ends(model, Way(first.kind.link is Link.DEPARTING, last.kind, len(assists)))
    question = _question(ends, phase, target)
    hold_assists(ends, question, leg.route, np.array([event.mjd for event in assists]) * model.day)
    found = flown(ends, question, salt)
    assert found
    return found


def _by_backbone(model: Model, itinerary: Itinerary, attempt: int) -> Floats | None:
    """The velocities of the tour without its lone fly-bys, and of passing those asteroids on its path. None
    if they are too many for that to say much.
    """
    kept = [index for index in range(len(itinerary.events)) if not itinerary.is_lone(index)]
    kept = sorted({*kept, len(itinerary.events) - 1})  # a last one is a long leg's free end
    backbone = Itinerary(tuple(itinerary.events[index] for index in kept))
    if len(itinerary.passed) > _FEW_VISITS * len(kept) and not backbone.planets:
        return None
    route = _within_tank(model, backbone, attempt)
    mjd = np.array([each.mjd for each in itinerary.events])
    orbits, dates = model.event_orbits(itinerary.route, mjd)[:, 0].copy(), mjd * model.day
    velocities = np.zeros((len(mjd), 2, 3))
    velocities[kept] = route.velocities
    before, after = (relative_states(orbits, dates, velocities[:, side].copy()) for side in (BEFORE, AFTER))
    for index in sorted(set(range(len(mjd))) - set(kept)):
        phase = int(np.searchsorted(kept, index))
        first, last = kept[phase - 1], kept[phase]
        times, nodes = np.array([0.0, 1.0]), np.array([after[first], before[last]])
        if path := route.paths.get(phase):
            times, nodes = path.times, path.nodes[:, :ELEMENTS]
        share = (mjd[index] - mjd[first]) / max(mjd[last] - mjd[first], 1e-9)
        craft, body = np.array([np.interp(share, times, column) for column in nodes.T]), before[index]
        craft[LONGITUDE] = body[LONGITUDE]
        velocities[index] = passing_velocity(craft, body)
    return velocities


def _smoothed_route(model: Model, itinerary: Itinerary, attempt: int) -> RouteEstimate:
    """Of a tour with lone fly-bys, whose dates may move a little."""
    smoother = smoothed(model, itinerary, _by_backbone(model, itinerary, attempt), attempt)
    guess, hard = smoother.guess(), np.flatnonzero(smoother.throttles > _HARD_THROTTLE) + 1
    return RouteEstimate(guess.itinerary, guess.velocities, tuple(hard.tolist()), guess.paths)


def estimate_route(model: Model, itinerary: Itinerary, attempt: int = 0) -> RouteEstimate:
    """Each second attempt after the first takes every phase but those to fly-bys as a long leg, however short
    it is; the others do without a long leg that stays open. Each seeks the v∞ of assists from other seeds.
    """
    if itinerary.passed:
        return _smoothed_route(model, itinerary, attempt)
    return _within_tank(model, itinerary, attempt)


def _within_tank(model: Model, itinerary: Itinerary, attempt: int) -> RouteEstimate:
    problem, route = model.problem, _estimate(model, itinerary, attempt, model.problem.launch.mass_kg)
    launch_kg, *_, final_kg = (event.mass_kg or 0.0 for event in route.itinerary.events)
    dropped_kg = problem.events.dropped_kg(itinerary.route)
    lighter_kg = problem.launch.within_tank_kg([(launch_kg, launch_kg - dropped_kg - final_kg)], dropped_kg)
    return _estimate(model, itinerary, attempt, lighter_kg) if lighter_kg < launch_kg else route


def _estimate(model: Model, itinerary: Itinerary, attempt: int, most_launch_kg: float) -> RouteEstimate:
    events, problem = itinerary.events, model.problem
    mjd = np.array([event.mjd for event in events])
    (orbits, onward), dates = model.event_orbits(itinerary.route, mjd).swapaxes(0, 1).copy(), mjd * model.day
    velocities = _straight_velocities(model, itinerary, orbits, dates)
    all_long = attempt % 2 == 0 < attempt or (model.strength > 1 and len(itinerary.stops) <= _FEW_VISITS)
    masses, hard, paths, inward = [most_launch_kg], [], dict[int, LongPath](), dict[int, Floats]()
    while (first := len(masses)) < len(events):  # to the next event, past any assists
        index = next((at for at in range(first, len(events)) if not events[at].kind.turns), len(events) - 1)
        kind, x = events[index].kind, relative_states(orbits, dates, velocities)
        lead, tail = np.array(problem.events.coast_days(events[first - 1].kind, kind)) * model.day
        date, cost, relaxed = dates[first - 1] + lead, np.inf, False
        span = max(dates[index] - date, 1e-6)
        leaving = relative_states(onward, dates, velocities)[first - 1]
        phase = _Phase(at_date(leaving, lead), date, span, date - dates[0], masses[-1])
        way, drop_kg, leg = Way(first == 1, kind), problem.events[kind].drop_kg, None
        if index > first or kind.turns:
            leg = _assisted_leg(
                model, phase, Itinerary(events[first - 1 : index + 1]), orbits[index], attempt
            )
        elif not kind.passes or itinerary.is_lone(index):
            leg = _long_phase(model, phase, way, orbits[index], all_long or kind.passes)
            if leg and attempt % 2 and not leg.closed:  # at the edge of reach, its path may be a wild one
                leg = None
        if leg:
            known = first - way.launches
            velocities[known : index + 1] = leg.velocities[known - first + 1 :, AFTER]
            inward |= dict(enumerate(leg.velocities[1:, BEFORE], first))
            paths |= dict(enumerate(leg.paths, first))
            masses[-1:] = *leg.masses_kg[:-1], max(1e-3, leg.masses_kg[-1] - drop_kg)
            if not leg.closed:
                hard.append(index)
            continue
        if way.launches:
            (cost,), (velocities[0],), (masses[0],) = launch_costs(
                model, orbits[1], dates[:1], np.diff(dates[:2]), most_kg=most_launch_kg
            )
            cost -= model.drive.exhaust * math.log(problem.launch.mass_kg / masses[0])
        elif kind.stays:
            cost, relaxed = _to_rendezvous(model, phase, x[index])
        elif kind.link is Link.ARRIVING:
            found = return_costs(
                model, phase.start[None], np.array([date]), dates[-1:], phase.mass_kg, phase.age
            )
            (cost,), (velocities[index],) = found
        else:
            ahead = slice(index, index + 2 - any(each.kind.turns for each in events[index + 1 : index + 2]))
            if (result := _to_flyby(model, phase, x[ahead], dates[ahead], velocities[index])) is not None:
                cost, velocities[index] = result[FIRST_DELTA_V], result[FOUND_VELOCITY]
        mass_kg = masses[-1]
        full = model.drive.full_delta_v(max(span - tail, 0.0), mass_kg)
        over = cost > 1.02 * full or (relaxed and cost > 0.98 * full)
        if model.strength > 1:
            over = cost > model.strength * full
        elif problem.propulsion.is_solar:  # `full` is then only a guide, and the estimate's verdict counts
            over = relaxed or bool(np.isinf(cost))
        if over:
            hard.append(index)
        cost = float(cost if np.isfinite(cost) else full)
        masses.append(max(1e-3, mass_kg * model.drive.left(cost) - drop_kg))
    costed = tuple(replace(event, mass_kg=float(mass)) for event, mass in zip(events, masses, strict=True))
    before = [inward.get(index, velocity) for index, velocity in enumerate(velocities)]
    return RouteEstimate(Itinerary(costed), np.stack([before, velocities], axis=1), tuple(hard), paths)


def _with_room(model: Model, itinerary: Itinerary) -> Itinerary:
    """An event that leaves its phase too short for a stay or coast is put off, with all that follows it."""
    idle, events = coast_spans(model, rules_of(model, itinerary.route)).sum(axis=1), itinerary.events
    days, idle_days = np.diff([event.mjd for event in events]), idle / model.day
    delays = np.cumsum(np.where((idle_days > 0) & (days < idle_days + SHORTEST_DAYS), idle_days, 0.0))
    later = (replace(event, mjd=event.mjd + delay) for event, delay in zip(events[1:], delays, strict=True))
    return Itinerary((events[0], *later))


def first_guess(model: Model, itinerary: Itinerary, attempt: int = 0) -> FirstGuess:
    """Attempts after the first draw the directions of some self-fly-bys at random, and differ as in
    `estimate_route`.
    """
    random = np.random.default_rng(attempt) if attempt else None
    route = estimate_route(model, _with_room(model, itinerary), attempt)
    for index, (event, velocity) in enumerate(zip(itinerary.events, route.velocities, strict=True)):
        rule = model.problem.events[event.kind]
        least, most = rule.least_km_s * model.km_s, rule.most_km_s * model.km_s
        if event.kind.passes and not event.kind.turns:
            if random and itinerary.is_self_flyby(index) and random.random() < _TURNED_SHARE:
                velocity[:] = random.normal(size=3) * least / 4
            velocity[:, 0] += 1e-9
            speed = float(np.linalg.norm(velocity[AFTER]))
            velocity *= min(max(speed, least), most) / speed
            if rule.most_phase_deg < 180:
                velocity[:] = within_cone(velocity, np.eye(3)[0], np.radians(rule.most_phase_deg))
        elif not most:
            velocity[:] = 0
    return FirstGuess(route.itinerary, route.velocities * free_sides(itinerary.route), route.paths)


def prepared_start(problem: Problem, itinerary: Itinerary, stops_only: bool = False) -> Itinerary:
    """An itinerary to go on from, up to its last rendezvous. It is costed anew if an event has no mass; with
    `stops_only`, if a rendezvous has none.
    """
    problem.check(itinerary)
    problem.check_windows(itinerary)
    problem.bodies.check(itinerary)
    if not itinerary.stops:
        raise UserError("a tour is continued from a rendezvous, and this one has none; add one")
    start = itinerary.up_to_visit(len(itinerary.stops))
    events = start.events[problem.launch.mass_is_free :]
    known = all(event.mass_kg for event in events if event.kind.stays or not stops_only)
    return start if known else estimate_route(model_of(problem), start).itinerary
