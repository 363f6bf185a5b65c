"""Files of appended records, each with its length and checksum, in which damage costs only the records that it hits."""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from spanwatch.storage.formats import check_stamp, stamp

_LENGTH = re.compile(rb"(?=...[\0\1])(?!\0{4})", re.DOTALL)  # where one from 1 byte to 32 MiB could stand
_CHEAP_BYTES = 1 << 16  # in a search, the checksum of a longer record is worked out only if another seems to follow


class LogRecord(NamedTuple):
    """One record whose checksum holds, and where it lies."""

    start: int
    end: int
    counts: tuple[int, ...]
    payload: memoryview


@dataclass(frozen=True, slots=True)
class LogContent:
    """The good records of a file, and how much else it holds."""

    records: list[LogRecord]
    skipped_bytes: int  # before the last good record
    torn_bytes: int  # after it: a write that is under way or was cut short, or damage
    lost_counts: tuple[tuple[int, ...], ...] = ()  # of the damaged records whose length still holds


class FramedLog:
    """The layout of one kind of log: a stamp, then records of length, any counts, CRC-32 (each u32) and payload."""

    def __init__(self, magic: bytes, version: int, *, counts: int = 0) -> None:
        self._magic, self._version = magic, version
        self._header = struct.Struct(f"<I{counts}II")
        self.stamp = stamp(magic, version)

    def frame(self, payload: bytes, *counts: int) -> bytes:
        return self._header.pack(len(payload), *counts, zlib.crc32(payload)) + payload

    def read(self, path: Path) -> LogContent:
        """Raises InputError for a file of a newer version."""
        content = path.read_bytes()
        try:
            good_bytes = len(content) - len(check_stamp(path, content, self._magic, self._version))
        except ValueError:
            good_bytes = 0
        records = list(self.records(content, good_bytes))
        end = records[-1].end if records else good_bytes
        good_bytes += sum(record.end - record.start for record in records)
        edges = [len(self.stamp), *(edge for one in records for edge in (one.start, one.end)), len(content)]
        gaps = zip(edges[::2], edges[1::2], strict=True)
        lost = [start for start, stop in gaps if self._end_of(memoryview(content), start) == stop]
        lost_counts = tuple(self._header.unpack_from(content, start)[1:-1] for start in lost)
        return LogContent(records, end - good_bytes, len(content) - end, lost_counts)

    def records(self, content: bytes, start: int = 0) -> Iterator[LogRecord]:
        view = memoryview(content)
        while record := self._record_at(view, start) or self._search(view, start + 1):
            yield record
            start = record.end

    def _end_of(self, view: memoryview, start: int) -> int | None:
        """By the length that stands there, if a record of that length fits."""
        length = int.from_bytes(view[start : start + 4], "little")
        end = start + self._header.size + length
        return end if length and end <= len(view) else None

    def _record_at(self, view: memoryview, start: int) -> LogRecord | None:
        if (end := self._end_of(view, start)) is None:
            return None
        _, *counts, checksum = self._header.unpack_from(view, start)
        payload = view[start + self._header.size : end]
        return LogRecord(start, end, tuple(counts), payload) if zlib.crc32(payload) == checksum else None

    def _search(self, view: memoryview, first: int) -> LogRecord | None:
        """A damaged length leads nowhere, so every later byte is tried as the start of a record."""
        for start in (match.start() for match in _LENGTH.finditer(view, first)):
            if (end := self._end_of(view, start)) is None:
                continue
            is_likely = end - start < _CHEAP_BYTES or end + 4 > len(view) or _LENGTH.match(view, end)
            if is_likely and (record := self._record_at(view, start)):
                return record
        return None
