"""A site's history in the database: the entries in their order, and all that is derived from them."""

import math
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from spanwatch.history.derivation import Derivation, derive
from spanwatch.history.entries import AcceptanceEntry, Entry, EventEntry, is_same_earthquake
from spanwatch.history.order import dates_known_to_follow
from spanwatch.history.released import measurement_in
from spanwatch.history.state import SiteState
from spanwatch.results.baselines import Acceptance
from spanwatch.results.condition import Condition
from spanwatch.results.event import LIVE_SOURCE, Event, Shaking
from spanwatch.results.measurement import EventMeasurement
from spanwatch.site import Site
from spanwatch.storage.database import Database

_EVENTS = """SELECT order_s, site_json, event_json, measurement_json, NULL AS acceptance_json
    FROM events JOIN settings s ON s.id = settings_id LEFT JOIN measurements ON event_id = events.id
    WHERE status = 'final'"""
_ENTRIES = f"""{_EVENTS} AND site = :site AND order_s >= :first
    UNION ALL SELECT order_s, site_json, NULL, NULL, acceptance_json
    FROM acceptances a JOIN sites ON sites.id = site
        JOIN settings s ON s.id = coalesce(a.settings_id, sites.settings_id)
    WHERE site = :site AND order_s >= :first ORDER BY order_s"""
_COUNT = """SELECT (SELECT count(*) FROM events WHERE site = :site AND status = 'final')
    + (SELECT count(*) FROM acceptances WHERE site = :site)"""


@dataclass(frozen=True, slots=True)
class HistoryVersion:
    """How often a site's history has changed, and whether alerts have followed the last change."""

    number: int = 0
    is_told: bool = True


class StoredHistory:
    """One site's entries, kept in step with the verdicts and conditions that follow from them."""

    def __init__(self, database: Database, site_id: str) -> None:
        self._database, self._site = database, {"site": site_id}

    def state(self) -> SiteState:
        rows = self._database.query("SELECT state_json FROM histories WHERE site = :site", self._site)
        return _parse_state(rows[0][0]) if rows else SiteState()

    def version(self) -> HistoryVersion:
        rows = self._database.query("SELECT version, is_told FROM histories WHERE site = :site", self._site)
        return HistoryVersion(rows[0][0], bool(rows[0][1])) if rows else HistoryVersion()

    def conditions(
        self, *, part_id: str | None = None, before: int | None = None, limit: int | None = None
    ) -> list[tuple[int, Condition]]:
        """Newest first, each with the number that `before` takes."""
        rows = self._database.query(
            """SELECT number, condition_json FROM conditions WHERE site = :site AND number < :before
                AND (:part IS NULL OR part = :part) ORDER BY number DESC LIMIT :limit""",
            self._site | {"part": part_id, "before": math.inf if before is None else before, "limit": limit or -1},
        )
        return [(row[0], Condition.model_validate_json(row[1])) for row in rows]

    def conditions_after(self, event_id: str) -> list[Condition]:
        rows = self._database.query(
            "SELECT condition_json FROM conditions WHERE event_id = ? ORDER BY number", (event_id,)
        )
        return [Condition.model_validate_json(row[0]) for row in rows]

    def event(self, event_id: str) -> Event | None:
        rows = self._database.query(
            "SELECT event_json FROM events WHERE site = :site AND id = :id", self._site | {"id": event_id}
        )
        return Event.model_validate_json(rows[0][0]) if rows else None

    def event_entry(self, event_id: str | None) -> EventEntry | None:
        rows = self._database.query(f"{_EVENTS} AND site = :site AND events.id = :id", self._site | {"id": event_id})
        return _event_entry(rows[0]) if rows else None

    def acceptance_entries(self) -> list[AcceptanceEntry]:
        """Oldest first."""
        return [entry for entry in self._entries(-math.inf) if isinstance(entry, AcceptanceEntry)]

    def last_place(self) -> float:
        """The place of an entry that follows all others."""
        rows = self._database.query(
            """SELECT max(order_s) FROM events WHERE site = :site
            UNION ALL SELECT max(order_s) FROM acceptances WHERE site = :site""",
            self._site,
        )
        return max(float(row[0] or 0) for row in rows) + 1

    def make_place(self, event: Shaking, now_s: float) -> float:
        """For a new event. Records keep among themselves the order in which they were given."""
        with self._database.transaction() as connection:
            place = self._place_of_copy(event) or self._place_by_date(event, now_s)
            if place is None:
                return self.last_place()
            for table in ("events", "acceptances"):
                connection.execute(
                    f"UPDATE {table} SET order_s = order_s + 1 WHERE site = :site AND order_s >= :place",
                    self._site | {"place": place},
                )
        return place

    def update(self, place: float, measured_ids: Sequence[str] = ()) -> None:
        """Derive again from the entry at `place`, which is new or has changed, as have the events named."""
        with self._database.transaction() as connection:
            self._reopen_released_events(connection, place)
            changed = list(self._entries(place))
            if self._only_extends(place, changed):
                derived = derive(changed, self.state())
            else:
                connection.execute("DELETE FROM conditions WHERE site = :site", self._site)
                derived = derive(self._entries(-math.inf))
            open_to_change = {entry.measurement.id for entry in changed if isinstance(entry, EventEntry)}
            for event in derived.events:
                if event.id in open_to_change:
                    self._save_verdicts(connection, event, is_measured_anew=event.id in measured_ids)
            self._save(connection, derived, is_told=False)

    def catch_up(self) -> None:
        """Derive the state of entries that an earlier version stored. Their verdicts stay, and have been alerted."""
        if self._derived_count() != self._count():
            with self._database.transaction() as connection:
                connection.execute("DELETE FROM conditions WHERE site = :site", self._site)
                self._save(connection, derive(self._entries(-math.inf)), is_told=self.version().is_told)

    def take_untold(self) -> list[Event]:
        """The live events whose latest revision has had no alert. Call it in the transaction that raises them."""
        with self._database.transaction() as connection:
            rows = connection.execute(
                "SELECT id, event_json FROM untold_events JOIN events ON id = event_id"
                " WHERE +site = :site ORDER BY order_s",
                self._site,
            ).fetchall()
            connection.executemany("DELETE FROM untold_events WHERE event_id = ?", [(row[0],) for row in rows])
            connection.execute("UPDATE histories SET is_told = 1 WHERE site = :site", self._site)
        return [Event.model_validate_json(row[1]) for row in rows]

    def _copies(self, event: Shaking) -> list[float]:
        """The places of the stored events that are of the same earthquake."""
        rows = self._database.query(
            "SELECT order_s, event_json FROM events WHERE site = :site AND start_s < :end AND end_s > :start",
            self._site | {"start": event.start.timestamp(), "end": (event.end or event.start).timestamp()},
        )
        return [row[0] for row in rows if is_same_earthquake(Event.model_validate_json(row[1]), event)]

    def _place_of_copy(self, event: Shaking) -> float | None:
        """Next to the live event of the same earthquake, so that no acceptance or later record comes between them."""
        if event.source == LIVE_SOURCE or not (places := self._copies(event)):
            return None
        later = self._database.query(
            """SELECT order_s FROM events WHERE site = :site AND order_s > :place
            UNION ALL SELECT order_s FROM acceptances WHERE site = :site AND order_s > :place
            ORDER BY order_s LIMIT 1""",
            self._site | {"place": max(places)},
        )
        return float(later[0][0]) if later else self.last_place()

    def _place_by_date(self, event: Shaking, now_s: float) -> float | None:
        """That of the earliest entry which is known to follow it."""
        first_s, last_s = dates_known_to_follow(event, now_s)
        rows = self._database.query(
            """SELECT order_s, start_s AS date_s FROM events
                WHERE site = :site AND start_s > :first AND start_s <= :last
                AND (:is_live OR json_extract(event_json, '$.source') = :live)
            UNION ALL SELECT order_s, (julianday(json_extract(acceptance_json, '$.time')) - 2440587.5) * 86400
                AS date_s FROM acceptances WHERE site = :site AND :is_live AND date_s > :first AND date_s <= :last
            ORDER BY date_s LIMIT 1""",
            self._site
            | {"first": first_s, "last": last_s, "live": LIVE_SOURCE, "is_live": event.source == LIVE_SOURCE},
        )
        return float(rows[0][0]) if rows else None

    def _entries(self, first_place: float) -> Iterator[Entry]:
        for row in self._database.query(_ENTRIES, self._site | {"first": first_place}):
            if row["acceptance_json"] is None:
                yield _event_entry(row)
            else:
                acceptance = Acceptance.model_validate_json(row["acceptance_json"])
                yield AcceptanceEntry(_parse_site(row["site_json"]), acceptance, self.event_entry(acceptance.event_id))

    def _only_extends(self, place: float, changed: Sequence[Entry]) -> bool:
        """Whether the stored state is that of exactly the entries before these."""
        if self._derived_count() + len(changed) != self._count():
            return False
        first = changed[0]
        return isinstance(first, AcceptanceEntry) or not any(at < place for at in self._copies(first.measurement))

    def _count(self) -> int:
        return int(self._database.query(_COUNT, self._site)[0][0])

    def _derived_count(self) -> int:
        rows = self._database.query("SELECT entries FROM histories WHERE site = :site", self._site)
        return int(rows[0][0]) if rows else 0

    def _reopen_released_events(self, connection: sqlite3.Connection, place: float) -> None:
        """Their verdicts rested on a history that has now changed."""
        rows = connection.execute(
            f"{_EVENTS} AND site = :site AND order_s >= :place AND measurement_json IS NULL",
            self._site | {"place": place},
        )
        for measurement in [_event_entry(row).measurement for row in rows]:
            save_measurement_row(connection, measurement)

    def _save_verdicts(self, connection: sqlite3.Connection, event: Event, *, is_measured_anew: bool) -> None:
        row = connection.execute("SELECT event_json FROM events WHERE id = ?", (event.id,)).fetchone()
        stored = Event.model_validate_json(row[0])
        is_revised = stored.status == "final" and (is_measured_anew or _findings(stored) != _findings(event))
        event = event.model_copy(update={"revision": stored.revision + is_revised})
        connection.execute("UPDATE events SET event_json = ? WHERE id = ?", (event.model_dump_json(), event.id))
        if event.source == LIVE_SOURCE and (is_revised or stored.status == "open"):
            connection.execute("INSERT OR IGNORE INTO untold_events VALUES (?)", (event.id,))

    def _save(self, connection: sqlite3.Connection, derived: Derivation, *, is_told: bool) -> None:
        connection.executemany(
            """INSERT INTO conditions SELECT :site, coalesce(max(number), 0) + 1, :part, :event, :json
                FROM conditions WHERE site = :site""",
            [
                self._site | {"part": one.part, "event": one.event_id, "json": one.model_dump_json()}
                for one in derived.conditions
            ],
        )
        connection.execute(
            "INSERT OR REPLACE INTO histories VALUES (?, ?, ?, ?, ?)",
            (self._site["site"], self._count(), self.version().number + 1, is_told, derived.state.model_dump_json()),
        )


def save_measurement_row(connection: sqlite3.Connection, measurement: EventMeasurement) -> None:
    connection.execute(
        "INSERT OR REPLACE INTO measurements VALUES (?, ?)", (measurement.id, measurement.model_dump_json())
    )


def _event_entry(row: sqlite3.Row) -> EventEntry:
    site = _parse_site(row["site_json"])
    if row["measurement_json"] is not None:
        return EventEntry(site, EventMeasurement.model_validate_json(row["measurement_json"]))
    event = Event.model_validate_json(row["event_json"])
    return EventEntry(site, measurement_in(event), as_released=event)


def _findings(event: Event) -> object:
    """All that a revision is raised for: verdicts, causes, and the size of each change."""
    return {
        part_id: (part.verdict, part.cause, part.change and round(part.change, 3))
        for part_id, part in event.parts.items()
    }


@lru_cache(maxsize=128)
def _parse_site(site_json: str) -> Site:
    return Site.model_validate_json(site_json)


@lru_cache(maxsize=128)
def _parse_state(state_json: str) -> SiteState:
    """The overview reads every site's at each refresh."""
    return SiteState.model_validate_json(state_json)
