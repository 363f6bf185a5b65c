"""One node's recent samples, by number, turned into the site's frame."""

from typing import Final, TypeAlias

import numpy as np

from spanwatch.arrays import Array
from spanwatch.samples import SampleBlock
from spanwatch.site.nodes import Node
from spanwatch.units import AXES, Axis

Mounting: TypeAlias = dict[Axis, tuple[int, float]]  # for each sensor axis, the site's axis and the sense

_ROOM: Final = 1.25  # of what is kept; the rest saves moving the samples at every packet


def mounting_of(node: Node) -> Mounting:
    return {axis: node.direction_of(axis) for axis in AXES}


class SampleStore:
    """A buffer of one node's recent samples, by number and in the site's frame.

    Holds samples `first` to `stop`, NaN where none came. `holes` lists the ranges that no block has covered.
    """

    def __init__(self, mounting: Mounting) -> None:
        self.first = self.stop = 0
        self.holes: list[tuple[int, int]] = []
        self._mounting = mounting
        self._rows = np.empty((0, 3))
        self._first_row = 0  # the number of the sample in the first row

    def view(self, first: int, stop: int) -> Array:
        """Without a copy. The range must lie within `first` and `stop`."""
        return self._rows[first - self._first_row : stop - self._first_row]

    def lacks(self, first: int, stop: int) -> bool:
        """Whether any of these samples has yet to come."""
        return stop > self.stop or first < self.first or any(a < stop and first < b for a, b in self.holes)

    def write(self, first: int, stop: int, block: SampleBlock) -> None:
        if first < self._first_row or stop > self._first_row + len(self._rows):
            self._make_room(min(first, self.first), max(stop, self.stop))
        rows = self.view(first, stop)
        for axis, values in block.axes_m_s2.items():
            column, sense = self._mounting[axis]
            rows[:, column] = values if sense > 0 else -values
        if first != self.stop:
            self._mark_covered(first, stop)
        self.first, self.stop = min(first, self.first), max(stop, self.stop)

    def close_holes_before(self, number: int) -> int:
        """Stop waiting for them, and say how many samples they held."""
        lost = 0
        while self.holes and self.holes[0][1] <= number:
            first, stop = self.holes.pop(0)
            lost += stop - first
        return lost

    def forget_before(self, number: int) -> None:
        self.first = min(max(self.first, number), self.stop)
        if len(self._rows) > 4 * (self.stop - self.first) + 4096:
            self._make_room(self.first, self.stop)

    def forget_from(self, number: int) -> None:
        stop = min(max(self.first, number), self.stop)
        self.view(stop, self.stop)[:] = np.nan
        self.stop = stop
        self.holes = [hole for hole in self.holes if hole[1] < stop]

    def _mark_covered(self, first: int, stop: int) -> None:
        if first > self.stop:
            self.holes.append((self.stop, first))
        elif stop < self.first:
            self.holes.insert(0, (stop, self.first))
        else:
            pieces = (piece for a, b in self.holes for piece in ((a, min(b, first)), (max(a, stop), b)))
            self.holes = [(a, b) for a, b in pieces if a < b]

    def _make_room(self, first: int, stop: int) -> None:
        rows = np.full((int(_ROOM * (stop - first)) + 256, 3), np.nan)
        rows[self.first - first : self.stop - first] = self.view(self.first, self.stop)
        self._rows, self._first_row = rows, first
