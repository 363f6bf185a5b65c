"""Ambient vibration and traffic, made a block at a time so that they can go on for ever."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from spanwatch.arrays import Array
from spanwatch_sim.happenings import Background
from spanwatch_sim.sampling import RATE_HZ, add_overlap, to_samples

BLOCK = 1024  # samples from one block to the next; each is twice as long, and overlaps its neighbours
FADE = np.sin(np.pi * (np.arange(2 * BLOCK) + 0.5) / (2 * BLOCK))  # overlapped, its squares add up to 1
_AMBIENT_HZ = (0.2, 15.0)
_TRAFFIC_HZ = (11.0, 24.0)
_PASSAGE_S = 3.0  # for which one support feels a vehicle
_USUAL_VEHICLE_M_S2 = 0.006  # the vertical peak at a footing; lorries reach several times this
_TRAFFIC_AMPLITUDES = np.array([[0.4], [0.4], [1.0]])
SPEED_M_S = (14.0, 28.0)


def background_block(background: Background, along_m: Sequence[float], rng: np.random.Generator) -> Array:
    """Shaped (support, axis, 2 * BLOCK), in m/s2."""
    shape = (len(along_m), 3, 2 * BLOCK)
    motion = background.ambient_m_s2 * FADE * band_noise(shape, _AMBIENT_HZ, rng)
    for _ in range(rng.poisson(background.vehicles_per_minute * BLOCK / RATE_HZ / 60)):
        _add_vehicle(motion, np.array(along_m), rng)
    return np.asarray(motion)


def _add_vehicle(motion: Array, along_m: Array, rng: np.random.Generator) -> None:
    length = to_samples(_PASSAGE_S)
    reached_s = along_m / (rng.uniform(*SPEED_M_S) * rng.choice([-1, 1]))
    starts = rng.integers(BLOCK) + (RATE_HZ * (reached_s - reached_s.min())).astype(int) % (BLOCK - length)
    peak_m_s2 = _USUAL_VEHICLE_M_S2 * rng.lognormal(0, 0.6)
    for support, start in zip(motion, starts, strict=True):
        burst = _TRAFFIC_AMPLITUDES * np.hanning(length) * band_noise((3, length), _TRAFFIC_HZ, rng)
        add_overlap(support, 0, burst * peak_m_s2 / np.abs(burst).max(), start)


def band_noise(shape: tuple[int, ...], band_hz: tuple[float, float], rng: np.random.Generator) -> Array:
    """Of unit RMS."""
    frequency_hz = fft.rfftfreq(shape[-1], 1 / RATE_HZ)
    passed = (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])
    return np.asarray(fft.irfft(fft.rfft(rng.standard_normal(shape)) * passed, shape[-1]) / np.sqrt(passed.mean()))
