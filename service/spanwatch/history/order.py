"""Where a new entry belongs in a history. Order is that in which things happened, which a wrong clock does not tell."""

from datetime import datetime
from typing import Final

from spanwatch.history.criteria import CRITERIA
from spanwatch.results.ambient import AmbientWindow
from spanwatch.results.event import LIVE_SOURCE, Shaking
from spanwatch.times import UNDATED_S

TRIGGER_LAG_S: Final = 60  # an event that starts so soon after a window is the one that ended it


def is_dated(time: datetime) -> bool:
    return abs(time.timestamp()) >= UNDATED_S


def is_within_inspection_period(since: datetime, now: datetime) -> bool:
    """The step from an unset clock to a true date is no time passed."""
    return is_dated(since) != is_dated(now) or now - since < CRITERIA.inspection_period


def dates_known_to_follow(entry: Shaking | AmbientWindow, now_s: float) -> tuple[float, float]:
    """An event or a window goes before the earliest entry dated within this span, and last if there is none.

    An event that is seen as it happens leaves the span empty, so it follows all that is stored, however it is dated. A
    backlog goes by its date. An entry dated after the present was dated by another clock, and says nothing. But a
    window always goes before the event that ended it.
    """
    if entry.source != LIVE_SOURCE and not is_dated(entry.start):
        return now_s, now_s
    if isinstance(entry, AmbientWindow) and entry.source == LIVE_SOURCE:
        return entry.start.timestamp(), max(now_s, entry.end.timestamp() + TRIGGER_LAG_S)
    return entry.start.timestamp(), now_s
