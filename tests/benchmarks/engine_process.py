"""What the engine process costs, and how fast it answers.

Run from the checkout: python -m tests.benchmarks.engine_process [ADDRESS of a Dask scheduler]

Levels of tasks, each with an array of the stated size each way, run in one process as the baseline,
then on one and two workers.
Sleeping tasks show the engine's own delays on a busy machine too; computing ones need idle cores.
"""

import sys
import tempfile
import time
from dataclasses import dataclass

import numpy as np

from engine.context import Context, Job
from engine.formats.shipped import gtoc5_problem
from engine.service.client import Engine
from engine.service.messages import Ended, Paused, Resumed
from tests.service import toys


def work(problem, array, seconds, computes):
    end = time.thread_time() + seconds
    while computes and time.thread_time() < end:
        pass
    time.sleep(0 if computes else seconds)
    return array


def compile_and_spin(problem, folder):
    import numba

    @numba.njit
    def spin(value):
        while value < 2:
            value = np.sin(np.sort(np.linspace(0, value, 9))).mean()

    toys.mark(folder)
    spin(1.0)


@dataclass(frozen=True, eq=False)
class Levels(Job):
    task_seconds: float
    megabytes: float
    computes: bool
    levels: int = 3
    tasks: int = 24

    def run(self, context):
        task = np.zeros(int(self.megabytes * 2**17)) + 1, self.task_seconds, self.computes
        list(context.map(work, [task] * 4))
        started = time.perf_counter()
        for _ in range(self.levels):
            for _ in context.map(work, [task] * self.tasks):
                pass
        context.emit(toys.Value((time.perf_counter() - started) / (self.levels * self.tasks)))


@dataclass(frozen=True, eq=False)
class Spin(Job):
    folder: str

    def run(self, context):
        list(context.map(compile_and_spin, [(self.folder,)] * 2))


def seconds_a_task(engine, job):
    heard = []
    if engine:
        engine.submit(job)
        heard = toys.until(engine)
    else:
        job.run(Context(job.problem, heard.append))
    return toys.values(heard)[0]


def answer_ms(engine, control, answer):
    started = time.perf_counter()
    control()
    while not toys.only(answer, engine.poll(1)):
        pass
    return f"{control.__name__} {1000 * (time.perf_counter() - started):.0f} ms"


def main(cluster=None):
    problem = gtoc5_problem()
    with Engine(workers=1) as one, Engine(workers=2, cluster=cluster) as two:
        print(f"An empty task: {1e3 * seconds_a_task(one, Levels(problem, 0, 0, False, 20)):.2f} ms")
        for computes in (False, True):
            for seconds, megabytes in ((0.02, 0.2), (0.02, 2), (0.1, 2)):
                job = Levels(problem, seconds, megabytes, computes)
                base, single, double = (seconds_a_task(engine, job) for engine in (None, one, two))
                print(
                    f"{'Computing' if computes else 'Sleeping'} {1e3 * seconds:.0f} ms, {megabytes} MB: "
                    f"one worker {base / single:.2f} x the baseline, two {single / double:.2f} x one"
                )
        two.cluster = None
        for phase, wait_seconds in (("compiling", 0.2), ("in a kernel", 15)):
            with tempfile.TemporaryDirectory() as folder:
                two.submit(Spin(problem, folder))
                toys.eventually(lambda: len(toys.marked(folder)) == 2)
            time.sleep(wait_seconds)
            controls = (two.pause, Paused), (two.resume, Resumed), (two.stop, Ended)
            print(f"Workers {phase}:", ", ".join(answer_ms(two, *each) for each in controls))


if __name__ == "__main__":
    from tests.benchmarks import engine_process  # the engine finds jobs by their module's name

    engine_process.main(*sys.argv[1:])
