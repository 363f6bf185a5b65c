"""Deletes the oldest ambient waveforms, by age and by size. Those around an event are kept for good."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

from spanwatch.storage.archive import SLOT_S, Archive, seconds_into_day
from spanwatch.storage.store import Store

KEPT_AROUND_EVENT_S: Final = 180
_PIECE = re.compile(r"\d{4}-(\d+)\.")  # the slot, and when its journal segment was begun


class Retention:
    """The policy that deletes ambient waveforms from the archive once they are too old or take too much room."""

    def __init__(self, store: Store, archive: Archive, *, keep_s: float, keep_bytes: int) -> None:
        self._store, self._archive = store, archive
        self._keep_s, self._keep_bytes = keep_s, keep_bytes
        self._day_sizes: dict[Path, tuple[int, int]] = {}  # a folder's time of change, and its bytes then
        self.archive_bytes = 0

    def sweep(self, now_s: float) -> Iterator[None]:
        """Yields between folders, so that the caller can do what is more urgent."""
        days = sorted(
            (day_s, site_id, folder)
            for site_id in self._archive.site_ids()
            for day_s, folder in self._archive.days(site_id).items()
        )
        sizes = {}
        for _, _, folder in days:
            sizes[folder] = self._measure(folder)
            yield
        self._day_sizes = sizes
        self.archive_bytes = sum(size for _, size in sizes.values())
        for day_s, site_id, folder in days:
            if day_s > now_s - self._keep_s and self.archive_bytes <= self._keep_bytes:
                return
            self._thin(site_id, day_s, folder, now_s)
            yield

    def _measure(self, folder: Path) -> tuple[int, int]:
        changed_ns, known = folder.stat().st_mtime_ns, self._day_sizes.get(folder)
        if known and known[0] == changed_ns:
            return known
        return changed_ns, sum(path.stat().st_size for path in folder.iterdir())

    def _thin(self, site_id: str, day_s: int, folder: Path, now_s: float) -> None:
        kept = [
            (start_s - KEPT_AROUND_EVENT_S - SLOT_S, end_s + KEPT_AROUND_EVENT_S)
            for start_s, end_s in self._store.event_spans_s(site_id)
        ]
        doomed = None
        for path in sorted(folder.iterdir()):
            if not (match := _PIECE.match(path.name)):
                continue
            slot_s = day_s + seconds_into_day(path.name)
            if any(start_s < slot_s < end_s for start_s, end_s in kept):
                continue
            # Age counts from arrival too, so that an old backlog is not deleted the moment it comes.
            is_old = max(slot_s, int(match[1])) + SLOT_S < now_s - self._keep_s
            if is_old or self.archive_bytes > self._keep_bytes or match[0] == doomed:
                doomed = match[0]  # a piece's files go together
                self.archive_bytes -= path.stat().st_size
                path.unlink()
        with suppress(OSError):  # unless something is left in it
            folder.rmdir()
