"""Moves sealed journal segments into the archive, applies retention, and keeps room in the database."""

import ctypes
import logging
import math
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from spanwatch.gateway.estimation.monitor import SiteMonitor
from spanwatch.gateway.settings import Settings
from spanwatch.storage.archive import Archive
from spanwatch.storage.damaged_files import place_for, set_aside
from spanwatch.storage.journal import Segment, segment_paths
from spanwatch.storage.lock import is_journal_held
from spanwatch.storage.retention import Retention
from spanwatch.storage.store import Store

_SWEEP_EVERY_S = 600
_RETRY_AFTER_S = 30
_MOST_SEALED_WHILE_SHAKING = 8
_DATABASE_ROOM_BYTES = 8 << 20

log = logging.getLogger(__name__)


class ArchiveMaintenance:
    """The periodic work on the data folder: archiving the journal, and deleting what retention no longer keeps."""

    def __init__(
        self,
        store: Store,
        settings: Settings,
        monitors: Mapping[str, SiteMonitor],
        save_checkpoints: Callable[[], None],
    ) -> None:
        self._archive, self._monitors, self._save_checkpoints = Archive(store.folder), monitors, save_checkpoints
        self._database = store.database
        keep_bytes = settings.keep_bytes or shutil.disk_usage(store.folder).total // 2
        self.retention = Retention(store, self._archive, keep_s=settings.keep_days * 86_400, keep_bytes=keep_bytes)
        self._swept_s = self._failed_s = -math.inf
        self._aged_s = time.monotonic()
        self.segments = 0
        self.error: str | None = None

    def steps(self, *, is_last: bool = False) -> Iterator[None]:
        """Whatever is due, in short steps. It yields nothing when nothing is."""
        paths = segment_paths(self._archive.folder)
        self.segments = len(paths)
        is_shaking = any(monitor.open_event for monitor in self._monitors.values())
        is_bad_moment = is_shaking and len(paths) <= _MOST_SEALED_WHILE_SHAKING
        if not is_last and (is_bad_moment or time.monotonic() - self._failed_s < _RETRY_AFTER_S):
            return
        try:
            # Retention goes first, since it may be what makes room for the rest.
            if not is_last and (self.error or time.monotonic() - self._swept_s > _SWEEP_EVERY_S):
                ran_s, self._aged_s = time.monotonic() - self._aged_s, time.monotonic()
                yield from self.retention.sweep(ran_s)
                self._swept_s = time.monotonic()
                with suppress(sqlite3.OperationalError):  # the disk is full already
                    self._database.reserve(_DATABASE_ROOM_BYTES)
            for path in () if is_journal_held(self._archive.folder) else paths[:-1]:
                yield from self._move(path)
                _give_back_memory()
            self.error = None
        except OSError as error:
            log.error("Cannot write to the archive, so samples stay in the journal: %s", error)
            self.error, self._failed_s = error.strerror, time.monotonic()

    def _move(self, path: Path) -> Iterator[None]:
        segment = Segment(path)
        served = segment.site_ids & self._monitors.keys()
        if any(segment.last_number(site_id) > self._monitors[site_id].seen_number for site_id in served):
            return  # recovery looks for unseen packets in the journal alone
        for site_id in segment.site_ids:
            self._archive.add(site_id, segment.packets(site_id), path.stem)
            yield
        self._save_checkpoints()
        if is_journal_held(self._archive.folder):  # by a backup, whose database may be from before that checkpoint
            return
        if segment.unread_bytes:
            place = place_for(self._archive.folder, path.name)
            log.error("%d bytes of %s could not be read. The file is kept as %s", segment.unread_bytes, path, place)
            set_aside(path, place)
        else:
            path.unlink()


def _give_back_memory() -> None:
    """glibc keeps what a segment or an event has freed, in pieces, and the process would seem to grow."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
