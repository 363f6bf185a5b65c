"""Band-limited interpolation with a symmetric kernel, which therefore adds no delay."""

import math
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch.pipeline.frames import GRID_RATE_HZ

_LOBES: Final = 12  # of the sinc, on each side
_POINTS_PER_LOBE: Final = 512
_KAISER_BETA: Final = 7.0  # 70 dB of attenuation
_ON_SAMPLE: Final = 1e-3  # of a sample; Unix seconds in a float are good to 2e-5 of one


def _tabulate() -> Array:
    distance = np.arange(_LOBES * _POINTS_PER_LOBE + 1) / _POINTS_PER_LOBE
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / _LOBES) ** 2)) / np.i0(_KAISER_BETA)
    return np.append(np.sinc(distance) * window, 0.0)


_WEIGHTS: Final = _tabulate()


def lobe_width(rate_hz: float) -> float:
    """In the node's samples. For a faster node it puts the end of the filter's flank at the grid's Nyquist rate."""
    ratio = rate_hz / GRID_RATE_HZ
    return 1.0 if ratio < 1.05 else 1.18 * ratio


def reach_s(rate_hz: float) -> float:
    """How far on each side of a grid time the samples matter."""
    return (_LOBES * lobe_width(rate_hz) + 1) / rate_hz


def resample(raw: Array, pieces: Array, width: float, first_step: int, out: Array) -> None:
    """Fill `out` (time, axis), whose row i is at (first_step + i) / GRID_RATE_HZ, from `raw` (sample, axis).

    Each row of `pieces` is (time, position in `raw`, period) and holds until the next. Where the nearest sample is
    NaN or outside `raw`, `out` is left as it was; other lost samples are taken to equal the nearest.
    """
    _resample(raw, pieces, width, first_step, _WEIGHTS, out)


@kernel
def _resample(raw: Array, pieces: Array, width: float, first_step: int, table: Array, out: Array) -> None:
    reach = _LOBES * width
    weights = np.empty(int(2 * reach) + 2)
    piece = 0
    for row in range(out.shape[0]):
        time_s = (first_step + row) / GRID_RATE_HZ
        while piece + 1 < len(pieces) and pieces[piece + 1, 0] <= time_s:
            piece += 1
        position = pieces[piece, 1] + (time_s - pieces[piece, 0]) / pieces[piece, 2]
        nearest = math.floor(position + 0.5)
        if nearest < 0 or nearest >= len(raw):
            continue
        first, count, total = nearest, 0, 1.0
        if width > 1.0 or abs(position - nearest) > _ON_SAMPLE:
            first = math.ceil(position - reach)
            count = math.floor(position + reach) + 1 - first
            total = _weigh(table, (first - position) / width, 1 / width, weights[:count])
        for axis in range(3):
            centre = raw[nearest, axis]
            if math.isnan(centre):
                continue
            excess = 0.0  # summing departures from the centre keeps a constant exactly constant
            for sample in range(max(first, 0), min(first + count, len(raw))):
                departure = raw[sample, axis] - centre
                if not math.isnan(departure):
                    excess += weights[sample - first] * departure
            out[row, axis] = centre + excess / total


@kernel
def _weigh(table: Array, first_lobes: float, step_lobes: float, weights: Array) -> float:
    total = 0.0
    for tap in range(len(weights)):
        place = abs(first_lobes + tap * step_lobes) * _POINTS_PER_LOBE
        below = min(int(place), len(table) - 2)
        weights[tap] = table[below] + (place - below) * (table[below + 1] - table[below])
        total += weights[tap]
    return total
