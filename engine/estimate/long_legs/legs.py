"""A long leg as its users see it, and the states at the ends of its arcs, which meet at its assists."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Records
from engine.astro.equinoctial import (
    SLOW_ELEMENTS,
    TAU,
    N,
    eccentric_longitudes,
    relative_states,
)
from engine.estimate.detours import aimed
from engine.estimate.free_end import arrival_end, launch_end
from engine.estimate.long_legs.layout import (
    ANGLE,
    ASSIST_MOVES,
    BACK,
    DATE,
    END_COLUMNS,
    INWARD,
    LOAD,
    MASS,
    MOVES,
    OUT,
    SPAN,
    TIME,
    TURN,
    WHEN,
    Z,
)
from engine.estimate.model import Model, at_date
from engine.problem.assists import LEAST_KM_S, SAME_PLANET_DAYS, most_turn
from engine.problem.geometry import NEVER
from engine.problem.kinds import AFTER, BEFORE, Kind, Route

_SPEEDS, _LIGHTER = 9, 4  # points on a launcher's curve, and below it, between which the load runs

BARRED = (None, False, True)  # by none; or whether those of a stay that follows count too


@cache
def leg_record(assists: int) -> np.dtype:
    """In the model's units. The first fields are the question; a search moves `moves`, and fills in the
    rest.
    """
    fields = [
        ("origin", "f8", 6),
        ("target", "f8", 6),
        ("bodies", "i8", 2),  # whose orbits those are
        ("follows", "?"),  # whether they are looked up anew as the dates move
        ("planets", "i8", (assists,)),
        ("planet_orbits", "f8", (assists, 6)),
        ("circular_speeds", "f8", (assists,)),  # at the least altitude
        ("idle", "f8", (assists + 1,)),  # what each arc must be longer than
        ("turns", "f8", (assists + 1,)),  # added to the λ at each arc's end, which so counts the revolutions
        ("moves", "f8", MOVES + assists * ASSIST_MOVES),  # see `layout`
        ("lowest", "f8", OUT + assists),  # of the date, the span, the load, and the time to each assist
        ("highest", "f8", OUT + assists),
        ("deadline", "f8"),  # of the arrival, or 0. With one, a move of the date leaves the arrival as it is
        ("barred", "u1"),  # by which blackouts its arrival is: an index into `BARRED`
        ("opening", "f8", 2),  # the dates between them that it arrives within, or 0
        ("start_kg", "f8"),  # for a launch it follows from the load
        ("age", "f8"),  # at the leg's date
        ("time_weight", "f8"),  # of `Model.time_worth`, against ΔV
        ("least_kg", "f8"),  # the time weight falls as far as it takes to end with this
        ("tag", "i8"),  # the caller's
        ("assist_kg", "f8", (assists,)),
        ("left_kg", "f8"),  # on arrival; 0 where no way was found
        ("defect", "f8"),  # where none was: about the ΔV that was missing
        ("merit", "f8"),  # in ΔV, by the time weight; far lower where it is too light, or was not found
    ]
    return np.dtype(fields, align=True)


class Way(NamedTuple):
    """What legs must have in common to be solved side by side."""

    launches: bool
    arrival: Kind
    assists: int = 0

    @property
    def ends_freely(self) -> bool:
        """Whether it arrives with a v∞."""
        return not self.arrival.stays


class Edge(NamedTuple):
    """The start or the end of an arc."""

    arc: int
    is_end: bool
    states: Callable[[Records, Floats], Floats]  # of legs, with those moves
    moves: list[int]  # that it depends on


class Ends:
    """Where thrust may begin and must end in each arc, for one way of leg. One that is no launch begins at
    its date.
    """

    def __init__(self, model: Model, way: Way, relaxation: float = 1.0) -> None:
        self.model, self.way, self.launch_kg = model, way, model.problem.launch.mass_kg
        self.acceleration = relaxation * model.full_drive.per_kg(self.launch_kg)[0]
        rules, arrival = model.problem.events, arrival_end(model, way.arrival)
        self.lead = launch_end(model, 0.0).coast * way.launches
        self.tail, self.back_speed = arrival.coast, arrival.speed
        speeds, self._masses = np.array(model.problem.launch.choices(_SPEEDS, _LIGHTER)).T
        self._speeds = speeds * model.km_s * way.launches
        self.out_speed = float(self._speeds.max())
        self.loaded = way.launches and len(speeds) > 1
        self._coasts = rules.assist.coast_before_days * model.day, rules.assist.coast_after_days * model.day
        self.whens = [MOVES + number * ASSIST_MOVES + WHEN for number in range(way.assists)]
        self.inwards = [slice(when - WHEN + INWARD, when - WHEN + TURN) for when in self.whens]
        self.turns = [slice(when - WHEN + TURN, when - WHEN + ASSIST_MOVES) for when in self.whens]
        self.bounded = [DATE, SPAN, LOAD, *self.whens]  # the moves that have a `lowest` and a `highest`

    def blank(self, count: int) -> Records:
        legs = np.zeros(count, leg_record(self.way.assists))
        legs["idle"] = np.add(
            [self.lead, *self._coasts[1:] * len(self.whens)], [*self._coasts[:1] * len(self.whens), self.tail]
        )
        return legs

    def pass_planets(self, leg: Any, route: Route) -> None:
        """For a leg, or all of them alike. `route` has its events, from the one that it starts at."""
        model, planets = self.model, [body for _, body in route[1:-1]]
        if planets:
            leg["planets"], leg["planet_orbits"] = planets, [model.orbit(body) for body in planets]
            leg["circular_speeds"] = [
                model.problem.assists.circular_km_s(body) * model.km_s for body in planets
            ]
            loops = [a == b for (_, a), (_, b) in pairwise(route)]
            leg["idle"] = np.maximum(leg["idle"], np.array(loops) * SAME_PLANET_DAYS * model.day)

    def arc_spans(self, moves: Floats) -> Floats:
        return np.diff(moves[:, [*self.whens, SPAN]], prepend=0) if self.whens else moves[:, [SPAN]]

    @cached_property
    def edges(self) -> list[Edge]:
        """In order."""
        edges = [Edge(0, False, self.starts, [DATE, LOAD, *range(OUT, BACK)])]
        for number, (when, inward, turn) in enumerate(zip(self.whens, self.inwards, self.turns, strict=True)):
            before = [DATE, when, *range(inward.start, inward.stop)]
            after = [*before, *range(turn.start, turn.stop)]
            edges.append(Edge(number, True, partial(self._at_assist, number, BEFORE), before))
            edges.append(Edge(number + 1, False, partial(self._at_assist, number, AFTER), after))
        return [*edges, Edge(len(self.whens), True, self.arrivals, [DATE, SPAN, *range(BACK, MOVES)])]

    def states(self, legs: Records, moves: Floats) -> Floats:
        """By leg and arc, at its start and its end. Times count from 0, not from the leg's date."""
        found = np.stack([edge.states(legs, moves) for edge in self.edges], axis=1)
        return found.reshape(len(legs), len(self.whens) + 1, 2, END_COLUMNS)

    def outward(self, number: int, legs: Records, moves: Floats) -> Floats:
        """The v∞ after that assist."""
        inward = moves[:, self.inwards[number]]
        speeds, aside = sizes(inward), across(moves[:, self.turns[number]], inward)
        shares = np.maximum(sizes(aside), 1e-9)
        angles = most_turn(speeds, legs["circular_speeds"][:, [number]]) * shares
        return np.cos(angles) * inward + np.sin(angles) * speeds / shares * aside

    def _at_assist(self, number: int, side: int, legs: Records, moves: Floats) -> Floats:
        dates, orbits = moves[:, DATE] + moves[:, self.whens[number]], legs["planet_orbits"][:, number]
        if side == AFTER:
            return _states(orbits, dates, self.outward(number, legs, moves), self._coasts[AFTER])
        states = _states(orbits, dates, moves[:, self.inwards[number]], -self._coasts[BEFORE])
        states[:, ANGLE] += TAU * legs["turns"][:, number]
        return states

    def settle(self, moves: Floats) -> None:
        """Keep each assist's v∞ large enough, and its turn across that."""
        for inward, turn in zip(self.inwards, self.turns, strict=True):
            moves[:, inward] *= np.maximum(LEAST_KM_S * self.model.km_s / sizes(moves[:, inward]), 1)
            moves[:, turn] = across(moves[:, turn], moves[:, inward])

    def _by_load(self, values: Floats, moves: Floats) -> Floats:
        return np.interp(moves[:, LOAD], np.linspace(0, 1, len(values)), values)

    def start_kg(self, legs: Records, moves: Floats) -> Floats:
        return self._by_load(self._masses, moves) if self.way.launches else legs["start_kg"]

    def out_velocities(self, moves: Floats) -> Floats:
        velocities = moves[:, OUT:BACK] * self._by_load(self._speeds, moves)[:, None]
        return aimed(self.model, moves[:, DATE], velocities)

    def load_of(self, most_kg: float) -> float:
        """The least with which a launch is no heavier."""
        return float(np.interp(-most_kg, -self._masses, np.linspace(0, self.loaded, len(self._masses))))

    def least_kg(self, legs: Records, moves: Floats) -> Floats:
        """A launch's is asked for the greatest mass, and a lighter one has less to keep as a margin."""
        launch, drop_kg = self.model.problem.launch, self.model.visit.rendezvous_kg
        if not (self.loaded and self.model.problem.limits.varies):
            return legs["least_kg"]
        own_kg = launch.least_final_kg(self.start_kg(legs, moves), drop_kg)
        return legs["least_kg"] * own_kg / launch.least_final_kg(self.launch_kg, drop_kg)

    def openings(self, legs: Records, arrivals: Floats) -> Floats:
        """The spans between blackouts that are nearest to the dates of arrival. The two broadcast."""
        bodies, barred = (
            np.broadcast_to(x, arrivals.shape) for x in (legs["bodies"][..., 1], legs["barred"])
        )
        found = np.broadcast_to([-NEVER, NEVER], (*arrivals.shape, 2)).copy()
        for code, stays in enumerate(BARRED):
            if stays is not None and (rows := barred == code).any():
                mjd = arrivals[rows] / self.model.day
                found[rows] = self.model.blackouts.nearest_openings(
                    self.way.arrival, bodies[rows], mjd, stays
                )
        return found * self.model.day

    def orbits(self, legs: Records, end: str, dates: Floats) -> Floats:
        """Of the "origin" or the "target", about the dates."""
        if not legs["follows"].any():
            return legs[end]
        return self.model.orbits_at(legs["bodies"][..., int(end == "target")], dates / self.model.day)

    def starts(self, legs: Records, moves: Floats) -> Floats:
        velocities = self.out_velocities(moves) if self.out_speed else None
        states = _states(self.orbits(legs, "origin", moves[:, DATE]), moves[:, DATE], velocities, self.lead)
        states[:, MASS] = self.start_kg(legs, moves) / self.launch_kg
        return states

    def arrivals(self, legs: Records, moves: Floats) -> Floats:
        velocities = moves[:, BACK:MOVES] * self.back_speed if self.back_speed else None
        dates = moves[:, DATE] + moves[:, SPAN]
        states = _states(self.orbits(legs, "target", dates), dates, velocities, -self.tail)
        states[:, ANGLE] += TAU * legs["turns"][:, -1]
        return states


def sizes(vectors: Floats) -> Floats:
    """As a column."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]


def across(vectors: Floats, others: Floats) -> Floats:
    """The part of each that is at right angles to the other."""
    along = np.einsum("ij,ij->i", vectors, others) / np.einsum("ij,ij->i", others, others)
    return vectors - along[:, None] * others


def _states(orbits: Floats, dates: Floats, velocities: Floats | None, coast: float) -> Floats:
    if velocities is None:
        x = at_date(orbits, dates + coast)
    else:
        x = at_date(relative_states(*map(np.ascontiguousarray, (orbits, dates, velocities))), coast)
    states = np.zeros((len(x), END_COLUMNS))
    states[:, :SLOW_ELEMENTS], states[:, TIME] = x[:, :SLOW_ELEMENTS], dates + coast
    states[:, Z], states[:, ANGLE] = np.cbrt(x[:, N]), eccentric_longitudes(x)
    return states
