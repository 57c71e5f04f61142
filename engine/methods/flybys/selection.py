"""Kernels that choose the nodes of a level."""

import numpy as np

from engine.arrays import Integers, Records
from engine.kernels.jit import kernel
from engine.methods.hashing import scrambled


@kernel
def chosen(
    order: Integers, keys: Integers, steps: Integers, targets: Integers, trail: Records, count: int
) -> tuple[Integers, int]:
    """The first `count` of the `order` whose targets are not on the trail behind their steps, and one for
    each key. Also returns how many it passed over.
    """
    size = 16
    while size < 3 * min(count, len(order)):
        size *= 2
    seen, found, kept, passed = np.zeros(size, np.uint64), np.empty(min(count, len(order)), np.int64), 0, 0
    for row in order:
        if kept == len(found):
            break
        key = scrambled(keys[row], 0) | np.uint64(1)
        slot = np.int64(key >> np.uint64(32)) & (size - 1)
        while seen[slot] and seen[slot] != key:
            slot = (slot + 1) & (size - 1)
        step = -1 if seen[slot] else steps[row]
        while step >= 0 and trail[step].target != targets[row]:
            step = trail[step].parent
        if seen[slot] or step >= 0:
            passed += 1
        else:
            seen[slot], found[kept], kept = key, row, kept + 1
    return found[:kept], passed
