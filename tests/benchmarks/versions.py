"""Runs searches in this checkout and in an earlier commit, side by side, through the public API alone.

Each search is a process with one worker. Its CPU seconds are those of all its processes, from its start.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]


@contextlib.contextmanager
def checkout(commit):
    """The commit's files in a temporary folder; or, given a folder, that."""
    if Path(commit).is_dir():
        yield Path(commit).resolve()
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def python_in(tree, *arguments, **variables):
    """What Python prints, with `engine` taken from that tree."""
    environment = os.environ | {"PYTHONPATH": str(tree), **variables}
    command = [sys.executable, "-P", *map(str, arguments)]
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout


def search(tree, seconds, seed=0, goal=1e9, out=None, settings=None, **problem):
    """Each new best as (CPU seconds, score, days, kg), and the peak of memory in GB."""
    request = {"seconds": seconds, "seed": seed, "goal": goal, "out": out, "settings": settings}
    return json.loads(python_in(tree, __file__, json.dumps(request | {"problem": problem}, default=str)))


def on_all_cores(function, cases):
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as threads:
        yield from threads.map(function, cases)


def warm_up(trees):
    """So that no measured run compiles."""
    list(on_all_cores(lambda tree: search(tree, 600, settings={"first_width": 30, "passes": 2}), trees))


def _family():
    return psutil.Process(), *psutil.Process().children(recursive=True)


def _search(seconds, seed, goal, out, settings, problem):
    import engine

    problem, steps, best, peak = engine.load_problem(**problem), [], [], [0]

    def watch():
        while True:
            with contextlib.suppress(psutil.Error):
                peak[0] = max(peak[0], sum(process.memory_info().rss for process in _family()))
            time.sleep(1)

    def rank(tour):
        for_mass = getattr(problem.scenario.mission, "objective", "time") == "mass"
        return tour.score, tour.itinerary.final_mass_kg if for_mass else -tour.itinerary.flight_days

    def note(tour):
        if not best or rank(tour) > rank(best[-1]):
            cpu_seconds, flown = sum(sum(each.cpu_times()[:2]) for each in _family()), tour.itinerary
            steps.append((cpu_seconds, tour.score, flown.flight_days, flown.final_mass_kg))
            best.append(tour)
        if tour.score >= goal:
            raise KeyboardInterrupt

    threading.Thread(target=watch, daemon=True).start()
    engine.find_tours(problem, seconds / 60, seed=seed, settings=settings, workers=1, on_tour=note)
    if out and best:
        engine.write_solution(out, problem, best[-1])
    print(json.dumps({"steps": steps, "peak_gb": peak[0] / 1e9}))


if __name__ == "__main__":
    _search(**json.loads(sys.argv[1]))
