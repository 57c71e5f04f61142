"""A better spacecraft never does worse. Arguments: the first and last seeds, and the rounds of a search."""

import multiprocessing
import sys
from functools import partial

from tests.missions.random_missions import KINDS, comparisons

if __name__ == "__main__":
    first, last, rounds = (*map(int, sys.argv[1:]), 1)[:3]
    seeds, count, losses = range(first, last), 0, 0
    with multiprocessing.get_context("spawn").Pool() as pool:
        for seed, found in zip(seeds, pool.imap(partial(comparisons, rounds=rounds), seeds), strict=True):
            for name, before, after, worse in found:
                count, losses = count + 1, losses + worse
                print(seed, KINDS[seed % len(KINDS)], name, before, after, "WORSE" * worse, flush=True)
    print(f"{losses} of {count} improvements did worse")
