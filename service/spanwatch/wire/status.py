"""What a node says about itself. The message is retained, and its last will is one with `online` false."""

from typing import Annotated, Final

import msgspec
from msgspec import Meta

from spanwatch.wire.limits import MAX_NOTE_BYTES, Boot, Seq
from spanwatch.wire.parsing import parse_json

MAX_BOOTS: Final = 32


class NodeStatus(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A node's report of its battery, radio link and backlog. None is what the node does not know."""

    online: bool
    battery_percent: Annotated[float, Meta(ge=0, le=100)] | None = None
    signal_dbm: Annotated[float, Meta(ge=-200, le=50)] | None = None
    hops: Annotated[int, Meta(ge=0, le=255)] | None = None
    parent: Annotated[str, Meta(pattern=r"\A[!-~]{1,64}\Z")] | None = None
    temperature_c: Annotated[float, Meta(ge=-100, le=200)] | None = None
    problem: Annotated[str, Meta(pattern=r"\A[ -~]{1,200}\Z")] | None = (
        None  # why it has no samples, or cannot keep them
    )
    kept_packets: Annotated[int, Meta(ge=0, le=2**53)] | None = None
    dropped_packets: Annotated[int, Meta(ge=0, le=2**53)] | None = None
    # By boot, the oldest packet that the node can still send again. The gateway must not wait for earlier ones.
    kept_from: Annotated[dict[Boot, Seq], Meta(max_length=MAX_BOOTS)] | None = None


_DECODER = msgspec.json.Decoder(NodeStatus)


def encode_status(status: NodeStatus) -> bytes:
    return msgspec.json.encode(status, enc_hook=lambda number: number.item())  # numpy's scalars


def decode_status(payload: bytes) -> NodeStatus:
    """Raises PacketError."""
    return parse_json(_DECODER, payload, MAX_NOTE_BYTES)
