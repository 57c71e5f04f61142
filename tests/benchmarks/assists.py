"""Gravity assists: optimising from dates that are off, and searching with no itinerary.

    python -m tests.benchmarks.assists [--minutes 3] [--missions dawn trojan] [--referee FILE]

Optimisations run in this process, with compiled kernels, against the CPU time of `vesta_solar`. Searches run
as `gtoc5 solve` does, on all cores.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import engine
from engine.formats.catalogues.reader import write_catalogue_csv
from engine.formats.scenario import write_scenario
from engine.methods.given import Optimise
from engine.problem.planets import by_way_of
from tests.benchmarks.outages import timed
from tests.missions import assist_missions
from tests.missions.cases import case, published

MISSIONS = {
    "lacadiera": lambda: case("lacadiera"),
    "dawn": lambda: case("dawn"),
    "vesta": lambda: assist_missions.belt(4),
    "trojan": assist_missions.trojan,
    "vesta_and_back": assist_missions.vesta_and_back,
    "belt_tour": assist_missions.belt_tour,
}


def off_dates():
    vesta = case("vesta_solar")
    seconds = min(timed(Optimise(vesta, published("vesta_solar", vesta), "mass"))[1] for _ in range(3))
    for name in ("lacadiera", "dawn"):
        problem = case(name)
        starts = [
            assist_missions.shifted(published(name, problem), np.random.default_rng(n)) for n in range(11)
        ]
        tries = [timed(Optimise(problem, start, "mass")) for start in starts][1:]  # the first loads the sky
        masses = [heard.verified[-1].itinerary.final_mass_kg if heard.verified else 0 for heard, _ in tries]
        slowest = max(each for _, each in tries) / seconds
        print(
            f"{name}: ten tries give {min(masses):.2f} to {max(masses):.2f} kg; time ×{slowest:.1f} at most"
        )


def passes(referee, problem, tour):
    with tempfile.TemporaryDirectory() as name:
        write_scenario(scenario := Path(name, "scenario.toml"), problem.scenario)
        engine.write_solution(solution := Path(name, "solution.txt"), problem, tour)
        with (catalogue := Path(name, "catalogue.csv")).open("w") as stream:
            write_catalogue_csv(
                stream, problem.catalogue, sorted(map(problem.catalogue.row, tour.itinerary.asteroids))
            )
        command = [sys.executable, referee, solution, "--scenario", scenario, "--catalogue", catalogue]
        return not subprocess.run(command, capture_output=True).returncode


def search(name, minutes, referee):
    problem, start, found = MISSIONS[name](), time.monotonic(), {}
    tours = engine.find_tours(
        problem, minutes, on_tour=lambda tour: found.update({tour: time.monotonic() - start})
    )
    print(f"{name}, ended after {time.monotonic() - start:.0f} s")
    bests = {tour.itinerary.planets: tour for tour in reversed(tours)}
    for place, tour in enumerate(sorted(bests.values(), key=problem.rank, reverse=True)):
        itinerary = tour.itinerary
        if place < 2 or len(itinerary.planets) < 2:
            near = (
                each
                for each in tours
                if each.score == tour.score and each.itinerary.planets == itinerary.planets
            )
            seconds = min(
                found[each] for each in near if each.itinerary.final_mass_kg > 0.999 * itinerary.final_mass_kg
            )
            verdict = (
                f"; the referee {'passes' if passes(referee, problem, tour) else 'FAILS'} it"
                if referee
                else ""
            )
            figures = (
                f"J = {tour.score:g}, {itinerary.final_mass_kg:.2f} kg, within 0.1% after {seconds:.0f} s"
            )
            print(f"  {by_way_of(itinerary.planets)}: {figures}{verdict}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=3.0)
    parser.add_argument("--missions", nargs="*", choices=MISSIONS, default=list(MISSIONS))
    parser.add_argument("--referee", help="a second judge")
    options = parser.parse_args()
    off_dates()
    for name in options.missions:
        search(name, options.minutes, options.referee)


if __name__ == "__main__":
    main()
