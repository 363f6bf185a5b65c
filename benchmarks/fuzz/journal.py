"""The journal's reader. Damage costs only the records that it hits, nothing is invented, and no loss goes untold.

An input's first byte chooses what the rest is: a file, the payloads of a file's records, or damage to a true file.
"""

import logging
import struct
from pathlib import Path
from tempfile import TemporaryDirectory

from spanwatch.errors import InputError
from spanwatch.storage.framed_log import FramedLog
from spanwatch.storage.journal import Segment, encode_group
from tests.support.stored import packet

BETWEEN_PIECES = b"\n--\n"
_LOG = FramedLog(b"spanwatch journal", 1)
_PACKETS = [packet(seq) for seq in range(6)]
_PAYLOADS = [b"preface", *(encode_group({"bridge": [one]}) for one in _PACKETS)]
_RECORDS = [_LOG.frame(payload) for payload in _PAYLOADS]
_TRUE_FILE = _LOG.stamp + b"".join(_RECORDS)
_EDIT = struct.Struct("<HH")  # where, and how many bytes give way to the rest of the piece

logging.disable()


def _read(content: bytes) -> Segment:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "segment")).write_bytes(content)
        found, segment = _LOG.read(path), Segment(path)
        for site_id in segment.site_ids:
            assert segment.last_number(site_id) == segment.packets(site_id)[-1].number
            assert len(Segment(path, site_id).packets(site_id)) >= len(segment.packets(site_id))
    good_bytes = sum(record.end - record.start for record in found.records)
    assert len(content) - good_bytes - found.skipped_bytes - found.torn_bytes in (0, len(_LOG.stamp))
    return segment


def any_file(data: bytes) -> None:
    _read(_LOG.stamp + data)


def any_records(data: bytes) -> None:
    """With true checksums, which no mutation would find. A good record before and after them is still read."""
    records = b"".join(_LOG.frame(payload) for payload in data.split(BETWEEN_PIECES))
    segment = _read(_LOG.stamp + _RECORDS[0] + _RECORDS[1] + records + _RECORDS[2])
    packets = segment.packets("bridge")
    assert (packets[0], packets[-1]) == (_PACKETS[0], _PACKETS[1])


def damage(data: bytes) -> None:
    content = bytearray(_TRUE_FILE)
    for piece in data.split(BETWEEN_PIECES):
        if len(piece) >= _EDIT.size:
            at, count = _EDIT.unpack_from(piece)
            at %= len(content) + 1
            content[at : at + count] = piece[_EDIT.size :]
    try:
        segment = _read(bytes(content))
    except InputError:
        assert content[len(_LOG.stamp) - 1] > _LOG.stamp[-1]  # it now says that it is of a later version
        return
    whole = [one for one, record in zip(_PACKETS, _RECORDS[1:], strict=True) if record in content]
    assert segment.packets("bridge") == whole
    if content not in _TRUE_FILE and len(content) == len(_TRUE_FILE):
        assert segment.unread_bytes or content[len(_LOG.stamp) :] == _TRUE_FILE[len(_LOG.stamp) :]


READERS = (any_file, any_records, damage)


def check(data: bytes) -> None:
    if data:
        READERS[data[0] % len(READERS)](data[1:])


def seeds() -> list[bytes]:
    edits = [_EDIT.pack(30, 1) + b"\xff", _EDIT.pack(700, 512) + bytes(512), _EDIT.pack(1500, 9)]
    inputs = [(any_file, _RECORDS[:3]), (any_records, _PAYLOADS[3:5]), (damage, edits)]
    return [bytes([READERS.index(reader)]) + BETWEEN_PIECES.join(pieces) for reader, pieces in inputs]
