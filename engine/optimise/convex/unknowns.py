"""The unknowns of one convex step, and how the states at events depend on them."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, relative_states
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.segments import BURN

SCALE = 100.0  # brings the defects in the elements near to 1 for the solver
NUDGE = 1e-6  # for derivatives by differences
BURN_FIRST = [BURN, 0, 1, 2]  # a segment's control, in the order of its cone
# The columns of an event's move, and of its radii. An assist's swing comes after its own velocity.
DATE, RELATIVE_VELOCITY, VELOCITIES = 0, slice(1, 4), slice(1, None)


class Unknowns(NamedTuple):
    """The program's outer variables. Moves are changes; masses, like the thrust, are new values."""

    moves: Integers  # of each event
    masses: Integers
    virtual_control: Integers  # the defect left at each phase's end, as two parts that are not negative
    excess: Integers  # over the longest flight, and under the least mass


def state_derivatives(plan: Plan, later: Floats, side: int) -> Floats:
    """Of the elements on one side of each event, by its date and its free velocity.

    `later` has the orbits a nudge after their dates.
    """
    states, bases = plan.states(side), plan.velocity_bases[:, side]
    result = np.empty((len(plan.dates), ELEMENTS, 1 + bases.shape[-1]))
    for column, change in enumerate(NUDGE * np.eye(result.shape[-1])):
        velocities = plan.velocities[:, side] + bases @ change[VELOCITIES]
        orbits = np.ascontiguousarray((later if column == DATE else plan.orbits)[:, side])
        moved = relative_states(orbits, plan.dates + change[DATE], velocities)
        result[:, :, column] = (moved - states) / NUDGE
    return result
