"""Makes a whole of the rows that were salvaged, and finds out whose history has lost something for good."""

import math
import sqlite3
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

from spanwatch.results.event import LIVE_SOURCE, Event, Shaking
from spanwatch.results.measurement import EventMeasurement
from spanwatch.site import Site
from spanwatch.storage.checkpoints import load_checkpoint
from spanwatch.storage.damage import DamagedDatabaseError
from spanwatch.storage.entries import StoredEntries
from spanwatch.storage.store import Store
from spanwatch.storage.stored_json import read_json

_RECENT_S = 86_400  # an older alert has most likely been delivered, and is not sent again on suspicion
_LOST = -1  # in place of the number of lost settings, which new ones might take


class Repairs:
    """The work on a salvaged database. An event is stored three times over: as such, as measured, and as alerted."""

    def __init__(
        self, store: Store, connection: sqlite3.Connection, faulty: Collection[str], tally: Mapping[str, int]
    ) -> None:
        """`connection` is the store's, with foreign keys off. `faulty` names the tables that may lack rows."""
        self._store, self._connection, self._faulty = store, connection, set(faulty)
        self._tally = tally
        self._expected = dict(self._all("SELECT site, entries FROM histories"))
        self._restored: dict[str, str] = {}  # the site of each event whose own row was lost
        self._disordered: set[str] = set()  # sites whose events were put in order by dates that cannot be trusted
        self._settings: dict[int, Site] = {}
        self.unjudged: set[str] = set()  # events that have lost their verdicts

    def run(self, served: Sequence[Site]) -> None:
        self._restore_sites(served)
        self._restore_settings()
        self._restore_events()
        while orphans := self._all("PRAGMA foreign_key_check"):
            for table, rowid, *_ in orphans:
                own = "alert NOT IN (SELECT number FROM alerts)" if rowid is None else f"rowid = {rowid}"
                self._connection.execute(f"DELETE FROM {table} WHERE {own}")
                self._faulty.add(table)
        for table in ("histories", "snapshots"):  # they know nothing of the places that restored events now have
            self._connection.executemany(f"DELETE FROM {table} WHERE site = ?", zip(set(self._restored.values())))
        self._restore_alerts(served)

    def has_lost_history(self, site_id: str) -> bool:
        """A few lost windows are no worse than an outage, as long as the state that followed from them is there."""
        if site_id in self._disordered:
            return True
        has_state = bool(self._all("SELECT 1 FROM histories WHERE site = ?", site_id))
        if "windows" in self._faulty and (not has_state or "snapshots" in self._faulty):
            return True
        count = StoredEntries(self._store.database, site_id).count()
        if count < self._tally.get(site_id, 0):
            return True
        if site_id in self._expected:
            return bool(count < self._expected[site_id])
        return bool(self._faulty & {"events", "acceptances"})

    def _restore_sites(self, served: Sequence[Site]) -> None:
        """From the site files, or else from the latest settings that are left."""
        for table in ("sites", "events", "windows", "acceptances"):
            lacks_them = "settings_id NOT IN (SELECT id FROM settings)"
            self._connection.execute(f"UPDATE {table} SET settings_id = {_LOST} WHERE {lacks_them}")
        for site in served:
            self._store.save_site(site)
        self._connection.execute(f"DELETE FROM sites WHERE settings_id = {_LOST}")
        for number, site_json in self._all("SELECT id, site_json FROM settings ORDER BY id DESC"):
            site = self._settings[number] = read_json(Site, site_json)
            self._connection.execute("INSERT OR IGNORE INTO sites (id, settings_id) VALUES (?, ?)", (site.id, number))

    def _restore_settings(self) -> None:
        for (event_json,) in self._all(f"SELECT event_json FROM events WHERE settings_id = {_LOST}"):
            event = read_json(Event, event_json)
            number = self._settings_for(event.site, event.parts)
            self._connection.execute("UPDATE events SET settings_id = ? WHERE id = ?", (number, event.id))
        for table in ("windows", "acceptances"):
            present = f"coalesce((SELECT settings_id FROM sites WHERE sites.id = {table}.site), {_LOST})"
            self._connection.execute(f"UPDATE {table} SET settings_id = {present} WHERE settings_id = {_LOST}")

    def _settings_for(self, site_id: str, part_ids: Collection[str]) -> int:
        """The latest that have these parts."""
        for number, site in self._settings.items():
            if site.id == site_id and {part.id for part in site.parts}.issuperset(part_ids):
                return number
        return _LOST

    def _restore_events(self) -> None:
        unlisted = "NOT IN (SELECT id FROM events)"
        rows = self._all(f"SELECT measurement_json FROM measurements WHERE event_id {unlisted}")
        found: list[Event | EventMeasurement] = [read_json(EventMeasurement, row[0]) for row in rows]
        for (data,) in self._all(
            f"""SELECT json_extract(content, '$.data') FROM alerts WHERE json_extract(content, '$.data.id') {unlisted}
            AND json_extract(content, '$.data.status') = 'final' ORDER BY number"""
        ):
            with suppress(DamagedDatabaseError):
                found.append(read_json(Event, data))
        for one in sorted({one.id: one for one in found}.values(), key=lambda one: one.start):
            if not self._all("SELECT 1 FROM events WHERE id = ?", one.id):
                self._restore_event(one)

    def _restore_event(self, found: Event | EventMeasurement) -> None:
        if isinstance(found, Event):
            event = found
        else:
            shaking = {name: getattr(found, name) for name in Shaking.model_fields}
            event = Event(**shaking, status="open", verdict="unknown", parts={})
            self.unjudged.add(found.id)
        place = self._place_of(event)
        own = (event.id, event.site, self._settings_for(event.site, found.parts))
        span_s = event.start.timestamp(), event.end and event.end.timestamp()
        self._connection.execute(
            """INSERT INTO events (id, site, settings_id, status, start_s, end_s, order_s, event_json)
            VALUES (?, ?, ?, 'final', ?, ?, ?, ?)""",
            (*own, *span_s, place, event.model_dump_json()),
        )
        self._restored[event.id] = event.site

    def _place_of(self, event: Event) -> float:
        """Its date is the last resort: a loss that a wrong clock put first would become the baseline."""
        places = self._store.history(event.site).places
        if "conditions" not in self._faulty and (place := places.make_again(event.id)) is not None:
            return place
        if load_checkpoint(self._store.database, event.site).set_back_to_s is not None:
            self._disordered.add(event.site)
        return places.make(event, math.inf)

    def _restore_alerts(self, served: Sequence[Site]) -> None:
        """A recent one that may not have gone out goes out again, under the same id."""
        if self._faulty & {"alerts", "untold_events"}:
            self._connection.execute(
                f"""INSERT OR IGNORE INTO untold_events SELECT id FROM events e
                WHERE status = 'final' AND json_extract(event_json, '$.source') = '{LIVE_SOURCE}'
                    AND start_s > (SELECT max(start_s) FROM events WHERE site = e.site) - {_RECENT_S}"""
            )
        for site in served if "deliveries" in self._faulty else ():
            for number, severity in self._all(
                f"""SELECT number, json_extract(content, '$.severity') FROM alerts WHERE site = ? AND standing
                AND raised_s > (SELECT max(raised_s) FROM alerts) - {_RECENT_S}""",
                site.id,
            ):
                self._connection.executemany(
                    "INSERT OR IGNORE INTO deliveries (alert, receiver, state) VALUES (?, ?, 'pending')",
                    [(number, receiver.name) for receiver in site.receivers if receiver.wants(severity)],
                )

    def _all(self, query: str, *parameters: str) -> list[Any]:
        return [tuple(row) for row in self._connection.execute(query, parameters)]
