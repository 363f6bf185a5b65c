"""Copies every row that can still be read from a damaged database into a new one."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from spanwatch.storage.damage import DamagedDatabaseError
from spanwatch.storage.integrity import check_row, table_names
from spanwatch.storage.schema_graft import copy_with_schema, open_tolerantly, tables_as_expected

_BATCH_ROWS = 500
_LAST_KEY = 1 << 40
_PROBES_PER_HOLE = 64  # the stride is this share of the keys passed so far, so a hole's end is missed by little
_KEYS = {"deliveries": "alert"}  # of the tables that have no rowid
_UNDELIVERED = """SELECT alert, receiver, state FROM deliveries INDEXED BY deliveries_undelivered
    WHERE state != 'delivered'"""


def copy_readable(damaged: Path, new: Path, left_out: Collection[str]) -> set[str]:
    """`new` has the tables. Returns those of which rows may be missing."""
    with closing(sqlite3.connect(new)) as target:
        tables = table_names(target)
        present = tables_as_expected(damaged)  # an earlier version has fewer
        if is_grafted := not present:
            if left_out or not damaged.exists() or not damaged.stat().st_size:
                return set(tables)
            damaged, present = copy_with_schema(damaged, new.with_name("patched.db"), target), set(tables)
        with closing(open_tolerantly(damaged)) as source:
            target.execute("PRAGMA synchronous = OFF")  # the file is flushed once, when it is whole
            copies = [_TableCopy(source, target, table) for table in tables if table in present - set(left_out)]
            faulty = {copy.table for copy in copies if not copy.run()}
            with suppress(sqlite3.DatabaseError), target:  # an index may have what its table has lost
                insertion = "INSERT OR IGNORE INTO deliveries (alert, receiver, state) VALUES (?, ?, ?)"
                target.executemany(insertion, source.execute(_UNDELIVERED))
    # After a graft, a fault may mean that pages were guessed wrong. A table can then seem whole and be another.
    return set(tables) if is_grafted and faulty else faulty | set(left_out)


class _TableCopy:
    def __init__(self, source: sqlite3.Connection, target: sqlite3.Connection, table: str) -> None:
        self.table, self._source, self._target = table, source, target
        self._key = _KEYS.get(table, "rowid")
        self._is_whole = True

    def run(self) -> bool:
        """Whether it has every row."""
        rows = filter(self._is_sound, self._rows())
        while batch := list(islice(rows, _BATCH_ROWS)):
            columns = batch[0].keys()[1:]
            insertion = f"INSERT OR IGNORE INTO {self.table} ({','.join(columns)}) VALUES ({'?,' * len(columns)}"
            with self._target:
                added = self._target.executemany(f"{insertion[:-1]})", [tuple(row)[1:] for row in batch]).rowcount
            self._is_whole &= added == len(batch)
        return self._is_whole

    def _is_sound(self, row: sqlite3.Row) -> bool:
        try:
            check_row(self.table, row)
        except DamagedDatabaseError:
            self._is_whole = False
            return False
        return True

    def _rows(self) -> Iterator[sqlite3.Row]:
        """A scan ends at a bad page. Looking up later keys then finds the pages beyond it."""
        query = scan = f"SELECT {self._key}, * FROM {self.table} NOT INDEXED"
        key = hole = 0
        while key < _LAST_KEY:
            try:
                for row in self._source.execute(scan):
                    yield row
                    key = hole = max(key, row[0] + 1) if isinstance(row[0], int) else key
                return
            except sqlite3.DatabaseError:
                self._is_whole = False
            with suppress(sqlite3.DatabaseError):  # Python reads one row ahead, and so loses the last good one
                yield from self._source.execute(f"{query} WHERE {self._key} = {key}")
            key += 1 + (key - hole) // _PROBES_PER_HOLE
            scan = f"{query} WHERE {self._key} >= {key}"
