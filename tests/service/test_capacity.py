import types

import psutil
import pytest

from engine.service.capacity import default_worker_count


@pytest.mark.parametrize(
    ("limits", "count"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000", "memory.max": "max"}, 64),
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ({"memory.max": str(2 << 30)}, 3),
        ({"memory/memory.limit_in_bytes": str(1 << 20)}, 1),
    ],
)
def test_a_containers_limits_bound_the_workers_of_a_large_host(tmp_path, monkeypatch, limits, count):
    monkeypatch.setattr("engine.service.capacity.usable_cores", lambda: 64)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: types.SimpleNamespace(total=256 << 30))
    for name, text in limits.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert default_worker_count(tmp_path) == count
