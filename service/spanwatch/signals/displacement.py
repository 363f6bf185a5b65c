"""Velocity and displacement from acceleration, by the procedure in section 2.1.4 of Kuleli's thesis."""

import math
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.signals.gaps import bridge_gaps, find_runs
from spanwatch.signals.spectra import fast_length
from spanwatch.signals.spikes import remove_spikes

_ORDER = 2
_SIGNAL_TO_NOISE = 3.0
_LOWEST_CORNER_HZ = 0.05
_CORNERS_TRIED = 32
_LONGEST_BRIDGE_S = 0.05
_SHORTEST_NOISE_S = 2.0
_TAPER_LEAK = 0.02  # the velocity that a ramp leaves behind, as a share of RMS acceleration times its length
_SHIFT_EXPLAINS = 0.9  # of the raw velocity's variance


@dataclass(frozen=True, slots=True, kw_only=True)
class Motion:
    """The velocity and displacement that were integrated from an acceleration.

    Nothing slower than `corner_hz` is in it, and so no permanent offset.
    """

    velocity_m_s: Array
    displacement_m: Array
    corner_hz: float


def integrate_motion(
    acceleration_m_s2: Array, rate_hz: float, *, noise: Array | None = None, highest_corner_hz: float
) -> Motion:
    """Of one channel, which may have an offset, spikes and gaps. The result is NaN where the input is.

    `noise` is the same channel before the event. `highest_corner_hz` protects the motion that matters: a quarter
    of its frequency costs 0.4% of its amplitude. Motion within half that corner's period of an end or a long gap
    is understated.
    """
    present = np.isfinite(acceleration_m_s2)
    if present.sum() < 3:
        unknown = np.full(len(present), np.nan)
        return Motion(velocity_m_s=unknown, displacement_m=unknown, corner_hz=highest_corner_hz)
    ramp_steps = max(1, round(min(0.5 / highest_corner_hz * rate_hz, 0.05 * len(present))))
    taper = _taper(present, rate_hz, ramp_steps)
    prepared = _remove_baseline(bridge_gaps(remove_spikes(acceleration_m_s2)[0]), taper)
    lowest_corner_hz = min(highest_corner_hz, max(_LOWEST_CORNER_HZ, 2 * rate_hz / len(present)))
    corners_hz = np.geomspace(highest_corner_hz, lowest_corner_hz, _CORNERS_TRIED)
    noise_power = _noise_power(noise, acceleration_m_s2, rate_hz, corners_hz)
    leaked_power = _TAPER_LEAK**2 * ramp_steps * float((prepared[taper < 1] ** 2).sum()) / len(present)
    corner_hz = _choose_corner(prepared, rate_hz, noise_power + leaked_power, corners_hz)
    velocity, displacement = np.where(present, _integrate(prepared, rate_hz, corner_hz), np.nan)
    return Motion(velocity_m_s=velocity, displacement_m=displacement, corner_hz=corner_hz)


def _taper(present: Mask, rate_hz: float, steps: int) -> Array:
    """Falls to 0 at both ends and around each long gap, across which the change of velocity is unknown."""
    usable = np.ones(len(present), dtype=bool)
    for start, stop in find_runs(~present):
        usable[start:stop] = stop - start <= _LONGEST_BRIDGE_S * rate_hz
    ramp = np.sin(np.linspace(0, math.pi / 2, steps + 2)[1:-1]) ** 2
    taper = usable.astype(np.float64)
    for start, stop in find_runs(usable):
        reach = min(steps, stop - start)
        taper[start : start + reach] *= ramp[:reach]
        taper[stop - reach : stop] *= ramp[:reach][::-1]
    return taper


def _remove_baseline(acceleration: Array, taper: Array) -> Array:
    """Tapered, and without its offset and any lasting shift of that offset, such as a tilt leaves."""
    level = (acceleration - acceleration @ taper / taper.sum()) * taper if taper.any() else taper
    stride = max(1, len(level) // 200)
    velocity, elapsed = np.cumsum(level)[::stride], np.cumsum(taper)[::stride]
    if len(velocity) < 10 or not velocity.any():
        return level
    # A shift bends the velocity. Each column is one such bend, less the straight line that fits it.
    bends = np.maximum(elapsed[:, None] - elapsed[2:-2], 0.0)
    line = np.linalg.qr(np.column_stack([np.ones_like(elapsed), elapsed]))[0]
    bends -= line @ (line.T @ bends)
    velocity = velocity - line @ (line.T @ velocity)
    overlaps, sizes = velocity @ bends, np.maximum((bends**2).sum(axis=0), 1.0)
    best = int(np.argmax(overlaps**2 / sizes))
    if overlaps[best] ** 2 / sizes[best] < _SHIFT_EXPLAINS * (velocity @ velocity):
        return level
    shift = overlaps[best] / sizes[best] * (np.arange(len(level)) > (best + 2) * stride)
    corrected: Array = level - (shift - shift @ taper / taper.sum()) * taper
    return corrected


def _choose_corner(acceleration: Array, rate_hz: float, noise_power: Array | float, corners_hz: Array) -> float:
    """Going down from the highest, the first at which the signal is no longer three times the noise."""
    power = _power_around(acceleration, rate_hz, corners_hz, spread=1.3)
    drowned = np.flatnonzero(power < _SIGNAL_TO_NOISE**2 * noise_power)
    return float(corners_hz[drowned[0] if len(drowned) else -1])


def _noise_power(noise: Array | None, record: Array, rate_hz: float, corners_hz: Array) -> Array | float:
    """Without enough samples from before the event, the record's quietest second is taken for white noise."""
    if noise is not None and np.isfinite(noise).sum() >= _SHORTEST_NOISE_S * rate_hz:
        ambient = bridge_gaps(remove_spikes(noise)[0])
        return _power_around(ambient - ambient.mean(), rate_hz, corners_hz, spread=2.0)
    present = record[np.isfinite(record)]
    second = min(len(present), max(2, round(rate_hz)))
    return float(present[: len(present) // second * second].reshape(-1, second).var(axis=1).min())


def _power_around(values: Array, rate_hz: float, centres_hz: Array, spread: float) -> Array:
    """Mean power per sample from centre / spread to centre * spread, over at least four lines of the spectrum."""
    length = fast_length(len(values))
    totals = np.cumsum(np.abs(np.fft.rfft(values, length)) ** 2) / len(values)
    lines = centres_hz * length / rate_hz
    first = np.minimum((lines / spread).astype(int), len(totals) - 2)
    last = np.minimum(np.maximum((lines * spread).astype(int), first + 4), len(totals) - 1)
    power: Array = (totals[last] - totals[first]) / (last - first)
    return power


def _integrate(acceleration: Array, rate_hz: float, corner_hz: float) -> Array:
    """Velocity and displacement, high-passed with the gain of a Butterworth filter run both ways."""
    length = fast_length(len(acceleration) + math.ceil(1.5 * _ORDER / corner_hz * rate_hz))
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)[1:]
    once = np.concatenate(([0.0], 1 / (math.tau * frequencies_hz))) * -1j
    velocity = np.fft.rfft(acceleration, length) * once
    velocity[1:] /= 1 + ((corner_hz / frequencies_hz) ** 2) ** _ORDER
    return np.fft.irfft([velocity, velocity * once], length)[:, : len(acceleration)]
