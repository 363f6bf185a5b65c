"""Keeps a gateway's reports to its hub, and to its own list of the network, up to date."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from typing import TypeAlias

from spanwatch.alerts.alert import CONDITION_SUBJECT
from spanwatch.alerts.outbox import Outbox
from spanwatch.gateway.backend import Backend
from spanwatch.gateway.bridge_reports import BridgeReporter
from spanwatch.network.reports import BridgeStanding, EventReport

ReportListener: TypeAlias = Callable[[str, BridgeStanding, list[EventReport]], None]

_READ_EVERY_S = 10  # for what the gateway does not count as a change, such as an accepted baseline
_UNWELL_AFTER_S = 10  # so that a hiccup does not reorder a list

log = logging.getLogger(__name__)


class ReportLoop:
    """The reporter on some of a gateway's sites. It reads the database only when something may have changed."""

    def __init__(
        self, gateway: Backend, site_ids: Sequence[str], listeners: Sequence[ReportListener], dashboard_url: str | None
    ) -> None:
        self._gateway, self._listeners, self._outbox = gateway, listeners, Outbox(gateway.store.database)
        self._reporters = {one: BridgeReporter(gateway.sites[one], gateway.store, dashboard_url) for one in site_ids}
        self._latest: dict[str, tuple[BridgeStanding, list[EventReport]]] = {}
        self._failing: set[str] = set()
        self._seen: tuple[int, bool] | None = None
        self._read_s, self._worked_s = -math.inf, time.monotonic()

    def look(self, changes: int, *, is_working: bool) -> None:
        """About once a second. `changes` rises whenever the gateway stores an event or raises an alert."""
        steady_s = time.monotonic()
        self._worked_s = steady_s if is_working else self._worked_s
        is_unwell = steady_s - self._worked_s >= _UNWELL_AFTER_S
        if self._seen is None and not (is_working or is_unwell):
            return  # just started: it can say neither that it is blind, nor that it sees
        if self._seen != (changes, is_unwell) or steady_s - self._read_s >= _READ_EVERY_S:
            self._seen, self._read_s, self._latest = (changes, is_unwell), steady_s, {}
        for site_id in self._reporters:
            try:
                self._report(site_id, is_unwell=is_unwell)
                self._failing.discard(site_id)
            except Exception as error:  # detection must go on, whatever is wrong with a report
                self._gateway.store.database.note(error)
                if site_id not in self._failing:
                    log.exception("Cannot report on %s to the network's list", site_id)
                self._failing.add(site_id)

    def _report(self, site_id: str, *, is_unwell: bool) -> None:
        running, latest = self._gateway.live(site_id).event, self._latest.get(site_id)
        if running or latest is None or latest[0].blindness:
            blindness = "it is not working" if is_unwell else self._blindness(site_id)
            latest = self._latest[site_id] = self._reporters[site_id].read(running, blindness, time.time())
        for listener in self._listeners:
            listener(site_id, *latest)

    def _blindness(self, site_id: str) -> str | None:
        """It begins with the site's own alarm, which outlives a restart, and ends as soon as a ground node is back."""
        if f"{CONDITION_SUBJECT}blind" not in self._outbox.standing_conditions(site_id):
            return None
        is_back = any(node.role == "ground" and node.state == "online" for node in self._gateway.nodes(site_id))
        return None if is_back else "no ground sensor is working"
