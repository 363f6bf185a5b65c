"""When to try again. There is no last attempt: age never silences an alert."""

import random

URGENT_FOR_S = 3600
_URGENT_WAIT_S = 25  # with the dispatcher's poll, under the 30 s that receivers are promised
_LONGEST_WAIT_S = 900
_WAIT_PER_AGE = 1 / 60


def retry_wait_s(attempts: int, age_s: float) -> float:
    """From the start of one attempt to the start of the next. Jitter spreads out gateways that share a receiver."""
    if age_s < URGENT_FOR_S:
        wait_s = min(2.0 ** min(attempts - 1, 10), _URGENT_WAIT_S)
    else:
        wait_s = min(age_s * _WAIT_PER_AGE, _LONGEST_WAIT_S)
    return wait_s * random.uniform(0.8, 1.0)
