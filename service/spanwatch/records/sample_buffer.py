"""Holds a record's samples, on disk once they are many, so that they can be read back in order of time."""

import tempfile
import weakref
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.records.placement import UNSTATED, Placement

IN_MEMORY_BYTES = 16_000_000
SAME_INSTANT_SAMPLES = 0.02
_SAMPLE_BYTES = 8
_CHUNK_SAMPLES = 250_000


class SampleBuffer:
    """An append-only store of a record's samples, which moves from memory to a temporary file as it grows."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115 (it lives as long as the spool)
        self._length = 0
        weakref.finalize(self, self._file.close)

    def append(self, values: Array) -> int:
        """Returns where they begin."""
        try:
            self._file.seek(self._length * _SAMPLE_BYTES)
            self._file.write(np.ascontiguousarray(values, dtype=np.float64).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"{tempfile.gettempdir()}: a long record is unpacked here, and that failed ({error.strerror}). "
                "Free some space, or set TMPDIR to another folder."
            ) from None
        self._length += len(values)
        return self._length - len(values)

    def read(self, first: int, count: int) -> Array:
        self._file.seek(first * _SAMPLE_BYTES)
        return np.frombuffer(self._file.read(count * _SAMPLE_BYTES))


@dataclass(frozen=True, slots=True, kw_only=True)
class Span:
    """Evenly spaced samples of one channel, by their position in a sample buffer."""

    start_s: float
    rate_hz: float
    count: int
    position: int
    m_s2_per_unit: float | None

    @property
    def end_s(self) -> float:
        return self.start_s + self.count / self.rate_hz


@dataclass(frozen=True, kw_only=True)
class SpooledChannel:
    """One channel of a record: its names, its units, and the spans of the buffer that hold its samples."""

    name: str
    place: str  # of its first file
    format: str
    aliases: tuple[str, ...]  # what else a site file may call it
    spans: tuple[Span, ...]  # in order of time, none overlapping
    claimed_rate_hz: float | None
    units_advice: str | None  # for when it states none and has no default
    spool: SampleBuffer
    placement: Placement = UNSTATED

    @property
    def start_s(self) -> float:
        return self.spans[0].start_s

    @property
    def end_s(self) -> float:
        return self.spans[-1].end_s

    @cached_property
    def rate_hz(self) -> float:
        return max(self.spans, key=lambda span: span.count).rate_hz

    @cached_property
    def has_samples(self) -> bool:
        """False for a column that is wholly empty."""
        return next(self.present(1.0), None) is not None

    @property
    def states_units(self) -> bool:
        return all(span.m_s2_per_unit is not None for span in self.spans)

    def default_scale(self, given: float | None, site_default: float = 1.0) -> float:
        """m/s2 per unit for the spans that state none."""
        if given is None and self.units_advice and not self.states_units:
            raise InputError(f"{self.place}: the units of {self.name!r} are not known. {self.units_advice}.")
        return site_default if given is None else given

    def read(self, span: Span, first: int, count: int, default_scale: float) -> Array:
        return self.spool.read(span.position + first, count) * (span.m_s2_per_unit or default_scale)

    def present(self, default_scale: float) -> Iterator[tuple[Array, Array]]:
        """The samples that are not lost, some at a time: seconds from the channel's start, and m/s2."""
        for span in self.spans:
            for first in range(0, span.count, _CHUNK_SAMPLES):
                values = self.read(span, first, min(_CHUNK_SAMPLES, span.count - first), default_scale)
                if len(kept := np.flatnonzero(~np.isnan(values))):
                    yield span.start_s - self.start_s + (first + kept) / span.rate_hz, values[kept]

    def on_grid(self, start_s: float, rate_hz: float, count: int, default_scale: float) -> Array:
        """In m/s2 at the given times: as recorded where those are its own, and interpolated where not."""
        values = np.full(count, np.nan)
        for span in self._spans_between(start_s, start_s + count / rate_hz):
            positions = (start_s - span.start_s) * span.rate_hz + np.arange(count) * (span.rate_hz / rate_hz)
            first, stop = np.searchsorted(positions, (-0.5, span.count - 0.5))
            if first < stop:
                values[first:stop] = self._at(span, positions[first:stop], default_scale)
        return values

    def _spans_between(self, start_s: float, end_s: float) -> Iterator[Span]:
        for index in range(bisect_right(self.spans, start_s, key=lambda span: span.end_s), len(self.spans)):
            if self.spans[index].start_s >= end_s:
                return
            yield self.spans[index]

    def _at(self, span: Span, positions: Array, default_scale: float) -> Array:
        first = round(positions[0])
        if max(abs(positions[0] - first), abs(positions[-1] - first - len(positions) + 1)) < SAME_INSTANT_SAMPLES:
            return self.read(span, first, len(positions), default_scale)
        first, stop = max(first - 2, 0), min(round(positions[-1]) + 3, span.count)
        return _cubic(self.read(span, first, stop - first, default_scale), positions - first)


def _cubic(values: Array, positions: Array) -> Array:
    """Through the four nearest samples only, so that a lost one spoils no more than its neighbours."""
    below = np.floor(positions).astype(np.int64)
    f = positions - below
    a, b, c, d = (values.take(below + shift, mode="clip") for shift in (-1, 0, 1, 2))
    return (f + 1) * (f - 2) * ((f - 1) * b - f * c) / 2 + f * (f - 1) * ((f + 1) * d - (f - 2) * a) / 6
