"""Moves the detector, and the stages behind it, along the grid as far as the samples allow."""

import math
from typing import Final

from spanwatch.pipeline.ambient.recorder import AmbientRecorder
from spanwatch.pipeline.detection.detector import MEMORY, Detector
from spanwatch.pipeline.detection.levels import STEP
from spanwatch.pipeline.event_sequencer import EventSequencer
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.health.site_health import SiteHealth
from spanwatch.pipeline.timing.boot_clock import LONGEST_LAG_S
from spanwatch.pipeline.timing.clock_fit import MEMORY_S
from spanwatch.pipeline.timing.site_time import NEAR_S
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.pipeline.updates import TimeSetBack, Update
from spanwatch.site import Site

# How long, in sample time, a missing packet or a silent node is waited for.
DETECTION_PATIENCE_S: Final = 1.2
_ASSESSMENT_PATIENCE_S: Final = 4.0

KEPT_S: Final = 30.0
_SLAB: Final = 30 * GRID_RATE_HZ  # frames that the detector runs ahead of the health checks
_AMBIENT_STRIDE: Final = GRID_RATE_HZ  # at rest nothing but the detector is in a hurry
_SETTLING: Final = 15 * GRID_RATE_HZ  # for the trigger's filter and the health checks to forget how they started


class GridPacer:
    """The part of a pipeline that decides how far each stage may go.

    The detector waits only for the ground nodes, and briefly, so that an event starts at once. The other stages follow
    behind it and wait longer, for every node.
    """

    def __init__(
        self, site: Site, grid: Synchroniser, health: SiteHealth, sequencer: EventSequencer, recorder: AmbientRecorder
    ) -> None:
        self.detector: Detector | None = None
        self.settled = 0  # the grid index before which nothing changes any more
        self._site, self._grid, self._health = site, grid, health
        self._sequencer, self._recorder = sequencer, recorder
        self._ground_ids = tuple(node.id for node in site.ground_nodes)
        self._forgotten_s = -math.inf

    def advance(self, *, wait: bool) -> list[Update]:
        grid = self._grid
        updates: list[Update] = []
        if self.detector is not None and grid.end_s < self.detector.cursor / GRID_RATE_HZ - NEAR_S:
            updates += self._start_again()
        if grid.front_s == -math.inf:
            return updates
        detector = self.detector or self._start(wait=wait)
        if detector is None:
            return updates
        until = self._detectable_until() if wait else to_index(grid.end_s) + STEP - 1
        while True:
            self._detect(detector, until // STEP * STEP)
            if not wait:
                detector.announce()
            if detector.episodes or not wait or detector.cursor - self.settled >= _AMBIENT_STRIDE:
                watermark_s = grid.watermark_s(self._site.node_ids, _ASSESSMENT_PATIENCE_S) if wait else math.inf
                updates += self._assess(detector, min(to_index(watermark_s), detector.decided_until))
            if detector.cursor + STEP > until:
                return updates

    def stop(self) -> list[Update]:
        """End the open event, or the open window, where the detector stands."""
        if (detector := self.detector) is None:
            return []
        detector.finish()
        updates = self._assess(detector, detector.cursor)
        self._recorder.end(min(detector.cursor, to_index(self._grid.end_s)))
        return updates

    def end_stall(self) -> list[Update]:
        """Take the grid back to the packets that are coming now."""
        first_number = self._grid.stall.blocks[0].number or 0
        updates = self.advance(wait=False) + self._abandon_grid()
        self._grid.start_over()
        to_s = min(self._grid.next_sample_s(-math.inf, self._site.node_ids), self.settled / GRID_RATE_HZ)
        return [*updates, TimeSetBack(to_s=to_s, first_number=first_number)]

    @property
    def replay_from_s(self) -> float | None:
        if self.detector is None:
            return None
        event = self._sequencer.event or self._sequencer.ended
        anchor = event.episode.trigger if event else self.settled
        earliest = event.episode.quiet_since if event else self.detector.quiet_since
        timelines = (stream.timeline for stream in self._grid.streams.values())
        fitted = any(timeline.newest and timeline.newest.is_corrected for timeline in timelines)
        clock_memory = round(2 * MEMORY_S * GRID_RATE_HZ) if fitted else 0
        background_from = event.episode.background_from if event else self.detector.background_from
        from_s = min(max(anchor - MEMORY - _SETTLING - clock_memory, earliest), background_from) / GRID_RATE_HZ
        # Earlier samples of a realigned ground node had another place, so a replay would find their events again.
        realigned_s = min(self._grid.streams[node_id].timeline.realigned_s for node_id in self._ground_ids)
        return realigned_s if from_s < realigned_s < anchor / GRID_RATE_HZ else from_s

    def _start(self, *, wait: bool) -> Detector | None:
        first_s = self._grid.next_sample_s(-math.inf, self._site.node_ids)
        if first_s == math.inf or (wait and self._detectable_until() <= to_index(first_s)):
            return None  # earlier packets may yet come
        self.settled = to_index(first_s)
        self._health.rewind_to(self.settled)
        self._recorder.begin(self.settled)
        self.detector = Detector(self._site, self.settled)
        return self.detector

    def _start_again(self) -> list[Update]:
        """The grid had followed a clock that has since been found to be ahead."""
        updates = self._abandon_grid()
        self._grid.rewind()
        front_s, latest = self._grid.front_s, self._grid.latest
        assert latest is not None
        now_s = front_s if front_s > -math.inf else latest.start_s  # that block may be waiting for a second
        return [*updates, TimeSetBack(to_s=now_s - NEAR_S, first_number=latest.number or 0)]

    def _abandon_grid(self) -> list[Update]:
        updates = self.stop() + self._sequencer.catch_up()
        self.detector, self._forgotten_s = None, -math.inf
        self._recorder.forget_schedule()
        return updates

    def _detectable_until(self) -> int:
        """With no ground node to listen to there is nothing to hurry for, so they are then waited for the longest."""
        grid = self._grid
        ground_end_s = max(grid.streams[node_id].timeline.readable_end_s for node_id in self._ground_ids)
        heard_s = max(ground_end_s, grid.front_s - LONGEST_LAG_S)
        return to_index(min(grid.watermark_s(self._ground_ids, DETECTION_PATIENCE_S), heard_s))

    def _detect(self, detector: Detector, until: int) -> None:
        if detector.open is None and until - detector.cursor > _SLAB:
            next_s = self._grid.next_sample_s(detector.cursor / GRID_RATE_HZ, self._ground_ids)
            if to_index(next_s) - detector.cursor > _SLAB:
                detector.skip_to(min(to_index(next_s), until))
        stop = min(until, detector.cursor + _SLAB)
        if stop > detector.cursor:
            frames = self._grid.read(detector.cursor, stop, self._ground_ids)
            detector.feed(frames)
            self._health.consumption.see_detected(frames)

    def _assess(self, detector: Detector, ready: int) -> list[Update]:
        updates = self._sequencer.follow(detector, ready)
        self._settle(ready)
        return updates

    def _settle(self, index: int) -> None:
        self.settled = max(self.settled, min(index, to_index(self._grid.end_s)))
        self._grid.settle(self.settled / GRID_RATE_HZ)
        event = self._sequencer.event
        keep_from_s = min(self.settled, event.cursor if event else self.settled) / GRID_RATE_HZ - KEPT_S
        if keep_from_s > self._forgotten_s + 2:
            self._grid.forget_before(keep_from_s)
            self._forgotten_s = keep_from_s
