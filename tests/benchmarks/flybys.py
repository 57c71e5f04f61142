"""Tours of fly-bys.

    python -m tests.benchmarks.flybys SHARED [--parts solve nearby] [--seeds 1 2] [--minutes 5]

SHARED has data/gtoc4.csv, data/gtoc7.csv and tools/referee.py. Run `gtoc5 prepare` first.
"""

import argparse
import time
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import psutil

import engine
from engine.context import Context, Notice, TimeUp, TourFound
from engine.errors import UserError
from engine.methods.flybys import work
from engine.methods.flybys.passes import Scan
from engine.methods.flybys.rules import FlybyPass
from engine.methods.flybys.settings import FlybySettings
from engine.methods.flybys.trials import Standard, merit_of, run_pass
from engine.methods.flybys.tuning import Tuning
from engine.methods.given import Optimise
from engine.methods.nearby import FindNearby
from engine.methods.nearby.rows import NearbyList, NearbySettings
from engine.methods.registry import Solve
from engine.problem.tour import State
from engine.service.client import Engine
from tests.benchmarks.assists import passes
from tests.methods.runs import run
from tests.missions import flyby_missions
from tests.missions.cases import SAMPLES, case, published

WITHOUT = ("", "regrowing", "inserting", "tabu", "boldness")
UNTUNED = {"lit": 2500, "homeward": 2500, "solar": 2500, "short": 3000}  # and their days


def search(problem, seed, options):
    best, first, peak, said, own = None, {}, 0, "", psutil.Process()
    with Engine() as running:
        running.submit(Solve(problem, FlybySettings(), options.minutes, seed))
        while running.busy:
            peak = max(peak, sum(each.memory_info().rss for each in [own, *own.children(True)]))
            for message in running.poll(0.5):
                if isinstance(message, TourFound) and message.tour.state is State.VERIFIED:
                    best = message.tour
                    first.setdefault(best.score, round(message.cpu_seconds))
                said = message.text if isinstance(message, Notice) else said
    verdict = "passes" if passes(options.shared / "tools" / "referee.py", problem, best) else "FAILS"
    print(f"seed {seed}: J = {best.score:g}, {best.itinerary.final_mass_kg:.2f} kg; the referee {verdict} it")
    print(f"  CPU seconds to each score: {first}; {peak / 1e9:.2f} GB. {said}", flush=True)
    if options.out:
        engine.write_itinerary(options.out / f"{problem.scenario.name}-{seed}.csv", problem, best.itinerary)


def solve(options):
    for seed in options.seeds:
        search(flyby_missions.gtoc4(options.shared), seed, options)


def belt(options):
    for seed in options.seeds:
        search(flyby_missions.belt(options.shared), seed, options)


def scaling(options):
    """Ten times the asteroids: each orbit again, turned at random."""
    few = flyby_missions.gtoc4(options.shared)
    elements = np.tile(few.catalogue.elements, (10, 1))
    elements[len(few.catalogue) :, 4:] = np.random.default_rng(0).uniform(0, 360, (9 * len(few.catalogue), 3))
    ids, costs = np.arange(len(elements)) + 1, []
    many = replace(few, catalogue=replace(few.catalogue, ids=ids, names=[""] * len(ids), elements=elements))
    for problem in (few, many):
        for width in (10, 6000):  # the first fills the index
            start = time.process_time()
            scan = Scan(problem, FlybyPass(width, launch_mjd=(59000, 59400))).run()
        costs.append((time.process_time() - start) / scan.branched)
    print(
        f"A node costs {1e6 * costs[0]:.1f} µs, and ×{costs[1] / costs[0]:.2f} with ten times the asteroids"
    )


def _nearby_errors(name, problem, itinerary):
    job = FindNearby.of(problem.seeking("mass"), itinerary, NearbySettings())
    rows = [row for row in run(job).of(NearbyList)[-1].rows if not row.note][:5]
    base, errors = run(Optimise(job.problem, itinerary, "mass")).verified[-1].itinerary.final_mass_kg, []
    for row in rows:
        flown = run(Optimise(job.problem, itinerary.with_flyby(row.body, row.mjd), "mass")).verified
        extra_kg = base - flown[-1].itinerary.final_mass_kg if flown else np.inf
        errors.append(abs(extra_kg - row.extra_propellant_kg) / max(0.1 * row.extra_propellant_kg, 0.5))
        print(f"  {name}: listed {row.extra_propellant_kg:.2f} kg, flown {extra_kg:.2f} kg", flush=True)
    return errors


def nearby(options):
    """Each of the best five rows is added to the tour's own dates, and optimised afresh."""
    gtoc4 = flyby_missions.gtoc4(options.shared)
    tours = [("moscow_44", gtoc4, engine.read_itinerary(SAMPLES / "gtoc4" / "moscow_44.csv", gtoc4))]
    lists = {"vesta_solar": options.shared / "data" / "gtoc7.csv", "bennu_return": "near-earth"}
    lists["dawn"] = engine.RESOURCES / "catalogue" / "large_asteroids.csv.gz"
    for name, catalogue in lists.items():
        own, wide = case(name), case(name, catalogue)
        ids = {body: wide.catalogue.find(own.catalogue.name(body).split()[-1]) for body in own.catalogue.ids}
        events = (replace(each, body=ids.get(each.body, each.body)) for each in published(name, own).events)
        tours.append((name, wide, engine.Itinerary(tuple(events))))
    with Pool() as pool:
        errors = np.concatenate(pool.starmap(_nearby_errors, tours, 1))
    print(
        f"{np.isfinite(errors).sum()} of {len(errors)} rows fly; {(errors <= 1).sum()} within 10% or 0.5 kg"
    )


def _merit_without(name, seed, part, seconds):
    problem, heard = getattr(flyby_missions, name)(UNTUNED[name]), []
    try:
        work.solve(Context(problem, heard.append, seconds), FlybySettings(200), seed, (), frozenset([part]))
    except (TimeUp, UserError):
        return 0.0
    tours = [each.tour for each in heard if isinstance(each, TourFound) and each.tour.state is State.VERIFIED]
    return merit_of(problem, tours[-1].itinerary)


def ablation(options):
    """One core and a tenth of the time for each run. The merit is the score, and a little for spare mass."""
    with Pool() as pool:
        for part in WITHOUT:
            runs = [(name, seed, part, 6 * options.minutes) for name in UNTUNED for seed in options.seeds]
            merits = np.reshape(pool.starmap(_merit_without, runs, 1), (len(UNTUNED), -1)).mean(axis=1)
            print(
                f"without {part or 'nothing':14}",
                *(f"{each:6.2f}" for each in merits),
                f"{merits.sum():7.2f}",
                flush=True,
            )


def _one_pass(name, salt, part):
    problem, tuning = getattr(flyby_missions, name)(UNTUNED[name]), Tuning()
    spec = FlybyPass(500, launch_mjd=(58000 + 50 * salt, 58050 + 50 * salt), salt=salt)
    if part == "bold":
        spec = spec.bolder(0.6)
    elif part:
        spec = replace(spec, tuning=tuning._replace(**{part: 0.0}))
    harvest = run_pass(problem, Standard(rank=(np.inf, 0)), 0, spec)
    scores = [problem.score(each) for each in harvest.priced if problem.spare_kg(each) > 0]
    return max(scores, default=np.nan), not harvest.failed


def passes_alone(options):
    """Single passes with each term of the rank at 0, or bold."""
    with Pool() as pool:
        usual = None
        for part in ("", "energy_weight", "steering", "bold"):
            runs = [(name, salt, part) for name in ("short", "homeward") for salt in range(8)]
            scores, flew = np.transpose(pool.starmap(_one_pass, runs, 1))
            usual = scores if usual is None else usual
            gain = f"{np.nanmean(scores - usual):+.2f} on average, better in {(scores > usual).sum()}"
            print(
                f"{part or 'as usual':14} {flew.sum():.0f} of {len(runs)} fly at once; score {gain}",
                flush=True,
            )


def main():
    parts = {part.__name__: part for part in (scaling, nearby, solve, belt, passes_alone, ablation)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--minutes", type=float, default=5.0)
    parser.add_argument("--out", type=Path, help="a folder for the best itineraries")
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
