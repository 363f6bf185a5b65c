"""Reads a whole database to find damage: in its pages and indexes, and within the rows that verdicts rest on."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, Final

from spanwatch.results.alert import Alert
from spanwatch.results.baselines import Acceptance
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event
from spanwatch.results.measurement import EventMeasurement
from spanwatch.site import Site
from spanwatch.storage.checkpoints import read_checkpoint
from spanwatch.storage.damage import DamagedDatabaseError, is_damage
from spanwatch.storage.formats import check_version
from spanwatch.storage.rescue_records import RescueRecord
from spanwatch.storage.schema import MIGRATIONS
from spanwatch.storage.stored_json import inflate, read_json
from spanwatch.text import printable

BULKY_TABLES: Final = ("windows", "traces")
_LAST_PLAUSIBLE_VERSION = 0xFFFF

# By table and column. Each raises DamagedDatabaseError.
_READERS: Final[dict[str, dict[str, Callable[[Any], object]]]] = {
    "settings": {"site_json": partial(read_json, Site)},
    "sites": {"checkpoint_json": read_checkpoint},
    "histories": {"state": inflate},
    "events": {"event_json": partial(read_json, Event)},
    "measurements": {"measurement_json": partial(read_json, EventMeasurement)},
    "acceptances": {"acceptance_json": partial(read_json, Acceptance)},
    "conditions": {"condition_json": partial(read_json, Condition)},
    "rescues": {"rescue_json": partial(read_json, RescueRecord)},
    "alerts": {"content": partial(read_json, Alert)},
    "clock_offsets": {"offsets_json": partial(read_json, dict[str, float])},
    "snapshots": {"state": inflate},
    "traces": {"packed": inflate},
    "windows": {"measurement": inflate, "derived": inflate},
    "shakemaps": {"grid": inflate},
}


def open_for_reading(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, timeout=30)
    connection.row_factory = sqlite3.Row
    return connection


def table_names(connection: sqlite3.Connection) -> list[str]:
    return [row[0] for row in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]


def check_row(table: str, row: sqlite3.Row) -> None:
    for column, read in _READERS.get(table, {}).items():
        if row[column] is not None:
            read(row[column])


def find_damage(path: Path, *, is_thorough: bool = True) -> str | None:
    """The first that it finds. Writers go on meanwhile. An error that is no damage is raised.

    Unless thorough, it reads only the small tables.
    """
    try:
        with closing(open_for_reading(path)) as connection:
            check_layout(path, connection)
            present = set(table_names(connection)) - set(() if is_thorough else BULKY_TABLES)
            for table in filter(present.__contains__, _READERS):
                for row in connection.execute(f"SELECT * FROM {table}"):
                    check_row(table, row)
            verdict: str = connection.execute("PRAGMA integrity_check(1)").fetchone()[0] if is_thorough else "ok"
    except UnicodeDecodeError:  # in SQLite's own message, which quotes the damage
        return "the definition of a table is garbled"
    except sqlite3.DatabaseError as error:
        if is_damage(error):
            return printable(str(error)[:200])
        raise
    return None if verdict == "ok" else verdict.splitlines()[-1]


def check_layout(path: Path, connection: sqlite3.Connection) -> None:
    """Its tables and columns must be those of the version that it claims."""
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if not 0 <= version <= _LAST_PLAUSIBLE_VERSION:
        raise DamagedDatabaseError("its header is garbled")
    check_version(path, version, len(MIGRATIONS))
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript("".join(MIGRATIONS[:version]))
        if _columns(model) != _columns(connection):
            raise DamagedDatabaseError("its tables are not those of its version")


def _columns(connection: sqlite3.Connection) -> set[tuple[object, ...]]:
    """Of spanwatch's own tables: a user may have added others."""
    own = (table for table in table_names(connection) if any(f"CREATE TABLE {table} (" in one for one in MIGRATIONS))
    return {(table, *row) for table in own for row in connection.execute(f"PRAGMA table_info({table})")}
