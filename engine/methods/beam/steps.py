"""The steps that a round is made of. `schedule` says when each is taken."""

import contextlib
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from engine.errors import UserError
from engine.estimate.launch import LAUNCH
from engine.estimate.long_legs.search import Breadth
from engine.methods.beam.archive.families import belong
from engine.methods.beam.feed import ChainFeed
from engine.methods.beam.merit import is_news
from engine.methods.beam.operators import neighbourhoods
from engine.methods.beam.operators.alternatives import alternatives
from engine.methods.beam.operators.hopping import hopped
from engine.methods.beam.operators.redating import redated
from engine.methods.beam.operators.repair import near_misses, repair
from engine.methods.beam.run import BeamRun, finalist_count
from engine.methods.beam.search import chains
from engine.methods.beam.search.finalists import Lineage
from engine.methods.beam.search.passes import Pass, search
from engine.methods.tree import Schedule
from engine.problem.itinerary import Itinerary

# Tuned on GTOC5, and checked on the cases of tests/benchmarks/suite.py.
_PILOT_NARROWING = 16  # against the first pass
_BATCH = 8  # neighbourhoods: more keep more workers busy, and learn less from each other
_CENSUS_WIDENING = 3  # against a neighbourhood's beam
_CENSUS_DEPTH, _CENSUS_SHARE = 0.3, 0.01  # of the aim; and of the beam, for one prefix
_CENSUS_SEARCHES = 3, 3, 2, 2, 1, 1  # for the families that lead it
_MOST_SEASONS = 24
_REPAIRED, _REPAIRED_FAMILIES = 16, 4  # tours in a round, and the families that they are sought in


def pilot(run: BeamRun, random: Generator) -> None:
    """Raise the aim to what a very narrow pass reaches. A low aim means long legs and a slow search."""
    spec = run.spec(max(1, run.settings.first_width // _PILOT_NARROWING), None)
    found = run.sweep(replace(spec, delayed_flybys=False, bridges=False), "Pilot")
    run.aim_at(max([run.aim, *(run.visits(each) + 0.5 for each in found)]))


def long_legs(run: BeamRun, random: Generator) -> None:
    """A beam on long legs. The passes after it go on from its launches too."""
    context, archive, number = run.context, run.archive, run.round
    breadth = Breadth(48 + 24 * min(number, 8), 3 + min(number, 8) // 2, 1000 * run.seed % 10**6 + number)
    scope = chains.Scope(min(12 << number, 200), 6 + 2 * min(number, 12), breadth)
    feed, branches = ChainFeed(run.next_drawing()), list(run.stems)
    context.emit(Schedule(run.nominal.visits))
    context.progress("Searching long legs")
    for kept, cut in chains.levels(context, run.stems or [None], scope):
        branches += kept
        context.emit(feed.nodes(kept, cut))
        context.progress(f"Long legs, beam of {scope.width}: visit {len(kept[0].visited)}")
    if run.short_launches is not None:
        legs = (each for each in branches if len(each.events) == 2)
        firsts = [(leg.first_target, leg.launch_mjd, leg.events[1].mjd, leg.final_mass_kg) for leg in legs]
        run.launches = np.concatenate([run.short_launches, np.array(firsts, LAUNCH)])
    context.progress("Long legs: optimising the finalists")
    candidates = chains.finished(context, branches, breadth, archive.rates.kg_per_day, 4 + 2 * number)
    archive.fly(candidates, 2 + number)
    run.consider(candidates, 4)
    beaten, fixed = None, max((len(start.visited) for start in run.stems), default=0)
    while run.very_few and archive.best[0] != beaten and run.uses("redating"):
        context.progress("Long legs: saving mass for a higher score")
        beaten, count = archive.best[0], 4 + 2 * min(number, 4)
        archive.fly(redated(context, branches, fixed, beaten, count, breadth.salt), 2)


def _run_pass(run: BeamRun, spec: Pass) -> None:
    title, count = f"Pass {run.round + 1}", finalist_count(spec.width)
    candidates = run.sweep(spec, title)
    run.context.progress(f"{title}: optimising the finalists")
    run.consider(candidates, count)
    if not run.archive.verified:  # fall back on the shorter tours, so that a first one comes early
        run.consider(
            [each for each in candidates if each.margin_kg > 0.2 * run.archive.rates.visit_kg], count
        )
    run.take_aim()


def first_pass(run: BeamRun, random: Generator) -> None:
    """The same for every seed."""
    spec = run.spec(run.width, None)
    _run_pass(run, spec.fine() if run.uses("fine grid") else spec)


def wide_pass(run: BeamRun, random: Generator) -> None:
    _run_pass(run, replace(run.spec(run.width, random), starts=run.stems))


def census(run: BeamRun, random: Generator) -> None:
    """Search the families that lead a short pass in which none may crowd out the others."""
    run.context.progress("Seeking families of tours")
    spec = run.spec(_CENSUS_WIDENING * run.narrow_width, random)
    spec = replace(
        spec, prefix_share=_CENSUS_SHARE, deepest=max(2, round(_CENSUS_DEPTH * spec.nominal.visits))
    )
    lineage, depth = Lineage(run.model, ()), 0
    for grown in search(run.context, spec):
        if len(grown.level):
            lineage.levels[depth := grown.depth] = grown.level.nodes
    leaders: list[Itinerary] = []
    for node in lineage.levels.get(depth, ()):
        start = lineage.itinerary(depth, node)
        launch = np.array([(start.first_target, start.launch_mjd, 0, 0)], LAUNCH)
        if len(leaders) < len(_CENSUS_SEARCHES) and not belong(launch, leaders).any():
            leaders.append(start)
    starts = [start for start, count in zip(leaders, _CENSUS_SEARCHES, strict=False) for _ in range(count)]
    run.explore([neighbourhoods.family(run.model, run.narrow_spec(random), start) for start in starts])


def seasons(run: BeamRun, random: Generator) -> None:
    """Seek a new family in each launch season of the window."""
    (opens, closes), known = run.problem.launch.window_mjd, run.archive.families.heads()
    count = min(_MOST_SEASONS, max(1, round((closes - opens) / (2 * run.problem.scales.longest_season_days))))
    dates = (opens + (place + 0.5) * (closes - opens) / count for place in range(count))
    run.explore([neighbourhoods.season(run.model, run.narrow_spec(random), mjd, known) for mjd in dates])


def improve(run: BeamRun, random: Generator) -> None:
    """A batch of large-neighbourhood search. Each draw has a random stream of its own."""
    batch = []
    for own in random.spawn(_BATCH):
        base = run.narrow_spec(own)
        if operator := neighbourhoods.draw_operator(run.model, own, base, run.without):
            batch.append(operator.build(run.model, own, base, run.archive.families))
    run.context.progress("Improving the best tours")
    run.explore(batch)


def repair_near_misses(run: BeamRun, random: Generator) -> None:
    """Search the best families for tours that are too light, regrow the ends of those, and repair them."""
    run.context.progress("Seeking near misses")
    model, heads = (
        run.model,
        run.archive.families.heads()[:_REPAIRED_FAMILIES] * (_REPAIRED // _REPAIRED_FAMILIES),
    )
    found = run.explore(
        [neighbourhoods.family(model, run.narrow_spec(random).lenient(), tour) for tour in heads]
    )
    misses = near_misses(run.archive, found)[:_REPAIRED]
    found += run.explore(
        [neighbourhoods.ending(model, random, run.narrow_spec(random, 2).lenient(), tour) for tour in misses]
    )
    run.context.progress("Repairing near misses")
    repair(run.archive, found, _REPAIRED, run.settings.delayed_flybys)
    run.draw_best()


def polish(run: BeamRun, random: Generator) -> None:
    run.context.progress("Polishing the best tour")
    run.archive.polish()


def hop(run: BeamRun, random: Generator) -> None:
    """Again while it gains."""
    archive, beaten = run.archive, (-np.inf, -np.inf)
    while archive.leader and is_news(archive.best, beaten):
        beaten = archive.best
        run.context.progress("Trying the best tour's other basins")
        for tour in hopped(run.context, archive.leader, random):
            if archive.is_record(tour):
                archive.record(tour)


def keep_alternatives(run: BeamRun, random: Generator | None = None) -> None:
    """Once for each route that leads."""
    if (leader := run.archive.leader) and [*leader.visited, *leader.planets] != run.compared:
        with contextlib.suppress(UserError):  # the leader stands, even if it does not fly a second time
            for tour in alternatives(run.context, leader, run.archive.flights):
                run.archive.record(tour)
        run.compared = [*leader.visited, *leader.planets]
