"""Lowers the sample rate of a stream, block by block."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spanwatch.arrays import Array

_REACH = 13  # output samples on each side: flat to 0.4 of the new rate, and 80 dB down from 0.6
_KAISER_BETA = 7.9
_MAX_MISSING_WEIGHT = 0.1  # with more of the filter on missing samples, its output is missing too


class Decimator:
    """A zero-phase anti-alias filter that keeps every `factor`-th sample of (time, channel) blocks.

    Output k belongs to the time of input k * factor, however the blocks are cut. It is returned once the `delay`
    inputs after that one have been fed, or by `flush`. Gaps are NaN, and grow by a sample or two.
    """

    def __init__(self, factor: int) -> None:
        if factor < 1:
            raise ValueError(f"A decimation factor is 1 or more, not {factor}.")
        self.factor = factor
        self.delay = _REACH * factor if factor > 1 else 0
        taps = np.sinc(np.arange(-self.delay, self.delay + 1) / factor) * np.kaiser(2 * self.delay + 1, _KAISER_BETA)
        self._taps = taps / taps.sum()
        self._held: Array | None = None

    def feed(self, block: Array) -> Array:
        if self._held is None:
            self._held = np.full((self.delay, block.shape[1]), np.nan)
        values = np.concatenate([self._held, block], dtype=np.float64)
        count = max(0, (len(values) - len(self._taps)) // self.factor + 1)
        self._held = values[count * self.factor :].copy()
        if not count:
            return values[:0]
        missing = ~np.isfinite(values)
        if not missing.any():
            return self._filter(values, self._taps)
        values[missing] = 0.0
        lost = missing.astype(np.float64)
        usable = self._filter(lost, np.abs(self._taps)) <= _MAX_MISSING_WEIGHT
        # Scaling by the weight that is left keeps gravity from ringing at a gap.
        return self._filter(values, self._taps) / np.where(usable, 1 - self._filter(lost, self._taps), np.nan)

    def flush(self) -> Array:
        """The outputs that are still owed at the end of the stream. The next block starts a new one."""
        if self._held is None:
            return np.empty((0, 0))
        rest = self.feed(np.full((self.delay, self._held.shape[1]), np.nan))
        self._held = None
        return rest

    def _filter(self, values: Array, taps: Array) -> Array:
        windows = sliding_window_view(values, len(taps), axis=0)[:: self.factor]
        filtered: Array = np.einsum("tck,k->tc", windows, taps)
        return filtered
