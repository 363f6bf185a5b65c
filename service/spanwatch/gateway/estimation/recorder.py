"""Stores each earthquake once, with its alerts, however often the pipeline goes over its samples."""

from __future__ import annotations

import logging
import time
from statistics import fmean
from typing import TYPE_CHECKING, Final

from spanwatch.alerts.service import AlertService
from spanwatch.results.event import Event, PartResult
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site
from spanwatch.storage.store import Store

if TYPE_CHECKING:
    from spanwatch.storage.influx import InfluxSink

LATE_AFTER_S: Final = 60
_SAME_MOMENT_S = 1.0
_SAME_TRIGGER_S = 5.0
_INTERRUPTED = "the gateway was interrupted in this event, and could not estimate it again from the samples on disk"

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, store: Store, alerts: AlertService, influx: InfluxSink | None) -> None:
        self._store, self._alerts, self._influx = store, alerts, influx
        self.changes = 0

    def keep_open(self, site: Site, event: Event) -> Event | None:
        """Returns the event as stored, or None if it is one that has been closed before."""
        earlier = self._earlier(event)
        if earlier and earlier.status == "final":
            return None
        if earlier is None:
            log.info("%s: an earthquake has begun", event.id)
            self.changes += 1
        return self._save(site, _in_place_of(earlier, event), None)

    def close(self, site: Site, event: Event, traces: EventTraces | None, *, judge_again: bool = False) -> Event | None:
        """Returns the event as stored, or None if the stored one was as good."""
        earlier = self._earlier(event)
        if earlier and earlier.status == "final":
            if not (_knows_more(event, earlier) or (judge_again and _judged_anew(event, earlier))):
                self._publish(earlier)  # a crash may have come between storing and publishing it
                return None
            event = event.model_copy(update={"revision": earlier.revision + 1})
        event = _in_place_of(earlier, event)
        fragments = [one for one in self._overlapping(event) if one.id != event.id and one.status == "final"]
        closed = [event, *(_as_part_of(event, fragment) for fragment in fragments)]
        with self._store.database.transaction():
            for one in closed:
                self._save(site, one, traces)
        for one in closed:
            self._publish(one)
            self.changes += 1
            log.info("%s: %s (revision %d)", one.id, one.verdict, one.revision)
        return event

    def abandon(self, site: Site, event: Event) -> None:
        """Close an open event that no pipeline is following any more."""
        parts = {part_id: _undecided(part) for part_id, part in event.parts.items()}
        ending = {"status": "final", "truncated": True, "end": event.start, "verdict": "unknown", "parts": parts}
        self.close(site, event.model_copy(update=ending), None)

    def _earlier(self, event: Event) -> Event | None:
        """The same earthquake, even if other samples made it trigger at another moment."""
        return self._store.event(event.id) or next(iter(self._overlapping(event)), None)

    def _overlapping(self, event: Event) -> list[Event]:
        """Oldest first."""
        start_s, end_s = event.start.timestamp(), (event.end or event.start).timestamp()
        near = self._store.events(event.site, start_s=start_s - _SAME_TRIGGER_S, end_s=end_s + _SAME_TRIGGER_S)
        return [other for other in reversed(near) if other.source == "live" and _overlap(event, other)]

    def _save(self, site: Site, event: Event, traces: EventTraces | None) -> Event:
        # An open event need not wait for the disk: a replay of the journal gives it and its alert the same ids.
        with self._store.database.transaction(is_flushed=event.status == "final"):
            self._store.save_event(site, event, traces)
            self.changes += len(self._alerts.announce(event, time.time()))
        return event

    def _publish(self, event: Event) -> None:
        if self._influx:
            self._influx.add_event(event)


def _in_place_of(earlier: Event | None, event: Event) -> Event:
    return event.model_copy(update={"id": earlier.id, "late": earlier.late or event.late}) if earlier else event


def _as_part_of(whole: Event, fragment: Event) -> Event:
    """A gap had made two events of one earthquake. Both ids have been alerted, so both carry its true result."""
    note = f"; this is the same earthquake as {whole.id}, which a gap in the samples had split"
    parts = {
        part_id: part.model_copy(update={"reason": part.reason.rstrip(".") + note, "seeds_baseline": False})
        for part_id, part in whole.parts.items()
    }
    own = {"id": fragment.id, "start": fragment.start, "revision": fragment.revision + 1, "parts": parts}
    return whole.model_copy(update=own)


def _overlap(one: Event, other: Event) -> bool:
    first, second = sorted((one, other), key=lambda event: event.start)
    if (second.start - first.start).total_seconds() < _SAME_TRIGGER_S:
        return True
    return first.end is not None and (first.end - second.start).total_seconds() > _SAME_MOMENT_S


def _knows_more(event: Event, earlier: Event) -> bool:
    """Whether it rests on samples that the earlier one lacked."""
    earlier_by_s = (earlier.start - event.start).total_seconds()
    if earlier_by_s < -_SAME_TRIGGER_S:  # it saw only the tail
        return False
    longer_by_s = ((event.end or event.start) - (earlier.end or earlier.start)).total_seconds()
    if earlier.truncated and (longer_by_s > _SAME_MOMENT_S or not event.truncated):
        return True
    if event.truncated and longer_by_s < -_SAME_MOMENT_S:
        return False
    return earlier_by_s > _SAME_TRIGGER_S or _completeness(event) > _completeness(earlier) + 1e-6


def _completeness(event: Event) -> float:
    return fmean([node.completeness for node in event.nodes.values()] or [0])


def _judged_anew(event: Event, earlier: Event) -> bool:
    """Whether the same samples give another verdict, as they can once an earlier event has supplied a baseline."""
    verdicts, before = ({name: part.verdict for name, part in one.parts.items()} for one in (event, earlier))
    return verdicts != before and not _knows_more(earlier, event)


def _undecided(part: PartResult) -> PartResult:
    return PartResult(
        component=part.component,
        method=part.method,
        verdict="unknown",
        cause="no_fit",
        reason=_INTERRUPTED,
        design_frequency_hz=part.design_frequency_hz,
    )
