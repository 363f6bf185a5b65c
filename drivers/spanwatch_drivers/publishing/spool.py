"""The packets that the gateway has not yet reported stored, in a bounded SQLite file."""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any, Final, NamedTuple

from spanwatch.errors import InputError
from spanwatch.storage.damage import is_damage

_log = logging.getLogger(__name__)

_VERSION: Final = 1
_PAGE_BYTES: Final = 1024  # small, since every packet rewrites a few pages of a memory card
_FALLBACK_BYTES: Final = 32_000_000
_EVICTED_AT_ONCE: Final = 16
_SET_UP: Final = f"""
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    PRAGMA wal_autocheckpoint = 100;
    CREATE TABLE IF NOT EXISTS packets (
        id INTEGER PRIMARY KEY, node TEXT NOT NULL, boot TEXT NOT NULL, seq INTEGER NOT NULL, payload BLOB NOT NULL,
        UNIQUE (node, boot, seq)
    );
    CREATE INDEX IF NOT EXISTS packets_of_node ON packets (node, id);
    PRAGMA user_version = {_VERSION};
"""


class SpooledPacket(NamedTuple):
    """An encoded packet in the spool, with its sequence number."""

    id: int  # rises with each packet that is added
    seq: int
    payload: bytes


class PacketSpool:
    """A bounded SQLite store of the packets that the gateway has not yet reported stored.

    When it is full, the oldest packets go. When the disk fails, it goes on in memory: live data matters most.
    """

    def __init__(self, path: Path | None, max_bytes: float) -> None:
        self.failure: str | None = None
        self._max_bytes = max_bytes
        self._database = _connect(":memory:") if path is None else _open_file(path)
        self._last_id: int = self._run("SELECT coalesce(max(id), 0) FROM packets")[0][0]

    def close(self) -> None:
        self._database.close()

    def add(self, node_id: str, boot: str, seq: int, payload: bytes) -> list[str]:
        """Returns the node of each packet that had to make room."""
        self._last_id += 1
        self._run("INSERT OR IGNORE INTO packets VALUES (?, ?, ?, ?, ?)", self._last_id, node_id, boot, seq, payload)
        evicted: list[str] = []
        while self._used_bytes() > self._max_bytes:
            oldest = self._run(
                "SELECT id, node FROM packets WHERE id < ? ORDER BY id LIMIT ?", self._last_id, _EVICTED_AT_ONCE
            )
            if not oldest:
                break
            self._run("DELETE FROM packets WHERE id <= ?", oldest[-1][0])
            evicted += [node for _, node in oldest]
        return evicted

    def forget(self, node_id: str, boot: str, seq: int) -> int:
        """Removes a boot's packets up to and including `seq`, and says how many they were."""
        self._run("DELETE FROM packets WHERE node = ? AND boot = ? AND seq <= ?", node_id, boot, seq)
        return int(self._run("SELECT changes()")[0][0])

    def boots(self) -> list[tuple[str, str]]:
        """Node and boot, the oldest first."""
        return self._run("SELECT node, boot FROM packets GROUP BY node, boot ORDER BY min(id)")

    def count(self, node_id: str, after_id: int = 0) -> int:
        return int(self._run("SELECT count(*) FROM packets WHERE node = ? AND id > ?", node_id, after_id)[0][0])

    def after(self, node_id: str, after_id: int, limit: int) -> list[SpooledPacket]:
        """A node's packets in the order in which they were added."""
        query = "SELECT id, seq, payload FROM packets WHERE node = ? AND id > ? ORDER BY id LIMIT ?"
        return [SpooledPacket(*row) for row in self._run(query, node_id, after_id, limit)]

    def oldest(self, node_id: str, boot: str, limit: int) -> list[SpooledPacket]:
        """A boot's packets in the order of their numbers."""
        query = "SELECT id, seq, payload FROM packets WHERE node = ? AND boot = ? ORDER BY seq LIMIT ?"
        return [SpooledPacket(*row) for row in self._run(query, node_id, boot, limit)]

    def id_before_newest(self, node_id: str, count: int) -> int:
        """The id after which a node has at most `count` packets."""
        rows = self._run("SELECT id FROM packets WHERE node = ? ORDER BY id DESC LIMIT 1 OFFSET ?", node_id, count)
        return rows[0][0] if rows else 0

    def _used_bytes(self) -> int:
        return int(self._run("PRAGMA page_count")[0][0] - self._run("PRAGMA freelist_count")[0][0]) * _PAGE_BYTES

    def _run(self, statement: str, *parameters: object) -> list[Any]:
        try:
            return self._database.execute(statement, parameters).fetchall()
        except sqlite3.ProgrammingError:
            raise
        except sqlite3.DatabaseError as error:
            self.failure = f"the spool failed ({error}), so packets are kept in memory only"
            _log.error("%s. Correct the disk and restart.", self.failure.capitalize())
            self._database.close()
            self._database = _connect(":memory:")
            self._max_bytes = min(self._max_bytes, _FALLBACK_BYTES)
            return self._database.execute(statement, parameters).fetchall()


def _connect(path: Path | str) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        database.executescript(f"PRAGMA locking_mode = EXCLUSIVE; PRAGMA page_size = {_PAGE_BYTES}")
        if database.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
            raise InputError(f"{path} was written by a newer spanwatch. Upgrade, or choose another spool.")
        database.executescript(_SET_UP)
    except BaseException:
        database.close()
        raise
    return database


def _open_file(path: Path) -> sqlite3.Connection:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(_connect(path)) as database:
            is_sound = database.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok"
    except (OSError, sqlite3.DatabaseError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path} is in use. Stop the other driver of this node first.") from None
        if not is_damage(error):
            raise InputError(f"{path} cannot be used as a spool: {error}. Choose a writable folder.") from None
        is_sound = False
    if not is_sound:  # a power cut can do this to a memory card, and nobody is there to repair it
        aside = path.replace(path.with_name(f"{path.name}.damaged"))
        _log.error("The spool was damaged. It is now %s, and an empty one takes its place.", aside)
    return _connect(path)
