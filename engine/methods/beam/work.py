"""The beam method as an anytime run: ever wider passes, with many narrow trials in between.

Every choice follows from the seed and earlier results, never from the clock or the number of workers. Time
only decides how far along that one sequence a run gets.
"""

import contextlib
import itertools
import math
from dataclasses import replace

import numpy as np

from engine.arrays import Records
from engine.context import Context, Notice, TimeUp
from engine.errors import UserError
from engine.estimate.launch import LAUNCH, all_launch_options, nearest_to_home
from engine.estimate.long_legs.search import Breadth
from engine.estimate.model import model_of
from engine.estimate.route import prepared_start
from engine.methods.beam import chains, misses
from engine.methods.beam.alternatives import alternatives
from engine.methods.beam.archive import Archive
from engine.methods.beam.bridges import bridged, far_required
from engine.methods.beam.feed import ChainFeed, Feed, tour_nodes
from engine.methods.beam.finalists import Candidate, Lineage, finalists
from engine.methods.beam.improve import try_move
from engine.methods.beam.moves import Move, draw_move, ending_move, family_move, season_move
from engine.methods.beam.nodes import Level
from engine.methods.beam.passes import Pass, search
from engine.methods.beam.scouting import census, seasons_mjd
from engine.methods.beam.settings import BeamSettings
from engine.methods.beam.shaking import ranked_pass
from engine.methods.beam.thrift import thrifty
from engine.methods.beam.weigh import Weighed
from engine.methods.prepare.work import compile_ahead
from engine.methods.tree import Schedule
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_held
from engine.problem.schedule import Nominal, first_aim, nominal_schedule
from engine.problem.score import Rank
from engine.problem.tour import State

# Tuned on GTOC5, and checked on the cases of tests/benchmarks/suite.py.
_FIRST_WIDENING, _LATER_WIDENING = 4, 1.15  # of the second and third passes, and of those after
_TRIALS_WIDENING = 1.5  # takes the place of the first, where trials among many targets do more than width
_TRIALS_IN_A_BATCH = 8  # more keep more workers busy, and learn less from each other
_SCOUTING_ROUNDS, _SEASON_ROUNDS = range(1, 9), (2, 6)
_CENSUS_TRIALS = 3, 3, 2, 2, 1, 1  # for the families that start best
_FIRST_MENDING = 7  # the round: before it, plain trials gain more
_MENDED, _MENDED_FAMILIES = 16, 4  # tours in a round, and the families that they are sought in
_HURRIED = 4  # tours in a round
_CENSUS_WIDENING, _WIDEST_TRIAL = 3, 1500
_CAUTIOUS_SHARE = 0.7  # of the passes and trials, while the estimates mislead
_PILOT_NARROWING = 16  # against the first pass
# Long legs are searched too where the passes reach no more visits, and those take longer. Each round of
# them costs seconds.
_SHORT_TOUR, _SLOW_DAYS = 6, 500.0
_NEWS = 1e-3  # of the flight time or the final mass: a round that gains less has found nothing


class _BeamRun:
    def __init__(self, context: Context, settings: BeamSettings, seed: int) -> None:
        self.context, self.settings, self.seed = context, settings, seed
        self.model, self.scenario = model_of(context.problem), context.problem.scenario
        self.aim = min(first_aim(self.scenario), len(self.model.ids))
        self.archive = Archive(context, self.nominal)
        self.starts: tuple[Itinerary, ...] = ()
        self.launches: Records | None = None
        self.short_launches: Records | None = None  # those of them that are on the grid
        self.deepest = self.drawn = 0
        self.very_few = len(self.model.ids) <= context.problem.scales.very_few_targets
        self.many = len(self.model.ids) > context.problem.scales.few_targets
        self.has_passes = len(self.model.ids) > 1
        self.far = far_required(self.model)
        self.compared: list[int] = []  # the route whose alternatives have been kept
        self.shown: Weighed | None = None
        self.branched: set[tuple[int, ...]] = set()  # the routes that the tree has siblings for

    @property
    def nominal(self) -> Nominal:
        return nominal_schedule(self.scenario, self.aim)

    @property
    def fixed(self) -> int:
        """How many visits the user's starts hold."""
        return max((len(start.visited) for start in self.starts), default=0)

    def find_launches(self) -> None:
        """Short launches to the nearest targets, or those marked as first; failing those, longer ones."""
        model, problem, picks = self.model, self.context.problem, self.context.problem.picks
        nearest, scales = nearest_to_home(model, problem.scales.first_targets), problem.scales
        bodies = sorted(picks.first or {*nearest, *picks.required})
        short = [(self.nominal.moving_days(2), self.nominal.leg_km_s)] * (len(bodies) > scales.few_targets)
        for days, km_s in [*short, (scales.first_leg_days, math.inf)]:
            self.context.progress("Estimating launches")
            tasks = [(bodies[first : first + 20], days, km_s) for first in range(0, len(bodies), 20)]
            self.launches = self.short_launches = np.concatenate(
                list(self.context.map(all_launch_options, tasks))
            )
            if len(self.launches):
                return

    def explore(self, number: int) -> None:
        """A beam on long legs. The passes after it go on from its launches too."""
        breadth = Breadth(
            48 + 24 * min(number, 8), 3 + min(number, 8) // 2, 1000 * self.seed % 10**6 + number
        )
        scope, self.drawn = (
            chains.Scope(min(12 << number, 200), 6 + 2 * min(number, 12), breadth),
            self.drawn + 1,
        )
        feed, branches = ChainFeed(self.drawn), list(self.starts)
        self.context.emit(Schedule(self.nominal.visits))
        self.context.progress("Searching long legs")
        for kept, cut in chains.levels(self.context, self.starts or [None], scope):
            branches += kept
            self.context.emit(feed.nodes(kept, cut))
            self.context.progress(f"Long legs, beam of {scope.width}: visit {len(kept[0].visited)}")
        if self.short_launches is not None:
            firsts = [
                (b.visited[0], b.launch_mjd, b.events[1].mjd, b.final_mass_kg)
                for b in branches
                if len(b.events) == 2
            ]
            self.launches = np.concatenate([self.short_launches, np.array(firsts, LAUNCH)])
        self.context.progress("Long legs: optimising the finalists")
        candidates = chains.finished(self.context, branches, breadth, self.archive.kg_per_day, 4 + 2 * number)
        self.archive.fly(candidates, 2 + number)
        self.consider(candidates, 4)
        beaten = None
        while self.very_few and self.archive.best[0] != beaten:
            self.context.progress("Long legs: saving mass for a higher score")
            beaten, count = self.archive.best[0], 4 + 2 * min(number, 4)
            self.archive.fly(thrifty(self.context, branches, self.fixed, beaten, count, breadth.salt), 2)

    def wants_long_legs(self) -> bool:
        slow = self.deepest <= _SHORT_TOUR and self.scenario.mission.duration_days > _SLOW_DAYS * self.deepest
        return self.very_few or self.deepest <= 1 or slow

    def spec(self, width: int, random: np.random.Generator | None) -> Pass:
        spec = ranked_pass(self.model, self.aim, width, random)
        if self.archive.is_misled and random and random.random() < _CAUTIOUS_SHARE:
            spec = spec.cautious()
        spec = replace(spec, steering=replace(spec.steering, shunned=self.archive.openings.shunned))
        return replace(
            spec, launches=self.launches, starts=self.starts, delayed_flybys=self.settings.delayed_flybys
        )

    def sweep(self, spec: Pass, title: str, bridging: bool = False) -> list[Candidate]:
        """One pass on all the workers, shown in the live tree. With `bridging`, long legs then lead to the
        required asteroids that it missed, and a narrower pass goes on from there.
        """
        lineage = Lineage(self.model, spec.starts)
        self.drawn += 1
        feed = Feed(lineage, self.drawn)
        last: list[tuple[int, Level]] = []
        self.context.emit(Schedule(spec.nominal.visits))
        for grown in search(self.context, spec):
            lineage.levels[grown.depth] = grown.level.nodes
            self.context.emit(feed.nodes(grown, not self.archive.verified))
            self.context.progress(f"{title}, beam of {spec.width}: visit {grown.depth}")
            if len(grown.level):
                last, self.deepest = [*last[-3:], (grown.depth, grown.level)], max(self.deepest, grown.depth)
        count, rate = _finalists(spec.width), self.archive.kg_per_day
        found = [each for depth, level in last for each in finalists(lineage, depth, level, rate, count)]
        if bridging and self.context.problem.picks.required:
            self.context.progress(f"{title}: long legs to the required asteroids")
            ends, branches = bridged(self.context, lineage, count + 2, rate)
            on = replace(spec, launches=None, starts=tuple(branches), width=20 + spec.width // 16)
            found += ends + (self.sweep(on, f"{title}, onwards") if branches else [])
        return found

    def consider(self, candidates: list[Candidate], count: int) -> None:
        self.archive.consider(candidates, count)
        self.draw_best()

    def draw_best(self) -> None:
        if self.archive.elite and self.archive.elite[0] is not self.shown:
            self.shown = self.archive.elite[0]
            self.draw(self.shown.itinerary, best=True)
        if (leader := self.archive.leader) and leader.visited not in self.branched:
            self.draw(leader, best=False)

    def draw(self, itinerary: Itinerary, best: bool) -> None:
        known, self.drawn = itinerary.visited in self.branched, self.drawn + 1
        self.branched.add(itinerary.visited)
        spec = None if known else self.spec(1, None)
        self.context.emit(self.context.call(tour_nodes, spec, itinerary, self.drawn, best))

    def trial_spec(self, width: int, random: np.random.Generator) -> Pass:
        return replace(self.spec(width, random), alone=True)

    def try_moves(self, moves: list[Move]) -> list[Candidate]:
        first, self.drawn, found = self.drawn + 1, self.drawn + len(moves), []
        tasks = [(move, self.archive.kg_per_day, first + place) for place, move in enumerate(moves)]
        for tried in self.context.map(try_move, tasks):
            found += tried.candidates
            self.context.emit(tried.shown)
        self.consider(found, 2 * len(moves))
        self.take_aim()
        return found

    def scout(self, random: np.random.Generator, width: int, number: int) -> None:
        """Try the families that start best; and now and then seek a new one in each season."""
        self.context.progress("Seeking families of tours")
        leaders = census(self.context, self.spec(_CENSUS_WIDENING * width, random), len(_CENSUS_TRIALS))
        starts = [start for start, count in zip(leaders, _CENSUS_TRIALS, strict=False) for _ in range(count)]
        self.try_moves([family_move(self.model, self.trial_spec(width, random), start) for start in starts])
        if number in _SEASON_ROUNDS:
            known, dates = self.archive.families.heads(), seasons_mjd(self.context.problem)
            self.try_moves(
                [season_move(self.model, self.trial_spec(width, random), mjd, known) for mjd in dates]
            )

    def improve(self, random: np.random.Generator, width: int) -> None:
        if self.model.visit.flybys and self.settings.delayed_flybys:
            self.context.progress("Moving the best tours' fly-bys")
            self.archive.edit_flybys()
        specs = [self.trial_spec(width, random) for _ in range(_TRIALS_IN_A_BATCH)]
        moves = [draw_move(self.model, random, spec, self.archive.families, self.fixed) for spec in specs]
        self.context.progress("Improving the best tours")
        self.try_moves(moves)

    def mend(self, random: np.random.Generator, width: int) -> None:
        """Search the best families for tours that are too light, regrow the ends of those, and edit them."""
        self.context.progress("Seeking near misses")
        moves = [
            family_move(self.model, self.trial_spec(width, random).lenient(), tour)
            for tour in self.archive.families.heads()[:_MENDED_FAMILIES] * (_MENDED // _MENDED_FAMILIES)
        ]
        found = self.try_moves(moves)
        moves = [
            ending_move(self.model, random, self.trial_spec(2 * width, random).lenient(), tour)
            for tour in self.archive.near_misses(found)[:_MENDED]
        ]
        found += self.try_moves(moves)
        self.context.progress("Mending near misses")
        self.archive.mend(found, _MENDED, self.settings.delayed_flybys)
        self.draw_best()

    def take_aim(self) -> None:
        if self.archive.elite:
            self.aim = self.visits(self.archive.elite[0]) + 0.3
        else:
            self.aim = max(1, min(self.aim, self.deepest))
        if self.far:  # a far asteroid costs several visits, and the others keep their pace
            self.aim = max(self.aim, self.deepest - 1)
        self.archive.aim_at(self.nominal)

    def pilot(self) -> None:
        """Raise the aim to what a very narrow pass reaches. A low aim means long legs and a slow search."""
        width = max(1, self.settings.first_width // _PILOT_NARROWING)
        for found in self.sweep(replace(self.spec(width, None), delayed_flybys=False), "Pilot"):
            self.aim = max(self.aim, self.visits(found) + 0.5)
        self.archive.aim_at(self.nominal)

    def visits(self, tour: Candidate | Weighed) -> float:
        return len(tour.itinerary.visited) + min(max(tour.margin_kg / self.archive.visit_kg, -1), 1)

    def round(self, number: int) -> None:
        leader = self.archive.leader
        if self.wants_long_legs():
            self.explore(number)
        if self.has_passes:
            self.run_pass(number)
        self.context.progress("Optimising the fastest finalists")
        self.archive.hurry(_HURRIED)
        if leader is self.archive.leader and self.settings.improve and not self.very_few:
            self.context.progress("Polishing the best tour")
            self.archive.polish()
        self.keep_alternatives()

    def run_pass(self, number: int) -> None:
        settings, random = self.settings, np.random.default_rng([self.seed, number])
        first = _TRIALS_WIDENING if self.many and settings.improve else _FIRST_WIDENING
        widening = first ** min(number, 2) * _LATER_WIDENING ** min(max(number - 2, 0), 100)
        width = min(settings.width, round(settings.first_width * widening))
        spec = self.spec(width, random if number else None)
        if not number:
            spec = spec.fine()
        if number > 2 and number % 2 and self.archive.elite:
            drawn = self.archive.families.draw(random).itinerary
            spec = spec.focused(drawn.launch_mjd, self.context.problem.season_days(drawn.visited[0]))
        candidates = self.sweep(spec, f"Pass {number + 1}", bridging=True)
        self.context.progress(f"Pass {number + 1}: optimising the finalists")
        self.consider(candidates, _finalists(width))
        if not self.archive.verified:  # fall back on the shorter tours, so that a first one comes early
            safe = [each for each in candidates if each.margin_kg > 0.2 * self.archive.visit_kg]
            self.consider(safe, _finalists(width))
        self.take_aim()
        if not settings.improve:
            return
        narrow = max(50, min(width // (5 if self.many else 6), _WIDEST_TRIAL))
        if number in _SCOUTING_ROUNDS and self.many and self.launches is not None:
            self.scout(random, narrow, number)
        batches = min((number + 1) // 2, 6) if self.many else min(number, 3)
        for _ in range(batches if self.archive.elite else 0):
            self.improve(random, narrow)
        if number >= _FIRST_MENDING and self.many and self.launches is not None and self.archive.verified:
            self.mend(random, narrow)

    def keep_alternatives(self) -> None:
        """Once for each route that leads."""
        leader = self.archive.leader
        if self.very_few and leader and list(leader.visited) != self.compared:
            with contextlib.suppress(UserError):  # the leader stands, even if it does not fly a second time
                for tour in alternatives(self.context, leader):
                    self.archive.record(tour)
            self.compared = list(leader.visited)

    def last_try(self) -> None:
        """Raises `UserError` unless it finds a tour after all."""
        start = min(self.starts, key=lambda start: start.flight_days, default=None)
        self.context.progress("No tour yet: trying the easiest routes")
        miss = misses.nearest_miss(self.context, start)
        if miss is None or miss.state is not State.VERIFIED:
            raise UserError(misses.why_none(self.context, start, miss))
        self.archive.record(miss)
        self.archive.fly([Candidate(miss.itinerary, miss.score, 0.0)], 1)


def _finalists(width: int) -> int:
    return 2 * round(math.sqrt(width) / 6) + 2


def _is_news(rank: Rank, before: Rank) -> bool:
    return rank[0] > before[0] or rank[1] - before[1] > _NEWS * abs(rank[1])


def solve(context: Context, settings: BeamSettings, seed: int, starts: tuple[Itinerary, ...]) -> None:
    context.progress("Starting the workers")
    run = _BeamRun(context, settings, seed)
    archive, first, stale = run.archive, 0, 0
    compile_ahead(context)
    run.starts = tuple(context.map(prepared_start, [(start,) for start in starts]))
    archive.held = tuple(filter(is_held, run.starts))
    if saved := context.load("beam"):
        first, run.aim, run.drawn = saved["round"], saved["aim"], saved["drawn"] + 1000
        run.deepest, run.compared = saved.get("deepest", int(run.aim)), saved.get("compared", [])
        archive.restore(saved["archive"])
        archive.aim_at(run.nominal)
    try:
        if not starts and run.has_passes:
            run.find_launches()
        if not saved and run.has_passes:
            run.pilot()
        for number in range(first, settings.passes) if settings.passes else itertools.count(first):
            before = archive.best
            run.round(number)
            stale = 0 if _is_news(archive.best, before) else stale + 1
            state: dict[str, object] = {"round": number + 1, "aim": run.aim, "drawn": run.drawn}
            state |= {"deepest": run.deepest, "compared": run.compared}
            context.save("beam", state | {"archive": archive.to_dict()})
            if not archive.verified and stale >= (2 if run.wants_long_legs() else 5):
                break
            if run.very_few and stale >= 2 + len(run.model.ids) // 3:
                context.emit(Notice(f"Ended early: {stale} ever wider rounds found nothing better."))
                break
        if not archive.verified:
            run.last_try()
            run.keep_alternatives()
    except TimeUp:
        if not archive.verified:
            raise
    text = f"Of {archive.weighed} finalists, {archive.sound} could be flown on a coarse mesh; "
    text += f"of {archive.flown} taken to the daily mesh, {archive.verified} were verified."
    context.emit(Notice(text))
