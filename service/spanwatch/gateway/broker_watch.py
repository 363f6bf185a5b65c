"""Finds out whether nodes can log in, and starts the embedded broker again when they cannot."""

import asyncio
import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass

from spanwatch.gateway.embedded_broker import EmbeddedBroker
from spanwatch.gateway.listener import Listener
from spanwatch.gateway.login_probe import LoginProbe

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True, kw_only=True)
class WatchCriteria:
    """How often the broker is tried, and when it is given up."""

    step_s: float = 0.5
    embedded_every_s: float = 2
    embedded_timeout_s: float = 4
    remote_every_s: float = 10  # each login is a few lines in that broker's log
    remote_timeout_s: float = 10  # the answer may wait behind a backlog on a slow link
    failures_to_restart: int = 3  # a restart loses what is queued, so it comes after the warning
    displacements_to_give_up: int = 2  # one may be chance


class BrokerWatch:
    """The task that probes the broker with real logins, and keeps the embedded one alive."""

    def __init__(
        self, listener: Listener, embedded: EmbeddedBroker | None, criteria: WatchCriteria, *, probes: bool = True
    ) -> None:
        self._listener, self._embedded, self._criteria, self._probes = listener, embedded, criteria, probes
        self._every_s = criteria.embedded_every_s if embedded else criteria.remote_every_s
        timeout_s = criteria.embedded_timeout_s if embedded else criteria.remote_timeout_s
        self._probe = LoginProbe(listener.broker, f"{listener.client_id}probe", timeout_s)
        self._displacements = 0

    def problems(self) -> Iterator[str]:
        if (problem := self._probe.problem) and not self._listener.error:
            yield f"nodes cannot log in to the broker at {self._listener.broker}: {problem}"

    def warnings(self) -> Iterator[str]:
        return self._embedded.warnings() if self._embedded else iter(())

    async def run(self) -> None:
        probed_s = time.monotonic()
        while True:
            await asyncio.sleep(self._criteria.step_s)
            if self._embedded and not self._listener.is_stopping:
                await self._keep_alive(self._embedded)
            if self._listener.error and not self._embedded:
                self._probe.failures, probed_s = 0, time.monotonic()  # the listener's own tries say it all
            elif self._probes and (self._probe.failures or time.monotonic() - probed_s >= self._every_s):
                await self._try_login()
                probed_s = time.monotonic()

    async def _keep_alive(self, embedded: EmbeddedBroker) -> None:
        if not embedded.is_running:
            log.error("The embedded broker died. Starting it again")
        elif self._probe.failures >= self._criteria.failures_to_restart:
            log.error("The embedded broker lets no one in (%s). Starting it again", self._probe.problem)
        else:
            embedded.read_reports()
            return
        await asyncio.to_thread(embedded.restart)
        self._probe.failures = 0

    async def _try_login(self) -> None:
        known, connected_s = self._probe.problem, self._listener.since_s
        await self._probe.run_once()
        if self._probe.problem and not known:
            log.error("Nodes cannot log in to the broker at %s: %s", self._listener.broker, self._probe.problem)
        if self._embedded or self._probe.failures:
            return
        await asyncio.sleep(2 * self._criteria.step_s)
        self._displacements = self._displacements + 1 if self._listener.since_s != connected_s else 0
        if self._displacements >= self._criteria.displacements_to_give_up:
            log.warning("The broker allows one connection for each user, so logins are no longer tried")
            self._probes = False
