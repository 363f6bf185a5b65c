"""A seeded earthquake: noise coloured by the soil, under the envelopes of its phases."""

import math

import numpy as np
from scipy import fft

from spanwatch.arrays import Array
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.sampling import RATE_HZ, to_samples

_SOIL_DAMPING = 0.6
_SOURCE_CORNER_HZ = 0.25
_HIGHEST_HZ = 20.0
_CODA_FALL = 300.0  # the coda ends this many times weaker than it began

# The amplitudes along x, y and z, against the S phase's horizontal ones.
_P_AMPLITUDES = np.array([[0.08], [0.08], [0.25]])
_S_AMPLITUDES = np.array([[1.0], [1.0], [0.45]])
_P_PITCH = 2.5


def stochastic_motion(earthquake: Earthquake, rng: np.random.Generator) -> Array:
    """Rows x, y and z in m/s2, from the P phase's arrival to the end of the coda."""
    times_s = np.arange(to_samples(earthquake.end_s - earthquake.at_s)) / RATE_HZ
    p_noise = _soil_noise(len(times_s), min(_P_PITCH * earthquake.frequency_hz, _HIGHEST_HZ), rng)
    s_noise = _soil_noise(len(times_s), earthquake.frequency_hz, rng)
    p_envelope = _envelope(times_s, rise_s=0.3, strong_s=earthquake.p_lead_s + 0.3, coda_s=earthquake.strong_s)
    s_envelope = _envelope(
        times_s - earthquake.p_lead_s,
        rise_s=earthquake.strong_s / 5,
        strong_s=earthquake.strong_s,
        coda_s=earthquake.coda_s,
    )
    motion = _P_AMPLITUDES * p_envelope * p_noise + _S_AMPLITUDES * s_envelope * s_noise
    return np.asarray(motion * earthquake.pga_m_s2 / np.abs(motion[:2]).max())


def _soil_noise(count: int, soil_hz: float, rng: np.random.Generator) -> Array:
    """Three rows of unit RMS: the Kanai-Tajimi spectrum, cut off below by the source and above by the path."""
    length = fft.next_fast_len(count, real=True)
    frequency_hz = fft.rfftfreq(length, 1 / RATE_HZ)
    ratio = frequency_hz / soil_hz
    soil = (1 + 2j * _SOIL_DAMPING * ratio) / (1 - ratio**2 + 2j * _SOIL_DAMPING * ratio)
    source = frequency_hz**2 / (frequency_hz**2 + _SOURCE_CORNER_HZ**2)
    path = np.exp(-((frequency_hz / _HIGHEST_HZ) ** 4))
    noise = fft.irfft(fft.rfft(rng.standard_normal((3, length))) * soil * source * path, length)[:, :count]
    return np.asarray(noise / noise.std(axis=1, keepdims=True))


def _envelope(times_s: Array, *, rise_s: float, strong_s: float, coda_s: float) -> Array:
    rise = np.clip(times_s / rise_s, 0, 1) ** 2
    return np.asarray(rise * np.exp(-math.log(_CODA_FALL) * np.maximum(times_s - strong_s, 0) / coda_s))
