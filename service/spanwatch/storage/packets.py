"""A packet as it is kept: in the journal, in the archive, and on its way to the estimator."""

import zlib
from collections.abc import Iterable
from typing import Final, Self, cast

import msgspec
import numpy as np
from numpy.typing import NDArray

from spanwatch.samples import SampleBlock
from spanwatch.units import Axis

_EARLIEST_DATE_S = 1e9  # 2001; a node without a date starts in 1970 or 2000
_MOST_AHEAD_S = 86_400
_RUN_TOLERANCE_S = 0.1  # between one packet's end and the next one's start; more is a step of the clock
SAMPLE_TYPE: Final = np.dtype("<f4")


class Packet(msgspec.Struct, array_like=True, gc=False):
    """One node's block of samples in the form in which it is stored.

    The live pipeline is fed from this form too, so a replay sees the very same numbers. Fields are stored by
    position: a new one goes last and has a default.
    """

    number: int  # rises in the order of arrival, across restarts
    node_id: str
    boot: str
    seq: int
    start_s: float
    rate_hz: float
    arrival_s: float
    time_error_s: float | None
    axes: str  # as in "xyz"
    count: int  # of samples on each axis
    samples: bytes  # m/s2, one axis after the other

    @classmethod
    def of(cls, block: SampleBlock, number: int, arrival_s: float) -> Self:
        samples = np.concatenate([*block.axes_m_s2.values()], dtype=SAMPLE_TYPE)
        axes = "".join(block.axes_m_s2)
        return cls(
            number,
            block.node_id,
            block.boot or "",
            block.seq or 0,
            block.start_s,
            block.rate_hz,
            arrival_s,
            block.time_error_s,
            axes,
            len(samples) // len(axes),
            samples.tobytes(),
        )

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz

    @property
    def checksum(self) -> int:
        return zlib.crc32(self.samples)

    @property
    def filed_s(self) -> float:
        """The time under which it is kept: its own, or that of its arrival if the node has no date."""
        if _EARLIEST_DATE_S < self.start_s < self.arrival_s + _MOST_AHEAD_S:
            return self.start_s
        return self.arrival_s - self.duration_s

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return start_s - self.duration_s < self.filed_s < end_s

    def values_m_s2(self) -> NDArray[np.float32]:
        """Of shape (axis, time)."""
        return np.ndarray((len(self.axes), self.count), SAMPLE_TYPE, self.samples)

    def block(self) -> SampleBlock:
        values = self.values_m_s2().astype(np.float64)
        return SampleBlock(
            node_id=self.node_id,
            start_s=self.start_s,
            rate_hz=self.rate_hz,
            axes_m_s2={cast(Axis, axis): values[row] for row, axis in enumerate(self.axes)},
            boot=self.boot,
            seq=self.seq,
            arrival_s=self.arrival_s,
            time_error_s=self.time_error_s,
            number=self.number,
        )


class PacketRun(list[Packet]):
    """Packets of one node between which no sample is missing."""

    @property
    def rate_hz(self) -> float:
        """The rate that the packets' times show, or the nominal one where that is as good or they are absurd."""
        first, last = self[0], self[-1]
        count, span_s = sum(packet.count for packet in self[:-1]), last.start_s - first.start_s
        spanned = span_s * first.rate_hz
        return count / span_s if 0.1 < abs(spanned - count) < count / 2 else first.rate_hz

    def values_m_s2(self) -> NDArray[np.float32]:
        return np.concatenate([packet.values_m_s2() for packet in self], axis=1)


def split_into_runs(packets: Iterable[Packet]) -> list[PacketRun]:
    runs: list[PacketRun] = []
    for packet in sorted(packets, key=lambda packet: (packet.node_id, packet.boot, packet.seq)):
        if runs and _follows(runs[-1][-1], packet):
            runs[-1].append(packet)
        else:
            runs.append(PacketRun([packet]))
    return runs


def _follows(last: Packet, packet: Packet) -> bool:
    return (
        packet.seq == last.seq + 1
        and (packet.node_id, packet.boot, packet.axes, packet.rate_hz)
        == (last.node_id, last.boot, last.axes, last.rate_hz)
        and packet.start_s > last.start_s
        and abs(packet.start_s - last.start_s - last.duration_s) < _RUN_TOLERANCE_S + 0.05 * last.duration_s
    )
