"""Isolated wrong samples, told from motion by their jerk."""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel

_WIDEST = 4  # two wrong samples, or one that resampling has spread
_REACH = 15  # samples on each side that show how rough the true signal is
_TIMES_ROUGHER = 4.0
_TIMES_ROUGHER_IF_SMALL = 16.0  # real bridges tick under traffic
_SMALL_IN_DEVIATIONS = 4.0  # of the whole record


def remove_spikes(values: Array) -> tuple[Array, int]:
    """A copy of one channel with each spike replaced by a cubic through its neighbours, and how many there were.

    A spike leaves that cubic by several times the sharpest bend nearby, and by several steps of the sensor's
    resolution. Spikes less than 0.15 s apart at 100 Hz hide each other, as the peaks of a rattle should.
    """
    cleaned = np.array(values, dtype=np.float64)
    present = cleaned[np.isfinite(cleaned)]
    if len(present) < 2 * _REACH:
        return cleaned, 0
    # Unlike the standard deviation, the mean one hardly grows with the spikes themselves.
    deviation = math.sqrt(math.pi / 2) * float(np.abs(present - present.mean()).mean())
    return cleaned, _mend(cleaned, _resolution(cleaned), _SMALL_IN_DEVIATIONS * deviation)


@hot_kernel
def _resolution(values: Array) -> float:
    smallest = math.inf
    for index in range(1, len(values)):
        step = abs(values[index] - values[index - 1])
        if 0 < step < smallest:
            smallest = step
    return smallest


@hot_kernel
def _mend(values: Array, resolution: float, small: float) -> int:
    count = 0
    for start in range(5, len(values) - 2):
        jump = _bend(values, start - 1)
        before = max(_bend(values, start - 2), _bend(values, start - 3), _bend(values, start - 4), resolution)
        if not jump > before or _sharpest_bend(values, start - _REACH, start - 1, jump) >= jump:
            continue
        last = min(start + _WIDEST, len(values) - 2)
        for stop in range(start + 1, last + 1):
            if _is_spike(values, start, stop, resolution, small):
                end = _end_of_tail(values, stop, last)
                for index in range(start, end):
                    values[index] = _cubic(values, start, end, index)
                count += 1
                break
    return count


@hot_kernel
def _is_spike(values: Array, start: int, stop: int, resolution: float, small: float) -> bool:
    height = 0.0
    for index in range(start, stop):
        height = max(height, abs(values[index] - _cubic(values, start, stop, index)))
    times_rougher = _TIMES_ROUGHER if height > small else _TIMES_ROUGHER_IF_SMALL
    # A cubic strays further from true motion the wider the hole that it spans.
    limit = height / (times_rougher * max(1.0, (stop - start) / 2))
    return (
        resolution < limit
        and _step_across(values, start, stop) < height / 2
        and _sharpest_bend(values, start - _REACH, start - 1, limit) < limit
        and _sharpest_bend(values, stop + 1, stop + _REACH, limit) < limit
    )


@hot_kernel
def _step_across(values: Array, start: int, stop: int) -> float:
    """After a spike the signal goes on as before. After a sudden loss of stiffness it does not."""
    slope = (values[start - 1] - values[start - 2] + values[stop + 1] - values[stop]) / 2
    return float(abs(values[stop] - values[start - 1] - slope * (stop - start + 1)))


@hot_kernel
def _end_of_tail(values: Array, stop: int, last: int) -> int:
    """Resampling leaves a small lobe after a spike, which would tilt the cubic."""
    while stop < last and _bend(values, stop + 1) > 2 * _sharpest_bend(values, stop + 2, stop + _REACH, math.inf):
        stop += 1
    return stop


@hot_kernel
def _bend(values: Array, index: int) -> float:
    return float(abs(values[index - 1] - 2 * values[index] + values[index + 1]))


@hot_kernel
def _sharpest_bend(values: Array, start: int, stop: int, enough: float) -> float:
    """The search ends early at a bend of `enough`. Too few samples to judge by count as endlessly rough."""
    sharpest, seen = 0.0, 0
    for index in range(min(stop, len(values) - 1) - 1, max(start, 1) - 1, -1):
        bend = _bend(values, index)
        if bend >= enough:
            return bend
        if math.isfinite(bend):
            sharpest, seen = max(sharpest, bend), seen + 1
    return sharpest if seen > _REACH // 3 else math.inf


@hot_kernel
def _cubic(values: Array, start: int, stop: int, index: int) -> float:
    """At `index`, through the two samples before `start` and the two from `stop`."""
    anchors = (start - 2, start - 1, stop, stop + 1)
    total = 0.0
    for anchor in anchors:
        term = values[anchor]
        for other in anchors:
            if other != anchor:
                term *= (index - other) / (anchor - other)
        total += term
    return total
