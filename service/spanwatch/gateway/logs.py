"""The gateway's log: times in UTC, and each kind of complaint at a limited rate."""

import logging
import time

_BURST = 10
_WINDOW_S = 60


class RateLimit(logging.Filter):
    """A log filter that limits how often each kind of message is written.

    Counts by the line of code that logs, so a flood of one kind hides no other.
    """

    def __init__(self) -> None:
        super().__init__()
        self._windows: dict[tuple[str, int], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        place = record.pathname, record.lineno
        began_s, count = self._windows.get(place, (record.created, 0))
        if abs(record.created - began_s) > _WINDOW_S:
            if count > _BURST:
                record.msg = f"{record.msg} ({count - _BURST} more like this were not logged)"
            began_s, count = record.created, 0
        self._windows[place] = began_s, count + 1
        return count < _BURST


def configure_logging() -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    handler.addFilter(RateLimit())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])  # httpx would log receivers' addresses at INFO
    logging.getLogger("spanwatch").setLevel(logging.INFO)
