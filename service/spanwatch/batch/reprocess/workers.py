"""Where jobs run: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib.metadata import version
from typing import Protocol, TypeVar, cast

from spanwatch.errors import InputError
from spanwatch.text import listed, printable

ATTEMPTS = 4
CONNECT_WITHIN_S = 20

_Result = TypeVar("_Result")
_RESUME = "run the same command again to go on from here"


class WorkersLostError(InputError):
    """The failure of the workers themselves, which ends the run because no one record is to blame."""


class WorkerPool(Protocol):
    """The interface of whatever runs reprocessing jobs."""

    count: int

    def run(self, job: Callable[[], _Result]) -> _Result:
        """Waits for the result. Safe from any thread."""

    def close(self) -> None:
        """Whoever is still waiting gets WorkersLostError."""


class LocalWorkers:
    """A worker pool of processes on this machine."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._lock = threading.Lock()
        self._closed = False
        self._pool = self._new_pool()

    def run(self, job: Callable[[], _Result]) -> _Result:
        for _ in range(ATTEMPTS):
            try:
                with self._lock:
                    pool = self._pool
                    if self._closed:
                        break
                    future = pool.submit(job)
                return future.result()
            except (BrokenProcessPool, CancelledError):
                with self._lock:
                    if self._pool is pool and not self._closed:
                        self._pool = self._new_pool()
        raise WorkersLostError(f"the workers keep ending, as when memory runs out. Lower --jobs, and {_RESUME}.")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._pool.shutdown(cancel_futures=True)

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), initializer=_serve_parent_only)


class ClusterWorkers:
    """A worker pool on a Dask cluster, which itself gives the job of a lost worker to another."""

    def __init__(self, address: str, connect_within_s: float = CONNECT_WITHIN_S) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask. Install it with: pip install 'spanwatch[cluster]'") from None
        self._place = printable(f"--scheduler {address}")
        self._lost = (distributed.KilledWorker, CancelledError, OSError)
        warnings.filterwarnings("ignore", "Sending large graph")  # jobs carry their files on purpose
        try:
            self._client = distributed.Client(address, timeout=connect_within_s, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise InputError(f"{self._place}: no scheduler answers. Give its address, as tcp://HOST:8786.") from None
        try:
            self.count = self._ready_threads(connect_within_s)
        except BaseException:
            self.close()
            raise

    def run(self, job: Callable[[], _Result]) -> _Result:
        try:
            if self._client.status != "running":
                raise CancelledError
            return cast(_Result, self._client.submit(job, pure=False).result())
        except self._lost as error:
            raise WorkersLostError(
                f"{self._place}: the cluster lost a job ({type(error).__name__}). Check its logs, and {_RESUME}."
            ) from None

    def close(self) -> None:
        self._client.close()

    def _ready_threads(self, within_s: float) -> int:
        try:
            self._client.wait_for_workers(1, timeout=within_s)
        except TimeoutError:
            raise InputError(f"{self._place}: it has no workers. Start some with `dask worker ADDRESS`.") from None
        own = version("spanwatch")
        versions = self._client.run(version, "spanwatch", on_error="return")
        if others := [worker for worker, theirs in versions.items() if theirs != own]:
            raise InputError(f"{self._place}: spanwatch {own} is not on {listed(others, limit=4)}. Install it there.")
        return max(1, sum(self._client.nthreads().values()))


def _serve_parent_only() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
