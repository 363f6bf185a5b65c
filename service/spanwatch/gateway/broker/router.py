"""Sessions, subscriptions and retained messages: who is to get what. It has no network and no clock."""

import math
import re
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Final, Protocol

from paho.mqtt.matcher import MQTTMatcher

from spanwatch.gateway.broker.codec import ApplicationMessage, MqttViolationError, Refusal
from spanwatch.gateway.broker.limits import BrokerLimits
from spanwatch.gateway.broker.queues import MessageQueue, QueueBudget

_FILTER: Final = re.compile(r"((\+|[^/+#\0]*)/)*(\+|#|[^/+#\0]*)")
_QOS, _NO_LOCAL, _RETAIN_AS_PUBLISHED, _RETAINED_IF_NEW, _NO_RETAINED = 0x03, 0x04, 0x08, 0x10, 0x20  # of a filter


class SessionOwner(Protocol):
    """The connection that holds a session."""

    def wake(self) -> None: ...
    def end(self, refusal: Refusal) -> None: ...


@dataclass(slots=True, eq=False)
class ClientSession:
    """What the broker keeps for one client id."""

    client_id: str
    queue: MessageQueue
    owner: SessionOwner | None = None
    filters: set[str] = field(default_factory=set)
    unreleased: set[int] = field(default_factory=set)  # the ids of packets at QoS 2, which may yet be repeated
    expires_s: float = math.inf


class MessageRouter:
    """The broker's state. A message is held only until each subscriber has it, so a steady flow takes no memory.

    The gateway's session is there from the start, has a budget of its own, and is never forgotten.
    """

    def __init__(self, gateway_id: str, gateway_filters: Iterable[str], limits: BrokerLimits) -> None:
        self.limits = limits
        self.gateway_budget = QueueBudget(limits.gateway_queue_bytes)
        self.others_budget = QueueBudget(limits.other_queues_bytes)
        self._gateway = ClientSession(gateway_id, MessageQueue(self.gateway_budget))
        self._sessions = {gateway_id: self._gateway}
        self._away: dict[ClientSession, None] = {}  # the longest away first
        self._subscribers = MQTTMatcher()  # for each filter, its sessions and their options
        self._retained: OrderedDict[str, ApplicationMessage] = OrderedDict()  # the oldest first
        self._subscriptions = self._retained_bytes = 0
        for topic_filter in gateway_filters:
            self.subscribe(self._gateway, topic_filter, 1)

    def attach(self, client_id: str, owner: SessionOwner, *, clean_start: bool) -> tuple[ClientSession, bool]:
        """The client's session, and whether it was there before."""
        if (session := self._sessions.get(client_id)) and session.owner:
            session.owner.end(Refusal.SESSION_TAKEN_OVER)
        if clean_start and (session := self._sessions.get(client_id)) and session is not self._gateway:
            self._forget(session)
        is_resumed = client_id in self._sessions and not clean_start
        session = self._sessions.get(client_id) or self._open(client_id)
        session.owner = owner
        self._away.pop(session, None)
        return session, is_resumed

    def detach(self, session: ClientSession, now_s: float, expiry_s: float) -> None:
        session.owner = None
        session.queue.rewind()
        if session is not self._gateway:
            self._away[session], session.expires_s = None, now_s + min(expiry_s, self.limits.away_s)
            if not expiry_s:
                self._forget(session)

    def expire(self, now_s: float) -> None:
        for session in [session for session in self._away if session.expires_s <= now_s]:
            self._forget(session)

    def subscribe(self, session: ClientSession, topic_filter: str, options: int) -> int | None:
        """The QoS granted, or None for a refusal."""
        if not (0 < len(topic_filter) <= self.limits.filter_chars and _FILTER.fullmatch(topic_filter)):
            return None
        if is_new := topic_filter not in session.filters:
            while self._subscriptions >= self.limits.subscriptions:
                if not self._forget_longest_away():
                    return None
            self._subscriptions += 1
            session.filters.add(topic_filter)
        try:
            self._subscribers[topic_filter][session] = options
        except KeyError:
            self._subscribers[topic_filter] = {session: options}
        qos = min(options & _QOS, 1)
        if not options & _NO_RETAINED and (is_new or not options & _RETAINED_IF_NEW):
            for message in self._find_retained(topic_filter):
                self._deliver(session, message, qos, retain=True)
        return qos

    def unsubscribe(self, session: ClientSession, topic_filter: str) -> None:
        if topic_filter in session.filters:
            session.filters.remove(topic_filter)
            self._subscriptions -= 1
            del self._subscribers[topic_filter][session]
            if not self._subscribers[topic_filter]:
                del self._subscribers[topic_filter]

    def publish(self, message: ApplicationMessage, sender: ClientSession) -> None:
        if message.retain:
            self._retain(message)
        receivers: dict[ClientSession, int] = {}  # each once, however many of its filters match
        for subscribers in self._subscribers.iter_match(message.topic):
            for session, options in subscribers.items():
                if not (options & _NO_LOCAL and session is sender):
                    receivers[session] = receivers.get(session, 0) | options
        for session, options in receivers.items():
            if session.owner or session is self._gateway or (message.qos and options & _QOS):
                retain = message.retain and bool(options & _RETAIN_AS_PUBLISHED)
                self._deliver(session, message, min(options & _QOS, 1), retain=retain)

    def _deliver(self, session: ClientSession, message: ApplicationMessage, qos: int, *, retain: bool) -> None:
        if message.qos > qos or message.retain != retain:
            message = message._replace(qos=min(message.qos, qos), retain=retain)
        session.queue.put(message)
        if session.owner:
            session.owner.wake()

    def _retain(self, message: ApplicationMessage) -> None:
        if earlier := self._retained.pop(message.topic, None):
            self._retained_bytes -= earlier.size_bytes
        if message.payload:  # an empty one only clears
            self._retained[message.topic] = message
            self._retained_bytes += message.size_bytes
        while self._retained_bytes > self.limits.retained_bytes:
            self._retained_bytes -= self._retained.popitem(last=False)[1].size_bytes

    def _find_retained(self, topic_filter: str) -> list[ApplicationMessage]:
        if "+" not in topic_filter and "#" not in topic_filter:
            return [message] if (message := self._retained.get(topic_filter)) else []
        tree = MQTTMatcher()
        tree[topic_filter] = True
        return [message for topic, message in self._retained.items() if any(tree.iter_match(topic))]

    def _open(self, client_id: str) -> ClientSession:
        if len(self._sessions) >= self.limits.sessions and not self._forget_longest_away():
            raise MqttViolationError(Refusal.SERVER_BUSY)
        self._sessions[client_id] = session = ClientSession(client_id, MessageQueue(self.others_budget))
        return session

    def _forget_longest_away(self) -> bool:
        if session := next(iter(self._away), None):
            self._forget(session)
        return session is not None

    def _forget(self, session: ClientSession) -> None:
        for topic_filter in list(session.filters):
            self.unsubscribe(session, topic_filter)
        session.queue.discard()
        del self._sessions[session.client_id], self._away[session]
