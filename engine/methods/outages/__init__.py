"""Missed thrust: a tour is flown as planned up to a date, coasts, and is optimised from there."""

from dataclasses import dataclass, field

from engine.context import Context, Job
from engine.methods.method import Method
from engine.methods.outages.settings import NAME, OutageSettings
from engine.problem.itinerary import Itinerary
from engine.problem.tour import Trajectory


@dataclass(frozen=True, eq=False)
class TryOutages(Job):
    """Emits an `Outage` for each date, in their order. Recoveries keep to the dates that `held` holds."""

    trajectory: Trajectory
    settings: OutageSettings = field(default_factory=OutageSettings)
    held: Itinerary | None = None

    def run(self, context: Context) -> None:
        from engine.methods.outages.work import try_outages

        try_outages(context, self.trajectory, self.settings, self.held)


@dataclass(frozen=True, eq=False)
class Replan(Job):
    """The same for one date, after a coast of any length. Emits one verified `TourFound`, or fails."""

    trajectory: Trajectory
    mjd: float
    coast_days: float = 0.0
    held: Itinerary | None = None

    def run(self, context: Context) -> None:
        from engine.methods.outages.work import replan

        replan(context, self.trajectory, self.mjd, self.coast_days, self.held)


METHOD = Method(
    NAME, "Missed thrust", (TryOutages, Replan), found_by="An earlier tour, as flown up to a date"
)
