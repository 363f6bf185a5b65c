"""What a worker does. A job carries its files with it and returns plain values, so workers need no shared folder."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from spanwatch.batch.measuring import Closed, MeasuredRecord, closed_in, measure_record, source_name
from spanwatch.errors import InputError
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed
from spanwatch.records.coverage import ChannelCoverage, channel_coverage
from spanwatch.records.reading import open_record
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.packets import Packet
from spanwatch.storage.replay import timed_packets

ARCHIVE_SOURCE: Final = "archive"
_FEED_PACKETS = 2000
_MOST_LEAD_IN_S = 900


@dataclass(frozen=True, slots=True)
class FileBundle:
    """The files that a job carries to its worker, by their paths below a folder of the sender's."""

    folder: Path
    files: Mapping[Path, bytes]

    @contextmanager
    def unpacked(self) -> Iterator[Path]:
        """A temporary copy of the folder. Messages name the original."""
        with TemporaryDirectory(prefix="spanwatch-") as copy:
            for path, content in self.files.items():
                Path(copy, path).parent.mkdir(parents=True, exist_ok=True)
                Path(copy, path).write_bytes(content)
            try:
                yield Path(copy)
            except InputError as error:
                raise InputError(str(error).replace(copy, str(self.folder))) from None


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordSummary:
    """What a first reading of a record shows: when it starts, its samples' digest, and which channels it lacks."""

    start_s: float
    digest: str
    coverage: ChannelCoverage = field(default_factory=ChannelCoverage)
    is_day_only: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordJob:
    """A worker's task of dating or measuring one record."""

    site: Site
    bundle: FileBundle
    name: str
    units: str | None
    rate_hz: float | None = None

    def date(self) -> RecordSummary:
        """Also finds what is wrong with the record, if anything."""
        with self.bundle.unpacked() as folder:
            record = open_record(folder / self.name, self.units, rate_hz=self.rate_hz)
            coverage = channel_coverage(self.site, record)
        return RecordSummary(
            start_s=record.start_s, digest=record.digest(), coverage=coverage, is_day_only=record.is_day_only
        )

    def measure(self, earlier_starts_s: list[float]) -> MeasuredRecord:
        with self.bundle.unpacked() as folder:
            record = open_record(folder / self.name, self.units, rate_hz=self.rate_hz)
            return measure_record(self.site, record, source_name(Path(self.name)), earlier_starts_s)


@dataclass(frozen=True, slots=True)
class WindowProgress:
    """How far the windows of ambient vibration have come, which one job on an archive hands to the next."""

    from_s: float | None = None
    event_end_s: float | None = None

    def after(self, closed: Iterable[Closed], from_s: float | None) -> "WindowProgress":
        ends = [each.measurement.end for each in closed if isinstance(each, EventClosed) and each.measurement.end]
        return WindowProgress(from_s or self.from_s, ends[-1].timestamp() if ends else self.event_end_s)


@dataclass(frozen=True, slots=True, kw_only=True)
class ArchiveJob:
    """A worker's task of finding and measuring the events and modes in one period of a site's archive."""

    site: Site
    bundle: FileBundle
    fresh_packets: list[Packet]  # that were still in the journal
    clock_offsets_s: Mapping[str, float]
    start_s: float
    end_s: float
    is_last: bool
    windows: WindowProgress
    temperatures: list[tuple[str, float, float]]  # node id, time and degrees Celsius

    def measure(self) -> tuple[list[Closed], float, WindowProgress]:
        """What closed, the time from which the next job must start to find what is still open, and its windows."""
        pipeline = Pipeline(self.site, source=ARCHIVE_SOURCE)
        pipeline.note_replay_start(self.start_s)
        if self.windows.from_s is not None:
            pipeline.resume_windows_at(self.windows.from_s)
        if self.windows.event_end_s is not None:
            pipeline.follow_up(self.windows.event_end_s)
        for reading in self.temperatures:
            pipeline.note_temperature(*reading)
        closed: dict[str, Closed] = {}
        newest_s = self.start_s
        with self.bundle.unpacked() as folder:
            archive = Archive(folder)
            archive.add(self.site.id, self.fresh_packets, "fresh")
            timed = timed_packets(archive, self.site.id, self.start_s, self.end_s, self.clock_offsets_s)
            while batch := list(islice(timed, _FEED_PACKETS)):
                closed |= closed_in(pipeline.feed(packet.block() for _, packet in batch))
                newest_s = batch[-1][0]
        longest_s = max(self.site.trigger.longest_s, 2 * self.site.ambient.window_s)
        earliest_s = newest_s - longest_s - _MOST_LEAD_IN_S  # or a stalled site's jobs would grow
        needed_s = min(pipeline.replay_from_s or self.start_s, pipeline.window_from_s or math.inf)
        if self.is_last:
            closed |= closed_in(pipeline.finish())
        windows = self.windows.after(closed.values(), pipeline.window_from_s)
        return list(closed.values()), min(max(needed_s, earliest_s), self.end_s), windows
