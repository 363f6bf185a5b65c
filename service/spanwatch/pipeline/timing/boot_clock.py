"""Decides how far to believe the clock of one boot of one node."""

from dataclasses import dataclass
from typing import Final

from spanwatch.pipeline.timing.arrivals import ArrivalWatch
from spanwatch.pipeline.timing.clock_fit import COARSE_S
from spanwatch.pipeline.timing.run import Run
from spanwatch.pipeline.timing.site_time import SiteTime, Witness
from spanwatch.samples import SampleBlock

LONGEST_LAG_S: Final = 30.0  # a node that is steadily further behind has a wrong clock, not a slow link
_NO_DATE_S: Final = 946_684_800.0  # the year 2000; a live packet dated earlier comes from a clock that was never set
_NEAR_S: Final = 3.0
_GATEWAY_ERROR_S: Final = 3600.0
_SMALL_JUMP_S: Final = 0.25
_LONGEST_STEP_S: Final = 60.0
_ALIGNED_S: Final = 0.1  # the assessment finds and removes a skew up to this
_DISCIPLINED_S: Final = 0.02  # a stated error this small beats anything that arrival times can tell
_SLEW: Final = 50e-6  # a correction is eased in, so that the skew stays all but constant within an event
_WORST_FIT_S: Final = 0.005


@dataclass(frozen=True, slots=True)
class Jump:
    """What to do where a timestamp disagrees with the packets before it."""

    shift_s: float
    sampling_went_on: bool  # so only the clock moved, and the run continues


class BootClock:
    def __init__(self, site_time: SiteTime, witness: Witness) -> None:
        self.watch = ArrivalWatch()
        self._site_time, self._witness = site_time, witness
        self._doubt: str | None = None  # a fault that stands until steady arrivals settle it
        self._last_arrival_s: float | None = None
        self._stated_error_s = 0.0
        self._pace = 1.0  # seconds of arrival for each second of samples, of late

    def fault(self, run: Run) -> str | None:
        if self.watch.runaway is not None:
            sense = "falls behind" if self.watch.runaway > 0 else "gains on"
            share = abs(self.watch.runaway / (1 + self.watch.runaway))
            return f"{sense} the gateway's clock by {share:.1%}, so its true rate is not known"
        if self._stated_error_s >= COARSE_S:
            return f"says that its time is only good to {self._stated_error_s:g} s, too little to align it"
        if run.fit.error_s > _WORST_FIT_S:
            return f"has timestamps that scatter by {run.fit.jitter_s * 1000:.0f} ms, too much to align it"
        return self._doubt

    def is_timely(self, block: SampleBlock) -> bool:
        """Whether a first packet may be believed without a second."""
        references_s = (block.arrival_s, self._site_time.now_s(block.arrival_s))
        return any(now_s is not None and abs(block.end_s - now_s) < _NEAR_S for now_s in references_s)

    def first_shift_s(self, block: SampleBlock) -> float:
        """Nothing, unless the timestamp cannot be true. An old one is a backlog."""
        if not self._is_impossible(block, 0.0):
            return 0.0
        self._doubt = "has a wrong clock, and has not been heard long enough to be aligned by its arrivals"
        now_s = self._site_time.now_s(block.arrival_s) or block.arrival_s or block.end_s
        return self._site_time.shared_shift_s(now_s - block.end_s, _SMALL_JUMP_S)

    def shift_after_outage_s(self, block: SampleBlock, run: Run) -> float:
        """The old shift, unless the clock has been set or has lost its date meanwhile."""
        old_shift_s = run.shift_s + self.restart_drift(run)
        if self.is_timely(block):
            return 0.0
        return self.first_shift_s(block) if self._is_impossible(block, old_shift_s) else old_shift_s

    def restart_drift(self, run: Run) -> float:
        """The drift so far, which a new run takes over as part of its shift."""
        return self._start_afresh(run.drift_s).shift_s

    def absorb(self, run: Run, jump_s: float) -> bool:
        """Take a small correction of the clock without moving a sample, unless it may as well be lost samples."""
        samples = jump_s / run.fit.period_s
        whole = abs(samples - round(samples)) * run.fit.period_s <= 3 * run.fit.jitter_s + 0.01 * run.fit.period_s
        if (samples > 0.9 and whole) or abs(jump_s) > _SMALL_JUMP_S:
            return False
        if self.watch.drift is not None:  # the arrivals have been making this very correction
            run.shift_s -= jump_s
            return True
        if abs(run.drift_s - jump_s) > _ALIGNED_S:
            return False
        run.fit.move(jump_s)
        run.drift_s -= jump_s
        self.watch = ArrivalWatch()
        return True

    def resolve(self, block: SampleBlock, run: Run, jump_s: float) -> Jump:
        """Tell a pause in the sampling from a step of the clock, and which side of a step was right."""
        peers_s = self._site_time.now_s(block.arrival_s, without=self._witness)
        believed_s, continued_s = block.end_s + run.shift_s, block.end_s + run.shift_s - jump_s
        if abs(jump_s) <= _SMALL_JUMP_S:
            return self._start_afresh(run.shift_s + run.drift_s if abs(run.shift_s) > _SMALL_JUMP_S else 0.0)
        if jump_s > 0 and not self._is_impossible(block, run.shift_s) and self._arrived_after_a_pause(block, jump_s):
            return self._start_afresh(run.shift_s + run.drift_s)
        now_s = peers_s or block.arrival_s or continued_s
        left_s = abs(run.shift_s - jump_s)  # between the new timestamps and where the samples were being placed
        if left_s <= 6 * run.fit.jitter_s + 1e-5:
            self._doubt = None
            return Jump(0.0, True)
        if left_s < _SMALL_JUMP_S or abs(block.end_s - now_s) < min(_NEAR_S, abs(continued_s - now_s)):
            self._doubt = None
            return self._start_afresh(0.0)
        witnessed = self._is_live or abs(continued_s - now_s) < min(_NEAR_S, abs(believed_s - now_s))
        if jump_s > _LONGEST_STEP_S and not self._is_live and not self._is_impossible(block, run.shift_s):
            return self._start_afresh(run.shift_s)
        if jump_s > 0 and not witnessed and not self._is_impossible(block, run.shift_s):
            self._doubt = f"has timestamps that jumped by {jump_s:.1f} s, and nothing shows whether it paused"
        return Jump(run.shift_s - jump_s, True)

    def follow(self, block: SampleBlock, run: Run, duration_s: float) -> float | None:
        """Learn from the arrival of the run's newest packet. Returns a new shift if the node must be placed anew."""
        arrival_s, self._stated_error_s = block.arrival_s, block.time_error_s or 0.0
        if arrival_s is None:
            return None
        if self._last_arrival_s is not None and duration_s > 0:
            pace = min((arrival_s - self._last_arrival_s) / duration_s, 10.0)
            self._pace += (pace - self._pace) * min(duration_s / 5, 1.0)
        self._last_arrival_s = arrival_s
        undrifted_s = run.end_s - run.drift_s
        disciplined = block.time_error_s is not None and block.time_error_s <= _DISCIPLINED_S
        completed = self.watch.see(undrifted_s, arrival_s - undrifted_s)
        if disciplined:
            self.watch.drift = self.watch.runaway = None
        if self.watch.drift or run.drift_s:
            trend_s = self.watch.drift.slope * duration_s if self.watch.drift else 0.0
            limit_s = _SLEW * duration_s
            owed_s = self.watch.drift_at(undrifted_s) - run.drift_s
            run.drift_s += min(max(owed_s, trend_s - limit_s), trend_s + limit_s)
        return self._check_offset(run, disciplined) if completed else None

    def _check_offset(self, run: Run, disciplined: bool) -> float | None:
        lag_s = self.watch.steady_lag_s
        drifts = self.watch.drift is not None
        self._witness.own_lag_s = lag_s if run.shift_s == 0 and not drifts else None
        if lag_s is None:
            return None
        usual_s = self._site_time.usual_lag_s()
        excess_s = lag_s - usual_s
        stamp_excess_s = excess_s + run.shift_s + run.drift_s
        doubted, self._doubt = self._doubt is not None, None
        if run.shift_s != 0 and abs(stamp_excess_s) < min(_SMALL_JUMP_S, abs(excess_s) - _ALIGNED_S):
            return self._start_afresh(0.0).shift_s
        early = lag_s < -_ALIGNED_S and (usual_s > -_DISCIPLINED_S or excess_s < -_NEAR_S) and excess_s < 0
        mendable = doubted or (not disciplined and (early or (drifts and abs(excess_s) > _SMALL_JUMP_S)))
        if abs(excess_s) > (_ALIGNED_S / 4 if mendable else LONGEST_LAG_S):
            shift_s = self._site_time.shared_shift_s(run.shift_s + run.drift_s + excess_s, _ALIGNED_S / 4)
            return self._start_afresh(shift_s).shift_s
        return None

    @property
    def _is_live(self) -> bool:
        return self._last_arrival_s is not None and self._pace > 0.5

    def _arrived_after_a_pause(self, block: SampleBlock, pause_s: float) -> bool:
        if block.arrival_s is None or self._last_arrival_s is None:
            return False
        return block.arrival_s - self._last_arrival_s - len(block) / block.rate_hz > pause_s / 2

    def _is_impossible(self, block: SampleBlock, shift_s: float) -> bool:
        """Without a date, or in the future. The gateway's own clock is given leeway until some node has spoken."""
        if block.arrival_s is None:
            return False
        site_s = self._site_time.now_s(block.arrival_s)
        latest_s = block.arrival_s + _GATEWAY_ERROR_S if site_s is None else max(site_s, block.arrival_s) + _NEAR_S
        end_s = block.end_s + shift_s
        return end_s > latest_s or end_s < _NO_DATE_S < block.arrival_s

    def _start_afresh(self, shift_s: float) -> Jump:
        self.watch = ArrivalWatch()
        self._witness.own_lag_s = None
        return Jump(shift_s, False)
