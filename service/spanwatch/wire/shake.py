"""A Raspberry Shake's datacast: `{'ENZ', 1580372810.003, 3579629, 3578332, ...}`, one channel to a datagram."""

import re
from dataclasses import dataclass
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.wire.limits import MAX_SAMPLES, MAX_TIME_S, PacketError

NOMINAL_COUNTS_PER_M_S2: Final = 384_500.0  # an RS4D's; a unit's own is in its StationXML

_DATAGRAM: Final = re.compile(
    rb"\{ ?'([A-Z0-9]{3})', ?(\d{1,10}(?:\.\d{1,9})?),((?: ?-?\d{1,10},){0,%d} ?-?\d{1,10}) ?\}" % (MAX_SAMPLES - 1)
)


@dataclass(frozen=True, slots=True)
class Datagram:
    """One channel's counts from one UDP packet of a Raspberry Shake."""

    channel: str
    start_s: float
    counts: Array

    @property
    def is_acceleration(self) -> bool:
        """The others are geophones, which measure velocity, and pressure sensors."""
        return self.channel[1] == "N"


def decode_datagram(payload: bytes) -> Datagram:
    """Raises PacketError, also for the texts that relays send on the same port."""
    match = _DATAGRAM.fullmatch(payload.strip())
    if not match or float(match[2]) > MAX_TIME_S:
        raise PacketError("malformed", "not a Raspberry Shake datagram")
    return Datagram(match[1].decode(), float(match[2]), np.array([float(count) for count in match[3].split(b",")]))
