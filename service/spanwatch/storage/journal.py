"""Fresh packets of all sites, appended in groups with one flush each, until they move to the archive."""

import logging
import os
import struct
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from io import FileIO
from pathlib import Path
from typing import BinaryIO, Final

import msgspec

from spanwatch.storage.durable import write_whole
from spanwatch.storage.formats import check_stamp, stamp
from spanwatch.storage.packets import Packet

JOURNAL_FOLDER: Final = "journal"
_MAGIC, _VERSION = b"spanwatch journal", 1
_STAMP = stamp(_MAGIC, _VERSION)
_FRAME = struct.Struct("<II")  # a record's length and CRC-32
_SEGMENT_BYTES = 24 << 20
_SEGMENT_S = 600
_READ_BYTES = 1 << 20

_groups = msgspec.msgpack.Decoder(dict[str, msgspec.Raw])
_packets = msgspec.msgpack.Decoder(list[Packet])
log = logging.getLogger(__name__)


def encode_group(packets_by_site: Mapping[str, list[Packet]]) -> bytes:
    return msgspec.msgpack.encode(packets_by_site)


def decode_group(group: bytes) -> dict[str, list[Packet]]:
    return {site_id: _packets.decode(packed) for site_id, packed in _groups.decode(group).items()}


def segment_paths(folder: Path) -> list[Path]:
    """Oldest first. All but the last are sealed."""
    return sorted((folder / JOURNAL_FOLDER).glob("[0-9]" * 12 + ".journal"))


class Segment:
    """One file of the journal. Records that a crash cut short, or that are damaged, are left out."""

    def __init__(self, path: Path, only_site: str | None = None) -> None:
        """With `only_site`, the records that hold nothing of that site's are passed over, which is faster."""
        self.preface: bytes | None = None
        self._groups: list[dict[str, msgspec.Raw]] = []
        try:
            with path.open("rb", buffering=_READ_BYTES) as file:
                check_stamp(path, file.read(len(_STAMP)), _MAGIC, _VERSION)
                records = _records(file)
                self.preface = next((record if zlib.crc32(record) == crc else None for record, crc in records), None)
                self._groups = [group for framed in records if (group := _checked_group(*framed, only_site))]
        except FileNotFoundError:  # it has just moved to the archive
            pass
        except ValueError as error:
            log.error("%s is damaged and was left out: %s", path, error)

    @property
    def site_ids(self) -> set[str]:
        return {site_id for group in self._groups for site_id in group}

    def last_number(self, site_id: str) -> int:
        last = next(group for group in reversed(self._groups) if site_id in group)
        return _packets.decode(last[site_id])[-1].number

    def packets(self, site_id: str) -> list[Packet]:
        return [packet for group in self._groups if site_id in group for packet in _packets.decode(group[site_id])]


class Journal:
    """The writer of the append-only log in which fresh packets are made durable.

    Each segment begins with a preface: what the writer must know after a restart.
    """

    def __init__(self, folder: Path, preface: Callable[[], bytes]) -> None:
        self._folder = folder / JOURNAL_FOLDER
        self._preface = preface
        self._segment = max((int(path.stem) for path in segment_paths(folder)), default=0)
        self._file: FileIO | None = None
        self._opened_s = 0.0
        self.first_number = self._next_segment() << 30  # above that of any packet of an earlier run

    @property
    def is_due(self) -> bool:
        """Whether the next `append` will begin a new segment, because this one is large or old."""
        if self._file is None:
            return False
        return self._file.tell() > _SEGMENT_BYTES or time.monotonic() - self._opened_s > _SEGMENT_S

    def append(self, group: bytes) -> None:
        """On disk when this returns. After an OSError, the next group goes to a new segment."""
        file = self._file if self._file and not self.is_due else self.roll()
        try:
            record = memoryview(_framed(group))
            while record:
                record = record[file.write(record) :]
            os.fsync(file.fileno())
        except OSError:
            self.close()
            raise

    def roll(self) -> FileIO:
        """Seal the present segment by starting another."""
        self.close()
        self._segment = self._next_segment()
        path = self._folder / f"{self._segment:012d}.journal"
        write_whole(path, _STAMP + _framed(self._preface()))
        self._file, self._opened_s = FileIO(path, "ab"), time.monotonic()
        return self._file

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _next_segment(self) -> int:
        return max(self._segment + 1, int(time.time()))  # names are not used twice, even if the folder is emptied


def _framed(record: bytes) -> bytes:
    return _FRAME.pack(len(record), zlib.crc32(record)) + record


def _records(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each with the checksum that it should have."""
    size = os.fstat(file.fileno()).st_size
    while len(frame := file.read(_FRAME.size)) == _FRAME.size:
        length, checksum = _FRAME.unpack(frame)
        if not 0 < length <= size:  # space that a power cut left unwritten, or damage
            return
        yield file.read(length), checksum


def _checked_group(record: bytes, checksum: int, only_site: str | None) -> dict[str, msgspec.Raw] | None:
    try:
        group = _groups.decode(record)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return None
    if only_site is not None:
        group = {only_site: group[only_site].copy()} if only_site in group else {}
    return group if group and zlib.crc32(record) == checksum else None
