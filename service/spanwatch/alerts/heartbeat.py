"""Signs of life, whose silence is the one alarm that a dead gateway can give. None waits in the outbox."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from spanwatch.alerts.channels.base import DeliveryError, attempt

log = logging.getLogger(__name__)

_RETRY_S = 5


class Heartbeat:
    """A periodic call to a dead man's switch or a hub, which raises the alarm when the calls stop."""

    def __init__(
        self, name: str, call: Callable[[], Awaitable[object]], every_s: float, *, stops_when_unwell: bool = True
    ) -> None:
        self.name = name
        self.problem: str | None = None
        self._call, self._every_s, self._stops_when_unwell = call, every_s, stops_when_unwell

    async def beat(self) -> DeliveryError | None:
        return await attempt(self._call())

    async def run(self, is_well: Callable[[], bool]) -> None:
        while True:
            wait_s = min(self._every_s, _RETRY_S)
            if not self._stops_when_unwell or is_well():
                error = await self.beat()
                if error and str(error) != self.problem:
                    log.warning("Cannot reach %s: %s", self.name, error)
                self.problem = str(error) if error else None
                wait_s = (error.retry_after_s or wait_s) if error else self._every_s
            await asyncio.sleep(wait_s)
