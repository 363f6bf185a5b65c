"""A site's history in the database: all that is derived from its entries, kept in step with them."""

import heapq
import math
import sqlite3
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import islice
from operator import itemgetter

from spanwatch.history.derivation import Derivation, derive
from spanwatch.history.entries import AcceptanceEntry, AmbientEntry, EventEntry
from spanwatch.history.lost_history import state_with_doubts
from spanwatch.history.state import SiteState
from spanwatch.results.ambient import AmbientMeasurement
from spanwatch.results.condition import Condition
from spanwatch.results.event import LIVE_SOURCE, Event
from spanwatch.storage.database import Database
from spanwatch.storage.entries import StoredEntries
from spanwatch.storage.places import Places
from spanwatch.storage.rescue_records import lost_history
from spanwatch.storage.snapshots import Snapshot, Snapshots
from spanwatch.storage.stored_json import read_json
from spanwatch.storage.windows import StoredWindows


@dataclass(frozen=True, slots=True)
class HistoryVersion:
    """How often a site's history has changed, and whether alerts have followed the last change."""

    number: int = 0
    is_told: bool = True


class StoredHistory:
    """One site's entries, kept in step with the verdicts and conditions that follow from them."""

    def __init__(self, database: Database, site_id: str, on_progress: Callable[[], None] = lambda: None) -> None:
        self._database, self._site, self._on_progress = database, {"site": site_id}, on_progress
        self._entries, self._snapshots = StoredEntries(database, site_id), Snapshots(database, site_id)
        self.places, self.windows = Places(database, site_id), StoredWindows(database, site_id)

    def state(self) -> SiteState:
        return self._snapshots.present().state

    def version(self) -> HistoryVersion:
        rows = self._database.query("SELECT version, is_told FROM histories WHERE site = :site", self._site)
        return HistoryVersion(rows[0][0], bool(rows[0][1])) if rows else HistoryVersion()

    def conditions(
        self, *, part_id: str | None = None, before: int | None = None, limit: int | None = None
    ) -> list[tuple[int, Condition]]:
        """After events, windows and acceptances. Newest first, each with the number that `before` takes."""
        below = math.inf if before is None else before
        rows = self._database.query(
            """SELECT number, condition_json FROM conditions WHERE site = :site AND number < :before
                AND (:part IS NULL OR part = :part) ORDER BY number DESC LIMIT :limit""",
            self._site | {"part": part_id, "before": below, "limit": limit or -1},
        )
        others = ((row[0], read_json(Condition, row[1])) for row in rows)
        merged = heapq.merge(others, self.windows.conditions(part_id, below), key=itemgetter(0), reverse=True)
        return list(islice(merged, limit or None))

    def conditions_after(self, event_id: str) -> list[Condition]:
        rows = self._database.query(
            "SELECT condition_json FROM conditions WHERE event_id = ? ORDER BY number", (event_id,)
        )
        return [read_json(Condition, row[0]) for row in rows]

    def event(self, event_id: str) -> Event | None:
        rows = self._database.query(
            "SELECT event_json FROM events WHERE site = :site AND id = :id", self._site | {"id": event_id}
        )
        return read_json(Event, rows[0][0]) if rows else None

    def event_entry(self, event_id: str | None) -> EventEntry | None:
        return self._entries.event(event_id)

    def acceptance_entries(self) -> list[AcceptanceEntry]:
        """Oldest first."""
        return [entry for _, entry in self._entries.acceptances(-math.inf)]

    def add_window(self, window: AmbientMeasurement, now_s: float) -> float:
        """The first place from which to derive again: infinity, if this time has been measured before."""
        is_copy = bool(self.windows.live_spans_s(window.start.timestamp(), window.end.timestamp()))
        if is_copy and window.source == LIVE_SOURCE:
            return math.inf
        place = self.places.make(window, now_s)
        self.windows.add(window, place)
        return math.inf if is_copy else min(place, self.places.first_window_replaced_by(window))

    def update(self, place: float, measured_ids: Collection[str] = ()) -> None:
        """Derive again from the entry at `place`, which is new or has changed, as have the events named."""
        with self._database.transaction():
            self._entries.reopen_released_events(place)
            start = self._snapshots.rewind(self.places.start_of_earthquake(place))
            self._derive(start, place, measured_ids, is_told=False)

    def catch_up(self) -> None:
        """Derive the state of entries that an earlier version stored. Their verdicts stay, and have been alerted."""
        rows = self._database.query("SELECT entries FROM histories WHERE site = :site", self._site)
        if (rows[0][0] if rows else 0) != self._entries.count():
            with self._database.transaction():
                self._derive(self._snapshots.rewind(-math.inf), math.inf, (), is_told=self.version().is_told)

    def resume(self, unjudged_ids: Collection[str]) -> None:
        """After a rescue, from the latest state that is left. Only the events named get new verdicts."""
        with self._database.transaction():
            start = self._snapshots.present() if self.version().number else self._snapshots.latest()
            self._derive(start, math.inf, unjudged_ids, is_told=False)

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
        return [read_json(Event, row[1]) for row in rows]

    def _derive(self, known: Snapshot, changed_place: float, measured_ids: Collection[str], *, is_told: bool) -> None:
        """One step at a time, so that years of windows are never in memory together."""
        with self._database.transaction() as connection:
            if lost := lost_history(self._database, self._site["site"]):
                known = replace(known, state=state_with_doubts(known.state.model_copy(update={"lost_history": lost})))
            connection.execute(
                "DELETE FROM conditions WHERE site = :site AND number > :last", self._site | {"last": known.conditions}
            )
            self.windows.forget_derived(known.place)
            for step in self._entries.steps(known.place):
                place, first = step[0]
                self._snapshots.offer(known, is_before_window=isinstance(first, AmbientEntry))
                derived = derive([entry for _, entry in step], known.state)
                if isinstance(first, AmbientEntry):
                    self.windows.save_derived(place, derived, known.conditions + 1)
                else:
                    self._save_conditions(connection, derived, known.conditions + 1)
                for (place, _), event in zip(step, derived.events, strict=False):
                    if place >= changed_place or event.id in measured_ids:
                        self._save_verdicts(connection, event, is_measured_anew=event.id in measured_ids)
                known = Snapshot(step[-1][0], known.conditions + len(derived.conditions), derived.state)
                self._on_progress()
            head = (self._entries.count(), self.version().number + 1, is_told, known.place, known.conditions)
            connection.execute(
                "INSERT OR REPLACE INTO histories VALUES (?, ?, ?, ?, ?, ?, ?)",
                (self._site["site"], *head, zlib.compress(known.state.model_dump_json().encode(), 1)),
            )

    def _save_verdicts(self, connection: sqlite3.Connection, event: Event, *, is_measured_anew: bool) -> None:
        row = connection.execute("SELECT event_json FROM events WHERE id = ?", (event.id,)).fetchone()
        stored = read_json(Event, row[0])
        is_revised = stored.status == "final" and (is_measured_anew or _findings(stored) != _findings(event))
        event = event.model_copy(update={"revision": stored.revision + is_revised})
        connection.execute("UPDATE events SET event_json = ? WHERE id = ?", (event.model_dump_json(), event.id))
        if event.source == LIVE_SOURCE and (is_revised or stored.status == "open"):
            connection.execute("INSERT OR IGNORE INTO untold_events VALUES (?)", (event.id,))

    def _save_conditions(self, connection: sqlite3.Connection, derived: Derivation, first_number: int) -> None:
        connection.executemany(
            "INSERT INTO conditions VALUES (?, ?, ?, ?, ?)",
            [
                (self._site["site"], number, one.part, one.event_id, one.model_dump_json())
                for number, one in enumerate(derived.conditions, first_number)
            ],
        )


def _findings(event: Event) -> object:
    """All that a revision is raised for: verdicts, causes, and the size of each change."""
    return {
        part_id: (part.verdict, part.cause, part.change and round(part.change, 3))
        for part_id, part in event.parts.items()
    }
