"""MQTT control packets to and from bytes, for versions 3.1, 3.1.1 and 5 (OASIS, "MQTT Version 5.0", chapters 2, 3)."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Final, NamedTuple

CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP = range(1, 8)
SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK, PINGREQ, PINGRESP, DISCONNECT = range(8, 15)
SESSION_EXPIRY, ASSIGNED_ID, RECEIVE_MAXIMUM, MAXIMUM_PACKET_SIZE = 0x11, 0x12, 0x21, 0x27
_PAYLOAD_FORMAT, _AUTHENTICATION_METHOD, _TOPIC_ALIAS, _USER_PROPERTY = 0x01, 0x15, 0x23, 0x26
_INTEGER_BYTES: Final = {0x01: 1, 0x02: 4, 0x11: 4, 0x17: 1, 0x18: 4, 0x19: 1, 0x21: 2, 0x22: 2, 0x23: 2, 0x27: 4}
_TEXT_PROPERTIES, _BINARY_PROPERTIES = {0x03, 0x08, 0x15, 0x1C, 0x1F}, {0x09, 0x16}
_MESSAGE_PROPERTIES: Final = {_PAYLOAD_FORMAT, 0x02, 0x03, 0x08, 0x09, _USER_PROPERTY}
_VERSIONS: Final = {(b"MQIsdp", 3), (b"MQTT", 4), (b"MQTT", 5)}
_OBJECT_BYTES: Final = 256  # what Python takes for a message besides its contents
_FOR_EVER_S: Final = 2**32 - 1


class Refusal(IntEnum):
    """Why a connection is refused or ended, as MQTT 5's reason code."""

    MALFORMED_PACKET = 0x81
    PROTOCOL_ERROR = 0x82
    UNSUPPORTED_PROTOCOL_VERSION = 0x84
    CLIENT_ID_NOT_VALID = 0x85
    WRONG_USER_NAME_OR_PASSWORD = 0x86
    SERVER_BUSY = 0x89
    UNSUPPORTED_AUTHENTICATION_METHOD = 0x8C
    SESSION_TAKEN_OVER = 0x8E
    TOPIC_NAME_NOT_VALID = 0x90
    TOPIC_ALIAS_NOT_VALID = 0x94
    PACKET_TOO_LARGE = 0x95


class MqttViolationError(Exception):
    """Something from a client that ends its connection."""

    def __init__(self, refusal: Refusal) -> None:
        self.refusal = refusal


class ApplicationMessage(NamedTuple):
    """What a client publishes. The properties are MQTT 5's, and are passed on as they came."""

    topic: str
    payload: bytes
    qos: int = 0
    retain: bool = False
    properties: bytes = b""

    @property
    def size_bytes(self) -> int:
        return len(self.topic) + len(self.payload) + len(self.properties) + _OBJECT_BYTES


@dataclass(frozen=True, slots=True, kw_only=True)
class ConnectRequest:
    """The contents of a CONNECT packet."""

    client_id: str
    clean_start: bool
    keep_alive_s: int  # 0 is none
    expiry_s: int  # how long the session outlives the connection
    receive_maximum: int
    max_packet_bytes: int
    will: ApplicationMessage | None
    username: bytes
    password: bytes


class FieldReader:
    """Reads the fields of one packet's body in order. Raises MqttViolationError where one is not valid."""

    def __init__(self, body: bytes) -> None:
        self._body, self._at = body, 0

    def __bool__(self) -> bool:
        return self._at < len(self._body)

    def take(self, count: int) -> bytes:
        start, self._at = self._at, self._at + count
        if self._at > len(self._body):
            raise MqttViolationError(Refusal.MALFORMED_PACKET)
        return self._body[start : self._at]

    def rest(self) -> bytes:
        return self._body[self._at :]

    def integer(self, size_bytes: int) -> int:
        return int.from_bytes(self.take(size_bytes))

    def binary(self) -> bytes:
        return self.take(self.integer(2))

    def text(self) -> str:
        try:
            text = self.binary().decode()
        except UnicodeDecodeError:
            raise MqttViolationError(Refusal.MALFORMED_PACKET) from None
        if "\0" in text:
            raise MqttViolationError(Refusal.MALFORMED_PACKET)
        return text

    def topic(self) -> str:
        topic = self.text()
        if not topic or "+" in topic or "#" in topic:
            raise MqttViolationError(Refusal.TOPIC_NAME_NOT_VALID)
        return topic

    def properties(self, version: int) -> bytes:
        if version < 5:
            return b""
        if (span := find_span(self._body, self._at)) is None:
            raise MqttViolationError(Refusal.MALFORMED_PACKET)
        self._at, stop = span
        return self.take(stop - self._at)


def find_span(data: bytes | bytearray, at: int) -> tuple[int, int] | None:
    """Start and stop of what follows the variable-length integer at `at`, or None if that is cut short."""
    length = 0
    for place, byte in enumerate(data[at : at + 4]):
        length |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return at + place + 1, at + place + 1 + length
    if len(data) >= at + 4:
        raise MqttViolationError(Refusal.MALFORMED_PACKET)
    return None


def decode_properties(encoded: bytes) -> dict[int, int]:
    """By identifier. No string matters to a broker, so each stands as 0."""
    fields, found = FieldReader(encoded), {}
    while fields:
        if (key := fields.integer(1)) in found and key != _USER_PROPERTY:
            raise MqttViolationError(Refusal.PROTOCOL_ERROR)
        found[key] = 0
        if key in _INTEGER_BYTES:
            found[key] = fields.integer(_INTEGER_BYTES[key])
        elif key in _BINARY_PROPERTIES:
            fields.binary()
        elif key in _TEXT_PROPERTIES or key == _USER_PROPERTY:
            for _ in range(2 if key == _USER_PROPERTY else 1):
                fields.text()
        else:
            raise MqttViolationError(Refusal.MALFORMED_PACKET)
    return found


def decode_version(fields: FieldReader) -> int:
    name, version = fields.binary(), fields.integer(1) & 0x7F  # a broker that bridges to us sets the top bit
    if (name, version) not in _VERSIONS:
        raise MqttViolationError(Refusal.UNSUPPORTED_PROTOCOL_VERSION)
    return version


def decode_connect(fields: FieldReader, version: int) -> ConnectRequest:
    """What follows the version."""
    flags, keep_alive_s = fields.integer(1), fields.integer(2)
    properties, client_id, will = decode_properties(fields.properties(version)), fields.text(), None
    if _AUTHENTICATION_METHOD in properties:
        raise MqttViolationError(Refusal.UNSUPPORTED_AUTHENTICATION_METHOD)
    if flags & 0x04:
        fields.properties(version)
        will = ApplicationMessage(fields.topic(), fields.binary(), flags >> 3 & 3, bool(flags & 0x20))
    clean_start = bool(flags & 0x02)
    if version < 5 and not (client_id or clean_start):
        raise MqttViolationError(Refusal.CLIENT_ID_NOT_VALID)
    return ConnectRequest(
        client_id=client_id,
        clean_start=clean_start,
        keep_alive_s=keep_alive_s,
        expiry_s=properties.get(SESSION_EXPIRY, 0 if clean_start or version == 5 else _FOR_EVER_S),
        receive_maximum=properties.get(RECEIVE_MAXIMUM) or 2**16 - 1,
        max_packet_bytes=properties.get(MAXIMUM_PACKET_SIZE) or 2**32,
        will=will,
        username=fields.binary() if flags & 0x80 else b"",
        password=fields.binary() if flags & 0x40 else b"",
    )


def decode_publish(flags: int, fields: FieldReader, version: int) -> tuple[int, ApplicationMessage]:
    """The packet's id, which is 0 at QoS 0, and its message."""
    if (qos := flags >> 1 & 3) == 3:
        raise MqttViolationError(Refusal.MALFORMED_PACKET)
    topic, packet_id, properties = fields.topic(), fields.integer(2) if qos else 0, fields.properties(version)
    if properties:
        _check_message_properties(decode_properties(properties))
    return packet_id, ApplicationMessage(topic, fields.rest(), qos, bool(flags & 1), properties)


def _check_message_properties(found: dict[int, int]) -> None:
    """They are passed on, and a subscriber hangs up on any that is not valid."""
    if _TOPIC_ALIAS in found:
        raise MqttViolationError(Refusal.TOPIC_ALIAS_NOT_VALID)
    if found.keys() - _MESSAGE_PROPERTIES or found.get(_PAYLOAD_FORMAT, 0) > 1:
        raise MqttViolationError(Refusal.PROTOCOL_ERROR)


def encode_packet(kind: int, body: bytes = b"", flags: int = 0) -> bytes:
    return bytes([kind << 4 | flags]) + _with_length(body)


def encode_text(text: str) -> bytes:
    encoded = text.encode()
    return len(encoded).to_bytes(2) + encoded


def encode_properties(encoded: bytes, version: int) -> bytes:
    return _with_length(encoded) if version == 5 else b""


def encode_publish(packet_id: int, message: ApplicationMessage, version: int) -> bytes:
    head = encode_text(message.topic) + (packet_id.to_bytes(2) if message.qos else b"")
    body = head + encode_properties(message.properties, version) + message.payload
    return encode_packet(PUBLISH, body, message.qos << 1 | message.retain)


def encode_refusal(refusal: Refusal, version: int, *, is_logged_in: bool) -> bytes:
    """The last packet of a connection. Before version 5, only some refusals of a login have one."""
    if version == 5:
        return encode_packet(*((DISCONNECT, bytes([refusal])) if is_logged_in else (CONNACK, bytes([0, refusal, 0]))))
    code = {
        Refusal.UNSUPPORTED_PROTOCOL_VERSION: 1,
        Refusal.CLIENT_ID_NOT_VALID: 2,
        Refusal.SERVER_BUSY: 3,
        Refusal.WRONG_USER_NAME_OR_PASSWORD: 4,
    }.get(refusal)
    return encode_packet(CONNACK, bytes([0, code])) if code else b""


def _with_length(body: bytes) -> bytes:
    length, digits = len(body), bytearray()
    while length > 0x7F:
        digits.append(length & 0x7F | 0x80)
        length >>= 7
    digits.append(length)
    return bytes(digits) + body
