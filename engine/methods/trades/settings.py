"""Settings of a trade."""

from dataclasses import dataclass

from engine.problem.parameters import Parameters, parameter

NAME = "trade"
FLIGHT_TIME, LAUNCH_DATE = AXES = ("flight-time", "launch-date")


@dataclass(frozen=True)
class TradeSettings(Parameters):
    against: str = parameter(
        "Against", "What the final mass is traded for.", default=FLIGHT_TIME, choices=AXES
    )
    points: int = parameter("Points", "How many flights are tried.", (2, 200), default=9)
    days: float = parameter(
        "Either side", "For launch dates: so far before and after the tour's own.", (0.1, 5000), "d", 30.0
    )
    longest_days: float = parameter("Longest flight", "0: the scenario's.", (0, 20_000), "d", 0.0)
