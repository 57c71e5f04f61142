"""A problem is a scenario, a catalogue and the user's picks: all that a search needs to know."""

import math
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import UserError
from engine.problem.catalogue import EARTH, A, Catalogue
from engine.problem.encounters import Encounters
from engine.problem.itinerary import Event, Itinerary, Kind
from engine.problem.launch import Launch
from engine.problem.propulsion import Propulsion
from engine.problem.scales import Scales
from engine.problem.scenario import Scenario
from engine.problem.score import Rank, Scoring
from engine.problem.tour import Tour


@dataclass(frozen=True)
class Picks:
    """Asteroid ids. Where `allowed` is empty, every asteroid that is not excluded is allowed."""

    allowed: frozenset[int] = frozenset()
    excluded: frozenset[int] = frozenset()
    required: frozenset[int] = frozenset()  # a tour meets all of these
    first: frozenset[int] = frozenset()  # a tour starts at one of these


@dataclass(frozen=True, eq=False)
class Problem:
    scenario: Scenario
    catalogue: Catalogue
    picks: Picks = field(default_factory=Picks)

    # The owner of each rule. Only they and the verifier read those rules from the scenario.
    propulsion = cached_property(lambda self: Propulsion(self.scenario))
    launch = cached_property(lambda self: Launch(self.scenario, self.catalogue))
    encounters = cached_property(lambda self: Encounters(self.scenario))
    scoring = cached_property(lambda self: Scoring(self.scenario, self.catalogue))
    scales = cached_property(lambda self: Scales(self.scenario))

    def elements(self, body: int) -> Floats:
        """The seven catalogue columns of an asteroid, or of the Earth."""
        if body == EARTH:
            return np.array(astuple(self.scenario.earth))
        return self.catalogue.elements[self.catalogue.row(body)]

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
        usable = ~np.isin(ids, [start, *picks.excluded])
        if picks.allowed:
            usable &= np.isin(ids, list(picks.allowed | picks.required | picks.first))
        if not usable.any():
            raise UserError("the selection is empty: every asteroid is excluded; allow at least one")
        return np.flatnonzero(usable)

    def season_days(self, body: int) -> float:
        """Launches to `body` that are closer than this belong to one window."""
        return self.scales.season_days(*(float(self.elements(each)[A]) for each in (self.launch.body, body)))

    def launches_near(self, itinerary: Itinerary) -> tuple[float, float]:
        """The itinerary's own launch window, or else the season about its launch; within the scenario's."""
        mjd, days = (
            np.clip(itinerary.launch_mjd, *self.launch.window_mjd),
            self.season_days(itinerary.visited[0]),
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
        events, start = itinerary.events, self.launch.body
        if len(events) < 2 or (events[0].kind, events[0].body) != (Kind.LAUNCH, start):
            origin = "the Earth" if start == EARTH else f"{self.catalogue.label(start)}, the scenario's start"
            raise UserError(f"an itinerary must start with a launch from {origin}, then meet an asteroid")
        seen: set[tuple[Kind, int]] = set()
        for index, (before, event) in enumerate(pairwise(events), 2):
            where = f"event {index} ({event.kind}, body {event.body})"
            if fault := self._misplaced(before, event):
                raise UserError(f"{where}: {fault}")
            if event.body != EARTH:
                self.catalogue.row(event.body)
            if not before.mjd < event.mjd < math.inf:
                raise UserError(f"{where}: MJD {event.mjd:g} is not after the event before it")
            if (event.kind, event.body) in seen:
                raise UserError(f"{where} is repeated; each asteroid counts once")
            if event.kind is Kind.FLYBY and (Kind.RENDEZVOUS, event.body) not in seen:
                raise UserError(f"{where} comes before any rendezvous with that asteroid")
            seen.add((event.kind, event.body))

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
            if event.kind is Kind.LAUNCH and (last < opens or first > closes):
                raise UserError(
                    f"the launch is held outside the scenario's launch window, MJD {opens:g} to {closes:g}; "
                    "free it, or widen that window"
                )
            if last <= earliest:
                raise UserError(f"{where} is held before an earlier event; free one of them")
            earliest = max(earliest, first)

    def _misplaced(self, before: Event, event: Event) -> str:
        """Why this event cannot come after that one, if so."""
        returning, rules = event.kind is Kind.RETURN, self.encounters
        only_first = "only the first event may be a launch or at the Earth"
        faults = {
            "nothing follows the return": before.kind is Kind.RETURN,
            "the scenario has no return; set enabled = true in [return]": returning and not rules.returns,
            "a return is to the Earth (body 0)": returning and event.body != EARTH,
            "meet an asteroid before the return": returning and before.kind is Kind.LAUNCH,
            only_first + ", but for the return" * rules.returns: (
                event.kind is Kind.LAUNCH or (event.body == EARTH and not returning)
            ),
            "the tour starts at this asteroid, and does not visit it": EARTH
            != event.body
            == self.launch.body,
            "the scenario is for rendezvous only": event.kind is Kind.FLYBY and not rules.flybys,
        }
        return next((fault for fault, holds in faults.items() if holds), "")
