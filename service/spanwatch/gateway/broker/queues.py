"""The messages that wait for each client. When there are too many, whoever has the most loses its oldest."""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterator

from spanwatch.gateway.broker.codec import ApplicationMessage

_KEPT_SHARE = 7 / 8  # shedding reads whole queues, so it makes room for many messages at once


class QueueBudget:
    """An amount of memory that several delivery queues share."""

    def __init__(self, limit_bytes: int) -> None:
        self.queues: set[MessageQueue] = set()
        self.used_bytes = self.shed_messages = 0
        self._limit_bytes = limit_bytes

    def enforce(self) -> None:
        if self.used_bytes > self._limit_bytes:
            share_bytes = _fair_share([queue.waiting_bytes for queue in self.queues], _KEPT_SHARE * self._limit_bytes)
            self.shed_messages += sum(queue.shed_to(share_bytes) for queue in self.queues)


class MessageQueue:
    """One client's messages in order: those that wait, and those that it has yet to acknowledge."""

    def __init__(self, budget: QueueBudget) -> None:
        self.waiting_bytes = 0
        self._budget = budget
        self._waiting: deque[ApplicationMessage] = deque()
        self._in_flight: dict[int, ApplicationMessage] = {}  # by packet id, the oldest first
        self._in_flight_bytes = self._packet_id = 0
        budget.queues.add(self)

    def put(self, message: ApplicationMessage) -> None:
        self._waiting.append(message)
        self._count(message.size_bytes)
        self._budget.enforce()

    def take(self, most_in_flight: int, most_in_flight_bytes: int) -> Iterator[tuple[int, ApplicationMessage]]:
        """What may be sent now, each with its packet id."""
        while self._waiting and len(self._in_flight) < most_in_flight and self._in_flight_bytes < most_in_flight_bytes:
            message = self._waiting.popleft()
            self._count(-message.size_bytes)
            yield self._keep_in_flight(message) if message.qos else 0, message

    def acknowledge(self, packet_id: int) -> None:
        if message := self._in_flight.pop(packet_id, None):
            self._in_flight_bytes -= message.size_bytes

    def rewind(self) -> None:
        """When the connection has ended: what was not acknowledged goes first on the next."""
        self._waiting.extendleft(reversed(self._in_flight.values()))
        self._count(self._in_flight_bytes)
        self._in_flight, self._in_flight_bytes = {}, 0
        self._budget.enforce()

    def discard(self) -> None:
        self._count(-self.waiting_bytes)
        self._budget.queues.remove(self)

    def shed_to(self, room_bytes: float) -> int:
        """Drops the oldest messages of the busiest topics, so that a runaway node loses only its own. Counts them."""
        if self.waiting_bytes <= room_bytes:
            return 0
        topic_bytes: Counter[str] = Counter()
        for message in self._waiting:
            topic_bytes[message.topic] += message.size_bytes
        share_bytes, before, self._waiting = _fair_share(topic_bytes.values(), room_bytes), self._waiting, deque()
        for message in before:
            if topic_bytes[message.topic] > share_bytes:
                topic_bytes[message.topic] -= message.size_bytes
                self._count(-message.size_bytes)
            else:
                self._waiting.append(message)
        return len(before) - len(self._waiting)

    def _keep_in_flight(self, message: ApplicationMessage) -> int:
        while True:
            self._packet_id = self._packet_id % 0xFFFF + 1
            if self._packet_id not in self._in_flight:
                self._in_flight[self._packet_id] = message
                self._in_flight_bytes += message.size_bytes
                return self._packet_id

    def _count(self, size_bytes: int) -> None:
        self.waiting_bytes += size_bytes
        self._budget.used_bytes += size_bytes


def _fair_share(sizes: Collection[int], room: float) -> float:
    """The cap at which the sizes add up to `room` (max-min fairness)."""
    for place, size in enumerate(sorted(sizes)):
        if size > (share := room / (len(sizes) - place)):
            return share
        room -= size
    return math.inf
