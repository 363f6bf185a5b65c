"""What a message may hold, and the error for one that holds something else."""

from typing import Annotated, Final, Literal, TypeAlias

from msgspec import Meta

MAX_PACKET_BYTES: Final = 262_144
MAX_NOTE_BYTES: Final = 4096  # a status or stored message
MAX_SAMPLES: Final = 2048  # on each axis
MIN_RATE_HZ: Final = 1.0
MAX_RATE_HZ: Final = 4000.0
MAX_TIME_S: Final = 8e9  # the year 2223, which still fits 64 bits of nanoseconds
MAX_SEQ: Final = 2**32 - 1
# Far above any real motion, so that a node with wrong units is reported as such instead of seeming silent.
MAX_M_S2: Final = 1e5

Boot: TypeAlias = Annotated[str, Meta(pattern=r"\A[!-~]{1,64}\Z")]
Seq: TypeAlias = Annotated[int, Meta(ge=0, le=MAX_SEQ)]

Cause: TypeAlias = Literal["size", "malformed", "version", "checksum", "units", "lengths", "rate", "time", "values"]


class PacketError(ValueError):
    """A message that must be dropped. `cause` is one of a few words, fit for a metric's label."""

    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(f"{cause}: {detail}")
        self.cause: Final = cause


def check_size(payload: bytes, max_bytes: int) -> None:
    if len(payload) > max_bytes:
        raise PacketError("size", f"{len(payload)} bytes, where at most {max_bytes} are allowed")


def check_timing(start_s: float, rate_hz: float, time_error_s: float | None, count: int) -> None:
    """The checks that hold for samples in any form. Written so that NaN fails each."""
    if not 0 < count <= MAX_SAMPLES:
        raise PacketError("lengths", f"{count} samples on an axis, where 1 to {MAX_SAMPLES} are allowed")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise PacketError("rate", f"{rate_hz:g} Hz is not between {MIN_RATE_HZ:g} and {MAX_RATE_HZ:g} Hz")
    if not 0 <= start_s <= MAX_TIME_S:
        raise PacketError("time", f"{start_s:g} is not a time in Unix seconds")
    if time_error_s is not None and not 0 <= time_error_s <= MAX_TIME_S:
        raise PacketError("time", f"{time_error_s:g} is not a time error in seconds")


def implausible_values() -> PacketError:
    return PacketError("values", f"a sample is not a number within {MAX_M_S2:g} m/s2 of zero")
