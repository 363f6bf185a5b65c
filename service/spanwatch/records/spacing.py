"""Finds the even spacing behind time stamps that are rounded, jittery, drifting or interrupted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array, Indices

MAX_FILLED_STEPS = 100  # a longer gap ends a run
_MIN_RUN = 16
_EXACT_STEPS = 0.01
_ROUNDING_STEPS = 0.3
_JITTER_STEPS = 0.75


class UnevenError(ValueError):
    """Timestamps that fit no even sampling rate, near the one at `index`."""

    def __init__(self, index: int) -> None:
        self.index = index  # of a stamp that does not fit


@dataclass(frozen=True, slots=True, kw_only=True)
class EvenRun:
    """Consecutive timestamps at one rate: stamp `first + i` stands for the time `start_s + slots[i] / rate_hz`."""

    first: int
    slots: Indices
    start_s: float
    rate_hz: float

    def spread(self, values: Array) -> Array:
        """This run's share of the rows that belong to the stamps, with NaN for the slots that have none."""
        own = values[self.first : self.first + len(self.slots)]
        if self.slots[-1] + 1 == len(own):
            return own
        spread = np.full((self.slots[-1] + 1, *own.shape[1:]), np.nan)
        spread[self.slots] = own
        return spread


def even_runs(times_s: Array, *, may_skip: bool = True) -> Iterator[EvenRun]:
    """For at least two rising times. A time that is far from both its neighbours is in no run.

    Without `may_skip` a double step is taken for rounding, and not for a row that is missing.
    """
    steps_s = np.diff(times_s)
    step_s = float(np.sort(steps_s)[(len(steps_s) - 1) // 2])
    step_s = float(steps_s[steps_s < 1.5 * step_s].mean())
    breaks = np.flatnonzero(steps_s > MAX_FILLED_STEPS * step_s) + 1
    for first, stop in zip([0, *breaks], [*breaks, len(times_s)], strict=True):
        if stop - first > 1:
            yield from _split(int(first), times_s[first:stop], step_s, may_skip)


def _split(first: int, times_s: Array, step_s: float, may_skip: bool) -> Iterator[EvenRun]:
    steps = np.diff(times_s) / step_s
    with_holes = np.concatenate([[0], np.maximum(np.rint(steps), 1).astype(np.int64).cumsum()])
    run = _fit(first, times_s, with_holes, _ROUNDING_STEPS) if may_skip else None
    run = run or _fit(first, times_s, np.arange(len(times_s)), _JITTER_STEPS)
    if run:
        yield run
    elif len(times_s) < _MIN_RUN:
        raise UnevenError(first + 1 + int(np.abs(steps - 1).argmax()))
    else:
        margin = len(steps) // 4  # keeps the halves alike, and so the work n log n
        cut = margin + 1 + int(np.abs(steps[margin:-margin] - 1).argmax())
        yield from _split(first, times_s[:cut], step_s, may_skip)
        yield from _split(first + cut, times_s[cut:], step_s, may_skip)


def _fit(first: int, times_s: Array, slots: Indices, tolerance_steps: float) -> EvenRun | None:
    elapsed_s = times_s - times_s[0]
    centred = slots - slots.mean()
    step_s = float((centred * elapsed_s).sum() / (centred * centred).sum())
    misfit_steps = float(np.abs(elapsed_s - elapsed_s.mean() - centred * step_s).max()) / step_s
    if not misfit_steps <= tolerance_steps:
        return None
    rate_hz = _simplest(1 / step_s, max(misfit_steps, _EXACT_STEPS) / slots[-1])
    shift_s = float((elapsed_s - slots / rate_hz).mean())
    start_s = float(times_s[0]) + (shift_s if abs(shift_s) * rate_hz > _EXACT_STEPS else 0)
    return EvenRun(first=first, slots=slots, start_s=start_s, rate_hz=rate_hz)


def _simplest(rate_hz: float, tolerance: float) -> float:
    """100 rather than 100.0000003, where the stamps cannot tell the two apart."""
    rounded = (round(rate_hz, digits) for digits in range(7))
    return next((each for each in rounded if abs(each - rate_hz) <= tolerance * rate_hz), rate_hz)
