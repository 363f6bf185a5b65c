"""Sorts messages into packets to keep and packets to drop, and puts the first kind on disk."""

import asyncio
import logging
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from spanwatch.gateway.broker_connection import ReceivedMessage
from spanwatch.gateway.ledger import PacketLedger
from spanwatch.gateway.rate_limiter import PacketRateLimiter
from spanwatch.gateway.settings import Settings
from spanwatch.pipeline.timing.seen import SeenPackets
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.disk import Disk
from spanwatch.storage.journal import Journal, encode_group, segment_paths
from spanwatch.storage.packets import Packet
from spanwatch.wire.packets import PacketError, decode_packet
from spanwatch.wire.status import NodeStatus, decode_status
from spanwatch.wire.stored import Stored, encode_stored
from spanwatch.wire.topics import build_topic

_LONGEST_LOSS_S = 2  # a longer hole in a node's numbering is an outage, which has its own alarm

log = logging.getLogger(__name__)


@dataclass(slots=True)
class NodeTraffic:
    """The counts, latest packet and status that have come from one node since the gateway started.

    Its moments are by the steady clock, so that no step of the gateway's makes a dead node seem alive.
    """

    site_id: str
    node_id: str
    rate_limiter: PacketRateLimiter
    latest: Packet | None = None
    latest_s: float = 0
    offered_s: float = 0  # of samples: those that were accepted, shed, or lost between two packets
    shed: int = 0
    status: NodeStatus | None = None
    status_s: float = 0
    packets: int = 0
    repeated: int = 0
    dropped: int = 0
    refusal: tuple[float, str] | None = None  # when its latest packet was dropped, and why


class PacketGroup(NamedTuple):
    """Encoded packets that were written to the journal together."""

    encoded: bytes
    size: int
    arrival_s: float  # of the first


class Intake:
    """The stage that decodes MQTT messages, drops the bad and the repeated, and journals the packets.

    Every message counts once: as a stored, unstored or repeated packet, as a status, or as a drop.
    """

    def __init__(
        self,
        sites: Mapping[str, Site],
        settings: Settings,
        disk: Disk,
        steady_clock: Callable[[], float] = time.monotonic,
        after_number: int = 0,
    ) -> None:
        self.steady_clock = steady_clock
        self.nodes = {
            (site.id, node_id): NodeTraffic(site.id, node_id, PacketRateLimiter(settings.node_packets_per_s))
            for site in sites.values()
            for node_id in site.node_ids
        }
        self._sampling = {build_topic(*key, "samples"): node for key, node in self.nodes.items()}
        self._reporting = {build_topic(*key, "status"): node for key, node in self.nodes.items()}
        self.ledger = PacketLedger.recover(settings.data, sites)
        # With the journal gone and the clock behind, a segment could take an old one's name, and replace its files.
        archived = 0 if segment_paths(settings.data) else Archive(settings.data).last_segment()
        self._journal = Journal(settings.data, self.ledger.encode, after_number, after_segment=archived)
        self._numbers = count(self._journal.first_number)
        self._disk = disk
        self._unanswered: set[tuple[str, str, str]] = set()
        self.counts: Counter[str] = Counter()
        self.drops: Counter[str] = Counter()
        self.strangers: deque[tuple[float, str]] = deque(maxlen=5)  # the latest topics of unknown nodes
        self.write_error: str | None = None

    async def take_in(self, messages: list[ReceivedMessage]) -> PacketGroup | None:
        """When this returns, the messages may be acknowledged."""
        packets = self._sort(messages)
        if not packets:
            if self._journal.is_due:
                await asyncio.to_thread(self.seal)
            return None
        group = PacketGroup(encode_group(packets), sum(map(len, packets.values())), messages[0].arrival_s)
        if self._disk.is_full or not await self._write(group.encoded):
            self.counts["unstored"] += group.size
            return group
        self.counts["stored"] += group.size
        for site_id, own in packets.items():
            for packet in own:
                self.ledger.add(site_id, packet)
        return group

    def answers(self) -> Iterator[tuple[str, bytes]]:
        """The `stored` messages for every boot that was heard from since the last call."""
        unanswered, self._unanswered = self._unanswered, set()
        for site_id, node_id, boot in unanswered:
            if (seq := self.ledger.stored_up_to(site_id, node_id, boot)) is not None:
                yield build_topic(site_id, node_id, "stored"), encode_stored(Stored(boot, seq))

    def temperatures_c(self) -> dict[str, dict[str, float]]:
        """By site and node, of those that are online and have a thermometer."""
        found: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for node in self.nodes.values():
            if node.status and node.status.online and node.status.temperature_c is not None:
                found[node.site_id][node.node_id] = node.status.temperature_c
        return dict(found)

    def seal(self) -> None:
        """Start a new segment, so that all packets so far can move to the archive."""
        try:
            self._journal.roll()
        except OSError as error:
            log.error("Cannot write to the journal: %s", error)
        self._journal.close()

    async def _write(self, encoded: bytes) -> bool:
        try:
            await asyncio.to_thread(self._journal.append, encoded)
            self.write_error = None
        except OSError as error:
            self.write_error = error.strerror
            log.error("Cannot write to the journal, so samples are not being stored: %s", error)
        return self.write_error is None

    def _sort(self, messages: list[ReceivedMessage]) -> dict[str, list[Packet]]:
        packets: defaultdict[str, list[Packet]] = defaultdict(list)
        drafts: dict[tuple[str, str, str], SeenPackets] = {}
        for topic, payload, arrival_s, _ in messages:
            try:
                if node := self._sampling.get(topic):
                    packet = Packet.of(decode_packet(node.node_id, payload), next(self._numbers), arrival_s)
                    self._unanswered.add((node.site_id, node.node_id, packet.boot))
                    key = node.site_id, node.node_id, packet.boot
                    seen = drafts.get(key) or drafts.setdefault(key, self.ledger.draft(*key))
                    if seen.classify(packet.seq, packet) == "repeat":
                        node.repeated += 1
                        self.counts["repeated"] += 1
                    elif self._admit(node, packet):
                        seen.add(packet.seq, packet)
                        packets[node.site_id].append(packet)
                elif node := self._reporting.get(topic):
                    self._note_status(node, payload)
                else:
                    self.drops["unknown_node"] += 1
                    self.strangers.append((arrival_s, topic[:160]))
                    log.warning("Dropped a message to %a, which is no node of these sites", topic[:160])
            except PacketError as error:
                self._drop(self._sampling.get(topic) or self._reporting[topic], error.cause, str(error))
        return dict(packets)

    def _admit(self, node: NodeTraffic, packet: Packet) -> bool:
        if not node.rate_limiter.admits(packet):
            self._drop(node, "rate_limit", "more packets a second than --node-rate allows")
            node.shed += 1
            node.offered_s += packet.duration_s
            return False
        skipped = packet.seq - node.latest.seq - 1 if node.latest and node.latest.boot == packet.boot else 0
        lost_s = skipped * packet.duration_s
        node.offered_s += packet.duration_s + (lost_s if 0 < lost_s <= _LONGEST_LOSS_S else 0)
        node.latest, node.latest_s = packet, self.steady_clock()
        node.packets += 1
        return True

    def _note_status(self, node: NodeTraffic, payload: bytes) -> None:
        node.status, node.status_s = decode_status(payload) if payload else None, self.steady_clock()  # empty clears it
        self.counts["status"] += 1
        for boot, seq in ((node.status and node.status.kept_from) or {}).items():
            self.ledger.raise_floor(node.site_id, node.node_id, boot, seq)
            self._unanswered.add((node.site_id, node.node_id, boot))

    def _drop(self, node: NodeTraffic, cause: str, why: str) -> None:
        self.drops[cause] += 1
        node.dropped += 1
        node.refusal = self.steady_clock(), why
        log.warning("Dropped a message from %s/%s: %s", node.site_id, node.node_id, why)
