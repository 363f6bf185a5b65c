"""A network's part of the database: what gateways have reported, ShakeMaps and inspections."""

import logging
import struct
import zlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from spanwatch.hub.presence import Contact
from spanwatch.network.inspections import Inspection
from spanwatch.network.reports import BridgeReport, BridgeStanding, EventReport, ReportedState
from spanwatch.network.shakemap import MapOrigin, ShakeGrid, ShakeMap
from spanwatch.storage.damage import DamagedDatabaseError
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import inflate, read_json

_GRID_HEAD = struct.Struct("<4d2I")  # south, north, west and east; rows and columns
_Value = TypeVar("_Value")

log = logging.getLogger(__name__)


class NetworkStore:
    """The tables of a network. Nothing in them is derived."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def save_report(self, report: BridgeReport, now_s: float) -> None:
        with self._database.transaction() as connection:
            connection.execute(
                """INSERT INTO bridge_standings VALUES (?, ?, ?) ON CONFLICT (site) DO UPDATE
                SET version = excluded.version, standing_json = excluded.standing_json
                WHERE excluded.version > version""",
                (report.site, report.version, report.standing.model_dump_json()),
            )
            if report.event:
                connection.execute(
                    """INSERT INTO bridge_events VALUES (?, ?, ?, ?, ?) ON CONFLICT (site, id) DO UPDATE
                    SET version = excluded.version, received_s = excluded.received_s, event_json = excluded.event_json
                    WHERE excluded.version > version""",
                    (report.site, report.event.id, report.version, now_s, report.event.model_dump_json()),
                )

    def states(self, received_since_s: float) -> dict[str, ReportedState]:
        """By site."""
        events: dict[str, dict[str, tuple[int, EventReport]]] = {}
        for site_id, event_id, version, event_json in self._database.query(
            "SELECT site, id, version, event_json FROM bridge_events WHERE received_s > ?", (received_since_s,)
        ):
            if event := _read(EventReport, event_json):
                events.setdefault(site_id, {})[event_id] = version, event
        return {
            site_id: ReportedState(version, standing, events.get(site_id, {}))
            for site_id, version, standing_json in self._database.query("SELECT * FROM bridge_standings")
            if (standing := _read(BridgeStanding, standing_json))
        }

    def save_contacts(self, contacts: Mapping[str, Contact]) -> None:
        rows = [(site_id, one.heard_s, one.every_s, one.is_silent) for site_id, one in contacts.items()]
        if rows:
            with self._database.transaction(is_flushed=False) as connection:
                connection.executemany("INSERT OR REPLACE INTO bridge_contacts VALUES (?, ?, ?, ?)", rows)

    def contacts(self) -> dict[str, Contact]:
        rows = self._database.query("SELECT * FROM bridge_contacts")
        return {site_id: Contact(heard_s, every_s, bool(is_silent)) for site_id, heard_s, every_s, is_silent in rows}

    def save_shakemap(self, shakemap: ShakeMap, now_s: float) -> None:
        grid = shakemap.grid
        head = _GRID_HEAD.pack(grid.south_deg, grid.north_deg, grid.west_deg, grid.east_deg, *grid.values_g.shape[:2])
        packed = zlib.compress(head + grid.values_g.astype("<f4").tobytes(), 1)
        with self._database.transaction() as connection:
            connection.execute(
                "INSERT OR REPLACE INTO shakemaps VALUES (?, ?, ?, ?)",
                (shakemap.origin.id, now_s, shakemap.origin.model_dump_json(), packed),
            )

    def delete_shakemap(self, map_id: str) -> None:
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM shakemaps WHERE id = ?", (map_id,))

    def origins(self, received_since_s: float) -> dict[str, tuple[MapOrigin, float]]:
        """By id, each with when it came."""
        rows = self._database.query(
            "SELECT id, origin_json, received_s FROM shakemaps WHERE received_s > ?", (received_since_s,)
        )
        return {map_id: (origin, at_s) for map_id, text, at_s in rows if (origin := _read(MapOrigin, text))}

    def grid(self, map_id: str) -> ShakeGrid | None:
        if not (found := self._database.query("SELECT grid FROM shakemaps WHERE id = ?", (map_id,))):
            return None
        try:
            data = inflate(found[0][0])
        except DamagedDatabaseError as error:
            log.error("Passing over the ShakeMap %s, which should be uploaded again: %s", map_id, error)
            return None
        south_deg, north_deg, west_deg, east_deg, rows, columns = _GRID_HEAD.unpack_from(data)
        values_g = np.frombuffer(data, "<f4", offset=_GRID_HEAD.size).reshape(rows, columns, 2)
        return ShakeGrid(
            south_deg=south_deg, north_deg=north_deg, west_deg=west_deg, east_deg=east_deg, values_g=values_g
        )

    def save_local_keys(self, keys: Iterable[str], *, is_local: bool) -> None:
        change = (
            "INSERT OR IGNORE INTO local_events VALUES (?)" if is_local else "DELETE FROM local_events WHERE key = ?"
        )
        with self._database.transaction() as connection:
            connection.executemany(change, [(key,) for key in keys])

    def local_keys(self) -> set[str]:
        """Of the events that someone has declared to be no earthquake."""
        return {row[0] for row in self._database.query("SELECT key FROM local_events")}

    def save_inspection(self, bridge_id: str, inspection: Inspection) -> None:
        with self._database.transaction() as connection:
            connection.execute("INSERT INTO inspections VALUES (NULL, ?, ?)", (bridge_id, inspection.model_dump_json()))

    def inspections(self, bridge_id: str) -> list[Inspection]:
        """Newest first."""
        rows = self._database.query(
            "SELECT inspection_json FROM inspections WHERE bridge = ? ORDER BY number DESC", (bridge_id,)
        )
        return [inspection for row in rows if (inspection := _read(Inspection, row[0]))]

    def latest_inspections(self) -> dict[str, Inspection]:
        rows = self._database.query("SELECT bridge, inspection_json, max(number) FROM inspections GROUP BY bridge")
        return {row[0]: inspection for row in rows if (inspection := _read(Inspection, row[1]))}


def _read(kind: type[_Value], text: Any) -> _Value | None:
    """One garbled row must not cost the whole list. A gateway sends a lost report again when it is found missing."""
    try:
        return read_json(kind, text)
    except DamagedDatabaseError as error:
        log.error("Passing over a row of the network's: %s", error)
        return None
