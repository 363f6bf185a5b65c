"""What the nodes behind one connection have to say: their packets in turn, and their status."""

import logging
from dataclasses import dataclass
from typing import Final

from msgspec.structs import replace

from spanwatch.wire.limits import PacketError
from spanwatch.wire.status import NodeStatus, encode_status
from spanwatch.wire.stored import decode_stored
from spanwatch.wire.topics import build_topic, parse_topic
from spanwatch_drivers.publishing.send_queue import SendQueue
from spanwatch_drivers.publishing.spool import PacketSpool
from spanwatch_drivers.session import MqttMessage

_log = logging.getLogger(__name__)

_TURN_PACKETS: Final = 4  # few, so that the nodes advance together
_STATUS_EVERY_S: Final = 60.0
_REVIEWS_PER_PATIENCE: Final = 20


@dataclass(frozen=True, slots=True, kw_only=True)
class PacketCounts:
    """Counts of what has become of a publisher's packets.

    Of all its nodes. Those handed in and those found in the spool add up to kept + stored + dropped.
    """

    connected: bool
    kept: int
    unsent: int
    sent: int
    resent: int
    stored: int
    dropped: int


class PacketOutbox:
    """The packets and statuses that the nodes behind one connection have to send, taken in turn.

    Has no clock, network or lock of its own.
    """

    def __init__(self, site_id: str, spool: PacketSpool, *, packets_per_s: float, patience_s: float) -> None:
        self._site_id = site_id
        self._spool = spool
        self._packets_per_s = packets_per_s
        self._patience_s = patience_s
        self._backlogs: dict[str, SendQueue] = {}
        self._statuses: dict[str, NodeStatus] = {}
        self._turns: dict[str, None] = {}  # the nodes with something to send, next first
        self._status_due: set[str] = set()
        self._review_s = self._status_s = float("-inf")
        self._warned = False
        for node_id, boot in spool.boots():
            self._backlog(node_id).note_added(boot)

    @property
    def is_idle(self) -> bool:
        return not self._turns

    def add(self, node_id: str, boot: str, seq: int, payload: bytes) -> None:
        for loser in self._spool.add(node_id, boot, seq, payload):
            self._backlog(loser).dropped += 1
        self._backlog(node_id).note_added(boot)
        self._turns[node_id] = None

    def set_status(self, node_id: str, status: NodeStatus) -> None:
        if self._statuses.get(node_id) != status:
            self._statuses[node_id] = status
            self._announce(node_id)

    def hear(self, message: MqttMessage) -> None:
        """Takes the gateway's word. A message that is not understood changes nothing."""
        topic = parse_topic(message.topic)
        if topic is None or topic.node_id not in self._backlogs:
            return
        try:
            word = decode_stored(message.payload)
        except PacketError:
            return
        self._backlogs[topic.node_id].note_stored(word)

    def rewind(self) -> None:
        for node_id, backlog in self._backlogs.items():
            backlog.rewind()
            self._turns[node_id] = None
        self._status_s = self._review_s = float("-inf")

    def take(self, now_s: float, limit: int) -> list[MqttMessage]:
        """About `limit` messages to publish now."""
        if now_s >= self._review_s:
            self._review(now_s)
        messages: list[MqttMessage] = []
        for node_id in list(self._turns):
            if len(messages) >= limit:
                break
            backlog, topic = self._backlog(node_id), build_topic(self._site_id, node_id, "samples")
            if node_id in self._status_due:
                self._status_due.remove(node_id)
                messages.append(self._status_message(node_id))
            messages += [MqttMessage(topic, payload) for payload in backlog.take(now_s, _TURN_PACKETS)]
            del self._turns[node_id]
            if not backlog.is_idle:
                self._turns[node_id] = None
        return messages

    def counts(self, *, connected: bool) -> PacketCounts:
        backlogs = self._backlogs.values()
        return PacketCounts(
            connected=connected,
            kept=sum(self._spool.count(node_id) for node_id in self._backlogs),
            unsent=sum(backlog.count_unsent() for backlog in backlogs),
            sent=sum(backlog.sent for backlog in backlogs),
            resent=sum(backlog.resent for backlog in backlogs),
            stored=sum(backlog.stored for backlog in backlogs),
            dropped=sum(backlog.dropped for backlog in backlogs),
        )

    def _backlog(self, node_id: str) -> SendQueue:
        if node_id not in self._backlogs:
            self._backlogs[node_id] = SendQueue(
                self._spool, node_id, packets_per_s=self._packets_per_s, patience_s=self._patience_s
            )
        return self._backlogs[node_id]

    def _announce(self, node_id: str) -> None:
        self._status_due.add(node_id)
        self._turns[node_id] = None

    def _review(self, now_s: float) -> None:
        self._review_s = now_s + self._patience_s / _REVIEWS_PER_PATIENCE
        for node_id, backlog in self._backlogs.items():
            if backlog.review(now_s):
                self._announce(node_id)
        if now_s >= self._status_s:
            self._status_s = now_s + _STATUS_EVERY_S
            for node_id in self._statuses:
                self._announce(node_id)
            self._warn_if_unanswered()

    def _warn_if_unanswered(self) -> None:
        """MQTT 3.1.1 acknowledges even a packet that the broker's rules forbid, so silence is the only sign."""
        unanswered = any(backlog.is_unanswered for backlog in self._backlogs.values())
        if unanswered and not self._warned:
            _log.warning(
                "The gateway does not report packets stored, so they are kept. Check that it runs, that site %s has "
                "this node, and the broker's access rules.",
                self._site_id,
            )
        self._warned = unanswered

    def _status_message(self, node_id: str) -> MqttMessage:
        status, backlog = self._statuses.get(node_id, NodeStatus(online=True)), self._backlog(node_id)
        kept_from = backlog.kept_from()
        for boot, seq in (status.kept_from or {}).items():  # the node may hold older packets than it has handed in
            kept_from[boot] = min(seq, kept_from.get(boot, seq))
        status = replace(
            status,
            problem=status.problem or self._spool.failure,
            kept_from=kept_from,
            kept_packets=self._spool.count(node_id) + (status.kept_packets or 0),
            dropped_packets=backlog.dropped + (status.dropped_packets or 0),
        )
        return MqttMessage(build_topic(self._site_id, node_id, "status"), encode_status(status), retain=True)
