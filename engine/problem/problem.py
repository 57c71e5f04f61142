"""A problem is a scenario, a catalogue and the user's picks: all that a search needs to know."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from engine.arrays import Integers
from engine.astro.orbits import A
from engine.errors import UserError
from engine.problem.assists import AssistRules
from engine.problem.bodies import Bodies
from engine.problem.catalogue import Catalogue
from engine.problem.conditions import Sifted, sifted
from engine.problem.events import Events
from engine.problem.geometry import GeometryLimits
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Link
from engine.problem.launch import Launch
from engine.problem.limits import Limits
from engine.problem.planets import is_planet
from engine.problem.propulsion import Propulsion
from engine.problem.scales import Scales
from engine.problem.scenario import Scenario
from engine.problem.score import Rank, Scoring
from engine.problem.tour import Tour

MARKS = ("allowed", "excluded", "required", "first")


@dataclass(frozen=True)
class Picks:
    """Asteroid ids. Where `allowed` is empty, every asteroid that is not excluded is allowed."""

    allowed: frozenset[int] = frozenset()
    excluded: frozenset[int] = frozenset()
    required: frozenset[int] = frozenset()  # a tour meets all of these
    first: frozenset[int] = frozenset()  # a tour starts at one of these
    where: str = ""  # a condition that the others must pass too, but for those that are required or first


@dataclass(frozen=True, eq=False)
class Problem:
    scenario: Scenario
    catalogue: Catalogue
    picks: Picks = field(default_factory=Picks)

    # The owner of each rule. Only they and the verifier read those rules from the scenario.
    bodies = cached_property(lambda self: Bodies(self.scenario, self.catalogue))
    limits = cached_property(lambda self: Limits(self.scenario))
    geometry = cached_property(lambda self: GeometryLimits(self.scenario))
    propulsion = cached_property(lambda self: Propulsion(self.scenario))
    launch = cached_property(lambda self: Launch(self.scenario, self.catalogue))
    events = cached_property(lambda self: Events(self.scenario))
    assists = cached_property(lambda self: AssistRules(self.scenario))
    scoring = cached_property(lambda self: Scoring(self.scenario, self.catalogue))
    scales = cached_property(lambda self: Scales(self.scenario))

    def __getstate__(self) -> dict[str, Any]:
        """Without the owners, which one thread may be adding to while another sends the problem."""
        return {"scenario": self.scenario, "catalogue": self.catalogue, "picks": self.picks}

    @cached_property
    def sifted(self) -> Sifted:
        """By the picks' condition."""
        return sifted(self.catalogue, self.picks.where)

    @cached_property
    def target_rows(self) -> Integers:
        """Catalogue rows of the asteroids that a search may visit."""
        picks, ids = self.picks, self.catalogue.ids
        for body in picks.allowed | picks.excluded | picks.required | picks.first:
            self.catalogue.row(body)
        if clash := (picks.required | picks.first) & picks.excluded:
            raise UserError(f"asteroid {min(clash)} is both wanted and excluded; clear one of its marks")
        if (start := self.launch.body) in picks.required | picks.first:
            raise UserError(f"the tour starts at asteroid {start}, and so cannot visit it; clear its mark")
        wanted = np.isin(ids, list(picks.required | picks.first))
        if not (passes := self.sifted.passes | wanted).any():
            raise UserError(
                f"no asteroid of {self.catalogue.title} has {picks.where.strip()}; ease that condition"
            )
        if self.scoring.values is not None:
            passes = passes & (self.scoring.values > 0) | wanted
        usable = passes & ~np.isin(ids, [start, *picks.excluded])
        if picks.allowed:
            usable &= np.isin(ids, list(picks.allowed | picks.required | picks.first))
        if not usable.any():
            others = ", fails the condition or has no value" if not passes.all() else ""
            raise UserError(f"the selection is empty: every asteroid is excluded{others}; allow at least one")
        return np.flatnonzero(usable)

    def limits_of(self, itinerary: Itinerary) -> Limits:
        """With the least final mass that its own margin and the tank ask."""
        if not self.limits.varies:
            return self.limits
        launch_kg = itinerary.events[0].mass_kg or self.scales.tour_launch_kg
        return self.limits.flying(launch_kg, self.events.dropped_kg(itinerary.route))

    def spare_kg(self, itinerary: Itinerary) -> float:
        """Over that least final mass. It is negative for a tour that is too light."""
        return (itinerary.final_mass_kg or 0.0) - self.limits_of(itinerary).least_kg

    def season_days(self, body: int) -> float:
        """Launches to `body` that are closer than this belong to one window."""
        orbits = (self.bodies.listed_elements(each) for each in (self.launch.body, body))
        return self.scales.season_days(*(float(orbit[A]) for orbit in orbits))

    def launches_near(self, itinerary: Itinerary) -> tuple[float, float]:
        """The itinerary's own launch window, or else the season about its launch; within the scenario's."""
        mjd, days = (
            np.clip(itinerary.launch_mjd, *self.launch.window_mjd),
            self.season_days(itinerary.first_target),
        )
        first, last = np.clip(
            itinerary.events[0].window_mjd or (mjd - days, mjd + days), *self.launch.window_mjd
        )
        return float(first), float(last)

    def seeking(self, objective: str | None) -> "Problem":
        """The problem with that objective in place of its scenario's; with None, as it is."""
        if objective is None:
            return self
        mission = replace(self.scenario.mission, objective=objective)
        return replace(self, scenario=replace(self.scenario, mission=mission))

    def score(self, itinerary: Itinerary) -> float:
        return self.scoring.score(itinerary.route)

    def rank(self, tour: Tour) -> Rank:
        return self.scoring.rank(tour.score, tour.itinerary)

    def check(self, itinerary: Itinerary) -> None:
        """Raise `UserError` unless the order of events is one that the rules allow. It need not return."""
        events, route, start = itinerary.events, itinerary.route, self.launch.body
        if len(events) < 2 or events[0].kind.link is not Link.DEPARTING or events[0].body != start:
            origin = self.bodies.phrase(start) + ("" if is_planet(start) else ", the scenario's start")
            raise UserError(f"an itinerary must start with a launch from {origin}, then meet an asteroid")
        for index, (before, event) in enumerate(pairwise(events), 1):
            body = self.catalogue.name(event.body) if event.kind.turns and is_planet(event.body) else ""
            where = f"event {index + 1} ({event.kind}, {body or f'body {event.body}'})"
            if not is_planet(event.body):
                self.catalogue.row(event.body)
            if fault := self.events.misplaced(route[:index], event.kind, event.body):
                raise UserError(f"{where}: {fault}")
            if not before.mjd < event.mjd < math.inf:
                raise UserError(f"{where}: MJD {event.mjd:g} is not after the event before it")

    def check_whole(self, itinerary: Itinerary) -> None:
        """The same, for one that is to be flown: it must meet an asteroid, and end as the rules ask."""
        self.check(itinerary)
        if (last := itinerary.events[-1]).kind.turns:
            raise UserError(
                f"the itinerary ends with the {last.kind.words.phrase} {self.bodies.phrase(last.body)}, and "
                "an assist is never the last event; add what it leads to"
            )
        if fault := self.events.unfinished(itinerary.route):
            raise UserError(f"the itinerary's last visit is a fly-by, but {fault}; add one")

    def check_windows(self, itinerary: Itinerary) -> None:
        """Raise `UserError` where the rules, or the order of events, leave a held date no room."""
        (opens, closes), earliest = self.launch.window_mjd, -math.inf
        for index, event in enumerate(itinerary.events, 1):
            if not event.window_mjd:
                continue
            first, last = event.window_mjd
            where = f"event {index} ({event.kind}, {self.catalogue.label(event.body)})"
            if not first <= last:
                raise UserError(f"{where}: its latest date is before its earliest; swap them")
            if event.kind.link is Link.DEPARTING and (last < opens or first > closes):
                raise UserError(
                    f"the launch is held outside the scenario's launch window, MJD {opens:g} to {closes:g}; "
                    "free it, or widen that window"
                )
            if last <= earliest:
                raise UserError(f"{where} is held before an earlier event; free one of them")
            earliest = max(earliest, first)
        for before, after, days in self.events.least_gaps(itinerary.route):
            start, end = itinerary.events[before], itinerary.events[after]
            if start.window_mjd and end.window_mjd and end.window_mjd[1] - start.window_mjd[0] < days:
                raise UserError(
                    f"event {after + 1}, the {end.kind.words.phrase} {self.bodies.phrase(end.body)}, is held "
                    f"within {days:g} d of event {before + 1} at the same planet; free one of them"
                )
