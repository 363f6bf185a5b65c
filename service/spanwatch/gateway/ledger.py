"""Which packets are on disk: what tells a repeat from a new packet, and what the `stored` topic reports."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Self, TypeAlias

import msgspec

from spanwatch.storage.journal import Segment, segment_paths
from spanwatch.storage.packets import Packet
from spanwatch.wire.status import MAX_BOOTS

_MAX_EDGES = 512


class _Boot(msgspec.Struct, array_like=True):
    edges: list[int] = msgspec.field(default_factory=list)  # [start, stop, start, stop, ...] of the numbers held
    floor: int = 0  # the node can send nothing older again
    newest_s: float = -math.inf

    def holds(self, seq: int) -> bool:
        return bisect_right(self.edges, seq) % 2 == 1

    def add(self, seq: int) -> None:
        edges = self.edges
        if edges and edges[-1] == seq:
            edges[-1] += 1
        elif not self.holds(seq):
            self.edges = sorted(set(edges) ^ {seq, seq + 1})
            if len(self.edges) > _MAX_EDGES:  # forgetting only means that a repeat of these would be taken again
                del self.edges[2:4]


_Boots: TypeAlias = dict[str, _Boot]  # the latest in use comes last


class PacketLedger:
    """The sequence numbers that are on disk, for each boot of each node."""

    def __init__(self) -> None:
        self._nodes: defaultdict[tuple[str, str], _Boots] = defaultdict(dict)

    @classmethod
    def recover(cls, folder: Path, site_ids: Collection[str]) -> Self:
        """From the journal's newest segment, whose preface is the ledger as it stood when the segment was begun."""
        ledger = cls()
        for segment in map(Segment, segment_paths(folder)[-1:]):
            if segment.preface:
                ledger._nodes.update(msgspec.msgpack.decode(segment.preface, type=dict[tuple[str, str], _Boots]))
            for site_id in site_ids:
                for packet in segment.packets(site_id):
                    ledger.add(site_id, packet)
        return ledger

    def encode(self) -> bytes:
        return msgspec.msgpack.encode(dict(self._nodes))

    def holds(self, site_id: str, packet: Packet) -> bool:
        """A known number with a new time is no repeat: it is a node that restarted without changing its `boot`."""
        boot = self._nodes[site_id, packet.node_id].get(packet.boot)
        return boot is not None and packet.start_s <= boot.newest_s and boot.holds(packet.seq)

    def add(self, site_id: str, packet: Packet) -> None:
        boot = self._boot(site_id, packet.node_id, packet.boot)
        if packet.start_s > boot.newest_s:
            if boot.holds(packet.seq):
                boot.edges, boot.floor = [], 0
            boot.newest_s = packet.start_s
        boot.add(packet.seq)

    def raise_floor(self, site_id: str, node_id: str, boot_id: str, seq: int) -> None:
        boot = self._boot(site_id, node_id, boot_id)
        boot.floor = max(boot.floor, seq)

    def stored_up_to(self, site_id: str, node_id: str, boot_id: str) -> int | None:
        """The last packet before the first hole that the node could still fill."""
        boot = self._nodes[site_id, node_id].get(boot_id)
        if boot is None:
            return None
        stop = boot.edges[bisect_right(boot.edges, boot.floor)] if boot.holds(boot.floor) else boot.floor
        return stop - 1 if stop else None

    def missing(self, site_id: str, node_id: str, boot_id: str) -> int:
        """How many packets lack between the first and the last that came."""
        boot = self._nodes.get((site_id, node_id), {}).get(boot_id)
        edges = list(boot.edges) if boot else []
        return sum(edges[2::2]) - sum(edges[1:-1:2])

    def _boot(self, site_id: str, node_id: str, boot_id: str) -> _Boot:
        boots = self._nodes[site_id, node_id]
        boots[boot_id] = boot = boots.pop(boot_id, None) or _Boot()
        if len(boots) > 2 * MAX_BOOTS:
            del boots[next(iter(boots))]
        return boot
