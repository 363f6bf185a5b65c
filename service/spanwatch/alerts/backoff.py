"""When to try again. There is no last attempt: age never silences an alert."""

from spanwatch.backoff import Backoff

URGENT_FOR_S = 3600
_URGENT = Backoff(first_s=1, longest_s=25, jitter=0.2)  # with the dispatcher's poll, under the 30 s that are promised
_LONGEST_WAIT_S = 900
_WAIT_PER_AGE = 1 / 60


def retry_wait_s(attempts: int, age_s: float) -> float:
    """From the start of one attempt to the start of the next. Jitter spreads out gateways that share a receiver."""
    if age_s < URGENT_FOR_S:
        return _URGENT.wait_s(attempts)
    return _URGENT.spread_s(min(age_s * _WAIT_PER_AGE, _LONGEST_WAIT_S))
