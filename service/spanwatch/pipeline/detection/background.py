"""Each ground node's lasting vibration, and the trigger's levels that follow from it."""

import math
from typing import Final

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.pipeline.detection.criteria import BACKGROUND, Steadiness
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.site.trigger import Trigger

BLOCK: Final = BACKGROUND.block_s * GRID_RATE_HZ  # frames; blocks are aligned to Unix time, so that a replay agrees
_RULES: Final = (BACKGROUND.constant, BACKGROUND.weak, BACKGROUND.irregular)
_MEMORY_BLOCKS: Final = BACKGROUND.memory_s // BACKGROUND.block_s
_OPENING_BLOCKS: Final = BACKGROUND.min_opening_s // BACKGROUND.block_s
_SETTLING: Final = 3 * GRID_RATE_HZ  # frames in which a new meter reaches the true level
_KEPT_BLOCKS: Final = max(rule.windows * rule.window_s for rule in _RULES) // BACKGROUND.block_s


class GroundBackground:
    """The peak level of each ground node's lasting vibration, with the levels that open and close an event there.

    It rises only once the vibration has been steady, so no earthquake raises it. It falls when the vibration does.
    """

    def __init__(self, trigger: Trigger, node_count: int, first_index: int) -> None:
        self._trigger, self._first_index = trigger, first_index
        self._peaks_m_s = np.zeros((0, node_count))  # (block, node), oldest first
        self._peak_m_s = np.zeros(node_count)  # of the block under way
        self._steady_from = np.full(node_count, -math.inf)  # where the time windows that last showed it begin
        self.is_masking: Mask = np.zeros(node_count, dtype=np.bool_)  # a damaging earthquake could go unnoticed
        self._set(np.zeros(node_count))

    def see(self, shaking_m_s: Array, stop: int) -> None:
        """Levels of shape (step, node), which lie within one block and end at the grid index `stop`."""
        np.maximum(self._peak_m_s, shaking_m_s.max(axis=0), out=self._peak_m_s)
        if stop % BLOCK == 0:
            if stop - self._first_index >= _SETTLING:
                self._peaks_m_s = np.vstack([self._peaks_m_s[1 - _KEPT_BLOCKS :], self._peak_m_s])
                self._learn(stop)
            self._peak_m_s[:] = 0.0

    def adopt_present(self) -> None:
        """Take the latest shaking for the background, steady or not."""
        self._set(np.vstack([self._peaks_m_s[-_OPENING_BLOCKS:], self._peak_m_s]).max(axis=0))
        self._steady_from[:] = -math.inf

    def adopt_opening(self, shaking_m_s: Array) -> bool:
        """Take constant vibration with which the data began for the background, if this step rises clear of it."""
        opening_m_s = self._peaks_m_s[:_OPENING_BLOCKS]
        if len(opening_m_s) < _OPENING_BLOCKS:
            return False
        level_m_s = opening_m_s.max(axis=0)
        is_loud = level_m_s >= self._trigger.release_level_m_s
        is_constant = level_m_s <= BACKGROUND.constant.max_spread * opening_m_s.min(axis=0)
        if not (is_constant[is_loud].all() and (shaking_m_s >= BACKGROUND.trigger_factor * level_m_s)[is_loud].any()):
            return False
        self._set(level_m_s)
        self._steady_from[:] = self._first_index + _SETTLING
        return True

    def may_be_steady(self, shaking_m_s: Array) -> bool:
        """Whether all the shaking since the data began, with this step, could yet prove to be lasting vibration."""
        if len(self._peaks_m_s) == _KEPT_BLOCKS:
            return False
        peaks_m_s = self._peaks_m_s.max(axis=1)
        highest_m_s = peaks_m_s.max(initial=shaking_m_s.max())
        is_alike = highest_m_s <= BACKGROUND.max_opening_spread * peaks_m_s.min(initial=math.inf)
        return bool(is_alike and highest_m_s < self._trigger.alone_level_m_s)

    def learned_from(self, index: int) -> float:
        """The grid index from which a new detector must be fed to have this background. Infinite if any will do."""
        needed = self.is_raised & (self._steady_from >= index - BACKGROUND.max_replay_s * GRID_RATE_HZ)
        return float(self._steady_from[needed].min(initial=math.inf)) - _SETTLING

    def _learn(self, stop: int) -> None:
        recent_m_s = self._peaks_m_s[-_MEMORY_BLOCKS:].max(axis=0)
        if BACKGROUND.release_factor * max(recent_m_s.max(), self._level_m_s.max()) <= self._trigger.release_level_m_s:
            return
        level_m_s = np.minimum(self._level_m_s, recent_m_s)
        for rule in reversed(_RULES):  # the shortest has the last word, since a replay then needs the least
            blocks = rule.windows * rule.window_s // BACKGROUND.block_s
            if len(self._peaks_m_s) >= blocks:
                is_steady = _is_steady(rule, self._peaks_m_s[-blocks:])
                # From the older half, so that the background cannot climb along with a slow swell.
                older_m_s = self._peaks_m_s[-blocks : -blocks // 2].max(axis=0)
                level_m_s[is_steady] = np.minimum(older_m_s, recent_m_s)[is_steady]
                self._steady_from[is_steady] = stop - blocks * BLOCK
        self._set(level_m_s)

    def _set(self, level_m_s: Array) -> None:
        trigger = self._trigger
        self._level_m_s: Array = level_m_s
        self.trigger_m_s: Array = np.maximum(trigger.arias_m_s, BACKGROUND.trigger_factor * level_m_s)
        self.release_m_s: Array = np.maximum(trigger.release_level_m_s, BACKGROUND.release_factor * level_m_s)
        self.is_raised: Mask = self.release_m_s > trigger.release_level_m_s
        # Once raised, the fault holds down to half the level, so that it does not come and go.
        telling_m_s = np.where(self.is_masking, BACKGROUND.damaging_m_s / 2, BACKGROUND.damaging_m_s)
        self.is_masking = self.trigger_m_s > np.maximum(telling_m_s, trigger.arias_m_s)


def _is_steady(rule: Steadiness, block_peaks_m_s: Array) -> Mask:
    peaks_m_s = block_peaks_m_s.reshape(rule.windows, -1, block_peaks_m_s.shape[1]).max(axis=1)
    return np.asarray(peaks_m_s.max(axis=0) <= np.minimum(rule.max_spread * peaks_m_s.min(axis=0), rule.max_level_m_s))
