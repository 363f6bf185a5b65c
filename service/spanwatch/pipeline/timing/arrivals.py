"""What the times of arrival say about a node's clock.

A packet's lag is its arrival less the time of its last sample. Delays only ever add to it, so the least lag in a window
is the quickest way through the network plus the error of the node's clock.
"""

import math
from collections import deque
from dataclasses import dataclass
from statistics import linear_regression
from typing import Final

_WINDOW_S: Final = 10.0
_WINDOWS: Final = 30
_STEADY_WINDOWS: Final = 3
_STEADY_S: Final = 0.05
_FEWEST_FOR_DRIFT: Final = 8
_LEAST_DRIFT_S: Final = 0.004
_CRYSTAL_DRIFT: Final = 1e-3  # beyond this it may as well be a queue that grows
_FEWEST_FOR_RUNAWAY: Final = 4
_LIVE_PACE: Final = 0.1
_NEW_ROUTE_S: Final = 0.1


@dataclass(frozen=True, slots=True)
class Trend:
    """The least lag as a line in the node's time."""

    time_s: float
    lag_s: float
    slope: float

    def at(self, time_s: float) -> float:
        return self.lag_s + self.slope * (time_s - self.time_s)


class ArrivalWatch:
    def __init__(self) -> None:
        self.drift: Trend | None = None  # the clock's error, where it evidently drifts
        self.runaway: float | None = None  # the slope of the lag, while that is steady and too steep to mend
        self._least: deque[tuple[float, float]] = deque(maxlen=_WINDOWS)  # time, lag
        self._window_end_s = -math.inf
        self._window_least = (0.0, math.inf)
        self._first_lag_s = 0.0

    def see(self, time_s: float, lag_s: float) -> bool:
        """Note one packet, and say whether that completed a window."""
        completed = time_s >= self._window_end_s and self._window_least[1] < math.inf
        if completed:
            self._close_window()
        if time_s >= self._window_end_s:
            self._window_end_s, self._window_least = time_s + _WINDOW_S, (time_s, lag_s)
        elif lag_s < self._window_least[1]:
            self._window_least = (time_s, lag_s)
        return completed

    @property
    def steady_lag_s(self) -> float | None:
        """The least lag, less any drift, if it has held for half a minute; a backlog's never does."""
        recent = [lag_s - self.drift_at(time_s) for time_s, lag_s in list(self._least)[-_STEADY_WINDOWS:]]
        return min(recent) if len(recent) == _STEADY_WINDOWS and max(recent) - min(recent) < _STEADY_S else None

    def drift_at(self, time_s: float) -> float:
        """What must be added to the node's times."""
        return self.drift.at(time_s) if self.drift else 0.0

    def _close_window(self) -> None:
        time_s, lag_s = self._window_least
        if self._least and abs(lag_s - self._least[-1][1]) > _LIVE_PACE * (time_s - self._least[-1][0]):
            self._least.clear()
        self._least.append((time_s, lag_s))
        if len(self._least) >= _FEWEST_FOR_RUNAWAY:
            self._fit_trend()

    def _fit_trend(self) -> None:
        now_s = self._least[-1][0]
        times_s = [time_s - now_s for time_s, _ in self._least]
        lags_s = [lag_s for _, lag_s in self._least]
        slope, lag_now_s = linear_regression(times_s, lags_s)
        misfit = sum((lag_s - lag_now_s - slope * time_s) ** 2 for time_s, lag_s in zip(times_s, lags_s, strict=True))
        scatter_s = math.sqrt(misfit / (len(times_s) - 2))
        change_s = abs(slope * times_s[0])
        straight = change_s > max(10 * scatter_s, _LEAST_DRIFT_S)  # a step, as from a new route, reaches 6 at most
        self.runaway = slope if abs(slope) > _CRYSTAL_DRIFT and change_s > 30 * scatter_s else None
        if not straight or abs(slope) > _CRYSTAL_DRIFT or len(times_s) < _FEWEST_FOR_DRIFT:
            return
        if self.drift is None:
            self._first_lag_s = lag_now_s + slope * times_s[0]
        elif abs(surprise_s := lag_now_s - self._first_lag_s - self.drift.at(now_s)) > _NEW_ROUTE_S:
            self._first_lag_s += surprise_s
        self.drift = Trend(now_s, lag_now_s - self._first_lag_s, slope)
