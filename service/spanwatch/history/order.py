"""Where a new event belongs in a history. Order is that in which things happened, which a wrong clock does not tell."""

from datetime import datetime
from typing import Final

from spanwatch.history.criteria import CRITERIA
from spanwatch.results.event import LIVE_SOURCE, Shaking

UNDATED_S: Final = 366 * 86_400  # a time this near to Unix zero is counted from the start of a record


def is_dated(time: datetime) -> bool:
    return abs(time.timestamp()) >= UNDATED_S


def is_within_inspection_period(since: datetime, now: datetime) -> bool:
    """The step from an unset clock to a true date is no time passed."""
    return is_dated(since) != is_dated(now) or now - since < CRITERIA.inspection_period


def dates_known_to_follow(event: Shaking, now_s: float) -> tuple[float, float]:
    """The event goes before the earliest entry dated within this span, and last if there is none.

    An event that is seen as it happens leaves the span empty, so it follows all that is stored, however it is dated. A
    backlog goes by its date. An entry dated after the present was dated by another clock, and says nothing.
    """
    has_date = event.source == LIVE_SOURCE or is_dated(event.start)
    return event.start.timestamp() if has_date else now_s, now_s
