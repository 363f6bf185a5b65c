"""Ambient vibration with known modes, as the exact response of oscillators to random loads."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class TrueMode:
    hz: float
    damping: float
    rms_m_s2: tuple  # by channel, signed


def vibrate(modes, seconds, rate_hz, seed, *, noise_m_s2=3e-5, traffic=0.7):
    """(time, channel). Each mode has its own load, and the level of all comes and goes by exp(±traffic) in 8 s."""
    dice, count = np.random.default_rng(seed), round(seconds * rate_hz)
    padded = count + round(40 * rate_hz)  # the response is periodic, and the record should not be
    knots = np.arange(padded / rate_hz / 8 + 2)
    level = np.exp(traffic * np.interp(np.arange(padded) / rate_hz / 8, knots, dice.normal(size=len(knots))))
    hz = np.fft.rfftfreq(padded, 1 / rate_hz)
    values = dice.normal(0, noise_m_s2, (count, len(modes[0].rms_m_s2)))
    for mode in modes:
        x = hz / mode.hz
        gain = x**2 / (1 - x**2 + 2j * mode.damping * x) / (1 + 0.5j * x) ** 2
        response = np.fft.irfft(np.fft.rfft(level * dice.normal(size=padded)) * gain, padded)[:count]
        values += np.outer(response / response.std(), mode.rms_m_s2)
    return values


def hum(hz, peaks_m_s2, seconds, rate_hz, *, wander=0.0):
    """A machine whose speed swings by the share `wander` about every three minutes."""
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    turns = np.cumsum(hz * (1 + wander * np.sin(times / 29))) / rate_hz
    return np.outer(np.sin(2 * np.pi * turns), peaks_m_s2)


def beam(frequencies_hz, channels, damping=0.02, rms_m_s2=8e-4):
    """Sine shapes, on evenly spaced channels."""
    places = (np.arange(channels) + 0.7) / (channels + 0.6)
    return [
        TrueMode(hz, damping, tuple(rms_m_s2 * np.sin(np.pi * number * places)))
        for number, hz in enumerate(frequencies_hz, 1)
    ]


def mac(a, b):
    return np.dot(a, b) ** 2 / np.dot(a, a) / np.dot(b, b)


PIER = [TrueMode(1.8, 0.02, (2e-5, 8e-4)), TrueMode(5.2, 0.02, (2e-5, 3e-4))]
