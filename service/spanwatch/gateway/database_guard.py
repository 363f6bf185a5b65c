"""Checks the database daily, and rescues it whenever any process finds it damaged, while intake goes on."""

import asyncio
import logging
import math
import sqlite3
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress

from spanwatch.alerts.database_rescue import announce_rescue, is_rescue_news
from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.storage.damage import report_damage, reported_damage
from spanwatch.storage.damaged_files import DAMAGED_FOLDER, damaged_files
from spanwatch.storage.integrity import find_damage
from spanwatch.storage.lock import estimator_lock
from spanwatch.storage.rescue import MISSING, is_checked_at_start, rescue
from spanwatch.storage.schema_graft import note_root_pages
from spanwatch.storage.store import Store
from spanwatch.storage.tally import count_entries, find_shortfall, read_tally, write_tally

_CHECK_EVERY_S = 86_400
_RETRY_AFTER_S = 600
_LOOK_EVERY_S = 30  # at what stands, which an acceptance or a deleted file may end

log = logging.getLogger(__name__)


class DatabaseGuard:
    """The gateway's watch over its database. The estimator ends when damage is reported, and waits for the rescue."""

    def __init__(self, store: Store, sites: Sequence[Site], dashboard_url: str | None) -> None:
        self._store, self._sites, self._dashboard_url = store, sites, dashboard_url
        self._path = store.database.path
        self._inode = self._path.stat().st_ino
        is_checked = is_checked_at_start(self._path)
        self._check: Future[str | None] | None = None
        self._check_due_s = time.monotonic() + _CHECK_EVERY_S if is_checked else -math.inf
        self._look_due_s = -math.inf
        self._is_sound = is_checked and not any(is_rescue_news(store, site) for site in sites)
        self._tally = read_tally(store.folder)
        note_root_pages(store.database)
        self.warnings: tuple[str, ...] = ()

    async def run(self, is_shaking: Callable[[], bool]) -> None:
        while True:
            try:
                await asyncio.to_thread(self.tend, is_shaking=is_shaking())
            except sqlite3.DatabaseError as error:
                self._store.database.note(error)
                log.error("Cannot use %s: %s", self._path, error)
            await asyncio.sleep(1)

    def tend(self, *, is_shaking: bool) -> None:
        """A rescue takes as long as copying the database."""
        if cause := reported_damage(self._store.folder) or self._find_fault(is_shaking=is_shaking):
            self._rescue(cause)
        if time.monotonic() >= self._look_due_s:
            self._look()
            self._look_due_s = time.monotonic() + _LOOK_EVERY_S

    def _find_fault(self, *, is_shaking: bool) -> str | None:
        """Damage that is in nobody's way can wait for the end of an earthquake."""
        if self._is_gone():
            return MISSING
        return self._follow_tally() or (None if is_shaking else self._follow_check())

    def _rescue(self, cause: str) -> None:
        report_damage(self._store.folder, cause)
        self.warnings = (f"the database is being rescued: {cause}",)
        with estimator_lock(self._store.folder), self._store.database.withdrawn():
            rescue(self._store.folder, self._sites, cause)
        note_root_pages(self._store.database)
        self._inode, self._check, self._is_sound, self._tally = self._path.stat().st_ino, None, False, {}
        self._check_due_s, self._look_due_s = time.monotonic() + _CHECK_EVERY_S, -math.inf

    def _follow_tally(self) -> str | None:
        counts = count_entries(self._store.database)
        shortfall = find_shortfall(self._tally, counts)
        if counts != self._tally and not shortfall:
            with suppress(OSError, sqlite3.OperationalError):  # a full disk; it is tried again
                write_tally(self._store.folder, counts)
                self._store.database.settle_log()
                self._tally = counts
        return shortfall

    def _is_gone(self) -> bool:
        """Open connections would go on writing to a deleted file."""
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return True
        return status.st_ino != self._inode or not status.st_size

    def _follow_check(self) -> str | None:
        if self._check is None and time.monotonic() >= self._check_due_s:
            self._check = Future()
            threading.Thread(target=self._run_check, args=[self._check], name="database check", daemon=True).start()
        if self._check is None or not self._check.done():
            return None
        check, self._check = self._check, None
        self._check_due_s = time.monotonic() + (_RETRY_AFTER_S if check.exception() else _CHECK_EVERY_S)
        if error := check.exception():
            log.error("Cannot check %s: %s", self._path, error)
            return None
        self._is_sound, self._look_due_s = check.result() is None, -math.inf
        return check.result()

    def _run_check(self, outcome: Future[str | None]) -> None:
        """In a thread that does not hold up the gateway's exit."""
        try:
            outcome.set_result(find_damage(self._path))
        except (sqlite3.Error, InputError) as error:
            outcome.set_exception(error)

    def _look(self) -> None:
        standing = [
            announce_rescue(self._store, site, time.time(), self._dashboard_url, is_sound=self._is_sound)
            for site in self._sites
        ]
        if kept := damaged_files(self._store.folder):
            standing.append(f"damaged files have been set aside, the latest as {DAMAGED_FOLDER}/{kept[-1].name}")
        self.warnings = tuple(filter(None, standing))
