"""Time and memory to carry the near-Earth list over 20 years, against a plain SciPy integration.

    python -m tests.benchmarks.real_sky [--baseline ../shared/tools/sky.py]

Each count is a random sample, carried twice in new processes that share an empty cache. Time is CPU time, and
memory the peak resident size. The baseline is the verifier's integrator, or `asteroid()` of the named file.
"""

import argparse
import multiprocessing
import os
import resource
import runpy
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import engine
from engine.astro.orbits import EPOCH, states
from engine.sky.carried import carried
from engine.sky.de440 import UNITS

MJD = 61000.0 + 20 * 365.25


def sample(count):
    catalogue = engine.load_problem(catalogue="near-earth").catalogue
    rows = np.flatnonzero(catalogue.elements[:, EPOCH] == 61000.0)
    return catalogue.take(np.sort(np.random.default_rng(0).choice(rows, count, replace=False)))


def carry(count):
    catalogue = sample(count)
    carried(catalogue.elements[:1], np.array([61001.0]))  # loads the kernel
    start = time.process_time()
    engine.catalogue_at(catalogue, MJD)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def baseline(path, count=8):
    """CPU seconds for an asteroid, and the median distance from ours in km."""
    from engine.verify.sky import JudgedSky

    catalogue, asteroid = sample(count), path and runpy.run_path(path)["asteroid"]
    sky = JudgedSky(engine.load_problem("solar_tour_real").scenario, catalogue)
    sky.state(int(catalogue.ids[0]), 60999.0)
    start = time.process_time()
    ends = [
        asteroid(row[EPOCH], states(row, row[EPOCH], UNITS), MJD) if asteroid else sky.state(body, MJD)
        for body, row in zip(catalogue.ids.tolist(), catalogue.elements, strict=True)
    ]
    seconds, ours = time.process_time() - start, carried(catalogue.elements, np.array([MJD])).states[:, 0]
    return seconds / count, np.median(np.linalg.norm((ours - ends)[:, :3], axis=1))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--baseline", metavar="FILE")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        each, apart_km = pool.submit(baseline, parser.parse_args().baseline).result()
    print(f"Baseline: {each:.2f} s an asteroid; a median {apart_km:.3f} km from ours")
    for count in (4000, 40000):
        with tempfile.TemporaryDirectory() as cache:
            os.environ["XDG_CACHE_HOME"] = cache
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
                (seconds, gigabytes), (again, _) = (pool.submit(carry, count).result() for _ in range(2))
        print(
            f"{count:6,}: {seconds:5.1f} s, {1000 * seconds / count:.2f} ms each, "
            f"{each * count / seconds:,.0f} times as fast; {gigabytes:.2f} GB; from the cache {again:.2f} s"
        )


if __name__ == "__main__":
    main()
