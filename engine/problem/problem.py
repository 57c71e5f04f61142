"""A problem is a scenario, a catalogue and the user's picks: all that a search needs to know."""

import math
from dataclasses import astuple, dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import UserError
from engine.problem.catalogue import EARTH, Catalogue
from engine.problem.encounters import Encounters
from engine.problem.itinerary import Itinerary, Kind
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
    launch = cached_property(lambda self: Launch(self.scenario))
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
        usable = ~np.isin(ids, list(picks.excluded))
        if picks.allowed:
            usable &= np.isin(ids, list(picks.allowed | picks.required | picks.first))
        if not usable.any():
            raise UserError("the selection is empty: every asteroid is excluded; allow at least one")
        return np.flatnonzero(usable)

    def score(self, itinerary: Itinerary) -> float:
        return self.scoring.score(itinerary.route)

    def rank(self, tour: Tour) -> Rank:
        return self.scoring.rank(tour.score, tour.itinerary)

    def check(self, itinerary: Itinerary) -> None:
        """Raise `UserError` unless the order of events is one that the rules allow."""
        events = itinerary.events
        if len(events) < 2 or events[0].kind is not Kind.LAUNCH or events[0].body != self.launch.body:
            raise UserError("an itinerary must start with a launch from the Earth, then meet an asteroid")
        seen: set[tuple[Kind, int]] = set()
        for index, event in enumerate(events[1:], 1):
            where = f"event {index + 1} ({event.kind}, body {event.body})"
            if event.kind is Kind.LAUNCH or event.body == EARTH:
                raise UserError(f"{where}: only the first event may be a launch or at the Earth")
            self.catalogue.row(event.body)
            if not events[index - 1].mjd < event.mjd < math.inf:
                raise UserError(f"{where}: MJD {event.mjd:g} is not after the event before it")
            if (event.kind, event.body) in seen:
                raise UserError(f"{where} is repeated; each asteroid counts once")
            if event.kind is Kind.FLYBY and not self.encounters.flybys:
                raise UserError(f"{where}: the scenario is for rendezvous only")
            if event.kind is Kind.FLYBY and (Kind.RENDEZVOUS, event.body) not in seen:
                raise UserError(f"{where} comes before any rendezvous with that asteroid")
            seen.add((event.kind, event.body))
