"""A whole tour as the optimiser holds it: dates and relative velocities at events, thrust in segments."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import LONGITUDE, TAU, F, G, N, relative_states
from engine.estimate.long_legs.dated import LongPath
from engine.estimate.model import Model, at_date, sweep
from engine.estimate.route import estimate_route
from engine.optimise.convex.segments import BURN, CONTROL_COLUMNS, IMPULSE, LENGTH, MASS_SHARE, Craft
from engine.problem.itinerary import Event, Itinerary, Kind

THRUST_MARGIN = 1e-4  # the share of the thrust that is left for the daily mesh's corrections
# The first mesh, tuned on GTOC5. A finer one weighs a tour more truly, in more time.
_SEGMENT_DAYS = 30.0
_LEAST_SEGMENTS, _MOST_SEGMENTS = 8, 200
SHORTEST_DAYS = 2.0  # of a phase, besides its stay and coasts


@dataclass(frozen=True, eq=False)
class Plan:
    """In the model's units. Phase p leads to event p + 1, over segments `bounds[p]` to `bounds[p + 1]`.

    A stay or a forced coast is a segment of its own, first or last in its phase, with no thrust.
    """

    model: Model
    route: tuple[tuple[Kind, int], ...]
    orbits: Floats  # of each event's body, with λ counting the tour's revolutions
    dates: Floats
    velocities: Floats  # relative to each event's body, in its local frame
    masses: Floats  # after each event's drop, as shares of the launch mass
    bounds: Integers
    nodes: Floats  # at the start of each segment
    controls: Floats
    stretch: Floats  # the share of a change in its phase's length that each segment takes
    windows: tuple[tuple[float, float] | None, ...]  # of each event's MJD
    most_days: float  # of the flight
    has_long_legs: bool
    thrust_margins: Floats | float = THRUST_MARGIN  # for all phases, or for each

    @property
    def launch_kg(self) -> float:
        return self.model.problem.launch.mass_kg

    @property
    def least_mass(self) -> float:
        return self.model.problem.scenario.spacecraft.final_mass_kg / self.launch_kg

    @property
    def drops(self) -> Floats:
        return (
            np.array([self.model.problem.encounters[kind].drop_kg for kind, _ in self.route]) / self.launch_kg
        )

    @property
    def flybys(self) -> Flags:
        return np.array([kind is Kind.FLYBY for kind, _ in self.route])

    @property
    def craft(self) -> Craft:
        return Craft(*self.model.drive.per_kg(self.launch_kg), self.model.curve, self.model.day / 2)

    @property
    def coasts(self) -> Floats:
        return _coasts(self.model, self.route)

    @property
    def idle(self) -> Flags:
        """Whether each segment is a stay or a forced coast."""
        idle = np.zeros(len(self.nodes), bool)
        idle[np.column_stack([self.bounds[:-1], self.bounds[1:] - 1])[self.coasts > 0]] = True
        return idle

    @property
    def ages(self) -> Floats:
        """The time from launch to each segment."""
        return np.cumsum(self.controls[:, LENGTH]) - self.controls[:, LENGTH]

    @property
    def phase_of(self) -> Integers:
        """The phase of each segment."""
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))

    @property
    def states(self) -> Floats:
        """The spacecraft's elements at each event."""
        return relative_states(self.orbits, self.dates, self.velocities)

    @property
    def itinerary(self) -> Itinerary:
        dates, masses = (self.dates / self.model.day).tolist(), (self.masses * self.launch_kg).tolist()
        rows = zip(self.route, dates, masses, self.windows, strict=True)
        return Itinerary(tuple(Event(*step, mjd, kg, window) for step, mjd, kg, window in rows))


def _coasts(model: Model, route: tuple[tuple[Kind, int], ...]) -> Floats:
    """For each phase, the time with no thrust at its start and at its end.

    A solution file's rows are whole days from the phase's start, so each may have to be up to a day longer.
    """
    days = np.array([model.problem.encounters.idle_days(a, b) for (a, _), (b, _) in pairwise(route)])
    return np.column_stack([np.ceil(days[:, 0] - 1e-7), days[:, 1] + (days[:, 1] > 0)]) * model.day


def _with_room(model: Model, itinerary: Itinerary) -> Itinerary:
    """An event that leaves its phase too short for a stay or coast is put off, with all that follows it."""
    idle_days, events = _coasts(model, itinerary.route).sum(axis=1) / model.day, itinerary.events
    days = np.diff([event.mjd for event in events])
    delays = np.cumsum(np.where((idle_days > 0) & (days < idle_days + SHORTEST_DAYS), idle_days, 0.0))
    later = (replace(event, mjd=event.mjd + delay) for event, delay in zip(events[1:], delays, strict=True))
    return Itinerary((events[0], *later))


def _with_coasts(plan: Plan, x: Floats) -> Plan:
    """A plan whose segments leave out its stays and forced coasts, with them put in. `x` is at each event."""
    phase, last = np.nonzero(plan.coasts)
    lengths, places = plan.coasts[phase, last], plan.bounds[phase + last]
    starts = np.column_stack([at_date(x[phase + last], -last * lengths), plan.masses[phase + last]])
    return replace(
        plan,
        bounds=plan.bounds + np.append(0, np.cumsum((plan.coasts > 0).sum(axis=1))),
        nodes=np.insert(plan.nodes, places, starts, axis=0),
        controls=np.insert(plan.controls, places, np.outer(lengths, np.eye(CONTROL_COLUMNS)[LENGTH]), axis=0),
        stretch=np.insert(plan.stretch, places, 0.0),
    )


def _along(model: Model, path: LongPath, start: Floats, span: float) -> tuple[Floats, Floats, Floats]:
    """The nodes, controls and stretch of a phase that follows a long leg's path."""
    nodes, shares, propulsion = path.nodes.copy(), np.diff(path.times), model.problem.propulsion
    nodes[:, LONGITUDE] += start[LONGITUDE]
    x = (nodes[1:] + nodes[:-1]) / 2
    distances = x[:, N] ** (-2 / 3) * (
        1 - x[:, F] * np.cos(x[:, LONGITUDE]) - x[:, G] * np.sin(x[:, LONGITUDE])
    )
    strength = np.maximum(propulsion.available(distances, 0.0).limit_n / propulsion.limit_n, 0.02)
    push = model.drive.per_kg(model.problem.launch.mass_kg)[0] * strength / x[:, MASS_SHARE]
    impulses, lengths = path.impulses / push[:, None], shares * span
    impulses /= np.maximum(np.linalg.norm(impulses, axis=1) / lengths, 1)[:, None]
    nodes[0, :MASS_SHARE] = start
    return nodes[:-1], np.column_stack([impulses, np.linalg.norm(impulses, axis=1), lengths]), shares


def _straight(
    start: Floats, end: Floats, span: float, mass: float, day: float
) -> tuple[Floats, Floats, Floats]:
    """The same, for a phase whose elements change evenly, with no thrust yet."""
    count = int(np.clip(np.ceil(span / day / _SEGMENT_DAYS), _LEAST_SEGMENTS, _MOST_SEGMENTS))
    at, change = np.arange(count) / count, end - start
    nodes = np.column_stack([start + change * at[:, None], np.full(count, mass)])
    lead = change[LONGITUDE] - (start[N] + change[N] / 2) * span
    drift = (start[N] + change[N] * at / 2) * span * at
    nodes[:, LONGITUDE] = start[LONGITUDE] + drift + lead * at**2 * (3 - 2 * at)
    controls = np.zeros((count, CONTROL_COLUMNS))
    controls[:, LENGTH] = span / count
    return nodes, controls, np.full(count, 1 / count)


def first_plan(model: Model, itinerary: Itinerary, attempt: int = 0, most_days: float | None = None) -> Plan:
    """From the leg estimates. Attempts after the first draw the directions of some self-fly-bys at random,
    and each second one takes every leg as a long one.
    """
    turn = np.random.default_rng(attempt) if attempt else None
    route = estimate_route(model, _with_room(model, itinerary), attempt % 2 == 0 < attempt)
    events, velocities = route.itinerary.events, route.velocities
    for index, event in enumerate(events):
        if event.kind is Kind.FLYBY:
            if turn and not itinerary.is_delayed(index) and turn.random() < 0.3:
                velocities[index] = turn.normal(size=3) * model.visit.flyby_speed / 4
            velocities[index, 0] += 1e-9
            velocities[index] *= max(1.0, model.visit.flyby_speed / float(np.linalg.norm(velocities[index])))
    velocities[0] *= model.launch_speed > 0
    orbits = np.array([model.orbit(event.body) for event in events])
    dates = np.array([event.mjd for event in events]) * model.day
    x, (lead, tail) = relative_states(orbits, dates, velocities), _coasts(model, itinerary.route).T
    spans = np.diff(dates) - lead - tail
    sweeps = sweep(at_date(x[:-1], lead), at_date(x[1:], -tail), spans) + x[:-1, N] * lead + x[1:, N] * tail
    for index, path in route.paths.items():
        whole = path.nodes[-1, LONGITUDE] + x[index - 1, N] * lead[index - 1] + x[index, N] * tail[index - 1]
        sweeps[index - 1] += TAU * round((whole - sweeps[index - 1]) / TAU)
    longitudes = x[0, LONGITUDE] + np.concatenate([[0], np.cumsum(sweeps)])
    orbits[:, LONGITUDE] += longitudes - x[:, LONGITUDE]
    x[:, LONGITUDE] = longitudes
    masses = np.array([event.mass_kg for event in events], float)
    masses = (
        np.maximum(masses, model.problem.scenario.spacecraft.final_mass_kg / 2) / model.problem.launch.mass_kg
    )
    starts, ends = at_date(x[:-1], lead), at_date(x[1:], -tail)
    phases = [
        _along(model, route.paths[phase + 1], starts[phase], span)
        if phase + 1 in route.paths
        else _straight(starts[phase], ends[phase], span, masses[phase], model.day)
        for phase, span in enumerate(spans)
    ]
    bounds = np.cumsum([0, *(len(nodes) for nodes, _, _ in phases)])
    nodes, controls, stretch = map(np.concatenate, zip(*phases, strict=True))
    limits = tuple(e.window_mjd for e in events), most_days or model.problem.scenario.mission.duration_days
    mesh = bounds, nodes, controls, stretch
    return _with_coasts(
        Plan(model, itinerary.route, orbits, dates, velocities, masses, *mesh, *limits, bool(route.paths)), x
    )


def impulses_between(controls: Floats, edges: Floats) -> Floats:
    """A phase's impulse, gathered into the intervals between `edges`, which count from its start."""
    times = np.concatenate([[0], np.cumsum(controls[:, LENGTH])])
    totals = np.vstack([np.zeros(3), np.cumsum(controls[:, IMPULSE], axis=0)])
    return np.diff([np.interp(edges, times, totals[:, axis]) for axis in range(3)]).T


def _edges(
    span: float, lead: float, tail: float, old: Floats, count: int, day: float | None
) -> tuple[Floats, Floats]:
    """Of a phase's segments, from its start, and how each stretches. With `day`, they lie on whole days.

    `old` has the shares of the segments before.
    """
    if day is None:
        inner, shares = np.linspace(lead, span - tail, count + 1), np.full(count, 1 / count)
        if np.ptp(old) > 0:  # a long leg's are shorter near the Sun, and stay so
            at = np.interp(np.linspace(0, len(old), count + 1), np.arange(len(old) + 1), np.cumsum([0, *old]))
            inner, shares = lead + at * (span - tail - lead), np.diff(at)
        pads = int(lead > 0), int(tail > 0)
        return np.pad(inner, pads, constant_values=(0, span)), np.pad(shares, pads)
    first, days = round(lead / day), (span - tail) / day
    last = max(math.floor(days + 0.7), first + 1) if tail else max(days - 0.5, first + 0.1)
    whole = np.arange(first, last, math.ceil((days - first) / count))
    whole = np.concatenate([[0] * (lead > 0), whole, [last] * (tail > 0)])
    return np.append(whole * day, span), np.eye(len(whole))[-1]


def remeshed(plan: Plan, segments: int, whole_days: bool) -> Plan:
    """The plan on about `segments` segments a phase. With `whole_days`, all but a phase's last segment last
    whole days, as a solution file needs, and the last one alone stretches.
    """
    nodes, controls, stretch, bounds, states = [], [], [], [0], plan.states
    for phase, (span, (lead, tail)) in enumerate(zip(np.diff(plan.dates), plan.coasts.tolist(), strict=True)):
        old = slice(plan.bounds[phase], plan.bounds[phase + 1])
        count = max(segments, 2 * (old.stop - old.start - (lead > 0) - (tail > 0)))
        before = plan.stretch[old][plan.stretch[old] > 0]
        edges, shares = _edges(span, lead, tail, before, count, plan.model.day if whole_days else None)
        part = np.zeros((len(shares), CONTROL_COLUMNS))
        part[:, IMPULSE], part[:, LENGTH] = impulses_between(plan.controls[old], edges), np.diff(edges)
        part[:, BURN] = np.linalg.norm(part[:, IMPULSE], axis=1)
        times = np.concatenate([[0], np.cumsum(plan.controls[old, LENGTH])])
        arrival = [*states[phase + 1], plan.masses[phase + 1] + plan.drops[phase + 1]]
        path = np.vstack([plan.nodes[old], arrival])
        nodes.append(np.column_stack([np.interp(edges[:-1], times, column) for column in path.T]))
        controls.append(part)
        stretch.append(shares)
        bounds.append(bounds[-1] + len(shares))
    mesh = replace(plan, bounds=np.array(bounds), stretch=np.concatenate(stretch))
    mesh = replace(mesh, nodes=np.vstack(nodes), controls=np.vstack(controls))
    mesh.controls[mesh.idle, :LENGTH] = 0
    return mesh
