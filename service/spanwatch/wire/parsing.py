"""JSON from the network, parsed to a typed value or a PacketError."""

from typing import TypeVar

import msgspec

from spanwatch.wire.limits import PacketError

_Value = TypeVar("_Value")


def parse_json(decoder: msgspec.json.Decoder[_Value], payload: bytes, max_bytes: int) -> _Value:
    if len(payload) > max_bytes:
        raise PacketError("size", f"{len(payload)} bytes, where at most {max_bytes} are allowed")
    try:
        return decoder.decode(payload)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise PacketError("malformed", ascii(str(error)[:200])[1:-1]) from None
