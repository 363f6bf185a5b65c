"""One connection to the broker. All use of aiomqtt's and paho's private parts is in this file."""

import asyncio
import socket
import ssl
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from typing import Final, NamedTuple

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.client import MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from spanwatch.gateway.login_probe import WRONG_LOGIN
from spanwatch.wire.broker import Broker

_KEEPALIVE_S = 15
_GROUP: Final = 20  # the most that Mosquitto leaves unacknowledged by default, so waiting for more could be in vain
_GROUP_WAIT_S = 0.2
_LARGE_GROUP, _LARGE_GROUP_WAIT_S = 100, 0.04  # fewer flushes, from a broker that has been seen to send so many
_MOST_READ, _MOST_TAKEN = 60, 200  # in one turn of the event loop, which the API needs too
_MOST_WAITING = 4000
_MOST_WAITING_BYTES = 16 << 20


class ReceivedMessage(NamedTuple):
    """An MQTT message as it came from the broker, with its time of arrival."""

    topic: str
    payload: bytes
    arrival_s: float
    mid: int  # 0 at QoS 0, which needs no acknowledgement


class BrokerConnection:
    """The gateway's MQTT connection, with manual acknowledgement and back-pressure.

    Hands out messages in groups and acknowledges them only when told. When too many wait, it stops reading.
    """

    def __init__(self, client: aiomqtt.Client) -> None:
        self._client, self._paho = client, client._client
        self._lost = client._disconnected
        self._paho.manual_ack_set(True)
        self._paho.on_message, self._paho.on_subscribe = self._keep, self._note_answer
        # aiomqtt's handlers expect its own calls: it logs a traceback for an UNSUBACK that it did not ask for.
        self._paho.on_publish = self._paho.on_unsubscribe = None
        self._paho.disable_logger()
        self._waiting: list[ReceivedMessage] = []
        self._waiting_bytes = 0
        self._group_ready = asyncio.Event()
        self._is_reading = False
        self._is_subscribed: bool | None = None  # None until the broker answers
        self._heard_s = time.monotonic()
        self._awaited, self._most_seen = _GROUP, 0

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    async def subscribe(self, filters: Iterable[str]) -> None:
        """Returns at the broker's answer or its first message, since the answer may wait behind a long backlog."""
        self._paho.subscribe([(topic, 1) for topic in filters])
        self._resume_reading()
        while not (self._waiting or self._is_subscribed):
            self._check()
            await self._wait_for(1, _GROUP_WAIT_S)

    def unsubscribe(self, filters: list[str]) -> None:
        self._paho.unsubscribe(filters)

    async def take(self) -> list[ReceivedMessage]:
        """The next group, perhaps empty. Raises MqttError once the connection is lost and nothing waits."""
        self._check()
        self._resume_reading()
        await self._wait_for(_GROUP, _GROUP_WAIT_S)
        if len(self._waiting) >= _GROUP:
            await self._wait_for(min(self._most_seen, _LARGE_GROUP), _LARGE_GROUP_WAIT_S)
        self._most_seen = max(self._most_seen, len(self._waiting))
        taken, self._waiting = self._waiting[:_MOST_TAKEN], self._waiting[_MOST_TAKEN:]
        self._waiting_bytes -= sum(len(message.payload) for message in taken)
        return taken

    def acknowledge(self, messages: Iterable[ReceivedMessage]) -> None:
        """In one write, where paho's `ack` makes one for each."""
        pubacks = b"".join(b"\x40\x02" + message.mid.to_bytes(2) for message in messages if message.mid)
        if pubacks and not self._lost.done():
            self._paho._packet_queue(0x40, pubacks, 0, 1)

    def publish(self, topic: str, payload: bytes) -> None:
        """At QoS 0, so nothing queues for a broker that is gone."""
        self._paho.publish(topic, payload)

    def stop_reading(self) -> None:
        if connection := self._paho.socket():
            asyncio.get_running_loop().remove_reader(connection.fileno())
        self._is_reading = False

    def _check(self) -> None:
        if self._is_subscribed is False:
            raise aiomqtt.MqttError("it refused the subscription; check its access rules")
        if self._waiting:
            return
        if self._lost.done():
            raise aiomqtt.MqttError("the connection was lost") from self._lost.exception()
        if self._is_subscribed is None and time.monotonic() - self._heard_s > _KEEPALIVE_S:
            raise aiomqtt.MqttError("it does not answer the subscription")

    def _note_answer(self, _client: object, _data: object, _id: int, codes: list[ReasonCode], _: object) -> None:
        self._is_subscribed = not any(code.is_failure for code in codes)
        self._group_ready.set()

    async def _wait_for(self, count: int, longest_s: float) -> None:
        if len(self._waiting) < count:
            self._awaited = count
            self._group_ready.clear()
            timer = asyncio.get_running_loop().call_later(longest_s, self._group_ready.set)
            await self._group_ready.wait()
            timer.cancel()

    def _resume_reading(self) -> None:
        if not self._is_reading and not self._is_full() and (connection := self._paho.socket()):
            asyncio.get_running_loop().add_reader(connection.fileno(), self._read)
            self._is_reading, self._heard_s = True, time.monotonic()

    def _is_full(self) -> bool:
        return len(self._waiting) >= _MOST_WAITING or self._waiting_bytes >= _MOST_WAITING_BYTES

    def _read(self) -> None:
        """In place of aiomqtt's reader, which takes one message for each turn of the event loop and cannot pause."""
        self._heard_s = time.monotonic()
        self._paho._ping_t = 0  # any byte answers a ping, whose own answer may wait behind a backlog
        try:
            for _ in range(_MOST_READ):
                before = len(self._waiting)
                self._paho.loop_read()
                if len(self._waiting) == before or self._is_full():
                    break
            while isinstance(connection := self._paho.socket(), ssl.SSLSocket) and connection.pending():
                self._paho.loop_read()  # decrypted already, so the socket will not announce it
        except Exception as error:
            if not self._lost.done():
                self._lost.set_exception(error)
        if self._is_full() or self._lost.done():
            self.stop_reading()

    def _keep(self, _client: object, _data: object, message: MQTTMessage) -> None:
        topic = message._topic.decode(errors="replace")
        self._waiting.append(
            ReceivedMessage(topic, bytes(message.payload), time.time(), message.mid if message.qos else 0)
        )
        self._waiting_bytes += len(message.payload)
        if len(self._waiting) == self._awaited:
            self._group_ready.set()


@asynccontextmanager
async def connect(broker: Broker, client_id: str) -> AsyncIterator[BrokerConnection]:
    """With a persistent session: the broker keeps what is not acknowledged, and what comes while we are away."""
    client = aiomqtt.Client(
        broker.host,
        broker.port,
        username=broker.username,
        password=broker.password,
        tls_context=broker.tls_context,
        identifier=client_id,
        clean_session=False,
        keepalive=_KEEPALIVE_S,
        timeout=5,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    connection = BrokerConnection(client)
    try:
        async with client:
            yield connection
    except MqttConnectError as error:
        if error.rc in ("Bad user name or password", "Not authorized"):
            raise aiomqtt.MqttError(WRONG_LOGIN) from error
        raise
    finally:
        if client._disconnected.done() and not client._disconnected.cancelled():
            client._disconnected.exception()  # or asyncio would log it as never retrieved
        with suppress(OSError):
            client._client._sock_close()  # aiomqtt leaves it open when the broker never answers
