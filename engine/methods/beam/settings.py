"""Settings of the beam search."""

from dataclasses import dataclass

from engine.problem.parameters import Parameters, parameter

NAME = "beam"
WIDEST_BEAM = 200_000


@dataclass(frozen=True)
class BeamSettings(Parameters):
    first_width: int = parameter(
        "First width", "Nodes kept at each visit in the first pass.", (1, WIDEST_BEAM), default=200
    )
    width: int = parameter(
        "Widest beam", "Later passes widen the beam up to this.", (1, WIDEST_BEAM), default=20_000
    )
    passes: int = parameter("Passes", "Stop after this many. 0: when time is up.", (0, 10**6), default=0)
    delayed_flybys: bool = parameter(
        "Delayed fly-bys", "Let a leg pass through an asteroid that was met earlier.", default=True
    )
    improve: bool = parameter("Improve tours", "Search parts of the best tours again.", default=True)
