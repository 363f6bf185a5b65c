"""Which packets of a boot have come."""

from bisect import bisect_right
from typing import Final

_MOST_RANGES: Final = 256


class SeenNumbers:
    """The set of sequence numbers that have come in one boot.

    Kept as ranges. When there are too many, the oldest is forgotten, so its repeats pass as late packets.
    """

    def __init__(self) -> None:
        self._edges: list[int] = []  # first, stop, first, stop, ...

    def add(self, number: int) -> bool:
        """Whether it is new."""
        edges = self._edges
        if edges and edges[-1] == number:
            edges[-1] += 1
            return True
        at = bisect_right(edges, number)
        if at % 2:
            return False
        joins_before = at > 0 and edges[at - 1] == number
        joins_after = at < len(edges) and edges[at] == number + 1
        edges[at - joins_before : at + joins_after] = [number] * (not joins_before) + [number + 1] * (not joins_after)
        if len(edges) > 2 * _MOST_RANGES:
            del edges[:2]
        return True
