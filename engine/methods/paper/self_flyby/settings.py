"""Settings of the self-fly-by."""

from dataclasses import dataclass

from engine.optimise.sims_flanagan.settings import HoppingSettings
from engine.problem.parameters import parameter, percentage


@dataclass(frozen=True)
class SelfFlybySettings(HoppingSettings):
    """The least-time self-fly-by, and Figure 2's study (§3)."""

    sample: float = percentage("Sample", "Share of the asteroids drawn at random, where none are named.", 10)
    mass: float = parameter(
        "Mass", "Mass at the start, as a share of the launch mass.", (1, 100), "%", default=100
    )
    attempts: int = parameter(
        "Attempts", "Runs of basin hopping for each asteroid, in different directions.", (1, 50), default=4
    )
