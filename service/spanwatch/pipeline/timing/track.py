"""Everything of one node that has been given a place in time."""

import math
from typing import Final

from spanwatch.arrays import Array
from spanwatch.pipeline.status import NodeCounts
from spanwatch.pipeline.timing.run import LONGEST_HOLE_S, Run
from spanwatch.pipeline.timing.sample_store import mounting_of
from spanwatch.pipeline.timing.site_time import Witness
from spanwatch.samples import SampleBlock
from spanwatch.site.nodes import Node

_MOST_RUNS: Final = 256
_MOST_LATE_SPANS: Final = 64


class Track:
    def __init__(self, node: Node, witness: Witness) -> None:
        self.witness = witness
        self.counts = NodeCounts()
        self.runs: list[Run] = []  # where they overlap, the later one holds
        self.newest: Run | None = None
        self.newest_start_s = -math.inf  # of the block that reaches furthest
        self.settled_s = -math.inf  # samples from before this are late
        self.realigned_s = -math.inf  # its samples before this were in the wrong place
        self.late_spans_s: list[tuple[float, float]] = []
        self._kept_from_s = -math.inf
        self._mounting = mounting_of(node)

    @property
    def end_s(self) -> float:
        return self.witness.end_s

    @property
    def newest_length_s(self) -> float:
        return self.witness.end_s - self.newest_start_s if self.newest else 0.0

    @property
    def readable_end_s(self) -> float:
        """Beyond this the grid depends on samples that have yet to come."""
        return self.witness.end_s - (self.newest.reach_s if self.newest else 0.0)

    def begin(self, block: SampleBlock, shift_s: float, *, after: Run | None = None) -> Run:
        """Start a run. It supersedes the run it comes `after`, even if that reached further."""
        period_s = after.fit.settled_period_s if after is not None and after.has_rate_of(block) else None
        run = Run(self._mounting, block, shift_s, period_s)
        if after is not None and after is self.newest and run.end_s < after.end_s:
            after.cut_at(run.start_s)
            self.witness.end_s = -math.inf
        self.runs.append(run)
        del self.runs[:-_MOST_RUNS]
        self._note(run, block, run.start_s, run.end_s, len(block))
        return run

    def add(self, run: Run, block: SampleBlock, number: int, *, stamp_is_sound: bool = True) -> None:
        length = len(block)
        run.add(block, number, stamp_is_sound=stamp_is_sound)
        if run not in self.runs:
            self.runs.append(run)
        start_s = run.time_of(number)
        self._note(run, block, start_s, start_s + length / block.rate_hz, length)

    def take_exact(self, block: SampleBlock) -> None:
        """Place a block from a file, whose time is believed as it is."""
        for run in reversed(self.runs):
            number = run.locate_block(block)
            if number is not None and run.hole_s(number, len(block)) < LONGEST_HOLE_S:
                if run.store.lacks(number, number + len(block)):
                    self.add(run, block, number)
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
        for run in self.runs:
            for first, stop in run.store.holes:
                if run.time_of(stop) > hopeless_s:
                    until_s = min(until_s, run.time_of(first))
                    break
            if run.start_s > hopeless_s:
                until_s = min(until_s, self._covered_before_s(run, hopeless_s))
        return until_s - newest.reach_s

    def next_sample_s(self, time_s: float) -> float:
        return min((max(run.start_s, time_s) for run in self.runs if run.end_s > time_s), default=math.inf)

    def paint(self, first_index: int, out: Array) -> None:
        for run in self.runs:
            run.paint(first_index, out)

    def samples_between(self, start_s: float, end_s: float) -> Array | None:
        """As they came but in the site's frame, from the run that has the most of them."""
        return max((run.samples_between(start_s, end_s) for run in self.runs), key=len, default=None)

    def forget_before(self, time_s: float) -> None:
        self._kept_from_s = time_s
        for run in self.runs:
            if run.store.holes:
                self.counts.lost_samples += run.store.close_holes_before(math.floor(run.number_at(self.settled_s)))
            run.forget_before(time_s)
        self.runs = [run for run in self.runs if run.end_s > time_s]

    def discard_beyond(self, time_s: float) -> None:
        self.runs = [run for run in self.runs if run.end_s <= time_s]
        self.newest = max(self.runs, key=lambda run: run.end_s, default=None)
        self.witness.end_s = self.newest_start_s = self.newest.end_s if self.newest else -math.inf
        self.witness.arrival_s, self.witness.shift_s = None, 0.0
        self.realigned_s = -math.inf
        self.counts.clock_steps += 1

    def _covered_before_s(self, run: Run, hopeless_s: float) -> float:
        """Where the samples before a young run end, or infinity if they meet it."""
        ends_s = (other.end_s for other in self.runs if other.start_s < run.start_s)
        end_s = max(ends_s, default=hopeless_s)
        return math.inf if end_s > run.start_s - 1.5 / run.nominal_rate_hz else end_s

    def _note(self, run: Run, block: SampleBlock, start_s: float, end_s: float, length: int) -> None:
        self.counts.samples += length
        witness = self.witness
        if run.end_s > witness.end_s:
            self.newest, self.newest_start_s = run, start_s
            witness.end_s, witness.arrival_s, witness.shift_s = run.end_s, block.arrival_s, run.shift_s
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
