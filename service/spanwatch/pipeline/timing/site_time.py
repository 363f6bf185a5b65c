"""What a site's nodes, taken together, say the time is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from spanwatch.pipeline.timing.arrivals import ArrivalWatch

NEAR_S: Final = 3.0  # times this close agree, given the delays of a network
_LATELY_S: Final = 15.0
_BETTER_DRIFT: Final = 20e-6


@dataclass(slots=True, eq=False)
class Witness:
    """One node's word."""

    end_s: float = -math.inf  # of its newest sample
    arrival_s: float | None = None  # of that sample
    shift_s: float = 0.0  # what is being added to its timestamps
    own_lag_s: float | None = None  # its steady lag, if its timestamps are taken as they are
    watch: ArrivalWatch | None = None
    disciplined: bool = False  # it states that its time is good


class SiteTime:
    def __init__(self) -> None:
        self._witnesses: list[Witness] = []
        self._timekeeper: ArrivalWatch | None = None

    def enrol(self) -> Witness:
        self._witnesses.append(Witness())
        return self._witnesses[-1]

    def now_s(self, arrival_s: float | None, *, without: Witness | None = None) -> float | None:
        """The newest sample time that a packet which arrives now could have, going by the nodes already heard."""
        times_s = [
            witness.end_s + (0.0 if arrival_s is None or witness.arrival_s is None else arrival_s - witness.arrival_s)
            for witness in self._witnesses
            if witness is not without and witness.end_s > -math.inf
        ]
        return max(times_s, default=None)

    def is_live(self, arrival_s: float, *, without: Witness) -> bool:
        """Whether another node is known to be sending in real time, and agrees with the gateway's clock."""
        lags_s = (each.own_lag_s for each in self._heard_around(arrival_s) if each is not without)
        return any(lag_s is not None and abs(lag_s) < NEAR_S for lag_s in lags_s)

    def usual_lag_s(self, arrival_s: float) -> float:
        """That of the steady node which agrees best with the gateway's clock."""
        lags_s = (each.own_lag_s for each in self._heard_around(arrival_s) if each.own_lag_s is not None)
        return min(lags_s, key=abs, default=0.0)

    def timekeeper(self, arrival_s: float) -> ArrivalWatch | None:
        """The node against which drift is measured: one that vouches for its clock, else the one that drifts least."""
        ranks = {
            each.watch: (not each.disciplined, abs(each.watch.trend.slope) - self._tenure(each.watch))
            for each in self._heard_around(arrival_s)
            if each.watch and each.watch.trend
        }
        self._timekeeper = min(ranks, key=ranks.__getitem__, default=None)
        return self._timekeeper

    def shared_shift_s(self, shift_s: float, within_s: float) -> float:
        """Another node's shift if it is much the same: the two then keep one time, which is worth preserving."""
        shifts_s = (0.0, *(witness.shift_s for witness in self._witnesses))
        return next((other_s for other_s in shifts_s if abs(other_s - shift_s) < within_s), shift_s)

    def _tenure(self, watch: ArrivalWatch) -> float:
        return _BETTER_DRIFT if watch is self._timekeeper else 0.0

    def _heard_around(self, arrival_s: float) -> Iterator[Witness]:
        return (w for w in self._witnesses if w.arrival_s is not None and abs(w.arrival_s - arrival_s) < _LATELY_S)
