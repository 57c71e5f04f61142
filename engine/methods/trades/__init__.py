"""Trades of one tour: final mass against flight time, or against the launch date."""

from dataclasses import dataclass, field

from engine.context import Context, Job
from engine.methods.method import Method
from engine.problem.itinerary import Itinerary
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


@dataclass(frozen=True, eq=False)
class Trade(Job):
    """Emits a verified `TourFound` for each point, in the order of the axis."""

    itinerary: Itinerary
    settings: TradeSettings = field(default_factory=TradeSettings)

    def run(self, context: Context) -> None:
        from engine.methods.trades.work import trade

        trade(context, self.itinerary, self.settings)


METHOD = Method(NAME, "Trade", (Trade,), found_by="A trade of final mass against flight time or launch date")
