"""One record through the pipeline: what it measured, before that is judged."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from spanwatch.batch.absent_channels import ReducedSite
from spanwatch.history.entries import AmbientEntry, EventEntry
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, Update, WindowClosed
from spanwatch.records.assumed_units import site_unit_notes
from spanwatch.records.blocks import site_windows
from spanwatch.records.coverage import channel_coverage
from spanwatch.records.reading import Progress
from spanwatch.records.record import SpooledRecord
from spanwatch.records.temperatures import node_temperatures, temperature_notes
from spanwatch.site import Site
from spanwatch.text import printable
from spanwatch.times import UNDATED_S

if TYPE_CHECKING:
    from spanwatch.storage.store import Store

Closed: TypeAlias = EventClosed | WindowClosed

IN_ORDER = "Give records oldest first, or use --by-date."
_FEED_SAMPLES = 300_000  # over all nodes; the pipeline works faster on long blocks


@dataclass(frozen=True, slots=True, kw_only=True)
class MeasuredRecord:
    """The events and the windows of ambient vibration that one record measured, before they are judged."""

    history: tuple[Closed, ...]  # in order of time
    notes: tuple[str, ...]
    unit_notes: tuple[str, ...] = ()

    @property
    def closed(self) -> tuple[EventClosed, ...]:
        return tuple(each for each in self.history if isinstance(each, EventClosed))

    def entries(self, site: Site) -> list[EventEntry | AmbientEntry]:
        return [
            EventEntry(site, each.measurement)
            if isinstance(each, EventClosed)
            else AmbientEntry(site, each.measurement)
            for each in self.history
        ]


def measure_record(
    site: Site,
    record: SpooledRecord,
    source: str,
    earlier_starts_s: Sequence[float],
    progress: Progress | None = None,
) -> MeasuredRecord:
    """`earlier_starts_s` are those of the site's other events, whose ids must not be used again."""
    may_clash = any(record.start_s - 1 <= start_s <= record.end_s + 1 for start_s in earlier_starts_s)
    id_suffix = f"-{len(earlier_starts_s) + 1}" if may_clash else ""
    reduced = ReducedSite(site, channel_coverage(site, record))
    pipeline = Pipeline(reduced.site, source=source, id_suffix=id_suffix, record_end_s=record.end_s)
    block_s = max(10, _FEED_SAMPLES // (100 * len(site.nodes)))
    closed: dict[str, Closed] = {}
    temperatures = node_temperatures(site, record)
    noted_s = -math.inf
    for blocks in site_windows(site, record, progress, block_s=block_s):
        end_s = max(block.end_s for block in blocks)
        while noted_s < end_s and (reading := next(temperatures, None)):
            noted_s, node_id, temperature_c = reading
            pipeline.note_temperature(node_id, noted_s, temperature_c)
        closed |= closed_in(pipeline.feed(blocks))
    closed |= closed_in(pipeline.finish())
    assumed = tuple(site_unit_notes(site, record))
    history = (
        _with_notes(reduced.complete(each), assumed) if isinstance(each, EventClosed) else reduced.complete_window(each)
        for each in closed.values()
    )
    notes = (*record.notes, *_order_notes(record, source, earlier_starts_s))
    if any(isinstance(each, WindowClosed) for each in closed.values()):
        notes += tuple(temperature_notes(site, record, source))
    return MeasuredRecord(history=tuple(history), notes=notes, unit_notes=assumed)


def _with_notes(closed: EventClosed, notes: tuple[str, ...]) -> EventClosed:
    return EventClosed(closed.measurement.model_copy(update={"notes": notes}), closed.traces)


def closed_in(updates: Iterable[Update]) -> dict[str, Closed]:
    """By id, in their order. An event that closed twice counts as it closed last."""
    return {update.measurement.id: update for update in updates if isinstance(update, EventClosed | WindowClosed)}


def source_name(path: Path) -> str:
    """Never `live`, which stands for the gateway's own data."""
    name = printable(path.absolute().name)
    return "./live" if name == "live" else name


def save_closed(store: "Store", site: Site, closed: Iterable[Closed]) -> None:
    history = [(one.measurement, one.traces) if isinstance(one, EventClosed) else one.measurement for one in closed]
    store.save_history(site, history)


def save_record(store: "Store", site: Site, digest: str, record: MeasuredRecord) -> None:
    """All or nothing, and nothing if another process has stored the same record meanwhile."""
    with store.database.transaction():
        if store.record_events(site.id, digest) is None:
            save_closed(store, site, record.history)
            window_ids = [each.measurement.id for each in record.history if isinstance(each, WindowClosed)]
            store.save_record(site.id, digest, [each.measurement.id for each in record.closed], window_ids)


def _order_notes(record: SpooledRecord, source: str, earlier_starts_s: Sequence[float]) -> Iterator[str]:
    """A shell lists files by name, which need not be their order in time."""
    dated_s = [start_s for start_s in earlier_starts_s if abs(start_s) > UNDATED_S]
    if abs(record.start_s) > UNDATED_S and any(start_s > record.end_s for start_s in dated_s):
        yield f"{source} is judged against a later earthquake, which can hide a loss. {IN_ORDER}"
