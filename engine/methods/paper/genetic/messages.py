"""What the genetic algorithm reports, beside tree nodes and tours."""

from dataclasses import dataclass

from engine.arrays import Floats, Integers
from engine.context import Message


@dataclass(frozen=True, eq=False)
class Generation(Message):
    """The state of one run of the genetic algorithm: a point of the paper's Figure 4."""

    run: int
    offspring: int  # bred so far
    scores: Floats  # the population's worst, mean and best
    distinct: Integers  # for each position, how many different asteroids are expressed there
