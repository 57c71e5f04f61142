"""A whole tour as the optimiser holds it: dates and relative velocities at events, thrust in segments."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import LONGITUDE, TAU, F, G, N, relative_states
from engine.estimate.guess import FirstGuess, FlownPart, LongPath, coast_spans, free_sides, rules_of
from engine.estimate.model import Model, at_date, on_revolution_of, sweep
from engine.optimise.convex.segments import BURN, CONTROL_COLUMNS, IMPULSE, LENGTH, MASS_SHARE, Craft
from engine.optimise.convex.turns import fitted, velocity_bases
from engine.problem.events import EventRule
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import AFTER, BEFORE, Route
from engine.problem.limits import Limits
from engine.problem.tour import MASS

THRUST_MARGIN = 1e-4  # the share of the thrust that is left for the daily mesh's corrections
# The first mesh, tuned on GTOC5. A finer one gives a truer mass, in more time.
_SEGMENT_DAYS = 30.0
_LEAST_SEGMENTS, _MOST_SEGMENTS = 8, 200


@dataclass(frozen=True, eq=False)
class Plan:
    """In the model's units. Phase p leads to event p + 1, over segments `bounds[p]` to `bounds[p + 1]`.

    A stay or a forced coast is a segment of its own, first or last in its phase, with no thrust.
    """

    model: Model
    route: Route
    orbits: Floats  # of each event's body, on each side, with λ counting the tour's revolutions
    dates: Floats
    velocities: Floats  # just before and just after each event: relative to its body, in that body's RTN
    masses: Floats  # after each event's drop, as shares of the launch mass
    bounds: Integers
    nodes: Floats  # at the start of each segment
    controls: Floats
    stretch: Floats  # the share of a change in its phase's length that each segment takes
    windows: tuple[tuple[float, float] | None, ...]  # of each event's MJD
    limits: Limits
    has_long_legs: bool
    thrust_margins: Floats | float = THRUST_MARGIN  # for all phases, or for each
    mass_margin: float = 1e-5  # the share of the launch mass that is left for the same
    sun_margin_au: float = 5e-5  # likewise
    flown: FlownPart | None = None  # as in `FirstGuess`
    smooth: bool = True  # whether planets keep their mean ellipses, on which no date is trapped by the Moon

    @property
    def launch_kg(self) -> float:
        return self.model.problem.launch.mass_kg

    @property
    def least_mass(self) -> float:
        return self.limits.least_kg / self.launch_kg

    @property
    def launch_date(self) -> float:
        return self.flown.itinerary.launch_mjd * self.model.day if self.flown else float(self.dates[0])

    @property
    def launched_kg(self) -> float:
        return float(self.flown.phases[0][0, MASS] if self.flown else self.masses[0] * self.launch_kg)

    @property
    def dropped_kg(self) -> float:
        """By the whole tour."""
        earlier = self.flown.itinerary.route if self.flown else ()
        return self.model.problem.events.dropped_kg((*earlier, *self.route))

    @property
    def mass_is_free(self) -> bool:
        return self.model.problem.launch.mass_is_free and not self.flown

    @property
    def may_launch_lighter(self) -> bool:
        """Whether the most final mass can break a limit that less would keep."""
        return self.mass_is_free and self.limits.varies

    @property
    def own_limits(self) -> Limits:
        return self.limits.flying(self.launched_kg, self.dropped_kg) if self.limits.varies else self.limits

    @property
    def drops(self) -> Floats:
        return np.array([rule.drop_kg for rule in self.rules]) / self.launch_kg

    @property
    def rules(self) -> list[EventRule]:
        return rules_of(self.model, self.route, self.flown)

    @property
    def free_velocities(self) -> Floats:
        """Each event's own velocity, which its link puts on either side or both. An assist's is inward."""
        return np.where(
            free_sides(self.route)[:, BEFORE], self.velocities[:, BEFORE], self.velocities[:, AFTER]
        )

    @property
    def velocity_bases(self) -> Floats:
        return velocity_bases(self.route, self.velocities)

    @property
    def craft(self) -> Craft:
        return Craft(*self.model.drive.per_kg(self.launch_kg), self.model.curve, self.model.day / 2)

    @property
    def coasts(self) -> Floats:
        return coast_spans(self.model, self.rules)

    @property
    def idle(self) -> Flags:
        """Whether each segment is a stay or a forced coast."""
        idle = np.zeros(len(self.nodes), bool)
        idle[np.column_stack([self.bounds[:-1], self.bounds[1:] - 1])[self.coasts > 0]] = True
        return idle

    @property
    def ages(self) -> Floats:
        """The time from launch to each segment."""
        lengths = self.controls[:, LENGTH]
        return np.cumsum(lengths) - lengths + (self.dates[0] - self.launch_date)

    @property
    def phase_of(self) -> Integers:
        """The phase of each segment."""
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))

    def orbits_at(self, dates: Floats) -> Floats:
        """What `orbits` would be with the events at those dates."""
        if not self.model.carried:
            return self.orbits
        found = self.model.event_orbits(self.route, dates / self.model.day, self.smooth)
        if self.flown:
            found[0] = self.orbits[0]
        return on_revolution_of(self.orbits, found, dates[:, None])

    def states(self, side: int) -> Floats:
        """The spacecraft's elements `BEFORE` or `AFTER` each event."""
        return _states(self.orbits, self.dates, self.velocities, side)

    @property
    def itinerary(self) -> Itinerary:
        dates, masses = (self.dates / self.model.day).tolist(), (self.masses * self.launch_kg).tolist()
        rows = zip(self.route, dates, masses, self.windows, strict=True)
        return Itinerary(tuple(Event(*step, mjd, kg, window) for step, mjd, kg, window in rows))


def _states(orbits: Floats, dates: Floats, velocities: Floats, side: int) -> Floats:
    return relative_states(
        np.ascontiguousarray(orbits[:, side]), dates, np.ascontiguousarray(velocities[:, side])
    )


def _with_coasts(plan: Plan, ends: Floats) -> Plan:
    """A plan whose segments leave out its stays and forced coasts, with them put in.

    `ends` has the elements at the start of each phase, and then those at the end of each.
    """
    phase, last = np.nonzero(plan.coasts)
    lengths, places = plan.coasts[phase, last], plan.bounds[phase + last]
    starts = np.column_stack([at_date(ends[last, phase], -last * lengths), plan.masses[phase + last]])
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
    lit = np.maximum(propulsion.available(distances, 0.0).limit_n / propulsion.limit_n, 0.02)
    acceleration = model.drive.per_kg(model.problem.launch.mass_kg)[0] * lit / x[:, MASS_SHARE]
    impulses, lengths = path.impulses / acceleration[:, None], shares * span
    impulses /= np.maximum(np.linalg.norm(impulses, axis=1) / lengths / model.strength, 1)[:, None]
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


def _sweeps(guess: FirstGuess, first: Floats, last: Floats, coasts: Floats, spans: Floats) -> Floats:
    """The growth of λ in each phase, from the elements `first` to `last`. It counts the revolutions."""
    lead, tail = coasts.T
    sweeps = sweep(at_date(first, lead), at_date(last, -tail), spans) + first[:, N] * lead + last[:, N] * tail
    for phase, path in ((number - 1, path) for number, path in guess.paths.items()):
        whole = path.nodes[-1, LONGITUDE] + first[phase, N] * lead[phase] + last[phase, N] * tail[phase]
        sweeps[phase] += TAU * round((whole - sweeps[phase]) / TAU)
    return sweeps


def first_plan(model: Model, guess: FirstGuess, most_days: float | None = None) -> Plan:
    """The guess on the coarsest mesh. `most_days` takes the place of the longest flight."""
    events, route = guess.itinerary.events, guess.itinerary.route
    velocities = fitted(model, route, guess.velocities)
    limits, mjd = Limits(model.problem.scenario, most_days), np.array([event.mjd for event in events])
    orbits, dates = model.event_orbits(route, mjd), mjd * model.day
    coasts = coast_spans(model, rules_of(model, route, guess.flown))
    if guess.flown:
        orbits[0] = guess.flown.orbit(model)
    before, after = (_states(orbits, dates, velocities, side) for side in (BEFORE, AFTER))
    (lead, tail), first, last = coasts.T, after[:-1], before[1:]
    spans = np.diff(dates) - lead - tail
    turns = first[:, LONGITUDE] + _sweeps(guess, first, last, coasts, spans) - last[:, LONGITUDE]
    turns = np.append(0, np.cumsum(turns))
    orbits[..., LONGITUDE] += turns[:, None]
    first[:, LONGITUDE] += turns[:-1]
    last[:, LONGITUDE] += turns[1:]
    masses = np.array([event.mass_kg for event in events], float)
    masses = np.maximum(masses, limits.least_kg / 2) / model.problem.launch.mass_kg
    starts, ends = at_date(first, lead), at_date(last, -tail)
    phases = [
        _along(model, guess.paths[phase + 1], starts[phase], span)
        if phase + 1 in guess.paths
        else _straight(starts[phase], ends[phase], span, masses[phase], model.day)
        for phase, span in enumerate(spans)
    ]
    bounds = np.cumsum([0, *(len(nodes) for nodes, _, _ in phases)])
    nodes, controls, stretch = map(np.concatenate, zip(*phases, strict=True))
    mesh, windows = (bounds, nodes, controls, stretch), tuple(event.window_mjd for event in events)
    plan = Plan(model, route, orbits, dates, velocities, masses, *mesh, windows, limits, bool(guess.paths))
    plan = _with_coasts(replace(plan, flown=guess.flown), np.array([first, last]))
    return _on_mesh(plan, 0, 1, False) if model.strength > 1 else plan


def impulses_between(controls: Floats, edges: Floats) -> Floats:
    """A phase's impulse, gathered into the intervals between `edges`, which count from its start."""
    times = np.concatenate([[0], np.cumsum(controls[:, LENGTH])])
    totals = np.vstack([np.zeros(3), np.cumsum(controls[:, IMPULSE], axis=0)])
    return np.diff([np.interp(edges, times, totals[:, axis]) for axis in range(3)]).T


def _graded(edges: Floats, day: float) -> Floats:
    """With segments that shrink to a day at each end, and none shorter. A strong engine burns there, and a
    burn that is spread over a long segment comes half of that late.
    """
    steps = day * 2.0 ** np.arange(10)
    first, last = (steps[steps < 0.7 * abs(inner - end)] for end, inner in (edges[:2], edges[:-3:-1]))
    kept = [edges[0]]
    for edge in np.unique(np.concatenate([edges[0] + first, edges[1:-1], edges[-1] - last])):
        if min(edge - kept[-1], edges[-1] - edge) > 0.9 * day:
            kept.append(edge)
    return np.append(kept, edges[-1])


def _edges(model: Model, span: float, coasts: Floats, old: Floats, count: int) -> tuple[Floats, Floats]:
    """Of a phase's segments, from its start, and how each stretches. `old` has the shares of those before."""
    lead, tail = coasts.tolist()
    inner, shares = np.linspace(lead, span - tail, count + 1), np.full(count, 1 / count)
    if np.ptp(old) > 0:  # a long leg's are shorter near the Sun, and stay so
        at = np.interp(np.linspace(0, len(old), count + 1), np.arange(len(old) + 1), np.cumsum([0, *old]))
        inner, shares = lead + at * (span - tail - lead), np.diff(at)
    if model.strength > 1:
        inner = _graded(inner, min(model.day, np.ptp(inner) / 2))
        shares = np.diff(inner) / np.ptp(inner)
    pads = int(lead > 0), int(tail > 0)
    return np.pad(inner, pads, constant_values=(0, span)), np.pad(shares, pads)


def _daily_edges(
    model: Model, span: float, coasts: Floats, count: int, slack_days: float
) -> tuple[Floats, Floats]:
    """The same, on whole days. The last segment has `slack_days` at least, by which it may shrink."""
    (lead, tail), day = coasts.tolist(), model.day
    first, days = round(lead / day), (span - tail) / day
    last = max(math.floor(days + 0.7), first + 1) if tail else max(days - slack_days, first + 0.1)
    whole = np.arange(first, last, math.ceil((days - first) / count))
    if model.strength > 1:
        whole = _graded(np.append(whole, math.ceil(last)), 1.0)[:-1]
    whole = np.concatenate([[0] if lead > 0 else [], whole, [last] if tail > 0 else []])
    return np.append(whole * day, span), np.eye(1, len(whole), len(whole) - 1)[0]


def _on_mesh(plan: Plan, segments: int, finer: int, whole_days: bool) -> Plan:
    """With at least so many `segments` a phase, and so many times `finer`."""
    nodes, controls, stretch, bounds, states = [], [], [], [0], plan.states(BEFORE)
    for phase, (span, coasts) in enumerate(zip(np.diff(plan.dates), plan.coasts, strict=True)):
        old = slice(plan.bounds[phase], plan.bounds[phase + 1])
        count = max(segments, finer * (old.stop - old.start - np.count_nonzero(coasts)))
        if whole_days:
            is_fixed = all(window and window[0] == window[1] for window in plan.windows[phase : phase + 2])
            edges, shares = _daily_edges(plan.model, span, coasts, count, 1e-3 if is_fixed else 0.5)
        else:
            edges, shares = _edges(plan.model, span, coasts, plan.stretch[old][plan.stretch[old] > 0], count)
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


def remeshed(plan: Plan, segments: int, whole_days: bool) -> Plan:
    """The plan on about `segments` segments a phase. With `whole_days`, all but a phase's last segment last
    whole days, as a solution file needs, and the last one alone stretches.
    """
    mesh = replace(_on_mesh(plan, segments, 2, whole_days), smooth=False)
    if not plan.model.carried:
        return mesh
    mesh = replace(mesh, orbits=mesh.orbits_at(mesh.dates))
    mesh.nodes[mesh.bounds[:-1], :MASS_SHARE] = mesh.states(AFTER)[:-1]
    return mesh
