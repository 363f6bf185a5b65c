"""A copy of a data folder that is itself a data folder, made while a gateway writes to the original."""

import sqlite3
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from spanwatch.errors import InputError
from spanwatch.storage.archive import ARCHIVE_FOLDER
from spanwatch.storage.database import DATABASE_NAME
from spanwatch.storage.durable import put_in_place, write_whole
from spanwatch.storage.journal import segment_paths
from spanwatch.storage.lock import gateway_lock
from spanwatch.storage.store import Store

BACKUP_MARK: Final = "backup-of"  # `serve` removes it, so a restored folder is never overwritten


@dataclass(frozen=True, slots=True)
class BackupSize:
    """How many files and bytes a backup copied."""

    files: int
    size_bytes: int


def back_up(store: Store, target: Path) -> BackupSize:
    """Into a new folder, or onto an earlier backup of the same data, to which only what is new is added."""
    _check_target(store.folder, target)
    with gateway_lock(target):
        try:
            write_whole(target / BACKUP_MARK, bytes(store.folder.resolve()))
            sizes = [_copy_database(store, target), *_copy_samples(store.folder, target)]
        except (OSError, sqlite3.OperationalError) as error:
            raise InputError(
                f"The backup in {target} is not complete: {error}. Correct that and run it again."
            ) from None
    return BackupSize(len(sizes), sum(sizes))


def _check_target(source: Path, target: Path) -> None:
    if target.resolve().is_relative_to(source.resolve()):
        raise InputError(f"{target} is inside the data folder. Put the backup elsewhere, best on another disk.")
    mark = target / BACKUP_MARK
    is_ours = mark.is_file() and mark.read_bytes() == bytes(source.resolve())
    if target.is_dir() and any(target.iterdir()) and not is_ours:
        raise InputError(f"{target} is neither empty nor an earlier backup of {source}. Give a new folder.")


def _copy_database(store: Store, target: Path) -> int:
    draft, path = target / f"{DATABASE_NAME}.part", target / DATABASE_NAME
    draft.unlink(missing_ok=True)
    store.database.copy_to(draft)
    for suffix in ("-wal", "-shm"):  # left by a reader of the earlier backup; they would spoil the new database
        path.with_name(path.name + suffix).unlink(missing_ok=True)
    put_in_place(draft, path)
    return path.stat().st_size


def _copy_samples(source: Path, target: Path) -> list[int]:
    """The journal before the archive, so that a segment which moves from one to the other is not missed."""
    segments = segment_paths(source)
    sizes = [_copy(path, target / path.relative_to(source)) for path in segments]
    for path in sorted((source / ARCHIVE_FOLDER).glob("*/*/*")):
        if path.suffix != ".part":
            sizes.append(_copy(path, target / path.relative_to(source)))
    for path in segment_paths(target):
        if path.name not in {segment.name for segment in segments}:
            path.unlink()
    return [size for size in sizes if size]


def _copy(path: Path, copy: Path) -> int:
    with suppress(FileNotFoundError):  # archived or deleted since it was listed
        if not copy.exists() or copy.stat().st_size != path.stat().st_size:
            content = path.read_bytes()
            write_whole(copy, content)
            return len(content)
    return 0
