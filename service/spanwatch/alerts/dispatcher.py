"""Keeps every receiver's worker busy, each in a task of its own so that none waits for another."""

import asyncio
import contextlib
import logging
import sqlite3
from collections.abc import Callable, Mapping

from spanwatch.alerts.deliveries import DeliveryBacklog, measure_backlog, receivers_with_work
from spanwatch.alerts.delivery_worker import DeliveryWorker
from spanwatch.storage.database import Database

POLL_S = 1.0

log = logging.getLogger(__name__)


class Dispatcher:
    """The loop that starts each delivery worker, in a task of its own, whenever it has something to send."""

    def __init__(
        self, database: Database, workers: Mapping[tuple[str, str], DeliveryWorker], clock: Callable[[], float]
    ) -> None:
        self.backlog = DeliveryBacklog()
        self._database, self._workers, self._clock = database, workers, clock
        self._rounds: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._woken = asyncio.Event()
        self._is_draining = False

    def wake(self) -> None:
        self._woken.set()

    def drain(self) -> None:
        """Have `run` return once nothing is due or under way."""
        self._is_draining = True
        self.wake()

    async def run(self) -> None:
        try:
            while await self._try_rounds() or not self._is_draining:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._woken.wait(), POLL_S)
                self._woken.clear()
        finally:
            for task in self._rounds.values():
                task.cancel()

    async def _try_rounds(self) -> bool:
        try:
            return self._start_rounds()
        except* sqlite3.DatabaseError as errors:  # sending goes on once the database is rescued
            error: BaseException = errors
            while isinstance(error, BaseExceptionGroup):
                error = error.exceptions[0]
            self._database.note(error)
            log.error("Cannot use the outbox: %s", error)
        await asyncio.sleep(POLL_S)
        return False

    def _start_rounds(self) -> bool:
        """Whether any is under way."""
        for key in [key for key, task in self._rounds.items() if task.done()]:
            self._rounds.pop(key).result()
        due = receivers_with_work(self._database, self._clock())
        for key, worker in self._workers.items():
            if key not in self._rounds and (key in due or worker.owes_repeat):
                self._rounds[key] = asyncio.create_task(worker.deliver_due())
                self._rounds[key].add_done_callback(lambda _: self.wake())
        self.backlog = measure_backlog(self._database)
        return bool(self._rounds)
