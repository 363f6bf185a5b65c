"""Tests each candidate against the spectrum, and measures those that are modes.

The channels are combined so as to pass the candidate's shape and to cancel its neighbours'. A mode leaves a resonance in
that signal which nothing else explains. A pole of noise leaves none, and nor does a second pole of the same mode.
"""

from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array, Complex, Mask
from spanwatch.modal.clustering import Candidate
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.hum import HumLine
from spanwatch.modal.peak_fit import BandSignal, PeakFit, fit_peak, log_likelihood_ratio, resonance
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
    bins: Complex  # (bin, channel), made up for each channel's gaps
    usable: Mask
    floor: Array  # by channel: the variance of a bin away from peaks

    def power(self, hz: Array) -> Array:
        return self.peak * resonance(hz, self.frequency_hz, self.damping_ratio)


@dataclass(frozen=True, slots=True, kw_only=True)
class ConfirmedMode:
    """A resonance, the signal that isolates it, and the fit to that signal."""

    resonance: Resonance
    signal: BandSignal
    fit: PeakFit


def confirm(spectrum: RecordSpectrum, candidates: list[Candidate], hum: tuple[HumLine, ...]) -> list[ConfirmedMode]:
    """Candidates are dropped one at a time, the least stable first, so that of two twins the better one stays."""
    standing: list[Resonance] = []
    for candidate in sorted(candidates, key=lambda candidate: -candidate.stable_share):
        found = _look_around(spectrum, candidate, hum)
        if found and not any(_same_mode(found, other) for other in standing):
            standing.append(found)
    for final in (False, True):
        confirmed = []
        for index in reversed(range(len(standing))):
            mode = _test(standing[index], standing[:index] + standing[index + 1 :], spectrum.present, final)
            if mode and not any(_same_mode(mode.resonance, other) for other in standing[:index]):
                standing[index] = mode.resonance
                confirmed.append(mode)
            else:
                del standing[index]
    return sorted(confirmed, key=lambda mode: mode.fit.frequency_hz)


def _look_around(spectrum: RecordSpectrum, candidate: Candidate, hum: tuple[HumLine, ...]) -> Resonance | None:
    """None if no channel shows a peak."""
    centre = candidate.frequency_hz / spectrum.step_hz
    damping_ratio = max(candidate.damping_ratio, CRITERIA.min_damping, 0.7 / centre)
    reach = max(centre * np.clip(CRITERIA.fit_half_widths * damping_ratio, *CRITERIA.fit_reach), CRITERIA.fit_min_bins)
    low, high = int(max(centre - reach, centre / 3)), min(int(centre + reach) + 1, len(spectrum.bins) - 1)
    hz = np.arange(low, high) * spectrum.step_hz
    usable = np.ones(len(hz), bool)
    for line in hum:
        usable &= (hz < line.low_hz) | (hz > line.high_hz)
    profile = resonance(hz, candidate.frequency_hz, damping_ratio) * usable
    if usable.sum() < CRITERIA.fit_min_bins or profile.max() < 0.3:
        return None
    bins = spectrum.bins[low:high] / spectrum.present.astype(np.float32)
    power = np.abs(bins[usable]) ** 2
    floor = _MEAN_OVER_QUARTILE * np.sort(power, axis=0)[len(power) // 4].astype(np.float64) + 1e-60
    weights = candidate.shape / floor / (candidate.shape**2 / floor).sum()
    along = np.abs(bins @ weights) ** 2 - weights**2 @ floor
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


def _test(own: Resonance, others: list[Resonance], present: Array, final: bool) -> ConfirmedMode | None:
    scale = np.sqrt(own.floor)
    seen = own.peak * own.shape**2 / own.floor > CRITERIA.min_peak_to_floor
    if not seen.any():
        return None
    shape = own.shape / scale * seen
    shapes = np.array([other.shape for other in others]).reshape(-1, len(scale)) / scale
    powers = np.array([other.power(own.hz) for other in others]).reshape(-1, len(own.hz))
    # The filter of least variance that passes the shape unchanged.
    weights = np.linalg.solve(np.eye(len(scale)) + shapes.T * powers.mean(axis=1) @ shapes, shape)
    weights /= weights @ (own.shape / scale)
    share = float(np.average(present, weights=shape**2))
    signal = BandSignal(hz=own.hz, bins=own.bins @ (weights / scale), usable=own.usable, present=share)

    passed = (shapes @ weights) ** 2
    leaks = passed[:, None] * powers
    leaks = leaks[(leaks / (own.power(own.hz) + weights @ weights)).max(axis=1) > 0.05]
    fit = fit_peak(signal, own.frequency_hz, own.damping_ratio, leaks, rounds=2 if final else 1)
    # A fit that ran off has found another peak.
    near = abs(fit.frequency_hz / own.frequency_hz - 1) < own.damping_ratio + 0.01
    if not (near and fit.damping_ratio < CRITERIA.max_damping):
        return None
    if fit.damping_ratio + fit.damping_error < CRITERIA.min_damping:
        return None
    most = 3 * passed + CRITERIA.max_leak * (weights @ weights) * (shapes**2).sum(axis=1)
    needed = CRITERIA.min_log_likelihood_ratio + CRITERIA.log_likelihood_per_channel * (seen.sum() - 1)
    if not log_likelihood_ratio(signal, fit, most[:, None] * powers) > needed:
        return None
    fitted = replace(own, frequency_hz=fit.frequency_hz, damping_ratio=fit.damping_ratio, peak=fit.peak)
    return ConfirmedMode(resonance=fitted, signal=signal, fit=fit)


def _same_mode(one: Resonance, other: Resonance) -> bool:
    """Whether the peaks overlap at half power, and the shapes are alike."""
    if abs(one.frequency_hz / other.frequency_hz - 1) > one.damping_ratio + other.damping_ratio:
        return False
    a, b = one.shape / np.sqrt(one.floor), other.shape / np.sqrt(one.floor)
    return bool((a @ b) ** 2 > CRITERIA.same_shape_mac * (a @ a) * (b @ b))
