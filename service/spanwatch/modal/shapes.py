"""A confirmed mode's amplitude, and the uncertainty of its shape."""

import numpy as np

from spanwatch.modal.confirmation import ConfirmedMode
from spanwatch.modal.criteria import CRITERIA


def rms_m_s2(mode: ConfirmedMode) -> float:
    """The mode's share of each bin, and the tails of its peak beyond the bins that were fitted."""
    signal, fit = mode.signal, mode.fit
    power = np.where(signal.usable, np.abs(signal.bins) ** 2, fit.total)
    ends = np.arctan((signal.hz[[0, -1]] / fit.frequency_hz - 1) / fit.damping_ratio)
    return float(np.sqrt(power @ (fit.own / fit.total) * np.pi / (ends[1] - ends[0]) * signal.present))


def shape_error(mode: ConfirmedMode, modes: list[ConfirmedMode]) -> float:
    """One standard deviation of an entry: each channel's noise, and the shapes of neighbours that mix in."""
    own, fit = mode.resonance, mode.fit
    profile = fit.own / fit.own.max() * own.usable
    rest = np.abs(own.bins - np.outer(mode.signal.bins, own.shape)) ** 2
    variance = profile @ rest / profile.sum() / (2 * np.sum(fit.own**2 / fit.total))
    for other in modes:
        if other is not mode and own.hz[0] < other.fit.frequency_hz < own.hz[-1]:
            # Two shapes are told apart only as far as the ratio of their spectra changes with frequency.
            ratio = fit.total / (other.resonance.power(own.hz) + (other.fit.total - other.fit.own).min())
            up, down = ratio.sum(), (1 / ratio).sum()
            variance = variance + other.resonance.shape**2 * down / (2 * max(up * down - len(ratio) ** 2, down))
    variance = variance + own.shape**2 * variance[np.argmax(own.shape)]  # the entry that is set to 1 errs too
    loud = variance[variance >= np.median(variance)]
    return float(min(1.0, CRITERIA.error_margin * np.sqrt(fit.unsteadiness * loud.mean())))
