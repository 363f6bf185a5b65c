"""The simulator's time grid, and how to read between its samples."""

import zlib
from typing import Final

import numpy as np
from scipy.special import i0

from spanwatch.arrays import Array

RATE_HZ: Final = 100
REACH: Final = 12  # samples on each side that an interpolation looks at
_KAISER_BETA = 8.0


def to_samples(time_s: float) -> int:
    return round(time_s * RATE_HZ)


def sinc_weights(fractions: Array) -> Array:
    """Weights of the samples 1 - REACH to REACH for a point that lies a fraction of a sample after sample 0."""
    distance = np.arange(1 - REACH, REACH + 1) - fractions[..., None]
    weights = np.sinc(distance) * i0(_KAISER_BETA * np.sqrt(1 - (distance / REACH) ** 2))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def read_between(values: Array, first: float, count: int) -> Array:
    """`count` columns from the fractional column `first` on. Beyond the ends, the first and last columns hold."""
    whole = int(np.floor(first))
    columns = np.clip(np.arange(whole + 1 - REACH, whole + REACH + count), 0, values.shape[1] - 1)
    weights = sinc_weights(np.array(first - whole))
    return np.array([np.correlate(row, weights) for row in values[:, columns]])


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
