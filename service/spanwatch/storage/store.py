"""Sites, their events and acceptances, and the settings that produced them."""

import json
import math
import sqlite3
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Final, Self, TypeAlias

from spanwatch.errors import InputError
from spanwatch.history.entries import AcceptanceEntry
from spanwatch.history.identity import under_ids_of
from spanwatch.history.state import SiteState
from spanwatch.results.ambient import AmbientMeasurement
from spanwatch.results.baselines import Acceptance, Baselines
from spanwatch.results.event import Event, Shaking
from spanwatch.results.measurement import EventMeasurement
from spanwatch.results.traces import EventTraces, as_judged
from spanwatch.site import Site
from spanwatch.site.alerting import Alerting, AlertSettings
from spanwatch.storage.acceptances import check_acceptance
from spanwatch.storage.database import Database
from spanwatch.storage.entries import save_measurement_row
from spanwatch.storage.history import StoredHistory
from spanwatch.storage.packed_traces import pack_traces, unpack_traces
from spanwatch.storage.stored_json import read_json
from spanwatch.storage.windows import JudgedWindow

MeasuredEvent: TypeAlias = tuple[EventMeasurement, EventTraces | None]


# Addresses can be secrets. What counts as strong shaking is kept, since verdicts depend on it.
_NOT_STORED: Final[dict[str, Any]] = dict.fromkeys(Alerting.model_fields, True) | {
    "alerts": set(AlertSettings.model_fields) - {"strong_pga_m_s2"}
}


@dataclass(frozen=True, slots=True)
class Provenance:
    """What produced an event. The site has no alert channels, since their addresses can be secrets."""

    site: Site
    version: str


class Store:
    """A data folder's database, as sites and events."""

    def __init__(self, folder: Path, create: bool = True) -> None:
        self.folder = Path(folder)
        self.database = Database(self.folder, create)
        self.on_progress: Callable[[], None] = lambda: None  # called at each step of a derivation, which can be long
        self.gateway_offsets_s: dict[str, float] = {}  # by site: this machine's clock less the nodes' time
        try:
            for row in self.database.query("SELECT id FROM sites"):
                self.history(row[0]).catch_up()
        except sqlite3.DatabaseError as error:
            self.close()
            raise self.database.refusal(error) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self.close()
        if error and self.database.note(error):
            raise self.database.refusal(error) from None

    def close(self) -> None:
        self.database.close()

    def save_site(self, site: Site) -> None:
        settings = (site.model_dump_json(exclude=_NOT_STORED, by_alias=True), _own_version())
        with self.database.transaction() as connection:
            connection.execute("INSERT OR IGNORE INTO settings (site_json, version) VALUES (?, ?)", settings)
            connection.execute(
                """INSERT INTO sites (id, settings_id) SELECT ?, id FROM settings WHERE site_json = ? AND version = ?
                ON CONFLICT (id) DO UPDATE SET settings_id = excluded.settings_id""",
                (site.id, *settings),
            )

    def sites(self) -> list[Site]:
        """Each as it was last saved."""
        rows = self.database.query(
            "SELECT site_json FROM sites JOIN settings s ON s.id = settings_id ORDER BY sites.id"
        )
        return [read_json(Site, row[0]) for row in rows]

    def site(self, site_id: str | None) -> Site:
        """The site of that id, or for None the only one."""
        sites = {site.id: site for site in self.sites()}
        if site_id is None and len(sites) == 1:
            return sites.popitem()[1]
        if site_id not in sites:
            cause = f"has no site {site_id!r}" if site_id else f"holds {len(sites)} sites"
            remedy = f"Name one of {', '.join(sites)}" if sites else "Run `serve` or `analyze --data` on it first"
            raise InputError(f"{self.folder} {cause}. {remedy}.")
        return sites[site_id]

    def history(self, site_id: str) -> StoredHistory:
        return StoredHistory(self.database, site_id, self.on_progress)

    def state(self, site: Site) -> SiteState:
        """What is known of its parts now, under the ids of this site file."""
        return under_ids_of(site, self.history(site.id).state())

    def baselines(self, site: Site) -> Baselines:
        return self.state(site).baselines

    def save_open_event(self, site: Site, event: Event) -> None:
        """Add or replace it. It takes its place in the history now, and counts there once it is measured."""
        with self.database.transaction() as connection:
            self.save_site(site)
            self._save_row(connection, site, event, "open")
            connection.execute("UPDATE events SET event_json = ? WHERE id = ?", (event.model_dump_json(), event.id))

    def save_measurements(self, site: Site, measured: Sequence[MeasuredEvent]) -> None:
        """`save_history`, for events alone."""
        self.save_history(site, measured)

    def save_history(self, site: Site, closed: Sequence[MeasuredEvent | AmbientMeasurement]) -> None:
        """Add events and windows in this order, and judge them and all that follows. A stored event is replaced."""
        events = [one for one in closed if isinstance(one, tuple)]
        packed = {measurement.id: pack_traces(traces) for measurement, traces in events if traces}
        history = self.history(site.id)
        with self.database.transaction() as connection:
            self.save_site(site)
            # A later insertion moves an entry only by taking its place or an earlier one, so the least stays true.
            changed = math.inf
            for one in closed:
                if isinstance(one, AmbientMeasurement):
                    changed = min(changed, history.add_window(one, self._now_s(site)))
                    continue
                changed = min(changed, history.places.first_affected_by(one[0].id))  # by the span that it had before
                self._save_row(connection, site, one[0], "final")
                save_measurement_row(connection, one[0])
                changed = min(changed, history.places.first_affected_by(one[0].id))
            connection.executemany("INSERT OR REPLACE INTO traces VALUES (?, ?)", packed.items())
            if changed < math.inf:
                history.update(changed, {measurement.id for measurement, _ in events})

    def event(self, event_id: str) -> Event | None:
        rows = self.database.query("SELECT event_json FROM events WHERE id = ?", (event_id,))
        return read_json(Event, rows[0][0]) if rows else None

    def events(
        self,
        site_id: str,
        *,
        limit: int | None = None,
        before: str | None = None,
        start_s: float | None = None,
        end_s: float | None = None,
    ) -> list[Event]:
        """Newest first: those that overlap the span, and are older than the event whose id is `before`."""
        rows = self.database.query(
            """SELECT event_json FROM events WHERE site = :site AND start_s < :end
                AND (:start IS NULL OR coalesce(end_s, start_s) >= :start)
                AND (:before IS NULL OR (start_s, id) < (SELECT start_s, id FROM events WHERE id = :before))
            ORDER BY start_s DESC, id DESC LIMIT :limit""",
            {
                "site": site_id,
                "start": start_s,
                "end": math.inf if end_s is None else end_s,
                "before": before,
                "limit": -1 if limit is None else limit,
            },
        )
        return [read_json(Event, row[0]) for row in rows]

    def open_events(self, site_id: str) -> list[Event]:
        rows = self.database.query("SELECT event_json FROM events WHERE site = ? AND status = 'open'", (site_id,))
        return [read_json(Event, row[0]) for row in rows]

    def event_spans_s(self, site_id: str) -> list[tuple[float, float]]:
        rows = self.database.query("SELECT start_s, coalesce(end_s, ?) FROM events WHERE site = ?", (math.inf, site_id))
        return [(row[0], row[1]) for row in rows]

    def traces(self, event_id: str) -> EventTraces | None:
        rows = self.database.query("SELECT packed FROM traces WHERE event_id = ?", (event_id,))
        event = self.event(event_id)
        return as_judged(unpack_traces(rows[0][0]), event) if rows and event else None

    def provenance(self, event_id: str) -> Provenance | None:
        rows = self.database.query(
            "SELECT site_json, version FROM events JOIN settings s ON s.id = settings_id WHERE events.id = ?",
            (event_id,),
        )
        return Provenance(read_json(Site, rows[0][0]), rows[0][1]) if rows else None

    def accept_baseline(self, site_id: str, acceptance: Acceptance) -> None:
        """Start a part's baseline again. A running gateway uses it from the next event on."""
        with self.database.transaction() as connection:
            site, history = self.site(site_id), self.history(site_id)
            check_acceptance(
                AcceptanceEntry(site, acceptance, history.event_entry(acceptance.event_id)), history.state()
            )
            place = history.places.last()
            connection.execute(
                "INSERT INTO acceptances SELECT id, ?, ?, settings_id FROM sites WHERE id = ?",
                (place, acceptance.model_dump_json(), site_id),
            )
            history.update(place)

    def acceptances(self, site_id: str) -> list[Acceptance]:
        """Newest first."""
        rows = self.database.query(
            "SELECT acceptance_json FROM acceptances WHERE site = ? ORDER BY order_s DESC", (site_id,)
        )
        return [read_json(Acceptance, row[0]) for row in rows]

    def record_events(self, site_id: str, digest: str) -> list[Event] | None:
        """The events of a record that was analysed before, or None for a new one."""
        rows = self.database.query(
            "SELECT event_ids_json FROM records WHERE site = ? AND digest = ?", (site_id, digest)
        )
        return [event for event in map(self.event, json.loads(rows[0][0])) if event] if rows else None

    def record_windows(self, site_id: str, digest: str) -> list[JudgedWindow]:
        """The windows of a record that count, in its order, each with the conditions after it."""
        rows = self.database.query("SELECT windows_json FROM records WHERE site = ? AND digest = ?", (site_id, digest))
        return self.history(site_id).windows.numbered(json.loads(rows[0][0])) if rows else []

    def save_record(self, site_id: str, digest: str, event_ids: Sequence[str], window_ids: Sequence[str] = ()) -> None:
        """Call it in the transaction that saved the record's events and windows."""
        with self.database.transaction() as connection:
            numbers = self.history(site_id).windows.latest_numbers(window_ids)
            connection.execute(
                "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?)",
                (site_id, digest, json.dumps(list(event_ids)), json.dumps(numbers)),
            )

    def _now_s(self, site: Site) -> float:
        return time.time() - self.gateway_offsets_s.get(site.id, 0.0)

    def _save_row(self, connection: sqlite3.Connection, site: Site, event: Shaking, status: str) -> None:
        """An event keeps its first place in the history. A new one has no verdicts until the history gives them."""
        is_new = connection.execute("SELECT 1 FROM events WHERE id = ?", (event.id,)).fetchone() is None
        place = self.history(site.id).places.make(event, self._now_s(site)) if is_new else 0
        shaking = {name: getattr(event, name) for name in Shaking.model_fields}
        unjudged = Event(**shaking, status="open", verdict="unknown", parts={}).model_dump_json()
        connection.execute(
            """INSERT INTO events SELECT ?, id, settings_id, ?, ?, ?, ?, ?, 0 FROM sites WHERE id = ?
            ON CONFLICT (id) DO UPDATE SET settings_id = excluded.settings_id, status = excluded.status,
                start_s = excluded.start_s, end_s = excluded.end_s""",
            (event.id, status, event.start.timestamp(), event.end and event.end.timestamp(), place, unjudged, site.id),
        )


@cache
def _own_version() -> str:
    return version("spanwatch")
