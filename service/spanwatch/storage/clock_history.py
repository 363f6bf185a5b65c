"""What the clocks did: which were far off at what time, and what was dated by one that has since been set back."""

import json
import math
from collections.abc import Mapping
from typing import NamedTuple

from spanwatch.results.event import LIVE_SOURCE
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import read_json

_SAME_OFFSET_S = 5  # an offset only says where to look in the archive, which is done with a wider margin


class _Period(NamedTuple):
    number: int
    start_s: float
    end_s: float
    offsets_s: dict[str, float]


class ClockOffsetLog:
    """A site's far-off clocks through time, so that old samples are looked for under the offsets of their own day."""

    def __init__(self, database: Database, site_id: str, otherwise_s: Mapping[str, float]) -> None:
        """`otherwise_s` stands for the times of which nothing is stored, unless they precede all that is."""
        self._periods, self._otherwise_s = _read_periods(database, site_id), otherwise_s

    def at(self, time_s: float) -> Mapping[str, float]:
        time_s = max(time_s, min((one.start_s for one in self._periods), default=time_s))
        return next((one.offsets_s for one in self._periods if one.start_s <= time_s < one.end_s), self._otherwise_s)

    def next_change_s(self, time_s: float) -> float:
        return min((one.start_s for one in self._periods[:-1] if one.start_s > time_s), default=math.inf)


def log_offsets(database: Database, site_id: str, from_s: float, now_s: float, offsets_s: Mapping[str, float]) -> None:
    """They hold since the last call, or since `from_s` if this is the first or the site's time has gone back."""
    with database.transaction() as connection:
        last = next(iter(_read_periods(database, site_id, limit=1)), None)
        if last and last.end_s <= now_s + _SAME_OFFSET_S:
            if _are_alike(last.offsets_s, offsets_s):
                connection.execute("UPDATE clock_offsets SET end_s = ? WHERE number = ?", (now_s, last.number))
                return
            from_s = min(last.end_s, now_s)
        connection.execute(
            "INSERT INTO clock_offsets (site, start_s, end_s, offsets_json) VALUES (?, ?, ?, ?)",
            (site_id, from_s, now_s, json.dumps(dict(offsets_s))),
        )


def mark_dated_ahead(database: Database, site_id: str, after_s: float) -> None:
    """The site's time has gone back to `after_s`. What comes now is no repeat of these entries, and follows them."""
    with database.transaction() as connection:
        for table in ("events", "windows"):
            connection.execute(
                f"UPDATE {table} SET is_dated_ahead = 1 WHERE site = ? AND end_s > ?", (site_id, after_s)
            )


def has_entries_after(database: Database, site_id: str, time_s: float) -> bool:
    """Whether an event or a window that was seen live, and is not yet marked as dated ahead, begins after this time."""
    unmarked = "site = :site AND start_s > :time AND NOT is_dated_ahead"
    query = f"""SELECT 1 FROM events WHERE {unmarked} AND json_extract(event_json, '$.source') = :live
        UNION ALL SELECT 1 FROM windows WHERE {unmarked} AND is_live LIMIT 1"""
    return bool(database.query(query, {"site": site_id, "time": time_s, "live": LIVE_SOURCE}))


def is_dated_ahead(database: Database, event_id: str) -> bool:
    return bool(database.query("SELECT 1 FROM events WHERE id = ? AND is_dated_ahead", (event_id,)))


def _read_periods(database: Database, site_id: str, limit: int = -1) -> list[_Period]:
    """The last to be stored comes first."""
    rows = database.query(
        "SELECT number, start_s, end_s, offsets_json FROM clock_offsets WHERE site = ? ORDER BY number DESC LIMIT ?",
        (site_id, limit),
    )
    return [_Period(row[0], row[1], row[2], read_json(dict[str, float], row[3])) for row in rows]


def _are_alike(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    return one.keys() == other.keys() and all(abs(one[key] - other[key]) < _SAME_OFFSET_S for key in one)
