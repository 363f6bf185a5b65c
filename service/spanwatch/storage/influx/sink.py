"""From memory to a spool on disk, and from there to the server, each step on a thread of its own."""

import logging
import os
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from spanwatch.backoff import Backoff
from spanwatch.errors import InputError
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event
from spanwatch.results.tracking import TrackedWindow
from spanwatch.samples import SampleBlock
from spanwatch.storage.influx import accelerations, figures
from spanwatch.storage.influx.disk_queue import DiskQueue
from spanwatch.storage.influx.sender import Sender
from spanwatch.storage.influx.server import InfluxClient, WriteError

log = logging.getLogger(__name__)

BEAT_S = 1.0
_LONGEST_WAIT_BEATS = 15
_MAX_WAITING_SAMPLES = 500_000  # in memory: 10 s of 500 nodes
_MAX_WAITING_LINES = 100_000
_RECORD_POINTS = 2500
_FIGURES_SHARE = 8  # an eighth of the spool is theirs, so that samples never crowd them out
_LOSS_SHOWN_S = 600


@dataclass(frozen=True, slots=True, kw_only=True)
class InfluxStatus:
    """How the export to InfluxDB stands. In points, since the start: accepted = stored + pending + dropped."""

    accepted: int
    stored: int
    pending: int
    dropped: int
    spool_bytes: int
    problem: str | None
    running: bool


class InfluxSink:
    """The gateway's export of samples, estimates, events and node health to InfluxDB.

    The `add_` methods never wait for the network, and any thread may call them.
    """

    def __init__(
        self,
        url: str,
        folder: Path,
        *,
        environ: Mapping[str, str] = os.environ,
        max_spool_bytes: int = 1 << 30,
        keep_free_bytes: int = 256 << 20,
    ) -> None:
        server = self._server = InfluxClient(url, environ)
        figures_bytes = max_spool_bytes // _FIGURES_SHARE
        try:
            self._figures = DiskQueue(folder / "figures", figures_bytes, keep_free_bytes)
            self._samples = DiskQueue(folder / "samples", max_spool_bytes - figures_bytes, keep_free_bytes)
        except OSError as error:
            raise InputError(f"Cannot spool in {folder}: {error.strerror}. Give a writable data folder.") from None
        self._senders = (
            Sender(self._figures, server, server.bucket, bytes),
            Sender(self._samples, server, server.samples_bucket, accelerations.to_lines),
        )
        self._lock, self._flushing = threading.Lock(), threading.Lock()
        self._blocks: list[tuple[str, SampleBlock]] = []
        self._lines: list[bytes] = []
        self._waiting_samples = self._shed = self._dropped_seen = 0
        self._server_problem: str | None = None
        self._disk_problem: str | None = None
        self._last_loss_s = -float("inf")
        self._stopping, self._stopped = threading.Event(), threading.Event()
        self._threads = [
            threading.Thread(target=work, name="influx", daemon=True) for work in (self._spool, self._send)
        ]

    def add_samples(self, site_id: str, blocks: Iterable[SampleBlock], site_time_s: float | None = None) -> None:
        """A backlog can come faster than the beat empties the memory. Only then does this write to the spool."""
        for block in blocks:
            if self._waiting_samples >= _MAX_WAITING_SAMPLES:
                self.flush()
            with self._lock:
                if accelerations.is_plausibly_dated(block, site_time_s):
                    self._blocks.append((site_id, block))
                    self._waiting_samples += len(block)
                else:
                    self._shed += len(block)

    def add_running(self, event: Event, time_s: float) -> None:
        self._add_lines(figures.running_lines(event, time_s))

    def add_event(self, event: Event) -> None:
        self._add_lines(figures.event_lines(event))

    def add_window(self, window: TrackedWindow) -> None:
        self._add_lines(figures.window_lines(window))

    def add_conditions(self, site_id: str, conditions: Iterable[Condition]) -> None:
        self._add_lines([line for condition in conditions for line in figures.condition_lines(site_id, condition)])

    def add_node_health(
        self, site_id: str, node_id: str, time_s: float, state: str, figures_by_name: Mapping[str, float | None]
    ) -> None:
        self._add_lines(figures.health_lines(site_id, node_id, time_s, state, figures_by_name))

    def _add_lines(self, lines: list[bytes]) -> None:
        with self._lock:
            if len(self._lines) < _MAX_WAITING_LINES:
                self._lines += lines
            else:
                self._shed += len(lines)

    def flush(self) -> None:
        """From memory to the spool, where it outlives the process. What the disk refuses is counted as dropped."""
        with self._flushing:
            with self._lock:
                blocks, lines = self._blocks, self._lines
                self._blocks, self._lines, self._waiting_samples = [], [], 0
            for first in range(0, len(lines), _RECORD_POINTS):
                chunk = lines[first : first + _RECORD_POINTS]
                self._append(self._figures, len(chunk), b"".join(chunk))
            for group in _in_groups(blocks):
                self._append(self._samples, *accelerations.pack(group))

    def _append(self, spool: DiskQueue, points: int, payload: bytes) -> None:
        try:
            if points:
                spool.append(points, payload)
                self._disk_problem = None
        except OSError as error:
            self._disk_problem = f"the spool cannot be written: {error.strerror}"

    def status(self) -> InfluxStatus:
        with self._lock:
            waiting, shed = self._waiting_samples + len(self._lines), self._shed
        tallies = self._figures.tally, self._samples.tally
        dropped = shed + sum(tally.dropped for tally in tallies)
        if dropped > self._dropped_seen:
            self._dropped_seen, self._last_loss_s = dropped, time.monotonic()
        loss = None
        if time.monotonic() - self._last_loss_s < _LOSS_SHOWN_S:
            refused = sum(sender.refused for sender in self._senders)
            loss = f"{dropped} points were dropped, of which the server refused {refused}"
        return InfluxStatus(
            accepted=waiting + shed + sum(tally.accepted for tally in tallies),
            stored=sum(tally.stored for tally in tallies),
            pending=waiting + sum(tally.pending for tally in tallies),
            dropped=dropped,
            spool_bytes=sum(tally.size_bytes for tally in tallies),
            problem=self._server_problem or self._disk_problem or loss,
            running=all(thread.is_alive() for thread in self._threads),
        )

    def start(self) -> None:
        accelerations.warm_up()
        for thread in self._threads:
            thread.start()

    def stop(self, deadline_s: float = 5.0) -> None:
        """Send what can be sent. The rest stays in the spool for the next start."""
        self.flush()
        self._stopping.set()
        end_s = time.monotonic() + deadline_s
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0, end_s - time.monotonic()))
        self._stopped.set()
        self._sync()

    def _spool(self) -> None:
        stored = -1
        while not self._stopping.wait(BEAT_S):
            self.flush()
            stored, stored_before = self.status().stored, stored
            if stored == stored_before:  # while points leave at once, syncing them would only wear the flash
                self._sync()

    def _sync(self) -> None:
        try:
            self._figures.sync()
            self._samples.sync()
        except OSError as error:
            self._disk_problem = f"the spool cannot be synced: {error.strerror}"

    def _send(self) -> None:
        failures = 0
        while not self._stopped.is_set():
            is_last_chance = self._stopping.is_set()
            sent, error = self._send_round()
            self._report(error, sent)
            failures = failures + 1 if error else 0
            if sent and (is_last_chance or self._has_backlog()):
                continue
            if is_last_chance:
                break
            wait_s = Backoff(first_s=BEAT_S, longest_s=BEAT_S * _LONGEST_WAIT_BEATS).wait_s(failures + 1)
            self._stopping.wait((error and error.retry_after_s) or wait_s)
        self._server.close()

    def _send_round(self) -> tuple[bool, WriteError | None]:
        """A batch from each spool. One bucket may be missing while the other works."""
        sent, failure = False, None
        for sender in self._senders:
            try:
                sent |= sender.send_batch()
            except WriteError as error:
                failure = error
            except OSError as error:
                failure = WriteError(f"the spool cannot be read: {error.strerror}")
        return sent, failure

    def _has_backlog(self) -> bool:
        """Less than this waits for the next beat, and makes one request in place of many."""
        return self._figures.tally.pending + self._samples.tally.pending > _RECORD_POINTS

    def _report(self, error: WriteError | None, sent: bool) -> None:
        if error and str(error) != self._server_problem:
            log.warning("Cannot write to InfluxDB, so points are kept on disk: %s", error)
            self._server_problem = str(error)
        elif sent and not error and self._server_problem:
            log.info("Writing to InfluxDB again")
            self._server_problem = None


def _in_groups(blocks: list[tuple[str, SampleBlock]]) -> Iterator[list[tuple[str, SampleBlock]]]:
    first = samples = 0
    for end, (_, block) in enumerate(blocks, start=1):
        samples += len(block)
        if samples >= _RECORD_POINTS or end == len(blocks):
            yield blocks[first:end]
            first, samples = end, 0
