"""The trigger level: Arias intensity within 2 s, from 0.3 to 5 Hz, ten times a second."""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.compiled import kernel
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.signals.filters import band_pass
from spanwatch.units import G_M_S2

STEP: Final = 10  # frames
WINDOW_STEPS: Final = 20
_BAND_HZ: Final = (0.3, 5.0)
_ARIAS_PER_SQUARE: Final = math.pi / (2 * G_M_S2 * GRID_RATE_HZ)
_OFFSET_FRAMES: Final = 2 * GRID_RATE_HZ
_LONG_GAP_STEPS: Final = 5

# The band-pass rings for seconds after a knock, so the length of a pulse is measured on the raw samples: a step counts
# as moving if its mean differs from the one before by a tenth of the largest such difference in the window.
# Its highest and lowest sample are left out of that mean, so that spikes, however many, are not motion.
_MOVING_SHARE: Final = 0.1
_LASTING_STEPS: Final = 7
_KNOCK_STEPS: Final = 12  # loud this long without lasting: forget it, ringing and all

_OFFSET, _FRAMES, _LAST_MEAN, _LAST_TRIMMED, _EMPTY_STEPS, _SUSPECT_STEPS = range(6)
_ENERGY, _CHANGE, _TRIMMED_CHANGE = range(3)


@dataclass(frozen=True, slots=True, kw_only=True)
class Levels:
    """The trigger levels of the ground nodes, each array of shape (step, node), from a node's strongest channel."""

    level_m_s: Array
    shaking_m_s: Array  # the level where the motion lasts, else 0
    present: Mask
    moving: Mask  # present, and not repeating one value
    knocked: Mask  # a pulse or a step was recognised, and forgotten


class LevelMeter:
    """A running measure of band-limited Arias intensity on each ground node, which discounts knocks and steps."""

    def __init__(self, watched: Mask, release_m_s: float) -> None:
        """`watched` (node, axis) says which channels count."""
        self._watched = watched
        self._release_m_s = release_m_s
        self._sections = band_pass(*_BAND_HZ, GRID_RATE_HZ, order=3)
        self._scalars = np.zeros((*watched.shape, 6))
        self._delays = np.zeros((*watched.shape, len(self._sections), 2))
        self._windows = np.zeros((*watched.shape, 3, WINDOW_STEPS))

    def reset(self) -> None:
        for state in (self._scalars, self._delays, self._windows):
            state[:] = 0

    def measure(self, first_step: int, values_m_s2: Array) -> Levels:
        """From whole steps of frames, of shape (time, node, axis)."""
        shape = (len(values_m_s2) // STEP, len(self._watched))
        figures, flags = np.zeros((2, *shape)), np.zeros((3, *shape), dtype=np.bool_)
        state = (self._scalars, self._delays, self._windows)
        _measure(values_m_s2, first_step, self._watched, self._sections, self._release_m_s, state, figures, flags)
        return Levels(level_m_s=figures[0], shaking_m_s=figures[1], present=flags[0], moving=flags[1], knocked=flags[2])


@kernel
def _measure(
    values: Array,
    first_step: int,
    watched: Mask,
    sections: Array,
    release_m_s: float,
    state: tuple[Array, Array, Array],
    figures: Array,
    flags: Mask,
) -> None:
    for step in range(figures.shape[1]):
        slot = (first_step + step) % WINDOW_STEPS
        for node in range(watched.shape[0]):
            for axis in range(3):
                if not watched[node, axis]:
                    continue
                scalars, delays, window = state[0][node, axis], state[1][node, axis], state[2][node, axis]
                samples = values[step * STEP : (step + 1) * STEP, node, axis]
                present = _note_change(samples, scalars, window[:, slot])
                window[_ENERGY, slot] = _filter(samples, sections, scalars, delays)
                level, moving_steps = _sum_window(window)
                lasts = moving_steps >= _LASTING_STEPS
                scalars[_SUSPECT_STEPS] = scalars[_SUSPECT_STEPS] + 1 if level >= release_m_s and not lasts else 0
                knock = scalars[_SUSPECT_STEPS] >= _KNOCK_STEPS
                if knock or scalars[_EMPTY_STEPS] == _LONG_GAP_STEPS:
                    _forget(scalars, delays, window)
                figures[0, step, node] = max(figures[0, step, node], level)
                figures[1, step, node] = max(figures[1, step, node], level if lasts else 0.0)
                flags[0, step, node] |= present
                flags[1, step, node] |= present and moving_steps > 0
                flags[2, step, node] |= knock


@kernel
def _note_change(samples: Array, scalars: Array, entry: Array) -> bool:
    """Say whether the step has any sample."""
    total, count, first, low, high = 0.0, 0, 0.0, 0.0, 0.0
    for sample in samples:
        if math.isfinite(sample):
            first = first if count else sample
            departure = sample - first
            total, count, low, high = total + departure, count + 1, min(low, departure), max(high, departure)
    entry[_CHANGE] = entry[_TRIMMED_CHANGE] = 0.0
    scalars[_EMPTY_STEPS] = 0 if count else scalars[_EMPTY_STEPS] + 1
    if count:
        mean = first + total / count
        trimmed = first + (total - low - high) / (count - 2) if count > 2 else mean
        if scalars[_FRAMES]:
            entry[_CHANGE] = abs(mean - scalars[_LAST_MEAN])
            entry[_TRIMMED_CHANGE] = abs(trimmed - scalars[_LAST_TRIMMED])
        scalars[_LAST_MEAN], scalars[_LAST_TRIMMED] = mean, trimmed
    return count > 0


@kernel
def _filter(samples: Array, sections: Array, scalars: Array, delays: Array) -> float:
    """The step's Arias intensity. The offset is the mean so far, later a fading one, so that a start is no step."""
    energy = 0.0
    for sample in samples:
        value = 0.0
        if math.isfinite(sample):
            scalars[_FRAMES] = min(scalars[_FRAMES] + 1, _OFFSET_FRAMES)
            scalars[_OFFSET] += (sample - scalars[_OFFSET]) / scalars[_FRAMES]
            value = sample - scalars[_OFFSET]
        for index in range(len(sections)):
            b0, b1, b2, _, a1, a2 = sections[index]
            result = b0 * value + delays[index, 0]
            delays[index, 0] = b1 * value - a1 * result + delays[index, 1]
            delays[index, 1] = b2 * value - a2 * result
            value = result
        energy += value * value
    if energy < 1e-100:  # a constant input would decay into denormal numbers, which are slow
        delays[:] = 0.0
    return energy * _ARIAS_PER_SQUARE


@kernel
def _sum_window(window: Array) -> tuple[float, int]:
    level, largest, moving_steps = 0.0, 0.0, 0
    for slot in range(WINDOW_STEPS):
        level += window[_ENERGY, slot]
        largest = max(largest, window[_CHANGE, slot])
    for slot in range(WINDOW_STEPS):
        moving_steps += window[_TRIMMED_CHANGE, slot] > _MOVING_SHARE * largest
    return level, moving_steps


@kernel
def _forget(scalars: Array, delays: Array, window: Array) -> None:
    scalars[_OFFSET] = scalars[_FRAMES] = scalars[_SUSPECT_STEPS] = 0.0
    delays[:] = 0.0
    window[:] = 0.0
