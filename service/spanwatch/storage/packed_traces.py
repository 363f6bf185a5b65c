"""An event's traces as bytes: compressed MessagePack, with arrays as little-endian float32."""

import zlib

import msgspec
import numpy as np

from spanwatch.arrays import Array
from spanwatch.results.traces import EventTraces
from spanwatch.storage.stored_json import inflate


def pack_traces(traces: EventTraces) -> bytes:
    packer = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)  # measured floats do not repeat, so searching is in vain
    return packer.compress(msgspec.msgpack.encode(traces, enc_hook=_pack)) + packer.flush()


def unpack_traces(packed: bytes) -> EventTraces:
    return msgspec.msgpack.decode(inflate(packed), type=EventTraces, dec_hook=_unpack)


def _pack(value: Array | np.generic) -> object:
    if isinstance(value, np.generic):
        return value.item()
    # A filter that has diverged can pass float32's range, and is then not known.
    return np.where(np.abs(value) <= np.finfo(np.float32).max, value, np.nan).astype("<f4").tobytes()


def _unpack(_kind: type, packed: bytes) -> Array:
    return np.frombuffer(packed, "<f4").astype(np.float64)
