"""The samples of one period without an earthquake, until windows have used them."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Mask
from spanwatch.pipeline.ambient.samples import AmbientSamples, WindowSamples
from spanwatch.pipeline.ambient.schedule import WindowSpan
from spanwatch.pipeline.frames import GRID_RATE_HZ


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordedSeconds:
    """A few seconds of a whole site, and what was known of its nodes then."""

    heard: Mask  # for each second, whether any node has samples in it
    samples: Mapping[str, AmbientSamples]  # by structure id
    faults: Mapping[str, str]  # by node id
    rates_hz: Mapping[str, float]  # by node id, as sampled

    @property
    def count(self) -> int:
        return len(self.heard)


class CalmRecording:
    """A buffer that grows at its end while the ground is at rest, and loses a window at a time from its start."""

    def __init__(self, first: int, event_end_s: float | None) -> None:
        self.first = first  # the grid index of the first sample that no window has used
        self.length_s = 0
        self.heard_s = 0  # the length without the silence at its end
        self.is_new = True  # nothing has been recorded yet
        self.is_complete = False
        self.event_end_s = event_end_s  # of the event before it
        self._pieces: deque[RecordedSeconds] = deque()
        self._used_s = 0  # of the first piece

    @property
    def start_s(self) -> float:
        return self.first / GRID_RATE_HZ

    @property
    def stop(self) -> int:
        return self.first + self.length_s * GRID_RATE_HZ

    def append(self, piece: RecordedSeconds) -> None:
        self._pieces.append(piece)
        self.is_new = False
        if piece.heard.any():
            self.heard_s = self.length_s + int(np.flatnonzero(piece.heard)[-1]) + 1
        self.length_s += piece.count

    def complete(self) -> None:
        self.is_complete, self.length_s = True, max(self.heard_s, 0)

    def heard_within(self, span: WindowSpan) -> int:
        return sum(int(piece.heard[first:stop].sum()) for piece, (first, stop) in self._within(span))

    def samples(self, structure_id: str, span: WindowSpan) -> WindowSamples:
        return WindowSamples([piece.samples[structure_id].cut(*part) for piece, part in self._within(span)])

    def faults(self, span: WindowSpan) -> dict[str, str]:
        return {node_id: fault for piece, _ in self._within(span) for node_id, fault in piece.faults.items()}

    def rates_hz(self, span: WindowSpan) -> dict[str, float]:
        """The lowest of each node."""
        rates = {each for piece, _ in self._within(span) for each in piece.rates_hz.items()}
        return dict(sorted(rates, reverse=True))

    def discard(self, seconds: int) -> None:
        self.first += seconds * GRID_RATE_HZ
        self.length_s -= seconds
        self.heard_s -= seconds
        self._used_s += seconds
        while self._pieces and self._pieces[0].count <= self._used_s:
            self._used_s -= self._pieces.popleft().count

    def _within(self, span: WindowSpan) -> Iterator[tuple[RecordedSeconds, tuple[int, int]]]:
        at = -self._used_s
        for piece in self._pieces:
            if span.first < at + piece.count and at < span.stop:
                yield piece, (max(span.first - at, 0), span.stop - at)
            at += piece.count
