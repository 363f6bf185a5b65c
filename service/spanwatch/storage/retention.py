"""Deletes the oldest ambient waveforms, by age and by size. Those around an event are kept for good.

No date decides anything. The order is that of the journal's segments, and age is the time that the gateway has run.
"""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

from spanwatch.storage.archive import MAX_WAVEFORM_S, SLOT_S, Archive, seconds_into_day
from spanwatch.storage.checkpoints import load_checkpoint, load_clock_offsets
from spanwatch.storage.journal import segment_paths
from spanwatch.storage.retention_memory import RetentionMemory
from spanwatch.storage.store import Store

KEPT_AROUND_EVENT_S: Final = 180
_PIECE = re.compile(r"\d{4}-(\d+)\.")  # the slot, and the number of its journal segment
_DAY_S = 86_400


class _Day(NamedTuple):
    site_id: str
    start_s: int
    folder: Path


class _Survey(NamedTuple):
    changed_ns: int
    size_bytes: int
    oldest_ambient: float  # a segment's number, or infinity


class Retention:
    """The policy that deletes ambient waveforms from the archive once they are too old or take too much room."""

    def __init__(self, store: Store, archive: Archive, *, keep_s: float, keep_bytes: int) -> None:
        self._store, self._archive = store, archive
        self._keep_s, self._keep_bytes = keep_s, keep_bytes
        self._memory = RetentionMemory.load(archive.folder)
        self._surveys: dict[_Day, _Survey] = {}
        self.archive_bytes = 0

    def sweep(self, ran_s: float) -> Iterator[None]:
        """`ran_s` have passed since the last, by the steady clock. It yields so that the caller can do other work."""
        days = [
            _Day(site_id, *day) for site_id in self._archive.site_ids() for day in self._archive.days(site_id).items()
        ]
        for path in segment_paths(self._archive.folder)[-1:]:
            self._memory.grow_older(ran_s, int(path.stem), self._keep_s)
        kept = {site_id: self._kept_slots(site_id) for site_id in {day.site_id for day in days}}
        self._memory.save(self._archive.folder)
        surveys = {}
        for day in days:
            surveys[day] = self._survey(day, kept[day.site_id])
            yield
        self._surveys, self.archive_bytes = surveys, sum(survey.size_bytes for survey in surveys.values())
        queue = sorted((survey.oldest_ambient, day) for day, survey in surveys.items())
        while queue and self._must_go(queue[0][0]):
            day = heapq.heappop(queue)[1]
            left = self._thin(day, kept[day.site_id], last_segment=queue[0][0] if queue else math.inf)
            heapq.heappush(queue, (left, day))
            yield

    def _must_go(self, segment: float) -> bool:
        is_over = self.archive_bytes > self._keep_bytes
        return segment < math.inf and (is_over or self._memory.age_s(segment) > self._keep_s)

    def _kept_slots(self, site_id: str) -> set[int]:
        """Samples are filed by their node's clock, so an event's lie wherever any far-off clock has put them."""
        database, days_s = self._store.database, self._archive.days(site_id)
        clocks, present_s = load_clock_offsets(database, site_id), load_checkpoint(database, site_id).clock_offsets_s
        for_good, while_open = self._memory.event_slots.setdefault(site_id, set()), set[int]()
        for start_s, end_s in self._store.event_spans_s(site_id):
            slots, until_s = (while_open, start_s + MAX_WAVEFORM_S) if end_s == math.inf else (for_good, end_s)
            edges_s = (start_s - KEPT_AROUND_EVENT_S, until_s + KEPT_AROUND_EVENT_S)
            then_s = (offset_s for time_s in (start_s, until_s, *edges_s) for offset_s in clocks.at(time_s).values())
            for offset_s in {0.0, *then_s, *present_s.values()}:
                first_s, last_s = (int((edge_s + offset_s) // SLOT_S) * SLOT_S for edge_s in edges_s)
                slots.update(one for one in range(first_s, last_s + 1, SLOT_S) if one - one % _DAY_S in days_s)
        return for_good | while_open

    def _survey(self, day: _Day, kept: set[int]) -> _Survey:
        changed_ns, known = day.folder.stat().st_mtime_ns, self._surveys.get(day)
        if known and known.changed_ns == changed_ns:
            return known
        size_bytes = sum(path.stat().st_size for path in day.folder.iterdir())
        return _Survey(changed_ns, size_bytes, min(_ambient_files(day, kept), default=math.inf))

    def _thin(self, day: _Day, kept: set[int], last_segment: float) -> float:
        """Returns the oldest segment of which ambient samples are left."""
        for segment, paths in sorted(_ambient_files(day, kept).items()):
            if segment > last_segment or not self._must_go(segment):
                return segment
            for path in paths:
                self.archive_bytes -= path.stat().st_size
                path.unlink()
        with suppress(OSError):  # unless something is left in it
            day.folder.rmdir()
        return math.inf


def _ambient_files(day: _Day, kept: set[int]) -> dict[int, list[Path]]:
    """By segment."""
    found = defaultdict(list)
    for path in day.folder.iterdir():
        if (match := _PIECE.match(path.name)) and day.start_s + seconds_into_day(path.name) not in kept:
            found[int(match[1])].append(path)
    return found
