"""The beam method as an anytime run: rounds of ever wider passes, with large-neighbourhood search between.

Every choice follows from the seed and earlier results, never from the clock or the number of workers. Time
only decides how far along that one sequence a run gets.
"""

import math

import numpy as np

from engine.context import Context, Notice, TimeUp
from engine.errors import UserError
from engine.estimate.launch import all_launch_options, nearest_to_home
from engine.estimate.route import prepared_start
from engine.methods.beam import last_resort
from engine.methods.beam.merit import Candidate, is_news
from engine.methods.beam.run import BeamRun
from engine.methods.beam.schedule import needs_long_legs, play_round
from engine.methods.beam.settings import BeamSettings
from engine.methods.beam.steps import keep_alternatives
from engine.methods.carrying import carry_ahead
from engine.problem.itinerary import Itinerary
from engine.problem.locks import is_held
from engine.problem.tour import State


def solve(
    context: Context,
    settings: BeamSettings,
    seed: int,
    starts: tuple[Itinerary, ...],
    without: frozenset[str] = frozenset(),
) -> None:
    context.progress("Starting the workers")
    archive = (run := BeamRun(context, settings, seed, without)).archive
    if context.problem.bodies.real:
        nearest = nearest_to_home(run.model, context.problem.scales.carried_first)
        carry_ahead(context, np.union1d(nearest, run.model.ids[run.model.favoured]))
    run.starts = tuple(context.map(prepared_start, [(start,) for start in starts]))
    archive.held = tuple(filter(is_held, run.starts))
    if saved := context.load("beam"):
        run.restore(saved)
    try:
        if not starts and run.has_passes:
            _find_launches(run)
        _play_rounds(run)
        if not archive.verified:
            _try_the_easiest(run)
    except TimeUp:
        if not archive.verified:
            raise
    text = f"Of {archive.optimised} finalists, {archive.sound} could be flown on a coarse mesh; "
    text += f"of {archive.flown} taken to the daily mesh, {archive.verified} were verified."
    context.emit(Notice(text))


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


def _play_rounds(run: BeamRun) -> None:
    """Until there have been enough, or so many have found nothing that no later one would."""
    archive, stale = run.archive, 0
    while not run.settings.passes or run.round < run.settings.passes:
        before = archive.best
        play_round(run)
        stale = 0 if is_news(archive.best, before) else stale + 1
        run.context.save("beam", run.to_dict())
        if not archive.verified and stale >= (2 if needs_long_legs(run) else 5):
            return
        if run.very_few and stale >= 2 + len(run.model.ids) // 3:
            run.context.emit(Notice(f"Ended early: {stale} ever wider rounds found nothing better."))
            return


def _try_the_easiest(run: BeamRun) -> None:
    """Raises `UserError` unless it finds a tour after all."""
    start = min(run.starts, key=lambda start: start.flight_days, default=None)
    run.context.progress("No tour yet: trying the easiest routes")
    miss = last_resort.nearest_miss(run.context, start)
    if miss is None or miss.state is not State.VERIFIED:
        raise UserError(last_resort.why_none(run.context, start, miss))
    run.archive.record(miss)
    run.archive.fly([Candidate(miss.itinerary, miss.score, 0.0)], 1)
    if run.very_few:
        keep_alternatives(run)
