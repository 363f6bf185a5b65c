"""Empties the outbox. Sending has a thread of its own, so a busy gateway or hub does not delay it."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from spanwatch.alerts.channels.registry import open_channel, open_heartbeat
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.deliveries import DeliveryQueue, hand_over_orphans
from spanwatch.alerts.delivery_worker import DeliveryWorker
from spanwatch.alerts.dispatcher import Dispatcher
from spanwatch.site.alerting import AlertSource
from spanwatch.storage.database import Database

log = logging.getLogger(__name__)

_MAX_HELPER_THREADS = 64  # name look-ups block one each, and a dead name server must not starve the rest


@dataclass(frozen=True, slots=True, kw_only=True)
class AlertHealth:
    """Whether alerts are being sent, how many wait or have failed, and which receivers have a problem."""

    running: bool
    pending: int
    failed: int  # given up, and not acknowledged
    oldest_pending_s: float | None
    problems: dict[str, str]  # by "<site>/<receiver>"


class AlertSender:
    """The thread that delivers what is queued for the receivers of some sites, or of a hub, and sends heartbeats."""

    def __init__(
        self,
        sources: Iterable[AlertSource],
        database: Database,
        *,
        is_healthy: Callable[[], bool],
        environ: Mapping[str, str],
        clock: Callable[[], float],
    ) -> None:
        self._sources, self._database, self._is_healthy, self._clock = list(sources), database, is_healthy, clock
        self.web = HttpClient()
        self.workers = {
            (source.id, receiver.name): DeliveryWorker(
                f"{source.id}/{receiver.name}",
                open_channel(source, receiver, environ, self.web),
                DeliveryQueue(database, source.id, receiver.name),
                clock,
            )
            for source in self._sources
            for receiver in source.receivers
        }
        self.heartbeats = [beat for source in self._sources if (beat := open_heartbeat(source, environ, self.web))]
        self._dispatcher = Dispatcher(database, self.workers, clock)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._deadline: asyncio.Timeout | None = None
        self._is_started = threading.Event()
        self._thread = threading.Thread(target=self._run, name="alerts", daemon=True)

    def health(self) -> AlertHealth:
        backlog = self._dispatcher.backlog
        problems = {worker.name: worker.problem for worker in self.workers.values()}
        problems |= {heartbeat.name: heartbeat.problem for heartbeat in self.heartbeats}
        return AlertHealth(
            running=self._thread.is_alive(),
            pending=backlog.pending,
            failed=backlog.failed,
            oldest_pending_s=backlog.oldest_raised_s and max(0.0, self._clock() - backlog.oldest_raised_s),
            problems={name: problem for name, problem in problems.items() if problem},
        )

    def start(self) -> None:
        for source in self._sources:
            hand_over_orphans(self._database, source)
        self._thread.start()
        self._is_started.wait()

    def wake(self) -> None:
        """Send without waiting for the next poll. Call it after the commit."""
        self._call(self._dispatcher.wake)

    def stop(self, deadline_s: float = 5.0) -> None:
        """Try what is due. Whatever is left stays in the outbox for the next start."""
        if self._thread.is_alive():
            self._call(partial(self._wind_down, deadline_s))
            self._thread.join(deadline_s + 1)

    def _call(self, function: Callable[[], None]) -> None:
        if self._loop is not None:
            with contextlib.suppress(RuntimeError):  # the loop has ended, which `health` shows
                self._loop.call_soon_threadsafe(function)

    def _wind_down(self, deadline_s: float) -> None:
        assert self._deadline is not None
        self._deadline.reschedule(asyncio.get_running_loop().time() + deadline_s)
        self._dispatcher.drain()

    def _run(self) -> None:
        try:
            with contextlib.suppress(TimeoutError):
                asyncio.run(self._send())
        except Exception:
            log.exception("The sender of alerts has stopped")
        finally:
            self._is_started.set()

    async def _send(self) -> None:
        async with contextlib.aclosing(self.web), asyncio.timeout(None) as deadline, asyncio.TaskGroup() as tasks:
            self._loop, self._deadline = asyncio.get_running_loop(), deadline
            self._loop.set_default_executor(ThreadPoolExecutor(_MAX_HELPER_THREADS, "alerts"))
            self._is_started.set()
            beats = [tasks.create_task(heartbeat.run(self._is_healthy)) for heartbeat in self.heartbeats]
            await self._dispatcher.run()
            for beat in beats:
                beat.cancel()
