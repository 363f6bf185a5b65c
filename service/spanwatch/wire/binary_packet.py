"""The compact packet for radios. docs/reference/packets.md gives the layout byte by byte."""

import re
import struct
from typing import Final
from zlib import crc32

import numpy as np

from spanwatch.samples import SampleBlock
from spanwatch.units import AXES, G_M_S2
from spanwatch.wire.limits import (
    MAX_M_S2,
    MAX_PACKET_BYTES,
    MAX_SEQ,
    PacketError,
    check_size,
    check_timing,
    implausible_values,
)

MAGIC: Final = b"\xb5"  # no UTF-8 text starts with it, so it cannot be taken for JSON
DEFAULT_RESOLUTION_M_S2: Final = G_M_S2 / 2**24
_VERSION: Final = 1

# magic, version, axis bits, bytes a sample, boot, seq, time [us], time error [s], rate [Hz], m/s2 a count, samples
_HEADER: Final = struct.Struct("<cBBB8sIqfffH")
_CRC: Final = struct.Struct("<I")
_CRC_RESIDUE: Final = 0x2144DF1C  # the CRC-32 of any bytes that end in their own CRC-32
_BOOT: Final = re.compile(rb"([!-~]{1,8})\0*")
_UNKNOWN_ERROR_S: Final = -1.0
_SAMPLE_TYPES: Final = {width: np.dtype(f"<i{width}") for width in (1, 2, 4)}
_AXES_BY_BITS: Final = {bits: [axis for at, axis in enumerate(AXES) if bits >> at & 1] for bits in range(1, 8)}
_BASES: Final = {count: struct.Struct(f"<{count}i") for count in (1, 2, 3)}


def decode_binary(node_id: str, payload: bytes, arrival_s: float | None) -> SampleBlock:
    _check_envelope(payload)
    _, _, bits, width, raw_boot, seq, time_us, error_s, rate_hz, scale, count = _HEADER.unpack_from(payload)
    axes, sample_type, boot = _AXES_BY_BITS.get(bits), _SAMPLE_TYPES.get(width), _BOOT.fullmatch(raw_boot)
    if axes is None or sample_type is None or boot is None:
        raise PacketError("malformed", "the header's axes, sample width or boot are not valid")
    start_s, time_error_s = time_us / 1_000_000, None if error_s < 0 else error_s
    check_timing(start_s, rate_hz, time_error_s, count)
    samples_at = _HEADER.size + _BASES[len(axes)].size
    if len(payload) != samples_at + len(axes) * count * width + _CRC.size:
        raise PacketError("lengths", f"{len(payload)} bytes do not hold {len(axes)} axes of {count} samples")
    if not 0 < scale <= MAX_M_S2:
        raise PacketError("units", f"{scale:g} is not a scale in m/s2 a count")

    bases = _BASES[len(axes)].unpack_from(payload, _HEADER.size)
    values = np.ndarray((len(axes), count), sample_type, payload, samples_at).astype(np.float64)
    values += np.array(bases, np.float64)[:, None]
    values *= scale
    # At the usual scales no count can reach the limit, which saves a search.
    if (max(map(abs, bases)) + 2 ** (8 * width - 1)) * scale > MAX_M_S2 and np.abs(values).max() > MAX_M_S2:
        raise implausible_values()
    return SampleBlock(
        node_id=node_id,
        start_s=start_s,
        rate_hz=rate_hz,
        axes_m_s2={axis: values[row] for row, axis in enumerate(axes)},
        boot=boot[1].decode(),
        seq=seq,
        arrival_s=arrival_s,
        time_error_s=time_error_s,
    )


def _check_envelope(payload: bytes) -> None:
    check_size(payload, MAX_PACKET_BYTES)
    if len(payload) > 1 and payload[1] != _VERSION:
        raise PacketError("version", f"binary packets of version {payload[1]} need a newer gateway")
    if len(payload) < _HEADER.size + _CRC.size:
        raise PacketError("malformed", f"{len(payload)} bytes are too few for a binary packet")
    if crc32(payload) != _CRC_RESIDUE:
        raise PacketError("checksum", "the packet was damaged or cut short")


def encode_binary(block: SampleBlock, resolution_m_s2: float = DEFAULT_RESOLUTION_M_S2) -> bytes:
    """Rounds to the resolution (best the sensor's own count) and uses the fewest bytes a sample that hold the result.

    The block needs a boot of at most 8 characters, a sequence number, and no lost samples.
    """
    boot = (block.boot or "").encode()
    if not _BOOT.fullmatch(boot) or block.seq is None or not 0 <= block.seq <= MAX_SEQ:
        raise PacketError("malformed", "a binary packet needs a boot of 1 to 8 ASCII characters and a sequence number")
    check_timing(block.start_s, block.rate_hz, block.time_error_s, len(block))
    axes = [axis for axis in AXES if axis in block.axes_m_s2]
    values = np.array([block.axes_m_s2[axis] for axis in axes])
    peak_m_s2 = float(np.abs(values).max())
    if not peak_m_s2 <= MAX_M_S2:
        raise implausible_values()

    scale = float(np.float32(max(resolution_m_s2, peak_m_s2 / 2**30)))
    counts = np.rint(values / scale).astype(np.int64)
    bases = (counts.min(axis=1) + counts.max(axis=1)) // 2
    counts -= bases[:, None]
    largest = int(counts.max())
    width = next(width for width in _SAMPLE_TYPES if largest < 2 ** (8 * width - 1))
    bits = sum(1 << AXES.index(axis) for axis in axes)
    time_us = round(block.start_s * 1_000_000)
    error_s = _UNKNOWN_ERROR_S if block.time_error_s is None else block.time_error_s
    header = _HEADER.pack(
        MAGIC, _VERSION, bits, width, boot, block.seq, time_us, error_s, block.rate_hz, scale, len(block)
    )
    body = header + _BASES[len(axes)].pack(*bases.tolist()) + counts.astype(_SAMPLE_TYPES[width]).tobytes()
    return body + _CRC.pack(crc32(body))
