"""Events, the settings that produced them, and baselines."""

import json
import math
import time
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Final, Self

from spanwatch.errors import InputError
from spanwatch.results.baselines import Acceptance, Baselines, Reading
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site
from spanwatch.site.alerting import Alerting
from spanwatch.storage.database import Database
from spanwatch.storage.packed_traces import pack_traces, unpack_traces

MAX_NOTE_LENGTH: Final = 2000
MAX_NAME_LENGTH: Final = 200


@dataclass(frozen=True, slots=True)
class Provenance:
    """What produced an event. The site has no alert channels, since their addresses can be secrets."""

    site: Site
    version: str


class Store:
    def __init__(self, folder: Path, create: bool = True) -> None:
        self.folder = Path(folder)
        self.database = Database(self.folder, create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def save_site(self, site: Site) -> None:
        settings = (site.model_dump_json(exclude=set(Alerting.model_fields), by_alias=True), _own_version())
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
        return [Site.model_validate_json(row[0]) for row in rows]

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

    def save_event(self, site: Site, event: Event, traces: EventTraces | None = None) -> None:
        """Add or replace it. A final event takes its place in the baselines."""
        start_s, end_s = event.start.timestamp(), event.end and event.end.timestamp()
        packed = traces and pack_traces(traces)
        with self.database.transaction() as connection:
            self.save_site(site)
            earlier = connection.execute("SELECT status FROM events WHERE id = ?", (event.id,)).fetchone()
            # Live events count in the order in which they happened, files in the order in which they were given.
            order_s = start_s if event.source == "live" else self._next_order_s(site.id)
            is_newest = (earlier is None or earlier[0] == "open") and order_s >= self.last_change_s(site.id)
            connection.execute(
                """INSERT INTO events SELECT ?, id, settings_id, ?, ?, ?, ?, ? FROM sites WHERE id = ?
                ON CONFLICT (id) DO UPDATE SET settings_id = excluded.settings_id, status = excluded.status,
                    start_s = excluded.start_s, end_s = excluded.end_s, event_json = excluded.event_json""",
                (event.id, event.status, start_s, end_s, order_s, event.model_dump_json(), site.id),
            )
            if packed:
                connection.execute("INSERT OR REPLACE INTO traces VALUES (?, ?)", (event.id, packed))
            if event.status == "final":
                learned = self.baselines(site.id).after(event) if is_newest else self.baselines(site.id, math.inf)
                self._save_baselines(site.id, learned)

    def event(self, event_id: str) -> Event | None:
        rows = self.database.query("SELECT event_json FROM events WHERE id = ?", (event_id,))
        return Event.model_validate_json(rows[0][0]) if rows else None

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
        return [Event.model_validate_json(row[0]) for row in rows]

    def open_events(self, site_id: str) -> list[Event]:
        rows = self.database.query("SELECT event_json FROM events WHERE site = ? AND status = 'open'", (site_id,))
        return [Event.model_validate_json(row[0]) for row in rows]

    def event_spans_s(self, site_id: str) -> list[tuple[float, float]]:
        rows = self.database.query("SELECT start_s, coalesce(end_s, ?) FROM events WHERE site = ?", (math.inf, site_id))
        return [(row[0], row[1]) for row in rows]

    def traces(self, event_id: str) -> EventTraces | None:
        rows = self.database.query("SELECT packed FROM traces WHERE event_id = ?", (event_id,))
        return unpack_traces(rows[0][0]) if rows else None

    def provenance(self, event_id: str) -> Provenance | None:
        rows = self.database.query(
            "SELECT site_json, version FROM events JOIN settings s ON s.id = settings_id WHERE events.id = ?",
            (event_id,),
        )
        return Provenance(Site.model_validate_json(rows[0][0]), rows[0][1]) if rows else None

    def baselines(self, site_id: str, before_s: float | None = None) -> Baselines:
        """As they are now, or as they stood before a time."""
        if before_s is None:
            rows = self.database.query("SELECT baselines_json FROM sites WHERE id = ?", (site_id,))
            return Baselines.model_validate_json(rows[0][0]) if rows else Baselines()
        history = self.database.query(
            """SELECT order_s, event_json, NULL FROM events
                WHERE site = :site AND status = 'final' AND order_s < :before
            UNION ALL SELECT order_s, NULL, acceptance_json FROM acceptances WHERE site = :site AND order_s < :before
            ORDER BY order_s""",
            {"site": site_id, "before": before_s},
        )
        baselines = Baselines()
        for _, event_json, acceptance_json in history:
            if event_json:
                baselines = baselines.after(Event.model_validate_json(event_json))
            else:
                acceptance = Acceptance.model_validate_json(acceptance_json)
                baselines = baselines.accept(acceptance, self._still_measured(acceptance))
        return baselines

    def last_change_s(self, site_id: str, before_s: float = math.inf) -> float:
        """The place of the latest event or acceptance in the history of the baselines."""
        rows = self.database.query(
            """SELECT max(order_s) FROM events WHERE site = :site AND order_s < :before
            UNION ALL SELECT max(order_s) FROM acceptances WHERE site = :site AND order_s < :before""",
            {"site": site_id, "before": before_s},
        )
        return max((row[0] for row in rows if row[0] is not None), default=-math.inf)

    def accept_baseline(self, site_id: str, acceptance: Acceptance) -> Baselines:
        """Start a part's baseline again. A running gateway uses it from the next event on."""
        with self.database.transaction() as connection:
            _check_acceptance(self.site(site_id), acceptance)
            event = self._final_event(site_id, acceptance.event_id) if acceptance.event_id else None
            baselines = self.baselines(site_id).accept(acceptance, event)
            connection.execute(
                "INSERT INTO acceptances VALUES (?, ?, ?)",
                (site_id, self._next_order_s(site_id), acceptance.model_dump_json()),
            )
            self._save_baselines(site_id, baselines)
        return baselines

    def acceptances(self, site_id: str) -> list[Acceptance]:
        """Newest first."""
        rows = self.database.query(
            "SELECT acceptance_json FROM acceptances WHERE site = ? ORDER BY order_s DESC", (site_id,)
        )
        return [Acceptance.model_validate_json(row[0]) for row in rows]

    def record_events(self, site_id: str, digest: str) -> list[Event] | None:
        """The events of a record that was analysed before, or None for a new one."""
        rows = self.database.query(
            "SELECT event_ids_json FROM records WHERE site = ? AND digest = ?", (site_id, digest)
        )
        return [event for event in map(self.event, json.loads(rows[0][0])) if event] if rows else None

    def save_record(self, site_id: str, digest: str, event_ids: list[str]) -> None:
        with self.database.transaction() as connection:
            connection.execute(
                "INSERT OR REPLACE INTO records VALUES (?, ?, ?)", (site_id, digest, json.dumps(event_ids))
            )

    def _final_event(self, site_id: str, event_id: str) -> Event:
        event = self.event(event_id)
        if event is None or event.site != site_id or event.status != "final":
            raise InputError(f"{site_id} has no finished event {event_id!r}. Name one from its list of events.")
        return event

    def _still_measured(self, acceptance: Acceptance) -> Event | None:
        """The accepted event, unless a revision has since left it without a figure for the part."""
        event = self.event(acceptance.event_id) if acceptance.event_id else None
        part = event.parts.get(acceptance.part) if event else None
        return event if event and part and Reading.of(event.id, part) else None

    def _save_baselines(self, site_id: str, baselines: Baselines) -> None:
        with self.database.transaction() as connection:
            connection.execute(
                "UPDATE sites SET baselines_json = ? WHERE id = ?", (baselines.model_dump_json(), site_id)
            )

    def _next_order_s(self, site_id: str) -> float:
        return max(time.time(), self.last_change_s(site_id) + 0.001)


@cache
def _own_version() -> str:
    return version("spanwatch")


def _check_acceptance(site: Site, acceptance: Acceptance) -> None:
    part_ids = [part.id for part in site.parts]
    if acceptance.part not in part_ids:
        raise InputError(f"{site.id} has no part {acceptance.part!r}. Name one of {', '.join(part_ids)}.")
    if not acceptance.by.strip() or len(acceptance.by) > MAX_NAME_LENGTH:
        raise InputError(f"A new baseline needs the name of who accepts it. Give 1 to {MAX_NAME_LENGTH} characters.")
    if not acceptance.note.strip() or len(acceptance.note) > MAX_NOTE_LENGTH:
        raise InputError(f"A new baseline needs a note that says why. Give 1 to {MAX_NOTE_LENGTH} characters.")
