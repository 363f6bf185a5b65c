"""Tests each candidate against the spectrum, and measures those that are modes.

The channels are combined so as to pass the candidate's shape and to cancel its neighbours'. A mode leaves a resonance
in that signal which nothing else explains. A pole of noise leaves none, and nor does a second pole of the same mode.
"""

from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.modal.clustering import Candidate
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.hum import HumLine
from spanwatch.modal.peak_fit import BandSignal, PeakFit, fit_peak, log_likelihood_ratio
from spanwatch.modal.resonances import Resonance, look_around, same_mode
from spanwatch.modal.spectrum import RecordSpectrum
from spanwatch.modal.unmixing import unmix

_NEGLIGIBLE_SHARE = 0.05  # a smaller leak is not fitted, and a smaller change of shape needs no new fit


@dataclass(frozen=True, slots=True, kw_only=True)
class ConfirmedMode:
    """A resonance, the signal that isolates it, and the fit to that signal."""

    resonance: Resonance
    signal: BandSignal
    fit: PeakFit


def confirm(spectrum: RecordSpectrum, candidates: list[Candidate], hum: tuple[HumLine, ...]) -> list[ConfirmedMode]:
    """The modes among the candidates, lowest first."""
    standing: list[Resonance] = []
    for candidate in sorted(candidates, key=lambda candidate: -candidate.stable_share):
        found = look_around(spectrum, candidate, hum)
        if found and not any(same_mode(found, other) for other in standing):
            standing.append(found)
    modes = _sift(standing, spectrum.present, {})
    for _ in range(CRITERIA.unmixing_rounds):
        # With fewer neighbours than it was measured among, every mode is measured again.
        settled = {mode.resonance: mode for mode in modes} if len(modes) == len(standing) else {}
        standing = unmix([mode.resonance for mode in modes])
        for mode, unmixed in zip(modes, standing, strict=True):
            if mode.resonance in settled and np.abs(unmixed.shape - mode.resonance.shape).max() < _NEGLIGIBLE_SHARE:
                settled[unmixed] = replace(mode, resonance=unmixed)
        modes = _sift(standing, spectrum.present, settled)
    return sorted(modes, key=lambda mode: mode.fit.frequency_hz)


def _sift(resonances: list[Resonance], present: Array, settled: dict[Resonance, ConfirmedMode]) -> list[ConfirmedMode]:
    """They are dropped one at a time, the last and least stable first, so that of two twins the better one stays."""
    standing, confirmed = resonances.copy(), []
    for index in reversed(range(len(standing))):
        own = standing[index]
        mode = settled.get(own) or _test(own, standing[:index] + standing[index + 1 :], present)
        if mode and not any(same_mode(mode.resonance, other) for other in standing[:index]):
            standing[index] = mode.resonance
            confirmed.append(mode)
        else:
            del standing[index]
    return confirmed[::-1]


def _test(own: Resonance, others: list[Resonance], present: Array) -> ConfirmedMode | None:
    scale = np.sqrt(own.floor)
    heights = own.peak * own.shape**2 / own.floor
    seen = heights > CRITERIA.min_peak_to_floor
    if not seen.any():
        return None
    shape = own.shape / scale * seen
    shapes = np.array([other.shape for other in others]).reshape(-1, len(scale)) / scale
    powers = np.array([other.power(own.hz) for other in others]).reshape(-1, len(own.hz))
    # The filter of least variance that passes the shape unchanged.
    weights = np.linalg.solve(np.eye(len(scale)) + shapes.T * powers.mean(axis=1) @ shapes, shape)
    weights /= weights @ (own.shape / scale)
    share = float(np.average(present, weights=shape**2))
    bins = (own.bins @ (weights / scale).astype(np.float32)).astype(np.complex128)
    signal = BandSignal(hz=own.hz, bins=bins, usable=own.usable, present=share)
    if not _stands_out(signal, own):
        return None

    passed = (shapes @ weights) ** 2
    leaks = passed[:, None] * powers
    leak_shares = (leaks / (own.power(own.hz) + weights @ weights)).max(axis=1)
    leaks = leaks[leak_shares > _NEGLIGIBLE_SHARE]
    fit = fit_peak(signal, own.frequency_hz, own.damping_ratio, leaks)
    # A fit that ran off has found another peak.
    near = abs(fit.frequency_hz / own.frequency_hz - 1) < own.damping_ratio + 0.01
    if not (near and _is_resonance(signal, fit)):
        return None
    most = 3 * passed + CRITERIA.max_leak * (weights @ weights) * (shapes**2).sum(axis=1)
    doubtful = np.minimum(1, CRITERIA.clear_peak_to_floor / np.sort(heights[seen])[:-1]).sum()
    needed = CRITERIA.min_log_likelihood_ratio + CRITERIA.log_likelihood_per_channel * doubtful
    needed += CRITERIA.log_likelihood_on_flank * (leak_shares > 1).any()
    if not log_likelihood_ratio(signal, fit, most[:, None] * powers) > needed:
        return None
    fitted = replace(own, frequency_hz=fit.frequency_hz, damping_ratio=fit.damping_ratio, peak=fit.peak)
    return ConfirmedMode(resonance=fitted, signal=signal, fit=fit)


def _stands_out(signal: BandSignal, own: Resonance) -> bool:
    """A quick test that spares most poles of noise their fit."""
    power, profile = np.abs(signal.bins[signal.usable]) ** 2, own.power(signal.hz[signal.usable])
    level = np.sort(power)[len(power) // 2] / np.log(2)
    return bool(profile @ (power - level) > CRITERIA.min_prominence * level * np.linalg.norm(profile))


def _is_resonance(signal: BandSignal, fit: PeakFit) -> bool:
    """False for a machine's line, for a broad swell, and for the edge of a sensor's filter."""
    if fit.damping_ratio < CRITERIA.min_damping:
        # A record that is too short to resolve any peak cannot show that this one is too sharp.
        return bool(CRITERIA.min_damping * fit.frequency_hz < (signal.hz[1] - signal.hz[0]) / 2)
    if fit.damping_ratio < CRITERIA.edge_damping:
        return True
    half_widths = (signal.hz / fit.frequency_hz - 1) / fit.damping_ratio
    power = np.abs(signal.bins) ** 2
    top = power[np.abs(half_widths) <= max(1, np.abs(half_widths).min())].mean()
    flanks = (power[(side * half_widths > 2) & (side * half_widths < 5)] for side in (-1, 1))
    falls = all(len(flank) and CRITERIA.min_peak_to_flank * np.median(flank) < top for flank in flanks)
    return falls and fit.damping_ratio < CRITERIA.max_damping
