"""Results: a trajectory, the verifier's verdict on it, and the tour that holds them."""

from dataclasses import dataclass, replace
from enum import StrEnum

from engine.arrays import Floats
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Route
from engine.problem.locks import held_like
from engine.problem.planets import PLANETS

# Columns of a phase's rows: MJD, km, km/s, kg, N.
MJD, POSITION, VELOCITY, MASS, THRUST = 0, slice(1, 4), slice(4, 7), 7, slice(8, 11)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The rows of a solution file: one array of 11 columns for each phase, from one event to the next.

    Rows are a day apart from the phase's start, and the last step is the rest of a day. A row's thrust is
    held, fixed in the inertial frame, until the next row. A phase's last row has the mass before the drop.
    """

    phases: tuple[Floats, ...]
    claims: tuple[str, ...] = ()  # the event that each phase is said to end with, as "flyby 613"; or none


def claims_of(route: Route) -> tuple[str, ...]:
    return tuple(f"{kind} {PLANETS[body].name if kind.turns else body}" for kind, body in route[1:])


@dataclass(frozen=True)
class Violation:
    phase: int  # from 1; 0 for the tour as a whole
    rule: str
    excess: float  # by how much the rule is broken, in `unit`
    unit: str
    message: str  # a whole sentence, with the phase and the size


@dataclass(frozen=True)
class Encounter:
    """What the verifier measured at an event. At the launch, the speed is v∞."""

    miss_km: float
    speed_km_s: float


@dataclass(frozen=True)
class Verdict:
    itinerary: Itinerary  # as flown, with masses
    encounters: tuple[Encounter, ...]  # one for each event
    score: float
    violations: tuple[Violation, ...]

    @property
    def valid(self) -> bool:
        return not self.violations


class State(StrEnum):
    ESTIMATED = "estimated"  # a model's guess
    OPTIMISED = "optimised"  # has thrust, but the verifier has not passed it
    VERIFIED = "verified"


@dataclass(frozen=True, eq=False)
class Tour:
    itinerary: Itinerary
    score: float
    method: str  # where it came from: "beam", "genetic", a file's name...
    trajectory: Trajectory | None = None
    verdict: Verdict | None = None
    note: str = ""  # what the user should know, such as the leg that cannot be flown
    open_phase: int = 0  # from the optimiser, and not stored: the phase, from 1, that it could not close

    @property
    def state(self) -> State:
        if self.trajectory is None:
            return State.ESTIMATED
        return State.VERIFIED if self.verdict and self.verdict.valid else State.OPTIMISED


def holding_dates_of(tour: Tour, given: Itinerary | None) -> Tour:
    """With the user's locks and windows, in place of any that a search gave it."""
    return replace(tour, itinerary=held_like(tour.itinerary, given))
