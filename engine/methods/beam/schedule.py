"""The schedule of a run: which steps each round takes, and how often."""

import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from engine.methods.beam import assisted_steps, steps
from engine.methods.beam.run import BeamRun

# Long legs are searched too where the passes reach no more visits, and those take longer. Each round of
# them costs seconds.
_SHORT_TOUR, _SLOW_DAYS = 6, 500.0


class Scheduled(NamedTuple):
    name: str
    take: Callable[[BeamRun, Generator], None]
    applies: Callable[[BeamRun], bool]
    times: str  # a digit for each round. The last holds for all later ones

    def times_in(self, number: int) -> int:
        return int(self.times[min(number, len(self.times) - 1)])


def needs_long_legs(run: BeamRun) -> bool:
    slow = run.deepest <= _SHORT_TOUR and run.problem.limits.most_days > _SLOW_DAYS * run.deepest
    return run.very_few or run.deepest <= 1 or slow


def _has_passes(run: BeamRun) -> bool:
    return run.has_passes


def _has_families(run: BeamRun) -> bool:
    return run.settings.improve and run.many and run.launches is not None


def _has_tours(run: BeamRun) -> bool:
    return run.settings.improve and run.has_passes and bool(run.archive.elite)


def _has_record(run: BeamRun) -> bool:
    return _has_families(run) and run.archive.verified > 0


def _has_settled(run: BeamRun) -> bool:
    return run.settings.improve and not run.very_few and run.archive.leader is run.earlier_leader


def _has_very_few(run: BeamRun) -> bool:
    return run.very_few


def _may_hop(run: BeamRun) -> bool:
    return run.very_few and run.settings.improve and not run.starts


def _has_stems(run: BeamRun) -> bool:
    return bool(run.stems)


def _has_long_stems(run: BeamRun) -> bool:
    return bool(run.stems) and needs_long_legs(run)


def _leads_very_few(run: BeamRun) -> bool:
    return run.very_few and run.leads


# fmt: off
SCHEDULE = (
    Scheduled("pilot",        steps.pilot,              _has_passes,     "100000000000"),
    Scheduled("long legs",    steps.long_legs,          needs_long_legs, "111111111111"),
    Scheduled("first pass",   steps.first_pass,         _has_passes,     "100000000000"),
    Scheduled("wide pass",    steps.wide_pass,          _has_passes,     "011111111111"),
    Scheduled("census",       steps.census,             _has_families,   "011111111000"),
    Scheduled("seasons",      steps.seasons,            _has_families,   "001000100000"),
    Scheduled("operators",    steps.improve,            _has_tours,      "011223344556"),
    Scheduled("repair",       steps.repair_near_misses, _has_record,     "000000011111"),
    Scheduled("polish",       steps.polish,             _has_settled,    "111111111111"),
    Scheduled("hopping",      steps.hop,                _may_hop,        "111111111111"),
    Scheduled("alternatives", steps.keep_alternatives,  _has_very_few,   "111111111111"),
)
ASSISTED_SCHEDULE = (
    Scheduled("assisted routes", assisted_steps.assisted_routes, lambda run: True, "111"),
    Scheduled("assisted starts", assisted_steps.assisted_starts, _has_passes,      "111"),
    Scheduled("long legs",       steps.long_legs,                _has_long_stems,  "111"),
    Scheduled("wide pass",       steps.wide_pass,                _has_stems,       "111"),
    Scheduled("operators",       steps.improve,                  _has_tours,       "012"),
    Scheduled("polish",          steps.polish,                   _has_settled,     "111"),
    Scheduled("hopping",         steps.hop,                      _may_hop,         "111"),
    Scheduled("alternatives",    steps.keep_alternatives,        _leads_very_few,  "011"),
)
# fmt: on


def play_round(run: BeamRun) -> Iterator[None]:
    """It pauses once, before it refines what it has found, so that the other run may search first.

    Each step has a random stream of its own, so that none depends on whether another was taken.
    """
    run.earlier_leader = run.archive.leader
    for step in ASSISTED_SCHEDULE if run.direct else SCHEDULE:
        if step.name == "polish":
            yield
        for turn in range(step.times_in(run.round)):
            if run.uses(step.name) and step.applies(run):
                step.take(
                    run, np.random.default_rng([run.seed, run.round, zlib.crc32(step.name.encode()), turn])
                )
    run.round += 1
