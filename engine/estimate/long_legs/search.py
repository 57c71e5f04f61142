"""The best long legs from many seeds. The poorer ones are dropped after a few coarse steps."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.estimate.long_legs import assist_seeds, seeds
from engine.estimate.long_legs.descent import Descent
from engine.estimate.long_legs.legs import Ends

# Steps, and slices in a revolution, of each stage. Tuned with the descent: more keep more of the best legs.
_STAGES = (3, 6), (4, 8), (7, 12)
_ASSIST_STAGES = (12, 6), (8, 8), (14, 12)  # until its v∞ have settled, a leg's merit says little
_SECOND_CHANCES = 3  # legs in the second stage, for each one in the last


class Breadth(NamedTuple):
    """How hard a search tries, for each question."""

    tries: int  # seeds
    finished: int  # of those, how many are taken to the end
    salt: int = 0  # another one gives other seeds

    def with_assists(self, count: int) -> "Breadth":
        """Each assist multiplies the ways that a leg can go."""
        return self._replace(tries=self.tries * max(count, 1), finished=self.finished * (1 + count))


def best_rows(tags: Integers, merits: Floats, count: int) -> Integers:
    """For each tag, the rows of its `count` greatest merits, the best first."""
    order = np.lexsort((-merits, tags))
    return order[np.arange(len(order)) - np.searchsorted(tags[order], tags[order]) < count]


def descended(ends: Ends, starts: Records, count: int) -> Descent:
    """Taken to the end for the `count` most promising of each tag."""
    descent, (first, second, last) = Descent(ends, starts), _ASSIST_STAGES if ends.way.assists else _STAGES
    for stage, kept in ((first, _SECOND_CHANCES * count), (second, count)):
        descent.run(*stage)
        descent.keep(best_rows(descent.legs["tag"], descent.now["merit"], kept))
    descent.forget()
    descent.run(*last)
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
