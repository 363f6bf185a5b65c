"""Leads the assessor and the health checks along behind the detector."""

from typing import Final

from spanwatch.pipeline.detection.detector import Detector, Episode
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.health.site_health import SiteHealth
from spanwatch.pipeline.open_event import OpenEvent
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.pipeline.updates import Update
from spanwatch.results.baselines import Baselines
from spanwatch.site import Site

_ONSET: Final = 2 * GRID_RATE_HZ  # so long before a trigger the ground is no longer at rest


class Follower:
    """Takes events one at a time, so that each is judged against what the one before it taught."""

    def __init__(
        self, site: Site, baselines: Baselines, grid: Synchroniser, health: SiteHealth, source: str, id_suffix: str
    ) -> None:
        self.baselines = baselines
        self.event: OpenEvent | None = None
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
        return self._close(self.event, truncated=True) if self.event else []

    def _follow_episode(self, episode: Episode, ready: int) -> list[Update]:
        updates: list[Update] = []
        if self.event is None:
            self._health.watch_until(min(ready, episode.trigger - _ONSET), shaking=False)
            self.event = OpenEvent(self._site, self.baselines, episode, source=self._source, id_suffix=self._id_suffix)
            self._feed(self.event, min(ready, episode.trigger))
            updates.append(self.event.started())
        stop = min(episode.stop, to_index(self._grid.end_s))
        self._feed(self.event, min(ready, stop))
        self._health.watch_until(self.event.cursor, shaking=True)
        if episode.closed and self.event.cursor >= stop:
            updates += self._close(self.event, truncated=episode.truncated)
            self.event = None
        return updates

    def _feed(self, event: OpenEvent, stop: int) -> None:
        if stop <= event.cursor:
            return
        event.feed(self._grid.read(event.cursor, stop))
        if stop >= event.episode.trigger:
            event.clock_faults = self._health.clock_faults(event.episode.trigger / GRID_RATE_HZ) | event.clock_faults

    def _close(self, event: OpenEvent, *, truncated: bool) -> list[Update]:
        if not event.has_news:
            return []
        faults = event.clock_faults | self._health.faults_at_rest()
        closed = event.close(truncated=truncated, node_faults=faults)
        self.baselines = self.baselines.after(closed.event)
        self._health.learn(closed.event, faults)
        return [closed]
