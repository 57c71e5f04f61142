"""A first guess of a tour, as the optimiser is handed it. `route.first_guess` estimates one."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.astro.orbits import from_catalogue, osculating
from engine.estimate.model import Model
from engine.problem.events import EventRule
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Route
from engine.problem.tour import MASS, MJD, POSITION, Trajectory

SHORTEST_DAYS = 2.0  # of a phase, besides its stay and coasts


@dataclass(frozen=True, eq=False)
class FlownPart:
    """The part of a tour that is behind the spacecraft. Its last phase is cut short, at a daily row."""

    itinerary: Itinerary  # the events so far
    phases: tuple[Floats, ...]  # as in a `Trajectory`
    claims: tuple[str, ...]  # of the whole tour

    @property
    def row(self) -> Floats:
        return self.phases[-1][-1]

    def orbit(self, model: Model) -> Floats:
        """The ellipse that the spacecraft is then on."""
        physics = model.problem.scenario.constants
        return from_catalogue(osculating(self.row[POSITION.start : MASS], self.row[MJD], physics), physics)

    def continued(self, rest: Trajectory) -> Trajectory:
        joined = np.vstack([self.phases[-1][:-1], rest.phases[0]])
        return Trajectory((*self.phases[:-1], joined, *rest.phases[1:]), self.claims)


class LongPath(NamedTuple):
    """From where thrust may begin to where it must end, in slices."""

    nodes: Floats  # at each edge: the elements, with λ from the first, and the share of the launch mass
    times: Floats  # at each edge, from 0 to 1
    impulses: Floats  # each slice's ΔV, in RTN


@dataclass(frozen=True, eq=False)
class FirstGuess:
    """With a part that is already `flown`, it holds only what is left. Its first event is then a departure
    with no v∞, from that part's last row.
    """

    itinerary: Itinerary  # with masses
    velocities: Floats  # by event and side: relative to its body, in that body's RTN
    paths: dict[int, LongPath]  # by phase, from 1. In the others, the elements change evenly
    flown: FlownPart | None = None


def rules_of(model: Model, route: Route, flown: FlownPart | None = None) -> list[EventRule]:
    rules = [model.problem.events[kind] for kind, _ in route]
    return [EventRule(), *rules[1:]] if flown else rules


def coast_spans(model: Model, rules: list[EventRule]) -> Floats:
    """For each phase, the time with no thrust at its start and at its end.

    A solution file's rows are whole days from the phase's start, so each may have to be up to a day longer.
    """
    days = np.array([(a.coast_after_days, b.coast_before_days) for a, b in pairwise(rules)])
    return np.column_stack([np.ceil(days[:, 0] - 1e-7), days[:, 1] + (days[:, 1] > 0)]) * model.day


def free_sides(route: Route) -> Floats:
    """By event and side, 1 where the relative velocity is free and else 0. It broadcasts over the axes."""
    return np.array([kind.link.free_sides for kind, _ in route], float)[:, :, None]
