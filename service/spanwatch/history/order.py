"""Where a new event belongs in a history. Order is that in which things happened, which a wrong clock does not tell."""

from typing import Final

from spanwatch.results.event import LIVE_SOURCE, Shaking

UNDATED_S: Final = 366 * 86_400  # a time this near to Unix zero is counted from the start of a record


def dates_known_to_follow(event: Shaking, now_s: float) -> tuple[float, float]:
    """The event goes before the earliest entry dated within this span, and last if there is none.

    An event that is seen as it happens leaves the span empty, so it follows all that is stored, however it is dated. A
    backlog goes by its date. An entry dated after the present was dated by another clock, and says nothing.
    """
    start_s = event.start.timestamp()
    return (now_s, now_s) if event.source != LIVE_SOURCE and abs(start_s) < UNDATED_S else (start_s, now_s)
