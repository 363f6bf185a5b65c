"""Butterworth filters. They are designed here because importing scipy.signal takes most of a second."""

import cmath
import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel

_PolePair = tuple[complex, complex]


@lru_cache(maxsize=256)
def band_pass(low_hz: float, high_hz: float, rate_hz: float, order: int = 2) -> Array:
    """Second-order sections, one row of (b0, b1, b2, 1, a1, a2) each. They are shared, so do not change them.

    `order` is that of each flank, as in scipy.
    """
    if low_hz >= high_hz:
        raise ValueError(f"the band from {low_hz} to {high_hz} Hz is empty")
    low, high = _warp(low_hz, rate_hz), _warp(high_hz, rate_hz)

    def split(pole: complex) -> _PolePair:
        middle = pole * (high - low) / 2
        reach = cmath.sqrt(middle**2 - low * high)
        return middle + reach, middle - reach

    pairs = [(pole, pole.conjugate()) for prototype in _upper_poles(order) for pole in split(prototype)]
    if order % 2:
        pairs.append(split(-1))
    sections = ([1.0, 0.0, -1.0, *_denominator(pair)] for pair in pairs)
    return _with_unit_gain(sections, _bilinear(1j * math.sqrt(low * high)))


class CausalFilter:
    """A recursive filter for a stream of shape (time, channel), whose result does not depend on how that is cut.

    A channel starts in the steady state of its first finite sample, so an offset gives no transient.
    A sample that is not finite comes out as NaN, and the filter runs on the last finite one meanwhile.
    """

    def __init__(self, sections: Array, channels: int) -> None:
        self._sections = sections
        self._offset_gain = float(np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)))
        self._delays = np.zeros((channels, len(sections), 2))
        self._offsets = np.full(channels, np.nan)
        self._held = np.zeros(channels)

    def apply(self, values: Array) -> Array:
        if values.ndim != 2 or values.shape[1] != len(self._held):
            raise ValueError(f"expected shape (time, {len(self._held)}), not {values.shape}")
        values = np.ascontiguousarray(values, dtype=np.float64)
        filtered = np.empty(values.shape)
        _run(self._sections, self._offset_gain, self._delays, self._offsets, self._held, values, filtered)
        return filtered


@kernel
def _run(
    sections: Array, offset_gain: float, delays: Array, offsets: Array, held: Array, values: Array, filtered: Array
) -> None:
    for time in range(values.shape[0]):
        for channel in range(values.shape[1]):
            sample = values[time, channel]
            present = math.isfinite(sample)
            if present:
                if math.isnan(offsets[channel]):
                    offsets[channel] = sample
                held[channel] = sample - offsets[channel]
            value = held[channel]
            for index in range(sections.shape[0]):
                result = sections[index, 0] * value + delays[channel, index, 0]
                carried = delays[channel, index, 1]
                delays[channel, index, 0] = sections[index, 1] * value - sections[index, 4] * result + carried
                delays[channel, index, 1] = sections[index, 2] * value - sections[index, 5] * result
                value = result
            filtered[time, channel] = value + offset_gain * offsets[channel] if present else math.nan


def _warp(frequency_hz: float, rate_hz: float) -> float:
    if not 0 < frequency_hz < rate_hz / 2:
        raise ValueError(f"a corner of {frequency_hz} Hz is not between 0 and half the rate of {rate_hz} Hz")
    return math.tan(math.pi * frequency_hz / rate_hz)


def _upper_poles(order: int) -> list[complex]:
    """Those of the analogue prototype that lie above the real axis."""
    return [cmath.exp(1j * math.pi * (order + 1 + 2 * index) / (2 * order)) for index in range(order // 2)]


def _bilinear(s: complex) -> complex:
    return (1 + s) / (1 - s)


def _denominator(analogue_poles: _PolePair) -> tuple[float, float, float]:
    first, second = (_bilinear(pole) for pole in analogue_poles)
    return 1.0, -(first + second).real, (first * second).real


def _with_unit_gain(rows: Iterable[list[float]], z: complex) -> Array:
    sections = np.array(list(rows))
    powers = np.array([1, 1 / z, 1 / z**2])
    sections[:, :3] /= np.abs(sections[:, :3] @ powers / (sections[:, 3:] @ powers))[:, None]
    return sections
