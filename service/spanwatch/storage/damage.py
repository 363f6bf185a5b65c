"""Tells damage to a SQLite file from its other errors, and passes the word between processes."""

import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Final

_MARK = "needs-rescue"
_GARBLED = ("Could not decode to UTF-8", "unsupported file format")  # neither has an error code of its own

READ_ERRORS: Final = (sqlite3.DatabaseError, UnicodeDecodeError)  # the second, if SQLite's message quotes the damage


class DamagedDatabaseError(sqlite3.DatabaseError):
    """Damage that SQLite itself has not reported, such as a row whose content is garbled."""


def is_damage(error: BaseException | None) -> bool:
    """Not so a full disk, a lock or a lack of permission, which leave the content as it was."""
    code = getattr(error, "sqlite_errorcode", 0)
    return (
        isinstance(error, DamagedDatabaseError)
        or code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        or code in (sqlite3.SQLITE_IOERR_READ, sqlite3.SQLITE_IOERR_SHORT_READ)
        or (isinstance(error, sqlite3.OperationalError) and str(error).startswith(_GARBLED))
    )


def report_damage(folder: Path, cause: str) -> None:
    """A gateway acts on it within a second, or at its next start."""
    with suppress(OSError), (folder / _MARK).open("x", encoding="utf-8") as mark:
        mark.write(cause[:200])


def reported_damage(folder: Path) -> str | None:
    try:
        return (folder / _MARK).read_text("utf-8", errors="replace") or "it could not be read"
    except FileNotFoundError:
        return None


def forget_damage(folder: Path) -> None:
    (folder / _MARK).unlink(missing_ok=True)
