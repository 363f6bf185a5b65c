"""A record's Fourier transform, cleared of offsets, drift, gaps and knocks. Every later step works from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from spanwatch.arrays import Array, Floats, Indices, Mask
from spanwatch.modal.criteria import CRITERIA
from spanwatch.signals.gaps import fade_window

_MASK_RATE_HZ = 10.0
_KNOCK_SECONDS = 9
_PRECISION = 1e-6  # of a transform in float32, as a share of its largest bin


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordSpectrum:
    """The usable channels of a record. The squares of a channel's bins add up to its variance over `present`.

    So a mode has its true shape in the bins, however much each channel lacks.
    """

    bins: NDArray[np.complex64]  # (frequency, channel), from 0 Hz
    step_hz: float
    resolution: Array  # by channel: a bin's power below this is rounding error
    channels: Indices  # their places in the record
    overlap: Array  # (channel, channel): the share of the time in which both have samples
    channel_count: Array  # how many have samples, at even steps through the record

    @property
    def present(self) -> Array:
        return np.diag(self.overlap)


def transform(values: Floats, rate_hz: float, up_to_hz: float) -> RecordSpectrum | None:
    """None if no channel moves for long enough. One channel is copied at a time, to spare memory."""
    count = len(values)
    if count < max(CRITERIA.min_duration_s * rate_hz, 2 * CRITERIA.min_cycles):
        return None
    length, second = fft.next_fast_len(count, real=True), max(round(rate_hz), 8)
    kept = min(int(up_to_hz / rate_hz * length), length // 2) + 1
    stride = max(1, int(rate_hz / _MASK_RATE_HZ))
    bins = np.zeros((kept, values.shape[1]), np.complex64)
    masks = np.zeros((values.shape[1], -(-length // stride)), np.float32)
    for channel in range(values.shape[1]):
        column = values[:, channel].astype(np.float64)
        good = _good_samples(column, second)
        if good.sum() >= 0.9 * CRITERIA.min_duration_s * rate_hz:
            levelled = _level(column, good, second).astype(np.float32)
            bins[:, channel] = fft.rfft(levelled, length)[:kept] * (2**0.5 / length)
            masks[channel, : -(-count // stride)] = _counted(good)[::stride]
    overlap = (masks @ masks.T).astype(np.float64) / masks.shape[1]
    present = np.diag(overlap)
    used = np.flatnonzero((present > CRITERIA.min_present_share * present.max(initial=0.0)) & bins.any(axis=0))
    if not len(used):
        return None
    bins /= np.maximum(present, 1e-3).astype(np.float32)
    return RecordSpectrum(
        bins=bins if len(used) == bins.shape[1] else bins[:, used],
        step_hz=rate_hz / length,
        resolution=np.array([_PRECISION * float(np.abs(bins[:, channel]).max()) for channel in used]) ** 2,
        channels=used,
        overlap=overlap[np.ix_(used, used)],
        channel_count=masks[used].sum(axis=0, dtype=np.float64),
    )


def running_level(power: Array, samples: int) -> Array:
    """The local mean of a power in time, held up where the record is quiet or has a gap."""
    level = ndimage.uniform_filter1d(ndimage.uniform_filter1d(power, samples, mode="wrap"), samples, mode="wrap")
    ranked = np.sort(level[:: max(1, samples // 4)])
    gaps = np.searchsorted(ranked, 1e-2 * ranked[len(ranked) * 4 // 5])
    typical = ranked[(gaps + len(ranked)) // 2]
    held: Array = np.maximum(level, CRITERIA.quiet_share * typical + np.finfo(np.float64).tiny)
    return held


def _good_samples(column: Array, second: int) -> Mask:
    """False in gaps, where the channel is stuck, and for each second that holds a spike or a knock."""
    good = np.abs(column) < 1e12  # also false for NaN
    places = np.flatnonzero(good)
    if len(places) < 2:
        return good
    steps = np.zeros(len(column))
    steps[places[1:]] = np.abs(np.diff(column[places]))
    steps[places[0]] = steps[places[1]]
    sharpest = np.maximum.reduceat(steps, np.arange(0, len(column), second))
    moving = sharpest > 1e-12 * np.abs(column[places[0]])
    peaks = sharpest[moving]
    usual = ndimage.median_filter(peaks, _KNOCK_SECONDS, mode="mirror")
    moving[moving] = peaks <= CRITERIA.knock_ratio * usual
    good &= np.repeat(moving, second)[: len(column)]
    return good


def _level(column: Array, good: Mask, second: int) -> Array:
    """Bridge the gaps, and bring both ends to zero so that drift does not leak up the spectrum."""
    times = np.arange(len(column))
    if not good.all():
        column = np.interp(times, times[good], column[good])
    first, last = column[:second].mean(), column[-second:].mean()
    levelled: Array = column - first - (last - first) / len(column) * times
    fade = fade_window(second, second // 2)[: second // 2]
    levelled[: len(fade)] *= fade
    levelled[-len(fade) :] *= fade[::-1]
    return levelled


def _counted(good: Mask) -> Mask:
    """A lone lost sample is as good as there, once it is bridged."""
    counted = good.copy()
    counted[1:-1] |= good[:-2] & good[2:]
    return counted
