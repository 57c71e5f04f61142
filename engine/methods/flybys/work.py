"""The fly-by search as an anytime run: rounds of ever wider passes, and of improving the best tours.

Every choice follows from the seed and earlier results, never from the clock. With up to `_TASKS` workers, it
does not depend on their number either.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from engine.context import Context, Notice, TimeUp
from engine.errors import UserError
from engine.methods.carrying import carry_ahead
from engine.methods.flybys.archive import FlybyArchive
from engine.methods.flybys.backbones import find_backbones, is_far, needs_backbones
from engine.methods.flybys.index import index_of
from engine.methods.flybys.rules import FlybyPass
from engine.methods.flybys.settings import NAME, FlybySettings
from engine.methods.flybys.trials import Harvest, insert_flybys, run_pass
from engine.methods.prepare.flybys import compile_flybys
from engine.problem.itinerary import Itinerary
from engine.problem.margins import stated_limits
from engine.problem.problem import Problem

_TASKS = 8  # in a step
_WIDENING, _NARROWING, _REGROWTHS = 3.0, 2, 2  # of each round's passes; of a regrowth against them; its steps
_FIRST_REGROWTH, _MOST_REGROWTHS = 2, 8  # its place among the steps; and how many, while each gains a visit
_TO_MARK = 0.7  # the chance that a stretch ends at a required asteroid, which the filter cannot aim at
_WHOLE_ROUNDS, _SEASON_DAYS = 2, 200.0  # that search the whole window; of launches, in a later pass
_SHORTEST_STRETCH, _LONGEST_STRETCH = 0.2, 0.55  # of a tour, that is regrown
_MARKED_WIDTH = 2000  # at least, of a pass through the marked asteroids alone
_BOLD_SHARE = 0.5
_PATIENCE = 3  # rounds that find nothing, at the widest beam or with no tour at all
Task = tuple[Callable[..., Harvest], tuple[Any, ...]]


def _call(problem: Problem, function: Callable[..., Harvest], *arguments: Any) -> Harvest:
    return function(problem, *arguments)


class FlybyRun:
    """`without` names the parts of the search that are switched off, for measuring what they gain."""

    def __init__(
        self,
        context: Context,
        settings: FlybySettings,
        seed: int,
        starts: tuple[Itinerary, ...],
        without: frozenset[str],
    ) -> None:
        self.context, self.settings, self.seed, self.starts, self.without = (
            context,
            settings,
            seed,
            starts,
            without,
        )
        self.problem, self.archive = context.problem, FlybyArchive(context)
        self.round = self.step = self.number = self.stale = 0
        self.is_gaining = False
        self.tasks, self.inserted = max(_TASKS, context.workers.count), list[int]()

    @property
    def width(self) -> int:
        return min(self.settings.width, round(self.settings.first_width * _WIDENING ** min(self.round, 30)))

    def _spec(self, width: int, random: np.random.Generator) -> FlybyPass:
        """Each weighs propellant a little differently. Once there is a tour to beat, half are bold."""
        weight = min(self.settings.propellant_weight * math.exp(random.normal(0, 0.2)), 0.9)
        tabu = () if "tabu" in self.without else tuple(self.archive.tabu)
        settings = replace(self.settings, propellant_weight=max(weight, 0.01))
        spec = FlybyPass(max(width, 1), settings, salt=int(random.integers(1 << 20)), tabu=tabu)
        by, tries = random.uniform(0.3, 1), random.random() < _BOLD_SHARE and self.round > 1
        return spec.bolder(by) if tries and self.settings.improve and "boldness" not in self.without else spec

    def _held(self, itinerary: Itinerary) -> int:
        return max(
            (len(s.events) for s in self.starts if itinerary.route[: len(s.events)] == s.route), default=0
        )

    def _drawn(self, random: np.random.Generator) -> Itinerary:
        """One of the elite, the better the likelier."""
        return self.archive.elite[min(random.geometric(0.25), len(self.archive.elite)) - 1]

    def _backbones(self, random: np.random.Generator) -> Iterator[Task]:
        if not self.starts and (needs_backbones(self.problem) or (self.round and not self.archive.verified)):
            yield from ((find_backbones, (self.seed, 1 + self.round**2)) for _ in range(self.tasks))
        if not self.starts and self.problem.picks.required:
            spec, window = self._spec(max(self.width, _MARKED_WIDTH), random), self.problem.launch.window_mjd
            settings = replace(
                spec.settings,
                longest_leg_days=max(spec.settings.longest_leg_days, 1200.0),
                propellant_weight=0.8,
            )
            for first, last in pairwise(np.linspace(*window, 1 + self.tasks // 2).tolist()):
                yield (
                    run_pass,
                    (replace(spec, settings=settings, launch_mjd=(first, last), marked_only=True),),
                )

    def _passes(self, random: np.random.Generator) -> Iterator[Task]:
        """Over the launch window in slices, and along the newest backbones."""
        (opens, closes), backbones = self.problem.launch.window_mjd, self.archive.backbones
        edges = np.linspace(opens, closes, self.tasks + 1)
        edges[1:-1] += random.uniform(-0.3, 0.3, self.tasks - 1) * (closes - opens) / self.tasks
        for place in random.permutation(self.tasks).tolist():
            spec, (first, last) = self._spec(self.width, random), edges[place : place + 2].tolist()
            if self.round > _WHOLE_ROUNDS and last - first > _SEASON_DAYS:
                first = random.uniform(first, last - _SEASON_DAYS)
                last = first + _SEASON_DAYS
            if self.starts:
                stem = self.starts[(self.number + place) % len(self.starts)]
                yield run_pass, (replace(spec, stem=stem, leaving_mjd=(0, math.inf), held=len(stem.events)),)
                continue
            if not (backbones and (is_far(self.problem) or (self.round and place % 2))):
                yield run_pass, (replace(spec, launch_mjd=(first, last)),)
            if place < len(backbones):
                yield run_pass, (self._along(spec, backbones[place], random),)

    def _along(self, spec: FlybyPass, stem: Itinerary, random: np.random.Generator) -> FlybyPass:
        """From the later part of the way to its last asteroid; or from all of it, to join it again there."""
        last = stem.outbound.events[-1]
        if (
            self.problem.picks.required
            and self.problem.events.unfinished(stem.route) == ""
            and random.random() < 0.5
        ):
            return replace(spec, stem=stem, leaving_mjd=(0, last.mjd), joining=len(stem.outbound.events) - 1)
        first_mjd = stem.launch_mjd + random.uniform(0.3, 0.9) * (last.mjd - stem.launch_mjd)
        return replace(spec, stem=stem, leaving_mjd=(first_mjd, last.mjd + 1))

    def _regrowths(self, random: np.random.Generator) -> Iterator[Task]:
        """Of the start of a good tour, its end, or a stretch between."""
        if not self.settings.improve or not self.archive.elite or "regrowing" in self.without:
            return
        if self.step >= _FIRST_REGROWTH + _REGROWTHS and not self.is_gaining:
            return
        for _ in range(self.tasks):
            stem, spec = self._drawn(random), self._spec(self.width // _NARROWING, random)
            share, days, held = (
                random.uniform(_SHORTEST_STRETCH, _LONGEST_STRETCH),
                stem.flight_days,
                self._held(stem),
            )
            begins = float(np.clip(random.uniform(-0.35, 1.35 - share), 0, 1 - share))
            first_mjd, dates = stem.launch_mjd + begins * days, [event.mjd for event in stem.events]
            joining = int(np.searchsorted(dates, first_mjd + share * days - 1e-6))
            marked = (at for at in range(joining) if stem.events[at].body in self.problem.picks.required)
            if random.random() < _TO_MARK:
                joining = next((at for at in marked if dates[at] > first_mjd + 0.3 * share * days), joining)
            earlier = dates[max(int(np.searchsorted(dates, first_mjd + 1e-6)) - 1, held - 1, 0)]
            leaving = (
                max(first_mjd - 0.05 * days, earlier) - 20,
                max(first_mjd + 0.3 * share * days, earlier + 20),
            )
            spec = replace(spec, stem=stem, leaving_mjd=leaving, held=held)
            if joining < len(dates) - 1 or stem.events[-1].body in self.problem.picks.required:
                spec = replace(spec, joining=min(max(joining, held, 1), len(dates) - 1))
            if not begins and not held and not is_far(self.problem):
                opens, closes = self.problem.launch.window_mjd
                first = max(opens, dates[-1] - self.problem.limits.most_days, stem.launch_mjd - _SEASON_DAYS)
                spec = replace(spec, launch_mjd=(min(first, closes), min(first + _SEASON_DAYS, closes)))
            yield run_pass, (spec,)

    def _insertions(self, random: np.random.Generator) -> Iterator[Task]:
        if self.settings.improve and "inserting" not in self.without:
            for itinerary in self.archive.elite[: self.tasks // 2]:
                if (key := hash(itinerary.asteroids)) not in self.inserted:
                    self.inserted.append(key)
                    yield insert_flybys, (itinerary, self._held(itinerary))

    def play_round(self) -> None:
        steps = [
            ("long legs", self._backbones),
            (f"beam of {self.width:,}", self._passes),
            *[("regrowing the best tours", self._regrowths)] * _MOST_REGROWTHS,
            ("inserting asteroids", self._insertions),
        ]
        while self.step < len(steps):
            self.context.save(NAME, self.to_dict())
            title, make = steps[self.step]
            tasks, first = list(make(np.random.default_rng([self.seed, self.round, self.step]))), self.number
            calls = [
                (call, self.archive.standard, first + at, *rest) for at, (call, rest) in enumerate(tasks)
            ]
            before = self.archive.standard.merit
            if calls:
                self.context.progress(f"Pass {self.round + 1}, {title}")
            for done, harvest in enumerate(self.context.map(_call, calls)):
                self.archive.take(harvest, first + done, make == self._backbones)
                self.context.progress(f"Pass {self.round + 1}, {title}: {done + 1} of {len(calls)}")
            self.is_gaining = self.archive.standard.merit > before + 0.5 * self.problem.scoring.flyby_points
            self.number, self.step = self.number + len(calls), self.step + 1
        self.round, self.step = self.round + 1, 0
        self.context.save(NAME, self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        place = {"round": self.round, "step": self.step, "number": self.number, "stale": self.stale}
        return place | {
            "gaining": self.is_gaining,
            "inserted": list(self.inserted),
            "archive": self.archive.to_dict(),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.round, self.step, self.stale, self.inserted = (
            saved[key] for key in ("round", "step", "stale", "inserted")
        )
        self.is_gaining = saved["gaining"]
        self.number = saved["number"] + 3 * self.tasks  # past those of a step that was cut short
        self.archive.restore(saved["archive"])


def solve(
    context: Context,
    settings: FlybySettings,
    seed: int,
    starts: tuple[Itinerary, ...],
    without: frozenset[str] = frozenset(),
) -> None:
    problem = context.problem
    if not problem.events.lone_flybys:
        raise UserError(
            "the fly-by search passes asteroids that it does not meet, and this scenario has "
            "no such fly-bys; "
            "set enabled = true and needs_rendezvous = false in [flyby], or use the beam search"
        )
    for start in starts:
        problem.check(start)
        problem.check_windows(start)
    context.progress("Starting the workers")
    compile_flybys(context)
    carry_ahead(context, index_of(problem).ids)
    run = FlybyRun(context, settings, seed, tuple(start.outbound for start in starts), without)
    if saved := context.load(NAME):
        run.restore(saved)
    archive, few = run.archive, len(problem.target_rows) <= problem.scales.very_few_targets
    try:
        while (not settings.passes or run.round < settings.passes) and run.stale < _PATIENCE:
            before = archive.standard.rank
            run.play_round()
            run.stale = (
                run.stale + 1 if archive.standard.rank == before and (few or not archive.verified) else 0
            )
    except TimeUp:
        if not archive.verified:
            raise
    if not archive.verified:
        raise UserError(_why_none(problem, archive))
    if run.stale >= _PATIENCE:
        context.emit(Notice(f"Ended early: {run.stale} ever wider rounds found nothing better."))
    flown = [abs(error) for error in archive.errors if error < math.inf]
    if flown:
        text = (
            f"Of {len(archive.errors)} passes' best finalists, {len(flown)} could be flown on a coarse mesh"
        )
        context.emit(
            Notice(f"{text}, at the median within {np.median(flown):.1%} of their estimated propellant.")
        )


def _why_none(problem: Problem, archive: FlybyArchive) -> str:
    nearest = ""
    if archive.elite:
        faults = problem.limits_of(archive.elite[0]).faults(archive.elite[0], "{:.1f}")
        nearest = f" The nearest miss {' and '.join(faults)}." if faults else ""
    limits = ", ".join(map(str, stated_limits(problem.scenario)))
    advice = "allow more asteroids, time or propellant" + (f", or ease one of {limits}" if limits else "")
    if problem.picks.required or problem.picks.first:
        advice = f"clear a mark, or {advice}"
    return (
        f"the fly-by search found no tour that the verifier passes.{nearest} That does not prove "
        f"that there is none; {advice}"
    )
