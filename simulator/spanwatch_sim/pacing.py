"""Ties simulated time to the wall clock."""

import math
import time
from dataclasses import dataclass, replace
from typing import Self

from spanwatch.errors import InputError

_SLOWEST = 0.01


def check_speed(speed: float) -> None:
    if not speed >= _SLOWEST:
        raise InputError(f"--speed {speed:g} is not a speed. Give 1 for real time, 10 for ten times as fast, or inf.")


@dataclass(frozen=True, slots=True, kw_only=True)
class Pace:
    """The mapping from simulated time to the wall clock.

    Simulated time runs at `speed` until it catches up with the present, which it never overtakes.
    """

    start_s: float  # the UTC that the first sample bears
    speed: float
    head_start_s: float  # this much is due at once
    began_s: float  # by the monotonic clock
    behind_s: float  # how far the start lay in the past when the run began

    @classmethod
    def ending_now(cls, duration_s: float, speed: float, head_start_s: float = 0.0) -> Self:
        """Dated so far back that the end falls in the present, since a gateway distrusts samples from the future."""
        now_s = time.time()
        start_s = math.floor(now_s - head_start_s - max(duration_s - head_start_s, 0) * max(1 - 1 / speed, 0))
        return cls(
            start_s=start_s, speed=speed, head_start_s=head_start_s, began_s=time.monotonic(), behind_s=now_s - start_s
        )

    def restarted(self) -> Self:
        """The same, but the end of the head start is due now."""
        now_s = time.monotonic()
        return replace(self, began_s=now_s, behind_s=self.behind_s + now_s - self.began_s)

    def wait_s(self, simulated_s: float) -> float:
        """How long it is until that moment of the simulation is due."""
        due_s = max((simulated_s - self.head_start_s) / self.speed, simulated_s - self.behind_s)
        return max(due_s - (time.monotonic() - self.began_s), 0.0)
