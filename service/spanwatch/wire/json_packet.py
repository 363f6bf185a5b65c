"""The JSON packet, which any node can write."""

from math import hypot

import msgspec
import numpy as np

from spanwatch.arrays import Array
from spanwatch.samples import SampleBlock
from spanwatch.units import AXES, M_S2_PER_UNIT, Axis
from spanwatch.wire.limits import MAX_M_S2, MAX_PACKET_BYTES, Boot, PacketError, Seq, check_timing, implausible_values
from spanwatch.wire.parsing import parse_json

_DECIMALS = 7  # finer than one count of the best sensor that has a driver


class _Packet(msgspec.Struct, gc=False, omit_defaults=True):
    boot: Boot
    seq: Seq
    time: float
    rate_hz: float
    units: str
    time_error_s: float | None = None
    x: tuple[float, ...] | None = None
    y: tuple[float, ...] | None = None
    z: tuple[float, ...] | None = None


_DECODER = msgspec.json.Decoder(_Packet)


def decode_json(node_id: str, payload: bytes, arrival_s: float | None) -> SampleBlock:
    packet = parse_json(_DECODER, payload, MAX_PACKET_BYTES)
    m_s2_per_unit = M_S2_PER_UNIT.get(packet.units)
    if m_s2_per_unit is None:
        raise PacketError("units", f"{packet.units[:20]!a} is not one of {', '.join(M_S2_PER_UNIT)}")
    axes_m_s2, count = convert_axes(packet.x, packet.y, packet.z, m_s2_per_unit)
    check_timing(packet.time, packet.rate_hz, packet.time_error_s, count)
    return SampleBlock(
        node_id=node_id,
        start_s=packet.time,
        rate_hz=packet.rate_hz,
        axes_m_s2=axes_m_s2,
        boot=packet.boot,
        seq=packet.seq,
        arrival_s=arrival_s,
        time_error_s=packet.time_error_s,
    )


def convert_axes(
    x: tuple[float, ...] | None, y: tuple[float, ...] | None, z: tuple[float, ...] | None, m_s2_per_unit: float
) -> tuple[dict[Axis, Array], int]:
    """Checked arrays in m/s2 for the axes that are present, and their common length."""
    axes_m_s2: dict[Axis, Array] = {}
    count = 0
    limit = MAX_M_S2 / m_s2_per_unit
    for axis, values in zip(AXES, (x, y, z), strict=True):
        if values is None:
            continue
        if axes_m_s2 and len(values) != count:
            raise PacketError("lengths", f"one axis has {count} samples and another {len(values)}")
        count = len(values)
        # The norm bounds every value, at a fraction of the cost of finding the largest.
        if hypot(*values) > limit and max(map(abs, values)) > limit:
            raise implausible_values()
        array = np.fromiter(values, np.float64, count)
        axes_m_s2[axis] = array if m_s2_per_unit == 1.0 else array * m_s2_per_unit
    return axes_m_s2, count


def encode_json(block: SampleBlock) -> bytes:
    """The block needs a boot and a sequence number, and no lost samples."""
    if block.boot is None or block.seq is None:
        raise PacketError("malformed", "a packet needs a boot and a sequence number")
    check_timing(block.start_s, block.rate_hz, block.time_error_s, len(block))
    if not all(np.abs(values).max() <= MAX_M_S2 for values in block.axes_m_s2.values()):
        raise implausible_values()
    axes = {str(axis): tuple(values.round(_DECIMALS).tolist()) for axis, values in block.axes_m_s2.items()}
    time_error_s = None if block.time_error_s is None else float(block.time_error_s)
    return msgspec.json.encode(
        _Packet(block.boot, int(block.seq), float(block.start_s), float(block.rate_hz), "m/s2", time_error_s, **axes)
    )
