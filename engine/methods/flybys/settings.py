"""Settings of the fly-by search."""

from dataclasses import dataclass

from engine.problem.parameters import Parameters, parameter, share

NAME = "flybys"
_WIDTHS = (1, 200_000)


@dataclass(frozen=True)
class FlybySettings(Parameters):
    first_width: int = parameter(
        "First width", "Nodes kept at each visit in the first pass.", _WIDTHS, default=600
    )
    width: int = parameter("Widest beam", "Later passes widen the beam up to this.", _WIDTHS, default=6000)
    passes: int = parameter("Passes", "Stop after this many. 0: when time is up.", (0, 10**6), default=0)
    longest_leg_days: float = parameter(
        "Longest leg", "From one fly-by to the next.", (20, 2000), "d", default=600.0
    )
    most_throttle: float = share(
        "Most throttle",
        "Cuts a branch whose estimated thrust over two legs is above this share of the "
        "limit, in the root mean "
        "square. More finds tighter tours, and more that fail to fly.",
        (0.1, 1.5),
        1.08,
    )
    propellant_weight: float = share(
        "Weight of propellant",
        "A branch is ranked by the time and the ΔV that it has left. This is the share of the second.",
        (0.01, 0.9),
        0.2,
    )
    improve: bool = parameter("Improve tours", "Search parts of the best tours again.", default=True)
