"""What a site's nodes, taken together, say the time is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from spanwatch.pipeline.timing.arrivals import ArrivalLagMonitor

NEAR_S: Final = 3.0  # times this close agree, given the delays of a network
_LATELY_S: Final = 15.0
_BETTER_DRIFT: Final = 20e-6


@dataclass(slots=True, eq=False)
class NodeClockState:
    """One node's evidence of the site's time: its newest sample, when that arrived, and its clock's offset."""

    end_s: float = -math.inf  # of its newest sample
    arrival_s: float | None = None  # of that sample
    shift_s: float = 0.0  # what is being added to its timestamps
    own_lag_s: float | None = None  # its steady lag, if its timestamps are taken as they are
    lag_monitor: ArrivalLagMonitor | None = None
    disciplined: bool = False  # it states that its time is good


class SiteTime:
    """The site's present time and usual lag, as the consensus of its nodes' clocks."""

    def __init__(self) -> None:
        self._clock_states: list[NodeClockState] = []
        self._timekeeper: ArrivalLagMonitor | None = None

    def enrol(self) -> NodeClockState:
        self._clock_states.append(NodeClockState())
        return self._clock_states[-1]

    def now_s(self, arrival_s: float | None, *, without: NodeClockState | None = None) -> float | None:
        """The newest sample time that a packet which arrives now could have, going by the nodes already heard."""
        times_s = [
            clock_state.end_s
            + (0.0 if arrival_s is None or clock_state.arrival_s is None else arrival_s - clock_state.arrival_s)
            for clock_state in self._clock_states
            if clock_state is not without and clock_state.end_s > -math.inf
        ]
        return max(times_s, default=None)

    def is_live(self, arrival_s: float, *, without: NodeClockState) -> bool:
        """Whether another node is known to be sending in real time, and agrees with the gateway's clock."""
        lags_s = (each.own_lag_s for each in self._heard_around(arrival_s) if each is not without)
        return any(lag_s is not None and abs(lag_s) < NEAR_S for lag_s in lags_s)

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

    def _tenure(self, lag_monitor: ArrivalLagMonitor) -> float:
        return _BETTER_DRIFT if lag_monitor is self._timekeeper else 0.0

    def _heard_around(self, arrival_s: float) -> Iterator[NodeClockState]:
        return (w for w in self._clock_states if w.arrival_s is not None and abs(w.arrival_s - arrival_s) < _LATELY_S)
