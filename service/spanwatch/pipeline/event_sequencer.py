"""Leads the assessor, the health checks and the windows of ambient vibration along behind the detector."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Final

from spanwatch.pipeline.ambient.criteria import SCHEDULE
from spanwatch.pipeline.ambient.tracker import AmbientTracker
from spanwatch.pipeline.detection.detector import Detector, Episode
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.health.site_health import SiteHealth
from spanwatch.pipeline.open_event import OpenEvent
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.pipeline.updates import EventClosed, Update
from spanwatch.site import Site

_ONSET: Final = 2 * GRID_RATE_HZ  # so long before a trigger the ground is no longer at rest
_BEFORE_TRIGGER: Final = SCHEDULE.before_trigger_s * GRID_RATE_HZ


class EventSequencer:
    """The stage that opens, feeds and closes the detector's events, one at a time and in order with windows."""

    def __init__(
        self,
        site: Site,
        baselines: Mapping[str, float],
        grid: Synchroniser,
        health: SiteHealth,
        ambient: AmbientTracker,
        source: str,
        id_suffix: str,
    ) -> None:
        self.measures_at_once = True
        self.baselines = baselines
        self.event: OpenEvent | None = None
        self.ended: OpenEvent | None = None  # it is over, and its measurement is yet to be worked out
        self._measuring: Iterator[list[Update]] = iter(())
        self._site, self._grid, self._health, self._ambient = site, grid, health, ambient
        self._source, self._id_suffix = source, id_suffix

    def follow(self, detector: Detector, ready: int) -> list[Update]:
        """Up to the grid index `ready`, before which every node has been waited for."""
        updates: list[Update] = []
        while detector.episodes:
            updates += self._follow_episode(detector.episodes[0], ready)
            if self.event is not None:
                return updates
            detector.episodes.popleft()
        if self._health.watch_until(min(ready, detector.cursor - _ONSET), shaking=False):
            detector.distrust(self._health.faults_at_rest())
        self._ambient.recorder.record_until(min(ready - GRID_RATE_HZ, detector.decided_until - _BEFORE_TRIGGER))
        while (self.measures_at_once or self._ambient.is_far_behind) and self._ambient.owes():
            updates += self._ambient.step() if self.owes_window else self.measure()
        return updates

    @property
    def owes_window(self) -> bool:
        """One that follows an event waits for that event's measurement."""
        return self._ambient.owes(before=self.ended.episode.trigger if self.ended else math.inf)

    def catch_up(self) -> list[Update]:
        """Measure all that is owed."""
        updates = self.measure()
        while self.owes_window:
            updates += self._ambient.step()
        return updates

    def cut_short(self) -> list[Update]:
        """Close the open event for lack of samples. It goes on if they return."""
        if self.event is None:
            return []
        self._end(self.event, truncated=True)
        return self.measure()

    def measure(self, most_steps: int | None = None) -> list[Update]:
        """Work on the measurement of the event that has ended, by default until it is done."""
        updates = [update for step in islice(self._measuring, most_steps) for update in step]
        if self.ended is None:
            self._measuring = iter(())  # or it would hold on to the event's frames
        return updates

    def _follow_episode(self, episode: Episode, ready: int) -> list[Update]:
        updates = self.measure()
        if self.event is None:
            self._health.watch_until(min(ready, episode.trigger - _ONSET), shaking=False)
            self._ambient.recorder.end(min(ready, episode.trigger - _BEFORE_TRIGGER))
            self.event = OpenEvent(self._site, self.baselines, episode, source=self._source, id_suffix=self._id_suffix)
            self._feed(self.event, min(ready, episode.trigger))
            updates.append(self.event.started())
        stop = min(episode.stop, to_index(self._grid.end_s))
        self._feed(self.event, min(ready, stop))
        self._health.watch_until(self.event.cursor, shaking=True)
        if episode.closed and self.event.cursor >= stop:
            self._end(self.event, truncated=episode.truncated)
            self._ambient.recorder.follow_event(self.event.cursor / GRID_RATE_HZ)
            self._ambient.recorder.begin(self.event.cursor)
            self.event = None
            updates += self.measure() if self.measures_at_once else []
        return updates

    def _feed(self, event: OpenEvent, stop: int) -> None:
        if stop <= event.cursor:
            return
        event.feed(self._grid.read(event.cursor, stop))
        if stop >= event.episode.trigger:
            event.clock_faults = self._health.clock_faults(event.episode.trigger / GRID_RATE_HZ) | event.clock_faults

    def _end(self, event: OpenEvent, *, truncated: bool) -> None:
        if event.has_news:
            faults = event.clock_faults | self._health.faults_at_rest()
            steps = event.close_in_steps(truncated=truncated, node_faults=faults)
            self.ended, self._measuring = event, self._measure_in_steps(steps, faults)

    def _measure_in_steps(self, steps: Iterator[EventClosed | None], faults: dict[str, str]) -> Iterator[list[Update]]:
        """The windows before the event come first: they may be its baseline."""
        while self.owes_window:
            yield self._ambient.step()
        for closed in steps:
            if closed:
                self.ended = None
                self._health.learn(closed.measurement, faults)
            yield [closed] if closed else []
