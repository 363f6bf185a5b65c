"""Joins channels that arrive one at a time, in pieces of any length, into readings of all axes."""

from bisect import insort
from collections.abc import Iterable
from typing import NamedTuple

from spanwatch.arrays import Array
from spanwatch.units import Axis
from spanwatch_drivers.node import SensorReading


class _Piece(NamedTuple):
    start_s: float
    values: Array


class AxisJoiner:
    """A buffer that joins channels which arrive separately into readings of all axes.

    Waits for what is missing until `wait_s` of later data has piled up, and then goes on without it.
    """

    def __init__(self, axes: Iterable[Axis], rate_hz: float, wait_s: float) -> None:
        self.rate_hz = rate_hz
        self._wait_s = wait_s
        self._pieces: dict[Axis, list[_Piece]] = {axis: [] for axis in axes}
        self._awaited = set(self._pieces)  # a channel that has gone silent no longer holds up the others
        self._sent_to_s: float | None = None

    def add(self, axis: Axis, start_s: float, values_m_s2: Array) -> list[SensorReading]:
        stepped_back = self._sent_to_s is not None and start_s < self._sent_to_s - 2 * self._wait_s
        readings = self.flush() if stepped_back else []
        self._awaited.add(axis)
        insort(self._pieces[axis], _Piece(start_s, values_m_s2), key=lambda piece: piece.start_s)
        return readings + self._release(patient=True)

    def flush(self) -> list[SensorReading]:
        """All that waits, for when the stream ends or its clock goes back."""
        readings = self._release(patient=False)
        self._sent_to_s, self._awaited = None, set(self._pieces)
        return readings

    def _release(self, *, patient: bool) -> list[SensorReading]:
        readings = []
        while heads := self._heads():
            start_s = min(piece.start_s for piece in heads.values())
            ahead = {axis: self._samples(piece.start_s - start_s) for axis, piece in heads.items()}
            ready = [axis for axis in heads if ahead[axis] == 0]
            follows_on = self._sent_to_s is None or self._samples(start_s - self._sent_to_s) == 0
            if not (follows_on and self._awaited.issubset(ready)):
                if patient and self._longest_pile() < self._samples(self._wait_s):
                    break
                self._awaited.intersection_update(heads)
            count = min(ahead[axis] or len(piece.values) for axis, piece in heads.items())
            readings.append(SensorReading(start_s, self.rate_hz, {axis: heads[axis].values[:count] for axis in ready}))
            self._sent_to_s = start_s + count / self.rate_hz
        return readings

    def _heads(self) -> dict[Axis, _Piece]:
        """The first piece of each axis, once what was sent before has been cut off."""
        for pieces in self._pieces.values():
            while pieces and self._sent_to_s is not None:
                start_s, values = pieces[0]
                sent = max(self._samples(self._sent_to_s - start_s), 0)
                if sent < len(values):
                    pieces[0] = _Piece(start_s + sent / self.rate_hz, values[sent:])
                    break
                del pieces[0]
        return {axis: pieces[0] for axis, pieces in self._pieces.items() if pieces}

    def _longest_pile(self) -> int:
        return max(sum(len(piece.values) for piece in pieces) for pieces in self._pieces.values())

    def _samples(self, duration_s: float) -> int:
        return round(duration_s * self.rate_hz)
