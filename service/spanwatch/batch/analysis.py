"""Finds and judges the earthquakes in records."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Final

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, Update
from spanwatch.records.blocks import site_windows
from spanwatch.records.containers import check_exists
from spanwatch.records.reading import FilePath, Paths, Progress, as_paths, open_record, within
from spanwatch.records.record import SpooledRecord
from spanwatch.results.baselines import Baselines
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site, load_site
from spanwatch.text import printable

if TYPE_CHECKING:
    from spanwatch.storage.store import Store

NO_EARTHQUAKE: Final = (
    "no earthquake. If you expected one, check the units with `spanwatch inspect`, the ground nodes, "
    "and arias_m_s under [trigger]."
)

_WINDOW_SAMPLES = 300_000  # over all nodes; the pipeline works faster on long blocks
_READING_SHARE = 0.4
_UNDATED_S = 366 * 86_400  # a time this near to Unix zero is counted from the start of a record


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordResult:
    source: str
    events: tuple[Event, ...]
    traces: dict[str, EventTraces]  # by event id
    notes: tuple[str, ...] = ()  # sentences on what was assumed or mended


@dataclass(frozen=True, slots=True)
class Analysis:
    site: Site
    records: tuple[RecordResult, ...]

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple({event.id: event for record in self.records for event in record.events}.values())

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
    seen gives its stored events. Raises InputError.
    """
    site = site if isinstance(site, Site) else load_site(site)
    site = site if method is None else site.with_method(method)
    paths = as_paths(records)
    for path in paths:
        check_exists(path)
    results: list[RecordResult] = []
    with ExitStack() as stack:
        history = _History() if data is None else _StoredHistory(stack.enter_context(_open_store(data)))
        for index, path in enumerate(paths):
            own = within(progress, index / len(paths), (index + 1) / len(paths))
            record = open_record(path, units, within(own, 0, _READING_SHARE))
            results.append(history.add(site, record, source_name(path), within(own, _READING_SHARE, 1)))
    return Analysis(site, tuple(results))


def analyze_record(
    site: Site,
    record: SpooledRecord,
    source: str,
    baselines: Baselines,
    earlier_starts_s: Sequence[float],
    progress: Progress | None = None,
) -> RecordResult:
    """`earlier_starts_s` are those of the site's other events, whose ids must not be used again."""
    may_clash = any(record.start_s - 1 <= start_s <= record.end_s + 1 for start_s in earlier_starts_s)
    pipeline = Pipeline(site, baselines, source=source, id_suffix=f"-{len(earlier_starts_s) + 1}" if may_clash else "")
    block_s = max(10, _WINDOW_SAMPLES // (100 * len(site.nodes)))
    closed: dict[str, EventClosed] = {}
    for blocks in site_windows(site, record, progress, block_s=block_s):
        closed |= closed_events(pipeline.feed(blocks))
    closed |= closed_events(pipeline.finish())
    return RecordResult(
        source=source,
        events=tuple(each.event for each in closed.values()),
        traces={event_id: each.traces for event_id, each in closed.items()},
        notes=(*record.notes, *_order_notes(record, source, earlier_starts_s)),
    )


def _order_notes(record: SpooledRecord, source: str, earlier_starts_s: Sequence[float]) -> Iterator[str]:
    """A shell lists files by name, which need not be their order in time."""
    dated_s = [start_s for start_s in earlier_starts_s if abs(start_s) > _UNDATED_S]
    if abs(record.start_s) > _UNDATED_S and any(start_s > record.end_s for start_s in dated_s):
        yield f"{source} is judged against a later earthquake, which can hide a loss. Give records oldest first."


def closed_events(updates: Iterable[Update]) -> dict[str, EventClosed]:
    return {update.event.id: update for update in updates if isinstance(update, EventClosed)}


def source_name(path: Path) -> str:
    """Never `live`, which stands for the gateway's own data."""
    name = printable(path.absolute().name)
    return "./live" if name == "live" else name


def save_result(store: "Store", site: Site, digest: str, result: RecordResult) -> None:
    """All or nothing, and nothing if another process has stored the same record meanwhile."""
    with store.database.transaction():
        if store.record_events(site.id, digest) is None:
            store.save_site(site)
            for event in result.events:
                store.save_event(site, event, result.traces[event.id])
            store.save_record(site.id, digest, [event.id for event in result.events])


def _open_store(folder: FilePath) -> "Store":
    from spanwatch.storage.store import Store

    return Store(Path(folder))


class _History:
    """What the records so far have taught."""

    def __init__(self) -> None:
        self._baselines = Baselines()
        self._starts_s: list[float] = []

    def add(self, site: Site, record: SpooledRecord, source: str, progress: Progress | None) -> RecordResult:
        result = analyze_record(site, record, source, self._baselines, self._starts_s, progress)
        for event in result.events:
            self._baselines = self._baselines.after(event)
            self._starts_s.append(event.start.timestamp())
        return result


class _StoredHistory:
    def __init__(self, store: "Store") -> None:
        self._store = store

    def add(self, site: Site, record: SpooledRecord, source: str, progress: Progress | None) -> RecordResult:
        store, digest = self._store, record.digest()
        if (events := store.record_events(site.id, digest)) is not None:
            traces = {event.id: stored for event in events if (stored := store.traces(event.id))}
            note = (
                f"{source} is already in {store.folder} and counts once: these are its stored results. "
                "To apply a new site file or method, use `spanwatch reprocess`."
            )
            return RecordResult(source=source, events=tuple(events), traces=traces, notes=(printable(note),))
        starts_s = [start_s for start_s, _ in store.event_spans_s(site.id)]
        result = analyze_record(site, record, source, store.baselines(site.id), starts_s, progress)
        save_result(store, site, digest, result)
        return result
