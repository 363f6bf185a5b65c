"""One MQTT connection, from its opening to its loss. It has no thread: the owner calls `poll`."""

import logging
import socket
import struct
import time
from collections.abc import Sequence
from typing import Final, NamedTuple, Self

from paho.mqtt import MQTTException
from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from spanwatch.wire.broker import Broker

_log = logging.getLogger(__name__)

WINDOW: Final = 100  # messages that the broker has yet to acknowledge
_KEEPALIVE_S: Final = 10
_CONNECT_TIMEOUT_S: Final = 10.0


class MqttMessage(NamedTuple):
    """A topic and a payload, to be published or as received."""

    topic: str
    payload: bytes
    retain: bool = False


class MqttSession:
    """One MQTT 3.1.1 connection with a clean session, which every broker speaks. Any failure is an OSError.

    Make a new one for each try: paho would otherwise keep, without bound, what it could not deliver.
    """

    def __init__(self, broker: Broker, client_id: str, filters: Sequence[str], will: MqttMessage | None = None) -> None:
        self.unacknowledged = 0
        self._broker = broker
        self._filters = filters
        self._received: list[MqttMessage] = []
        self._answer: ReasonCode | None = None
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        client.max_inflight_messages = 0  # the owner keeps to WINDOW, so nothing queues in paho
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_publish = self._on_message, self._on_publish
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls_context:
            client.tls_set_context(broker.tls_context)
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)

    def __enter__(self) -> Self:
        try:
            self._open()
        except BaseException:
            self._close_socket()
            raise
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self._client.disconnect()  # which tells the broker to discard the will
        self._close_socket()

    def publish(self, message: MqttMessage) -> None:
        """With QoS 1. A failure shows in the next `poll`."""
        self.unacknowledged += 1
        self._client.publish(message.topic, message.payload, qos=1, retain=message.retain)

    def poll(self, timeout_s: float) -> list[MqttMessage]:
        """Waits until the broker sends something or the time is up."""
        self._turn(timeout_s)
        received, self._received = self._received, []
        return received

    def _open(self) -> None:
        self._client.connect(self._broker.host, self._broker.port, keepalive=_KEEPALIVE_S)
        if isinstance(link := self._client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)  # or small packets wait for one another
        deadline_s = time.monotonic() + _CONNECT_TIMEOUT_S
        while self._answer is None:
            if time.monotonic() > deadline_s:
                raise TimeoutError("the broker does not answer")
            self._turn(0.1)
        self._client.subscribe([(topic, 1) for topic in self._filters])

    def _turn(self, timeout_s: float) -> None:
        try:
            outcome = self._client.loop(timeout_s)
        except (ValueError, LookupError, struct.error, MQTTException) as error:  # paho's, for bytes it cannot parse
            raise ConnectionError("the answer is not valid MQTT; check the port") from error
        if self._answer is not None and self._answer.is_failure:
            raise ConnectionRefusedError(f"the broker answers '{self._answer}'; check the user and password")
        if outcome and self._answer is None:
            raise ConnectionError("the broker hung up; check whether it wants TLS or a client certificate")
        if outcome:
            raise ConnectionError(error_string(outcome).rstrip(".").lower())

    def _close_socket(self) -> None:
        if link := self._client.socket():
            link.close()

    def _on_connect(self, _client: Client, _data: object, _flags: object, answer: ReasonCode, _extra: object) -> None:
        self._answer = answer

    def _on_subscribe(self, _client: Client, _data: object, _id: int, answers: list[ReasonCode], _: object) -> None:
        for topic, answer in zip(self._filters, answers, strict=False):
            if answer.is_failure:
                _log.warning("%s does not let us read %s. Allow that in its access rules.", self._broker, topic)

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        self._received.append(MqttMessage(message.topic, bytes(message.payload), bool(message.retain)))

    def _on_publish(self, *_: object) -> None:
        self.unacknowledged -= 1
