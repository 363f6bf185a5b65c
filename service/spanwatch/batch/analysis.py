"""Finds and judges the earthquakes in records."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Final

from spanwatch.batch.absent_channels import ReducedSite
from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.history.identity import stranded_warnings
from spanwatch.history.order import UNDATED_S
from spanwatch.history.state import SiteState
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, Update
from spanwatch.records.blocks import site_windows
from spanwatch.records.containers import check_exists
from spanwatch.records.coverage import channel_coverage, check_coverage
from spanwatch.records.reading import FilePath, Paths, Progress, as_paths, open_record, within
from spanwatch.records.record import SpooledRecord
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces, as_judged
from spanwatch.site import Site, load_site
from spanwatch.site.components import Channel
from spanwatch.text import printable

if TYPE_CHECKING:
    from spanwatch.storage.store import Store

NO_EARTHQUAKE: Final = (
    "no earthquake. If you expected one, check the units with `spanwatch inspect`, the ground nodes, "
    "and arias_m_s under [trigger]."
)

_log = logging.getLogger(__name__)
_WINDOW_SAMPLES = 300_000  # over all nodes; the pipeline works faster on long blocks
_READING_SHARE = 0.4


@dataclass(frozen=True, slots=True, kw_only=True)
class MeasuredRecord:
    """The events that one record measured, before they are judged."""

    closed: tuple[EventClosed, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordResult:
    """The judged events of one record, and each part's condition after each."""

    source: str
    events: tuple[Event, ...]
    traces: dict[str, EventTraces]  # by event id
    notes: tuple[str, ...] = ()  # sentences on what was assumed or corrected
    conditions: tuple[Condition, ...] = ()  # oldest first
    warnings: tuple[str, ...] = ()  # sentences on the channels that it lacks


@dataclass(frozen=True, slots=True)
class Analysis:
    """What `analyze` found in a site's records."""

    site: Site
    records: tuple[RecordResult, ...]

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple({event.id: event for record in self.records for event in record.events}.values())

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """Of each part after each event, oldest first."""
        found = (condition for record in self.records for condition in record.conditions)
        return tuple({(condition.event_id, condition.part): condition for condition in found}.values())

    @property
    def traces(self) -> dict[str, EventTraces]:
        """The series behind each event's plots, by its id."""
        return {event_id: traces for record in self.records for event_id, traces in record.traces.items()}


def analyze(
    site: Site | FilePath,
    records: Paths,
    *,
    method: str | None = None,
    units: str | None = None,
    data: FilePath | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Each record is a file, a zip or a folder, and is judged against those before it.

    With `data`, events are stored in that folder and judged against those already there, and a record that it has
    seen gives its stored events. A record that lacks a channel gets a warning, which is logged. Raises InputError.
    """
    site = site if isinstance(site, Site) else load_site(site)
    site = site if method is None else site.with_method(method)
    paths = as_paths(records)
    for path in paths:
        check_exists(path)
    results: list[RecordResult] = []
    with ExitStack() as stack:
        history = _InMemory() if data is None else _InStore(stack.enter_context(_open_store(data)))
        for index, path in enumerate(paths):
            own = within(progress, index / len(paths), (index + 1) / len(paths))
            record = open_record(path, units, within(own, 0, _READING_SHARE))
            coverage = channel_coverage(site, record)
            if index == 0:  # what all records lack, the first lacks, so this is known before anything is stored
                others = (channel_coverage(site, open_record(other, units)) for other in paths[1:])
                check_coverage(site, record.place, coverage, others, partial(history.has_recorded, site))
            result = history.add(site, record, source_name(path), within(own, _READING_SHARE, 1))
            warnings = tuple(ReducedSite(site, coverage).warnings(result.source, has_events=bool(result.events)))
            for warning in warnings:
                _log.warning("%s", warning)
            results.append(replace(result, warnings=warnings))
    return Analysis(site, tuple(results))


def measure_record(
    site: Site,
    record: SpooledRecord,
    source: str,
    earlier_starts_s: Sequence[float],
    progress: Progress | None = None,
) -> MeasuredRecord:
    """`earlier_starts_s` are those of the site's other events, whose ids must not be used again."""
    may_clash = any(record.start_s - 1 <= start_s <= record.end_s + 1 for start_s in earlier_starts_s)
    reduced = ReducedSite(site, channel_coverage(site, record))
    pipeline = Pipeline(reduced.site, source=source, id_suffix=f"-{len(earlier_starts_s) + 1}" if may_clash else "")
    block_s = max(10, _WINDOW_SAMPLES // (100 * len(site.nodes)))
    closed: dict[str, EventClosed] = {}
    for blocks in site_windows(site, record, progress, block_s=block_s):
        closed |= closed_events(pipeline.feed(blocks))
    closed |= closed_events(pipeline.finish())
    notes = (*record.notes, *_order_notes(record, source, earlier_starts_s))
    return MeasuredRecord(closed=tuple(map(reduced.complete, closed.values())), notes=notes)


def _order_notes(record: SpooledRecord, source: str, earlier_starts_s: Sequence[float]) -> Iterator[str]:
    """A shell lists files by name, which need not be their order in time."""
    dated_s = [start_s for start_s in earlier_starts_s if abs(start_s) > UNDATED_S]
    if abs(record.start_s) > UNDATED_S and any(start_s > record.end_s for start_s in dated_s):
        yield f"{source} is judged against a later earthquake, which can hide a loss. Give records oldest first."


def closed_events(updates: Iterable[Update]) -> dict[str, EventClosed]:
    return {update.measurement.id: update for update in updates if isinstance(update, EventClosed)}


def source_name(path: Path) -> str:
    """Never `live`, which stands for the gateway's own data."""
    name = printable(path.absolute().name)
    return "./live" if name == "live" else name


def save_record(store: "Store", site: Site, digest: str, record: MeasuredRecord) -> None:
    """All or nothing, and nothing if another process has stored the same record meanwhile."""
    with store.database.transaction():
        if store.record_events(site.id, digest) is None:
            store.save_site(site)
            store.save_measurements(site, [(each.measurement, each.traces) for each in record.closed])
            store.save_record(site.id, digest, [each.measurement.id for each in record.closed])


def _open_store(folder: FilePath) -> "Store":
    from spanwatch.storage.store import Store

    return Store(Path(folder))


class _InMemory:
    """What the records so far have taught."""

    def __init__(self) -> None:
        self._state = SiteState()
        self._starts_s: list[float] = []

    def has_recorded(self, site: Site, channel: Channel) -> bool:
        return False

    def add(self, site: Site, record: SpooledRecord, source: str, progress: Progress | None) -> RecordResult:
        measured = measure_record(site, record, source, self._starts_s, progress)
        derived = derive((EventEntry(site, each.measurement) for each in measured.closed), self._state)
        self._state = derived.state
        self._starts_s += [event.start.timestamp() for event in derived.events]
        traces = {each.measurement.id: each.traces for each in measured.closed}
        return RecordResult(
            source=source,
            events=tuple(derived.events),
            traces={event.id: as_judged(traces[event.id], event) for event in derived.events},
            notes=measured.notes,
            conditions=tuple(derived.conditions),
        )


class _InStore:
    """The history in a data folder, which the records join."""

    def __init__(self, store: "Store") -> None:
        self._store = store

    def has_recorded(self, site: Site, channel: Channel) -> bool:
        """Whether a stored event has its samples, and the site file has not named it differently since."""
        store, node = self._store, site.node(channel.node_id)
        stored = (old for each in store.sites() if each.id == site.id for old in each.nodes if old.id == node.id)
        if not any((old.axes, old.columns) == (node.axes, node.columns) for old in stored):
            return False
        traces = (store.traces(event.id) for event in store.events(site.id))
        return any(each and str(channel) in each.accelerations_m_s2 for each in traces)

    def add(self, site: Site, record: SpooledRecord, source: str, progress: Progress | None) -> RecordResult:
        store, digest = self._store, record.digest()
        if store.record_events(site.id, digest) is None:
            starts_s = [start_s for start_s, _ in store.event_spans_s(site.id)]
            measured = measure_record(site, record, source, starts_s, progress)
            save_record(store, site, digest, measured)
            notes, traces = measured.notes, {each.measurement.id: each.traces for each in measured.closed}
        else:
            note = (
                f"{source} is already in {store.folder} and counts once: these are its stored results. "
                "To apply a new site file or method, use `spanwatch reprocess`."
            )
            notes, traces = (printable(note),), {}
        events, history = store.record_events(site.id, digest) or [], store.history(site.id)
        return RecordResult(
            source=source,
            events=tuple(events),
            traces={
                one.id: as_judged(found, one) for one in events if (found := traces.get(one.id) or store.traces(one.id))
            },
            notes=(*notes, *(f"{warning}." for warning in stranded_warnings(site, history.state()))),
            conditions=tuple(condition for event in events for condition in history.conditions_after(event.id)),
        )
