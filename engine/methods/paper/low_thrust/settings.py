"""Settings of the way back to low thrust."""

from dataclasses import dataclass

from engine.optimise.sims_flanagan.settings import HoppingSettings
from engine.problem.parameters import on_pykep, parameter
from engine.problem.scenario import OBJECTIVES


@dataclass(frozen=True)
class LowThrustSettings(HoppingSettings):
    """Back to low thrust (§6)."""

    segments: int = HoppingSettings.redefault("segments", 6)
    screen: bool = on_pykep(parameter("Screen", "Fly each leg alone, with basin hopping.", default=True))
    delay_days: float = parameter(
        "Allowed delay", "How long after its estimated date a leg may arrive.", (0, 500), "d", default=0
    )
    joined_legs: int = parameter(
        "Joined legs", "Legs flown together, with the dates between them free. 1: skip.", (1, 3), default=2
    )
    objective: str = parameter(
        "Objective", "Of the whole tour: least time or most mass.", default="time", choices=OBJECTIVES
    )
