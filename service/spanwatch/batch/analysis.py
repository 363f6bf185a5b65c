"""Finds and judges the earthquakes and the ambient vibration in records."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Final

from spanwatch.batch.absent_channels import ReducedSite
from spanwatch.batch.measuring import IN_ORDER, measure_record, save_record, source_name
from spanwatch.errors import InputError
from spanwatch.history.ambient.summary import ambient_baselines
from spanwatch.history.derivation import derive
from spanwatch.history.identity import stranded_warnings
from spanwatch.history.order import is_dated
from spanwatch.history.state import SiteState
from spanwatch.records.containers import check_exists
from spanwatch.records.coverage import channel_coverage, check_coverage
from spanwatch.records.reading import FilePath, Paths, Progress, as_paths, earlier_digest, open_record, within
from spanwatch.records.record import SpooledRecord
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces, as_judged
from spanwatch.results.tracking import AmbientBaseline, TrackedWindow
from spanwatch.site import Site, load_site
from spanwatch.site.components import Channel
from spanwatch.text import listed, printable
from spanwatch.times import UNDATED_S
from spanwatch.triage.frequencies import ComponentFrequencies, component_frequencies, stored_frequencies

if TYPE_CHECKING:
    from spanwatch.storage.store import Store

NO_EARTHQUAKE: Final = (
    "no earthquake. If you expected one, check the units with `spanwatch inspect`, the ground nodes, "
    "and arias_m_s under [trigger]."
)

_log = logging.getLogger(__name__)
_READING_SHARE = 0.4


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordResult:
    """The judged events and windows of one record, and each part's condition after each."""

    source: str
    events: tuple[Event, ...]
    traces: dict[str, EventTraces]  # by event id
    notes: tuple[str, ...] = ()  # sentences on what was assumed or corrected
    conditions: tuple[Condition, ...] = ()  # oldest first
    warnings: tuple[str, ...] = ()  # sentences on the channels that it lacks
    windows: tuple[TrackedWindow, ...] = ()  # of ambient vibration
    unit_notes: tuple[str, ...] = ()  # sentences on a unit that was assumed, or is in doubt
    frequencies: dict[str, tuple[ComponentFrequencies, ...]] = field(default_factory=dict)  # by event id


@dataclass(frozen=True, slots=True)
class Analysis:
    """What `analyze` found in a site's records."""

    site: Site
    records: tuple[RecordResult, ...]
    ambient_baselines: tuple[AmbientBaseline, ...] = ()  # of each structure, after the last record

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple({event.id: event for record in self.records for event in record.events}.values())

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """Of each part after each event and each window, oldest first. A record that was given twice counts once."""
        found = (condition for record in self.records for condition in record.conditions)
        return tuple({(one.event_id, one.part) if one.event_id else one: one for one in found}.values())

    @property
    def windows(self) -> tuple[TrackedWindow, ...]:
        """Of ambient vibration, oldest first. Those of two undated records may have the same id."""
        found = (window for record in self.records for window in record.windows)
        return tuple({window.model_dump_json(): window for window in found}.values())

    @property
    def unit_notes(self) -> tuple[str, ...]:
        """Each once, after the names of the records for which it holds."""
        sources: dict[str, dict[str, None]] = {}
        for record in self.records:
            for note in record.unit_notes:
                sources.setdefault(note, {})[record.source] = None
        return tuple(f"{listed(names, limit=3)}: {note}" for note, names in sources.items())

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
    rate_hz: float | None = None,
    data: FilePath | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Each record is a file, a zip or a folder, and is judged against those before it.

    With `data`, events and windows are stored in that folder and judged against those already there, and a record
    that it has seen gives its stored results. One that lacks a channel gets a warning in the log. Raises InputError.
    """
    site = site if isinstance(site, Site) else load_site(site)
    site = site if method is None else site.with_method(method)
    paths = as_paths(records)
    for path in paths:
        check_exists(path)
    results: list[RecordResult] = []
    with ExitStack() as stack:
        history = _InMemory() if data is None else _InStore(stack.enter_context(_open_store(data)), units)
        for index, path in enumerate(paths):
            own = within(progress, index / len(paths), (index + 1) / len(paths))
            record = open_record(path, units, within(own, 0, _READING_SHARE), rate_hz=rate_hz)
            coverage = channel_coverage(site, record)
            if index == 0:  # what all records lack, the first lacks, so this is known before anything is stored
                others = (channel_coverage(site, open_record(other, units, rate_hz=rate_hz)) for other in paths[1:])
                check_coverage(site, record.place, coverage, others, partial(history.has_recorded, site))
            before = history.state(site)
            result = history.add(site, record, path, within(own, _READING_SHARE, 1))
            warnings = tuple(ReducedSite(site, coverage).warnings(result.source, has_events=bool(result.events)))
            for warning in warnings:
                _log.warning("%s", warning)
            notes = (*result.notes, *_baseline_notes(result, before))
            results.append(replace(result, notes=notes, warnings=warnings))
        return Analysis(site, tuple(results), tuple(ambient_baselines(site, history.state(site))))


def _baseline_notes(result: RecordResult, state: SiteState) -> Iterator[str]:
    """A shell puts after.csv ahead of before.csv, and the baseline is then that of the damaged structure."""
    starts = [window.start for window in result.windows if is_dated(window.start)]
    if starts and any(baseline.since > max(starts) for baseline in state.ambient.baselines):
        yield f"{result.source} is older than the ambient baseline, which can hide a loss. {IN_ORDER}"


def _open_store(folder: FilePath) -> "Store":
    from spanwatch.storage.rescue import is_database_missing
    from spanwatch.storage.store import Store

    if is_database_missing(Path(folder)):
        raise InputError(f"{folder} holds samples but no database. Restore a backup, or run `spanwatch serve` on it.")
    return Store(Path(folder))


class _InMemory:
    """What the records so far have taught."""

    def __init__(self) -> None:
        self._state = SiteState()
        self._starts_s: list[float] = []

    def state(self, site: Site) -> SiteState:
        return self._state

    def has_recorded(self, site: Site, channel: Channel) -> bool:
        return False

    def add(self, site: Site, record: SpooledRecord, path: Path, progress: Progress | None) -> RecordResult:
        source = source_name(path)
        measured = measure_record(site, record, source, self._starts_s, progress)
        derived = derive(measured.entries(site), self._state)
        self._state = derived.state
        self._starts_s += [event.start.timestamp() for event in derived.events]
        traces = {each.measurement.id: each.traces for each in measured.closed}
        joint = {each.measurement.id: each.measurement.joint for each in measured.closed}
        return RecordResult(
            source=source,
            events=tuple(derived.events),
            traces={event.id: as_judged(traces[event.id], event) for event in derived.events},
            notes=measured.notes,
            unit_notes=measured.unit_notes,
            conditions=tuple(derived.conditions),
            windows=tuple(derived.windows),
            frequencies={one.id: tuple(component_frequencies(site, one, joint[one.id])) for one in derived.events},
        )


class _InStore:
    """The history in a data folder, which the records join."""

    def __init__(self, store: "Store", units: str | None) -> None:
        self._store, self._units = store, units

    def state(self, site: Site) -> SiteState:
        return self._store.history(site.id).state()

    def has_recorded(self, site: Site, channel: Channel) -> bool:
        """Whether a stored event has its samples, and the site file has not named it differently since."""
        store, node = self._store, site.node(channel.node_id)
        stored = (old for each in store.sites() if each.id == site.id for old in each.nodes if old.id == node.id)
        if not any((old.axes, old.columns) == (node.axes, node.columns) for old in stored):
            return False
        traces = (store.traces(event.id) for event in store.events(site.id))
        return any(each and str(channel) in each.accelerations_m_s2 for each in traces)

    def _digest(self, site: Site, record: SpooledRecord, path: Path) -> str:
        """Reading it again in the earlier way is slow, and needed only if its earthquake may be stored already."""
        store, digest = self._store, record.digest()
        is_table = any(channel.format in ("CSV", "Campbell TOA5", "SensorConnect") for channel in record.channels)
        if (is_table or record.temperatures) and store.record_events(site.id, digest) is None:
            spans_s = store.event_spans_s(site.id)
            is_likely = any(start_s <= record.end_s and record.start_s <= end_s for start_s, end_s in spans_s)
            is_likely |= any(abs(start_s) < UNDATED_S for start_s, _ in spans_s)  # its date may not have been read
            if is_likely and (earlier := earlier_digest(path, self._units)) and store.record_events(site.id, earlier):
                return earlier
        return digest

    def add(self, site: Site, record: SpooledRecord, path: Path, progress: Progress | None) -> RecordResult:
        store, digest, source = self._store, self._digest(site, record, path), source_name(path)
        if store.record_events(site.id, digest) is None:
            shape = record.shape_digest()
            if store.record_events(site.id, shape) is not None and store.record_events(site.id, digest) is None:
                raise InputError(
                    f"{source} is already in {printable(str(store.folder))}, where it was read with another unit or "
                    "rate. It would count twice, so analyse the records again with a new folder as --data."
                )
            starts_s = [start_s for start_s, _ in store.event_spans_s(site.id)]
            measured = measure_record(site, record, source, starts_s, progress)
            with store.database.transaction():
                save_record(store, site, digest, measured)
                if measured.history:  # or the corrected reading has nothing to clash with
                    store.save_record(site.id, shape, [])
            unit_notes = measured.unit_notes
            notes, traces = measured.notes, {each.measurement.id: each.traces for each in measured.closed}
        else:
            note = (
                f"{source} is already in {store.folder} and counts once: these are its stored results. "
                "To apply a new site file or method, use `spanwatch reprocess`."
            )
            notes, traces = (printable(note),), {}
            stored = (each for event in store.record_events(site.id, digest) or () for each in event.notes)
            unit_notes = tuple(dict.fromkeys(stored))
        events, history = store.record_events(site.id, digest) or [], store.history(site.id)
        windows = store.record_windows(site.id, digest)
        steps = [(event.start, history.conditions_after(event.id)) for event in events]
        steps += [(window.start, conditions) for window, conditions in windows]
        return RecordResult(
            source=source,
            events=tuple(events),
            traces={
                one.id: as_judged(found, one) for one in events if (found := traces.get(one.id) or store.traces(one.id))
            },
            unit_notes=unit_notes,
            notes=(*notes, *(f"{warning}." for warning in stranded_warnings(site, history.state()))),
            conditions=tuple(one for _, conditions in sorted(steps, key=itemgetter(0)) for one in conditions),
            windows=tuple(window for window, _ in windows),
            frequencies={one.id: stored_frequencies(history, one) for one in events},
        )
