"""A limit on messages that the sender must keep itself, since the service drops the excess without a word."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from spanwatch.alerts.channels.base import DeliveryError


class MessageAllowance:
    """A count of the messages that one service is being sent, or has lately taken."""

    def __init__(self) -> None:
        self._taken_s: list[float] = []
        self._under_way = 0

    @contextmanager
    def spend(self, most: int, window_s: float) -> Iterator[None]:
        """Around one attempt. A failed one costs nothing, so the retries of an outage do not use the allowance up."""
        self._taken_s = [taken_s for taken_s in self._taken_s if monotonic() - taken_s < window_s]
        if len(self._taken_s) + self._under_way >= most:
            raise DeliveryError("held back, since the service would drop so many messages in so short a time")
        self._under_way += 1
        try:
            yield
            self._taken_s.append(monotonic())
        finally:
            self._under_way -= 1
