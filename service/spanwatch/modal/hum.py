"""Finds the lines that machines add to a spectrum, and takes them out."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from spanwatch.arrays import Array, Complex, Indices
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.spectrum import RecordSpectrum

_MARGIN_BINS = 5  # around a line; enough for the envelope of a sharp mode to show that it is not steady
_MIN_REACH_BINS = 16
_SKIRT_BINS = 400


@dataclass(frozen=True, slots=True, kw_only=True)
class HumLine:
    """A machine's vibration, and the range over which it wanders."""

    frequency_hz: float
    low_hz: float
    high_hz: float


def remove_hum(spectrum: RecordSpectrum, lowest_hz: float, highest_hz: float) -> tuple[HumLine, ...]:
    """Subtract every line from the spectrum, in place. A line stands far above its surroundings, and is steady."""
    bins, step_hz = spectrum.bins, spectrum.step_hz
    first, last = max(int(lowest_hz / step_hz), _MIN_REACH_BINS), min(int(1.2 * highest_hz / step_hz), len(bins) - 8)
    if last - first < 2 * _MIN_REACH_BINS:
        return ()
    ratios, channels = _prominence(spectrum, first, last)
    lines = []
    while ratios[peak := int(np.argmax(ratios))] > CRITERIA.line_ratio:
        low, high = _extent(ratios, peak)
        ratios[max(low - _MARGIN_BINS, 0) : high + _MARGIN_BINS + 1] = 0
        low, high = max(low - _MARGIN_BINS, 1), min(high + _MARGIN_BINS, len(bins) - 1)
        line = bins[low : high + 1, channels[peak]].astype(np.complex128)
        envelope = np.abs(fft.ifft(line, 128 + 4 * len(line)))
        envelope = np.sort(envelope)[int((1.08 - spectrum.present[channels[peak]]) * len(envelope)) :]
        steady = envelope.std() < CRITERIA.steady_variation * envelope.mean()
        # A machine that stops and starts is not steady, but its line is narrower than any mode's.
        if steady or high - low < 4 * CRITERIA.min_damping * peak:
            _subtract(spectrum, low, high, int(channels[peak]))
            lines.append(HumLine(frequency_hz=peak * step_hz, low_hz=low * step_hz, high_hz=high * step_hz))
    return tuple(sorted(lines, key=lambda line: line.frequency_hz))


def _prominence(spectrum: RecordSpectrum, first: int, last: int) -> tuple[Array, Indices]:
    """Each bin's power over the median around it, under a Hann window, on the channel where that is largest."""
    ratios, channels = np.zeros(len(spectrum.bins)), np.zeros(len(spectrum.bins), np.int64)
    start = first
    while start < last:
        # A section at a time, since the reach grows with frequency. One median serves a few bins.
        reach = max(_MIN_REACH_BINS, int(1.4 * CRITERIA.line_reach * start))
        stop = min(last, start + 16 * reach)
        low = max(start - reach, 0)
        near = spectrum.bins[low : stop + reach]
        power = np.abs(near[1:-1] - (near[:-2] + near[2:]) / 2).T ** 2
        width = min(2 * reach, power.shape[1])
        windows = np.lib.stride_tricks.sliding_window_view(power, width, axis=1)[:, :: reach // 2, :: 1 + reach // 40]
        medians = np.sort(windows, axis=2)[:, :, windows.shape[2] // 2]
        places = np.arange(start, stop) - low - 1
        nearest = np.clip(np.round((places - reach) / (reach // 2)).astype(int), 0, medians.shape[1] - 1)
        over = power[:, places] / (medians[:, nearest] + spectrum.resolution[:, None])
        ratios[start:stop], channels[start:stop] = over.max(axis=0), over.argmax(axis=0)
        start = stop
    return ratios, channels


def _extent(ratios: Array, peak: int) -> tuple[int, int]:
    """The first and last bin of the line at `peak`. One that wanders has dips of a few bins."""
    reach = max(_MIN_REACH_BINS, int(CRITERIA.line_reach * peak))
    start = max(peak - reach, 0)
    enough = max(CRITERIA.line_ratio / 2, 1e-3 * ratios[peak])
    loud = start + np.flatnonzero(ratios[start : peak + reach + 1] > enough)
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > 2 * _MARGIN_BINS) + 1)
    run = next(run for run in runs if run[-1] >= peak)
    return int(run[0]), int(run[-1])


def _subtract(spectrum: RecordSpectrum, low: int, high: int, channel: int) -> None:
    """Remove the bins of the line along its shape, and the skirts that the record's two ends give it."""
    bins = spectrum.bins
    start, stop = max(low - _SKIRT_BINS, 1), min(high + _SKIRT_BINS, len(bins))
    line = bins[low : high + 1].astype(np.complex128)
    shape = line[:, channel].conj() @ line / np.vdot(line[:, channel], line[:, channel])
    model = _skirts(bins[start:stop, channel].astype(np.complex128), low - start, high - start)
    model[low - start : high - start + 1] = line[:, channel]
    bins[start:stop] -= np.outer(model, shape).astype(np.complex64)


def _skirts(bins: Complex, low: int, high: int) -> Complex:
    """A tone that does not fit the record leaks as c / (f - f₀), where c is its jump from the end to the start."""
    power = np.abs(bins[low : high + 1]) ** 2
    distance = np.arange(len(bins)) - np.average(np.arange(low, high + 1), weights=power)
    distance[low : high + 1] = np.inf
    leak = 1 / distance
    near = np.abs(distance) < high - low + 2 * _MIN_REACH_BINS
    return np.asarray(leak * (leak[near] @ bins[near]) / (leak[near] @ leak[near]), np.complex128)
