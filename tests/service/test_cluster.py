"""A real Dask scheduler and workers, all on loopback."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time

import psutil
import pytest

from engine.context import Notice, TourFound
from engine.installation import ENGINE, source_key
from engine.service.checkpoint import read_checkpoint
from engine.service.client import Engine
from engine.service.messages import Failed, Outcome, Paused
from engine.system import IS_WINDOWS
from tests.service.toys import Count, Map, Value, eventually, marked, only, until, values
from tests.systems import kill

pytest.importorskip("distributed", reason="the cluster extra is not installed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Dask:
    def __init__(self, folder, root):
        self.folder, self.root, self.processes = folder, root, []
        file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        eventually(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        environment = {
            **os.environ,
            "PYTHONPATH": str(self.root),
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
        }
        with open(self.folder / f"{len(self.processes)}.log", "w") as log:
            self.processes.append(subprocess.Popen(command, env=environment, stderr=log, cwd=self.root))
        return self.processes[-1]

    def add_worker(self):
        log = self.folder / f"{len(self.processes)}.log"
        worker = self.start("worker", self.address, "--nthreads", "1", "--no-nanny")
        eventually(lambda: "Registered to" in log.read_text())
        return worker

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def dask(tmp_path_factory, pytestconfig):
    with contextlib.closing(Dask(tmp_path_factory.mktemp("dask"), pytestconfig.rootpath)) as dask:
        dask.add_worker(), dask.add_worker()
        yield dask


@pytest.fixture(scope="module")
def engine():
    with Engine(workers=1) as engine:
        yield engine


def submit(engine, address, job, *checkpoint):
    engine.cluster = address
    engine.submit(job, *checkpoint)


def launcher_of(pid):
    """On Windows, the Python of a venv starts the real one as its child."""
    return psutil.Process(pid).ppid() if IS_WINDOWS and sys.prefix != sys.base_prefix else pid


def failure(engine):
    (failed,) = only(Failed, until(engine))
    assert not failed.details
    return failed.text


def test_tasks_run_on_all_workers_and_each_gets_the_problem_once(engine, dask, problem):
    submit(engine, dask.address, Map(problem, "identity", ((),) * 40))
    seen = set(values(until(engine)))
    assert sorted(launcher_of(pid) for pid, _ in seen) == sorted(
        p.pid for p in dask.processes[1:] if p.poll() is None
    )


def test_a_tasks_error_reaches_the_user_as_from_a_local_worker(engine, dask, problem):
    submit(engine, dask.address, Map(problem, "find", (("Atlantis X",),)))
    assert "no asteroid 'Atlantis X'" in failure(engine)


def test_pause_resume_and_stop(engine, dask, problem):
    submit(engine, dask.address, Map(problem, "sleep", ((0.02,),) * 100_000))
    until(engine, Value)
    engine.pause()
    until(engine, Paused)
    time.sleep(0.5)
    assert len(values(engine.poll())) <= 8  # those that had gone out
    engine.resume()
    until(engine, Value, 20)
    engine.stop()
    assert until(engine)[-1].outcome is Outcome.STOPPED


def test_a_lost_worker_loses_no_result(engine, dask, problem, tmp_path):
    submit(
        engine,
        dask.address,
        Map(problem, "hang_the_first_time", tuple((str(tmp_path), n) for n in range(30))),
    )
    kill(eventually(lambda: marked(tmp_path))[0])
    assert values(until(engine)) == list(range(30))
    dask.add_worker()


def test_an_empty_cluster_and_a_lost_scheduler_are_reported(engine, problem, tmp_path, pytestconfig):
    with contextlib.closing(Dask(tmp_path, pytestconfig.rootpath)) as dask:
        submit(engine, dask.address, Map(problem, "identity"))
        assert "has no workers" in failure(engine)
        worker = dask.add_worker()
        submit(engine, dask.address, Count(problem, end=4, stall=2), tmp_path / "checkpoint")
        until(engine, TourFound, 2)
        worker.kill()
        assert "waits for another" in only(Notice, until(engine, Notice))[0].text
        dask.scheduler.kill()
        assert "no longer answers" in failure(engine)
    engine.cluster = None
    engine.submit(Count(problem, end=4), tmp_path / "checkpoint", resume=True)
    until(engine)
    assert len(read_checkpoint(tmp_path / "checkpoint").found) == 4


@pytest.mark.parametrize("listens", [False, True], ids=["refuses", "stays silent"])
def test_an_address_that_does_not_answer_is_named(engine, problem, listens):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listens:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        submit(engine, address, Map(problem, "identity"))
        assert f"no Dask scheduler answers at {address}" in failure(engine)


def test_text_that_is_no_address_is_refused(engine, problem):
    submit(engine, "127.0.0.1 port", Map(problem, "identity"))
    assert "tcp://HOST:PORT" in failure(engine)


def test_a_worker_with_other_source_is_refused(engine, problem, tmp_path, pytestconfig):
    copy = shutil.copytree(ENGINE, tmp_path / "engine", ignore=shutil.ignore_patterns("__pycache__"))
    with open(copy / "errors.py", "a") as source:
        source.write("# another release\n")
    with contextlib.closing(Dask(tmp_path, tmp_path)) as dask:
        dask.add_worker()
        submit(engine, dask.address, Map(problem, "identity"))
        assert re.search(rf"it has gtoc5 \S+ \(source \w+\).*install.*source {source_key()}", failure(engine))


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_cluster_over_tls(problem, tmp_path, pytestconfig, monkeypatch):
    """As docs/cluster.md sets it up."""
    key, certificate = tmp_path / "key.pem", tmp_path / "cert.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=gtoc5"]
    (config := tmp_path / "openssl.cnf").write_text("[req]\ndistinguished_name = req\n")  # Windows has none
    subprocess.run(
        [*request, "-config", config, "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    with Engine(workers=1) as stranger:
        stranger.submit(Map(problem, "identity"))
        until(stranger)
        monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "True")
        monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TLS__CA_FILE", str(certificate))
        for role in ("SCHEDULER", "WORKER", "CLIENT"):
            monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{role}__CERT", str(certificate))
            monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{role}__KEY", str(key))
        with contextlib.closing(Dask(tmp_path, pytestconfig.rootpath)) as dask, Engine(workers=1) as engine:
            worker = dask.add_worker()
            submit(engine, dask.address, Map(problem, "identity", ((),)))
            assert (
                dask.address.startswith("tls://") and launcher_of(values(until(engine))[0][0]) == worker.pid
            )
            submit(stranger, dask.address, Map(problem, "identity"))
            assert "needs a certificate" in failure(stranger)
