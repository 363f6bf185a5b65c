"""A record as time windows for modal analysis: every channel on the same times, in bounded memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.decimation import Decimator
from spanwatch.records.record import SpooledRecord
from spanwatch.records.sample_buffer import SpooledChannel

_LONGEST_S = 3600.0  # over longer times, temperature smears a peak
_MOST_VALUES = 8_000_000
_LONGEST_GAP_S = 60.0  # a longer one ends a window
_SLOW_HZ = 19.0  # the slowest channel limits the search, so one slower than this yields to faster ones
_ENOUGH_HZ = 2.5 * CRITERIA.highest_hz
_BLOCK_SAMPLES = 500_000


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordWindow:
    """A time window of a record, whose samples are read on demand."""

    record: SpooledRecord
    channels: tuple[SpooledChannel, ...]
    start_s: float
    duration_s: float
    rate_hz: float

    def read_m_s2(self) -> Array:
        """(time, channel) with NaN in the gaps."""
        count = round(self.duration_s * self.rate_hz)
        values = np.full((count, len(self.channels)), np.nan, order="F")
        for index, channel in enumerate(self.channels):
            factor = max(1, math.ceil(channel.rate_hz / self.rate_hz - 0.01))
            decimator, fine_hz = Decimator(factor), factor * self.rate_hz
            scale = channel.default_scale(self.record.given_scale)
            blocks = []
            for first in range(0, count * factor, _BLOCK_SAMPLES):
                length = min(_BLOCK_SAMPLES, count * factor - first)
                block = channel.on_grid(self.start_s + first / fine_hz, fine_hz, length, scale)
                blocks.append(decimator.feed(block[:, None]))
            values[:, index] = np.concatenate([*blocks, decimator.flush()])[:, 0]
        return values


def fast_channels(record: SpooledRecord) -> tuple[SpooledChannel, ...]:
    slowest_hz = min(_SLOW_HZ, 0.9 * max(channel.rate_hz for channel in record.channels))
    return tuple(channel for channel in record.channels if channel.rate_hz >= slowest_hz)


def cut_windows(record: SpooledRecord) -> list[RecordWindow]:
    """Every time that has samples, a long one in equal parts."""
    channels = fast_channels(record)
    slowest_hz = min(channel.rate_hz for channel in channels)
    rate_hz = slowest_hz / max(1, int(slowest_hz / _ENOUGH_HZ))
    longest_s = max(min(_LONGEST_S, _MOST_VALUES / rate_hz / len(channels)), 4 * CRITERIA.min_duration_s)
    windows = []
    for start_s, end_s in _covered_times(channels):
        parts = math.ceil((end_s - start_s) / longest_s)
        duration_s = round((end_s - start_s) * rate_hz / parts) / rate_hz
        windows += [
            RecordWindow(
                record=record,
                channels=channels,
                start_s=start_s + part * duration_s,
                duration_s=duration_s,
                rate_hz=rate_hz,
            )
            for part in range(parts)
        ]
    return windows


def _covered_times(channels: Sequence[SpooledChannel]) -> list[tuple[float, float]]:
    covered: list[tuple[float, float]] = []
    for start_s, end_s in sorted((span.start_s, span.end_s) for channel in channels for span in channel.spans):
        if covered and start_s < covered[-1][1] + _LONGEST_GAP_S:
            covered[-1] = covered[-1][0], max(covered[-1][1], end_s)
        else:
            covered.append((start_s, end_s))
    return covered
