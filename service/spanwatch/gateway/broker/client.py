"""One client's connection. Whatever goes wrong in it ends that connection alone."""

import asyncio
import hmac
import secrets
import socket
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Final, cast

from spanwatch.gateway.broker import codec
from spanwatch.gateway.broker.codec import ConnectRequest, FieldReader, MqttViolationError, Refusal, encode_packet
from spanwatch.gateway.broker.router import ClientSession, MessageRouter

_NO_SUBSCRIPTION_IDS_OR_SHARING: Final = b"\x29\0\x2a\0"
_TLS_HANDSHAKE, _WITH_WILL, _FILTER_REFUSED = 0x16, 0x04, 0x80
_WRITE_BYTES: Final = 1 << 16
_PARTING_S: Final = 2  # for a refusal to be read; closing at once could reset the link and lose it
_IDLE_S: Final = 120  # after which TCP itself tests the link of a client that has no keep-alive


@dataclass(slots=True)
class BrokerState:
    """What all connections share."""

    router: MessageRouter
    login: tuple[str, str] | None = field(default=None, repr=False)  # None lets anyone in
    connections: set["ClientConnection"] = field(default_factory=set)
    refused_clients: int = 0
    last_refusal: str = ""

    def admits(self, request: ConnectRequest) -> bool:
        if self.login is None:
            return True
        username, password = (word.encode() for word in self.login)
        return hmac.compare_digest(request.username, username) & hmac.compare_digest(request.password, password)

    def note_refusal(self, address: str, cause: str) -> None:
        self.refused_clients += 1
        self.last_refusal = f"{address} ({cause})"

    def keep_time(self, now_s: float) -> None:
        self.router.expire(now_s)
        for connection in [connection for connection in self.connections if connection.deadline_s < now_s]:
            connection.abort()


class ClientConnection(asyncio.Protocol):
    """The broker's side of one MQTT connection. It takes messages at any QoS, and delivers them at 0 or 1."""

    def __init__(self, broker: BrokerState) -> None:
        self._broker, self._router, self._limits = broker, broker.router, broker.router.limits
        self.deadline_s = time.monotonic() + self._limits.login_s
        self._received, self._to_send = bytearray(), bytearray()
        self._version = 4
        self._login: tuple[ConnectRequest, ClientSession] | None = None
        self._is_ended = self._is_congested = self._is_awake = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._broker.connections.add(self)
        with suppress(OSError, AttributeError):  # the link may be gone already, and not every system has the option
            link = transport.get_extra_info("socket")
            link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _IDLE_S)

    def connection_lost(self, exc: Exception | None) -> None:
        self._broker.connections.discard(self)
        self._leave()

    def pause_writing(self) -> None:
        self._is_congested = True

    def resume_writing(self) -> None:
        self._is_congested = False
        self.wake()

    def data_received(self, data: bytes) -> None:
        if self._is_ended:
            return
        self._received += data
        try:
            self._handle_whole_packets()
        except MqttViolationError as violation:
            is_tls = not self._login and self._received[0] == _TLS_HANDSHAKE
            cause = "it asks for TLS" if is_tls else violation.refusal.name.replace("_", " ").lower()
            self._broker.note_refusal((self._transport.get_extra_info("peername") or "?")[0], cause)
            self.end(violation.refusal)
        if self._login:  # any byte is a sign of life, since one packet can take long on a slow link
            self.deadline_s = time.monotonic() + (1.5 * self._login[0].keep_alive_s or float("inf"))
            self.wake()

    def wake(self) -> None:
        """All that is to be sent in this turn of the event loop goes in one write."""
        if not self._is_awake:
            self._is_awake = True
            asyncio.get_running_loop().call_soon(self._send)

    def end(self, refusal: Refusal) -> None:
        self._to_send += codec.encode_refusal(refusal, self._version, is_logged_in=self._login is not None)
        self._leave()
        self._write()
        self.deadline_s = time.monotonic() + _PARTING_S
        with suppress(OSError):
            self._transport.write_eof()

    def abort(self) -> None:
        self._transport.abort()

    def _handle_whole_packets(self) -> None:
        received = self._received
        while received and not self._is_ended:
            if not self._login and received[0] != codec.CONNECT << 4:
                raise MqttViolationError(Refusal.PROTOCOL_ERROR)
            if (span := codec.find_span(received, 1)) is None:
                return
            start, stop = span
            if stop > (self._limits.packet_bytes if self._login else self._limits.login_bytes):
                raise MqttViolationError(Refusal.PACKET_TOO_LARGE)
            if stop > len(received):
                return
            fields = FieldReader(bytes(received[start:stop]))
            if self._login:
                self._handle(received[0] >> 4, received[0] & 0x0F, fields, self._login[1])
            else:
                self._log_in(fields)
            del received[:stop]

    def _log_in(self, fields: FieldReader) -> None:
        self._version = codec.decode_version(fields)
        request = codec.decode_connect(fields, self._version)
        if not self._broker.admits(request):
            raise MqttViolationError(Refusal.WRONG_USER_NAME_OR_PASSWORD)
        client_id = request.client_id or secrets.token_hex(11)
        session, is_resumed = self._router.attach(client_id, self, clean_start=request.clean_start)
        self._login = request, session
        offer = bytes([codec.MAXIMUM_PACKET_SIZE]) + self._limits.packet_bytes.to_bytes(4)
        if not request.client_id:
            offer += bytes([codec.ASSIGNED_ID]) + codec.encode_text(client_id)
        properties = codec.encode_properties(offer + _NO_SUBSCRIPTION_IDS_OR_SHARING, self._version)
        self._to_send += encode_packet(codec.CONNACK, bytes([is_resumed and self._version > 3, 0]) + properties)

    def _handle(self, kind: int, flags: int, fields: FieldReader, session: ClientSession) -> None:
        match kind:
            case codec.PUBLISH:
                self._take_message(flags, fields, session)
            case codec.PUBACK:
                session.queue.acknowledge(fields.integer(2))
            case codec.PUBREL:
                session.unreleased.discard(packet_id := fields.integer(2))
                self._to_send += encode_packet(codec.PUBCOMP, packet_id.to_bytes(2))
            case codec.SUBSCRIBE | codec.UNSUBSCRIBE:
                self._change_filters(kind, fields, session)
            case codec.PINGREQ:
                self._to_send += encode_packet(codec.PINGRESP)
            case codec.DISCONNECT:
                self._leave(with_will=bool(fields) and fields.integer(1) == _WITH_WILL)
                self._write()
                self._transport.close()
                self.deadline_s = time.monotonic() + _PARTING_S
            case _:
                raise MqttViolationError(Refusal.PROTOCOL_ERROR)

    def _take_message(self, flags: int, fields: FieldReader, session: ClientSession) -> None:
        packet_id, message = codec.decode_publish(flags, fields, self._version)
        if message.qos < 2 or packet_id not in session.unreleased:
            self._router.publish(message, session)
        if message.qos == 2:
            session.unreleased.add(packet_id)
        if message.qos:
            self._to_send += encode_packet(codec.PUBACK if message.qos == 1 else codec.PUBREC, packet_id.to_bytes(2))

    def _change_filters(self, kind: int, fields: FieldReader, session: ClientSession) -> None:
        answer = bytearray(fields.take(2) + codec.encode_properties(b"", self._version))
        fields.properties(self._version)
        while fields:
            if kind == codec.SUBSCRIBE:
                qos = self._router.subscribe(session, fields.text(), fields.integer(1))
                answer.append(_FILTER_REFUSED if qos is None else qos)
            else:
                self._router.unsubscribe(session, fields.text())
                answer += b"\0" if self._version == 5 else b""
        self._to_send += encode_packet(codec.SUBACK if kind == codec.SUBSCRIBE else codec.UNSUBACK, bytes(answer))

    def _send(self) -> None:
        self._is_awake = False
        if self._login and not self._is_congested and not self._transport.is_closing():
            request, session = self._login
            most_in_flight = min(request.receive_maximum, self._limits.in_flight)
            for packet_id, message in session.queue.take(most_in_flight, self._limits.in_flight_bytes):
                if len(packet := codec.encode_publish(packet_id, message, self._version)) <= request.max_packet_bytes:
                    self._to_send += packet
                else:
                    session.queue.acknowledge(packet_id)
                if len(self._to_send) >= _WRITE_BYTES:
                    self.wake()
                    break
        self._write()

    def _write(self) -> None:
        if self._to_send and not self._transport.is_closing():
            self._transport.write(bytes(self._to_send))
            if self._transport.get_write_buffer_size() > self._limits.unread_bytes:
                self.abort()
        self._to_send.clear()

    def _leave(self, *, with_will: bool = True) -> None:
        self._is_ended = True
        if self._login:
            (request, session), self._login = self._login, None
            self._router.detach(session, time.monotonic(), request.expiry_s)
            if request.will and with_will:
                self._router.publish(request.will, session)
