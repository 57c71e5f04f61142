"""Settings of the first leg. The paper gives no values for them."""

from dataclasses import dataclass

from engine.optimise.sims_flanagan.settings import HoppingSettings
from engine.problem.parameters import parameter
from engine.problem.scenario import OBJECTIVES


@dataclass(frozen=True)
class LaunchSettings(HoppingSettings):
    """The first leg (§2)."""

    objective: str = parameter(
        "Objective", "Least flight time, or most mass on arrival.", default="time", choices=OBJECTIVES
    )
    attempts: int = parameter(
        "Attempts", "Runs of basin hopping for each asteroid, on different dates.", (1, 200), default=10
    )
    windows: int = parameter("Windows", "Best launch windows kept for each asteroid.", (1, 20), default=3)
    longest_days: float = parameter(
        "Longest flight", "Limit on the first leg's flight time.", (1, 5000), "d", default=1095.75
    )
    screen: bool = parameter(
        "Screen",
        "Try only the dates that the leg estimate finds within reach. Off: random ones too.",
        default=True,
    )
