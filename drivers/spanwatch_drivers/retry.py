"""Keeping a link up for ever."""

import random
import time
from collections.abc import Callable
from threading import Event
from typing import Final

_FIRST_WAIT_S: Final = 0.25
_LONGEST_WAIT_S: Final = 5.0


def keep_trying(attempt: Callable[[], None], stop: Event, on_failure: Callable[[OSError], None]) -> None:
    """Repeats the attempt until `stop` is set. The waits grow, and are uneven so that nodes do not return at once."""
    wait_s = _FIRST_WAIT_S
    while not stop.is_set():
        began_s = time.monotonic()
        try:
            attempt()
        except OSError as error:
            on_failure(error)
        if time.monotonic() - began_s > _LONGEST_WAIT_S:
            wait_s = _FIRST_WAIT_S
        stop.wait(wait_s * random.uniform(0.5, 1))
        wait_s = min(2 * wait_s, _LONGEST_WAIT_S)
