"""The stretches of time whose samples came too late for the live pipeline."""

from collections.abc import Iterable

from spanwatch.storage.checkpoints import Span

_JOINED_WITHIN_S = 60.0
_MOST_SPANS = 100


def merged(spans: Iterable[Span], within_s: float = _JOINED_WITHIN_S) -> tuple[Span, ...]:
    """In order, and joined where they are close. Too many are joined across ever wider gaps."""
    joined: list[Span] = []
    for start_s, end_s in sorted(spans):
        if joined and start_s <= joined[-1][1] + within_s:
            joined[-1] = joined[-1][0], max(joined[-1][1], end_s)
        else:
            joined.append((start_s, end_s))
    return tuple(joined) if len(joined) <= _MOST_SPANS else merged(joined, 2 * within_s)
