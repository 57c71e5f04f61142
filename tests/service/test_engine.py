"""The engine process, for real. Tasks here never end by themselves, so only a working control passes."""

import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest

from engine.context import Notice, Progress
from engine.service.client import Engine
from engine.service.messages import Ended, EngineLost, Failed, Finished, Outcome, Paused, Resumed, Started
from engine.system import IS_MAC
from tests.service import toys
from tests.service.toys import Map, Value, all_gone, eventually, family, marked, only, until, values
from tests.systems import kill, with_pykep


@pytest.fixture(scope="module")
def shared_engine():
    with Engine(workers=2) as engine:
        yield engine


@pytest.fixture
def engine(shared_engine):
    yield shared_engine
    shared_engine.stop()
    eventually(lambda: shared_engine.poll(0.05) is None or not shared_engine.busy)


def run(engine, job):
    engine.submit(job)
    return until(engine)


def hang(engine, problem, folder, task="hang_in_c"):
    """Occupy both workers for ever, and return them."""
    engine.submit(Map(problem, task, ((str(folder),),) * 4))
    eventually(lambda: len(marked(folder)) == 2)
    return [psutil.Process(pid) for pid in marked(folder)]


def test_a_job_streams_its_results_in_order_between_started_and_finished(engine, problem):
    job_id = engine.submit(Map(problem, "sleep", tuple((0.01 * (n % 3), n) for n in range(20))))
    assert engine.busy
    heard = until(engine)
    assert heard[0] == Started(job_id)
    assert values(heard) == list(range(20))
    assert (heard[-1].job_id, heard[-1].outcome) == (job_id, Outcome.COMPLETED)
    assert heard[-1].cpu_seconds > 0
    assert not engine.busy


def test_large_arrays_arrive_whole_and_writable(engine, problem):
    array = np.random.default_rng(0).random(3_000_000)
    (echoed,) = values(run(engine, Map(problem, "echo", ((array,),))))
    assert np.array_equal(echoed, array) and echoed.flags.writeable


def test_workers_stay_warm_and_get_each_problem_once(engine, problem):
    def seen(problem):
        return set(values(run(engine, Map(problem, "identity", ((),) * 10))))

    eventually(lambda: len(seen(problem)) == 2)
    first, again, other = (seen(problem) | seen(problem) for problem in (problem, problem, replace(problem)))
    workers = {child.pid for child in psutil.Process(engine.pid).children()}
    assert len(first | again) == 2
    assert {pid for pid, _ in first | other} == workers
    assert not first & other


def test_workers_have_one_thread(engine, problem):
    assert values(run(engine, Map(problem, "blas_threads"))) == [1]


def test_a_users_error_has_no_traceback_and_a_defect_has_the_workers(engine, problem):
    mistake = run(engine, Map(problem, "find", (("Atlantis X",),)))[-1]
    assert isinstance(mistake, Failed) and "no asteroid 'Atlantis X'" in mistake.text and not mistake.details
    defect = run(engine, Map(problem, "divide", ((0,),)))[-1]
    assert "ZeroDivisionError" in defect.text and "in divide" in defect.details


def test_pause_freezes_workers_inside_native_code_and_stop_frees_them(engine, problem, tmp_path):
    workers = hang(engine, problem, tmp_path)
    engine.pause()
    until(engine, Paused)
    eventually(lambda: not any(toys.is_counting(tmp_path, worker.pid) for worker in workers))
    engine.resume()
    until(engine, Resumed)
    eventually(lambda: all(toys.is_counting(tmp_path, worker.pid) for worker in workers))
    engine.pause()
    engine.stop()
    assert until(engine)[-1].outcome is Outcome.STOPPED
    heard = run(engine, Map(problem, "echo", ((1,),)))
    assert values(heard) == [1] and not only(Notice, heard)
    eventually(lambda: all_gone(workers))


def test_stop_keeps_workers_that_can_leave_their_task(engine, problem, tmp_path):
    workers = hang(engine, problem, tmp_path, "hang_in_python")
    engine.stop()
    until(engine)
    pids = {pid for pid, _ in values(run(engine, Map(problem, "identity", ((),) * 6)))}
    assert pids <= {worker.pid for worker in workers}


def test_stop_ends_a_job_that_does_not_listen_and_those_behind_it(engine, problem):
    ids = [engine.submit(job) for job in (toys.Deaf(problem), Map(problem, "echo", ((1,),)))]
    until(engine, Value)
    engine.stop()
    later = engine.submit(Map(problem, "echo", ((2,),)))
    heard = until(engine, Ended, 3)
    endings = [(ending.job_id, ending.outcome) for ending in only(Finished, heard)]
    assert endings == [(ids[0], Outcome.STOPPED), (ids[1], Outcome.STOPPED), (later, Outcome.COMPLETED)]
    assert values(heard) == [2]


def test_the_clock_stops_in_a_pause_then_runs_down_during_a_long_task(engine, problem):
    engine.submit(Map(problem, "sleep", ((1e6,),), limit_seconds=2.5))
    engine.pause()
    until(engine, Paused)
    time.sleep(2.6)
    assert not only(Ended, engine.poll())
    engine.resume()
    heard = until(engine)
    assert heard[-1].outcome is Outcome.TIME_UP
    assert min(progress.seconds_left for progress in only(Progress, heard)) < 1.6


def test_a_slow_reader_holds_the_job_back_and_misses_nothing(engine, problem, tmp_path):
    tally = tmp_path / "tally"
    engine.submit(toys.Flood(problem, str(tally), 150))
    eventually(lambda: tally.exists() and tally.stat().st_size > 15)
    time.sleep(0.7)
    assert tally.stat().st_size < 50  # megabytes
    assert [array[0] for array in values(until(engine))] == list(range(150))


def test_a_killed_worker_loses_no_result(engine, problem, tmp_path):
    engine.submit(Map(problem, "hang_the_first_time", tuple((str(tmp_path), n) for n in range(12))))
    kill(eventually(lambda: marked(tmp_path))[0])
    heard = until(engine)
    assert values(heard) == list(range(12))
    assert [notice.warning and "was killed" in notice.text for notice in only(Notice, heard)] == [True]


def test_a_task_that_always_kills_its_worker_fails_the_job_alone(engine, problem):
    failure = run(engine, Map(problem, "crash"))[-1]
    assert "lost 3 times" in failure.text and not failure.details
    assert values(run(engine, Map(problem, "echo", ((1,),)))) == [1]


@pytest.mark.parametrize("paused", [False, True])
def test_closing_leaves_no_process(problem, tmp_path, paused):
    with Engine(workers=2) as engine:
        hang(engine, problem, tmp_path)
        if paused:
            engine.pause()
            until(engine, Paused)
        processes = family(engine.pid)
    assert len(processes) == 3
    assert not any(process.is_running() for process in processes)


def test_a_killed_engine_takes_its_workers_along_and_is_replaced(problem, tmp_path):
    with Engine(workers=2) as engine:
        # On a Mac a thread of the worker must see to it, which kernels allow and `hang_in_c` does not.
        workers = hang(engine, problem, tmp_path, "hang_in_python" if IS_MAC else "hang_in_c")
        queued = engine.submit(Map(problem, "echo", ((1,),)))
        engine.pause()
        until(engine, Paused)
        kill(engine.pid)
        lost = only(EngineLost, until(engine))
        assert [loss.job_id for loss in lost] == [queued - 1, queued] and "was killed" in lost[0].text
        eventually(lambda: all_gone(workers))
        assert values(run(engine, Map(problem, "echo", ((2,),)))) == [2]


SCRIPT = """
import sys
print("main module", flush=True)
from engine.formats.shipped import gtoc5_problem
from engine.methods import registry
from engine.service.client import Engine
from tests.service import toys

engine = Engine(workers=1)
engine.submit(toys.LeakPykep(gtoc5_problem()))
heard = toys.until(engine)
print(toys.values(heard), [message.text for message in heard if hasattr(message, "text")])
print(sorted({"pykep", "heyoka", "numba"} & set(sys.modules)))
"""


@with_pykep
def test_a_client_never_loads_pykep_and_needs_neither_a_main_guard_nor_close(tmp_path, pytestconfig):
    (tmp_path / "script.py").write_text(SCRIPT)
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"],
        env={**os.environ, "PYTHONPATH": str(pytestconfig.rootpath)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.stderr == ""
    once, heard, loaded = result.stdout.splitlines()
    assert once == "main module"
    assert heard.startswith("['after']") and "must not need pykep" in heard
    assert loaded == "[]"


def test_lone_tasks_go_to_one_worker_so_that_the_others_need_load_nothing(engine, problem):
    assert len({values(run(engine, Map(problem, "own_pid", ((),))))[0] for _ in range(6)}) == 1
