"""The order of a site's history. Each event, window and acceptance has a place, and a new one may go between others."""

import math

from spanwatch.history.entries import is_same_earthquake
from spanwatch.history.order import dates_known_to_follow
from spanwatch.results.ambient import AmbientWindow
from spanwatch.results.event import LIVE_SOURCE, Event, Shaking
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import read_json
from spanwatch.storage.windows import overlapping

_ENTRY_TABLES = ("events", "acceptances", "windows")
_FIRST_DATED_WITHIN = """SELECT order_s, start_s AS date_s FROM events
        WHERE site = :site AND start_s > :first AND start_s <= :last AND NOT (:is_live AND is_dated_ahead)
        AND (:is_live OR json_extract(event_json, '$.source') = :live)
    UNION ALL SELECT order_s, (julianday(json_extract(acceptance_json, '$.time')) - 2440587.5) * 86400
        AS date_s FROM acceptances WHERE site = :site AND :is_live AND date_s > :first AND date_s <= :last
    UNION ALL SELECT * FROM (SELECT order_s, start_s FROM windows
        WHERE site = :site AND start_s > :first AND start_s <= :last AND (:is_live OR is_live)
            AND NOT (:is_live AND is_dated_ahead) ORDER BY start_s LIMIT 1)
    ORDER BY date_s, order_s LIMIT 1"""
_FIRST_AFTER_CONDITION = """WITH later AS (SELECT * FROM conditions WHERE site = :site AND number > :own)
    SELECT min(order_s) FROM (
        SELECT order_s FROM events WHERE site = :site AND (status = 'open' OR id IN (SELECT event_id FROM later))
        UNION ALL SELECT order_s FROM windows WHERE site = :site AND first_condition > :own
        UNION ALL SELECT order_s FROM acceptances WHERE site = :site AND json_extract(acceptance_json, '$.time')
            IN (SELECT json_extract(condition_json, '$.time') FROM later WHERE event_id IS NULL))"""
_EARLIER_COPY = """SELECT min(other.order_s) FROM events changed CROSS JOIN events other
    WHERE changed.site = :site AND changed.order_s >= :place AND other.site = :site AND +other.order_s < :place
        AND other.start_s < changed.end_s AND other.end_s > changed.start_s
        AND :live IN (json_extract(changed.event_json, '$.source'), json_extract(other.event_json, '$.source'))"""


class Places:
    """The places of one site's entries."""

    def __init__(self, database: Database, site_id: str) -> None:
        self._database, self._site = database, {"site": site_id}

    def last(self) -> float:
        """The place of an entry that follows all others."""
        return max(self._over_entries("SELECT max(order_s) FROM {} WHERE site = :site"), default=0) + 1

    def make(self, entry: Shaking | AmbientWindow, now_s: float) -> float:
        """For a new entry. Records keep among themselves the order in which they were given."""
        with self._database.transaction():
            return self._vacate(self._after_live_copy(entry) or self._by_date(entry, now_s))

    def make_again(self, event_id: str) -> float | None:
        """For an event that has lost its row, by the order of the stored conditions. None if it has left none."""
        own = self._database.query("SELECT max(number) FROM conditions WHERE event_id = ?", (event_id,))[0][0]
        if own is None:
            return None
        return self._vacate(self._database.query(_FIRST_AFTER_CONDITION, self._site | {"own": own})[0][0])

    def first_affected_by(self, event_id: str) -> float:
        """That of a stored event, or of an earlier window which it overlaps. Infinity if it is not stored."""
        rows = self._database.query(
            f"""SELECT order_s FROM events WHERE id = :id
            UNION ALL SELECT w.order_s FROM events e JOIN windows w
                ON w.site = e.site AND {overlapping("w", "e.start_s", "e.end_s")}
            WHERE e.id = :id AND (w.is_live OR json_extract(event_json, '$.source') = :live)""",
            {"id": event_id, "live": LIVE_SOURCE},
        )
        return min((float(row[0]) for row in rows), default=math.inf)

    def first_window_replaced_by(self, window: AmbientWindow) -> float:
        """A live window counts in place of a card's copy of it. Infinity if there is none."""
        if window.source != LIVE_SOURCE:
            return math.inf
        rows = self._database.query(
            f"SELECT order_s FROM windows w WHERE site = :site AND {overlapping('w', ':start', ':end')}",
            self._site | {"start": window.start.timestamp(), "end": window.end.timestamp()},
        )
        return min((float(row[0]) for row in rows), default=math.inf)

    def start_of_earthquake(self, place: float) -> float:
        """The records of one earthquake are judged together, so a change to one goes back to the first of them."""
        while True:
            first = self._database.query(_EARLIER_COPY, self._site | {"place": place, "live": LIVE_SOURCE})[0][0]
            if first is None:
                return place
            place = first

    def _vacate(self, place: float | None) -> float:
        """None stands for the end."""
        if place is None:
            return self.last()
        with self._database.transaction() as connection:
            for table in (*_ENTRY_TABLES, "snapshots", "histories"):
                connection.execute(
                    f"UPDATE {table} SET order_s = order_s + 1 WHERE site = :site AND order_s >= :place",
                    self._site | {"place": place},
                )
        return place

    def _copies(self, event: Shaking) -> list[float]:
        """The places of the stored events that are of the same earthquake."""
        rows = self._database.query(
            "SELECT order_s, event_json FROM events WHERE site = :site AND start_s < :end AND end_s > :start",
            self._site | {"start": event.start.timestamp(), "end": (event.end or event.start).timestamp()},
        )
        return [row[0] for row in rows if is_same_earthquake(read_json(Event, row[1]), event)]

    def _after_live_copy(self, entry: Shaking | AmbientWindow) -> float | None:
        """Next to the live event of the same earthquake, so that no other entry comes between them."""
        if isinstance(entry, AmbientWindow) or entry.source == LIVE_SOURCE or not (places := self._copies(entry)):
            return None
        later = "SELECT min(order_s) FROM {} WHERE site = :site AND order_s > :place"
        return min(self._over_entries(later, place=max(places)), default=self.last())

    def _by_date(self, entry: Shaking | AmbientWindow, now_s: float) -> float | None:
        """That of the earliest entry which is known to follow it."""
        first_s, last_s = dates_known_to_follow(entry, now_s)
        span = {"first": first_s, "last": last_s, "live": LIVE_SOURCE, "is_live": entry.source == LIVE_SOURCE}
        rows = self._database.query(_FIRST_DATED_WITHIN, self._site | span)
        return float(rows[0][0]) if rows else None

    def _over_entries(self, query: str, **parameters: float) -> list[float]:
        rows = self._database.query(" UNION ALL ".join(map(query.format, _ENTRY_TABLES)), self._site | parameters)
        return [float(row[0]) for row in rows if row[0] is not None]
