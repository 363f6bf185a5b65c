"""The modes of a fitted model, as sensors would have measured them."""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.eigenproblem import Eigensolution
from spanwatch.results.modes import MeasuredMode


def fitted_modes(solution: Eigensolution, covariance: Array, highest_hz: float = math.inf) -> tuple[MeasuredMode, ...]:
    """`covariance` is that of the parameters' logarithms. The modes have neither damping nor an amplitude."""
    frequencies_hz, peaks = np.sqrt(solution.squares) / math.tau, np.abs(solution.shapes).max(axis=0)
    seen = np.flatnonzero((frequencies_hz < highest_hz) & (peaks > 1e-6 * peaks.max()))
    modes = []
    for index, by_frequency, by_shape in zip(seen, *solution.slopes(seen), strict=True):
        shape = solution.shapes[:, index]
        largest, unit = shape[np.abs(shape).argmax()], shape / np.linalg.norm(shape)
        turning = (by_shape - np.outer(unit, unit @ by_shape)) / largest
        modes.append(
            MeasuredMode(
                frequency_hz=frequencies_hz[index],
                frequency_error_hz=frequencies_hz[index] * math.sqrt(by_frequency @ covariance @ by_frequency) / 2,
                damping_ratio=0.0,
                damping_error=0.0,
                rms_m_s2=1.0,
                shape=tuple(shape / largest),
                shape_error=math.sqrt(max(np.trace(turning @ covariance @ turning.T), 0.0) / len(shape)),
            )
        )
    return tuple(modes)
