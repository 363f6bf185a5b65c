"""Makes a database readable whose header or list of tables is damaged, by giving a copy of it new ones."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from spanwatch.storage.damage import READ_ERRORS
from spanwatch.storage.database import Database
from spanwatch.storage.durable import write_whole
from spanwatch.storage.integrity import check_layout, open_for_reading, table_names

_ROOT_PAGES = "tables.json"
_PAGE_COUNT = slice(28, 32)  # in SQLite's header; at zero it goes by the file's size


def open_tolerantly(path: Path) -> sqlite3.Connection:
    connection = open_for_reading(path)
    connection.execute("PRAGMA writable_schema = ON")  # SQLite then reads a file that is shorter than its header says
    return connection


def tables_as_expected(path: Path) -> set[str]:
    """Its tables, or none if their definitions are not those of its version."""
    with suppress(*READ_ERRORS), closing(open_tolerantly(path)) as connection:
        check_layout(path, connection)
        return set(table_names(connection))
    return set()


def note_root_pages(database: Database) -> None:
    """Outside it, since one lost page of the list of tables would otherwise hide them all."""
    pages = {row[0]: row[1] for row in database.query("SELECT name, rootpage FROM sqlite_master")}
    if pages != _noted_root_pages(database.path):
        with suppress(OSError):  # a full disk
            write_whole(database.path.with_name(_ROOT_PAGES), msgspec.json.encode(pages))


def _noted_root_pages(path: Path) -> dict[str, int]:
    try:
        return msgspec.json.decode(path.with_name(_ROOT_PAGES).read_bytes(), type=dict[str, int])
    except (OSError, ValueError, msgspec.DecodeError):
        return {}


def copy_with_schema(damaged: Path, copy: Path, model: sqlite3.Connection) -> Path:
    """Where a table's first page is neither readable nor noted, that of `model` is tried."""
    schema = model.execute("SELECT type, name, tbl_name, rootpage, sql FROM sqlite_master").fetchall()
    shutil.copyfile(damaged, copy)
    with suppress(FileNotFoundError):
        shutil.copyfile(f"{damaged}-wal", f"{copy}-wal")
    first_page = _empty_first_page(copy.with_name("empty.db"))
    _overwrite(copy, first_page[:100])  # the header
    roots = {name.encode(): page for name, page in _noted_root_pages(damaged).items()}
    with suppress(*READ_ERRORS), closing(sqlite3.connect(copy)) as connection:  # closing takes the log in
        connection.execute("PRAGMA writable_schema = ON")
        for name, page in connection.execute("SELECT CAST(name AS BLOB), rootpage FROM sqlite_master"):
            roots[name] = page
    Path(f"{copy}-wal").unlink(missing_ok=True)
    _overwrite(copy, first_page)
    with closing(sqlite3.connect(copy)) as connection, connection:
        connection.execute("PRAGMA writable_schema = ON")
        connection.executemany(
            "INSERT INTO sqlite_master VALUES (?, ?, ?, ?, ?)",
            [(kind, name, table, roots.get(name.encode(), page), sql) for kind, name, table, page, sql in schema],
        )
    return copy


def _empty_first_page(scratch: Path) -> bytes:
    with closing(sqlite3.connect(scratch)) as connection:
        connection.executescript("CREATE TABLE t (c); DROP TABLE t; VACUUM; PRAGMA journal_mode = WAL")
    page = bytearray(scratch.read_bytes())
    page[_PAGE_COUNT] = bytes(4)
    return bytes(page)


def _overwrite(path: Path, beginning: bytes) -> None:
    with path.open("r+b") as file:
        file.write(beginning)
