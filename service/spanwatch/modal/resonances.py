"""A candidate for a mode, with the part of the spectrum in which it is judged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from spanwatch.arrays import Array, Mask
from spanwatch.modal.clustering import Candidate
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.hum import HumLine
from spanwatch.modal.peak_fit import resonance
from spanwatch.modal.spectrum import RecordSpectrum

_MEAN_OVER_QUARTILE = 3.48  # of an exponential distribution, as a bin's power has


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Resonance:
    """A candidate with the part of the spectrum around it, and the latest estimate of its peak."""

    frequency_hz: float
    damping_ratio: float
    peak: float  # the variance of one bin at resonance, where the shape is 1
    shape: Array
    hz: Array
    bins: NDArray[np.complex64]  # (bin, channel)
    usable: Mask
    floor: Array  # by channel: the variance of a bin away from peaks
    close_shapes: tuple[Array, ...] = ()  # of the modes that it was separated from
    mixing_variance: Array | float = 0.0  # by channel: what the shapes of close modes leave uncertain in this one's

    def power(self, hz: Array) -> Array:
        return self.peak * resonance(hz, self.frequency_hz, self.damping_ratio)


def look_around(spectrum: RecordSpectrum, candidate: Candidate, hum: tuple[HumLine, ...]) -> Resonance | None:
    """None if no channel shows a peak."""
    centre = candidate.frequency_hz / spectrum.step_hz
    damping_ratio = max(candidate.damping_ratio, CRITERIA.min_damping, 0.7 / centre)
    reach = max(centre * np.clip(CRITERIA.fit_half_widths * damping_ratio, *CRITERIA.fit_reach), CRITERIA.fit_min_bins)
    low, high = int(max(centre - reach, centre / 3)), min(int(centre + reach) + 1, len(spectrum.bins) - 1)
    low = high - fft.prev_fast_len(max(high - low, 1))
    hz = np.arange(low, high) * spectrum.step_hz
    usable = np.ones(len(hz), bool)
    for line in hum:
        usable &= (hz < line.low_hz) | (hz > line.high_hz)
    profile = resonance(hz, candidate.frequency_hz, damping_ratio) * usable
    if usable.sum() < CRITERIA.fit_min_bins or profile.max() < 0.3:
        return None
    bins = spectrum.bins[low:high]
    power = (np.abs(bins) ** 2)[usable]
    floor = _MEAN_OVER_QUARTILE * np.sort(power, axis=0)[len(power) // 4] + spectrum.resolution
    weights = candidate.shape / floor / (candidate.shape**2 / floor).sum()
    along = np.abs(bins @ weights.astype(np.float32)) ** 2 - weights**2 @ floor
    peak = along @ profile**2 / (profile @ profile**2)
    if np.max(peak * candidate.shape**2 / floor) < 2 * CRITERIA.min_peak_to_floor:
        return None
    return Resonance(
        frequency_hz=candidate.frequency_hz,
        damping_ratio=damping_ratio,
        peak=peak,
        shape=candidate.shape,
        hz=hz,
        bins=bins,
        usable=usable,
        floor=floor,
    )


def same_mode(one: Resonance, other: Resonance) -> bool:
    """Whether the peaks overlap at half power, and the shapes are alike."""
    if abs(one.frequency_hz / other.frequency_hz - 1) > one.damping_ratio + other.damping_ratio:
        return False
    a, b = one.shape / np.sqrt(one.floor), other.shape / np.sqrt(one.floor)
    return bool((a @ b) ** 2 > CRITERIA.same_shape_mac * (a @ a) * (b @ b))
