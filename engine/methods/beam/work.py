"""The beam method as an anytime run: rounds of ever wider passes, with large-neighbourhood search between.

Every choice follows from the seed and earlier results, never from the clock or the number of workers. Time
only decides how far along that one sequence a run gets.
"""

import math
from collections.abc import Iterator
from itertools import chain, starmap, zip_longest

import numpy as np

from engine.context import Context, Notice, TimeUp
from engine.errors import UserError
from engine.estimate.launch import all_launch_options, nearest_to_home
from engine.estimate.route import prepared_start
from engine.methods.beam import last_resort
from engine.methods.beam.archive.tours import Archive
from engine.methods.beam.merit import Candidate, is_news
from engine.methods.beam.run import BeamRun
from engine.methods.beam.schedule import needs_long_legs, play_round
from engine.methods.beam.settings import BeamSettings
from engine.methods.beam.steps import keep_alternatives
from engine.methods.carrying import carry_ahead
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_held
from engine.problem.planets import by_way_of
from engine.problem.problem import Problem
from engine.problem.tour import State

_COMPARED = 3  # orders of several assists, among the best, that the last notice names
_ASSISTED_PATIENCE = 1  # rounds: the seeds of assists miss more than those of direct legs


def solve(
    context: Context,
    settings: BeamSettings,
    seed: int,
    starts: tuple[Itinerary, ...],
    without: frozenset[str] = frozenset(),
) -> None:
    _check_rules(context)
    context.progress("Starting the workers")
    runs = {"beam": (run := BeamRun(context, settings, seed, without))}
    if context.problem.assists.planets:
        runs["beam with assists"] = BeamRun(context, settings, seed, without, run)
    if context.problem.bodies.real:
        nearest = nearest_to_home(run.model, context.problem.scales.carried_first)
        carry_ahead(context, np.union1d(nearest, run.model.ids[run.model.favoured]))
    prepared = tuple(context.map(prepared_start, [(start,) for start in starts]))
    for name, each in runs.items():
        each.starts, each.archive.held = prepared, tuple(filter(is_held, prepared))
        if saved := context.load(name):
            each.restore(saved)
    archives = [each.archive for each in runs.values()]
    try:
        if not starts and run.has_passes:
            _find_launches(run)
        stale = max(filter(None, chain(*zip_longest(*starmap(_rounds, runs.items())))), default=0)
        if stale:
            context.emit(Notice(f"Ended early: {stale} ever wider rounds found nothing better."))
        if not run.archive.verified:
            _try_the_easiest(run)
    except TimeUp:
        if not any(archive.verified for archive in archives):
            raise
    optimised, sound, flown, verified = np.sum([archive.counts for archive in archives], axis=0).tolist()
    if context.problem.assists.planets:
        context.emit(Notice(_comparison(context.problem, archives)))
    text = f"Of {optimised} finalists, {sound} could be flown on a coarse mesh; "
    context.emit(Notice(f"{text}of {flown} taken to the daily mesh, {verified} were verified."))


def _check_rules(context: Context) -> None:
    rules, picks = context.problem.events, context.problem.picks
    if rules.rendezvous.refusal:
        raise UserError(
            f"the beam search meets asteroids, and {rules.rendezvous.refusal}; use the fly-by search"
        )
    if (
        count := len(picks.required) + bool(picks.first and not picks.first & picks.required)
    ) > rules.rendezvous.most:
        raise UserError(
            f"the marks ask for {count} rendezvous, and the scenario allows "
            f"{rules.rendezvous.most:g} (most in "
            "[rendezvous]); clear a mark, or raise that"
        )
    if rules.lone_flybys:
        text = (
            "The beam search finds rendezvous alone. For the fly-bys that this scenario allows, "
            "use the fly-by search."
        )
        context.emit(Notice(text, warning=True))


def _find_launches(run: BeamRun) -> None:
    """Short launches to the nearest targets, or those marked as first; failing those, longer ones."""
    picks, scales = run.problem.picks, run.problem.scales
    bodies = sorted(picks.first or {*nearest_to_home(run.model, scales.first_targets), *picks.required})
    ranges = [(scales.first_leg_days, math.inf)]
    if len(bodies) > scales.few_targets:
        ranges.insert(0, (run.nominal.moving_days(2), run.nominal.leg_km_s))
    for days, km_s in ranges:
        run.context.progress("Estimating launches")
        tasks = [(bodies[first : first + 20], days, km_s) for first in range(0, len(bodies), 20)]
        run.launches = run.short_launches = np.concatenate(list(run.context.map(all_launch_options, tasks)))
        if len(run.launches):
            return


def _rounds(name: str, run: BeamRun) -> Iterator[int]:
    """Plays half of one at each step, until there have been enough, or so many have found nothing that no
    later one would. It yields 0; or last, if it ends early with a tour, that number.
    """
    archive, stale, patience = run.archive, 0, _ASSISTED_PATIENCE if run.direct else 0
    while not run.settings.passes or run.round < run.settings.passes:
        before = archive.best
        yield from (0 for _ in play_round(run))
        stale = 0 if is_news(archive.best, before) else stale + 1
        run.context.save(name, run.to_dict())
        if not archive.verified and stale >= patience + (2 if needs_long_legs(run) else 5):
            return
        if run.very_few and stale >= patience + 2 + len(run.model.ids) // 3:
            yield stale
            return
        yield 0


def _comparison(problem: Problem, archives: list[Archive]) -> str:
    """What each order of assists gave."""
    ranked = sorted(
        (tour for archive in archives for tour in archive.by_planets.values()),
        key=lambda tour: problem.scoring.rank(problem.score(tour), tour),
        reverse=True,
    )
    lines: dict[tuple[int, ...], str] = {}
    for tour in ranked:
        figures = f"J = {problem.score(tour):g}, {tour.final_mass_kg:.1f} kg in {tour.flight_days:.0f} d"
        if len(tour.planets) < 2 or len(lines) < _COMPARED:
            lines.setdefault(tour.planets, figures)
    for planets in ((), *((body,) for body in problem.assists.planets)):
        lines.setdefault(planets, f"none found with J = {problem.score(ranked[0]):g}")
    named = (f"{by_way_of(planets)}: {text}" for planets, text in lines.items())
    return f"The best tour {'; '.join(named)}."


def _try_the_easiest(run: BeamRun) -> None:
    """Raises `UserError` unless it finds a tour after all, or there is one with assists."""
    start = min(run.starts, key=lambda start: start.flight_days, default=None)
    run.context.progress("No tour yet: trying the easiest routes")
    miss = last_resort.nearest_miss(run.context, start)
    if miss is None or miss.state is not State.VERIFIED:
        if run.rival and run.rival.archive.verified:
            return
        raise UserError(last_resort.why_none(run.context, start, miss))
    run.archive.record(miss)
    run.archive.fly([Candidate(miss.itinerary, miss.score, 0.0)], 1)
    if run.very_few:
        keep_alternatives(run)
