"""The data folder's SQLite database, shared by threads and processes."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final

from spanwatch.errors import InputError
from spanwatch.storage.damage import is_damage, report_damage
from spanwatch.storage.formats import check_version
from spanwatch.storage.schema import MIGRATIONS

DATABASE_NAME: Final = "spanwatch.db"
_LOCK_WAIT_S = 30
_OLDEST_SQLITE = (3, 30)  # for FILTER on aggregates


class Database:
    """The data folder's SQLite database, which threads and processes share.

    A commit is on disk when it returns. Readers do not wait for writers.
    """

    def __init__(self, folder: Path, create: bool = True) -> None:
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise InputError(f"This Python has SQLite {sqlite3.sqlite_version}. Use one with 3.30 or later.")
        self.path = folder / DATABASE_NAME
        self._idle: list[sqlite3.Connection] = []
        self._thread = threading.local()
        self._use = threading.Condition()
        self._users, self._is_withdrawn = 0, False
        try:
            if create:
                folder.mkdir(parents=True, exist_ok=True)
            elif not self.path.is_file():
                raise InputError(f"{folder} holds no {DATABASE_NAME}. Give the folder that `--data` named.")
            self._migrate()
        except OSError as error:
            raise InputError(f"Cannot use {folder} for data: {error.strerror}. Give a writable folder.") from None
        except sqlite3.DatabaseError as error:
            self.close()
            raise self.refusal(error) from None

    @property
    def id(self) -> str:
        """Random, and the same in every backup of it."""
        return str(self.query("SELECT id FROM identity")[0][0])

    def note(self, error: BaseException | None) -> bool:
        """Whether the error shows damage, which is then reported for a gateway to act on."""
        if is_damage(error):
            report_damage(self.path.parent, str(error))
        return is_damage(error)

    def refusal(self, error: BaseException) -> InputError:
        if self.note(error):
            remedy = "Run `spanwatch serve` on its folder, which rescues what can be read, or restore a backup"
            return InputError(f"{self.path} is damaged: {error}. {remedy}.")
        return InputError(f"Cannot use {self.path}: {error}. Check its permissions and the free space.")

    @contextmanager
    def transaction(self, *, is_flushed: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing. One inside another, on the same thread, becomes part of the outer one.

        One that is not flushed outlives the process, but a power cut may undo it until the next one that is.
        """
        with self.connection() as connection:
            if connection.in_transaction:
                yield connection
                return
            connection.execute(f"PRAGMA synchronous = {'FULL' if is_flushed else 'NORMAL'}")
            connection.execute("BEGIN IMMEDIATE")
            with connection:
                yield connection

    def query(self, sql: str, parameters: Sequence[object] | Mapping[str, object] = ()) -> list[sqlite3.Row]:
        with self.connection() as connection:
            return connection.execute(sql, parameters).fetchall()

    def copy_to(self, path: Path) -> None:
        """A consistent copy, even while others write."""
        with self.connection() as connection, closing(sqlite3.connect(path)) as copy:
            connection.backup(copy)

    def reserve(self, size_bytes: int) -> None:
        """Take room on the disk that no other program can: SQLite reuses free pages, and its log while it is open."""
        free_bytes = self.query("SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size")[0][0]
        if min(free_bytes, self.path.with_name(f"{DATABASE_NAME}-wal").stat().st_size) < size_bytes * 0.9:
            with self.transaction() as connection:
                connection.execute("CREATE TABLE IF NOT EXISTS room AS SELECT zeroblob(?)", (size_bytes,))
            self.query("PRAGMA wal_checkpoint")
            self.query("DROP TABLE room")

    def settle_log(self) -> None:
        """Put all commits into the main file, where damage to the write-ahead log cannot undo them."""
        self.query("PRAGMA wal_checkpoint")
        self.query(f"PRAGMA user_version = {len(MIGRATIONS)}")  # any write begins the log anew

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        """For reading. It is this thread's alone until the block ends."""
        if held := getattr(self._thread, "connection", None):
            yield held
            return
        with self._use:
            if self._is_withdrawn:
                raise sqlite3.OperationalError("the database is being rescued")
            connection = self._idle.pop() if self._idle else None
            self._users += 1
        try:
            self._thread.connection = connection = connection or self._connect()
            yield connection
        except sqlite3.DatabaseError as error:
            self.note(error)
            raise
        finally:
            self._thread.connection = None
            with self._use:
                self._idle += [connection] if connection else []
                self._users -= 1
                self._use.notify_all()

    @contextmanager
    def withdrawn(self) -> Iterator[None]:
        """Closed for all threads until the block ends, so that another file can take its place."""
        with self._use:
            self._is_withdrawn = True
            self._use.wait_for(lambda: not self._users)
        try:
            self.close()
            yield
        finally:
            self._is_withdrawn = False

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, _LOCK_WAIT_S, isolation_level=None, check_same_thread=False)
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _version(self) -> int:
        version: int = self.query("PRAGMA user_version")[0][0]
        check_version(self.path, version, len(MIGRATIONS))
        return version

    def _migrate(self) -> None:
        if self._version() == len(MIGRATIONS):
            return
        self.query("PRAGMA journal_mode = WAL")
        with self.transaction() as connection:
            for script in MIGRATIONS[self._version() :]:  # read again: another process may have been first
                for statement in script.split(";\n"):
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
