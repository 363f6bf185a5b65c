"""Calls a dead man's switch while all is well. Its silence is the one alarm that a dead gateway can give."""

import asyncio
import logging
from collections.abc import Callable

from spanwatch.alerts.channels.base import DeliveryError, attempt
from spanwatch.alerts.channels.web import HttpClient

log = logging.getLogger(__name__)

_RETRY_S = 5


class Heartbeat:
    """A periodic call to an outside monitor, which raises the alarm when the calls stop."""

    def __init__(self, name: str, url: str, every_s: float, web: HttpClient) -> None:
        self.name = name
        self.problem: str | None = None
        self._url, self._every_s, self._web = url, every_s, web

    async def beat(self) -> DeliveryError | None:
        return await attempt(self._web.request("GET", self._url))

    async def run(self, is_well: Callable[[], bool]) -> None:
        while True:
            wait_s = min(self._every_s, _RETRY_S)
            if is_well():
                error = await self.beat()
                if error and str(error) != self.problem:
                    log.warning("Cannot reach %s: %s", self.name, error)
                self.problem = str(error) if error else None
                wait_s = (error.retry_after_s or wait_s) if error else self._every_s
            await asyncio.sleep(wait_s)
