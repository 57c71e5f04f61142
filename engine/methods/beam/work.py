"""The beam method as an anytime run: a narrow pass first, then wider ones, with improvement in between.

Every choice follows from the seed and earlier results, never from the clock or the number of workers. Time
only decides how far along that one sequence a run gets.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from engine.arrays import Integers, Records
from engine.context import Context, Notice, TimeUp
from engine.errors import UserError
from engine.estimate import solver
from engine.estimate.delayed_flyby import delayed_flybys, near_approaches
from engine.estimate.launch import LAUNCH, all_launch_options, nearest_to_home
from engine.estimate.model import model_of
from engine.estimate.route import prepared_start
from engine.estimate.tables import FLYBY_COLUMNS, LEG_COLUMNS
from engine.methods.beam.archive import Archive
from engine.methods.beam.branching import Steering
from engine.methods.beam.feed import Feed, best_branch
from engine.methods.beam.finalists import Candidate, Lineage, finalists
from engine.methods.beam.improve import draw_move, try_move
from engine.methods.beam.nodes import Level
from engine.methods.beam.passes import Pass, search
from engine.methods.beam.settings import BeamSettings
from engine.methods.beam.weigh import Weighed
from engine.methods.tree import Fate, Schedule
from engine.optimise import daily_mesh
from engine.optimise.convex import segments
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.schedule import Nominal, first_aim, nominal_schedule

# Tuned on GTOC5, as are the ranges in `spec`. Widening faster reaches a wide beam sooner, with fewer passes.
_FIRST_WIDENING, _LATER_WIDENING = 4, 1.15  # of the second and third passes, and of those after
_MOVES_IN_A_BATCH = 8  # more keep more workers busy, and learn less from each other
_PILOT_NARROWING = 16  # against the first pass
_REQUIRED_VISITS = 2.0  # what a required asteroid is worth to the rank, in visits


def _compile_ahead(problem: Problem) -> None:
    """Compile the kernels that a run needs last. The other workers then find them in Numba's cache."""
    nodes, bounds = np.zeros((0, 7)), np.zeros(1, np.int64)
    model = model_of(problem)
    solver.flyby_transfers(np.zeros((0, FLYBY_COLUMNS), np.float32), model.curve)
    legs, bodies = np.zeros((0, LEG_COLUMNS), np.float32), np.zeros((0, 6))
    delayed_flybys(model, legs, bodies, near_approaches(legs, bodies, bounds[:0])[1])
    craft = segments.Craft(1.0, 1.0, model.curve, 1.0)
    ends, jacobians = segments.linearise(nodes, nodes, np.zeros(0), craft)
    segments.condense(nodes, ends, jacobians, bounds)
    segments.moved_nodes(nodes, ends, jacobians, bounds, nodes, nodes)
    daily_mesh.compile_kernels(craft)


class _BeamRun:
    def __init__(self, context: Context, settings: BeamSettings, seed: int) -> None:
        self.context, self.settings, self.seed = context, settings, seed
        self.model, self.scenario = model_of(context.problem), context.problem.scenario
        self.aim = min(first_aim(self.scenario), len(self.model.ids))
        self.archive = Archive(context, self.nominal)
        self.starts: tuple[Itinerary, ...] = ()
        self.launches: Records | None = None
        self.cuts: Integers = np.zeros(len(Fate), np.int64)
        self.deepest = self.drawn = 0
        self.shown: Weighed | None = None

    @property
    def nominal(self) -> Nominal:
        return nominal_schedule(self.scenario, self.aim)

    def find_launches(self) -> None:
        """Short launches to the nearest targets, or those marked as first; failing those, any launch."""
        model, problem, picks = self.model, self.context.problem, self.context.problem.picks
        nearest = nearest_to_home(model, problem.scales.first_targets)
        bodies = sorted(picks.first or {*nearest, *picks.required})
        bodies = [body for body in bodies if model.target(body) is not None]
        scales, few = problem.scales, len(bodies) <= 50
        limits = [(self.nominal.moving_days(2), self.nominal.leg_km_s)] * (not few)
        limits += [(scales.longest_first_leg_days, math.inf)] * (
            not few or problem.scoring.objective == "time"
        )
        for days, km_s in [*limits, (scales.most_outbound_days, math.inf)]:
            self.context.progress("Estimating launches")
            tasks = [(bodies[first : first + 20], days, km_s) for first in range(0, len(bodies), 20)]
            found = self.context.map(all_launch_options, tasks)
            self.launches = np.concatenate([np.zeros(0, LAUNCH), *found])
            if len(self.launches):
                return
        which = "the asteroids marked as first" if picks.first else "the allowed asteroids"
        raise UserError(
            f"no launch reaches any of {which} within {days:.0f} days: the launcher's v∞ of "
            f"{problem.launch.most_km_s:g} km/s and the thrust limit of "
            f"{problem.propulsion.limit_n:g} N are too little; raise them or allow other asteroids"
        )

    def spec(self, width: int, random: np.random.Generator | None) -> Pass:
        """A pass; with `random`, one whose ranking is shaken, so that it finds other tours."""
        nominal, problem = self.nominal, self.context.problem
        visit_days = 1.5 * self.scenario.mission.duration_days / nominal.visits
        worth = {body: factor - 1 for body, factor in problem.scoring.bonuses.items()}
        worth.update(dict.fromkeys(problem.picks.required, _REQUIRED_VISITS))
        targets = {self.model.target(body): visits for body, visits in worth.items()}
        steering = Steering(
            tuple((t, -visits * visit_days) for t, visits in targets.items() if t is not None)
        )
        spec = Pass(nominal, width, self.launches, self.starts, steering, self.settings.delayed_flybys)
        if random is None:
            return spec
        noise = replace(
            steering, noise_days=visit_days * random.uniform(0, 0.05), seed=int(random.integers(2**31))
        )
        owing = random.uniform(0.05, 0.3)
        return replace(
            spec,
            steering=noise,
            price=spec.price * random.uniform(0.6, 1.3),
            boost=random.uniform(1.03, 1.18),
            shift=random.random(),
            owed_shares=(0.65 - owing, 0.35, owing),
        )

    def sweep(self, spec: Pass, title: str) -> list[Candidate]:
        """One pass on all the workers, shown in the live tree."""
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
            self.cuts = grown.counts
        count, rate = _finalists(spec.width), self.archive.kg_per_day
        return [found for depth, level in last for found in finalists(lineage, depth, level, rate, count)]

    def consider(self, candidates: list[Candidate], count: int) -> None:
        self.archive.consider(candidates, count)
        self.draw_best()

    def draw_best(self) -> None:
        if self.archive.elite and self.archive.elite[0] is not self.shown:
            self.shown, self.drawn = self.archive.elite[0], self.drawn + 1
            self.context.emit(best_branch(self.shown.itinerary, self.drawn))

    def improve(self, random: np.random.Generator, width: int) -> None:
        if self.model.visit.flybys and self.settings.delayed_flybys:
            self.context.progress("Moving the best tours' fly-bys")
            self.archive.edit_flybys()
        fixed = max((len(start.visited) for start in self.starts), default=0)
        moves = []
        for _ in range(_MOVES_IN_A_BATCH):
            tour, other = (self.archive.draw(random).itinerary for _ in range(2))
            moves.append(draw_move(self.model, random, self.spec(width, random), tour, other, fixed))
        self.context.progress("Improving the best tours")
        found = self.context.map(try_move, [(move, self.archive.kg_per_day) for move in moves])
        self.consider(list(itertools.chain.from_iterable(found)), 2 * _MOVES_IN_A_BATCH)

    def pilot(self) -> None:
        """Raise the aim to what a very narrow pass reaches. A low aim means long legs and a slow search."""
        width = max(1, self.settings.first_width // _PILOT_NARROWING)
        for found in self.sweep(replace(self.spec(width, None), delayed_flybys=False), "Pilot"):
            self.aim = max(self.aim, self.visits(found) + 0.5)
        self.archive.aim_at(self.nominal)

    def visits(self, tour: Candidate | Weighed) -> float:
        return len(tour.itinerary.visited) + min(max(tour.margin_kg / self.archive.visit_kg, -1), 1)

    def round(self, number: int) -> None:
        settings, random = self.settings, np.random.default_rng([self.seed, number])
        widening = _FIRST_WIDENING ** min(number, 2) * _LATER_WIDENING ** min(max(number - 2, 0), 100)
        width = min(settings.width, round(settings.first_width * widening))
        spec = self.spec(width, random if number else None)
        if number > 2 and number % 2 and self.archive.elite:
            launch_mjd = self.archive.draw(random).itinerary.launch_mjd
            spec = spec.focused(launch_mjd, self.context.problem.scales.season_days)
        candidates = self.sweep(spec, f"Pass {number + 1}")
        self.context.progress(f"Pass {number + 1}: optimising the finalists")
        self.consider(candidates, _finalists(width))
        if not self.archive.verified:  # fall back on the shorter tours, so that a first one comes early
            safe = [each for each in candidates if each.margin_kg > 0.2 * self.archive.visit_kg]
            self.consider(safe, _finalists(width))
        if self.archive.elite:
            self.aim = self.visits(self.archive.elite[0]) + 0.3
        else:
            self.aim = max(1, min(self.aim, self.deepest))
        self.archive.aim_at(self.nominal)
        for _ in range(min(number, 3) if settings.improve and self.archive.elite else 0):
            self.improve(random, max(50, min(width // 6, 1500)))

    def failure(self) -> str:
        problem = self.context.problem
        if problem.picks.required and not self.archive.weighed:
            names = ", ".join(problem.catalogue.label(body) for body in sorted(problem.picks.required))
            return (
                f"no tour meets all the required asteroids ({names}) with this thrust, mass and time; "
                "require fewer"
            )
        cut = f"The last branches were cut by: {Fate(int(self.cuts[1:].argmax()) + 1).label}."
        return f"no tour passed the verifier. {self.archive.nearest_miss or cut}"


def _finalists(width: int) -> int:
    return 2 * round(math.sqrt(width) / 6) + 2


def solve(context: Context, settings: BeamSettings, seed: int, starts: tuple[Itinerary, ...]) -> None:
    context.progress("Starting the workers (the first run compiles for half a minute)")
    run = _BeamRun(context, settings, seed)
    for body in sorted(context.problem.picks.required):
        if run.model.target(body) is None:
            label = context.problem.catalogue.label(body)
            raise UserError(
                f"the required asteroid {label} is too eccentric or too near the Sun for the leg estimate"
            )
    context.submit(_compile_ahead)
    run.starts = tuple(context.map(prepared_start, [(start,) for start in starts]))
    first = 0
    if saved := context.load("beam"):
        first, run.aim, run.drawn = saved["round"], saved["aim"], saved["drawn"] + 1000
        run.archive.restore(saved["archive"])
        run.archive.aim_at(run.nominal)
    try:
        if not starts:
            run.find_launches()
        if not saved:
            run.pilot()
        for number in range(first, settings.passes) if settings.passes else itertools.count(first):
            run.round(number)
            state = {"round": number + 1, "aim": run.aim, "drawn": run.drawn}
            context.save("beam", state | {"archive": run.archive.to_dict()})
            if number >= 4 and not run.archive.verified:
                break
    except TimeUp:
        if not run.archive.verified:
            raise
    archive = run.archive
    if not archive.verified:
        raise UserError(run.failure())
    text = f"Of {archive.weighed} finalists, {archive.sound} could be flown on a coarse mesh; "
    text += f"of {archive.flown} taken to the daily mesh, {archive.verified} were verified."
    context.emit(Notice(text))
