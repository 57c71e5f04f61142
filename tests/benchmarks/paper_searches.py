"""The paper's two searches as `gtoc5 solve` runs them: time to a score, and memory.

Run from the checkout: python -m tests.benchmarks.paper_searches METHOD [options], or with --help

Each seed runs until it has verified the target score, or its time is up. Memory is the resident size of the
engine and its workers; its growth is measured from the end of the first third of the run.
"""

import argparse
import time

import psutil

from engine.context import Notice, TourFound
from engine.formats.shipped import gtoc5_problem
from engine.methods.registry import SEARCHES, Solve
from engine.methods.tree import TreeNodes
from engine.problem.tour import State
from engine.service.client import Engine
from engine.service.messages import Failed


def megabytes(pid):
    process = psutil.Process(pid)
    return sum(each.memory_info().rss for each in (process, *process.children(recursive=True))) / 2**20


def run(job, workers, target):
    """The best estimated and verified scores."""
    best, nodes, samples, started = {State.ESTIMATED: 0, State.VERIFIED: 0}, 0, [], time.monotonic()
    with Engine(workers) as engine:
        engine.submit(job)
        while engine.busy:
            for message in engine.poll(1):
                seconds = time.monotonic() - started
                assert not isinstance(message, Failed), message
                if isinstance(message, TreeNodes):
                    nodes += int(message.counts.sum())
                    if not samples or seconds > samples[-1][0] + 5:
                        samples.append((seconds, nodes, megabytes(engine.pid)))
                elif isinstance(message, Notice):
                    print(f"  {seconds:4.0f} s: {message.text}", flush=True)
                elif isinstance(message, TourFound) and message.tour.score > best[message.tour.state]:
                    best[message.tour.state] = score = message.tour.score
                    when = f"{seconds:4.0f} s, CPU {message.cpu_seconds:.0f} s"
                    print(f"  {when}: {message.tour.state} {score:g}", flush=True)
            if best[State.VERIFIED] >= target:
                engine.stop()
    (_, early_nodes, early), (_, late_nodes, late) = samples[len(samples) // 3], samples[-1]
    print(
        f"  {early:.0f} MB at {early_nodes:,} nodes, {late:.0f} MB at {late_nodes:,}: "
        f"{late / early:.2f} times; at most {max(sample[2] for sample in samples):.0f} MB"
    )
    return best[State.ESTIMATED], best[State.VERIFIED]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=("branch-and-prune", "genetic"))
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--target", type=float, default=float("inf"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--as-in-paper", action="store_true")
    options = parser.parse_args()
    settings = SEARCHES[options.method].reference if options.as_in_paper else SEARCHES[options.method].default
    scores = []
    for seed in options.seeds:
        print(f"Seed {seed}", flush=True)
        job = Solve(gtoc5_problem(), settings, options.minutes, seed)
        scores.append(run(job, options.workers, options.target))
    estimated, verified = (sum(column) / len(scores) for column in zip(*scores, strict=True))
    print(f"Mean J: {estimated:.2f} estimated, {verified:.2f} verified")


if __name__ == "__main__":
    main()
