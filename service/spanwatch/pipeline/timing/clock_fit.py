"""A node's true sample period and offset, from its timestamps."""

import math
from typing import Final

MEMORY_S: Final = 60.0
COARSE_S: Final = 0.25  # a node that states an error this large rounds its timestamps
_SETTLED_AFTER: Final = 8  # timestamps; before that their scatter is not known
_UNSETTLED_TOLERANCE_S: Final = 0.1
_RATE_ERROR: Final = 0.1  # the most by which a true rate may differ from the nominal one


class ClockFit:
    """A least-squares line through (sample number, timestamp), in which old timestamps fade."""

    def __init__(self, nominal_period_s: float, first_time_s: float, known_period_s: float | None = None) -> None:
        self.period_s = known_period_s or nominal_period_s
        self._period_is_known = known_period_s is not None
        self._nominal_period_s = nominal_period_s
        self._count = 1
        self._newest = 0
        self._weight = 1.0
        self._mean_number, self._mean_time_s = 0.0, first_time_s
        self._spread, self._covariance = 0.0, 0.0
        self._squared_error = 0.0

    def time_of(self, number: float) -> float:
        return self._mean_time_s + (number - self._mean_number) * self.period_s

    def number_at(self, time_s: float) -> float:
        return self._mean_number + (time_s - self._mean_time_s) / self.period_s

    @property
    def jitter_s(self) -> float:
        return math.sqrt(self._squared_error / max(self._weight - 2, 1.0))

    @property
    def error_s(self) -> float:
        """One standard deviation of the line at its newest end."""
        return self.jitter_s * math.sqrt(self._leverage(self._newest))

    def tolerance_s(self, number: int, stated_error_s: float | None) -> float:
        """How far a timestamp may lie from the line without being a break."""
        scatter_s = 6 * self.jitter_s * math.sqrt(1 + self._leverage(number))
        if stated_error_s is not None and stated_error_s >= COARSE_S:
            return scatter_s + 4 * stated_error_s
        if self._count >= _SETTLED_AFTER:
            return max(scatter_s, 0.6 * self.period_s)
        unknown_rate_s = _RATE_ERROR * abs(number) * self.period_s if self._count == 1 else 0.0
        return scatter_s + unknown_rate_s + _UNSETTLED_TOLERANCE_S

    def add(self, number: int, time_s: float) -> None:
        fade = math.exp(-max(number - self._newest, 0) * self.period_s / MEMORY_S)
        surprise_s = time_s - self.time_of(number) if self._count > 1 else 0.0
        self._squared_error = fade * self._squared_error + surprise_s**2 / (1 + self._leverage(number))
        self._count += 1
        self._newest = max(number, self._newest)
        self._weight = fade * self._weight + 1
        distance = number - self._mean_number
        self._mean_number += distance / self._weight
        self._mean_time_s += (time_s - self._mean_time_s) / self._weight
        self._spread = fade * self._spread + distance * (number - self._mean_number)
        self._covariance = fade * self._covariance + distance * (time_s - self._mean_time_s)
        if self._spread > 0 and (self._count >= _SETTLED_AFTER or not self._period_is_known):
            self.period_s = self.plausible(self._covariance / self._spread)

    def move(self, step_s: float) -> None:
        self._mean_time_s += step_s

    @property
    def settled_period_s(self) -> float | None:
        return self.period_s if self._count >= _SETTLED_AFTER or self._period_is_known else None

    def plausible(self, period_s: float) -> float:
        return min(
            max(period_s, (1 - _RATE_ERROR) * self._nominal_period_s), (1 + _RATE_ERROR) * self._nominal_period_s
        )

    def _leverage(self, number: float) -> float:
        return 1 / self._weight + ((number - self._mean_number) ** 2 / self._spread if self._spread > 0 else 0.0)
