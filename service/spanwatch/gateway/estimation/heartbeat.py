"""Tells the gateway that the estimator is alive while it derives a long history again."""

import time
from multiprocessing.connection import Connection

from spanwatch.gateway.estimation.messages import StillWorking

_EVERY_S = 10


class ProgressReporter:
    """A callback for steps of progress, which passes one on now and then."""

    def __init__(self, gateway: Connection) -> None:
        self._gateway, self._sent_s = gateway, time.monotonic()

    def __call__(self) -> None:
        if time.monotonic() - self._sent_s > _EVERY_S:
            self._gateway.send(StillWorking())
            self._sent_s = time.monotonic()
