"""Reads the Retry-After header, with which receivers of alerts and InfluxDB ask for a pause."""

from datetime import UTC
from email.utils import parsedate_to_datetime

_LONGEST_PAUSE_S = 3600.0  # one mistaken header must not silence a receiver for days


def parse_retry_after(header: str, now_s: float) -> float | None:
    """Seconds to wait, from a count of seconds or an HTTP date. None where it asks for no pause or makes no sense."""
    try:
        wait_s = float(header)
    except ValueError:
        try:
            moment = parsedate_to_datetime(header)
        except (ValueError, OverflowError):
            return None
        wait_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - now_s
    return min(wait_s, _LONGEST_PAUSE_S) if wait_s > 0 else None
