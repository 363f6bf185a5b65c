"""The gateway's word that a node may forget packets."""

import msgspec

from spanwatch.wire.limits import MAX_NOTE_BYTES, Boot, Seq
from spanwatch.wire.parsing import parse_json


class Stored(msgspec.Struct, frozen=True):
    """The gateway's acknowledgement to a node.

    Every packet of this boot up to and including `seq` is on disk, but for those that the node has given up.
    """

    boot: Boot
    seq: Seq


_DECODER = msgspec.json.Decoder(Stored)


def encode_stored(stored: Stored) -> bytes:
    return msgspec.json.encode(stored)


def decode_stored(payload: bytes) -> Stored:
    """Raises PacketError."""
    return parse_json(_DECODER, payload, MAX_NOTE_BYTES)
