"""JSON from the network, parsed to a typed value or a PacketError."""

from typing import TypeVar

import msgspec

from spanwatch.wire.limits import PacketError, check_size

_Value = TypeVar("_Value")


def parse_json(decoder: msgspec.json.Decoder[_Value], payload: bytes, max_bytes: int) -> _Value:
    check_size(payload, max_bytes)
    try:
        return decoder.decode(payload)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise PacketError("malformed", ascii(str(error)[:200])[1:-1]) from None
