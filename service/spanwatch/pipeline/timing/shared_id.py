"""Notices that two sensors publish under one node's id: there are then two samples for one moment."""

import math
from typing import Final

SHARED_ID: Final = "sends two streams of samples at once: two sensors may have been given its id"
_FAULT_AFTER_S: Final = 3.0  # a node that restarts may overlap its own past by the error of its clock
_MOST_FOR_A_PACKET_S: Final = 1.0  # so that no single packet is a fault
_CLEAR_AFTER_S: Final = 30.0


class SharedIdMonitor:
    """A tally of the samples of one node that clash with others of its own."""

    def __init__(self) -> None:
        self.faulty_until_s = -math.inf  # the node's time at the last clash that was part of a fault
        self._clashing_s = self._clean_s = 0.0

    @property
    def fault(self) -> str | None:
        return SHARED_ID if self._clashing_s >= _FAULT_AFTER_S else None

    def see(self, time_s: float, duration_s: float, clashing_s: float) -> None:
        if clashing_s > 0:
            self._clashing_s, self._clean_s = self._clashing_s + min(clashing_s, _MOST_FOR_A_PACKET_S), 0.0
            if self.fault:
                self.faulty_until_s = time_s
        elif self._clashing_s:
            self._clean_s += duration_s
            if self._clean_s > _CLEAR_AFTER_S:
                self._clashing_s = 0.0
