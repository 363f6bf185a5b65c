"""Stores each earthquake once, with its alerts, however often the pipeline goes over its samples."""

from __future__ import annotations

import logging
import time
from statistics import fmean
from typing import TYPE_CHECKING, Final, TypeVar

from spanwatch.alerts.service import AlertService
from spanwatch.results.ambient import AmbientMeasurement
from spanwatch.results.event import LIVE_SOURCE, Event, Intensity, Shaking
from spanwatch.results.measurement import EventMeasurement, PartMeasurement, UnknownReason
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site
from spanwatch.storage.clock_history import is_dated_ahead
from spanwatch.storage.store import Store

if TYPE_CHECKING:
    from spanwatch.storage.influx import InfluxSink

LATE_AFTER_S: Final = 60
_SAME_MOMENT_S = 1.0
_SAME_TRIGGER_S = 5.0
_INTERRUPTED = "the gateway was interrupted in this event, and could not estimate it again from the samples on disk"

_Shaking = TypeVar("_Shaking", bound=Shaking)

log = logging.getLogger(__name__)


class EventRecorder:
    """The gateway's writer of events and windows. It raises the alerts that each change of the history calls for."""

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
        event = self._in_place_of(earlier, event)
        # An open event need not wait for the disk: a replay of the journal gives it and its alert the same ids.
        with self._store.database.transaction(is_flushed=False):
            self._store.save_open_event(site, event)
            self.changes += len(self._alerts.announce(event, time.time()))
        return event

    def close(self, site: Site, measurement: EventMeasurement, traces: EventTraces | None) -> None:
        """Store it, unless the stored measurement of that earthquake is as good."""
        earlier = self._earlier(measurement)
        if earlier and earlier.status == "final" and not _knows_more(measurement, earlier):
            self._publish(earlier)  # a crash may have come between storing and publishing it
            return
        whole = self._in_place_of(earlier, measurement)
        # A gap had made two events of one earthquake. Both ids have been alerted, so both carry its true result.
        fragments = [
            whole.model_copy(update={"id": one.id, "start": one.start})
            for one in self._overlapping(whole)
            if one.id != whole.id and one.status == "final"
        ]
        with self._store.database.transaction():
            self._store.save_measurements(site, [(one, traces) for one in (whole, *fragments)])
            told = self._raise_alerts(site)
        self._publish_all(told)

    def close_window(self, site: Site, window: AmbientMeasurement) -> bool:
        """Store it, and alert what it changes. False if its time has been measured before, or holds an earthquake."""
        windows = self._store.history(site.id).windows
        if windows.live_spans_s(window.start.timestamp(), window.end.timestamp()):
            return False
        with self._store.database.transaction():
            self._store.save_history(site, [window])
            told = self._raise_alerts(site)
        self._publish_all(told)
        judged = windows.live(window.id)
        if judged and self._influx:
            self._influx.add_window(judged[0])
            self._influx.add_conditions(site.id, judged[1])
        return judged is not None

    def catch_up(self, site: Site) -> None:
        """Alert what another process has changed in the history, by an acceptance or a record."""
        with self._store.database.transaction():
            told = self._raise_alerts(site)
        self._publish_all(told)

    def abandon(self, site: Site, event: Event) -> None:
        """Close an open event that no pipeline is following any more."""
        unknown = UnknownReason(cause="no_fit", reason=_INTERRUPTED)
        parts = {
            part.id: PartMeasurement(
                component=component.id,
                method=component.method,
                design_frequency_hz=part.design_frequency_hz,
                unknown=unknown,
            )
            for component in site.components
            for part in component.parts
        }
        # It was stored before its peak, perhaps, so only a high PGA is worth keeping.
        is_strong = (event.intensity.pga_m_s2 or 0) >= site.alerts.strong_pga_m_s2
        ending = {"truncated": True, "end": event.start, "intensity": event.intensity if is_strong else Intensity()}
        shaking = {name: getattr(event, name) for name in Shaking.model_fields}
        self.close(site, EventMeasurement(**shaking | ending, parts=parts), None)

    def _raise_alerts(self, site: Site) -> list[Event]:
        events, now_s = self._store.history(site.id).take_untold(), time.time()
        for event in events:
            self._alerts.announce(event, now_s)
        self._alerts.announce_conditions(site.id, self._store.state(site), now_s)
        self.changes += 1
        return events

    def _earlier(self, event: Shaking) -> Event | None:
        """The same earthquake as the gateway saw it, even if other samples made it trigger at another moment."""
        same = self._store.event(event.id)
        return same if same and self._is_comparable(same) else next(iter(self._overlapping(event)), None)

    def _overlapping(self, event: Shaking) -> list[Event]:
        """Oldest first."""
        start_s, end_s = event.start.timestamp(), (event.end or event.start).timestamp()
        near = self._store.events(event.site, start_s=start_s - _SAME_TRIGGER_S, end_s=end_s + _SAME_TRIGGER_S)
        return [other for other in reversed(near) if _overlap(event, other) and self._is_comparable(other)]

    def _is_comparable(self, stored: Event) -> bool:
        """Whether it was seen live and dated by the present time, so that the same date means the same earthquake."""
        return stored.source == LIVE_SOURCE and not is_dated_ahead(self._store.database, stored.id)

    def _in_place_of(self, earlier: Event | None, event: _Shaking) -> _Shaking:
        if earlier:
            return event.model_copy(update={"id": earlier.id, "late": earlier.late or event.late})
        free_id = event.id
        while self._store.event(free_id):  # a card's copy, which was never alerted, or an event of another clock
            free_id += f"-{LIVE_SOURCE}"
        return event.model_copy(update={"id": free_id})

    def _publish_all(self, events: list[Event]) -> None:
        for event in events:
            self._publish(event)
            log.info("%s: %s (revision %d)", event.id, event.verdict, event.revision)

    def _publish(self, event: Event) -> None:
        if self._influx:
            self._influx.add_event(event)
            self._influx.add_conditions(event.site, self._store.history(event.site).conditions_after(event.id))


def _overlap(one: Shaking, other: Shaking) -> bool:
    first, second = sorted((one, other), key=lambda event: event.start)
    if (second.start - first.start).total_seconds() < _SAME_TRIGGER_S:
        return True
    return first.end is not None and (first.end - second.start).total_seconds() > _SAME_MOMENT_S


def _knows_more(event: Shaking, earlier: Shaking) -> bool:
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


def _completeness(event: Shaking) -> float:
    return fmean([node.completeness for node in event.nodes.values()] or [0])
