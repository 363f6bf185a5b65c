"""Calls to inspect that an edit of the site files has left without a part or a bridge."""

import logging
import math
import time
from collections.abc import Iterator, Sequence

from spanwatch.history.identity import stranded_warnings, unserved_warning
from spanwatch.site import Site
from spanwatch.storage.store import Store

_EVERY_S = 30  # an acceptance ends one

log = logging.getLogger(__name__)


class StrandedFindings:
    """The warnings about them, for the log and the health check."""

    def __init__(self, store: Store, sites: Sequence[Site]) -> None:
        self._store, self._served = store, {site.id: site for site in sites}
        self._warnings: tuple[str, ...] = ()
        self._due_s = -math.inf

    def warnings(self) -> tuple[str, ...]:
        if time.monotonic() >= self._due_s:
            known, self._warnings = self._warnings, tuple(self._find())
            self._due_s = time.monotonic() + _EVERY_S if self._warnings else math.inf  # only a new start adds one
            for warning in self._warnings:
                if warning not in known:
                    log.warning("%s", warning)
        return self._warnings

    def _find(self) -> Iterator[str]:
        for stored in self._store.sites():
            state = self._store.history(stored.id).state()
            if site := self._served.get(stored.id):
                yield from stranded_warnings(site, state)
            elif warning := unserved_warning(stored.id, state):
                yield warning
