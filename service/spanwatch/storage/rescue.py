"""Puts a new database, with all that can be read, in the place of one that is damaged or missing.

The new one is built beside the old, so a crash at any point leaves a rescue that can be done again or finished.
"""

import logging
import secrets
import shutil
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Final

from spanwatch.errors import InputError
from spanwatch.history.state import LostHistory
from spanwatch.site import Site
from spanwatch.storage.archive import ARCHIVE_FOLDER
from spanwatch.storage.damage import READ_ERRORS, forget_damage, report_damage, reported_damage
from spanwatch.storage.damaged_files import place_for, set_aside
from spanwatch.storage.database import DATABASE_NAME
from spanwatch.storage.durable import move, put_in_place
from spanwatch.storage.integrity import BULKY_TABLES, find_damage, open_for_reading, table_names
from spanwatch.storage.journal import segment_paths
from spanwatch.storage.lock import estimator_lock
from spanwatch.storage.repairs import Repairs
from spanwatch.storage.rescue_records import RescueRecord, save_rescue
from spanwatch.storage.salvage import copy_readable
from spanwatch.storage.store import Store
from spanwatch.storage.tally import count_entries, find_shortfall, forget_tally, read_tally
from spanwatch.times import to_datetime

MISSING: Final = "it is missing or empty, though the folder holds samples"
_CHECKED_AT_START_BYTES = 64 << 20  # a larger one would delay detection, and is checked while the gateway runs
_WORK_FOLDER, _RESCUED = "rescue", f"{DATABASE_NAME}.rescued"

log = logging.getLogger(__name__)


def open_checked(folder: Path, sites: Sequence[Site]) -> Store:
    """A gateway's store, rescued first if need be. The caller holds the folder's lock."""
    if (folder / _RESCUED).exists():
        _swap(folder)
    cause = reported_damage(folder) or (MISSING if is_database_missing(folder) else _find_fault(folder))
    if cause:
        with estimator_lock(folder):
            rescue(folder, sites, cause)
    return Store(folder)


def _find_fault(folder: Path) -> str | None:
    path = folder / DATABASE_NAME
    with suppress(sqlite3.DatabaseError):  # no damage, and the store has the words for it
        if path.exists() and (cause := find_damage(path, is_thorough=is_checked_at_start(path))):
            return cause
    try:
        with Store(folder) as store:
            return find_shortfall(read_tally(folder), count_entries(store.database))
    except InputError:
        if cause := reported_damage(folder):
            return cause
        raise


def is_checked_at_start(path: Path) -> bool:
    return path.stat().st_size <= _CHECKED_AT_START_BYTES


def is_database_missing(folder: Path) -> bool:
    """A gateway stores its sites before its first sample, so samples without a site are what is left of more."""
    path = folder / DATABASE_NAME
    if not (segment_paths(folder) or any((folder / ARCHIVE_FOLDER).glob("*/*/*"))):
        return False
    try:
        with closing(open_for_reading(path)) as connection:
            return "sites" not in table_names(connection) or not connection.execute("SELECT 1 FROM sites").fetchone()
    except READ_ERRORS:
        return not path.exists()


def rescue(folder: Path, sites: Sequence[Site], cause: str) -> None:
    """The caller holds the estimator's lock, and has no connection open."""
    path, work = folder / DATABASE_NAME, folder / _WORK_FOLDER
    log.error("Rescuing %s: %s", path, cause)
    report_damage(folder, cause)  # so that a crash does not end the matter
    try:
        try:
            _build(folder, sites, cause, source=path)
        except Exception as error:  # garbled rows can fail in any way, and detection must go on
            if isinstance(error, OSError) or getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_FULL:
                raise
            log.exception("Nothing can be taken from %s", path)
            _build(folder, sites, cause, source=None)
        put_in_place(work / DATABASE_NAME, folder / _RESCUED)
        _swap(folder)
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(
            f"{path} is damaged ({cause}) and cannot be rescued: {error}. Free some space, or restore a backup."
        ) from None
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _build(folder: Path, sites: Sequence[Site], cause: str, *, source: Path | None) -> None:
    path, work = folder / DATABASE_NAME, folder / _WORK_FOLDER
    shutil.rmtree(work, ignore_errors=True)
    size_bytes = path.stat().st_size if path.exists() else 0
    has_room = shutil.disk_usage(folder).free > 1.1 * size_bytes
    with Store(work) as store, store.database.connection() as connection:
        left_out = () if has_room else BULKY_TABLES
        faulty = copy_readable(source, store.database.path, left_out) if source else set(table_names(connection))
        connection.execute("PRAGMA foreign_keys = OFF")
        with store.database.transaction():
            repairs = Repairs(store, connection, faulty, read_tally(folder))
            repairs.run(sites)
            lost = {site.id: cause == MISSING or repairs.has_lost_history(site.id) for site in store.sites()}
            # What has lost history is another database, whose backup must not take the place of the old one's.
            kept = "min" if any(lost.values()) else "max"
            connection.execute(f"DELETE FROM identity WHERE rowid != (SELECT {kept}(rowid) FROM identity)")
        for site_id, is_lost in lost.items():
            accepted = tuple(acceptance.time for acceptance in store.acceptances(site_id))
            record = RescueRecord(
                id=secrets.token_hex(8),
                time=to_datetime(time.time()),
                cause=cause,
                kept_as=str(place_for(folder, DATABASE_NAME).relative_to(folder)) if size_bytes else None,
                damaged_tables=tuple(sorted(faulty)),
                lost_history=LostHistory(earlier_acceptances=accepted) if is_lost else None,
            )
            save_rescue(store.database, site_id, record)
            if is_lost:  # a forgotten loss must not get an all-clear
                connection.execute("UPDATE alerts SET standing = 0 WHERE site = ? AND subject GLOB 'part/*'", [site_id])
            store.history(site_id).resume(repairs.unjudged)


def _swap(folder: Path) -> None:
    path, place = folder / DATABASE_NAME, place_for(folder, DATABASE_NAME)
    for own, kept in ((path, place), (Path(f"{path}-wal"), Path(f"{place}-wal"))):
        if own.exists() and own.stat().st_size:
            set_aside(own, kept)
        own.unlink(missing_ok=True)
    Path(f"{path}-shm").unlink(missing_ok=True)
    forget_damage(folder)
    forget_tally(folder)
    move(folder / _RESCUED, path)
