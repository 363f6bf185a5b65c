"""A time span in which one node sampled without a break and its clock did not jump."""

import math
from bisect import bisect_right
from operator import itemgetter
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.timing.clock_fit import ClockFit
from spanwatch.pipeline.timing.resampling import lobe_width, reach_s, resample
from spanwatch.pipeline.timing.sample_store import Mounting, SampleStore
from spanwatch.samples import SampleBlock

LONGEST_HOLE_S: Final = 30.0  # after a longer one a new segment begins, so that no gap takes memory
_SAME_TIME_S: Final = 5e-6
_SAME_RATE: Final = 0.01
_EXACT_SAMPLES: Final = 0.01

_TIME, _NUMBER = itemgetter(0), itemgetter(1)


class ClockSegment:
    """Samples that one node took without a break or a clock jump, numbered from 0 and mapped to UTC piecewise linearly.

    A piece never changes once samples lie on it, so the grid does not depend on when it is read. Inside, times
    count from `_origin_s`, a whole second, which keeps their precision.
    """

    def __init__(self, mounting: Mounting, block: SampleBlock, shift_s: float, period_s: float | None = None) -> None:
        self.store = SampleStore(mounting)
        self.shift_s = shift_s  # added to timestamps before they are fitted: steps, and placing by arrival
        self.drift_s = 0.0  # added after
        self.nominal_rate_hz = block.rate_hz
        self.reach_s = reach_s(block.rate_hz)
        self.last_seq = block.seq or 0
        self.last_length = len(block)
        self._origin_s = math.floor(block.start_s + shift_s)
        start_s = self._stamp_s(block)
        self.fit = ClockFit(1 / block.rate_hz, start_s, period_s)
        self._pieces = [(start_s, 0.0, self.fit.period_s)]  # time, number, period
        self._lengths_vary = False
        self.store.write(0, self.last_length, block)
        self.start_s = self.time_of(0)
        self.end_s = self.time_of(self.last_length)

    def time_of(self, number: float) -> float:
        time_s, first, period_s = self._pieces[max(bisect_right(self._pieces, number, key=_NUMBER) - 1, 0)]
        return self._origin_s + (time_s + (number - first) * period_s)

    def number_at(self, time_s: float) -> float:
        time_s -= self._origin_s
        start_s, first, period_s = self._pieces[max(bisect_right(self._pieces, time_s, key=_TIME) - 1, 0)]
        return first + (time_s - start_s) / period_s

    @property
    def is_corrected(self) -> bool:
        """Whether its samples lie anywhere but at their timestamps."""
        return self.shift_s != 0 or self.drift_s != 0 or self.fit.jitter_s > _SAME_TIME_S

    def has_rate_of(self, block: SampleBlock) -> bool:
        return abs(block.rate_hz / self.nominal_rate_hz - 1) < _SAME_RATE

    def number_by_seq(self, seq: int) -> int:
        """Where a packet begins if none was skipped at the sensor and the unseen ones are as long as the last."""
        return self.store.stop + (seq - self.last_seq - 1) * self.last_length

    def jump_s(self, block: SampleBlock, number: int) -> float:
        """By how much the block's timestamp is later than sample `number` is due."""
        return self._stamp_s(block) - self.fit.time_of(number)

    def locate_packet(self, block: SampleBlock, seq: int) -> int | None:
        """The number of its first sample, or None if its timestamp and its place in the sequence disagree."""
        number = self.number_by_seq(seq)
        if seq != self.last_seq + 1:
            by_time = self.fit.number_at(self._stamp_s(block))
            exact = self.fit.jitter_s < _SAME_TIME_S and abs(by_time - round(by_time)) < _EXACT_SAMPLES
            unseen = abs(seq - self.last_seq)
            uneven = self._lengths_vary or len(block) != self.last_length
            if (exact or uneven) and abs(by_time - number) < unseen * max(len(block), self.last_length, 256):
                number = round(by_time)
            room = number - self.store.stop  # each unseen packet needs a sample at least
            if room < unseen - 1 if seq > self.last_seq else room >= 0:
                return None
        fits = abs(self.jump_s(block, number)) <= self.fit.tolerance_s(number, block.time_error_s)
        return number if fits and self.has_rate_of(block) else None

    def locate_block(self, block: SampleBlock) -> int | None:
        """The same for a block without a sequence number, whose time is exact."""
        position = self.number_at(block.start_s)
        on_a_sample = abs(position - round(position)) < _EXACT_SAMPLES
        follows = round(position) == self.store.stop
        return round(position) if (on_a_sample or follows) and self.has_rate_of(block) else None

    def hole_s(self, number: int, length: int) -> float:
        """The hole that a block at `number` would open before or after the samples held."""
        return max(number - self.store.stop, self.store.first - number - length, 0) / self.nominal_rate_hz

    def add(self, block: SampleBlock, number: int, *, stamp_is_sound: bool = True) -> None:
        length, old_stop = len(block), self.store.stop
        self.store.write(number, number + length, block)
        if block.seq is not None:
            self._lengths_vary |= length != self.last_length
            if stamp_is_sound:
                self.fit.add(number, self._stamp_s(block))
        if number + length > old_stop:
            self.last_seq, self.last_length = block.seq or 0, length
            end_s = self._stamp_s(block) + length / block.rate_hz
            self._extend(old_stop, end_s if block.seq is None else self.fit.time_of(number + length) + self.drift_s)
        elif number == self.store.first:
            self.start_s = self.time_of(number)

    def paint(self, first_index: int, out: Array) -> None:
        """Write this segment's share of the grid from `first_index` on into `out` (time, axis)."""
        start_s, end_s = first_index / GRID_RATE_HZ, (first_index + len(out)) / GRID_RATE_HZ
        if start_s > self.end_s or end_s < self.start_s - self.reach_s:
            return
        low = max(bisect_right(self._pieces, start_s - self._origin_s, key=_TIME) - 2, 0)
        high = bisect_right(self._pieces, end_s - self._origin_s, key=_TIME) + 1
        pieces = np.array(self._pieces[low:high])
        pieces[:, 1] -= self.store.first
        raw = self.store.view(self.store.first, self.store.stop)
        resample(raw, pieces, lobe_width(self.nominal_rate_hz), first_index - self._origin_s * GRID_RATE_HZ, out)

    def samples_between(self, start_s: float, end_s: float) -> Array:
        """As they came, without resampling or a copy."""
        first = max(round(self.number_at(start_s)), self.store.first)
        return self.store.view(first, max(min(round(self.number_at(end_s)), self.store.stop), first))

    def forget_before(self, time_s: float) -> None:
        self.store.forget_before(math.floor(self.number_at(time_s)))
        self.start_s = self.time_of(self.store.first)
        del self._pieces[: max(bisect_right(self._pieces, self.store.first, key=_NUMBER) - 1, 0)]

    def cut_at(self, time_s: float) -> None:
        self.store.forget_from(round(self.number_at(time_s)))
        self.end_s = min(self.end_s, time_s)
        self.start_s = min(self.start_s, time_s)

    def _stamp_s(self, block: SampleBlock) -> float:
        return block.start_s - self._origin_s + self.shift_s

    def _extend(self, old_stop: int, end_s: float) -> None:
        """Lead the map from its old end to `end_s` at the new one."""
        stop = self.store.stop
        time_s, first, period_s = self._pieces[-1]
        if abs(time_s + (stop - first) * period_s - end_s) > _SAME_TIME_S:
            time_s, first = time_s + (old_stop - first) * period_s, float(old_stop)
            period_s = self.fit.plausible((end_s - time_s) / (stop - old_stop))
            self._pieces.append((time_s, first, period_s))
        self.end_s = self._origin_s + (time_s + (stop - first) * period_s)
