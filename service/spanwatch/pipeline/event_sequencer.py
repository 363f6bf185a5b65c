"""Leads the assessor and the health checks along behind the detector."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Final

from spanwatch.pipeline.detection.detector import Detector, Episode
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.health.site_health import SiteHealth
from spanwatch.pipeline.open_event import OpenEvent
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.pipeline.updates import EventClosed, Update
from spanwatch.site import Site

_ONSET: Final = 2 * GRID_RATE_HZ  # so long before a trigger the ground is no longer at rest


class EventSequencer:
    """The stage that opens, feeds and closes the detector's events, one at a time."""

    def __init__(
        self,
        site: Site,
        baselines: Mapping[str, float],
        grid: Synchroniser,
        health: SiteHealth,
        source: str,
        id_suffix: str,
    ) -> None:
        self.measures_at_once = True
        self.baselines = baselines
        self.event: OpenEvent | None = None
        self.ended: OpenEvent | None = None  # it is over, and its measurement is yet to be worked out
        self._measuring: Iterator[EventClosed | None] = iter(())
        self._site, self._grid, self._health = site, grid, health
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
        return updates

    def cut_short(self) -> list[Update]:
        """Close the open event for lack of samples. It goes on if they return."""
        if self.event is None:
            return []
        self._end(self.event, truncated=True)
        return self.measure()

    def measure(self, most_steps: int | None = None) -> list[Update]:
        """Work on the measurement of the event that has ended, by default until it is done."""
        updates: list[Update] = [closed for closed in islice(self._measuring, most_steps) if closed]
        if updates:
            self._measuring = iter(())  # or it would hold on to the event's frames
        return updates

    def _follow_episode(self, episode: Episode, ready: int) -> list[Update]:
        updates = self.measure()
        if self.event is None:
            self._health.watch_until(min(ready, episode.trigger - _ONSET), shaking=False)
            self.event = OpenEvent(self._site, self.baselines, episode, source=self._source, id_suffix=self._id_suffix)
            self._feed(self.event, min(ready, episode.trigger))
            updates.append(self.event.started())
        stop = min(episode.stop, to_index(self._grid.end_s))
        self._feed(self.event, min(ready, stop))
        self._health.watch_until(self.event.cursor, shaking=True)
        if episode.closed and self.event.cursor >= stop:
            self._end(self.event, truncated=episode.truncated)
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
            self.ended, self._measuring = event, self._learn_from(steps, faults)

    def _learn_from(self, steps: Iterator[EventClosed | None], faults: dict[str, str]) -> Iterator[EventClosed | None]:
        for closed in steps:
            if closed:
                self.ended = None
                self._health.learn(closed.measurement, faults)
            yield closed
