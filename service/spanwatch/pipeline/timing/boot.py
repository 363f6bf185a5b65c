"""Finds the place of each packet that a node sends between two restarts."""

from typing import Final

from spanwatch.pipeline.timing.boot_clock import BootClock, ClockJump
from spanwatch.pipeline.timing.clock_segment import LONGEST_HOLE_S, ClockSegment
from spanwatch.pipeline.timing.node_timeline import NodeTimeline
from spanwatch.pipeline.timing.site_time import SiteTime
from spanwatch.samples import SampleBlock

_MOST_HELD: Final = 8
_NEIGHBOURS: Final = 16  # packets this close in the sequence can bear each other out
_TRUSTED_HOLE_S: Final = 2.0


class Boot:
    """The packets that a node sends between two restarts, each given its place in time.

    A packet that does not fit those before it is held until another bears it out, so one alone moves nothing.
    """

    def __init__(self, timeline: NodeTimeline, site_time: SiteTime) -> None:
        self.clock = BootClock(site_time, timeline.clock_state)
        self.segment: ClockSegment | None = None  # the one with the highest sequence numbers
        self._resent: ClockSegment | None = None  # older packets that are coming in behind it
        self._timeline = timeline
        self._held: dict[int, SampleBlock] = {}
        self._held_lately = False
        self._due: ClockJump | None = None  # takes effect with the next packet

    def take(self, block: SampleBlock, seq: int) -> None:
        if self.segment is not None and seq < self.segment.last_seq:
            self._timeline.counts.reordered += 1
        if not self._place(block, seq, _TRUSTED_HOLE_S):
            self._hold(block, seq)
        if self._held:
            self._review_held()

    def sweep(self) -> None:
        """Drop the held packets if none has joined them since the last sweep."""
        if not self._held_lately:
            self._drop_held()
        self._held_lately = False

    def give_up(self, *, believe: bool) -> None:
        """No packet will come to bear out the held ones."""
        for seq in sorted(self._held):
            if believe and self.segment is None:
                self._break_at(self._held.pop(seq), seq)
        self._review_held()
        self._drop_held()

    def _drop_held(self) -> None:
        self._timeline.counts.wild += len(self._held)
        self._held.clear()

    def _place(self, block: SampleBlock, seq: int, longest_hole_s: float) -> bool:
        segment = self.segment
        if segment is None:
            if timely := self.clock.is_timely(block):
                self._begin(block, 0.0)
            return timely
        number = segment.locate_packet(block, seq)
        if seq < segment.last_seq:
            return self._place_older(block, seq, segment, number)
        if number is None or segment.hole_s(number, len(block)) > longest_hole_s:
            return False
        if self.clock.outruns_the_site(block, segment):
            self._timeline.counts.wild += 1
        elif self._due is None:
            self._append(block, segment, number)
        else:
            self._timeline.counts.clock_steps += 1
            self._restart(block, self._due)
        return True

    def _append(self, block: SampleBlock, segment: ClockSegment, number: int) -> None:
        old_end_s = segment.end_s
        self._timeline.add(segment, block, number)
        self._due = self.clock.follow(block, segment, segment.end_s - old_end_s)

    def _place_older(self, block: SampleBlock, seq: int, segment: ClockSegment, number: int | None) -> bool:
        if number is not None and segment.hole_s(number, len(block)) < LONGEST_HOLE_S:
            self._timeline.add(segment, block, number)
            return True
        by_seq = segment.number_by_seq(seq)
        if any(first <= by_seq and by_seq + len(block) <= stop for first, stop in segment.store.holes):
            self._timeline.add(segment, block, by_seq, stamp_is_sound=False)
            return True
        if self._resent is not None:
            number = self._resent.locate_packet(block, seq)
            if number is not None and self._resent.hole_s(number, len(block)) < LONGEST_HOLE_S:
                self._timeline.add(self._resent, block, number)
                return True
        return False

    def _hold(self, block: SampleBlock, seq: int) -> None:
        borne_out = [other for other, held in self._held.items() if _agree(held, other, block, seq)]
        self._held[seq], self._held_lately = block, True
        if borne_out:
            first = min(seq, *borne_out)
            self._break_at(self._held.pop(first), first)
        elif len(self._held) > _MOST_HELD:
            del self._held[next(iter(self._held))]
            self._timeline.counts.wild += 1

    def _review_held(self) -> None:
        for seq in sorted(self._held):
            if self._place(self._held[seq], seq, _TRUSTED_HOLE_S):
                del self._held[seq]

    def _break_at(self, block: SampleBlock, seq: int) -> None:
        """Place a packet that does not fit the segment, but that another bears out."""
        segment = self.segment
        if segment is None:
            self._begin(block, self.clock.first_shift_s(block))
        elif seq < segment.last_seq:
            self._begin_resent(block, segment)
        elif not self._place(block, seq, LONGEST_HOLE_S):
            number = segment.number_by_seq(seq)
            if segment.locate_packet(block, seq) is not None or not segment.has_rate_of(block):
                self._begin(block, self.clock.shift_after_outage_s(block, segment))
            else:
                self._cross_jump(block, segment, number)

    def _cross_jump(self, block: SampleBlock, segment: ClockSegment, number: int) -> None:
        if segment.hole_s(number, len(block)) > LONGEST_HOLE_S:  # too long unheard to say where the samples went on
            self._begin(block, self.clock.shift_after_outage_s(block, segment))
            return
        jump_s = segment.jump_s(block, number)
        self._timeline.counts.clock_steps += 1
        if self.clock.absorb(segment, jump_s):
            self._append(block, segment, number)
            return
        jump = self.clock.resolve(block, segment, jump_s)
        if jump.kind == "step":
            self._resent, segment.shift_s = None, jump.shift_s
            self._append(block, segment, number)
        else:
            self._restart(block, jump)

    def _restart(self, block: SampleBlock, jump: ClockJump) -> None:
        self._begin(block, jump.shift_s)
        if jump.kind == "realignment":
            self._timeline.realigned_s = block.start_s + jump.shift_s

    def _begin(self, block: SampleBlock, shift_s: float) -> None:
        if self.segment is None and self._timeline.newest is not None:
            self._timeline.counts.restarts += 1
        self._resent, self._due = self.segment, None
        self.segment = self._timeline.begin(block, shift_s, after=self.segment)
        self.clock.follow(block, self.segment, 0.0)

    def _begin_resent(self, block: SampleBlock, segment: ClockSegment) -> None:
        shift_s = segment.shift_s + segment.drift_s
        if block.start_s + shift_s < segment.end_s:
            self._resent = self._timeline.begin(block, shift_s)
        else:
            self._timeline.counts.wild += 1


def _agree(one: SampleBlock, one_seq: int, other: SampleBlock, other_seq: int) -> bool:
    """Whether their timestamps are as far apart as their sequence numbers say, give or take jitter and rate."""
    if other_seq < one_seq:
        return _agree(other, other_seq, one, one_seq)
    apart = other_seq - one_seq
    expected_s = apart * (one.end_s - one.start_s)
    tolerance_s = 0.1 * expected_s + max(0.25, 2 * (one.time_error_s or 0.0))
    return apart <= _NEIGHBOURS and abs(other.start_s - one.start_s - expected_s) <= tolerance_s
