"""Opens and closes events from the ground nodes' trigger levels."""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.pipeline.detection.background import BLOCK, GroundBackground
from spanwatch.pipeline.detection.criteria import BACKGROUND
from spanwatch.pipeline.detection.levels import STEP, WINDOW_STEPS, LevelMeter, Levels
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.site import Site
from spanwatch.site.components import Channel

MEMORY: Final = 15 * GRID_RATE_HZ  # frames before the trigger that belong to an event
_WINDOW: Final = WINDOW_STEPS * STEP
_MASKED: Final = "feels lasting vibration so strong that a damaging earthquake could be missed"


@dataclass(slots=True, kw_only=True)
class Episode:
    """The extent of one triggered event, in grid indices."""

    quiet_since: int  # when the shaking before it ended, or the data began
    trigger: int
    loud_until: int
    stop: int  # after the newest ground sample that belongs to it
    background_from: float = math.inf  # see GroundBackground.learned_from
    closed: bool = False
    truncated: bool = False

    @property
    def first(self) -> int:
        """Of its pre-event memory."""
        return max(self.trigger - MEMORY, self.quiet_since)


class _Vote(NamedTuple):
    """What the ground nodes say of one step."""

    shaking_m_s: Array  # of each, where it lasts
    triggered: bool  # one is above its trigger level
    agreed: bool  # enough of them are above their release levels
    heard: bool  # any of them has samples
    quiet: bool  # none is above its release level, lasting or not
    knocks: int


class Detector:
    """The earthquake trigger, which opens an episode when the ground nodes shake and closes it at rest.

    The episode of shaking that is there from the first sample is withheld while it may yet prove to be the background.
    """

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
        self._meter = LevelMeter(watched_channels(site), site.trigger.release_level_m_s)
        self._background = GroundBackground(site.trigger, len(self._node_ids), first_index)
        self._first_index = first_index  # of the data, or since the last long gap
        self._withheld: Episode | None = None
        self._lone = False

    @property
    def is_shaking(self) -> bool:
        return self.open is not None and self.open.loud_until >= self.open.stop - _WINDOW

    @property
    def decided_until(self) -> int:
        """No episode is yet to be announced that was triggered before this grid index."""
        return self._withheld.trigger if self._withheld else self.cursor

    @property
    def threshold_m_s(self) -> float:
        """The trigger level in force, on the node with the strongest background."""
        return float(self._background.trigger_m_s.max())

    @property
    def background_from(self) -> float:
        return self._background.learned_from(self.cursor)

    @property
    def faults(self) -> dict[str, str]:
        """By node id. Such a node keeps its say, and its samples are used."""
        return {self._node_ids[node]: _MASKED for node in np.flatnonzero(self._background.is_masking)}

    def distrust(self, node_ids: Collection[str]) -> None:
        """These have no say, unless no other ground node is heard."""
        self._trusted = np.array([node_id not in node_ids for node_id in self._node_ids])

    def feed(self, frames: Frames) -> None:
        """Whole steps of the ground nodes' frames, from `cursor` on."""
        values_m_s2 = frames.values_m_s2
        while len(values_m_s2):
            count = BLOCK - self.cursor % BLOCK
            self._feed_block(values_m_s2[:count])
            values_m_s2 = values_m_s2[count:]

    def skip_to(self, index: int) -> None:
        """Pass over a gap, while no event is open."""
        self.cursor = max(self.cursor, index // STEP * STEP)
        self.quiet_since = self._first_index = self.cursor
        self.level_m_s = 0.0
        self._meter.reset()
        self._background = GroundBackground(self._trigger, len(self._node_ids), self.cursor)

    def announce(self) -> None:
        """Withhold no episode any longer."""
        if self._withheld is not None:
            self.episodes.append(self._withheld)
            self._withheld = None

    def finish(self) -> None:
        if self.open is not None:
            self._close(self.open, truncated=True)

    def _feed_block(self, values_m_s2: Array) -> None:
        """Within a block the background stays the same, so it does not matter how the frames were cut."""
        levels = self._meter.measure(self.cursor // STEP, values_m_s2)
        self.level_m_s = float(levels.level_m_s[-1].max())
        if self.open is None and (levels.level_m_s < self._background.release_m_s).all():
            self.cursor += len(values_m_s2)
            self.knocks += int(np.count_nonzero(levels.knocked))
            self._note_quiet()
            self._background.see(levels.shaking_m_s, self.cursor)
            return
        votes = self._vote(levels)
        for step in range(len(levels.level_m_s)):
            self.cursor += STEP
            release_m_s = self._background.release_m_s
            if self.open is None:
                self._watch(votes[step])
            else:
                self._follow(self.open, votes[step])
            self._background.see(levels.shaking_m_s[step : step + 1], self.cursor)
            if self._background.release_m_s is not release_m_s:
                votes = self._vote(levels)

    def _vote(self, levels: Levels) -> list[_Vote]:
        background, heard = self._background, levels.present.any(axis=1)
        trusted_heard = (levels.present & self._trusted).any(axis=1, keepdims=True)
        voters = self._trusted | ~trusted_heard
        shaking_m_s: Array = np.where(voters, levels.shaking_m_s, 0.0)
        feeling = shaking_m_s >= background.release_m_s
        strongest_m_s = np.where(feeling, shaking_m_s, 0.0).max(axis=1)
        is_drowned = background.is_raised & (
            background.release_m_s > BACKGROUND.min_felt_share * strongest_m_s[:, None]
        )
        needed = np.clip((levels.moving & voters & (feeling | ~is_drowned)).sum(axis=1), 1, self._trigger.agree)
        agreed = (feeling.sum(axis=1) >= needed) | (strongest_m_s >= self._trigger.alone_level_m_s)
        triggered = (shaking_m_s >= background.trigger_m_s).any(axis=1)
        quiet = ~(voters & (levels.level_m_s >= background.release_m_s)).any(axis=1)
        columns = (triggered, agreed, heard, quiet, levels.knocked.sum(axis=1))
        return list(map(_Vote._make, zip(shaking_m_s, *(column.tolist() for column in columns), strict=True)))

    def _watch(self, vote: _Vote) -> None:
        self.knocks += vote.knocks
        if vote.quiet:
            self._note_quiet()
        elif vote.heard and vote.triggered:
            self._lone = not vote.agreed
            if vote.agreed:
                self._open()

    def _open(self) -> None:
        now = self.cursor
        self.open = self._withheld = Episode(
            quiet_since=self.quiet_since, trigger=now, loud_until=now, stop=now, background_from=self.background_from
        )
        if now - self._first_index > BACKGROUND.opening_s * GRID_RATE_HZ:
            self.announce()

    def _note_quiet(self) -> None:
        self.unconfirmed += self._lone
        self._lone = False

    def _follow(self, episode: Episode, vote: _Vote) -> None:
        if self._withheld and self._proves_background(vote):
            self.open = self._withheld = None
            return
        if vote.heard:
            episode.stop = self.cursor
        if vote.agreed:
            episode.loud_until = self.cursor
        if self.cursor - episode.loud_until >= self._closing_quiet:
            self._close(episode, truncated=self.cursor - episode.stop > _WINDOW)
        elif self.cursor - episode.trigger >= self._longest:
            self._close(episode, truncated=True)
            self._background.adopt_present()

    def _proves_background(self, vote: _Vote) -> bool:
        """Of the withheld episode, which is announced if it proves to be an earthquake instead."""
        background = self._background
        if (background.is_raised.any() and not vote.agreed) or background.adopt_opening(vote.shaking_m_s):
            return True
        if not background.may_be_steady(vote.shaking_m_s):
            self.announce()
        return False

    def _close(self, episode: Episode, *, truncated: bool) -> None:
        self.announce()
        episode.closed, episode.truncated = True, truncated
        self.quiet_since = episode.loud_until
        self.open = None


def watched_channels(site: Site) -> Mask:
    """The horizontals, and the vertical only where a component is driven by it: traffic is strongest there."""
    inputs = {channel for component in site.components for channel in component.inputs}
    return np.array([[True, True, Channel(node.id, "z") in inputs] for node in site.ground_nodes])
