"""A long leg as its users see it, and the states at its ends."""

from enum import Enum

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
from engine.estimate.free_end import launch_end, return_end
from engine.estimate.long_legs.layout import (
    ANGLE,
    BACK,
    DATE,
    END_COLUMNS,
    LOAD,
    MASS,
    MOVES,
    OUT,
    SPAN,
    TIME,
    Z,
)
from engine.estimate.model import Model, at_date
from engine.problem.geometry import NEVER
from engine.problem.kinds import Kind, Link

_SPEEDS, _LIGHTER = 9, 4  # points on a launcher's curve, and below it, between which the load runs

BARRED = (None, False, True)  # by none; or whether those of a stay that follows count too

# In the model's units. The first fields are the question; a search moves `moves`, and fills in the rest.
LONG_LEG = np.dtype(
    [
        ("origin", "f8", 6),
        ("target", "f8", 6),
        ("bodies", "i8", 2),  # whose orbits those are
        ("follows", "?"),  # whether they are looked up anew as the dates move
        ("turns", "f8"),  # added to the target's λ, which so counts the revolutions
        ("moves", "f8", MOVES),  # date, span, load, and each v∞ as a share of the most
        ("lowest", "f8", 3),  # of the first three
        ("highest", "f8", 3),
        ("deadline", "f8"),  # of the arrival, or 0. With one, a move of the date leaves the arrival as it is
        ("barred", "u1"),  # by which blackouts its arrival is: an index into `BARRED`
        ("opening", "f8", 2),  # the dates between them that it arrives within, or 0
        ("start_kg", "f8"),  # for a launch it follows from the load
        ("age", "f8"),  # at the leg's date
        ("time_weight", "f8"),  # of `Model.time_worth`, against ΔV
        ("least_kg", "f8"),  # the time weight falls as far as it takes to end with this
        ("tag", "i8"),  # the caller's
        ("left_kg", "f8"),  # on arrival; 0 where no way was found
        ("defect", "f8"),  # where none was: about the ΔV that was missing
        ("merit", "f8"),  # in ΔV, by the time weight; far lower where it is too light, or was not found
    ],
    align=True,
)


class Way(Enum):
    """Which end of a leg has a free v∞: its start, neither, or its end."""

    LAUNCH, ONWARD, HOME = range(3)

    @classmethod
    def of(cls, is_first: bool, arrival: Kind) -> "Way":
        if is_first:
            return cls.LAUNCH
        return cls.HOME if arrival.link is Link.ARRIVING else cls.ONWARD


class Ends:
    """Where thrust may begin and must end, for one way of leg. An onward or homeward one
    begins at its date.
    """

    def __init__(self, model: Model, way: Way, relaxation: float = 1.0) -> None:
        self.model, self.way, self.launch_kg = model, way, model.problem.launch.mass_kg
        self.acceleration = relaxation * model.full_drive.per_kg(self.launch_kg)[0]
        self.lead = launch_end(model, 0.0).coast * (way is Way.LAUNCH)
        self.tail = return_end(model).coast * (way is Way.HOME)
        self.back_speed = return_end(model).speed * (way is Way.HOME)
        speeds, self._masses = np.array(model.problem.launch.choices(_SPEEDS, _LIGHTER)).T
        self._speeds = speeds * model.km_s * (way is Way.LAUNCH)
        self.out_speed = float(self._speeds.max())
        self.loaded = way is Way.LAUNCH and len(speeds) > 1

    def _by_load(self, values: Floats, moves: Floats) -> Floats:
        return np.interp(moves[:, LOAD], np.linspace(0, 1, len(values)), values)

    def start_kg(self, legs: Records, moves: Floats) -> Floats:
        return self._by_load(self._masses, moves) if self.way is Way.LAUNCH else legs["start_kg"]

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
        kind = self.model.problem.events.arrival_at(int(legs["bodies"].ravel()[1]))
        bodies, barred = (
            np.broadcast_to(x, arrivals.shape) for x in (legs["bodies"][..., 1], legs["barred"])
        )
        found = np.broadcast_to([-NEVER, NEVER], (*arrivals.shape, 2)).copy()
        for code, stays in enumerate(BARRED):
            if stays is not None and (rows := barred == code).any():
                mjd = arrivals[rows] / self.model.day
                found[rows] = self.model.blackouts.nearest_openings(kind, bodies[rows], mjd, stays)
        return found * self.model.day

    def orbits(self, legs: Records, end: str, dates: Floats) -> Floats:
        """Of the "origin" or the "target", about the dates."""
        if not legs["follows"].any():
            return legs[end]
        return self.model.orbits_at(legs["bodies"][..., int(end == "target")], dates / self.model.day)

    def starts(self, legs: Records, moves: Floats) -> Floats:
        """Times count from 0, not from the leg's date."""
        velocities = self.out_velocities(moves) if self.out_speed else None
        states = _states(self.orbits(legs, "origin", moves[:, DATE]), moves[:, DATE], velocities, self.lead)
        states[:, MASS] = self.start_kg(legs, moves) / self.launch_kg
        return states

    def arrivals(self, legs: Records, moves: Floats) -> Floats:
        velocities = moves[:, BACK:] * self.back_speed if self.back_speed else None
        dates = moves[:, DATE] + moves[:, SPAN]
        states = _states(self.orbits(legs, "target", dates), dates, velocities, -self.tail)
        states[:, ANGLE] += TAU * legs["turns"]
        return states


def _states(orbits: Floats, dates: Floats, velocities: Floats | None, coast: float) -> Floats:
    if velocities is None:
        x = at_date(orbits, dates + coast)
    else:
        x = at_date(relative_states(*map(np.ascontiguousarray, (orbits, dates, velocities))), coast)
    states = np.zeros((len(x), END_COLUMNS))
    states[:, :SLOW_ELEMENTS], states[:, TIME] = x[:, :SLOW_ELEMENTS], dates + coast
    states[:, Z], states[:, ANGLE] = np.cbrt(x[:, N]), eccentric_longitudes(x)
    return states
