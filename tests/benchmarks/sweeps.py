"""Sweeps of 20 cases, against 20 separate runs of `gtoc5 optimise`; and what a kept engine saves.

    python -m tests.benchmarks.sweeps [MISSION ...] [--referee ../shared/tools/referee.py] [--ablate]

`--ablate` runs each sweep in this process instead, with each step of the continuation switched off in turn.
"""

import argparse
import csv
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import engine
from engine.context import Context, TourFound
from engine.formats.variations import variation
from engine.methods.sweeps import Sweep
from engine.methods.sweeps.cases import number_of
from tests.missions.cases import case, folder_of, published

SWEEPS = {
    "bennu_return": {"power.array_kw": "6; 8; 10; 15; 20", "engine": "NSTAR; NEXT-C, high Isp; XIPS-25; BPT"},
    "vesta_solar": {"power.array_kw": "6 to 14 by 2", "mission.duration_days": "1500 to 2400 by 300"},
    "dawn": {"power.array_kw": "9 to 13 by 1", "spacecraft.launch_mass_kg": "1100 to 1400 by 100"},
    "apophis": {"spacecraft.launch_mass_kg": "400 to 800 by 100", "mission.excess_speed_km_s": "1 to 4 by 1"},
}
LAUNCHER = "import sys; from gtoc5_gui.launcher import main; sys.exit(main())"


def timed(*arguments):
    """Wall and CPU seconds of one command."""
    start, before = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-c", LAUNCHER, *map(str, arguments)], capture_output=True)
    return np.array(
        [time.monotonic() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before]
    )


def final_kg(solution):
    return float(solution.read_text(encoding="utf-8").split()[-4]) if solution.is_file() else np.nan


def compared(ours, theirs):
    gaps = (np.array(ours) - theirs)[np.isfinite(ours) & np.isfinite(theirs)]
    flown = f"{np.isfinite(ours).sum()} and {np.isfinite(theirs).sum()} flown"
    return f"{flown}; the first has {gaps.min():+.2f} to {gaps.max():+.2f} kg, {gaps.mean():+.2f} on average"


def against_optimise(name, folder, referee):
    own = folder_of(name)
    common = own / "itinerary.csv", "--catalogue", own / "catalogue.csv"
    varied = [part for key, values in SWEEPS[name].items() for part in ("--vary", f"{key}={values}")]
    swept = timed("sweep", *common, "--scenario", own / "scenario.toml", *varied, "--out", folder)
    rows = list(csv.DictReader((folder / "sweep.csv").read_text(encoding="utf-8").splitlines()))
    assert any(row["solution"] for row in rows), "the sweep failed"
    apart = sum(
        timed("optimise", *common, "--scenario", folder / row["scenario"], "--out", folder / row["case"])
        for row in rows
    )
    print(
        f"{name}: {swept[0]:.0f} s against {apart[0]:.0f} s; {swept[0] / apart[0]:.2f} of the time, and ",
        end="",
    )
    print(f"{swept[1] / apart[1]:.2f} of the CPU time")
    ours = [final_kg(folder / row["solution"]) for row in rows]
    print(
        "  Sweep and optimise:",
        compared(ours, [final_kg(folder / row["case"] / "solution.txt") for row in rows]),
    )
    if referee:
        judged = (
            [folder / row["solution"], "--scenario", folder / row["scenario"], *common[1:]]
            for row in rows
            if row["solution"]
        )
        verdicts = [
            not subprocess.run([sys.executable, referee, *each], capture_output=True).returncode
            for each in judged
        ]
        print(f"  The second judge passes {sum(verdicts)} of {len(verdicts)}", flush=True)


def ablate(name):
    from engine.methods.sweeps.work import sweep

    problem, masses = case(name), {}
    job = Sweep(
        problem, (published(name, problem),), tuple(variation(*each) for each in SWEEPS[name].items())
    )
    for part in ("nothing", "other starts", "exchange"):
        heard, start = [], time.process_time()
        sweep(Context(problem, heard.append), job.cases, job.variations, frozenset([part]))
        tours = {number_of(each.tour): each.tour for each in heard if isinstance(each, TourFound)}
        masses[part] = [
            tour.itinerary.final_mass_kg if tour.verdict else np.nan for _, tour in sorted(tours.items())
        ]
        seconds = time.process_time() - start
        print(
            f"{name} without {part}: {seconds:.0f} s;", compared(masses[part], masses["nothing"]), flush=True
        )


def kept_engine():
    problem = engine.load_problem()
    plan = problem.launch.start(59137.5).meeting(1712, 59226.3).passing(1712, 59355.8)

    def ten_calls():
        start = time.monotonic()
        for _ in range(10):
            engine.optimise_itinerary(problem, plan)
        return time.monotonic() - start

    with engine.keep_engine():
        kept = ten_calls()
    print(f"Ten small optimisations: {kept:.1f} s on one engine, {kept / ten_calls():.2f} of the usual")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("missions", nargs="*", default=[*SWEEPS, "kept"])
    parser.add_argument("--referee", help="a second judge")
    parser.add_argument("--ablate", action="store_true")
    options = parser.parse_args()
    for name in options.missions:
        with tempfile.TemporaryDirectory() as folder:
            if name not in SWEEPS:
                kept_engine()
            elif options.ablate:
                ablate(name)
            else:
                against_optimise(name, Path(folder), options.referee)


if __name__ == "__main__":
    main()
