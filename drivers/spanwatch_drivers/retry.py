"""Keeping a link up for ever."""

import time
from collections.abc import Callable
from threading import Event
from typing import Final

from spanwatch.backoff import Backoff

_BACKOFF: Final = Backoff(first_s=0.25, longest_s=5, jitter=0.5)


def keep_trying(attempt: Callable[[], None], stop: Event, on_failure: Callable[[OSError], None]) -> None:
    """Repeats the attempt until `stop` is set. The waits grow, and are uneven so that nodes do not return at once."""
    failures = 0
    while not stop.is_set():
        began_s = time.monotonic()
        try:
            attempt()
        except OSError as error:
            on_failure(error)
        failures = 1 if time.monotonic() - began_s > _BACKOFF.longest_s else failures + 1
        stop.wait(_BACKOFF.wait_s(failures))
