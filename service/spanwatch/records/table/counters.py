"""Times that a logger counts in a fixed number of bits, or from midnight, and that start again when they run out."""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.spacing import MAX_FILLED_STEPS
from spanwatch.records.table.time_parser import DAY_S

_PERIODS = [2.0**bits * tick for bits in (16, 24, 31, 32) for tick in (1, 1e-3, 1e-6)] + [2.0**8]
_MIN_PERIOD_STEPS = 200


class Unwrapper:
    """A reader of one column of counts, block by block, that makes it rise through each return to zero."""

    def __init__(self, scale_s: float) -> None:
        self.wraps = 0
        self._periods = np.array([*_PERIODS, DAY_S / scale_s])
        self._last: list[float] = []  # as written, once there is one
        self._carried = 0.0

    def __call__(self, counts: Array) -> Array:
        steps = np.diff(counts, prepend=self._last or counts[:1])
        self._last = [counts[-1]]
        added = np.zeros(len(counts))
        falls, rises = np.flatnonzero(steps < 0), steps[steps > 0]
        step = float(np.median(rises)) if len(rises) > 10 * len(falls) > 0 else 0.0
        for index in falls if step else ():
            beyond = (steps[index] + self._periods) / step
            fits = (beyond > 0.25) & (beyond < MAX_FILLED_STEPS) & (self._periods > _MIN_PERIOD_STEPS * step)
            # One wrong time falls too, but has a jump of the same size next to it.
            if fits.any() and steps[max(index - 1, 0) : index + 2].max() < -steps[index] / 2:
                added[index] = self._periods[fits].min()
                self.wraps += 1
        unwrapped: Array = counts + self._carried + added.cumsum()
        self._carried += float(added.sum())
        return unwrapped
