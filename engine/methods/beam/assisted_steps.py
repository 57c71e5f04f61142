"""The steps that only the run which seeks assists takes."""

from numpy.random import Generator

from engine.estimate.long_legs.search import Breadth
from engine.methods.beam.feed import ChainFeed
from engine.methods.beam.last_resort import easiest_routes
from engine.methods.beam.merit import Candidate
from engine.methods.beam.run import BeamRun
from engine.methods.beam.search import assisted, chains
from engine.problem.itinerary import Itinerary

# In the first round; each later one has as many again, up to the last number. More take longer.
_ROUTES, _LEGS, _MOST_GROWTH = 16, 32, 6
_ROUTE_TRIES, _LEG_BREADTH = 240, Breadth(24, 2)
_FAVOURED = 4  # first asteroids of the best tours: legs with assists are tried to them first
_PREFIXES = 2  # of the best tours, from which a leg with assists leads on in each round


def _growth(run: BeamRun) -> int:
    return min(run.round + 1, _MOST_GROWTH)


def _leaders(run: BeamRun) -> list[Itinerary]:
    """Of both runs, the better first."""
    archives = sorted(
        (each.archive for each in (run, run.direct) if each), key=lambda a: a.best, reverse=True
    )
    return [each.leader for each in archives if each.leader]


def _fixed(run: BeamRun) -> int:
    return max((len(start.visited) for start in run.starts), default=0)


def assisted_routes(run: BeamRun, random: Generator) -> None:
    """Each order of planets, in each of the last legs of the best routes; failing those, of the easiest."""
    context, model, archive, leaders = run.context, run.model, run.archive, _leaders(run)
    routes = [route for tour in leaders for route in assisted.routes_near(model, tour, _fixed(run))]
    routes += easiest_routes(model, min(run.starts, key=lambda start: start.flight_days, default=None))
    least = run.problem.score(leaders[0]) if leaders else 0.0
    routes = [route for route in routes if assisted.score_of(model, route) >= least]
    breadth = Breadth(
        _ROUTE_TRIES * min(_growth(run), 2), 4 + 2 * min(_growth(run), 2), int(random.integers(10**6))
    )
    feed, found, count = ChainFeed(run.next_drawing()), list[Candidate](), _ROUTES * _growth(run)
    context.progress("Seeking gravity assists")
    for candidates in assisted.assisted_tours(
        context, routes, count, breadth, random, archive.rates.kg_per_day
    ):
        able = [each.itinerary for each in candidates if run.problem.spare_kg(each.itinerary) > 0]
        context.emit(feed.nodes(able, max(len(candidates), 1) - len(able)))
        found += candidates
    context.progress("Gravity assists: optimising the best of each kind")
    archive.fly_each_order(found)
    archive.fly(found, 1 + min(run.round, 3))
    run.consider(found, 2)


def assisted_starts(run: BeamRun, random: Generator) -> None:
    """Legs with assists, from the launch and from within the best tours, for later steps to go on from."""
    assert run.direct
    run.deepest, tours = max(run.deepest, run.direct.deepest), _leaders(run)
    run.aim_at(max(run.aim if run.archive.elite else 0, run.direct.aim))
    prefixes = [tour.up_to_visit(n) for tour in tours for n in range(_fixed(run) + 1, len(tour.visited))]
    stems = [*(run.starts or [None]), *(prefixes[at] for at in random.permutation(len(prefixes))[:_PREFIXES])]
    run.context.progress("Seeking legs with gravity assists")
    breadth, count = _LEG_BREADTH._replace(salt=int(random.integers(10**6))), _LEGS * _growth(run)
    favoured = {*run.problem.picks.required, *(body for tour in tours for body in tour.visited[:_FAVOURED])}
    found = assisted.assisted_branches(run.context, stems, favoured, count, breadth, random)
    kept = [
        branch
        for depth in sorted({len(each.visited) for each in found})
        for branch in chains.foremost(run.problem, [x for x in found if len(x.visited) == depth], count // 2)
    ]
    run.context.emit(ChainFeed(run.next_drawing()).nodes(kept, len(found) - len(kept)))
    run.assisted_starts = tuple(kept)
