"""A whole tour as the optimiser holds it: dates and relative velocities at events, thrust in segments."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import LONGITUDE, N, relative_states
from engine.estimate.model import Model, sweep
from engine.estimate.route import estimate_route
from engine.optimise.convex.segments import BURN, CONTROL_COLUMNS, IMPULSE, LENGTH
from engine.problem.itinerary import Event, Itinerary, Kind

THRUST_MARGIN = 1e-4  # the share of the thrust that is left for the daily mesh's corrections
# The first mesh, tuned on GTOC5. A finer one weighs a tour more truly, in more time.
_SEGMENT_DAYS = 30.0
_LEAST_SEGMENTS, _MOST_SEGMENTS = 8, 60


@dataclass(frozen=True, eq=False)
class Plan:
    """In the model's units. Phase p leads to event p + 1, over segments `bounds[p]` to `bounds[p + 1]`."""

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
    def phase_of(self) -> Integers:
        """The phase of each segment."""
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))

    @property
    def states(self) -> Floats:
        """The spacecraft's elements at each event."""
        return relative_states(self.orbits, self.dates, self.velocities)

    @property
    def itinerary(self) -> Itinerary:
        rows = zip(self.route, self.dates / self.model.day, self.masses * self.launch_kg, strict=True)
        return Itinerary(tuple(Event(kind, body, float(mjd), float(kg)) for (kind, body), mjd, kg in rows))


def first_plan(model: Model, itinerary: Itinerary, turn: np.random.Generator | None = None) -> Plan:
    """A path straight from event to event, with no thrust yet. Fly-by directions come from the leg estimate;
    with `turn`, those of some self-fly-bys are drawn at random instead.
    """
    route = estimate_route(model, itinerary)
    events, velocities = route.itinerary.events, route.velocities
    for index, event in enumerate(events):
        if event.kind is Kind.FLYBY:
            if turn and not itinerary.is_delayed(index) and turn.random() < 0.3:
                velocities[index] = turn.normal(size=3) * model.visit.flyby_speed / 4
            velocities[index, 0] += 1e-9
            velocities[index] *= max(1.0, model.visit.flyby_speed / float(np.linalg.norm(velocities[index])))
    orbits = np.array([model.orbit(event.body) for event in events])
    dates = np.array([event.mjd for event in events]) * model.day
    x, spans = relative_states(orbits, dates, velocities), np.diff(dates)
    longitudes = x[0, LONGITUDE] + np.concatenate([[0], np.cumsum(sweep(x[:-1], x[1:], spans))])
    orbits[:, LONGITUDE] += longitudes - x[:, LONGITUDE]
    x[:, LONGITUDE] = longitudes
    masses = np.array([event.mass_kg for event in events], float)
    masses = np.maximum(masses, model.problem.scenario.spacecraft.final_mass_kg / 2) / masses[0]

    counts = np.clip(np.ceil(spans / model.day / _SEGMENT_DAYS), _LEAST_SEGMENTS, _MOST_SEGMENTS).astype(int)
    bounds, phase = np.concatenate([[0], np.cumsum(counts)]), np.repeat(np.arange(len(counts)), counts)
    at = (np.arange(bounds[-1]) - bounds[phase]) / counts[phase]
    start, change = x[phase], np.diff(x, axis=0)[phase]
    nodes = np.column_stack([start + change * at[:, None], masses[phase]])
    lead = change[:, LONGITUDE] - (start[:, N] + change[:, N] / 2) * spans[phase]
    drift = (start[:, N] + change[:, N] * at / 2) * spans[phase] * at
    nodes[:, LONGITUDE] = start[:, LONGITUDE] + drift + lead * at**2 * (3 - 2 * at)
    controls = np.zeros((len(nodes), CONTROL_COLUMNS))
    controls[:, LENGTH] = (spans / counts)[phase]
    return Plan(
        model, itinerary.route, orbits, dates, velocities, masses, bounds, nodes, controls, 1 / counts[phase]
    )


def impulses_between(controls: Floats, edges: Floats) -> Floats:
    """A phase's impulse, gathered into the intervals between `edges`, which count from its start."""
    times = np.concatenate([[0], np.cumsum(controls[:, LENGTH])])
    totals = np.vstack([np.zeros(3), np.cumsum(controls[:, IMPULSE], axis=0)])
    return np.diff([np.interp(edges, times, totals[:, axis]) for axis in range(3)]).T


def remeshed(plan: Plan, segments: int, whole_days: bool) -> Plan:
    """The plan on about `segments` segments a phase. With `whole_days`, all but a phase's last segment last
    whole days, as a solution file needs, and the last one alone stretches.
    """
    nodes, controls, stretch, bounds, states = [], [], [], [0], plan.states
    for phase, span in enumerate(np.diff(plan.dates)):
        old = slice(plan.bounds[phase], plan.bounds[phase + 1])
        count = max(segments, 2 * (old.stop - old.start))
        edges, shares = np.linspace(0, span, count + 1), np.full(count, 1 / count)
        if whole_days:
            days = span / plan.model.day
            whole = np.arange(0, max(days - 0.5, 0.1), math.ceil(days / count))
            edges, shares = np.append(whole * plan.model.day, span), np.eye(len(whole))[-1]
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
    return replace(mesh, nodes=np.vstack(nodes), controls=np.vstack(controls))
