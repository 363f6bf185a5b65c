"""How long to wait before trying again."""

import random
from dataclasses import dataclass

_MOST_DOUBLINGS = 64  # beyond any longest wait, and far from overflow


@dataclass(frozen=True, slots=True, kw_only=True)
class Backoff:
    """Waits that double with each failure in a row, up to a limit."""

    first_s: float
    longest_s: float
    jitter: float = 0.0  # the share that may be taken off at random, so that many clients do not return at once

    def wait_s(self, failures: int) -> float:
        """After so many failures in a row. None counts as one."""
        doublings = min(max(failures - 1, 0), _MOST_DOUBLINGS)
        return self.spread_s(min(self.first_s * 2.0**doublings, self.longest_s))

    def spread_s(self, wait_s: float) -> float:
        return wait_s * random.uniform(1 - self.jitter, 1)
