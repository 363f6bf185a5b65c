"""Samples to and from miniSEED 2, as float32 in m/s2."""

import hashlib
import time
from base64 import b32encode
from collections import defaultdict
from collections.abc import Iterable
from typing import Final

import numpy as np
from numpy.typing import NDArray
from pymseed import DataEncoding, MS3Record, nslc2sourceid

from spanwatch.times import to_iso

NETWORK: Final = "XX"  # the FDSN's code for a network that is not registered
_RECORD_BYTES = 1024
_NOWHERE = "<Latitude>0</Latitude><Longitude>0</Longitude><Elevation>0</Elevation>"
_CHANNELS = {"x": "HN1", "y": "HN2", "z": "HN3"}  # the sensor's own axes, not compass directions


def seed_codes(node_id: str, axis: str) -> tuple[str, str, str, str]:
    """Network, station, location and channel. An id that does not fit keeps three letters and gains a hash."""
    letters = "".join(filter(str.isalnum, node_id)).upper()
    if len(letters) == len(node_id) <= 5:
        return NETWORK, letters, "", _CHANNELS[axis]
    digest = b32encode(hashlib.sha256(node_id.encode()).digest()).decode()
    return NETWORK, (letters[:3] + digest[2:])[:5], digest[:2], _CHANNELS[axis]


def write_records(node_id: str, axis: str, start_s: float, rate_hz: float, values_m_s2: NDArray[np.float32]) -> bytes:
    record = MS3Record(reclen=_RECORD_BYTES, encoding=DataEncoding.FLOAT32)
    record.formatversion = 2
    record.sourceid = nslc2sourceid(*seed_codes(node_id, axis))
    record.starttime = round(start_s * 1e6) * 1000
    record.samprate = rate_hz
    return b"".join(record.generate(np.ascontiguousarray(values_m_s2, np.float32), "f"))


def read_samples(records: bytes) -> NDArray[np.float32]:
    """Those of every record, end to end."""
    pieces = [record.np_datasamples.copy() for record in MS3Record.from_buffer(records, unpack_data=True)]
    return np.concatenate(pieces)


def station_xml(channels: Iterable[tuple[str, str]], rate_hz: float) -> str:
    """Says which node and axis each code stands for, and that samples are m/s2. Positions are unknown, and zero."""
    stations: defaultdict[str, str] = defaultdict(str)
    for node_id, axis in channels:
        _, station, location, channel = seed_codes(node_id, axis)
        stations[station] += f"""
      <Channel code="{channel}" locationCode="{location}">
        <Description>{node_id}.{axis}</Description>
        {_NOWHERE}<Depth>0</Depth><SampleRate>{rate_hz}</SampleRate>
        <Response><InstrumentSensitivity>
          <Value>1</Value><Frequency>1</Frequency>
          <InputUnits><Name>M/S**2</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>
        </InstrumentSensitivity></Response>
      </Channel>"""
    body = "".join(
        f'\n    <Station code="{code}">{_NOWHERE}<Site><Name>{code}</Name></Site>{own}\n    </Station>'
        for code, own in stations.items()
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">
  <Source>spanwatch</Source>
  <Created>{to_iso(time.time())}</Created>
  <Network code="{NETWORK}">{body}
  </Network>
</FDSNStationXML>
"""
