"""What a repeated packet is. Intake and the pipeline both ask here, so neither drops what the other has taken."""

import math
from bisect import bisect_right
from typing import Final, Literal, Protocol, Self, TypeAlias

import msgspec

_MOST_EDGES: Final = 512
_LANDMARK_BITS: Final = 3
_MOST_CHECKSUMS: Final = 160  # there are 124 landmarks below 2**32
_NEIGHBOURS: Final = 16  # packets this close in the sequence may swap places. The last so many keep their checksums
_SAME_MOMENT_PACKETS: Final = 4

# In a restart the numbering has begun again under the same `boot`, or a second sensor uses it too.
Novelty: TypeAlias = Literal["new", "repeat", "restart"]


class TimedSamples(Protocol):
    """What tells two packets with one number apart."""

    @property
    def start_s(self) -> float: ...

    @property
    def duration_s(self) -> float: ...

    @property
    def checksum(self) -> int: ...


class SeenPackets(msgspec.Struct, array_like=True):
    """The packets that have come under one `boot` of one node. The journal stores it, by the order of its fields."""

    edges: list[int] = msgspec.field(default_factory=list)  # [start, stop, start, stop, ...] of their numbers
    floor: int = 0  # the node can send nothing older again
    newest_s: float = -math.inf
    checksums: dict[int, int] = msgspec.field(default_factory=dict)  # by number

    def holds(self, seq: int) -> bool:
        return bisect_right(self.edges, seq) % 2 == 1

    def classify(self, seq: int, packet: TimedSamples) -> Novelty:
        """A known number is a repeat, unless its time or its samples show that it is another packet."""
        if not self.edges or seq >= self.edges[-1]:
            return "new"
        is_present = packet.start_s > self.newest_s - _SAME_MOMENT_PACKETS * packet.duration_s
        if is_present and seq < self.edges[-1] - _NEIGHBOURS and seq not in self.checksums:
            return "restart"
        if not self.holds(seq):
            return "new"
        differs = seq in self.checksums and self.checksums[seq] != packet.checksum
        return "restart" if differs or packet.start_s > self.newest_s else "repeat"

    def add(self, seq: int, packet: TimedSamples) -> Novelty:
        """Note it, and say what it was. A restart forgets all before it."""
        novelty = self.classify(seq, packet)
        if novelty == "repeat":
            return novelty
        if novelty == "restart":
            self.edges, self.floor, self.newest_s, self.checksums = [], 0, -math.inf, {}
        self._add_number(seq)
        self.newest_s = max(self.newest_s, packet.start_s)
        self.checksums[seq] = packet.checksum
        if not _is_landmark(seq - _NEIGHBOURS):
            self.checksums.pop(seq - _NEIGHBOURS, None)
        if len(self.checksums) > _MOST_CHECKSUMS:  # holes in the numbering leave strays
            del self.checksums[next(other for other in self.checksums if not _is_landmark(other))]
        return novelty

    def copy(self) -> Self:
        return msgspec.structs.replace(self, edges=self.edges.copy(), checksums=self.checksums.copy())

    def _add_number(self, seq: int) -> None:
        if self.edges and self.edges[-1] == seq:
            self.edges[-1] += 1
            return
        self.edges = sorted(set(self.edges) ^ {seq, seq + 1})
        if len(self.edges) > _MOST_EDGES:  # forgetting only means that a repeat of these would be taken again
            del self.edges[2:4]


def _is_landmark(seq: int) -> bool:
    """0 to 8, 10, 12, 14, 16, 20 and so on. Their checksums show a restart of a node whose time begins again too."""
    return seq % (1 << max(seq.bit_length() - _LANDMARK_BITS, 0)) == 0
