"""Windows of ambient vibration: one row each, with what it measured and what follows from it, both compressed."""

import json
import zlib
from collections.abc import Iterable, Iterator
from typing import Final, TypeAlias

from pydantic import TypeAdapter

from spanwatch.history.derivation import Derivation
from spanwatch.results.ambient import AmbientMeasurement, AmbientWindow
from spanwatch.results.condition import Condition
from spanwatch.results.event import LIVE_SOURCE
from spanwatch.results.priority import Priority
from spanwatch.results.tracking import TrackedWindow
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import inflate, read_compressed

JudgedWindow: TypeAlias = tuple[TrackedWindow, list[Condition]]

_LONGEST_S = 86_400  # of a window or an event; it bounds the search for an overlap
_TOUCHING_S = 1  # spans that overlap by less only adjoin
_PAGE_ROWS = 20
_LAST = "FROM windows WHERE site = :site AND rank IS NOT NULL ORDER BY order_s DESC LIMIT 1"
_WITHIN = f"""FROM windows WHERE site = :site AND rank IS NOT NULL
    AND start_s BETWEEN :start - {_LONGEST_S} AND :end AND end_s > :start AND end_s <= :end"""
_judged: TypeAdapter[JudgedWindow] = TypeAdapter(JudgedWindow)


def overlapping(table: str, start_s: str, end_s: str) -> str:
    """SQL that holds for the rows of `table` which overlap a span."""
    return (
        f"{table}.start_s BETWEEN {start_s} - {_LONGEST_S} AND {end_s} - {_TOUCHING_S}"
        f" AND {table}.end_s > {start_s} + {_TOUCHING_S}"
    )


# A window does not count if it holds an earthquake, or is a card's copy of what was measured live. As with events,
# two files are never taken to be of the same time.
COUNTED_WINDOWS: Final = f"""SELECT order_s, site_json, measurement
    FROM windows w JOIN settings s ON s.id = settings_id WHERE site = :site
    AND NOT EXISTS (SELECT 1 FROM events e WHERE e.site = :site AND {overlapping("e", "w.start_s", "w.end_s")}
        AND (w.is_dated_ahead = e.is_dated_ahead OR NOT w.is_live)
        AND +status = 'final' AND (w.is_live OR json_extract(event_json, '$.source') = '{LIVE_SOURCE}'))
    AND (w.is_live OR NOT EXISTS (SELECT 1 FROM windows live
        WHERE live.site = :site AND {overlapping("live", "w.start_s", "w.end_s")} AND live.is_live))"""


class StoredWindows:
    """One site's windows of ambient vibration."""

    def __init__(self, database: Database, site_id: str) -> None:
        self._database, self._site = database, {"site": site_id}

    def add(self, window: AmbientMeasurement, place: float) -> None:
        """Under the site's present settings."""
        own = {"id": window.id, "is_live": window.source == LIVE_SOURCE, "place": place}
        with self._database.transaction() as connection:
            connection.execute(
                """INSERT INTO windows (id, site, settings_id, is_live, start_s, end_s, order_s, measurement)
                SELECT :id, id, settings_id, :is_live, :start, :end, :place, :packed FROM sites WHERE id = :site""",
                self._site | own | _span(window) | {"packed": zlib.compress(window.model_dump_json().encode())},
            )

    def measurements(self, start_s: float, end_s: float) -> Iterator[AmbientMeasurement]:
        """Of those that overlap a span, oldest first."""
        query = f"SELECT measurement FROM windows w WHERE site = :site AND {overlapping('w', ':start', ':end')}"
        rows = self._database.query(f"{query} ORDER BY start_s", self._site | {"start": start_s, "end": end_s})
        return (unpack_measurement(row[0]) for row in rows)

    def forget_derived(self, after_place: float) -> None:
        with self._database.transaction() as connection:
            connection.execute(
                """UPDATE windows SET first_condition = NULL, rank = NULL, derived = NULL
                WHERE site = :site AND order_s > :place""",
                self._site | {"place": after_place},
            )

    def save_derived(self, place: float, derived: Derivation, first_condition: int) -> None:
        for window in derived.windows:
            packed = zlib.compress(_judged.dump_json((window, derived.conditions), exclude_defaults=True))
            first, rank = first_condition if derived.conditions else None, _rank(window, derived.conditions)
            with self._database.transaction() as connection:
                connection.execute(
                    """UPDATE windows SET first_condition = :first, rank = :rank, derived = :packed
                    WHERE site = :site AND order_s = :place""",
                    self._site | {"first": first, "rank": rank, "packed": packed, "place": place},
                )

    def latest_numbers(self, window_ids: Iterable[str]) -> list[int]:
        """Two records may give their windows the same ids, so a record refers to its own by number."""
        query = "SELECT max(number) FROM windows WHERE id = :id AND +site = :site AND NOT is_live"
        numbers = (self._database.query(query, self._site | {"id": one})[0][0] for one in window_ids)
        return [number for number in numbers if number is not None]

    def numbered(self, numbers: list[int]) -> list[JudgedWindow]:
        """Those of them that count, in the order given."""
        rows = self._database.query(
            """SELECT derived FROM json_each(?) wanted CROSS JOIN windows ON number = wanted.value
            WHERE derived IS NOT NULL ORDER BY wanted.key""",
            (json.dumps(numbers),),
        )
        return [_unpack_derived(row[0]) for row in rows]

    def last(self) -> TrackedWindow | None:
        """The last in the history that counts."""
        rows = self._database.query(f"SELECT derived {_LAST}", self._site)
        return _unpack_derived(rows[0][0])[0] if rows else None

    def last_end_s(self) -> float | None:
        rows = self._database.query(f"SELECT end_s {_LAST}", self._site)
        return float(rows[0][0]) if rows else None

    def live(self, window_id: str) -> JudgedWindow | None:
        rows = self._database.query(
            """SELECT derived FROM windows WHERE id = :id AND +site = :site AND is_live AND derived IS NOT NULL
            AND NOT is_dated_ahead""",
            self._site | {"id": window_id},
        )
        return _unpack_derived(rows[0][0]) if rows else None

    def live_spans_s(self, start_s: float, end_s: float) -> list[tuple[float, float]]:
        """Of the live windows that overlap a span."""
        query = f"SELECT start_s, end_s FROM windows w WHERE site = :site AND {overlapping('w', ':start', ':end')}"
        rows = self._database.query(
            f"{query} AND is_live AND NOT is_dated_ahead", self._site | {"start": start_s, "end": end_s}
        )
        return [(row[0], row[1]) for row in rows]

    def thinned(self, start_s: float, end_s: float, most: int) -> tuple[int, list[int]]:
        """How many that count end within a span, and the numbers of `most` of them at the most, oldest first.

        Each equal share of the time gives its most urgent window, so that thinning hides no loss.
        """
        own = self._site | {"start": start_s, "end": end_s}
        count, first_s, last_s = self._database.query(f"SELECT count(*), min(end_s), max(end_s) {_WITHIN}", own)[0]
        if count <= most:
            return count, [row[0] for row in self._database.query(f"SELECT number {_WITHIN} ORDER BY end_s", own)]
        # Beside min(), SQLite gives the other columns from the row that has the least. Of equals, that is the latest.
        rows = self._database.query(
            f"""SELECT number, min(rank - (end_s - :first) / :length) {_WITHIN}
            GROUP BY CAST((end_s - :first) / :length * :most AS INTEGER) ORDER BY end_s""",
            own | {"first": first_s, "length": last_s - first_s + 1, "most": most},
        )
        return count, [row[0] for row in rows]

    def conditions(self, part_id: str | None, before: float) -> Iterator[tuple[int, Condition]]:
        """Newest first, with their numbers. Windows whose site file lacks the part are passed over unread."""
        query = f"""SELECT first_condition, derived FROM windows WHERE site = :site AND first_condition < :before
            AND (:part IS NULL OR settings_id IN (SELECT id FROM settings WHERE instr(site_json, '"' || :part || '"')))
            ORDER BY first_condition DESC LIMIT {_PAGE_ROWS}"""
        while rows := self._database.query(query, self._site | {"part": part_id, "before": before}):
            for first, packed in rows:
                numbered = reversed(list(enumerate(_unpack_derived(packed)[1], first)))
                yield from ((at, one) for at, one in numbered if at < before and part_id in (None, one.part))
            before = rows[-1][0]


def unpack_measurement(packed: bytes) -> AmbientMeasurement:
    return read_compressed(AmbientMeasurement, packed)


def _unpack_derived(packed: bytes) -> JudgedWindow:
    return _judged.validate_json(inflate(packed))


def _rank(window: TrackedWindow, conditions: list[Condition]) -> int:
    """Thinning keeps the lowest: the most urgent window, and of equals one that has something to plot."""
    urgency = min([Priority.UNJUDGED, *(one.priority for one in conditions)])
    has_modes = any(structure.modes for structure in window.structures.values())
    return 3 * urgency + (not has_modes) + all(one.change is None for one in conditions)


def _span(window: AmbientWindow) -> dict[str, float]:
    return {"start": window.start.timestamp(), "end": window.end.timestamp()}
