"""Nodes a second of a GTOC5 search on Linux, in an earlier commit, and under Wine.

Run from the checkout on idle cores, after packaging/test-windows --version:

    python -m tests.benchmarks.systems [--baseline COMMIT]

Each runs the same two rounds on all cores, with their optimising and verifying, after one to warm up. They
take turns, and the best of each counts. `--here` prints the figure of any one system.
"""

import argparse
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def nodes_a_second():
    from engine.formats.shipped import gtoc5_problem
    from engine.methods.beam.settings import BeamSettings
    from engine.methods.registry import Solve
    from engine.methods.tree import TreeNodes
    from engine.service.client import Engine

    with Engine() as engine:
        for settings in (BeamSettings(first_width=30, passes=1), BeamSettings(passes=2)):
            nodes, started = 0, time.perf_counter()
            engine.submit(Solve(gtoc5_problem(), settings))
            while engine.busy:
                nodes += sum(each.counts.sum() for each in engine.poll(0.2) if isinstance(each, TreeNodes))
        return nodes / (time.perf_counter() - started)


def compare(baseline, turns):
    from tests.benchmarks.versions import checkout, python_in

    wine = [ROOT / "packaging/test-windows", "wine", ".venv/Scripts/python.exe", f"Z:{__file__}"]
    with checkout(baseline) as earlier:
        ways = {
            "Linux": lambda: python_in(ROOT, __file__, "--here"),
            f"Linux at {baseline}": lambda: python_in(earlier, __file__, "--here"),
            "Wine": lambda: subprocess.check_output([*wine, "--here"]),
        }
        rates = [[float(way()) for way in ways.values()] for _ in range(turns)]
    best = [max(column) for column in zip(*rates, strict=True)]
    for name, rate in zip(ways, best, strict=True):
        print(f"{name}: {rate:,.0f} nodes a second, {rate / best[0]:.2f} of Linux's")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--baseline", default="HEAD")
    parser.add_argument("--turns", type=int, default=2)
    parser.add_argument("--here", action="store_true")
    options = parser.parse_args()
    print(nodes_a_second()) if options.here else compare(options.baseline, options.turns)
