"""Opens and closes events from the ground nodes' trigger levels."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.pipeline.detection.levels import STEP, WINDOW_STEPS, LevelMeter, Levels
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.site import Site
from spanwatch.site.components import Channel

MEMORY: Final = 15 * GRID_RATE_HZ  # frames before the trigger that belong to an event
_WINDOW: Final = WINDOW_STEPS * STEP
_OVER_BACKGROUND: Final = 10.0


@dataclass(slots=True, kw_only=True)
class Episode:
    """The extent of one triggered event, in grid indices."""

    quiet_since: int  # when the shaking before it ended, or the data began
    trigger: int
    loud_until: int
    stop: int  # after the newest ground sample that belongs to it
    closed: bool = False
    truncated: bool = False

    @property
    def first(self) -> int:
        """Of its pre-event memory."""
        return max(self.trigger - MEMORY, self.quiet_since)


class _Vote(NamedTuple):
    """What the ground nodes say of one step."""

    shaking_m_s: float  # the strongest that lasts
    agreed: bool  # enough of them feel some
    heard: bool  # any of them has samples
    quiet: bool  # none is above the release level, lasting or not
    knocks: int


class Detector:
    """The earthquake trigger, which opens an episode when the ground nodes shake and closes it at rest."""

    def __init__(self, site: Site, first_index: int) -> None:
        self.cursor = first_index // STEP * STEP  # the next frame that it needs
        self.episodes: deque[Episode] = deque()  # for the caller to take from the left once they are closed
        self.open: Episode | None = None
        self.level_m_s = 0.0
        self.knocks = self.unconfirmed = 0
        self.quiet_since = first_index  # no memory reaches back beyond this
        self._trigger = site.trigger
        self._closing_quiet = (
            round(site.trigger.calm_s * GRID_RATE_HZ) - _WINDOW
        )  # the window remembers shaking that long
        self._longest = round(site.trigger.longest_s * GRID_RATE_HZ)
        self._node_ids = tuple(node.id for node in site.ground_nodes)
        self._trusted = np.ones(len(self._node_ids), dtype=np.bool_)
        self._meter = LevelMeter(_watched_channels(site), site.trigger.release_level_m_s)
        self._background_m_s = 0.0  # of shaking that outlasted an event's greatest length
        self._peak_m_s = 0.0
        self._lone = False

    @property
    def is_shaking(self) -> bool:
        return self.open is not None and self.open.loud_until >= self.open.stop - _WINDOW

    def distrust(self, node_ids: Collection[str]) -> None:
        """These have no say, unless no other ground node is heard."""
        self._trusted = np.array([node_id not in node_ids for node_id in self._node_ids])

    def feed(self, frames: Frames) -> None:
        """Whole steps of the ground nodes' frames, from `cursor` on."""
        levels = self._meter.measure(self.cursor // STEP, frames.values_m_s2)
        self.level_m_s = float(levels.level_m_s[-1].max())
        if self.open is None and levels.level_m_s.max() < self._trigger.release_level_m_s:
            self.cursor += len(frames)
            self.knocks += int(np.count_nonzero(levels.knocked))
            self._note_quiet()
            return
        for vote in self._vote(levels):
            self.cursor += STEP
            if self.open is None:
                self._watch(vote)
            else:
                self._follow(self.open, vote)

    def skip_to(self, index: int) -> None:
        """Pass over a gap, while no event is open."""
        self.cursor = max(self.cursor, index // STEP * STEP)
        self.quiet_since = self.cursor
        self.level_m_s = 0.0
        self._meter.reset()

    def finish(self) -> None:
        if self.open is not None:
            self._close(self.open, truncated=True)

    def _vote(self, levels: Levels) -> Iterator[_Vote]:
        heard = levels.present.any(axis=1)
        trusted_heard = (levels.present & self._trusted).any(axis=1, keepdims=True)
        voters = self._trusted | ~trusted_heard
        shaking_m_s: Array = np.where(voters, levels.shaking_m_s, 0.0)
        strongest_m_s = shaking_m_s.max(axis=1)
        needed = np.clip((levels.moving & voters).sum(axis=1), 1, self._trigger.agree)
        feeling = (shaking_m_s >= self._trigger.release_level_m_s).sum(axis=1)
        agreed = (feeling >= needed) | (strongest_m_s >= self._trigger.alone_level_m_s)
        quiet = ~(voters & (levels.level_m_s >= self._trigger.release_level_m_s)).any(axis=1)
        columns = (strongest_m_s, agreed, heard, quiet, levels.knocked.sum(axis=1))
        return map(_Vote._make, zip(*(column.tolist() for column in columns), strict=True))

    def _watch(self, vote: _Vote) -> None:
        self.knocks += vote.knocks
        if vote.quiet:
            self._note_quiet()
        elif vote.heard and vote.shaking_m_s >= max(self._trigger.arias_m_s, _OVER_BACKGROUND * self._background_m_s):
            self._lone = not vote.agreed
            if vote.agreed:
                now = self.cursor
                self.open = Episode(quiet_since=self.quiet_since, trigger=now, loud_until=now, stop=now)
                self.episodes.append(self.open)
                self._peak_m_s = 0.0

    def _note_quiet(self) -> None:
        self.unconfirmed += self._lone
        self._lone = False
        self._background_m_s = 0.0

    def _follow(self, episode: Episode, vote: _Vote) -> None:
        if vote.heard:
            episode.stop = self.cursor
        if vote.agreed and vote.shaking_m_s >= self._trigger.release_level_m_s:
            episode.loud_until = self.cursor
        if self.cursor - episode.trigger > self._longest - self._closing_quiet:
            self._peak_m_s = max(self._peak_m_s, vote.shaking_m_s)
        if self.cursor - episode.loud_until >= self._closing_quiet:
            self._close(episode, truncated=self.cursor - episode.stop > _WINDOW)
        elif self.cursor - episode.trigger >= self._longest:
            self._close(episode, truncated=True)
            self._background_m_s = self._peak_m_s

    def _close(self, episode: Episode, *, truncated: bool) -> None:
        episode.closed, episode.truncated = True, truncated
        self.quiet_since = episode.loud_until
        self.open = None


def _watched_channels(site: Site) -> Mask:
    """The horizontals, and the vertical only where a component is driven by it: traffic is strongest there."""
    inputs = {channel for component in site.components for channel in component.inputs}
    return np.array([[True, True, Channel(node.id, "z") in inputs] for node in site.ground_nodes])
