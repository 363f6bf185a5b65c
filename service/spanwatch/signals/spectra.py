"""Response spectra, and lengths that suit a Fourier transform."""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel


def fast_length(count: int) -> int:
    """A length of at least `count`, and at most an eighth more, that has only small factors."""
    count = max(count, 1)
    return min(odd << (-(-count // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27, 45, 75, 125, 375))


def response_spectrum(acceleration_m_s2: Array, rate_hz: float, periods_s: Array, damping_ratio: float = 0.05) -> Array:
    """Pseudo-acceleration in m/s2, exact for ground motion that is straight between its samples.

    Each oscillator is one complex mode, z' = p z - a with p its pole, whose displacement is Im z / Im p.
    """
    omega = math.tau / periods_s
    pole = omega * complex(-damping_ratio, math.sqrt(1 - damping_ratio**2))
    decay = np.exp(pole / rate_hz)
    from_next = (1 - (decay - 1) * rate_hz / pole) / pole
    from_last = (1 - decay) / pole - from_next
    weights = np.array([part for weight in (decay, from_last, from_next) for part in (weight.real, weight.imag)])
    peaks: Array = _peak_modes(np.ascontiguousarray(acceleration_m_s2), weights) * omega**2 / pole.imag
    return peaks


@kernel
def _peak_modes(acceleration: Array, weights: Array) -> Array:
    """Real and imaginary parts are kept apart so that the loop over oscillators vectorises."""
    count = weights.shape[1]
    real, imaginary, peaks = np.zeros(count), np.zeros(count), np.zeros(count)
    for time in range(1, len(acceleration)):
        last, now = acceleration[time - 1], acceleration[time]
        for mode in range(count):
            x, y = real[mode], imaginary[mode]
            real[mode] = weights[0, mode] * x - weights[1, mode] * y + weights[2, mode] * last + weights[4, mode] * now
            y = weights[1, mode] * x + weights[0, mode] * y + weights[3, mode] * last + weights[5, mode] * now
            imaginary[mode] = y
            peaks[mode] = abs(y) if abs(y) > peaks[mode] else peaks[mode]
    return peaks
