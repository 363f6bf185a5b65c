"""Decides how far to believe the clock of one boot of one node."""

from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

from spanwatch.pipeline.timing.arrivals import ArrivalLagMonitor
from spanwatch.pipeline.timing.clock_fit import COARSE_S
from spanwatch.pipeline.timing.clock_segment import ClockSegment
from spanwatch.pipeline.timing.site_time import NEAR_S, NO_DATE_S, NodeClockState, SiteTime
from spanwatch.samples import SampleBlock

LONGEST_LAG_S: Final = 30.0  # a node that is steadily further behind has a wrong clock, not a slow link
_FURTHEST_AHEAD_S: Final = 10.0
_GATEWAY_ERROR_S: Final = 3600.0
_SMALL_JUMP_S: Final = 0.25
_LONGEST_STEP_S: Final = 60.0
_ALIGNED_S: Final = 0.1  # the assessment finds and removes a clock offset up to this
_DISCIPLINED_S: Final = 0.02  # a node that states so small an error is believed before its arrivals
_SLEW: Final = 50e-6  # a correction is eased in, so that the offset stays all but constant within an event
_WORST_FIT_S: Final = 0.005
_PACE_MEMORY_S: Final = 5.0
_PACE_TOLERANCE: Final = 0.1


# A step moved only the clock, so the segment goes on. In a pause samples were lost. A realignment moves the node's
# samples against those of its peers, because they had been in the wrong place.
_Kind: TypeAlias = Literal["step", "pause", "realignment"]


@dataclass(frozen=True, slots=True)
class ClockJump:
    """A discontinuity in a node's timestamps: its kind, and the shift to apply to them from then on."""

    kind: _Kind
    shift_s: float


class BootClock:
    """The clock of one boot of one node: how far to trust it, and how to correct its jumps and its drift."""

    def __init__(self, site_time: SiteTime, clock_state: NodeClockState) -> None:
        self.lag_monitor = ArrivalLagMonitor()
        self._site_time, self._clock_state = site_time, clock_state
        self._doubt: str | None = None  # a fault that stands until steady arrivals settle it
        self._was_aligned = False
        self._last_arrival_s: float | None = None
        self._stated_error_s: float | None = None
        self._pace = 1.0  # seconds of arrival for each second of samples, of late

    def fault(self, segment: ClockSegment) -> str | None:
        if self.lag_monitor.runaway is not None:
            sense = "falls behind" if self.lag_monitor.runaway > 0 else "gains on"
            return f"{sense} the other nodes by {abs(self.lag_monitor.runaway):.1%}, so its true rate is not known"
        if self._stated_error_s is not None and self._stated_error_s >= COARSE_S:
            return f"says that its time is only good to {self._stated_error_s:g} s, too little to align it"
        if segment.fit.error_s > _WORST_FIT_S:
            return f"has timestamps that scatter by {segment.fit.jitter_s * 1000:.0f} ms, too much to align it"
        return self._doubt

    def is_timely(self, block: SampleBlock) -> bool:
        """Whether a first packet may be believed without a second."""
        if self._site_time.refutes_guess(block):
            return True
        references_s = (block.arrival_s, self._site_now_s(block.arrival_s))
        return any(now_s is not None and -NEAR_S < block.end_s - now_s < _SMALL_JUMP_S for now_s in references_s)

    def outruns_the_site(self, block: SampleBlock, segment: ClockSegment) -> bool:
        """Whether the segment has crept so far ahead that it would drag the grid away from the other nodes."""
        if block.arrival_s is None or segment.end_s < block.arrival_s + _FURTHEST_AHEAD_S:
            return False
        keeps_pace = self.lag_monitor.steady_lag_s is not None or abs(self._pace - 1) < _PACE_TOLERANCE
        if keeps_pace and self.lag_monitor.runaway is None:  # it only has another time, which its arrivals will correct
            return False
        if outruns := self._site_time.is_live(block.arrival_s, without=self._clock_state):
            self._doubt = "sends samples that are dated ahead of the other nodes and the gateway"
        return outruns

    def first_shift_s(self, block: SampleBlock) -> float:
        """Nothing, unless the timestamp cannot be true. An old one is a backlog."""
        if not self._is_impossible(block, 0.0):
            return 0.0
        self._doubt = "has a wrong clock, and has not been heard long enough to be aligned by its arrivals"
        site_s = self._site_now_s(block.arrival_s)
        self._site_time.is_guessed |= site_s is None
        now_s = site_s or block.arrival_s or block.end_s
        return self._site_time.shared_shift_s(now_s - block.end_s, _SMALL_JUMP_S)

    def shift_after_outage_s(self, block: SampleBlock, segment: ClockSegment) -> float:
        """The old shift, unless the clock has been set or has lost its date meanwhile."""
        old_shift_s = self.pause(segment).shift_s
        if self.is_timely(block) and abs(old_shift_s) > _SMALL_JUMP_S:
            return 0.0
        return self.first_shift_s(block) if self._is_impossible(block, old_shift_s) else old_shift_s

    def pause(self, segment: ClockSegment) -> ClockJump:
        """The next segment takes over the drift so far as part of its shift."""
        return self._start_afresh("pause", segment.shift_s + segment.drift_s)

    def absorb(self, segment: ClockSegment, jump_s: float) -> bool:
        """Take a small correction of the clock without moving a sample, unless it may as well be lost samples."""
        samples = jump_s / segment.fit.period_s
        whole = (
            abs(samples - round(samples)) * segment.fit.period_s
            <= 3 * segment.fit.jitter_s + 0.01 * segment.fit.period_s
        )
        if (samples > 0.9 and whole) or abs(jump_s) > _SMALL_JUMP_S:
            return False
        if self.lag_monitor.drift is not None:  # the arrivals have been making this very correction
            segment.shift_s -= jump_s
            return True
        if abs(segment.drift_s - jump_s) > _ALIGNED_S:
            return False
        segment.fit.move(jump_s)
        segment.drift_s -= jump_s
        self._start_afresh("step", segment.shift_s)
        return True

    def resolve(self, block: SampleBlock, segment: ClockSegment, jump_s: float) -> ClockJump:
        """Tell a pause in the sampling from a step of the clock, and which side of a step was right."""
        continued = ClockJump("step", segment.shift_s - jump_s)
        if abs(continued.shift_s) <= 6 * segment.fit.jitter_s + 1e-5:  # it undoes the steps before it
            self._doubt = None
            return ClockJump("step", 0.0)
        was_set = segment.shift_s != 0 and abs(continued.shift_s) < _SMALL_JUMP_S < jump_s
        may_be_pause = jump_s > 0 and not self._is_impossible(block, segment.shift_s)
        if may_be_pause and self._is_surely_pause(block, jump_s) and not was_set:
            return self.pause(segment)
        continued_s = block.end_s + continued.shift_s
        now_s = self._site_time.now_s(block.arrival_s, without=self._clock_state) or block.arrival_s or continued_s
        if abs(continued.shift_s) < _SMALL_JUMP_S or abs(block.end_s - now_s) < min(NEAR_S, abs(continued_s - now_s)):
            self._doubt = None
            return self._start_afresh("realignment" if self._is_live or not may_be_pause else "pause", 0.0)
        if may_be_pause and not self._is_live and abs(continued_s - now_s) >= min(NEAR_S, jump_s / 2):
            self._doubt = f"has timestamps that jumped by {jump_s:.1f} s, and nothing shows whether it paused"
        return continued

    def follow(self, block: SampleBlock, segment: ClockSegment, duration_s: float) -> ClockJump | None:
        """Learn from the arrival of the segment's newest packet, and say if the node must be placed anew."""
        arrival_s, self._stated_error_s = block.arrival_s, block.time_error_s
        if arrival_s is None:
            return None
        if self._last_arrival_s is not None and duration_s > 0:
            pace = min(max((arrival_s - self._last_arrival_s) / duration_s, -10.0), 10.0)
            self._pace += (pace - self._pace) * min(duration_s / _PACE_MEMORY_S, 1.0)
        self._last_arrival_s = arrival_s
        lag_monitor, undrifted_s = self.lag_monitor, segment.end_s - segment.drift_s
        if lag_monitor.drift or segment.drift_s:
            trend_s = lag_monitor.drift.slope * duration_s if lag_monitor.drift else 0.0
            owed_s, limit_s = lag_monitor.drift_at(undrifted_s) - segment.drift_s, _SLEW * duration_s
            segment.drift_s += min(max(owed_s, trend_s - limit_s), trend_s + limit_s)
        if not lag_monitor.see(undrifted_s, arrival_s - undrifted_s):
            return None
        disciplined = block.time_error_s is not None and block.time_error_s <= _DISCIPLINED_S
        self._clock_state.lag_monitor, self._clock_state.disciplined = lag_monitor, disciplined
        lag_monitor.compare_with(
            self._site_time.timekeeper(arrival_s) or lag_monitor, beyond_s=_DISCIPLINED_S * disciplined
        )
        return self._check_offset(segment, arrival_s)

    def _check_offset(self, segment: ClockSegment, arrival_s: float) -> ClockJump | None:
        lag_s, drifts = self.lag_monitor.steady_lag_s, self.lag_monitor.drift is not None
        self._clock_state.own_lag_s = lag_s if segment.shift_s == 0 and not drifts else None
        if lag_s is None:
            return None
        usual_s = self._site_time.usual_lag_s(arrival_s)
        excess_s = lag_s - usual_s
        fitting_shift_s = segment.shift_s + segment.drift_s + excess_s
        if abs(excess_s) > NEAR_S and self._must_stay(segment, arrival_s):
            return None
        doubted, self._doubt = self._doubt is not None, None
        if segment.shift_s != 0 and abs(fitting_shift_s) < min(_SMALL_JUMP_S, abs(excess_s) - _ALIGNED_S):
            return self._start_afresh("realignment", 0.0)
        gateway_is_right = usual_s > -_DISCIPLINED_S and not self._clock_state.disciplined
        early = max(lag_s, excess_s) < -(_SMALL_JUMP_S if gateway_is_right else NEAR_S)
        has_drifted_off = drifts and abs(excess_s) > _SMALL_JUMP_S and not self._clock_state.disciplined
        if early or has_drifted_off or abs(excess_s) > (_ALIGNED_S / 4 if doubted else LONGEST_LAG_S):
            return self._start_afresh("realignment", self._site_time.shared_shift_s(fitting_shift_s, _ALIGNED_S / 4))
        self._was_aligned = True
        return None

    def _must_stay(self, segment: ClockSegment, arrival_s: float) -> bool:
        """Whether a node that seems far off is left in its place for now, since the gateway's clock may have moved."""
        if not self._was_aligned or self._doubt:
            return False
        is_unmatched = segment.shift_s != 0 and self._site_time.awaits_usual_lag(arrival_s)
        return self._site_time.is_shaking or is_unmatched

    @property
    def _is_live(self) -> bool:
        return self._last_arrival_s is not None and self._pace > 0.5

    def _is_surely_pause(self, block: SampleBlock, pause_s: float) -> bool:
        """Small jumps are believed, and so are long ones in a backlog. Otherwise the packet must have come late too."""
        if pause_s <= _SMALL_JUMP_S or (pause_s > _LONGEST_STEP_S and not self._is_live):
            return True
        if block.arrival_s is None or self._last_arrival_s is None:
            return False
        return block.arrival_s - self._last_arrival_s - len(block) / block.rate_hz > pause_s / 2

    def _is_impossible(self, block: SampleBlock, shift_s: float) -> bool:
        """Without a date, or in the future. The gateway's own clock is given leeway until some node has spoken."""
        if block.arrival_s is None:
            return False
        site_s = self._site_now_s(block.arrival_s)
        end_s, now_s = block.end_s + shift_s, max(site_s or 0.0, block.arrival_s)
        if end_s < NO_DATE_S < now_s:
            return True
        if site_s is not None:
            return end_s > now_s + NEAR_S
        return end_s > now_s + _GATEWAY_ERROR_S and not self._site_time.is_gateway_behind(block.arrival_s, end_s)

    def _site_now_s(self, arrival_s: float | None) -> float | None:
        """This node's own past counts too, unless a better clock is at hand."""
        live = arrival_s is not None and self._site_time.is_live(arrival_s, without=self._clock_state)
        return self._site_time.now_s(arrival_s, without=self._clock_state if live else None)

    def _start_afresh(self, kind: _Kind, shift_s: float) -> ClockJump:
        self.lag_monitor = ArrivalLagMonitor()
        self._clock_state.own_lag_s = self._clock_state.lag_monitor = None
        return ClockJump(kind, shift_s)
