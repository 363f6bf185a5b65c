"""Fewer points for a plot, with every peak kept."""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.results.traces import Series


def thin(series: Series, points: int) -> Series:
    """At most `points` values: the least and greatest of each bin, in the order in which they came.

    A bin with no sample gives NaN, so a gap stays a gap.
    """
    count = len(series.values)
    if count <= points:
        return series
    width = -(-count // (points // 2))
    bins = np.pad(series.values, (0, -count % width), constant_values=np.nan).reshape(-1, width)
    lost = np.isnan(bins)
    extremes = np.stack([np.where(lost, np.inf, bins).argmin(1), np.where(lost, -np.inf, bins).argmax(1)], axis=1)
    values = np.take_along_axis(bins, np.sort(extremes, axis=1), axis=1).ravel()
    return Series(start_s=series.start_s, rate_hz=2 * series.rate_hz / width, values=values)


def stride(series: Series, points: int) -> Series:
    """At most `points` evenly spaced values, so that two series of one length still pair up."""
    step = max(1, -(-len(series.values) // points))
    return Series(start_s=series.start_s, rate_hz=series.rate_hz / step, values=series.values[::step])


def times_s(series: Series, origin_s: float) -> Array:
    return series.start_s - origin_s + np.arange(len(series.values)) / series.rate_hz
