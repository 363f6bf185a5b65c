"""What a site's nodes, taken together, say the time is."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Witness:
    """One node's word."""

    end_s: float = -math.inf  # of its newest sample
    arrival_s: float | None = None  # of that sample
    shift_s: float = 0.0  # what is being added to its timestamps
    own_lag_s: float | None = None  # its steady lag, if its timestamps are taken as they are


class SiteTime:
    def __init__(self) -> None:
        self._witnesses: list[Witness] = []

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

    def usual_lag_s(self) -> float:
        """That of the steady node which agrees best with the gateway's clock."""
        return min((each.own_lag_s for each in self._witnesses if each.own_lag_s is not None), key=abs, default=0.0)

    def shared_shift_s(self, shift_s: float, within_s: float) -> float:
        """Another node's shift if it is much the same: the two then keep one time, which is worth preserving."""
        shifts_s = (0.0, *(witness.shift_s for witness in self._witnesses))
        return next((other_s for other_s in shifts_s if abs(other_s - shift_s) < within_s), shift_s)
