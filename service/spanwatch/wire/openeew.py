"""The JSON of an OpenEEW sensor, in each generation of its firmware and in the archive's lines."""

from dataclasses import dataclass
from typing import Final

import msgspec
import numpy as np

from spanwatch.arrays import Array
from spanwatch.units import AXES, M_S2_PER_UNIT, Axis
from spanwatch.wire.json_packet import convert_axes
from spanwatch.wire.limits import MAX_PACKET_BYTES, check_timing
from spanwatch.wire.parsing import parse_json

DEFAULT_RATE_HZ: Final = 31.25


@dataclass(frozen=True, slots=True, kw_only=True)
class OpenEewMessage:
    """One decoded message of an OpenEEW sensor.

    None is what this generation does not send. The firmware has removed gravity and offsets.
    """

    device_id: str | None
    last_sample_s: float | None  # by the device's clock, which jitters
    received_s: float | None  # by the cloud's clock
    rate_hz: float | None  # may be wrong by several percent
    axes_m_s2: dict[Axis, Array]

    def __len__(self) -> int:
        return len(self.axes_m_s2["x"])


class _Trace(msgspec.Struct):
    x: tuple[float, ...] = ()
    y: tuple[float, ...] = ()
    z: tuple[float, ...] = ()


class _Body(_Trace):
    traces: list[_Trace] | _Trace | None = None
    device_id: str | None = None
    device: str | None = None
    device_t: float | None = None
    cloud_t: float | None = None
    sr: float | None = None


class _Envelope(_Body):
    d: _Body | None = None  # firmware 1.4 wraps everything in this


_DECODER = msgspec.json.Decoder(_Envelope)


def decode_openeew(payload: bytes) -> OpenEewMessage:
    """Raises PacketError."""
    envelope = parse_json(_DECODER, payload.rstrip(b"\0"), MAX_PACKET_BYTES)
    body = envelope.d or envelope
    found = body.traces or body
    traces = found if isinstance(found, list) else [found]
    pieces = [convert_axes(trace.x, trace.y, trace.z, M_S2_PER_UNIT["gal"])[0] for trace in traces]
    axes_m_s2 = {axis: np.concatenate([piece[axis] for piece in pieces]) for axis in AXES}
    for time_s in (body.device_t, body.cloud_t):
        check_timing(time_s or 0.0, DEFAULT_RATE_HZ if body.sr is None else body.sr, None, len(axes_m_s2["x"]))
    return OpenEewMessage(
        device_id=body.device_id or body.device,
        last_sample_s=body.device_t,
        received_s=body.cloud_t,
        rate_hz=body.sr,
        axes_m_s2=axes_m_s2,
    )
