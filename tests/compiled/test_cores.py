import os

import pytest

from reglogit import cores

VERSION_1 = "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 5),
        ({"cpu.max": "max 100000\n"}, 5),
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu.max": "10000 100000\n"}, 1),
        ({"cpu.max": "900000 100000\n"}, 5),
        (dict(zip(VERSION_1, ("-1\n", "100000\n"), strict=True)), 5),
        (dict(zip(VERSION_1, ("200000\n", "100000\n"), strict=True)), 2),
    ],
)
def test_affinity_and_quota_both_limit_the_cores(files, expected, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cores, "_CGROUP", tmp_path)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 4, 6, 8}, raising=False)
    assert cores.usable_cores() == expected
