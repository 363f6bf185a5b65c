"""What a site's nodes, taken together, say the time is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from spanwatch.pipeline.timing.arrivals import ArrivalLagMonitor
from spanwatch.samples import SampleBlock

NEAR_S: Final = 3.0  # times this close agree, given the delays of a network
NO_DATE_S: Final = 946_684_800.0  # the year 2000; a clock that reads less was never set
_LATELY_S: Final = 15.0
_BETTER_DRIFT: Final = 20e-6


@dataclass(slots=True, eq=False)
class NodeClockState:
    """One node's evidence of the site's time: its newest sample, when that arrived, and its clock's offset."""

    end_s: float = -math.inf  # of its newest sample
    arrival_s: float | None = None  # of that sample
    gateway_run: int = 0  # in which it arrived
    shift_s: float = 0.0  # what is being added to its timestamps
    own_lag_s: float | None = None  # its steady lag, if its timestamps are taken as they are
    lag_monitor: ArrivalLagMonitor | None = None
    disciplined: bool = False  # it states that its time is good
    latest: SampleBlock | None = None  # the last packet to come, placed or not


class SiteTime:
    """The site's present time and usual lag, as the consensus of its nodes' clocks."""

    def __init__(self) -> None:
        self.is_shaking = False
        self.reached_s = NO_DATE_S  # what it is known to have passed before any node is heard
        self.is_guessed = False  # the first node to be heard had a doubtful date, so the gateway's was taken
        self.keeps_guess = False
        self._gateway_run = 0
        self._clock_states: list[NodeClockState] = []
        self._timekeeper: ArrivalLagMonitor | None = None

    def enrol(self) -> NodeClockState:
        self._clock_states.append(NodeClockState())
        return self._clock_states[-1]

    def hear(self, clock_state: NodeClockState, block: SampleBlock) -> None:
        """Before a packet is placed."""
        clock_state.latest, self._gateway_run = block, block.gateway_run

    def now_s(self, arrival_s: float | None, *, without: NodeClockState | None = None) -> float | None:
        """The newest sample time that a packet which arrives now could have, going by the nodes already heard."""
        waits_s = [
            (0.0 if arrival_s is None or each.arrival_s is None else arrival_s - each.arrival_s, each.end_s)
            for each in self._clock_states
            if each is not without and each.end_s > -math.inf and each.gateway_run == self._gateway_run
        ]
        # The gateway's clock may have stepped since a silent node was heard. It has, if that seems yet to come.
        lately_s = [end_s + wait_s for wait_s, end_s in waits_s if abs(wait_s) < _LATELY_S]
        return max(lately_s or [end_s + wait_s for wait_s, end_s in waits_s if wait_s > 0], default=None)

    def is_gateway_behind(self, arrival_s: float, end_s: float) -> bool:
        """Whether the gateway's clock is at fault, and not a packet that ends far ahead of it, at `end_s`."""
        known_s = max(NO_DATE_S, self.reached_s, *(each.end_s - NEAR_S for each in self._clock_states))
        return arrival_s < known_s < end_s or self._do_most_lead_by(end_s - arrival_s)

    def refutes_guess(self, block: SampleBlock) -> bool:
        """Whether most nodes now bear out this packet's date against the gateway's, which the site has gone by."""
        if not self.is_guessed or self.keeps_guess or self.is_shaking or block.arrival_s is None:
            return False
        present = (each for each in self._clock_states if each.gateway_run == self._gateway_run)
        if any(each.end_s > -math.inf and each.shift_s == 0 for each in present):
            self.is_guessed = False
        lead_s = block.end_s - block.arrival_s
        return self.is_guessed and lead_s > NEAR_S and self._do_most_lead_by(lead_s)

    @property
    def gateway_offset_s(self) -> float | None:
        """The gateway's clock less the site's time, if it is known. A backlog hides a clock that is ahead."""
        present = [each for each in self._clock_states if each.gateway_run == self._gateway_run]
        lags_s = {each: each.arrival_s - each.end_s for each in present if each.arrival_s and each.end_s > -math.inf}
        if not lags_s:
            return None
        heard = [each for each in self._heard_around(max(lags_s, key=_number).arrival_s or 0.0) if each in lags_s]
        lag_s = min((lags_s[each] for each in heard), key=abs)
        steady_s = (each.own_lag_s for each in heard if each.own_lag_s is not None)
        return lag_s if lag_s < NEAR_S or any(abs(each_s - lag_s) < NEAR_S for each_s in steady_s) else None

    def is_live(self, arrival_s: float, *, without: NodeClockState) -> bool:
        """Whether another node is known to be sending in real time, and agrees with the gateway's clock."""
        return any(
            each.own_lag_s is not None and abs(each.own_lag_s) < NEAR_S and each.end_s < arrival_s + NEAR_S
            for each in self._heard_around(arrival_s)
            if each is not without
        )

    def awaits_usual_lag(self, arrival_s: float) -> bool:
        """Whether nodes that keep their own time are heard, but none steadily yet, as after a step of the gateway."""
        unshifted = [each for each in self._heard_around(arrival_s) if each.shift_s == 0]
        return bool(unshifted) and all(each.own_lag_s is None for each in unshifted)

    def usual_lag_s(self, arrival_s: float) -> float:
        """That of the steady node which agrees best with the gateway's clock."""
        lags_s = (each.own_lag_s for each in self._heard_around(arrival_s) if each.own_lag_s is not None)
        return min(lags_s, key=abs, default=0.0)

    def timekeeper(self, arrival_s: float) -> ArrivalLagMonitor | None:
        """The node against which drift is measured: one that vouches for its clock, else the one that drifts least."""
        ranks = {
            each.lag_monitor: (not each.disciplined, abs(each.lag_monitor.trend.slope) - self._tenure(each.lag_monitor))
            for each in self._heard_around(arrival_s)
            if each.lag_monitor and each.lag_monitor.trend
        }
        self._timekeeper = min(ranks, key=ranks.__getitem__, default=None)
        return self._timekeeper

    def shared_shift_s(self, shift_s: float, within_s: float) -> float:
        """Another node's shift if it is much the same: the two then keep one time, which is worth preserving."""
        shifts_s = (0.0, *(clock_state.shift_s for clock_state in self._clock_states))
        return next((other_s for other_s in shifts_s if abs(other_s - shift_s) < within_s), shift_s)

    def _do_most_lead_by(self, lead_s: float) -> bool:
        heard = [each.latest for each in self._clock_states if each.latest]
        leads_s = [one.end_s - one.arrival_s for one in heard if one.arrival_s and one.gateway_run == self._gateway_run]
        return sum(abs(each_s - lead_s) < NEAR_S for each_s in leads_s) > max(1, len(leads_s) / 2)

    def _tenure(self, lag_monitor: ArrivalLagMonitor) -> float:
        return _BETTER_DRIFT if lag_monitor is self._timekeeper else 0.0

    def _heard_around(self, arrival_s: float) -> Iterator[NodeClockState]:
        present = (each for each in self._clock_states if each.gateway_run == self._gateway_run)
        return (each for each in present if each.arrival_s is not None and abs(each.arrival_s - arrival_s) < _LATELY_S)


def _number(clock_state: NodeClockState) -> int:
    return (clock_state.latest and clock_state.latest.number) or 0
