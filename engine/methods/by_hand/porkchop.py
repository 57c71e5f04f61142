"""The cost of transfers to one body, by departure date and flight time. All of it is estimated."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation

from engine.arrays import Flags, Floats, Records
from engine.astro.lambert import cheapest_arcs
from engine.astro.orbits import A
from engine.context import Context
from engine.errors import UserError
from engine.estimate import solver
from engine.estimate.flyby_length import brisk_span
from engine.estimate.free_end import free_end_costs, return_end
from engine.estimate.launch import launch_costs
from engine.estimate.long_legs.dated import best_at_dates, dated_questions, hold_assists, is_long
from engine.estimate.long_legs.legs import Ends, Way
from engine.estimate.long_legs.seeds import thrust_spans
from engine.estimate.long_legs.sequences import CLOSING_DELTA_V
from engine.estimate.model import Model, at_date, model_of
from engine.estimate.route import prepared_start
from engine.estimate.tables import DELTA_V
from engine.formats.scenario_titles import is_competition
from engine.methods.by_hand.messages import MODELS, Porkchop, Span
from engine.problem.assists import SAME_PLANET_DAYS
from engine.problem.events import SELF_FLYBY_COST
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.problem import Problem

_FLIGHTS, _CELLS_IN_A_TASK = 60, 600
_SURE_SHARE = 0.6  # of the rough time under thrust: a shorter flight is not tried as a long leg
_EDGE = 3  # of the flight times: the longest
_ANY_KM_S = 1e3
_VIA_DEPARTURES, _VIA_FLIGHTS, _VIA_CELLS_IN_A_TASK = 21, 30, 70  # from an assist, each cell is a search
_VIA_DAYS = 90.0  # either side of its date
_MOST_SHORES = 4  # times that the blank cells beside those found are tried again, harder


class _Grid(NamedTuple):
    start: Itinerary | None
    target: int
    arrival: Kind
    departure_mjd: Floats
    flight_days: Floats
    via: tuple[Event, ...] = ()  # the leg so far, where it ends with assists. The departure is the last one's
    most_days: float = 0.0  # up to which the flight times may be widened

    @property
    def way(self) -> Way:
        return Way(self.start is None, self.arrival, len(self.via[1:]))

    @property
    def cells(self) -> tuple[Floats, Floats]:
        return np.meshgrid(self.departure_mjd, self.flight_days, indexing="ij")


def _lambert_costs(
    problem: Problem, origin: int, grid: _Grid, departures: Floats, days: Floats, free: float
) -> Floats:
    """Two impulses, less the `free` speed at the departure, and any v∞ that the arrival may have."""
    physics = problem.scenario.constants
    units = np.repeat([physics.au_km, physics.speed_unit_km_s], 3)
    starts = problem.bodies.state(origin, departures) / units
    ends = problem.bodies.state(grid.target, departures + days) / units
    most_km_s = min(problem.events[grid.arrival].most_km_s, _ANY_KM_S)
    return cheapest_arcs(starts, ends, days / physics.time_unit_days, free, most_km_s * physics.km_s)


def _onward_costs(model: Model, start: Itinerary, grid: _Grid, departures: Floats, days: Floats) -> Floats:
    """From the end of a branch. With fly-bys, the departure is the self-fly-by, after the least stay."""
    here, day, flybys = start.events[-1], model.day, model.visit.flybys
    mass_kg = here.mass_kg or model.problem.launch.mass_kg
    arrivals, stayed = departures + days, here.mjd + model.problem.events.stay_days
    leaving = np.full(len(days), stayed) if flybys and grid.arrival.stays else departures
    first, age = (
        at_date(model.osculating(here.body, stayed), leaving * day),
        (leaving - start.launch_mjd) * day,
    )
    if grid.way.ends_freely:
        costs = free_end_costs(model, return_end(model), arrivals * day, first, days * day, mass_kg, age)[0]
        return costs + flybys * SELF_FLYBY_COST * model.visit.flyby_speed
    last = at_date(model.osculating(grid.target, arrivals), arrivals * day)
    legs = model.legs(first, last, (arrivals - leaving) * day, mass_kg, age)
    if not flybys:
        return solver.transfers(legs, False, model.curve)[:, DELTA_V]
    middle = at_date(model.osculating(here.body, departures), departures * day)
    legs = model.through(legs, middle, (departures - leaving) * day, 0.0)
    return solver.flyby_transfers(legs, model.curve)[:, DELTA_V]


def _questions(ends: Ends, grid: _Grid, departures: Floats, days: Floats) -> Records:
    model, start, mass_kg, age = ends.model, grid.start, ends.launch_kg, np.zeros(len(days))
    assist_mjd = np.column_stack([*(np.full(len(days), each.mjd) for each in grid.via[1:-1]), departures])
    if grid.via:
        first_mjd = grid.via[0].mjd + (
            model.problem.events[grid.via[0].kind].coast_after_days if start else 0
        )
        departures, days = np.full(len(days), first_mjd), departures + days - first_mjd
    origin = model.osculating(model.problem.launch.body, departures)
    if start:
        here, age = start.events[-1], (departures - start.launch_mjd) * model.day
        origin, mass_kg = (
            model.osculating(here.body, here.mjd + model.stay / model.day),
            here.mass_kg or mass_kg,
        )
    target = model.osculating(grid.target, departures + days)
    questions = dated_questions(ends, origin, target, departures * model.day, days * model.day, mass_kg, age)
    if grid.via:
        route = *Itinerary(grid.via).route, (grid.arrival, grid.target)
        hold_assists(ends, questions, route, assist_mjd * model.day)
    return questions


def _thrust_days(model: Model, grid: _Grid) -> float:
    ends = Ends(model, grid.way)
    return (
        float(
            thrust_spans(
                ends, _questions(ends, grid, np.array(model.problem.launch.window_mjd[:1]), np.ones(1))
            )[0]
        )
        / model.day
    )


def _within(
    what: str, asked: Span, usual: tuple[float, float], limits: tuple[float, float]
) -> tuple[float, float]:
    """An end that is not given is the usual one, or the usual length from the other."""
    (low, high), length = asked, usual[1] - usual[0]
    if low is None:
        low = usual[0] if high is None or high > usual[0] else min(limits[0], high)
    if high is None:
        high = usual[1] if low < usual[1] else low + length
    if not (low <= high and low <= limits[1] and high >= limits[0]):
        raise UserError(
            f"the {what} run from {low:.10g} to {high:.10g}; "
            f"give them in order, and within the scenario's {limits[0]:.0f} to {limits[1]:.0f}"
        )
    return max(low, limits[0]), min(high, limits[1])


def _grid(
    problem: Problem,
    itinerary: Itinerary | None,
    target: int,
    departure_mjd: Span,
    flight_days: Span,
    passing: bool = False,
) -> _Grid:
    """A worker's task. Unless they are given, the spans follow from the orbits and the thrust."""
    model, scales, rules = model_of(problem), problem.scales, problem.events
    if itinerary and itinerary.is_lone(len(itinerary.before_assists.events) - 1):
        raise UserError(
            "a leg from a fly-by has no departure date to choose, and so no porkchop; pick from the list, or "
            "mark the asteroid as required to have it listed"
        )
    if passing and (refusal := rules.no_more((), True)):
        raise UserError(refusal)
    start = prepared_start(problem, itinerary) if itinerary and itinerary.visited else None
    arrival = rules.arrival_at(target, start is not None, passing)
    if refusal := rules.refusal(arrival, target):
        if target == model.return_body:
            raise UserError(
                "the Earth is a target only for the return, after a rendezvous, or for an assist that the "
                "scenario allows; choose an asteroid"
            )
        if not problem.bodies.real:
            raise UserError(refusal)
    if itinerary and itinerary.events[-1].kind.turns:
        problem.check(itinerary)
        via = itinerary.events[len(itinerary.before_assists.events) - 1 :]
        return _via_grid(
            problem, _Grid(start, target, arrival, np.zeros(0), np.zeros(0), via), departure_mjd, flight_days
        )
    origin, mass_kg, most_days = (
        problem.launch.body,
        problem.launch.mass_kg,
        problem.limits.most_days,
    )
    limits = usual = problem.launch.window_mjd
    coast_days = rules[arrival].coast_before_days + (0.0 if start else rules.launch.coast_after_days)
    if start:
        here = start.events[-1]
        origin, mass_kg, ready = here.body, here.mass_kg or mass_kg, here.mjd + rules.stay_days
        soonest = 0.9 * float(brisk_span(model, mass_kg)) / model.day * rules.flybys
        limits = ready + soonest, start.launch_mjd + most_days - coast_days - 2
        if limits[0] >= limits[1]:
            raise UserError(
                "the tour has no time left for another leg; shorten it, or lengthen the longest flight"
            )
        usual, most_days = (
            (limits[0], ready + max(scales.latest_departure_days(rules.flybys), 2 * soonest)),
            0.0,
        )
    first, last = _within("departures (MJD)", departure_mjd, usual, limits)
    most_days = most_days or limits[1] + coast_days + 2 - first
    thrust_days = _thrust_days(model, _Grid(start, target, arrival, np.zeros(0), np.zeros(0)))
    farthest_au = max(float(problem.bodies.listed_elements(body)[A]) for body in (origin, target))
    longest = min(coast_days + scales.porkchop_days(mass_kg, thrust_days, farthest_au), most_days)
    usual = (
        max(coast_days + (longest - coast_days) / _FLIGHTS, min(thrust_days, longest / 2)),
        longest,
    )
    shortest, longest = _within("flight times (d)", flight_days, usual, (coast_days + 1, most_days))
    departures = np.unique(np.linspace(first, last, scales.porkchop_departures(last - first)))
    flights = np.unique(np.linspace(shortest, longest, _FLIGHTS))
    may_widen = flight_days[1] is None and not is_competition(problem.scenario)  # whose legs are all short
    return _Grid(start, target, arrival, departures, flights, most_days=most_days if may_widen else 0.0)


def _via_grid(problem: Problem, grid: _Grid, departure_mjd: Span, flight_days: Span) -> _Grid:
    """About the date of the last assist. The events before it keep theirs."""
    rules, (before, assist) = problem.events, grid.via[-2:]
    loops = rules.least_gaps((*Itinerary(grid.via[-2:]).route, (grid.arrival, grid.target)))
    least_days = [
        sum(rules.coast_days(*kinds)) for kinds in pairwise((before.kind, assist.kind, grid.arrival))
    ]
    for _, after, days in loops:
        least_days[after - 1] = max(least_days[after - 1], days)
    last_mjd = (grid.start or Itinerary(grid.via)).launch_mjd + problem.limits.most_days
    limits = before.mjd + least_days[0] + 2, last_mjd - least_days[1] - 2
    first, last = _within(
        "departures (MJD)", departure_mjd, (assist.mjd - _VIA_DAYS, assist.mjd + _VIA_DAYS), limits
    )
    room = least_days[1] + 2, last_mjd - first
    shortest, longest = _within(
        "flight times (d)", flight_days, (room[0] + np.ptp(room) / _VIA_FLIGHTS, room[1]), room
    )
    departures, flights = (
        np.linspace(first, last, _VIA_DEPARTURES),
        np.linspace(shortest, longest, _VIA_FLIGHTS),
    )
    return grid._replace(departure_mjd=np.unique(departures), flight_days=np.unique(flights))


def _short_costs(problem: Problem, grid: _Grid, kind: str) -> tuple[Floats, Flags, Flags]:
    """A worker's task: ΔV by the short estimate, the cells that are beyond it, and those that
    may be filled.
    """
    model, start, target, shape = model_of(problem), grid.start, grid.target, grid.cells[0].shape
    departures, days = (each.ravel() for each in grid.cells)
    origin, free = problem.launch.body, model.launch_speed
    legal = np.ones(len(days), bool)
    if start:
        origin, free = start.events[-1].body, model.visit.flyby_speed * model.visit.flybys
    if start or grid.via:
        legal = (
            departures + days <= (start or Itinerary(grid.via)).launch_mjd + problem.limits.most_days + 1e-6
        )
    legal &= problem.bodies.is_followed(target, departures + days)
    legal &= model.blackouts.allow(grid.arrival, target, departures + days, problem.events.returns)
    if not (start or grid.via):
        legal &= model.blackouts.allow_launches(departures)
    if grid.arrival.turns and not grid.via and origin == target:
        legal &= days >= SAME_PLANET_DAYS
    if kind == "lambert":
        if grid.via:
            raise UserError("Lambert arcs do not know the v∞ of an assist; use the low-thrust estimate")
        costs = np.where(legal, _lambert_costs(problem, origin, grid, departures, days, free), np.inf)
        return costs.reshape(shape), np.zeros(shape, bool), np.zeros(shape, bool)
    costs, free = np.full(len(days), np.inf), model.home_speed if grid.way.ends_freely else free
    if grid.via or grid.arrival.passes:
        return costs.reshape(shape), legal.reshape(shape), legal.reshape(shape) & (not grid.via)
    long = is_long(model.strength, model.orbit(origin), model.orbit(target), days * model.day, free)
    if start and model.visit.flybys and grid.arrival.stays:
        long |= departures - start.events[-1].mjd - model.stay / model.day > problem.scales.longest_flyby_days
    if (short := legal & ~long).any():
        dates, spans = departures[short], days[short]
        costs[short] = (
            _onward_costs(model, start, grid, dates, spans)
            if start
            else launch_costs(
                model, model.osculating(target, dates + spans), dates * model.day, spans * model.day
            )[0]
        )
    legal &= days >= _SURE_SHARE * _thrust_days(model, grid)
    return costs.reshape(shape), (legal & long).reshape(shape), legal.reshape(shape)


def _long_costs(problem: Problem, grid: _Grid, departures: Floats, days: Floats, again: bool) -> Floats:
    """A worker's task. A self-fly-by before the leg is charged as one that closes a tour."""
    model = model_of(problem)
    ends = Ends(model, grid.way)
    questions = _questions(ends, grid, departures, days)
    mass_kg = float(questions["start_kg"][0])
    if grid.start and model.visit.flybys:
        questions["start_kg"] *= model.drive.left(CLOSING_DELTA_V * SELF_FLYBY_COST * model.visit.flyby_speed)
    left_kg = best_at_dates(ends, questions, again)["left_kg"]
    return np.where(left_kg > 0, model.drive.exhaust * np.log(mass_kg / np.maximum(left_kg, 1e-9)), np.inf)


def _plot(problem: Problem, grid: _Grid, kind: str, costs: Floats, finished: bool) -> Porkchop:
    model, rules, start = model_of(problem), problem.events, grid.start
    here = start.events[-1] if start else problem.launch.event(0.0)
    costs = np.where(np.isfinite(costs), costs, np.nan)
    drop_kg = rules[grid.arrival].drop_kg + (rules.flyby.drop_kg if start and rules.flybys else 0.0)
    mass_kg = ((start and here.mass_kg) or problem.launch.mass_kg) * model.drive.left(costs) - drop_kg
    return Porkchop(
        grid.via[-1].body if grid.via else here.body,
        grid.target,
        kind,
        grid.departure_mjd,
        grid.flight_days,
        costs / model.km_s,
        mass_kg,
        finished,
    )


def plot_porkchop(
    context: Context, itinerary: Itinerary | None, target: int, kind: str, *spans: Span, passing: bool = False
) -> None:
    """Flight times that the user did not give are widened while the cheapest cell is among the longest."""
    if kind not in MODELS:
        raise UserError(f"the porkchop's model is {kind!r}; choose from {', '.join(MODELS)}")
    grid = context.call(_grid, itinerary, target, *spans, passing)
    costs = _costs(context, grid, kind, show=True)
    while grid.flight_days[-1] < grid.most_days - 1 and _is_cut_short(costs):
        context.emit(_plot(context.problem, grid, kind, costs, False))
        first, last = grid.flight_days[[0, -1]]
        grid = grid._replace(flight_days=np.linspace(first, _widened(first, last, grid.most_days), _FLIGHTS))
        costs = _costs(context, grid, kind, show=False)
    context.emit(_plot(context.problem, grid, kind, costs, True))


def _is_cut_short(costs: Floats) -> bool:
    cheapest = np.where(np.isfinite(costs), costs, np.inf).min(axis=0)
    return bool(cheapest[-_EDGE:].min() <= cheapest.min())


def _widened(first: float, last: float, most_days: float) -> float:
    """To about twice the span."""
    return most_days if most_days - first < 3 * (last - first) else 2 * last - first


def _costs(context: Context, grid: _Grid, kind: str, show: bool) -> Floats:
    """The short estimate first. Then long legs where it does not hold, and on each shore of what is found."""
    costs, due, untried = context.call(_short_costs, grid, kind)
    for again in range(1 + _MOST_SHORES):
        if again:
            due = untried & binary_dilation(np.isfinite(costs), np.ones((3, 3))) & ~np.isfinite(costs)
            untried &= ~due
        elif show and untried.any() and np.isfinite(costs).any():
            context.emit(_plot(context.problem, grid, kind, costs, False))
        departures, days = (each[due] for each in grid.cells)
        size = _VIA_CELLS_IN_A_TASK if grid.via else _CELLS_IN_A_TASK
        parts = [slice(first, first + size) for first in range(0, len(days), size)]
        found = context.map(
            _long_costs, [(grid, departures[part], days[part], bool(again)) for part in parts]
        )
        filled = np.zeros(len(days))
        for part, values in zip(parts, found, strict=True):
            filled[part] = values
            context.progress("Costing long transfers", None if again else min(part.stop / len(days), 1))
        costs[due] = filled
    return costs
