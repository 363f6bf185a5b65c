"""Packets of samples, in either form."""

from spanwatch.samples import SampleBlock
from spanwatch.wire.binary_packet import MAGIC, decode_binary, encode_binary
from spanwatch.wire.json_packet import decode_json, encode_json
from spanwatch.wire.limits import PacketError

__all__ = ["PacketError", "decode_packet", "encode_binary", "encode_json"]


def decode_packet(node_id: str, payload: bytes, arrival_s: float | None = None) -> SampleBlock:
    """A block of finite samples in m/s2. Any other bytes raise PacketError, and nothing else."""
    decode = decode_binary if payload[:1] == MAGIC else decode_json
    return decode(node_id, payload, arrival_s)
