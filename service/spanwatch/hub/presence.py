"""Which sites' gateways are still heard. Silence is timed on a clock that cannot be set."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from spanwatch.network.reports import BridgeHeartbeat
from spanwatch.site.alerting import HEARTBEAT_EVERY_S

_MISSED_BEATS = 3
_SLACK_S = 10


@dataclass(slots=True)
class Contact:
    """When one site's gateway was last heard, and how often it means to be."""

    heard_s: float | None = None  # by the hub's calendar
    every_s: float = HEARTBEAT_EVERY_S
    is_silent: bool = False
    heard_steady_s: float = 0
    sent_s: float = -math.inf  # of its last heartbeat since its last report, by its own clock


class Presence:
    """The contacts with all sites. The time for which the hub itself was down is held against none of them."""

    def __init__(self, site_ids: Collection[str], stored: Mapping[str, Contact], steady_s: float) -> None:
        self.contacts = {site_id: stored.get(site_id) or Contact() for site_id in site_ids}
        self._unsaved: set[str] = set()
        for contact in self.contacts.values():
            contact.heard_steady_s = steady_s

    def hear(self, site_id: str, now_s: float, steady_s: float, sent_s: float = -math.inf) -> None:
        contact = self.contacts[site_id]
        contact.sent_s = sent_s
        contact.heard_s, contact.heard_steady_s, contact.is_silent = now_s, steady_s, False
        self._unsaved.add(site_id)

    def hear_heartbeat(self, heartbeat: BridgeHeartbeat, now_s: float, steady_s: float) -> bool:
        """One that someone has recorded and plays again must not keep a dead gateway alive.

        False if it is older than the last. A live gateway whose clock was set back then proves itself by a new report.
        """
        contact, sent_s = self.contacts[heartbeat.site], heartbeat.sent.timestamp()
        if sent_s > contact.sent_s:
            contact.every_s = heartbeat.every_s
            self.hear(heartbeat.site, now_s, steady_s, sent_s)
        return sent_s == contact.sent_s

    def silent(self, steady_s: float) -> dict[str, float | None]:
        """The sites that are silent now, each with when it was last heard."""
        for site_id, contact in self.contacts.items():
            if not contact.is_silent and steady_s - contact.heard_steady_s > _MISSED_BEATS * contact.every_s + _SLACK_S:
                contact.is_silent = True
                self._unsaved.add(site_id)
        return {site_id: contact.heard_s for site_id, contact in self.contacts.items() if contact.is_silent}

    def take_unsaved(self) -> dict[str, Contact]:
        site_ids = [self._unsaved.pop() for _ in range(len(self._unsaved))]  # others may be added meanwhile
        return {site_id: self.contacts[site_id] for site_id in site_ids}
