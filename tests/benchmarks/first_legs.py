"""Our first legs (§2) against ESA's survey behind Table 1, on a random sample of the asteroids in it.

Run from the checkout: python -m tests.benchmarks.first_legs SURVEY.csv [time|mass] [COUNT] [SEED]

The survey is not ours to ship. It comes from L. F. Simões's beam_paco__gtoc5, and is read here as CSV with
the columns objective, asteroid, launch_mjd, arrival_mjd and mass_after_drop_kg.
"""

import csv
import math
import sys
import time
from pathlib import Path

import numpy as np

from engine.formats.shipped import gtoc5_problem
from engine.methods.paper.first_leg.settings import LaunchSettings
from engine.methods.paper.first_leg.windows import launch_windows

MATCH = 0.5  # d or kg


def main(path, objective="time", count=50, seed=0):
    problem, theirs = gtoc5_problem(), {}
    launch_kg, unit = problem.scenario.spacecraft.launch_mass_kg, "d" if objective == "time" else "kg"
    for row in csv.DictReader(Path(path).read_text().splitlines()):
        if row["objective"] == objective:
            days = float(row["arrival_mjd"]) - float(row["launch_mjd"])
            cost = days if objective == "time" else launch_kg - float(row["mass_after_drop_kg"])
            theirs[int(row["asteroid"])] = min(cost, theirs.get(int(row["asteroid"]), math.inf)), days
    gaps, started = [], time.process_time()
    for body in np.random.default_rng(int(seed)).choice(sorted(theirs), int(count), replace=False).tolist():
        best = next(iter(launch_windows(problem, body, LaunchSettings(objective=objective)).windows), None)
        ours = math.inf if not best else best.days if objective == "time" else best.spent_kg(problem)
        cost, days = theirs[body]
        print(f"{body:5}  ours {ours:8.2f} {unit}  ESA's {cost:8.2f} {unit}, in {days:.0f} d", flush=True)
        gaps.append(ours - cost)
    gaps = np.array(gaps)
    print(
        f"Of {count}, to {MATCH} {unit}: {(gaps < -MATCH).sum()} beaten, "
        f"{(abs(gaps) <= MATCH).sum()} matched, {(gaps > MATCH).sum()} worse "
        f"({np.isinf(gaps).sum()} not reached); "
        f"{(time.process_time() - started) / len(gaps):.1f} CPU s an asteroid"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
