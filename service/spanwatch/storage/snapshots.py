"""A site's state at points along its history, so that a change is derived again from the nearest one before it."""

import math
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

from spanwatch.history.state import SiteState
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import read_compressed

RECENT_SPACING: Final = 36  # entries: six hours of windows, since most changes are to the last few
KEPT_SPACING: Final = 1008  # a week of windows

_present_states: dict[tuple[Path, str], tuple[bytes, SiteState]] = {}  # the overview reads every site's at each refresh


@dataclass(frozen=True, slots=True)
class Snapshot:
    """What followed from the entries up to and including the one at `place`."""

    place: float = -math.inf
    conditions: int = 0  # how many there have been
    state: SiteState = field(default_factory=SiteState)


class Snapshots:
    """One site's snapshots: the present one, one before each event and acceptance, and some between."""

    def __init__(self, database: Database, site_id: str) -> None:
        self._database, self._site_id = database, site_id

    def present(self) -> Snapshot:
        rows = self._database.query("SELECT order_s, conditions, state FROM histories WHERE site = ?", (self._site_id,))
        if not rows:
            return Snapshot()
        (place, conditions, packed), key = rows[0], (self._database.path, self._site_id)
        parsed = _present_states.get(key)
        if parsed is None or parsed[0] != packed:
            parsed = _present_states[key] = packed, read_compressed(SiteState, packed)
        return Snapshot(place, conditions, parsed[1])

    def rewind(self, place: float) -> Snapshot:
        """The latest from before that place. Those that a change there outdates are deleted."""
        if (present := self.present()).place < place:
            return present
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM snapshots WHERE site = ? AND order_s >= ?", (self._site_id, place))
            return self.latest()

    def latest(self) -> Snapshot:
        """But for the present one."""
        rows = self._database.query(
            "SELECT order_s, conditions, state FROM snapshots WHERE site = ? ORDER BY order_s DESC LIMIT 1",
            (self._site_id,),
        )
        return Snapshot(rows[0][0], rows[0][1], read_compressed(SiteState, rows[0][2])) if rows else Snapshot()

    def offer(self, snapshot: Snapshot, *, is_before_window: bool) -> None:
        """Store it if one is due."""
        since_last = snapshot.place - self._last_place(is_kept=False)
        if since_last <= 0 or (is_before_window and since_last < RECENT_SPACING):
            return
        is_kept = not is_before_window or snapshot.place - self._last_place(is_kept=True) >= KEPT_SPACING
        packed = zlib.compress(snapshot.state.model_dump_json().encode())
        with self._database.transaction() as connection:
            connection.execute(
                "INSERT INTO snapshots VALUES (?, ?, ?, ?, ?)",
                (self._site_id, snapshot.place, snapshot.conditions, is_kept, packed),
            )
            connection.execute(
                "DELETE FROM snapshots WHERE site = ? AND order_s < ? AND NOT is_kept",
                (self._site_id, snapshot.place - KEPT_SPACING),
            )

    def _last_place(self, *, is_kept: bool) -> float:
        rows = self._database.query(
            "SELECT order_s FROM snapshots WHERE site = ? AND is_kept >= ? ORDER BY order_s DESC LIMIT 1",
            (self._site_id, is_kept),
        )
        return float(rows[0][0]) if rows else 0.0
