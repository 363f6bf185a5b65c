"""Puts a table's rows in order of time, and mends times that are repeated or too coarse."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array, Indices
from spanwatch.records.findings import Note
from spanwatch.records.source import SourceFile
from spanwatch.records.table.rows import Rows

_MAX_TIME_S = 1e12
_SAME_S = 1e-9
_MAX_CLASHING_SHARE = 0.01  # more than this is no slip of the clock, but perhaps several sensors in one column
_MIN_ROWS_A_SECOND = 10
_MAX_STATIC_STEPS = 100

_SHARED = "rows have the time of another but other values; each takes the free time beside it, or is left out"
_COARSE = "rows are timed more coarsely than they were sampled, so they are spread evenly"
_STATIC = "rows of a static analysis, before the time starts again from zero, are left out"
_SUBSTEPS = "rows between the regular time steps are left out"


class RowOrder:
    """A sorter of a table's rows, block by block, which counts what it had to mend."""

    def __init__(self, source: SourceFile, rate_hz: float | None = None) -> None:
        self.repeated = 0  # rows that were written twice
        self._source, self._rate_hz = source, rate_hz
        self._mended: Counter[str] = Counter()

    def notes(self) -> Iterator[Note]:
        return (Note(f"{count:,} {what}") for what, count in self._mended.items() if count)

    def __call__(self, rows: Rows) -> Rows:
        if (wild := np.abs(rows.times_s) > _MAX_TIME_S).any():
            raise self._source.error("the time is beyond any date. Correct it", int(rows.lines[wild.argmax()]))
        steps_s = np.diff(rows.times_s)
        if not (steps_s > _SAME_S).all():
            is_reversed = (steps_s < 0).sum() > (steps_s > 0).sum()
            rows = rows.take(np.arange(len(rows.lines))[::-1]) if is_reversed else self._without_static_steps(rows)
            rows = self._with_own_times(rows.take(np.argsort(rows.times_s, kind="stable")))
        return self._without_substeps(rows)

    def _without_static_steps(self, rows: Rows) -> Rows:
        """A finite-element program applies gravity in a pseudo-time that ends at one."""
        falls = np.flatnonzero(np.diff(rows.times_s) < 0)
        if len(falls) != 1 or falls[0] >= _MAX_STATIC_STEPS or rows.times_s[falls[0]] != 1:
            return rows
        count = int(falls[0]) + 1
        if not np.allclose(rows.times_s[:count] * count, np.arange(1, count + 1)) or rows.times_s[count] > 0.1:
            return rows
        self._mended[_STATIC] += count
        return rows.take(np.arange(count, len(rows.lines)))

    def _with_own_times(self, rows: Rows) -> Rows:
        repeats = np.flatnonzero(np.diff(rows.times_s) <= _SAME_S) + 1
        is_copy = np.isclose(rows.values[repeats], rows.values[repeats - 1], rtol=0, atol=0, equal_nan=True).all(axis=1)
        clashes = repeats[~is_copy]
        if len(clashes) > max(3, _MAX_CLASHING_SHARE * len(rows.lines)) or len(repeats) - 1 > 0.9 * len(rows.lines):
            if (times_s := self._spread(rows.times_s, repeats)) is not None:
                self._mended[_COARSE] += len(times_s)
                return replace(rows, times_s=times_s)
            if len(clashes):
                raise self._source.error(
                    f"it has the time of line {rows.lines[clashes[0] - 1]:.0f} but other values, and {len(clashes):,} "
                    "rows are like it. Give each sensor its own column and each row its own time, or give --rate: "
                    "spreadsheets drop fractions of a second unless the column is formatted to show them",
                    int(rows.lines[clashes[0]]),
                )
        self.repeated += int(is_copy.sum())
        self._mended[_SHARED] += len(clashes)
        return _in_free_slots(rows.take(np.delete(np.arange(len(rows.lines)), repeats[is_copy])))

    def _spread(self, times_s: Array, repeats: Indices) -> Array | None:
        """None unless the rows that share each time are about as many throughout."""
        firsts = np.delete(np.arange(len(times_s)), repeats)
        counts = np.diff(firsts, append=len(times_s))
        if len(firsts) < 3:
            return None
        tick_s, usual = float(np.median(np.diff(times_s[firsts]))), float(np.median(counts[1:-1]))
        slack = max(1, 0.03 * usual)
        if np.abs(counts[1:-1] - usual).max() > slack or max(counts[0], counts[-1]) > usual + slack:
            return None
        is_seconds = tick_s > 0.999 and usual >= _MIN_ROWS_A_SECOND
        is_rounded = counts.max() == 2 and 0.01 < (counts == 2).mean() < 0.9 and tick_s < 0.0011
        if not (is_seconds or is_rounded or self._is_expected(counts[1:-1].mean() / tick_s)):
            return None
        room = np.maximum(counts, usual * np.isin(firsts, firsts[[0, -1]]))
        places = np.arange(len(times_s)) - np.repeat(firsts, counts)
        places[: counts[0]] += int(room[0] - counts[0])  # the record began within its first tick
        spread_s: Array = times_s + places * tick_s / np.repeat(room, counts)
        return spread_s

    def _is_expected(self, rate_hz: float) -> bool:
        expected_hz = self._rate_hz or (self._source.given_rate_hz and self._source.rate_hz(""))
        return bool(expected_hz and abs(rate_hz / expected_hz - 1) < 0.03)

    def _without_substeps(self, rows: Rows) -> Rows:
        """A solver that fails to converge divides its time step, and records each part."""
        steps_s = np.diff(rows.times_s)
        step_s = float(np.median(steps_s)) if len(steps_s) else 0.0
        if not (steps_s < 0.6 * step_s).any():
            return rows
        slots = (rows.times_s - rows.times_s[np.abs(steps_s - step_s).argmin()]) / step_s
        on_grid = np.flatnonzero(np.abs(slots - np.rint(slots)) < 0.01)
        if len(on_grid) < 0.99 * (slots[-1] - slots[0]) or (np.diff(np.rint(slots[on_grid])) != 1).any():
            return rows
        self._mended[_SUBSTEPS] += len(slots) - len(on_grid)
        return rows.take(on_grid)


def _in_free_slots(rows: Rows) -> Rows:
    """Of two rows with one time, one belongs to the slot beside it if that is empty. Otherwise the first is kept."""
    times_s = rows.times_s.copy()
    steps_s = np.diff(times_s)
    if not (rising := steps_s[steps_s > _SAME_S]).size:
        return rows.take(np.arange(1))
    step_s = float(np.median(rising))
    for index in np.flatnonzero(steps_s <= _SAME_S) + 1:
        if index + 1 == len(times_s) or 1.5 < steps_s[index] / step_s < 2.5:
            times_s[index] += step_s
        elif index == 1 or 1.5 < (times_s[index - 1] - times_s[index - 2]) / step_s < 2.5:
            times_s[index - 1] -= step_s
    kept = np.flatnonzero(np.diff(times_s, prepend=-np.inf) > _SAME_S)
    return replace(rows, times_s=times_s).take(kept)
