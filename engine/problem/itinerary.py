"""An itinerary says which body is met when. It holds no thrust."""

from dataclasses import dataclass, replace

from engine.problem.kinds import Kind, Route, Site
from engine.problem.planets import EARTH


@dataclass(frozen=True)
class Event:
    kind: Kind
    body: int
    mjd: float
    mass_kg: float | None = None  # after the drop, where known
    window_mjd: tuple[float, float] | None = None  # the optimiser keeps the date within it


@dataclass(frozen=True)
class Itinerary:
    """The launch, then the events in order of time."""

    events: tuple[Event, ...]

    @property
    def launch_mjd(self) -> float:
        return self.events[0].mjd

    @property
    def flight_days(self) -> float:
        return self.events[-1].mjd - self.launch_mjd

    @property
    def final_mass_kg(self) -> float | None:
        return self.events[-1].mass_kg

    @property
    def visited(self) -> tuple[int, ...]:
        """The asteroids in order of rendezvous."""
        return tuple(event.body for event in self.events if event.kind is Kind.RENDEZVOUS)

    @property
    def asteroids(self) -> tuple[int, ...]:
        """In the order in which they are first met, by any kind of event."""
        return tuple(dict.fromkeys(event.body for event in self.events if event.kind.site is Site.ASTEROID))

    @property
    def planets(self) -> tuple[int, ...]:
        """Those of its assists, in order."""
        return tuple(event.body for event in self.events if event.kind.turns)

    @property
    def first_target(self) -> int:
        """The body that the launch leads to."""
        return self.events[1].body

    @property
    def stops(self) -> tuple[int, ...]:
        """The index of each rendezvous."""
        return tuple(index for index, event in enumerate(self.events) if event.kind is Kind.RENDEZVOUS)

    @property
    def visit_numbers(self) -> dict[int, int]:
        """By the index of each event at which an asteroid is first met: its place among them, from 1."""
        bodies = [event.body for event in self.events]
        return {bodies.index(body): number for number, body in enumerate(self.asteroids, 1)}

    @property
    def flybys(self) -> dict[int, int]:
        """By asteroid, the index of its fly-by."""
        return {event.body: index for index, event in enumerate(self.events) if event.kind is Kind.FLYBY}

    @property
    def passed(self) -> tuple[int, ...]:
        """The asteroids of its lone fly-bys, in order."""
        met = set(self.visited)
        return tuple(body for body in self.flybys if body not in met)

    @property
    def pending(self) -> tuple[int, ...]:
        """The asteroids that were met and not flown by."""
        passed = self.flybys
        return tuple(body for body in self.visited if body not in passed)

    @property
    def route(self) -> Route:
        """The events without their dates."""
        return tuple((event.kind, event.body) for event in self.events)

    @property
    def returns(self) -> bool:
        return self.events[-1].kind is Kind.RETURN

    @property
    def outbound(self) -> "Itinerary":
        """Without its return, and any assists on the way home."""
        return Itinerary(self.events[:-1]).before_assists if self.returns else self

    @property
    def before_assists(self) -> "Itinerary":
        """Without those that it ends with."""
        return Itinerary(self.events[:-1]).before_assists if self.events[-1].kind.turns else self

    def then(self, kind: Kind, body: int, mjd: float, mass_kg: float | None = None) -> "Itinerary":
        return Itinerary((*self.events, Event(kind, body, mjd, mass_kg)))

    def meeting(self, body: int, mjd: float, mass_kg: float | None = None) -> "Itinerary":
        return self.then(Kind.RENDEZVOUS, body, mjd, mass_kg)

    def passing(self, body: int, mjd: float, mass_kg: float | None = None) -> "Itinerary":
        return self.then(Kind.FLYBY, body, mjd, mass_kg)

    def assisted(self, body: int, mjd: float, mass_kg: float | None = None) -> "Itinerary":
        return self.then(Kind.ASSIST, body, mjd, mass_kg)

    def returning(self, mjd: float, mass_kg: float | None = None) -> "Itinerary":
        return self.then(Kind.RETURN, EARTH, mjd, mass_kg)

    def launching_within(self, first_mjd: float, last_mjd: float) -> "Itinerary":
        """With that window for its launch. If the launch must move far, the free events move with it."""
        launch, *rest = self.events
        mjd = min(max(launch.mjd, first_mjd), last_mjd)
        days = (mjd - launch.mjd) * (mjd > (launch.mjd + rest[0].mjd) / 2)
        later = (replace(event, mjd=event.mjd + days * (not event.window_mjd)) for event in rest)
        return Itinerary((replace(launch, mjd=mjd, window_mjd=(first_mjd, last_mjd)), *later))

    def is_self_flyby(self, index: int) -> bool:
        """Whether this event is a fly-by that directly follows its rendezvous."""
        event = self.events[index]
        return event.kind is Kind.FLYBY and self.events[index - 1].body == event.body

    def is_delayed(self, index: int) -> bool:
        """Whether this event is a fly-by that comes later than that."""
        event = self.events[index]
        return event.kind is Kind.FLYBY and not self.is_self_flyby(index) and event.body in self.visited

    def is_lone(self, index: int) -> bool:
        """Whether this event is a fly-by of an asteroid with which there is no rendezvous."""
        event = self.events[index]
        return event.kind is Kind.FLYBY and event.body not in self.visited

    def planets_before(self, body: int) -> tuple[int, ...]:
        """Those of the assists that lead straight to the visit to it, if there is one."""
        if body not in self.asteroids:
            return ()
        earlier = Itinerary(self.events[: self.stop_at(body)])
        return earlier.planets[len(earlier.before_assists.planets) :]

    def stop_at(self, body: int) -> int:
        """The index of the first visit to it: the rendezvous, or a lone fly-by."""
        return [event.body for event in self.events].index(body)

    def leg_of(self, phase: int) -> int:
        """Both count from 1. Leg n ends at rendezvous n."""
        return 1 + sum(index < phase for index in self.stops)

    def up_to_visit(self, count: int) -> "Itinerary":
        """The events up to the rendezvous of this number, from 1; with 0, the launch."""
        return Itinerary(self.events[: (0, *self.stops)[count] + 1])

    def with_flyby(self, body: int, mjd: float | None) -> "Itinerary":
        """With the fly-by of `body` on that date, or with none."""
        events = [event for event in self.events if (event.kind, event.body) != (Kind.FLYBY, body)]
        events += [] if mjd is None else [Event(Kind.FLYBY, body, mjd)]
        return Itinerary(tuple(sorted(events, key=lambda event: event.mjd)))
