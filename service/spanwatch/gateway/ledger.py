"""Which packets are on disk: what intake need not take again, and what the `stored` topic reports."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Self, TypeAlias

import msgspec

from spanwatch.pipeline.timing.seen import SeenPackets
from spanwatch.storage.journal import Segment, segment_paths
from spanwatch.storage.packets import Packet
from spanwatch.wire.status import MAX_BOOTS

_Boots: TypeAlias = dict[str, SeenPackets]  # the latest in use comes last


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

    def draft(self, site_id: str, node_id: str, boot_id: str) -> SeenPackets:
        """A copy, in which packets can be noted that are not on disk yet."""
        boot = self._nodes[site_id, node_id].get(boot_id)
        return boot.copy() if boot else SeenPackets()

    def add(self, site_id: str, packet: Packet) -> None:
        self._boot(site_id, packet.node_id, packet.boot).add(packet.seq, packet)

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

    def _boot(self, site_id: str, node_id: str, boot_id: str) -> SeenPackets:
        boots = self._nodes[site_id, node_id]
        boots[boot_id] = boot = boots.pop(boot_id, None) or SeenPackets()
        if len(boots) > 2 * MAX_BOOTS:
            del boots[next(iter(boots))]
        return boot
