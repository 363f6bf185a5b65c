"""A real Dask scheduler and real workers, each a process with a folder of its own."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client

from spanwatch.batch.analysis import analyze
from spanwatch.batch.reprocess.run import reprocess
from spanwatch.batch.reprocess.workers import ClusterWorkers
from spanwatch.errors import InputError
from spanwatch.storage.store import Store
from tests.support.needs import free_port
from tests.support.quakes import write_records
from tests.support.receiver import eventually
from tests.support.record_files import SITE

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path_factory):
    processes = []

    def start(*words):
        own = tmp_path_factory.mktemp("dask")
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        environment = os.environ | {"TMPDIR": str(own)}
        processes.append(subprocess.Popen(command, cwd=own, env=environment, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_results_of_analyze_though_a_worker_is_lost(tmp_path, monkeypatch, dask):
    monkeypatch.chdir(tmp_path)  # the paths are relative, and so mean nothing to a worker
    sites = [SITE.model_copy(update={"id": name}) for name in ("east", "west")]
    paths = {site.id: write_records(Path("in", site.id)) for site in sites}
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    dask("scheduler", "--port", str(port))
    workers = {name: dask("worker", address, "--nthreads", "1", "--no-nanny", "--name", name) for name in "ab"}
    with Client(address, timeout=120, set_as_default=False) as client, ThreadPoolExecutor(1) as thread:
        client.wait_for_workers(2, timeout=120)
        names = {where: worker["name"] for where, worker in client.scheduler_info()["workers"].items()}
        running = thread.submit(reprocess, sites, [Path("in")], Path("out"), scheduler=address)

        def busy():
            return [where for where, keys in client.processing().items() if any("date" in key for key in keys)]

        workers[names[eventually(busy, 120)[0]]].kill()
        assert [outcome.problems for outcome in running.result(240)] == [[], []]
    with Store(Path("out")) as store:
        for site in sites:
            assert store.events(site.id)[::-1] == list(analyze(site, paths[site.id]).events)


def test_a_scheduler_that_does_not_answer_is_a_clean_error():
    with pytest.raises(InputError, match="no scheduler answers"):
        ClusterWorkers(f"tcp://127.0.0.1:{free_port()}", connect_within_s=0.3)
