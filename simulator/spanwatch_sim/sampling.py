"""The simulator's time grid, and how to read between its samples."""

import zlib
from typing import Final

import numpy as np
from scipy.special import i0

from spanwatch.arrays import Array

RATE_HZ: Final = 100
REACH: Final = 12  # samples on each side that an interpolation looks at
_TAPS = np.arange(1 - REACH, REACH + 1)
_KAISER_BETA = 8.0
_FRACTIONS = 1000  # of a sample, to which a position is rounded


def to_samples(time_s: float) -> int:
    return round(time_s * RATE_HZ)


def sinc_weights(fractions: Array) -> Array:
    """Weights of the samples 1 - REACH to REACH for a point that lies a fraction of a sample after sample 0."""
    distance = _TAPS - fractions[..., None]
    weights = np.sinc(distance) * i0(_KAISER_BETA * np.sqrt(1 - (distance / REACH) ** 2))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


_WEIGHTS = sinc_weights(np.arange(_FRACTIONS) / _FRACTIONS)


def read_at(values: Array, positions: Array) -> Array:
    """The rows at fractional columns. Beyond the ends, the first and last columns hold."""
    whole, fraction = np.divmod(np.rint(positions * _FRACTIONS).astype(np.int64), _FRACTIONS)
    near = values.take(whole[:, None] + _TAPS, axis=1, mode="clip")
    return np.asarray(np.einsum("rct,ct->rc", near, _WEIGHTS[fraction]))


def add_overlap(window: Array, window_start: int, values: Array, values_start: int) -> None:
    """Add those of the values that fall within the window. Time is the last axis of both."""
    start = max(window_start, values_start)
    stop = min(window_start + window.shape[-1], values_start + values.shape[-1])
    if start < stop:
        window[..., start - window_start : stop - window_start] += values[
            ..., start - values_start : stop - values_start
        ]


def seeded(seed: int, *purpose: str | int) -> np.random.Generator:
    """A stream of its own for each purpose, so that changing one thing in a scenario leaves the rest as it was."""
    return np.random.default_rng([seed, *(zlib.crc32(str(word).encode()) for word in purpose)])
