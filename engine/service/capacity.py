"""How many workers this machine has room for."""

import contextlib
import math
from pathlib import Path

import psutil

from engine.system import usable_cores

_BYTES_PER_WORKER = 600 << 20


def default_worker_count(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """One for each core that we may use, as far as memory goes. In a container, its limits count."""
    cores = [usable_cores()]
    memory = [psutil.virtual_memory().total]
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):  # cgroup 2, then 1
        if len(share := _numbers(cgroup, names)) == 2 and min(share) > 0:
            cores.append(math.ceil(share[0] / share[1]))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        memory += _numbers(cgroup, [name])
    return max(1, min(*cores, min(memory) // _BYTES_PER_WORKER))


def _numbers(folder: Path, names: list[str]) -> list[int]:
    """Empty where a file is absent, or says "max"."""
    with contextlib.suppress(OSError, ValueError):
        return [int(word) for name in names for word in (folder / name).read_text().split()]
    return []
