"""A copy of a data folder that is itself a data folder, made while a gateway writes to the original."""

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from spanwatch.errors import InputError
from spanwatch.storage.archive import ARCHIVE_FOLDER
from spanwatch.storage.damage import DamagedDatabaseError
from spanwatch.storage.database import DATABASE_NAME
from spanwatch.storage.durable import put_in_place, write_whole
from spanwatch.storage.integrity import find_damage, open_for_reading
from spanwatch.storage.journal import segment_paths
from spanwatch.storage.lock import gateway_lock, hold_journal
from spanwatch.storage.store import Store

BACKUP_MARK: Final = "backup-of"  # `serve` removes it, so a restored folder is never overwritten
EARLIER_DATABASE: Final = f"{DATABASE_NAME}.before"


@dataclass(frozen=True, slots=True)
class BackupSize:
    """How many files and bytes a backup copied."""

    files: int
    size_bytes: int


def back_up(store: Store, target: Path) -> BackupSize:
    """Into a new folder, or onto an earlier backup of the same data, to which only what is new is added."""
    _check_target(store, target)
    source, draft = store.folder, target / f"{DATABASE_NAME}.part"
    with gateway_lock(target):
        try:
            write_whole(target / BACKUP_MARK, store.database.id.encode())
            sizes = _copy_archive(source, target)  # the bulk, while the gateway is still free to archive
            with hold_journal(source):  # a restart looks in the journal alone for what its database has not seen
                draft.unlink(missing_ok=True)
                store.database.copy_to(draft)
                segments = {path.name: path for path in segment_paths(source)}
                sizes += [_copy(path, target / path.relative_to(source)) for path in segments.values()]
                sizes += _copy_archive(source, target)
            sizes.append(_replace_database(store, draft))
            for path in segment_paths(target):
                if path.name not in segments:
                    path.unlink()
        except (OSError, sqlite3.OperationalError) as error:
            raise InputError(
                f"The backup in {target} is not complete: {error}. Correct that and run it again."
            ) from None
        finally:
            _delete_database(draft)
    return BackupSize(sum(map(bool, sizes)), sum(sizes))


def _check_target(store: Store, target: Path) -> None:
    source, mark = store.folder.resolve(), target / BACKUP_MARK
    if target.resolve().is_relative_to(source):
        raise InputError(f"{target} is inside the data folder. Put the backup elsewhere, best on another disk.")
    if not (target.is_dir() and any(target.iterdir())):
        return
    if not mark.is_file():
        raise InputError(f"{target} is neither empty nor an earlier backup of {store.folder}. Give a new folder.")
    remedy = "Nothing was changed. Restore that backup, or keep it and give a new folder"
    if mark.read_bytes() not in (store.database.id.encode(), bytes(source)):  # the first release wrote the path
        raise InputError(f"{target} is the backup of another database than the one now in {store.folder}. {remedy}.")
    if lost := _event_ids(target / DATABASE_NAME) - {row[0] for row in store.database.query("SELECT id FROM events")}:
        raise InputError(f"{target} holds events that {store.folder} lacks, such as {min(lost)}. {remedy}.")


def _event_ids(path: Path) -> set[str]:
    """Empty for a copy that is missing or damaged, which a new one should replace."""
    with suppress(sqlite3.DatabaseError), closing(open_for_reading(path)) as connection:
        return {row[0] for row in connection.execute("SELECT id FROM events")}
    return set()


def _replace_database(store: Store, draft: Path) -> int:
    path = draft.with_name(DATABASE_NAME)
    if cause := find_damage(draft):  # pages are copied as they are
        if find_damage(store.database.path):
            raise store.database.refusal(DamagedDatabaseError(cause))
        raise InputError(f"The copy in {path.parent} reads back damaged: {cause}. Back up to another disk.")
    if path.exists():
        put_in_place(path, path.with_name(EARLIER_DATABASE))
    _delete_database(path)
    put_in_place(draft, path)
    return path.stat().st_size


def _delete_database(path: Path) -> None:
    """With the files that a reader leaves beside it, which would spoil another of that name."""
    for suffix in ("", "-wal", "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def _copy_archive(source: Path, target: Path) -> list[int]:
    paths = sorted(path for path in (source / ARCHIVE_FOLDER).glob("*/*/*") if path.suffix != ".part")
    return [_copy(path, target / path.relative_to(source)) for path in paths]


def _copy(path: Path, copy: Path) -> int:
    """Files only grow, so one that is shorter than its copy has been cut."""
    with suppress(FileNotFoundError):  # archived or deleted since it was listed
        if not copy.exists() or copy.stat().st_size < path.stat().st_size:
            content = path.read_bytes()
            write_whole(copy, content)
            return len(content)
    return 0
