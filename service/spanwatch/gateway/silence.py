"""The clock by which the pipeline decides that nodes have fallen silent."""

import time

from spanwatch.gateway.listener import Listener

_AFTER_CONNECTING_S = 5  # for the nodes to find the broker again too
_CUT_OFF_PATIENCE_S = 30
_LONGEST_STEP_S = 1
_SLOWED = 0.1


class SilenceClock:
    """The clock by which the pipeline times the silence of its nodes.

    It is held back while the missing samples may well be waiting in the broker or in a queue.

    It never stops for good, though: an earthquake that takes the broker with it must still end in an alert.
    """

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._read_s, self._listened_s = time.monotonic(), 0.0

    def read_s(self, *, is_behind: bool) -> float:
        now_s = time.monotonic()
        patience_s = _CUT_OFF_PATIENCE_S if self._listener.error else _AFTER_CONNECTING_S
        if now_s - self._listener.since_s > patience_s:
            self._listened_s += min(now_s - self._read_s, _LONGEST_STEP_S) * (_SLOWED if is_behind else 1)
        self._read_s = now_s
        return self._listened_s
