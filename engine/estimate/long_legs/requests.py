"""Long legs with free dates, as additions to itineraries."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Records
from engine.astro.equinoctial import TAU, N
from engine.estimate.long_legs.layout import DATE, LOAD, OUT, SPAN
from engine.estimate.long_legs.legs import BARRED, Ends, Way
from engine.estimate.long_legs.search import Breadth, searched
from engine.estimate.model import Model
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind

# What a day is worth, in days of full thrust. At the most, mass counts for next to nothing.
TIME_WEIGHTS = {"mass": 0.0, "time": 10.0}
_SHORTEST_DAYS = 3.0
_MOST_REVOLUTIONS = 50  # of a leg: beyond them the kernel's slices are too coarse
_SEEDS_AT_ONCE = 3000  # more take more memory, and fall out of the processor's cache
_SAME_SHARE = 0.04  # of a flight: two whose dates all lie within it are alike


@dataclass(frozen=True)
class LegRequest:
    """A leg that is looked for: from the end of `start`, or with None from a launch."""

    start: Itinerary | None
    kind: Kind  # of the event that it ends with
    body: int
    time_weight: float
    most_days: float  # from the launch to the leg's end
    least_kg: float  # after the drop. The time weight gives way to it; lighter legs are still listed, last
    launch_mjd: tuple[float, float] | None = None  # by default, the whole window
    deadline_mjd: float = math.inf  # of the arrival
    most_launch_kg: float = math.inf
    stays: bool = True  # whether a stay may follow
    planets: tuple[int, ...] = ()  # of the assists on the way, in order
    assist_mjd: tuple[float, ...] = ()  # their dates, if those are held. So must the launch then be

    @property
    def way(self) -> Way:
        return Way(self.start is None, self.kind, len(self.planets))


@dataclass(frozen=True)
class Missed(Itinerary):
    """Its last leg could not be closed, and has no mass."""

    defect_km_s: float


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


def solved_legs(
    model: Model, requests: Sequence[LegRequest], breadth: Breadth, relaxation: float = 1.0
) -> list[list[Itinerary]]:
    """For each request, the distinct ways that were found with `relaxation` times the thrust, the best first.

    Where none was, the nearest miss.
    """
    found: list[list[Itinerary]] = [[] for _ in requests]
    for way in {request.way for request in requests}:
        ends, own = Ends(model, way, relaxation), breadth.with_assists(way.assists)
        size = max(1, _SEEDS_AT_ONCE // own.tries // (1 + way.assists))
        questions = _questions(
            ends, requests, [tag for tag, request in enumerate(requests) if request.way == way]
        )
        for first in range(0, len(questions), size):
            legs = searched(ends, questions[first : first + size], own)
            legs = legs[np.argsort(-legs["merit"], kind="stable")]
            for leg, start_kg in zip(legs, ends.start_kg(legs, legs["moves"]).tolist(), strict=True):
                if leg["left_kg"] or not found[leg["tag"]]:
                    found[leg["tag"]].append(_extended(ends, requests[leg["tag"]], leg, start_kg))
    return [distinct(each) for each in found]


def _questions(ends: Ends, requests: Sequence[LegRequest], tags: list[int]) -> Records:
    """Those with no time for a leg are left out."""
    model, problem, legs = ends.model, ends.model.problem, ends.blank(len(tags))
    for leg, tag in zip(legs, tags, strict=True):
        request = requests[tag]
        (first, last), age_days = request.launch_mjd or problem.launch.window_mjd, 0.0
        here = request.start.events[-1] if request.start else problem.launch.event(first)
        leg["bodies"] = here.body, request.body
        assists = problem.events.by_way_of(request.planets)
        ends.pass_planets(leg, ((here.kind, here.body), *assists, (request.kind, request.body)))
        if request.start:
            first = last = here.mjd + problem.events[here.kind].coast_after_days
            age_days = first - request.start.launch_mjd
            leg["start_kg"] = max(here.mass_kg or 0.0, 0.02 * ends.launch_kg)
        if problem.geometry.limits_dates:
            leg["barred"] = BARRED.index(request.stays)
        leg["lowest"][LOAD] = ends.load_of(request.most_launch_kg)
        leg["age"], leg["tag"] = age_days * model.day, tag
        leg["time_weight"], leg["least_kg"] = (
            request.time_weight,
            request.least_kg + problem.events[request.kind].drop_kg,
        )
        leg["lowest"][:LOAD] = first * model.day, leg["idle"].sum() + _SHORTEST_DAYS * model.day
        most_days = min(request.most_days - age_days, request.deadline_mjd - first)
        leg["highest"][:OUT] = last * model.day, most_days * model.day, ends.loaded
        leg["highest"][OUT:] = most_days * model.day
        if request.assist_mjd:
            leg["lowest"][OUT:] = leg["highest"][OUT:] = (np.array(request.assist_mjd) - first) * model.day
            leg["lowest"][SPAN] = leg["lowest"][-1] + leg["idle"][-1] + _SHORTEST_DAYS * model.day
        if last > first and request.deadline_mjd < last + most_days:
            leg["deadline"] = request.deadline_mjd * model.day
            leg["highest"][DATE] = min(last, (first + request.deadline_mjd) / 2) * model.day
    leaving, days = (legs["lowest"][:, :LOAD] + legs["highest"][:, :LOAD]).T / (2 * model.day)
    legs["origin"], legs["target"] = model.orbits_at(legs["bodies"].T, [leaving, leaving + days])
    legs["follows"] = problem.bodies.real
    longest = 2 * TAU * _MOST_REVOLUTIONS / (legs["origin"][:, N] + legs["target"][:, N])
    legs["highest"][:, SPAN] = np.minimum(legs["highest"][:, SPAN], longest)
    return legs[legs["highest"][:, SPAN] > legs["lowest"][:, SPAN]]


def _extended(ends: Ends, request: LegRequest, leg: np.void, start_kg: float) -> Itinerary:
    model, problem = ends.model, ends.model.problem
    mjd = float(leg["moves"][DATE]) / model.day
    before = request.start.events if request.start else (problem.launch.event(mjd, start_kg),)
    dates, masses = (mjd + leg["moves"][ends.whens] / model.day).tolist(), leg["assist_kg"].tolist()
    for step, date, mass_kg in zip(problem.events.by_way_of(request.planets), dates, masses, strict=True):
        before += (Event(*step, date, mass_kg or None),)
    arrival = request.kind, request.body, mjd + float(leg["moves"][SPAN]) / model.day
    if not leg["left_kg"]:
        return Missed((*before, Event(*arrival)), float(leg["defect"]) / model.km_s)
    return Itinerary((*before, Event(*arrival, float(leg["left_kg"]) - problem.events[request.kind].drop_kg)))
