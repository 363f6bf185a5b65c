"""Everything of one node that has been given a place in time."""

import math
from typing import Final

from spanwatch.arrays import Array
from spanwatch.pipeline.status import BlockCounts
from spanwatch.pipeline.timing.clock_segment import LONGEST_HOLE_S, ClockSegment
from spanwatch.pipeline.timing.sample_store import mounting_of
from spanwatch.pipeline.timing.site_time import NodeClockState
from spanwatch.samples import SampleBlock
from spanwatch.site.nodes import Node

_MOST_RUNS: Final = 256
_MOST_LATE_SPANS: Final = 64


class NodeTimeline:
    """All of one node's samples that have a place in time, as a list of clock segments."""

    def __init__(self, node: Node, clock_state: NodeClockState) -> None:
        self.clock_state = clock_state
        self.counts = BlockCounts()
        self.segments: list[ClockSegment] = []  # where they overlap, the later one holds
        self.newest: ClockSegment | None = None
        self.newest_start_s = -math.inf  # of the block that reaches furthest
        self.settled_s = -math.inf  # samples from before this are late
        self.realigned_s = -math.inf  # its samples before this were in the wrong place
        self.late_spans_s: list[tuple[float, float]] = []
        self._kept_from_s = -math.inf
        self._mounting = mounting_of(node)

    @property
    def end_s(self) -> float:
        return self.clock_state.end_s

    @property
    def newest_length_s(self) -> float:
        return self.clock_state.end_s - self.newest_start_s if self.newest else 0.0

    @property
    def readable_end_s(self) -> float:
        """Beyond this the grid depends on samples that have yet to come."""
        return self.clock_state.end_s - (self.newest.reach_s if self.newest else 0.0)

    def begin(self, block: SampleBlock, shift_s: float, *, after: ClockSegment | None = None) -> ClockSegment:
        """Start a segment. It supersedes the segment it comes `after`, even if that reached further."""
        period_s = after.fit.settled_period_s if after is not None and after.has_rate_of(block) else None
        segment = ClockSegment(self._mounting, block, shift_s, period_s)
        if after is not None and after is self.newest and segment.end_s < after.end_s:
            after.cut_at(segment.start_s)
            self.clock_state.end_s = -math.inf
        self.segments.append(segment)
        del self.segments[:-_MOST_RUNS]
        self._note(segment, block, segment.start_s, segment.end_s, len(block))
        return segment

    def add(self, segment: ClockSegment, block: SampleBlock, number: int, *, stamp_is_sound: bool = True) -> None:
        length = len(block)
        segment.add(block, number, stamp_is_sound=stamp_is_sound)
        if segment not in self.segments:
            self.segments.append(segment)
        start_s = segment.time_of(number)
        self._note(segment, block, start_s, start_s + length / block.rate_hz, length)

    def take_exact(self, block: SampleBlock) -> None:
        """Place a block from a file, whose time is believed as it is."""
        for segment in reversed(self.segments):
            number = segment.locate_block(block)
            if number is not None and segment.hole_s(number, len(block)) < LONGEST_HOLE_S:
                if segment.store.lacks(number, number + len(block)):
                    self.add(segment, block, number)
                else:
                    self.counts.repeated += 1
                return
        self.begin(block, 0.0)

    def complete_until_s(self, patience_s: float) -> float:
        """How far the grid can be read without a hole that may yet be filled."""
        newest = self.newest
        if newest is None:
            return -math.inf
        hopeless_s = max(self.newest_start_s - patience_s, self.settled_s)
        until_s = self.end_s
        for segment in self.segments:
            for first, stop in segment.store.holes:
                if segment.time_of(stop) > hopeless_s:
                    until_s = min(until_s, segment.time_of(first))
                    break
            if segment.start_s > hopeless_s:
                until_s = min(until_s, self._covered_before_s(segment, hopeless_s))
        return until_s - newest.reach_s

    def next_sample_s(self, time_s: float) -> float:
        return min(
            (max(segment.start_s, time_s) for segment in self.segments if segment.end_s > time_s), default=math.inf
        )

    def paint(self, first_index: int, out: Array) -> None:
        for segment in self.segments:
            segment.paint(first_index, out)

    def samples_between(self, start_s: float, end_s: float) -> Array | None:
        """As they came but in the site's frame, from the segment that has the most of them."""
        return max((segment.samples_between(start_s, end_s) for segment in self.segments), key=len, default=None)

    def forget_before(self, time_s: float) -> None:
        self._kept_from_s = time_s
        for segment in self.segments:
            if segment.store.holes and self.settled_s > -math.inf:
                self.counts.lost_samples += segment.store.close_holes_before(
                    math.floor(segment.number_at(self.settled_s))
                )
            segment.forget_before(time_s)
        self.segments = [segment for segment in self.segments if segment.end_s > time_s]

    def discard_beyond(self, time_s: float) -> None:
        self.segments = [segment for segment in self.segments if segment.end_s <= time_s]
        self.newest = max(self.segments, key=lambda segment: segment.end_s, default=None)
        self.clock_state.end_s = self.newest_start_s = self.newest.end_s if self.newest else -math.inf
        self.clock_state.arrival_s, self.clock_state.shift_s = None, 0.0
        self.realigned_s = -math.inf
        self.counts.clock_steps += 1

    def _covered_before_s(self, segment: ClockSegment, hopeless_s: float) -> float:
        """Where the samples before a young segment end, or infinity if they meet it."""
        ends_s = (other.end_s for other in self.segments if other.start_s < segment.start_s)
        end_s = max(ends_s, default=hopeless_s)
        return math.inf if end_s > segment.start_s - 1.5 / segment.nominal_rate_hz else end_s

    def _note(self, segment: ClockSegment, block: SampleBlock, start_s: float, end_s: float, length: int) -> None:
        self.counts.samples += length
        clock_state = self.clock_state
        if segment.end_s > clock_state.end_s:
            self.newest, self.newest_start_s = segment, start_s
            clock_state.end_s, clock_state.arrival_s, clock_state.shift_s = (
                segment.end_s,
                block.arrival_s,
                segment.shift_s,
            )
            clock_state.gateway_run = block.gateway_run
        if start_s < self.settled_s - 0.5 / block.rate_hz:
            self.counts.late += 1
            self._note_late(start_s, min(end_s, self.settled_s))
            if start_s < self._kept_from_s:  # the grid may stand still while hours of these come
                self.forget_before(self._kept_from_s)

    def _note_late(self, start_s: float, end_s: float) -> None:
        spans_s = self.late_spans_s
        near = spans_s and start_s < spans_s[-1][1] + LONGEST_HOLE_S and end_s > spans_s[-1][0] - LONGEST_HOLE_S
        if near or len(spans_s) >= _MOST_LATE_SPANS:
            spans_s[-1] = (min(start_s, spans_s[-1][0]), max(end_s, spans_s[-1][1]))
        else:
            spans_s.append((start_s, end_s))
