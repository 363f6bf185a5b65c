"""Goes over the archive again where samples came late: revises the events there, and finds those that were missed."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import Final

from spanwatch.backoff import Backoff
from spanwatch.gateway.estimation.late_spans import merged
from spanwatch.gateway.estimation.recorder import LATE_AFTER_S, EventRecorder
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, LateSamples, Update
from spanwatch.results.event import Event
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.checkpoints import Checkpoint, Span
from spanwatch.storage.clock_history import ClockOffsetLog
from spanwatch.storage.packets import Packet
from spanwatch.storage.replay import LEAD_IN_S, after_steps_back, by_present_clock, timed_packets
from spanwatch.storage.store import Store

_SETTLED_S: Final = 3  # without a late sample, after which the rest is not waited for
_LONGEST_WAIT_S = 60
_STEP_S = 10  # of samples
_PRE_EVENT_S = 15
_BACKOFF = Backoff(first_s=5, longest_s=3600)


class EventReviser:
    """The spans of one site that are to be measured again, and the work on them."""

    def __init__(
        self, site: Site, store: Store, archive: Archive, recorder: EventRecorder, checkpoint: Checkpoint
    ) -> None:
        self._site, self._store, self._archive, self._recorder = site, store, archive, recorder
        self._ground_ids = {node.id for node in site.ground_nodes}
        self._ground, self._structure = checkpoint.late_ground, checkpoint.late_structure
        self._under_way: list[Span] = []
        self._first_noted_s = self._last_noted_s = time.monotonic()
        self._failed: tuple[Span, ...] = ()
        self._retry_s, self._failures = 0.0, 0

    @property
    def spans(self) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
        """What is left to do, of ground nodes and of the others."""
        return (*self._under_way, *self._failed, *self._ground), self._structure

    @property
    def is_due(self) -> bool:
        now_s = time.monotonic()
        has_settled = now_s - self._last_noted_s > _SETTLED_S or now_s - self._first_noted_s > _LONGEST_WAIT_S
        return self._is_retry_due or (has_settled and bool(self._ground or self._structure))

    @property
    def _is_retry_due(self) -> bool:
        return bool(self._failed) and time.monotonic() >= self._retry_s

    def note(self, late: LateSamples) -> None:
        self._add((late.start_s, late.end_s), is_ground=late.node_id in self._ground_ids)

    def revise(self, present: Checkpoint, is_receiving: Callable[[], bool]) -> Iterator[None]:
        """Yields after every few seconds of samples, so that live work never waits long."""
        known = [_span_of(event) for span in self._structure for event in self._events_in(span)]
        retried, self._failed = (self._failed, ()) if self._is_retry_due else ((), self._failed)
        self._under_way = list(merged([*self._ground, *known, *retried]))
        self._ground = self._structure = ()
        try:
            while self._under_way:
                yield from self._go_over(self._under_way[0], present, is_receiving)
                del self._under_way[0]
        except Exception:
            # It may hold an earthquake, so it is never given up. It waits apart, and holds up no other span.
            self._failed = merged([*self._failed, self._under_way.pop(0)])
            self._failures += 1
            self._retry_s = time.monotonic() + _BACKOFF.wait_s(self._failures)
            self._ground, self._under_way = merged([*self._ground, *self._under_way]), []
            raise
        if not self._failed:
            self._failures = 0

    def _go_over(self, span: Span, present: Checkpoint, is_receiving: Callable[[], bool]) -> Iterator[None]:
        start_s = min([span[0], *(event.start.timestamp() for event in self._events_in(span))]) - LEAD_IN_S
        now_s = present.clock_offsets_s
        then_s = ClockOffsetLog(self._store.database, self._site.id, now_s).at(start_s + LEAD_IN_S)
        stored = partial(timed_packets, self._archive, self._site.id, start_s, math.inf)
        yield from self._run_over(by_present_clock(stored(then_s), present), start_s, span, is_receiving)
        # A wrong clock may have been set while its node was cut off, which the stored offsets cannot show.
        if self._ground_ids & (now_s.keys() | then_s.keys()) and not self._events_in(span):
            yield from self._run_over(
                after_steps_back(by_present_clock(stored(now_s), present)), start_s, span, is_receiving
            )

    def _run_over(
        self, packets: Iterable[tuple[float, Packet]], start_s: float, span: Span, is_receiving: Callable[[], bool]
    ) -> Iterator[None]:
        rerun = _Rerun(self._site, start_s)
        for _, step in groupby(packets, key=lambda timed: timed[0] // _STEP_S):
            timed = list(step)
            delay_s = max(packet.arrival_s - time_s - packet.duration_s for time_s, packet in timed)
            self._keep(rerun.feed([packet.block() for _, packet in timed], delay_s), rerun)
            if rerun.is_calm_after(span[1], fed_until_s=max(time_s + packet.duration_s for time_s, packet in timed)):
                return
            yield
        if is_receiving():  # its end is still to come
            self._add((max(span[0], span[1] - _STEP_S), span[1]), is_ground=True)
        else:
            self._keep(rerun.pipeline.finish(), rerun)

    def _keep(self, updates: Iterable[Update], rerun: "_Rerun") -> None:
        for update in updates:
            if isinstance(update, EventClosed):
                measurement = update.measurement.model_copy(update={"late": rerun.delay_s > LATE_AFTER_S})
                self._recorder.close(self._site, measurement, update.traces)

    def _events_in(self, span: Span) -> list[Event]:
        return self._store.events(self._site.id, start_s=span[0] - _PRE_EVENT_S, end_s=span[1] + _PRE_EVENT_S)

    def _add(self, span: Span, *, is_ground: bool) -> None:
        self._last_noted_s = time.monotonic()
        if not (self._ground or self._structure):
            self._first_noted_s = self._last_noted_s
        if is_ground:
            self._ground = merged([*self._ground, span])
        else:
            self._structure = merged([*self._structure, span])


class _Rerun:
    """A pipeline over the past, with how late its samples came."""

    def __init__(self, site: Site, start_s: float) -> None:
        self.pipeline = Pipeline(site, tracks_ambient=False)
        self.pipeline.note_replay_start(start_s)
        self.pipeline.keep_first_dates()
        self.delay_s = 0.0  # the longest that a sample of the present event took to arrive
        self._time_s, self._is_open = start_s, False

    def feed(self, blocks: list[SampleBlock], delay_s: float) -> list[Update]:
        self.delay_s = max(self.delay_s, delay_s) if self._is_open else delay_s
        updates = self.pipeline.feed(blocks)
        self._time_s = self.pipeline.grid_time_s or self._time_s
        self._is_open = self.pipeline.open_event_id is not None
        return updates

    def is_calm_after(self, time_s: float, *, fed_until_s: float) -> bool:
        """Its own grid may keep the time of a clock that is far off."""
        reached_s = min(max(self._time_s, fed_until_s - LEAD_IN_S), fed_until_s)
        return not self._is_open and reached_s > time_s + _STEP_S


def _span_of(event: Event) -> Span:
    return event.start.timestamp(), (event.end or event.start).timestamp()
