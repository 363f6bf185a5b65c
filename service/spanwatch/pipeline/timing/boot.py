"""Finds the place of each packet that a node sends between two restarts."""

from typing import Final

from spanwatch.pipeline.timing.boot_clock import BootClock, Jump
from spanwatch.pipeline.timing.run import LONGEST_HOLE_S, Run
from spanwatch.pipeline.timing.seen import SeenNumbers
from spanwatch.pipeline.timing.site_time import SiteTime
from spanwatch.pipeline.timing.track import Track
from spanwatch.samples import SampleBlock

_MOST_HELD: Final = 8
_NEIGHBOURS: Final = 16  # packets this close in the sequence can bear each other out
_TRUSTED_HOLE_S: Final = 2.0


class Boot:
    """A packet that does not fit those before it is held until another bears it out, so one alone moves nothing."""

    def __init__(self, track: Track, site_time: SiteTime) -> None:
        self.clock = BootClock(site_time, track.witness)
        self.run: Run | None = None  # the one with the highest sequence numbers
        self._resent: Run | None = None  # older packets that are coming in behind it
        self._track = track
        self._seen = SeenNumbers()
        self._held: dict[int, SampleBlock] = {}
        self._held_lately = False
        self._due: Jump | None = None  # takes effect with the next packet

    def take(self, block: SampleBlock, seq: int) -> None:
        if not self._seen.add(seq):
            self._track.counts.repeated += 1
            return
        if self.run is not None and seq < self.run.last_seq:
            self._track.counts.reordered += 1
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
            if believe and self.run is None:
                self._break_at(self._held.pop(seq), seq)
        self._review_held()
        self._drop_held()

    def _drop_held(self) -> None:
        self._track.counts.wild += len(self._held)
        self._held.clear()

    def _place(self, block: SampleBlock, seq: int, longest_hole_s: float) -> bool:
        run = self.run
        if run is None:
            if timely := self.clock.is_timely(block):
                self._begin(block, 0.0)
            return timely
        number = run.locate_packet(block, seq)
        if seq < run.last_seq:
            return self._place_older(block, seq, run, number)
        if number is None or run.hole_s(number, len(block)) > longest_hole_s:
            return False
        if self.clock.outruns_the_site(block, run):
            self._track.counts.wild += 1
        elif self._due is None:
            self._append(block, run, number)
        else:
            self._track.counts.clock_steps += 1
            self._restart(block, self._due)
        return True

    def _append(self, block: SampleBlock, run: Run, number: int) -> None:
        old_end_s = run.end_s
        self._track.add(run, block, number)
        self._due = self.clock.follow(block, run, run.end_s - old_end_s)

    def _place_older(self, block: SampleBlock, seq: int, run: Run, number: int | None) -> bool:
        if number is not None and run.hole_s(number, len(block)) < LONGEST_HOLE_S:
            self._track.add(run, block, number)
            return True
        by_seq = run.number_by_seq(seq)
        if any(first <= by_seq and by_seq + len(block) <= stop for first, stop in run.store.holes):
            self._track.add(run, block, by_seq, stamp_is_sound=False)
            return True
        if self._resent is not None:
            number = self._resent.locate_packet(block, seq)
            if number is not None and self._resent.hole_s(number, len(block)) < LONGEST_HOLE_S:
                self._track.add(self._resent, block, number)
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
            self._track.counts.wild += 1

    def _review_held(self) -> None:
        for seq in sorted(self._held):
            if self._place(self._held[seq], seq, _TRUSTED_HOLE_S):
                del self._held[seq]

    def _break_at(self, block: SampleBlock, seq: int) -> None:
        """Place a packet that does not fit the run, but that another bears out."""
        run = self.run
        if run is None:
            self._begin(block, self.clock.first_shift_s(block))
        elif seq < run.last_seq:
            self._begin_resent(block, run)
        elif not self._place(block, seq, LONGEST_HOLE_S):
            number = run.number_by_seq(seq)
            if run.locate_packet(block, seq) is not None or not run.has_rate_of(block):
                self._begin(block, self.clock.shift_after_outage_s(block, run))
            else:
                self._cross_jump(block, run, number)

    def _cross_jump(self, block: SampleBlock, run: Run, number: int) -> None:
        if run.hole_s(number, len(block)) > LONGEST_HOLE_S:  # too long unheard to say where the samples went on
            self._begin(block, self.clock.shift_after_outage_s(block, run))
            return
        jump_s = run.jump_s(block, number)
        self._track.counts.clock_steps += 1
        if self.clock.absorb(run, jump_s):
            self._append(block, run, number)
            return
        jump = self.clock.resolve(block, run, jump_s)
        if jump.kind == "step":
            self._resent, run.shift_s = None, jump.shift_s
            self._append(block, run, number)
        else:
            self._restart(block, jump)

    def _restart(self, block: SampleBlock, jump: Jump) -> None:
        self._begin(block, jump.shift_s)
        if jump.kind == "realignment":
            self._track.realigned_s = block.start_s + jump.shift_s

    def _begin(self, block: SampleBlock, shift_s: float) -> None:
        if self.run is None and self._track.newest is not None:
            self._track.counts.restarts += 1
        self._resent, self._due = self.run, None
        self.run = self._track.begin(block, shift_s, after=self.run)
        self.clock.follow(block, self.run, 0.0)

    def _begin_resent(self, block: SampleBlock, run: Run) -> None:
        shift_s = run.shift_s + run.drift_s
        if block.start_s + shift_s < run.end_s:
            self._resent = self._track.begin(block, shift_s)
        else:
            self._track.counts.wild += 1


def _agree(one: SampleBlock, one_seq: int, other: SampleBlock, other_seq: int) -> bool:
    """Whether their timestamps are as far apart as their sequence numbers say, give or take jitter and rate."""
    if other_seq < one_seq:
        return _agree(other, other_seq, one, one_seq)
    apart = other_seq - one_seq
    expected_s = apart * (one.end_s - one.start_s)
    tolerance_s = 0.1 * expected_s + max(0.25, 2 * (one.time_error_s or 0.0))
    return apart <= _NEIGHBOURS and abs(other.start_s - one.start_s - expected_s) <= tolerance_s
