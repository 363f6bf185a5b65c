"""What a run found, and how that differs from the original results."""

from collections import Counter
from collections.abc import Iterator, Sequence

from spanwatch.results.event import VERDICTS_WORST_FIRST, Event, Result, Time, Verdict

_SAME_TRIGGER_S = 5.0


class VerdictChange(Result):
    """A part whose verdict in one event differs between the original results and the new ones."""

    start: Time
    part: str
    before: Verdict | None  # None: the original results lack this event or part
    after: Verdict | None  # None: it was not found again


class SiteOutcome(Result):
    """What reprocessing one site gave: counts of verdicts, changed verdicts, and what could not be read."""

    site: str
    verdicts: dict[Verdict, int]  # how many events have each
    changes: list[VerdictChange]
    problems: list[str]


def same_earthquake(event: Event, others: Sequence[Event]) -> Event | None:
    """The one that overlaps it most. Another trigger or model may have moved its start, and so its id."""
    best = max(others, key=lambda other: _overlap_s(event, other), default=None)
    return best if best and _overlap_s(event, best) > -_SAME_TRIGGER_S else None


def outcome_of(site_id: str, events: Sequence[Event], originals: Sequence[Event], problems: list[str]) -> SiteOutcome:
    counts = Counter(event.verdict for event in events)
    return SiteOutcome(
        site=site_id,
        verdicts={verdict: counts[verdict] for verdict in VERDICTS_WORST_FIRST},
        changes=sorted(_changes(events, originals), key=lambda change: change.start) if originals else [],
        problems=problems,
    )


def _changes(events: Sequence[Event], originals: Sequence[Event]) -> Iterator[VerdictChange]:
    pairs = [(event.start, same_earthquake(event, originals), event) for event in events]
    found = {original.id for _, original, _ in pairs if original}
    for start, old, new in [*pairs, *((each.start, each, None) for each in originals if each.id not in found)]:
        before, after = _verdicts(old), _verdicts(new)
        for part_id in before | after:
            if before.get(part_id) != after.get(part_id):
                yield VerdictChange(start=start, part=part_id, before=before.get(part_id), after=after.get(part_id))


def _verdicts(event: Event | None) -> dict[str, Verdict]:
    return {part_id: part.verdict for part_id, part in event.parts.items()} if event else {}


def _overlap_s(one: Event, other: Event) -> float:
    return (min(one.end or one.start, other.end or other.start) - max(one.start, other.start)).total_seconds()
