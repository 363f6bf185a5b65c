"""One site's live pipeline, and how it is rebuilt after a stop."""

from __future__ import annotations

import logging
import math
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

import msgspec

from spanwatch.errors import InputError
from spanwatch.gateway.estimation.history_clock import HistoryClock
from spanwatch.gateway.estimation.messages import SiteReport
from spanwatch.gateway.estimation.position import moved_to, set_back
from spanwatch.gateway.estimation.recent import seconds_to_send
from spanwatch.gateway.estimation.recorder import LATE_AFTER_S, EventRecorder
from spanwatch.gateway.estimation.reviser import EventReviser
from spanwatch.gateway.estimation.windows import WindowKeeper
from spanwatch.pipeline.frames import Frames
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.starting_values import starting_values
from spanwatch.pipeline.updates import (
    EventClosed,
    EventRunning,
    EventStarted,
    LateSamples,
    TimeSetBack,
    Update,
    WindowClosed,
)
from spanwatch.results.event import Event, Shaking
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.checkpoints import Checkpoint, load_checkpoint, save_checkpoints
from spanwatch.storage.clock_history import mark_dated_ahead
from spanwatch.storage.packets import Packet
from spanwatch.storage.replay import in_pieces, seen_since
from spanwatch.storage.store import Store
from spanwatch.times import to_iso

if TYPE_CHECKING:
    from spanwatch.storage.influx import InfluxSink

_STATUS_EVERY_S, _WATCHED_EVERY_S = 1, 0.2
_STORE_RUNNING_EVERY_S = 10  # the API has them from memory
_RECEIVING_WITHIN_S = 10
_Shaking = TypeVar("_Shaking", bound=Shaking)

log = logging.getLogger(__name__)


class SiteMonitor:
    """One site's live pipeline. Its failure costs no other site anything, and this one as little as it can."""

    def __init__(self, site: Site, store: Store, recorder: EventRecorder, influx: InfluxSink | None) -> None:
        self._site, self._store, self._recorder, self._influx = site, store, recorder, influx
        self._archive = Archive(store.folder)
        self._history, self._history_number = store.history(site.id), -1
        self._baselines: dict[str, float] = {}
        self._pipeline = Pipeline(site)
        self._checkpoint = load_checkpoint(store.database, site.id)
        self._reviser = EventReviser(site, store, self._archive, recorder, self._checkpoint)
        self._windows = WindowKeeper(site, store, recorder, self._checkpoint)
        self.seen_number = self._checkpoint.seen_number
        self.open_event: Event | None = None
        self.owed_since_s: float | None = (
            None  # the arrival of the packet that ended the event which awaits its verdict
        )
        self._reported_event: Event | None = None
        self._arrival_s = 0.0
        self._fed_s = self._status_s = self._running_stored_s = self._sent_until_s = -math.inf
        self._failures, self._failed_s, self._set_backs = 0, 0.0, 0
        self._consumed_s: dict[str, float] = {}
        self._clock = HistoryClock(site.id, store, self._checkpoint)

    def recover(self) -> None:
        """Bring a new pipeline to where the last one was, and on through the packets that it never saw."""
        self._follow_history()
        is_replayed = self._attempt(self._replay)
        if not is_replayed and self._attempt(lambda: self._replay(tracks_ambient=False)):
            self._windows.pause()
        elif not is_replayed:
            log.error("%s: going on without the samples that made the pipeline fail", self._site.id)
            self._pipeline, self.open_event = self._windows.new_pipeline(self._baselines, None), None
            self._checkpoint = Checkpoint(sensors=self._checkpoint.sensors)
            self._pipeline.sensor_memory = self._checkpoint.sensors
            self.seen_number = max((one.number for one in self._archive.fresh_packets(self._site.id)), default=0)
        self.owed_since_s = None
        for event in self._store.open_events(self._site.id):
            if self.open_event is None or event.id != self.open_event.id:
                self._recorder.abandon(self._site, event)

    def feed(self, packets: list[Packet]) -> None:
        if not self._attempt(lambda: self._feed_unseen(packets)):
            self.recover()
            self.seen_number = max(self.seen_number, packets[-1].number)

    def tick(self, listened_s: float) -> None:
        self._follow_history()
        if change := self._clock.follow(self._pipeline):
            self._note_set_back(change)
            self.recover()
        if self._windows.is_pause_over and self.open_event is None:
            self.checkpoint()
            self._windows.is_paused = False
            self.recover()
        if not self._attempt(lambda: self._act_on(self._pipeline.tick(listened_s))):
            self.recover()

    def step_verdict(self) -> None:
        if not self._attempt(lambda: self._act_on(self._pipeline.step_verdict())):
            self.recover()

    def step_window(self) -> bool:
        """False if there is nothing to measure."""
        return self._windows.step(self._pipeline, self._checkpoint)

    def note_temperatures(self, temperatures_c: Mapping[str, float]) -> None:
        self._windows.note_temperatures(self._pipeline, temperatures_c)

    @property
    def worst_change(self) -> float:
        """Of any part's stiffness against its baseline, by the running estimates."""
        parts = self.open_event.parts.values() if self.open_event else ()
        return min((part.change or 0 for part in parts), default=0)

    @property
    def wants_revision(self) -> bool:
        return self.open_event is None and self._reviser.is_due

    def revise(self) -> Iterator[None]:
        present = self.checkpoint()
        try:
            yield from self._reviser.revise(present, lambda: time.monotonic() - self._fed_s < _RECEIVING_WITHIN_S)
        except sqlite3.Error:
            raise
        except Exception:
            self._note_failure()

    def checkpoint(self) -> Checkpoint:
        """Where to start again from, as of now."""
        late_ground, late_structure = self._reviser.spans
        changes = {"seen_number": self.seen_number, "late_ground": late_ground, "late_structure": late_structure}
        from_s = self._windows.unmeasured_from_s(self._pipeline)
        changes |= {"window_from_s": from_s, "missed_windows": self._windows.missed}
        changes |= {"seen_arrival_s": self._arrival_s or None}
        self._checkpoint = msgspec.structs.replace(moved_to(self._pipeline, self._checkpoint), **changes)
        return self._checkpoint

    def report(self, is_watched: bool) -> SiteReport | None:
        """None while the last one still holds."""
        has_status = time.monotonic() - self._status_s > (_WATCHED_EVERY_S if is_watched else _STATUS_EVERY_S)
        if not has_status and self.open_event is self._reported_event:
            return None
        self._reported_event = self.open_event
        if has_status:
            self._status_s = time.monotonic()
        status = self._pipeline.status() if has_status or is_watched else None
        return SiteReport(
            status=status,
            event=self.open_event,
            frames=self._fresh_frames(status.newest_sample_s if status and is_watched else None),
            failures=self._failures,
            failed_s=self._failed_s or None,
            late_spans=sum(map(len, self._reviser.spans)),
            windows=self._windows.count,
            window_failures=self._windows.failures,
            is_tracking_paused=self._windows.is_paused,
            consumed_s=dict(self._consumed_s),
            set_backs=self._set_backs,
        )

    def _follow_history(self) -> None:
        """An engineer may have accepted a baseline, or analysed a record into the data folder."""
        version = self._history.version()
        if version.number != self._history_number:
            self._baselines, self._history_number = starting_values(self._site, self._history.state()), version.number
            self._pipeline.baselines = self._baselines
        if not version.is_told:
            with suppress(sqlite3.OperationalError):  # a full disk; it stays untold, and is tried again
                self._recorder.catch_up(self._site)

    def _fresh_frames(self, newest_s: float | None) -> Frames | None:
        frames = None if newest_s is None else self._pipeline.recent(seconds_to_send(newest_s, self._sent_until_s))
        self._sent_until_s = newest_s if frames and newest_s else -math.inf
        return frames

    def _attempt(self, step: Callable[[], None]) -> bool:
        try:
            step()
        except (sqlite3.Error, OSError, InputError):  # the storage's fault; the gateway starts the estimator again
            raise
        except Exception:
            self._note_failure()
            return False
        return True

    def _note_failure(self) -> None:
        log.exception("%s: the pipeline failed", self._site.id)
        self._failures, self._failed_s = self._failures + 1, time.time()

    def _replay(self, *, tracks_ambient: bool = True) -> None:
        windows_from_s = self._checkpoint.window_from_s
        self._pipeline = self._windows.new_pipeline(self._baselines, windows_from_s, tracks=tracks_ambient)
        self.open_event, self.seen_number = None, self._checkpoint.seen_number
        self._pipeline.sensor_memory = self._checkpoint.sensors
        if (from_s := self._checkpoint.replay_from_s) is not None:
            self._pipeline.note_replay_start(from_s)
            for packets in in_pieces(seen_since(self._archive, self._site.id, self._checkpoint, from_s)):
                self._arrival_s = packets[-1].arrival_s
                updates = self._pipeline.feed([packet.block() for packet in packets])
                self._act_on([update for update in updates if not isinstance(update, LateSamples | TimeSetBack)])
        self._clock.note_replay(self._pipeline, self.seen_number + 1)
        for packets in in_pieces(self._archive.fresh_packets(self._site.id)):
            self._feed_unseen(packets)
        while self._pipeline.owes_verdict:
            self._act_on(self._pipeline.step_verdict())

    def _feed_unseen(self, packets: list[Packet]) -> None:
        blocks = [packet.block() for packet in packets if packet.number > self.seen_number]
        if not blocks:
            return
        self._arrival_s, self._fed_s = packets[-1].arrival_s, time.monotonic()
        before_s = dict(self._pipeline.consumed_s)  # what a replay consumes again is no sign of life
        try:
            updates = self._pipeline.feed(blocks)
        finally:  # once they have shown the site's time
            if self._influx:
                self._influx.add_samples(self._site.id, blocks, self._pipeline.replay_from_s)
        self._act_on(updates)
        for name, total_s in self._pipeline.consumed_s.items():
            self._consumed_s[name] = self._consumed_s.get(name, 0.0) + total_s - before_s.get(name, 0.0)
        self.seen_number = packets[-1].number

    def _act_on(self, updates: list[Update]) -> None:
        for update in updates:
            match update:
                case LateSamples():
                    self._reviser.note(update)
                case TimeSetBack():
                    self._note_set_back(update)
                case WindowClosed(window):
                    self._windows.keep(window)
                case EventStarted(event):
                    self.open_event = self._recorder.keep_open(self._site, self._marked_if_late(event))
                    self._running_stored_s = time.monotonic()
                case EventRunning(event, time_s):
                    self._follow(event, time_s)
                case EventClosed(measurement, traces):
                    self._recorder.close(self._site, self._marked_if_late(measurement), traces)
                    self._follow_history()
                    self.open_event = self.owed_since_s = None
        if self._pipeline.owes_verdict:
            self.owed_since_s = self.owed_since_s or self._arrival_s

    def _note_set_back(self, change: TimeSetBack) -> None:
        log.warning("%s: the time has gone back to %s. Going on from there", self._site.id, to_iso(change.to_s))
        self._checkpoint, self._set_backs = set_back(self._checkpoint, change), self._set_backs + 1
        self._windows.note_set_back(self._checkpoint)
        with self._store.database.transaction():
            mark_dated_ahead(self._store.database, self._site.id, change.to_s)
            save_checkpoints(self._store.database, {self._site.id: self._checkpoint})

    def _follow(self, event: Event, time_s: float) -> None:
        if self.open_event is None:  # it is one that was closed before
            return
        self.open_event = event.model_copy(update={"id": self.open_event.id, "late": self.open_event.late})
        if self._influx:
            self._influx.add_running(self.open_event, time_s)
        if time.monotonic() - self._running_stored_s > _STORE_RUNNING_EVERY_S:
            self._recorder.keep_open(self._site, self.open_event)
            self._running_stored_s = time.monotonic()

    def _marked_if_late(self, event: _Shaking) -> _Shaking:
        status = self._pipeline.status()
        delay_s = self._arrival_s - (status.newest_sample_s or self._arrival_s) - (status.gateway_offset_s or 0)
        return event.model_copy(update={"late": delay_s > LATE_AFTER_S})
