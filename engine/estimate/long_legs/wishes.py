"""Long legs with free dates, as additions to itineraries."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Records
from engine.astro.equinoctial import TAU, N
from engine.estimate.long_legs.layout import DATE, LOAD, SPAN
from engine.estimate.long_legs.legs import LONG_LEG, Ends, Way
from engine.estimate.long_legs.search import Breadth, searched
from engine.estimate.model import Model
from engine.problem.catalogue import EARTH
from engine.problem.itinerary import Event, Itinerary, Kind

# What a day is worth, in days of full thrust. At the most, mass counts for next to nothing.
HASTES = {"mass": 0.0, "time": 10.0}
_SHORTEST_DAYS = 3.0
_MOST_REVOLUTIONS = 50  # of a leg: beyond them the kernel's slices are too coarse
_SEEDS_AT_ONCE = 3000  # more take more memory, and fall out of the processor's cache
_SAME_SHARE = 0.04  # of a flight: two whose dates all lie within it are alike


@dataclass(frozen=True)
class Wish:
    """A leg that is looked for: from the end of `start`, or with None from a launch. To the Earth, it
    returns.
    """

    start: Itinerary | None
    body: int
    haste: float
    most_days: float  # from the launch to the leg's end
    least_kg: float  # after the drop. The haste gives way to it; lighter legs are still listed, last
    launch_mjd: tuple[float, float] | None = None  # by default, the whole window
    deadline_mjd: float = math.inf  # of the arrival

    @property
    def way(self) -> Way:
        return Way.LAUNCH if self.start is None else Way.HOME if self.body == EARTH else Way.ONWARD

    @property
    def kind(self) -> Kind:
        return Kind.RETURN if self.body == EARTH else Kind.RENDEZVOUS


@dataclass(frozen=True)
class Missed(Itinerary):
    """Its last leg could not be closed, and has no mass."""

    gap_km_s: float


def distinct(itineraries: Iterable[Itinerary], share: float = _SAME_SHARE) -> list[Itinerary]:
    """The first of those with one route and like dates."""
    kept: list[Itinerary] = []
    for new in itineraries:
        near = share * new.flight_days
        if not any(
            all(abs(a.mjd - b.mjd) < near for a, b in zip(new.events, old.events, strict=False))
            and new.route == old.route
            for old in kept
        ):
            kept.append(new)
    return kept


def granted(
    model: Model, wishes: Sequence[Wish], breadth: Breadth, boost: float = 1.0
) -> list[list[Itinerary]]:
    """For each wish, the distinct ways that were found with `boost` times the thrust, the best first.

    Where none was, the nearest miss.
    """
    found: list[list[Itinerary]] = [[] for _ in wishes]
    size = max(1, _SEEDS_AT_ONCE // breadth.tries)
    for way in {wish.way for wish in wishes}:
        ends = Ends(model, way, boost)
        questions = _questions(ends, wishes, [tag for tag, wish in enumerate(wishes) if wish.way is way])
        for first in range(0, len(questions), size):
            legs = searched(ends, questions[first : first + size], breadth)
            legs = legs[np.argsort(-legs["merit"], kind="stable")]
            for leg, start_kg in zip(legs, ends.start_kg(legs, legs["moves"]).tolist(), strict=True):
                if leg["left_kg"] or not found[leg["tag"]]:
                    found[leg["tag"]].append(_extended(model, wishes[leg["tag"]], leg, start_kg))
    return [distinct(each) for each in found]


def _questions(ends: Ends, wishes: Sequence[Wish], tags: list[int]) -> Records:
    """Those with no time for a leg are left out."""
    model, problem, legs = ends.model, ends.model.problem, np.zeros(len(tags), LONG_LEG)
    for leg, tag in zip(legs, tags, strict=True):
        wish = wishes[tag]
        (first, last), age_days, leg["origin"] = wish.launch_mjd or problem.launch.window_mjd, 0.0, model.home
        if wish.start:
            here = wish.start.events[-1]
            first = last = here.mjd + problem.encounters[here.kind].idle_after_days
            age_days, leg["origin"] = first - wish.start.launch_mjd, model.orbit(here.body)
            leg["start_kg"] = max(here.mass_kg or 0.0, 0.02 * ends.launch_kg)
        leg["target"], leg["age"], leg["tag"] = model.orbit(wish.body), age_days * model.day, tag
        leg["haste"], leg["least_kg"] = wish.haste, wish.least_kg + problem.encounters[wish.kind].drop_kg
        leg["lowest"][:LOAD] = first * model.day, ends.lead + ends.tail + _SHORTEST_DAYS * model.day
        most_days = min(wish.most_days - age_days, wish.deadline_mjd - first)
        leg["highest"] = last * model.day, most_days * model.day, ends.loaded
        if last > first and wish.deadline_mjd < last + most_days:
            leg["deadline"] = wish.deadline_mjd * model.day
            leg["highest"][DATE] = min(last, (first + wish.deadline_mjd) / 2) * model.day
    longest = 2 * TAU * _MOST_REVOLUTIONS / (legs["origin"][:, N] + legs["target"][:, N])
    legs["highest"][:, SPAN] = np.minimum(legs["highest"][:, SPAN], longest)
    return legs[legs["highest"][:, SPAN] > legs["lowest"][:, SPAN]]


def _extended(model: Model, wish: Wish, leg: np.void, start_kg: float) -> Itinerary:
    problem, mjd = model.problem, float(leg["moves"][DATE]) / model.day
    before = wish.start.events if wish.start else (Event(Kind.LAUNCH, problem.launch.body, mjd, start_kg),)
    arrival = wish.kind, wish.body, mjd + float(leg["moves"][SPAN]) / model.day
    if not leg["left_kg"]:
        return Missed((*before, Event(*arrival)), float(leg["gap"]) / model.km_s)
    return Itinerary(
        (*before, Event(*arrival, float(leg["left_kg"]) - problem.encounters[wish.kind].drop_kg))
    )
