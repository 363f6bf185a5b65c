"""A queue on disk of bounded size: numbered files of checksummed records. When it is full the oldest file goes.

A file is deleted once all of it has been sent. Progress within a file is not kept, so a restart may send some points
again, which InfluxDB takes as the same points.
"""

import logging
import os
import shutil
import threading
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from spanwatch.storage.framed_log import FramedLog

_LOG = FramedLog(b"spanwatch influx spool", 1, counts=1)  # the count is of points
_MAX_FILE_BYTES = 2 << 20
_MIN_FILES = 8  # so that dropping one drops a small share

log = logging.getLogger(__name__)


@dataclass(slots=True)
class _File:
    path: Path
    size: int = len(_LOG.stamp)
    sent_to: int = len(_LOG.stamp)
    points: int = 0  # not yet sent


@dataclass(frozen=True, slots=True)
class Batch:
    """The oldest records of a disk queue, handed out to be sent together."""

    file: _File
    end: int
    points: int
    payloads: list[bytes]


@dataclass(frozen=True, slots=True, kw_only=True)
class PointCounts:
    """How many points a disk queue has accepted, sent, holds and dropped.

    Those on disk at the start count as accepted.
    """

    accepted: int
    stored: int
    pending: int
    dropped: int
    size_bytes: int


def _survey(path: Path) -> _File:
    """Up to the last good record: a power cut may have torn the one after it."""
    content = _LOG.read(path)
    if content.skipped_bytes:
        log.error("%s is damaged: %d bytes were left out, and the rest will be sent", path, content.skipped_bytes)
    size = content.records[-1].end if content.records else len(_LOG.stamp)
    counts = [*content.lost_counts, *(record.counts for record in content.records)]  # the lost will count as dropped
    return _File(path, size=size, points=sum(points for (points,) in counts))


class DiskQueue:
    """A first-in, first-out queue of records on disk, of bounded size, for any number of writers and one reader."""

    def __init__(self, folder: Path, max_bytes: int, keep_free_bytes: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._max_bytes, self._keep_free_bytes = folder, max_bytes, keep_free_bytes
        self._file_bytes = min(_MAX_FILE_BYTES, max_bytes // _MIN_FILES)
        self._lock = threading.Lock()
        self._files = deque(map(_survey, sorted(folder.glob("[0-9]" * 12 + ".spool"))))
        self._number = int(self._files[-1].path.stem) if self._files else 0
        self._growing: _File | None = None
        self._unsynced: set[Path] = set()
        pending = sum(file.points for file in self._files)
        size_bytes = sum(file.size for file in self._files)
        self.tally = PointCounts(accepted=pending, stored=0, pending=pending, dropped=0, size_bytes=size_bytes)

    def append(self, points: int, payload: bytes) -> None:
        """Raises OSError if the disk does not take it, having counted it as dropped."""
        record = _LOG.frame(payload, points)
        with self._lock:
            try:
                file = self._make_room(len(record))
                with file.path.open("ab") as stream:
                    stream.write(record)
            except OSError:
                self._growing = None  # it may end in half a record
                self._count(accepted=points, dropped=points)
                raise
            file.size, file.points = file.size + len(record), file.points + points
            self._unsynced.add(file.path)
            self._count(accepted=points, size_bytes=len(record))

    def sync(self) -> None:
        """Make what it holds outlast a power cut."""
        with self._lock:
            paths, self._unsynced = self._unsynced, set()
        for path in [*paths, self._folder] if paths else []:
            try:
                descriptor = os.open(path, os.O_RDONLY)
            except FileNotFoundError:  # sent meanwhile
                continue
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def oldest(self, max_points: int) -> Batch | None:
        """At least one record, if there is any. It stays until `settle` is called."""
        with self._lock:
            while self._files:
                if batch := self._read(self._files[0], max_points):
                    return batch
                self._remove_oldest()
        return None

    def settle(self, batch: Batch, refused: int) -> None:
        with self._lock:
            if not self._files or self._files[0] is not batch.file:  # it was dropped while under way, yet has arrived
                self._count(stored=batch.points - refused, dropped=refused - batch.points)
                return
            batch.file.sent_to, batch.file.points = batch.end, batch.file.points - batch.points
            self._count(stored=batch.points - refused, dropped=refused)
            if batch.end == batch.file.size:
                self._remove_oldest()

    def _read(self, file: _File, max_points: int) -> Batch | None:
        """None where the rest of the file is damaged or gone."""
        try:
            with file.path.open("rb") as stream:
                stream.seek(file.sent_to)
                unsent = stream.read(file.size - file.sent_to)
        except FileNotFoundError:
            return None
        payloads: list[bytes] = []
        total, reached = 0, file.sent_to
        for record in _LOG.records(unsent):
            if payloads and total + record.counts[0] > max_points:
                break
            payloads.append(bytes(record.payload))
            total, reached = total + record.counts[0], file.sent_to + record.end
        return Batch(file, reached, total, payloads) if payloads else None

    def _make_room(self, record_bytes: int) -> _File:
        while self._files and self.tally.size_bytes + len(_LOG.stamp) + record_bytes > self._max_bytes:
            self._remove_oldest()
        if self._growing is None or self._growing.size + record_bytes > self._file_bytes:
            # The last of the disk is for events and alerts: from there on the spool stays the size it is.
            if len(self._files) > 1 and shutil.disk_usage(self._folder).free < self._keep_free_bytes:
                self._remove_oldest()
            self._growing = self._begin_file()
        return self._growing

    def _begin_file(self) -> _File:
        file = _File(self._folder / f"{self._number + 1:012}.spool")
        file.path.write_bytes(_LOG.stamp)
        self._number += 1
        self._files.append(file)
        self._count(size_bytes=file.size)
        return file

    def _remove_oldest(self) -> None:
        self._files[0].path.unlink(missing_ok=True)
        file = self._files.popleft()
        self._unsynced.discard(file.path)
        if file is self._growing:
            self._growing = None
        self._count(dropped=file.points, size_bytes=-file.size)

    def _count(self, accepted: int = 0, stored: int = 0, dropped: int = 0, size_bytes: int = 0) -> None:
        """A new value each time, so that it can be read without waiting for the disk."""
        old = self.tally
        self.tally = PointCounts(
            accepted=old.accepted + accepted,
            stored=old.stored + stored,
            pending=old.pending + accepted - stored - dropped,
            dropped=old.dropped + dropped,
            size_bytes=old.size_bytes + size_bytes,
        )
