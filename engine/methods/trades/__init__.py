"""Trades of one tour: final mass against flight time, or against the launch date."""

from dataclasses import dataclass, field

from engine.context import Context, Job
from engine.methods.method import Method
from engine.methods.trades.settings import NAME, TradeSettings
from engine.problem.itinerary import Itinerary
from engine.problem.tour import Trajectory


@dataclass(frozen=True, eq=False)
class Trade(Job):
    """Emits a verified `TourFound` for each point, in the order of the axis.

    With the tour's `trajectory`, neither end of a curve against flight time is worse than the tour.
    """

    itinerary: Itinerary
    settings: TradeSettings = field(default_factory=TradeSettings)
    trajectory: Trajectory | None = None

    def run(self, context: Context) -> None:
        from engine.methods.trades.work import trade

        trade(context, self.itinerary, self.settings, self.trajectory)


METHOD = Method(NAME, "Trade", (Trade,), found_by="A trade of final mass against flight time or launch date")
