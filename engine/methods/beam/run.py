"""The state of one run of the search, and the work that its steps are made of."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from engine.arrays import Records
from engine.context import Context
from engine.estimate.model import model_of
from engine.methods.beam.archive.tours import Archive
from engine.methods.beam.feed import Feed, tour_nodes
from engine.methods.beam.merit import Candidate, Rates
from engine.methods.beam.operators.neighbourhoods import Neighbourhood, search_neighbourhood
from engine.methods.beam.search.bridges import bridged, far_required
from engine.methods.beam.search.finalists import Lineage, finalists
from engine.methods.beam.search.nodes import Level
from engine.methods.beam.search.passes import Pass, search
from engine.methods.beam.search.randomisation import randomised_pass
from engine.methods.beam.settings import BeamSettings
from engine.methods.tree import Schedule
from engine.problem.itinerary import Itinerary
from engine.problem.schedule import Nominal, first_aim, nominal_schedule

# Tuned on GTOC5, and checked on the cases of tests/benchmarks/suite.py.
_FIRST_WIDENING, _LATER_WIDENING = 4, 1.15  # of the second and third passes, and of those after
_GENTLE_WIDENING = 1.5  # takes the place of the first among many targets, where operators do more than width
_NARROWING, _NARROW_WIDTHS = 5, (50, 1500)  # of a neighbourhood's beam, against the pass
_ASSISTED_DRAWINGS = 1 << 24  # sets the ids of that run's nodes apart


def finalist_count(width: int) -> int:
    return 2 * round(math.sqrt(width) / 6) + 2


def _drawn_key(itinerary: Itinerary) -> tuple[int, ...]:
    return itinerary.visited + itinerary.planets


class BeamRun:
    """`without` names the parts of the search that are switched off, for measuring what they gain.

    Assists are sought by a run of their own, beside the `direct` one, which learns nothing from it. So to
    allow them cannot make a search end worse.
    """

    def __init__(
        self,
        context: Context,
        settings: BeamSettings,
        seed: int,
        without: frozenset[str],
        direct: "BeamRun | None" = None,
    ) -> None:
        self.direct, self.rival = direct, direct
        if direct:
            direct.rival = self
        self.context, self.settings, self.seed, self.without = context, settings, seed, without
        self.problem, self.model = context.problem, model_of(context.problem)
        targets, scales = len(self.model.ids), self.problem.scales
        self.has_passes, self.very_few = targets > 1, targets <= scales.very_few_targets
        self.many = targets > scales.few_targets
        self.aim = min(first_aim(self.problem.scenario), targets, self.problem.events.rendezvous.most)
        self.archive = Archive(context, self.nominal)
        self.starts: tuple[Itinerary, ...] = ()
        self.assisted_starts: tuple[Itinerary, ...] = ()  # this round's, in place of those
        self.launches: Records | None = None
        self.short_launches: Records | None = None  # those of them that are on the grid
        self.round = self.deepest = 0
        self.earlier_leader: Itinerary | None = None  # as the round began
        self.compared: list[int] = []  # the route whose alternatives have been kept
        self._drawn = _ASSISTED_DRAWINGS if direct else 0  # beams and tours, in the live tree
        self._shown: Candidate | None = None
        self._branched: set[tuple[int, ...]] = set()  # the routes that the tree has siblings for

    def uses(self, part: str) -> bool:
        return part not in self.without

    @property
    def stems(self) -> tuple[Itinerary, ...]:
        """The branches that this round's passes and long legs go on from."""
        return self.assisted_starts if self.direct else self.starts

    @property
    def leads(self) -> bool:
        return self.rival is None or self.archive.best >= self.rival.archive.best

    @property
    def nominal(self) -> Nominal:
        return nominal_schedule(self.problem.scenario, self.aim)

    @property
    def width(self) -> int:
        """Of this round's pass."""
        first = _GENTLE_WIDENING if self.many and self.settings.improve else _FIRST_WIDENING
        widening = first ** min(self.round, 2) * _LATER_WIDENING ** min(max(self.round - 2, 0), 100)
        return min(self.settings.width, round(self.settings.first_width * widening))

    @property
    def narrow_width(self) -> int:
        return int(np.clip(self.width // _NARROWING, *_NARROW_WIDTHS))

    def spec(self, width: int, random: Generator | None) -> Pass:
        spec = randomised_pass(self.model, self.aim, width, random, self.uses("more dates"))
        if not self.uses("thrust relaxation"):
            spec = replace(spec, relaxation=1.0)
        delayed, bridges = (
            self.settings.delayed_flybys,
            self.uses("bridges") and bool(self.problem.picks.required),
        )
        return replace(
            spec, launches=self.launches, starts=self.starts, delayed_flybys=delayed, bridges=bridges
        )

    def narrow_spec(self, random: Generator, widening: int = 1) -> Pass:
        return replace(self.spec(widening * self.narrow_width, random), alone=True)

    def sweep(self, spec: Pass, title: str) -> list[Candidate]:
        """One pass on all the workers, shown in the live tree. A narrower one goes on from its bridges."""
        feed = Feed(lineage := Lineage(self.model, spec.starts), self.next_drawing())
        last: list[tuple[int, Level]] = []
        self.context.emit(Schedule(spec.nominal.visits))
        for grown in search(self.context, spec):
            lineage.levels[grown.depth] = grown.level.nodes
            self.context.emit(feed.nodes(grown, not self.archive.verified))
            self.context.progress(f"{title}, beam of {spec.width}: visit {grown.depth}")
            if len(grown.level):
                last, self.deepest = [*last[-3:], (grown.depth, grown.level)], max(self.deepest, grown.depth)
        count, rate = finalist_count(spec.width), self.archive.rates.kg_per_day
        found = [each for depth, level in last for each in finalists(lineage, depth, level, rate, count)]
        if spec.bridges:
            self.context.progress(f"{title}: long legs to the required asteroids")
            ends, branches = bridged(self.context, lineage, count + 2, rate)
            on = replace(
                spec, launches=None, starts=tuple(branches), width=20 + spec.width // 16, bridges=False
            )
            found += ends + (self.sweep(on, f"{title}, onwards") if branches else [])
        return found

    def explore(self, neighbourhoods: list[Neighbourhood]) -> list[Candidate]:
        """One to a worker. Returns all that they found, of which the archive has had the best."""
        found: list[Candidate] = []
        tasks = [(each, self.archive.rates.kg_per_day, self.next_drawing()) for each in neighbourhoods]
        for candidates, nodes in self.context.map(search_neighbourhood, tasks):
            found += candidates
            self.context.emit(nodes)
        self.consider(found, 2 * len(tasks))
        self.take_aim()
        return found

    def consider(self, candidates: list[Candidate], count: int) -> None:
        self.archive.consider(candidates, count)
        self.draw_best()

    def visits(self, tour: Candidate) -> float:
        """Those that it makes, and the part of one that its margin is worth."""
        return len(tour.itinerary.visited) + min(max(tour.margin_kg / self.archive.rates.visit_kg, -1), 1)

    def take_aim(self) -> None:
        """At a little more than the best tour has."""
        elite = self.archive.elite
        aim = self.visits(elite[0]) + 0.3 if elite else max(1, min(self.aim, self.deepest))
        if far_required(self.model):  # a far asteroid costs several visits, and the others keep their pace
            aim = max(aim, self.deepest - 1)
        self.aim_at(aim)

    def aim_at(self, visits: float) -> None:
        self.aim = visits
        self.archive.rates = Rates.of(self.problem, self.nominal)

    def next_drawing(self) -> int:
        self._drawn += 1
        return self._drawn

    def draw_best(self) -> None:
        if self.archive.elite and self.archive.elite[0] is not self._shown:
            self._shown = self.archive.elite[0]
            self._draw(self._shown.itinerary, best=self.leads)
        if (leader := self.archive.leader) and _drawn_key(leader) not in self._branched:
            self._draw(leader, best=self.rival is not None and self.leads)

    def _draw(self, itinerary: Itinerary, best: bool) -> None:
        spec = None if _drawn_key(itinerary) in self._branched else self.spec(1, None)
        self._branched.add(_drawn_key(itinerary))
        self.context.emit(self.context.call(tour_nodes, spec, itinerary, best, self.next_drawing()))

    def to_dict(self) -> dict[str, Any]:
        state = {"round": self.round, "aim": self.aim, "drawn": self._drawn, "deepest": self.deepest}
        return state | {"compared": self.compared, "archive": self.archive.to_dict()}

    def restore(self, saved: dict[str, Any]) -> None:
        self.round, self._drawn = saved["round"], saved["drawn"] + 1000  # past those of a round cut short
        self.deepest, self.compared = saved.get("deepest", int(saved["aim"])), saved.get("compared", [])
        self.archive.restore(saved["archive"])
        self.aim_at(saved["aim"])
