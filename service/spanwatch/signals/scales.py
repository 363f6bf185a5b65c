"""Seismic intensity on the Japanese (JMA) and the Modified Mercalli (MMI) scale."""

import math
from bisect import bisect_right
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

import numpy as np

from spanwatch.arrays import Array
from spanwatch.signals.spectra import fast_length
from spanwatch.units import M_S2_PER_UNIT

_JMA_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1.0)  # in falling powers of (f / 10 Hz)^2
_JMA_HELD_S = 0.3
_JMA_CLASSES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
_JMA_CLASS_STARTS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)

# Worden, Gerstenberger, Rhoades and Wald (2012), with ShakeMap's extension below MMI 2.
# A row holds the logarithm at which a line ends, its intercept and its slope.
_Lines = tuple[tuple[float, float, float], ...]
_MMI_BY_PGA: _Lines = ((0.14, 1.71, 2.08), (1.57, 1.78, 1.55), (math.inf, -1.60, 3.70))
_MMI_BY_PGV: _Lines = ((-1.21, 4.62, 2.17), (0.53, 3.78, 1.47), (math.inf, 2.89, 3.16))


def jma_intensity(acceleration_m_s2: Array, rate_hz: float) -> float | None:
    """Unrounded, from up to three orthogonal channels of shape (time, axis) without offset.

    None for a record that is too short or does not move.
    """
    count, held = len(acceleration_m_s2), math.ceil(round(_JMA_HELD_S * rate_hz, 6))
    if count < held:
        return None
    length = fast_length(count)
    spectrum = np.fft.rfft(acceleration_m_s2.T, length) * _jma_gain(np.arange(length // 2 + 1.0) * rate_hz / length)
    squared = (np.fft.irfft(spectrum, length)[:, :count] ** 2).sum(axis=0)
    level_gal = math.sqrt(np.partition(squared, -held)[-held]) / M_S2_PER_UNIT["gal"]
    return 2 * math.log10(level_gal) + 0.94 if level_gal > 0 else None


def round_jma(intensity: float) -> float:
    """As JMA publishes it: rounded to two decimals, and then cut to one."""
    rounded = Decimal(str(intensity)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    return float(rounded.quantize(Decimal("0.1"), ROUND_DOWN))


def jma_class(rounded_intensity: float) -> str:
    return _JMA_CLASSES[bisect_right(_JMA_CLASS_STARTS, rounded_intensity)]


def mmi_from_pga(pga_m_s2: float) -> float:
    return _mmi(100 * pga_m_s2, _MMI_BY_PGA)


def mmi_from_pgv(pgv_m_s: float) -> float:
    return _mmi(100 * pgv_m_s, _MMI_BY_PGV)


def _mmi(peak_in_cm: float, lines: _Lines) -> float:
    if peak_in_cm <= 0:
        return 1.0
    level = math.log10(peak_in_cm)
    intensity = next(intercept + slope * level for end, intercept, slope in lines if level < end)
    return min(max(intensity, 1.0), 10.0)


def _jma_gain(frequencies_hz: Array) -> Array:
    positive_hz = frequencies_hz[1:]
    low_cut = -np.expm1(-(np.minimum(positive_hz / 0.5, 4.0) ** 3))
    high_cut = np.polyval(_JMA_HIGH_CUT, (positive_hz / 10) ** 2)
    return np.concatenate(([0.0], np.sqrt(low_cut / (positive_hz * high_cut))))
