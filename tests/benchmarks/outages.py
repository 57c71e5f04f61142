"""Thirty outages of two weeks on "Bennu and back", against one optimisation of that tour.

    python -m tests.benchmarks.outages [--referee ../shared/tools/referee.py]

Both run in this process, with compiled kernels, so the ratio is of CPU time and owes nothing to start-up.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import engine
from engine.formats.scenario import write_scenario
from engine.methods.given import Optimise
from engine.methods.outages import TryOutages
from engine.methods.outages.results import Outage, worst_text
from tests.methods.runs import run
from tests.missions.cases import case, folder_of, published


def timed(job):
    start = time.process_time()
    return run(job), time.process_time() - start


def passes(referee, problem, tour):
    with tempfile.TemporaryDirectory() as name:
        write_scenario(scenario := Path(name, "scenario.toml"), problem.scenario)
        engine.write_solution(solution := Path(name, "solution.txt"), problem, tour)
        options = "--scenario", scenario, "--catalogue", folder_of("bennu_return") / "catalogue.csv"
        return not subprocess.run(
            [sys.executable, referee, solution, *options], capture_output=True
        ).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--referee", help="a second judge")
    referee, problem = parser.parse_args().referee, case("bennu_return")
    run(job := Optimise(problem, published("bennu_return", problem), "mass"))  # loads the kernels
    heard, one = timed(job)
    heard, thirty = timed(TryOutages(problem, heard.verified[-1].trajectory))
    outages = heard.of(Outage)
    print(
        f"One optimisation: {one:.2f} s. {len(outages)} outages: {thirty:.1f} s, or {thirty / one:.1f} times"
    )
    print(worst_text(outages))
    if referee:
        verdicts = [passes(referee, problem, each.tour) for each in outages if each.tour]
        print(f"The second judge passes {sum(verdicts)} of {len(verdicts)} recoveries")


if __name__ == "__main__":
    main()
