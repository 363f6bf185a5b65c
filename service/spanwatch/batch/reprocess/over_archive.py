"""Goes over one site's archive in steps that each fit a worker's memory."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from spanwatch.batch.measuring import Closed, save_closed
from spanwatch.batch.reprocess.jobs import ArchiveJob
from spanwatch.batch.reprocess.outcome import same_earthquake
from spanwatch.batch.reprocess.site_run import SiteRun
from spanwatch.history.entries import AcceptanceEntry
from spanwatch.history.identity import former_ids
from spanwatch.pipeline.updates import EventClosed
from spanwatch.results.baselines import Acceptance
from spanwatch.site import Site
from spanwatch.storage.archive import SLOT_S, Archive
from spanwatch.storage.checkpoints import load_clock_offsets
from spanwatch.storage.clock_history import ClockOffsetLog
from spanwatch.storage.store import Store

STEP_BYTES = 32_000_000
_LONG_PACKET_S = 60  # such a packet is filed in the slot where it begins


def go_over_archive(run: SiteRun, step_bytes: int = STEP_BYTES) -> None:
    """The baselines that engineers accepted are accepted again, each at its time."""
    with Store(run.folder, create=False) as original:
        run.originals = original.events(run.site.id)
        acceptances = list(_under_present_ids(run.site, original.history(run.site.id).acceptance_entries()))
        clocks = load_clock_offsets(original.database, run.site.id)
    steps = _Steps(run, clocks, step_bytes)
    for acceptance in acceptances[len(run.store.acceptances(run.site.id)) :]:
        steps.go_until(acceptance.time.timestamp())
        _accept_again(run, acceptance)
    steps.go_until(math.inf)


class _Steps:
    def __init__(self, run: SiteRun, clocks: ClockOffsetLog, step_bytes: int) -> None:
        self._run, self._clocks, self._step_bytes = run, clocks, step_bytes
        self._archive = Archive(run.folder)
        # The journal comes first: whatever leaves it in the meantime is then found in the archive.
        self._fresh = list(self._archive.fresh_packets(run.site.id))
        self._pieces = self._archive.pieces(run.site.id)
        self._slots_s = sorted({*self._pieces, *(int(each.filed_s // SLOT_S) * SLOT_S for each in self._fresh)})
        self._end_s = (self._archive.span_s(run.site.id) or (0.0, -math.inf))[1]

    def go_until(self, until_s: float) -> None:
        run, ledger = self._run, self._run.ledger
        until_s = min(until_s, self._end_s)
        while self._slots_s and (done_s := ledger.archive_done_s or self._slots_s[0]) < until_s:
            end_s = min(self._step_end_s(done_s), self._clocks.next_change_s(done_s), until_s)
            job = self._job(ledger.archive_restart_s or done_s, end_s, self._clocks.at(end_s - 1))
            closed, restart_s, ledger.archive_windows = run.workers.run(job.measure)
            save_closed(run.store, run.site, filter(self._is_new, closed))
            ledger.archive_done_s, ledger.archive_restart_s = job.end_s, restart_s
            run.save_ledger()
            run.progress(bisect_right(self._slots_s, job.end_s - 1) / len(self._slots_s))

    def _is_new(self, closed: Closed) -> bool:
        store = self._run.store
        if isinstance(closed, EventClosed):
            return store.event(closed.measurement.id) is None
        return not store.history(self._run.site.id).windows.latest_numbers([closed.measurement.id])

    def _step_end_s(self, start_s: float) -> float:
        size = 0
        for slot_s in self._slots_s[bisect_right(self._slots_s, start_s - SLOT_S) :]:
            size += sum(file.stat().st_size for file in _files(self._pieces.get(slot_s, [])) if file.exists())
            if size >= self._step_bytes:
                return slot_s + SLOT_S
        return math.inf

    def _job(self, start_s: float, end_s: float, offsets_s: Mapping[str, float]) -> ArchiveJob:
        spans_s = [(start_s + shift_s, end_s + shift_s) for shift_s in {0.0, *offsets_s.values()}]
        pieces = (
            self._archive.pieces(self._run.site.id, first_s - _LONG_PACKET_S, last_s) for first_s, last_s in spans_s
        )
        lists = {path for by_slot in pieces for paths in by_slot.values() for path in paths}
        return ArchiveJob(
            site=self._run.site,
            bundle=self._run.bundle(_files(sorted(lists))),
            fresh_packets=[each for each in self._fresh if any(each.overlaps(*span_s) for span_s in spans_s)],
            clock_offsets_s=offsets_s,
            start_s=start_s,
            end_s=end_s,
            is_last=end_s >= self._end_s,
            windows=self._run.ledger.archive_windows,
            temperatures=list(self._temperatures(start_s, end_s)),
        )

    def _temperatures(self, start_s: float, end_s: float) -> Iterator[tuple[str, float, float]]:
        """The archive has none, but the original windows kept theirs."""
        with Store(self._run.folder, create=False) as original:
            for window in original.history(self._run.site.id).windows.measurements(start_s, end_s):
                for node_id, temperature_c in window.temperatures_c.items():
                    yield node_id, window.start.timestamp(), temperature_c


def _files(packet_lists: list[Path]) -> list[Path]:
    return [file for path in packet_lists for file in (path, path.with_suffix(".mseed"))]


def _under_present_ids(site: Site, entries: Iterable[AcceptanceEntry]) -> Iterator[Acceptance]:
    """An acceptance follows its part to a new id, as the part's history does."""
    for entry in entries:
        for part_id, id_then in former_ids({part.id: part.place for part in entry.site.parts}, site).items():
            if id_then == entry.acceptance.part:
                yield entry.acceptance.model_copy(update={"part": part_id})


def _accept_again(run: SiteRun, acceptance: Acceptance) -> None:
    """From the same earthquake, if it has measured the part again; otherwise the baseline is learned anew."""
    named = [event for event in run.originals if event.id == acceptance.event_id]
    again = same_earthquake(named[0], run.store.events(run.site.id)) if named else None
    event_id = again.id if again and again.parts[acceptance.part].stiffness_ratio.after else None
    run.store.accept_baseline(run.site.id, acceptance.model_copy(update={"event_id": event_id}))
