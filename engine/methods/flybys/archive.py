"""What a run has found: its best tours as the optimiser priced them, and the legs that failed."""

import math
from typing import Any

import numpy as np

from engine.context import Context
from engine.formats.records import itinerary_from_dict, itinerary_to_dict
from engine.methods.flybys.feed import PASS_IDS
from engine.methods.flybys.rules import Tabu
from engine.methods.flybys.settings import NAME
from engine.methods.flybys.trials import Harvest, Standard, is_whole, merit_of
from engine.methods.tree import Fate, TreeNodes, branch_nodes
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_astray
from engine.problem.tour import Tour

_ELITE, _BACKBONES, _TABU = 24, 24, 400
_ALIKE = 0.5  # tours that share more of their asteroids are of one family, of which the elite has the best
_NOTE = "Estimated by the fly-by search and optimised on a coarse mesh; not verified."


class FlybyArchive:
    def __init__(self, context: Context) -> None:
        self.context, self.problem = context, context.problem
        self.elite: list[Itinerary] = []  # the best first. Some are a little too light
        self.backbones: list[Itinerary] = []  # the newest first
        self.tabu: list[Tabu] = []
        self.standard = Standard()
        self.errors: list[float] = []  # of each pass's best finalist
        self.verified = 0

    def take(self, harvest: Harvest, number: int, are_backbones: bool = False) -> None:
        if harvest.nodes:
            self.context.emit(harvest.nodes)
        self.tabu = [*harvest.failed, *self.tabu][:_TABU]
        self.errors += harvest.errors[:1]
        if are_backbones:
            self.backbones = [*harvest.priced, *self.backbones][:_BACKBONES]
        leader = self.elite[:1]
        for itinerary in harvest.priced:
            if is_whole(self.problem, itinerary):
                self._admit(itinerary)
        if self.elite[:1] != leader and not self.verified + len(harvest.verified):
            self.context.found(Tour(self.elite[0], self.problem.score(self.elite[0]), NAME, note=_NOTE))
        for place, tour in enumerate(harvest.verified):
            if (rank := self.problem.rank(tour)) > self.standard.rank and not any(
                map(is_astray, tour.itinerary.events)
            ):
                self.standard, self.verified = self.standard._replace(rank=rank), self.verified + 1
                nodes = branch_nodes(tour.itinerary, (number + 1) * PASS_IDS - (place + 1) * (1 << 16))
                self.context.emit(TreeNodes(nodes, np.zeros(len(Fate), np.int64), int(nodes["id"][-1])))
                self.context.found(tour)

    def _admit(self, new: Itinerary) -> None:
        problem, own, merit = self.problem, set(new.asteroids), merit_of(self.problem, new)
        family = [each for each in self.elite if len(own & set(each.asteroids)) > _ALIKE * len(own)]
        if any(merit_of(problem, each) >= merit for each in family):
            return
        self.elite = [*(each for each in self.elite if each not in family), new]
        self.elite = sorted(self.elite, key=lambda each: -merit_of(problem, each))[:_ELITE]
        if problem.spare_kg(new) >= 0:
            self.standard = self.standard._replace(merit=max(self.standard.merit, merit))

    def to_dict(self) -> dict[str, Any]:
        return {
            "elite": [itinerary_to_dict(each) for each in self.elite],
            "backbones": [itinerary_to_dict(each) for each in self.backbones],
            "tabu": [list(leg) for leg in self.tabu],
            "standard": [_finite(each) for each in (self.standard.merit, *self.standard.rank)],
            "errors": [_finite(each) for each in self.errors],
            "verified": self.verified,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.elite, self.backbones = (
            [itinerary_from_dict(each) for each in saved[key]] for key in ("elite", "backbones")
        )
        self.tabu, self.verified = [Tabu(*leg) for leg in saved["tabu"]], saved["verified"]
        merit, score, second = (-math.inf if each is None else each for each in saved["standard"])
        self.standard = Standard(merit, (score, second))
        self.errors = [math.inf if each is None else each for each in saved["errors"]]


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
