"""A network at work: it keeps its list fresh, polls its feed, and raises and sends its alerts."""

import asyncio
import logging
import math
import os
from collections.abc import Iterator, Mapping

from spanwatch.alerts.outbox import Outbox
from spanwatch.alerts.sender import AlertSender
from spanwatch.gateway.errors import GatewayError
from spanwatch.gateway.views import Health
from spanwatch.hub.alarms import HubAlarms
from spanwatch.hub.announcer import EarthquakeAnnouncer
from spanwatch.hub.feed import FAILURES_BEFORE_ALARM, ShakeMapFeed
from spanwatch.hub.network import NetworkState
from spanwatch.hub.signatures import GatewayKeys
from spanwatch.storage.database import Database

_LOOK_EVERY_S = 1.0
_SAVE_CONTACTS_EVERY_S = 10
_STUCK_AFTER_S = 60
_MOST_LOGGED = 20

log = logging.getLogger(__name__)


class NetworkService:
    """The work around a network's list, in a hub or beside a gateway."""

    def __init__(
        self,
        network: NetworkState,
        database: Database,
        *,
        dashboard_url: str | None = None,
        announces: bool = True,
        environ: Mapping[str, str] = os.environ,
    ) -> None:
        """A gateway with no hub file has no receiver for the network's messages, so it `announces` nothing."""
        settings, outbox, left_out = network.settings, Outbox(database), network.roster.inventory.problems
        self.network, self.keys = network, GatewayKeys(settings.gateways, environ)
        self.feed = ShakeMapFeed(settings.shakemap, network) if settings.shakemap else None
        self._database = database
        self._announcer = EarthquakeAnnouncer(settings, outbox, dashboard_url, len(left_out)) if announces else None
        self._alarms = HubAlarms(settings, outbox, dashboard_url)
        self._sender = AlertSender(
            [settings], database, is_healthy=lambda: not any(self._problems()), environ=environ, clock=network.clock
        )
        self._looked_s, self._saved_s = network.steady_clock(), -math.inf
        self._failure: str | None = None
        for problem in left_out[:_MOST_LOGGED]:
            log.warning("Left out of the inventory: %s", problem)

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop` is set. If any part fails, so does this."""
        sends = bool(self._sender.workers or self._sender.heartbeats or self._announcer)
        if sends:
            self._sender.start()
        jobs = [self._keep_looking(sends), stop.wait(), *([self.feed.run()] if self.feed else [])]
        tasks = [asyncio.ensure_future(job) for job in jobs]
        try:
            for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
                task.result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await asyncio.to_thread(self._sender.stop, 3)

    def look(self) -> None:
        """Bring the list up to date, and raise what it calls for."""
        network = self.network
        situation, now_s, steady_s = network.refresh(), network.clock(), network.steady_clock()
        raised = self._announcer.look(situation, now_s, steady_s) if self._announcer else []
        if raised or steady_s - self._saved_s >= _SAVE_CONTACTS_EVERY_S or self._alarms.has_news(network.silent):
            network.store.save_contacts(network.presence.take_unsaved())  # before the alarm, which rests on it
            self._saved_s = steady_s
        raised += self._alarms.observe_gateways(network.silent, now_s)
        if self.feed and self.feed.failures is not None and not 0 < self.feed.failures < FAILURES_BEFORE_ALARM:
            raised += self._alarms.observe_feed(self.feed.problem, now_s)
        if raised:
            self._sender.wake()
        self._looked_s = steady_s

    def health(self) -> Health:
        problems, sending = tuple(self._problems()), self._sender.health()
        warnings = [f"cannot deliver to {name.partition('/')[2]}: {cause}" for name, cause in sending.problems.items()]
        if self.feed and self.feed.problem:
            warnings.append(f"the ShakeMap feed cannot be read: {self.feed.problem}")
        return Health(ok=not problems, problems=problems, warnings=tuple(warnings), pending_alerts=sending.pending)

    def _problems(self) -> Iterator[str]:
        if self._failure:
            yield f"the list cannot be brought up to date: {self._failure}"
        elif (idle_s := self.network.steady_clock() - self._looked_s) > _STUCK_AFTER_S:
            yield f"the list has not been brought up to date for {idle_s:.0f} s"

    async def _keep_looking(self, sends: bool) -> None:
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            if sends and not self._sender.health().running:
                raise GatewayError("The sender of alerts has died.")
            try:
                await asyncio.to_thread(self.look)
                self._failure = None
            except Exception as error:  # beside a gateway, this must not end the watch for earthquakes
                self._database.note(error)
                if repr(error) != self._failure:
                    log.exception("Cannot bring the network's list up to date")
                self._failure = repr(error)
