"""How much shaking one channel holds. Its offset must be removed, and it has no gaps."""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.units import G_M_S2

_STANDARDISED_CAV_PEAK_M_S2 = 0.025 * G_M_S2


def arias_m_s(acceleration_m_s2: Array, rate_hz: float) -> float:
    return math.pi / (2 * G_M_S2) * float(acceleration_m_s2 @ acceleration_m_s2) / rate_hz


def husid(acceleration_m_s2: Array) -> Array:
    """The share of the Arias intensity that has arrived by each sample; all 0 if there is none."""
    energy = np.cumsum(acceleration_m_s2**2)
    return energy / energy[-1] if len(energy) and energy[-1] > 0 else energy


def significant_span_s(acceleration_m_s2: Array, rate_hz: float) -> tuple[float, float]:
    """When 5% and 95% of the Arias intensity had arrived, from the first sample. D5-95 is their difference."""
    share = husid(acceleration_m_s2)
    start, end = np.searchsorted(share, (0.05, 0.95)) if share.any() else (0, 0)
    return float(start / rate_hz), float(end / rate_hz)


def cav_m_s(acceleration_m_s2: Array, rate_hz: float) -> float:
    """Cumulative absolute velocity."""
    return float(np.abs(acceleration_m_s2).sum()) / rate_hz


def standardised_cav_m_s(acceleration_m_s2: Array, rate_hz: float) -> float:
    """Of only those seconds in which the acceleration reaches 0.025 g."""
    size = np.abs(acceleration_m_s2)
    seconds = np.arange(0, len(size), max(1, round(rate_hz)))
    strong = np.maximum.reduceat(size, seconds) >= _STANDARDISED_CAV_PEAK_M_S2
    return float(np.add.reduceat(size, seconds)[strong].sum()) / rate_hz
