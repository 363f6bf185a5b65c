"""Keeps one site's windows of ambient vibration whole across restarts and failures."""

import logging
import math
import time
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Final

from spanwatch.gateway.estimation.recorder import EventRecorder
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import Update, WindowClosed
from spanwatch.results.ambient import AmbientMeasurement
from spanwatch.results.event import LIVE_SOURCE
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.checkpoints import Checkpoint, MissedSpan
from spanwatch.storage.clock_history import is_dated_ahead
from spanwatch.storage.replay import LEAD_IN_S, by_present_clock, timed_packets
from spanwatch.storage.store import Store

PAUSE_S: Final = 600  # after a failure, before tracking starts again
_NEGLIGIBLE_S = 10  # of a window that a restart cut short
_OVERRUN_S = 0.5  # of a packet past the end of a span; windows that overlap by so little both count
_STEP_S = 10  # of samples
_LONGEST_WINDOW_S = 3600
_TEMPERATURE_EVERY_S = 30
_RECENT_EVENTS = 5

log = logging.getLogger(__name__)


class WindowKeeper:
    """The stage between a site's live pipeline and its stored windows.

    A restart replays only what detection needs, so the new pipeline's first window lacks its beginning. That window is
    measured again from the archive, together with any that were owed, when there is nothing more urgent to do.
    """

    def __init__(self, site: Site, store: Store, recorder: EventRecorder, checkpoint: Checkpoint) -> None:
        self._site, self._store, self._recorder = site, store, recorder
        self.missed = checkpoint.missed_windows
        self._rerun: Iterator[None] | None = None
        self._resume_s: float | None = None  # where the last pipeline's windows ended, until this one gives its first
        self._noted_s = self._paused_s = -math.inf
        self.is_paused = False
        self.count = self.failures = 0

    @property
    def is_pause_over(self) -> bool:
        return self.is_paused and time.monotonic() - self._paused_s > PAUSE_S

    def pause(self) -> None:
        self.is_paused, self._paused_s, self._resume_s = True, time.monotonic(), None

    def new_pipeline(self, baselines: Mapping[str, float], from_s: float | None, *, tracks: bool = True) -> Pipeline:
        """`from_s` is the start of the oldest window that the last one had not given."""
        pipeline = Pipeline(self._site, baselines, tracks_ambient=tracks and not self.is_paused)
        pipeline.put_off_verdicts()
        self._resume_s, self._noted_s = None, -math.inf
        if from_s is not None and not self.is_paused:
            stored = self._store.history(self._site.id).windows.live_spans_s(from_s, from_s + _LONGEST_WINDOW_S)
            self._resume_s = max([from_s, *(end_s for _, end_s in stored)])
            pipeline.resume_windows_at(self._resume_s)
        self._follow_last_event(pipeline, math.inf)
        return pipeline

    def note_set_back(self, checkpoint: Checkpoint) -> None:
        self.missed, self._resume_s, self._rerun = checkpoint.missed_windows, None, None

    def unmeasured_from_s(self, pipeline: Pipeline) -> float | None:
        return None if self.is_paused else self._resume_s or pipeline.window_from_s

    def note_temperatures(self, pipeline: Pipeline, temperatures_c: Mapping[str, float]) -> None:
        """A status has no time of its own, so it is dated by the samples that came with it."""
        time_s = pipeline.grid_time_s
        if temperatures_c and time_s is not None and abs(time_s - self._noted_s) >= _TEMPERATURE_EVERY_S:
            self._noted_s = time_s
            for node_id, temperature_c in temperatures_c.items():
                pipeline.note_temperature(node_id, time_s, temperature_c)

    def step(self, pipeline: Pipeline, present: Checkpoint) -> bool:
        """Do a little of the measuring, oldest first. False if none is owed."""
        if self.missed:
            self._rerun = self._rerun or self._measure_missed(present)
            if next(self._rerun, False) is False:
                self.missed, self._rerun = self.missed[1:], None
            return True
        try:
            if self.is_paused or not pipeline.owes_window:
                return False
            updates = pipeline.step_window()
        except Exception:
            self._note_failure()
            self.pause()
            return False
        for window in _windows_in(updates):
            self.keep(window)
        return True

    def keep(self, window: AmbientMeasurement) -> None:
        resume_s, self._resume_s = self._resume_s, None
        if resume_s is not None and window.start.timestamp() > resume_s + _NEGLIGIBLE_S:
            self.missed += (MissedSpan(resume_s, window.end.timestamp(), window.temperatures_c),)
        else:
            self._save(window)

    def _measure_missed(self, present: Checkpoint) -> Iterator[None]:
        """The oldest span, in short steps. One that fails is given up, since the next window tells as much."""
        try:
            for updates in self._go_over(self.missed[0], present):
                for window in _windows_in(updates):
                    self._save(window)
                yield
        except Exception:
            self._note_failure()

    def _go_over(self, span: MissedSpan, present: Checkpoint) -> Iterator[list[Update]]:
        pipeline = Pipeline(self._site)
        pipeline.put_off_verdicts()
        pipeline.note_replay_start(span.start_s - LEAD_IN_S)
        pipeline.resume_windows_at(span.start_s)
        self._follow_last_event(pipeline, span.start_s + _NEGLIGIBLE_S)
        for node_id, temperature_c in span.temperatures_c.items():
            pipeline.note_temperature(node_id, max(span.start_s, span.end_s - _LONGEST_WINDOW_S), temperature_c)
        archive, last_s = Archive(self._store.folder), span.end_s + _OVERRUN_S
        packets = timed_packets(archive, self._site.id, span.start_s - LEAD_IN_S, last_s, present.clock_offsets_s)
        for _, step in groupby(by_present_clock(packets, present), key=lambda timed: timed[0] // _STEP_S):
            yield pipeline.feed([packet.block() for time_s, packet in step if time_s + packet.duration_s <= last_s])
            while pipeline.owes_verdict or pipeline.owes_window:
                yield pipeline.step_verdict() if pipeline.owes_verdict else pipeline.step_window()
        yield pipeline.finish()

    def _follow_last_event(self, pipeline: Pipeline, until_s: float) -> None:
        for event in self._store.events(self._site.id, limit=_RECENT_EVENTS, end_s=until_s):
            is_ours = event.source == LIVE_SOURCE and not is_dated_ahead(self._store.database, event.id)
            if is_ours and event.status == "final" and event.end:
                pipeline.follow_up(event.end.timestamp())
                return

    def _save(self, window: AmbientMeasurement) -> None:
        try:
            self.count += self._recorder.close_window(self._site, window)
        except Exception:  # a full disk too: no window is worth a restart of detection
            self._note_failure()

    def _note_failure(self) -> None:
        log.exception("%s: a window of ambient vibration was lost", self._site.id)
        self.failures += 1


def _windows_in(updates: list[Update]) -> list[AmbientMeasurement]:
    return [update.measurement for update in updates if isinstance(update, WindowClosed)]
