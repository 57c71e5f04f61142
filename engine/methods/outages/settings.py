"""Settings of a study of missed thrust."""

from dataclasses import dataclass

from engine.problem.parameters import Parameters, parameter
from engine.problem.scenario import FIRST_MJD, LAST_MJD, Mission

NAME = "outage"


@dataclass(frozen=True)
class OutageSettings(Parameters):
    days: int = parameter("Outage", "How long there is no thrust.", (1, 3000), "d", 14)
    count: int = parameter(
        "Dates", "How many are tried, evenly along the thrust arcs.", (1, 1000), default=30
    )


@dataclass(frozen=True)
class ReplanSettings(Parameters):
    mjd: float = parameter("From", "The tour is flown as planned until then.", (FIRST_MJD, LAST_MJD), "MJD")
    coast_days: float = parameter("Coast", "No thrust for so long from then on.", (0, 20_000), "d", 0.0)
    objective: str = Mission.redefault("objective", "time")
