"""Reads a site's events, windows and acceptances in the order of its history."""

import heapq
import sqlite3
from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter
from typing import TypeAlias

from spanwatch.history.entries import AcceptanceEntry, AmbientEntry, Entry, EventEntry, is_same_earthquake
from spanwatch.history.released import measurement_in
from spanwatch.results.baselines import Acceptance
from spanwatch.results.event import Event
from spanwatch.results.measurement import EventMeasurement
from spanwatch.site import Site
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import read_json
from spanwatch.storage.windows import COUNTED_WINDOWS, unpack_measurement

Step: TypeAlias = list[tuple[float, Entry]]  # a window, an acceptance, or the records of one earthquake, with places

_PAGE_ROWS = 50
_EVENTS = """SELECT order_s, site_json, event_json, measurement_json
    FROM events JOIN settings s ON s.id = settings_id LEFT JOIN measurements ON event_id = events.id
    WHERE +status = 'final' AND site = :site"""
_ACCEPTANCES = """SELECT order_s, site_json, acceptance_json FROM acceptances a JOIN sites ON sites.id = site
    JOIN settings s ON s.id = coalesce(a.settings_id, sites.settings_id) WHERE site = :site"""
_COUNT = """SELECT (SELECT count(*) FROM events WHERE site = :site AND status = 'final')
    + (SELECT count(*) FROM acceptances WHERE site = :site)"""


class StoredEntries:
    """The facts of one site's history, as `derive` takes them."""

    def __init__(self, database: Database, site_id: str) -> None:
        self._database, self._site = database, {"site": site_id}

    def count(self) -> int:
        """Of final events and acceptances, which are all that an earlier version can have stored."""
        return int(self._database.query(_COUNT, self._site)[0][0])

    def event(self, event_id: str | None) -> EventEntry | None:
        rows = self._database.query(f"{_EVENTS} AND events.id = :id", self._site | {"id": event_id})
        return _event_entry(rows[0]) if rows else None

    def acceptances(self, after_place: float) -> Iterator[tuple[float, AcceptanceEntry]]:
        for row in self._rows(_ACCEPTANCES, after_place):
            acceptance = read_json(Acceptance, row["acceptance_json"])
            yield row[0], AcceptanceEntry(_parse_site(row["site_json"]), acceptance, self.event(acceptance.event_id))

    def steps(self, after_place: float) -> Iterator[Step]:
        events = ((row[0], _event_entry(row)) for row in self._rows(_EVENTS, after_place))
        windows = ((row[0], _window_entry(row)) for row in self._rows(COUNTED_WINDOWS, after_place))
        streams: list[Iterator[tuple[float, Entry]]] = [events, windows, self.acceptances(after_place)]
        step: Step = []
        for place, entry in heapq.merge(*streams, key=itemgetter(0)):
            if step and not any(_are_one_earthquake(other, entry) for _, other in step):
                yield step
                step = []
            step.append((place, entry))
        if step:
            yield step

    def reopen_released_events(self, place: float) -> None:
        """Their verdicts rested on a history that has now changed."""
        with self._database.transaction() as connection:
            rows = connection.execute(
                f"{_EVENTS} AND order_s >= :place AND measurement_json IS NULL", self._site | {"place": place}
            )
            for measurement in [_event_entry(row).measurement for row in rows]:
                save_measurement_row(connection, measurement)

    def _rows(self, query: str, after_place: float) -> Iterator[sqlite3.Row]:
        paged = f"{query} AND order_s > :place ORDER BY order_s LIMIT {_PAGE_ROWS}"
        while rows := self._database.query(paged, self._site | {"place": after_place}):
            yield from rows
            after_place = rows[-1]["order_s"]


def save_measurement_row(connection: sqlite3.Connection, measurement: EventMeasurement) -> None:
    connection.execute(
        "INSERT OR REPLACE INTO measurements VALUES (?, ?)", (measurement.id, measurement.model_dump_json())
    )


def _event_entry(row: sqlite3.Row) -> EventEntry:
    site = _parse_site(row["site_json"])
    if row["measurement_json"] is not None:
        return EventEntry(site, read_json(EventMeasurement, row["measurement_json"]))
    event = read_json(Event, row["event_json"])
    return EventEntry(site, measurement_in(event), as_released=event)


def _window_entry(row: sqlite3.Row) -> AmbientEntry:
    return AmbientEntry(_parse_site(row["site_json"]), unpack_measurement(row["measurement"]))


def _are_one_earthquake(one: Entry, other: Entry) -> bool:
    if isinstance(one, EventEntry) and isinstance(other, EventEntry):
        return is_same_earthquake(one.measurement, other.measurement)
    return False


@lru_cache(maxsize=128)
def _parse_site(site_json: str) -> Site:
    return read_json(Site, site_json)
