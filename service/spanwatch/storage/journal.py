"""Fresh packets of all sites, appended in groups with one flush each, until they move to the archive."""

import logging
import os
import time
from collections.abc import Callable, Mapping
from io import FileIO
from pathlib import Path
from typing import Final

import msgspec

from spanwatch.storage.durable import write_whole
from spanwatch.storage.framed_log import FramedLog, LogContent
from spanwatch.storage.packets import Packet

JOURNAL_FOLDER: Final = "journal"
_LOG = FramedLog(b"spanwatch journal", 1)
_SEGMENT_BYTES = 24 << 20
_SEGMENT_S = 600

_groups = msgspec.msgpack.Decoder(dict[str, msgspec.Raw])
_packets = msgspec.msgpack.Decoder(list[Packet])
log = logging.getLogger(__name__)


def encode_group(packets_by_site: Mapping[str, list[Packet]]) -> bytes:
    return msgspec.msgpack.encode(packets_by_site)


def decode_group(group: bytes | memoryview, only_site: str | None = None) -> dict[str, list[Packet]]:
    by_site = _groups.decode(group).items()
    return {site_id: _packets.decode(packed) for site_id, packed in by_site if only_site in (None, site_id)}


def segment_paths(folder: Path) -> list[Path]:
    """Oldest first. All but the last are sealed."""
    return sorted((folder / JOURNAL_FOLDER).glob("[0-9]" * 12 + ".journal"))


class Segment:
    """One file of the journal. Records that a crash cut short, or that are damaged, are left out."""

    def __init__(self, path: Path, only_site: str | None = None) -> None:
        """With `only_site`, nothing of other sites is kept in memory."""
        try:
            content = _LOG.read(path)
        except FileNotFoundError:  # it has just moved to the archive
            content = LogContent([], 0, 0)
        if content.skipped_bytes:
            log.error("%s is damaged: %d bytes were left out, and the rest was read", path, content.skipped_bytes)
        records = content.records
        has_preface = bool(records) and records[0].start == len(_LOG.stamp)
        self.preface = bytes(records[0].payload) if has_preface else None
        self.unread_bytes = content.skipped_bytes + content.torn_bytes
        self._groups: list[dict[str, list[Packet]]] = []
        for record in records[has_preface:]:
            try:
                self._groups.append(decode_group(record.payload, only_site))
            except (msgspec.DecodeError, ValueError, RecursionError):  # it was spoiled before its checksum was made
                self.unread_bytes += record.end - record.start

    @property
    def site_ids(self) -> set[str]:
        return {site_id for group in self._groups for site_id, packets in group.items() if packets}

    def last_number(self, site_id: str) -> int:
        return next(group[site_id][-1].number for group in reversed(self._groups) if group.get(site_id))

    def packets(self, site_id: str) -> list[Packet]:
        return [packet for group in self._groups for packet in group.get(site_id, ())]


class Journal:
    """The writer of the append-only log in which fresh packets are made durable.

    Each segment begins with a preface: what the writer must know after a restart.
    """

    def __init__(
        self, folder: Path, preface: Callable[[], bytes], after_number: int = 0, *, after_segment: int = 0
    ) -> None:
        """`after_number` is the highest known from elsewhere, since a full disk leaves no segment of a run."""
        self._folder = folder / JOURNAL_FOLDER
        self._preface = preface
        self._segment = max((int(path.stem) for path in segment_paths(folder)), default=after_segment)
        self._file: FileIO | None = None
        self._opened_s = 0.0
        # The clock may be set back before the first segment is named, and its name must not fall below these numbers.
        self._segment = max(self._next_segment() - 1, after_number >> 30)
        self.first_number = (self._segment + 1) << 30  # above that of any packet of an earlier run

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
            record = memoryview(_LOG.frame(group))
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
        write_whole(path, _LOG.stamp + _LOG.frame(self._preface()))
        self._file, self._opened_s = FileIO(path, "ab"), time.monotonic()
        return self._file

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _next_segment(self) -> int:
        return max(self._segment + 1, int(time.time()))  # names are not used twice, even if the folder is emptied
