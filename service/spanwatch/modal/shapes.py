"""A confirmed mode's amplitude, and the uncertainty of its shape."""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.modal.confirmation import ConfirmedMode
from spanwatch.modal.criteria import CRITERIA


def rms_m_s2(mode: ConfirmedMode) -> float:
    """The mode's share of each bin, and the tails of its peak beyond the bins that were fitted."""
    signal, fit = mode.signal, mode.fit
    power = np.where(signal.usable, np.abs(signal.bins) ** 2, fit.total)
    ends = np.arctan((signal.hz[[0, -1]] / fit.frequency_hz - 1) / fit.damping_ratio)
    return float(np.sqrt(power @ (fit.own / fit.total) * np.pi / (ends[1] - ends[0]) * signal.present))


def shape_error(mode: ConfirmedMode, present: Array) -> float:
    """One standard deviation of the least certain entry: its channel's other motion, and the shapes of close modes."""
    own, fit = mode.resonance, mode.fit
    profile = fit.own * own.usable
    shapes = np.array([own.shape, *own.close_shapes], np.float32)
    rest = own.bins - own.bins @ np.linalg.pinv(shapes) @ shapes
    rest = np.abs(rest - np.outer(rest[:, np.argmax(own.shape)], shapes[0])) ** 2  # the largest entry stays 1
    variance = fit.unsteadiness * profile @ rest / (2 * profile.sum() * np.sum(fit.own**2 / fit.total))
    # A channel with gaps of its own saw another sample of the mode's vibration than the rest did.
    missed = (present.max() / present - 1) * fit.unsteadiness * (fit.own @ fit.own) / fit.own.sum() ** 2
    variance += own.shape**2 * (missed + missed[np.argmax(own.shape)])
    return float(min(1.0, CRITERIA.error_margin * np.sqrt(np.max(variance + own.mixing_variance))))
