"""Building a tour by hand, a visit at a time."""

from dataclasses import dataclass

from engine.context import Context, Job
from engine.methods.by_hand.messages import Span
from engine.methods.method import Method
from engine.problem.itinerary import Itinerary
from engine.problem.tour import Tour


@dataclass(frozen=True, eq=False)
class Estimate(Job):
    """Estimate an itinerary's masses. Emits one `TourFound`, whose note names any leg that looks too hard.

    With `retime`, the dates may move to where the legs are cheaper: use it after inserting or removing.
    """

    itinerary: Itinerary
    retime: bool = False

    def run(self, context: Context) -> None:
        from engine.methods.by_hand.work import estimated_tour

        context.found(context.call(estimated_tour, self.itinerary, self.retime))


@dataclass(frozen=True, eq=False)
class InsertAssist(Job):
    """Put an assist at `planet` in the leg to event `index`, and find dates. Emits one `TourFound`."""

    itinerary: Itinerary
    index: int
    planet: int

    def run(self, context: Context) -> None:
        from engine.methods.by_hand.assists import with_assist

        longer = Itinerary(context.call(with_assist, self.itinerary, self.index, self.planet).events)
        context.found(Tour(longer, self.problem.score(longer), METHOD.name))


@dataclass(frozen=True, eq=False)
class FindNext(Job):
    """Rank the asteroids within reach of an itinerary's end, or of a launch. Emits `NextTargets`.

    With `flyby`, an itinerary that ends on a rendezvous gets its self-fly-by before it goes on. With
    `passing`, the next asteroid is flown by, and not met.
    """

    itinerary: Itinerary | None = None
    flyby: bool = True
    passing: bool = False

    def run(self, context: Context) -> None:
        from engine.methods.by_hand.work import next_targets

        context.emit(context.call(next_targets, self.itinerary, self.flyby, self.passing))


@dataclass(frozen=True, eq=False)
class PlotPorkchop(Job):
    """Cost transfers to `target` from an itinerary's end, or from the start. Emits `Porkchop`.

    The model is "low-thrust" or "lambert". From an asteroid, the departure is the date of its self-fly-by,
    or in a rendezvous-only scenario the end of the stay. From an assist it is the date of that, and the cost
    is the whole leg's. A planet is reached with any v∞, but for the Earth where the tour can return. A span
    that is not given follows from the orbits and the spacecraft. A rough plot may come before the finished
    one.
    """

    itinerary: Itinerary | None
    target: int
    model: str = "low-thrust"
    departure_mjd: Span = (None, None)
    flight_days: Span = (None, None)
    passing: bool = False  # whether an asteroid is flown by, at any speed that the rules allow, and not met

    def run(self, context: Context) -> None:
        from engine.methods.by_hand.porkchop import plot_porkchop

        spans = self.departure_mjd, self.flight_days
        plot_porkchop(context, self.itinerary, self.target, self.model, *spans, passing=self.passing)


METHOD = Method("by hand", "By hand", (Estimate, InsertAssist, FindNext, PlotPorkchop))
