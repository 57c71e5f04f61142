"""The best long legs from many seeds. The poorer ones are dropped after a few coarse steps."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.estimate.long_legs import assist_seeds, seeds
from engine.estimate.long_legs.descent import Descent
from engine.estimate.long_legs.legs import Ends

# Steps, and slices in a revolution, of each stage. Tuned with the descent: more keep more of the best legs.
_FIRST_STAGE, _SECOND_STAGE, _LAST_STAGE = (3, 6), (4, 8), (7, 12)
_ASSIST_STEPS = 2  # times as many, where the v∞ of assists must be found too
_SECOND_CHANCES = 3  # legs in the second stage, for each one in the last


class Breadth(NamedTuple):
    """How hard a search tries, for each question."""

    tries: int  # seeds
    finished: int  # of those, how many are taken to the end
    salt: int = 0  # another one gives other seeds


def best_rows(tags: Integers, merits: Floats, count: int) -> Integers:
    """For each tag, the rows of its `count` greatest merits, the best first."""
    order = np.lexsort((-merits, tags))
    return order[np.arange(len(order)) - np.searchsorted(tags[order], tags[order]) < count]


def descended(ends: Ends, starts: Records, count: int) -> Descent:
    """Taken to the end for the `count` most promising of each tag."""
    descent, patience = Descent(ends, starts), _ASSIST_STEPS if ends.way.assists else 1
    for (steps, slices), kept in ((_FIRST_STAGE, _SECOND_CHANCES * count), (_SECOND_STAGE, count)):
        descent.run(patience * steps, slices)
        descent.keep(best_rows(descent.legs["tag"], descent.now["merit"], kept))
    descent.forget()
    descent.run(patience * _LAST_STAGE[0], _LAST_STAGE[1])
    return descent


def searched(ends: Ends, questions: Records, breadth: Breadth) -> Records:
    """For each tag, the best legs from seeds all over its ranges, and then from those legs' neighbours."""
    if ends.way.assists:
        starts = assist_seeds.spread(ends, questions, breadth.tries, breadth.salt)
        return descended(ends, starts, breadth.finished).results()
    starts, count = seeds.spread(ends, questions, breadth.tries, breadth.salt), 1 + breadth.finished // 2
    found = descended(ends, starts, breadth.finished).results()
    best = found[best_rows(found["tag"], found["merit"], count)]
    return np.concatenate([found, descended(ends, seeds.neighbours(ends, best), count).results()])
