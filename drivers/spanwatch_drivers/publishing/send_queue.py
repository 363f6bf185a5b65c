"""Which of a node's packets to send next, and which again. It has no clock and no network: both come as arguments."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice
from typing import Final

from spanwatch.wire.status import MAX_BOOTS
from spanwatch.wire.stored import Stored
from spanwatch_drivers.publishing.spool import PacketSpool, SpooledPacket

_CATCH_UP_S: Final = 12.0  # the longest that old packets may hold up live ones
_FIRST_ROUND: Final = 8
_LARGEST_ROUND: Final = 512


@dataclass(slots=True)
class _Round:
    """The packets of one boot that are being sent again."""

    waiting: deque[SpooledPacket] = field(default_factory=deque)
    size: int = 0
    last_seq: int = -1
    sent_s: float = float("-inf")


class SendQueue:
    """One node's queue of packets, sent in order and kept until the gateway reports them stored.

    What stays unreported for `patience_s` is sent again in rounds, behind live packets. A round is small until the
    gateway reports all of it, and then doubles: an absent gateway costs little, and a long hole closes quickly.
    """

    def __init__(self, spool: PacketSpool, node_id: str, *, packets_per_s: float, patience_s: float) -> None:
        self.sent = self.resent = self.stored = self.dropped = 0
        self._resent_when_answered = 0
        self._spool = spool
        self._node_id = node_id
        self._packets_per_s = packets_per_s
        self._patience_s = patience_s
        self._rounds: dict[str, _Round] = {}  # by boot, the oldest first
        self._sent_to_id = 0
        self._overdue_to_id = 0
        self._progress: deque[tuple[float, int]] = deque()  # when `_sent_to_id` had which value
        self._has_unsent = False
        self._allowance = 0.0
        self._allowance_s = float("-inf")

    @property
    def is_idle(self) -> bool:
        return not self._has_unsent and not any(round_.waiting for round_ in self._rounds.values())

    @property
    def is_unanswered(self) -> bool:
        """Whether packets have been sent again without any being reported stored since."""
        return self.resent > self._resent_when_answered

    def count_unsent(self) -> int:
        return self._spool.count(self._node_id, self._sent_to_id) if self._has_unsent else 0

    def kept_from(self) -> dict[str, int]:
        boots = islice(self._rounds, MAX_BOOTS)
        return {boot: kept.seq for boot in boots for kept in self._spool.oldest(self._node_id, boot, 1)}

    def note_added(self, boot: str) -> None:
        if boot not in self._rounds:
            self._rounds[boot] = _Round()
        self._has_unsent = True

    def note_stored(self, word: Stored) -> None:
        if round_ := self._rounds.get(word.boot):
            if forgotten := self._spool.forget(self._node_id, word.boot, word.seq):
                self.stored += forgotten
                self._resent_when_answered = self.resent
            while round_.waiting and round_.waiting[0].seq <= word.seq:
                round_.waiting.popleft()

    def rewind(self) -> None:
        """For a new connection, since the broker may have lost what it took on the last."""
        in_order = int(min(self._packets_per_s * _CATCH_UP_S, 2**62))
        self._sent_to_id = self._overdue_to_id = self._spool.id_before_newest(self._node_id, in_order)
        self._progress.clear()
        self._rounds = {boot: _Round() for boot in self._rounds}
        self._has_unsent = True

    def review(self, now_s: float) -> bool:
        """Starts the rounds that are due. If there are any, the gateway should first hear `kept_from`."""
        self._progress.append((now_s, self._sent_to_id))
        while self._progress and self._progress[0][0] <= now_s - self._patience_s:
            self._overdue_to_id = self._progress.popleft()[1]
        started = [self._review_boot(boot, now_s) for boot in list(islice(self._rounds, MAX_BOOTS))]
        return any(started)

    def take(self, now_s: float, limit: int) -> list[bytes]:
        """At most `limit` payloads to send now."""
        if now_s > self._allowance_s:
            earned = (now_s - self._allowance_s) * self._packets_per_s
            self._allowance, self._allowance_s = min(self._allowance + earned, max(self._packets_per_s, 1)), now_s
        limit = int(min(limit, self._allowance))
        packets = self._take_unsent(limit) if self._has_unsent and limit else []
        for round_ in self._rounds.values():
            while round_.waiting and len(packets) < limit:
                packets.append(round_.waiting.popleft())
                round_.sent_s = now_s
                self.resent += 1
        self._allowance -= len(packets)
        return [packet.payload for packet in packets]

    def _take_unsent(self, limit: int) -> list[SpooledPacket]:
        packets = self._spool.after(self._node_id, self._sent_to_id, limit)
        self._has_unsent = len(packets) == limit
        self.sent += len(packets)
        if packets:
            self._sent_to_id = packets[-1].id
        return packets

    def _review_boot(self, boot: str, now_s: float) -> bool:
        round_ = self._rounds[boot]
        oldest = self._spool.oldest(self._node_id, boot, 1)
        if not oldest:
            del self._rounds[boot]
            return False
        if oldest[0].id > self._overdue_to_id:
            round_.size = 0
            return False
        answered = oldest[0].seq > round_.last_seq
        if round_.waiting or not (answered or now_s >= round_.sent_s + self._patience_s):
            return False
        round_.size = min(max(2 * round_.size, _FIRST_ROUND), _LARGEST_ROUND) if answered else _FIRST_ROUND
        packets = self._spool.oldest(self._node_id, boot, round_.size)
        round_.waiting.extend(packet for packet in packets if packet.id <= self._overdue_to_id)
        round_.last_seq = round_.waiting[-1].seq if round_.waiting else -1
        return True
