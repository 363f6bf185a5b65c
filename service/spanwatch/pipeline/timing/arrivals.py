"""What the times of arrival say about a node's clock.

A packet's lag is its arrival less the time of its last sample. Delays only ever add to it, so the least lag in a window
is the quickest way through the network plus the errors of the node's clock and the gateway's. The gateway's error
cancels between two nodes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import linear_regression
from typing import Final, Self

_WINDOW_S: Final = 10.0
_WINDOWS: Final = 30
_STEADY_WINDOWS: Final = 3
_STEADY_S: Final = 0.05
_FEWEST_FOR_DRIFT: Final = 8
_LEAST_DRIFT_S: Final = 0.004
_CRYSTAL_DRIFT: Final = 1e-3  # beyond this it may as well be a queue that grows
_FEWEST_FOR_TREND: Final = 4
_RUNAWAY_SPANS: Final = (_FEWEST_FOR_TREND, 6, 10, _WINDOWS)  # short ones see it early, long ones through more noise
_LEAST_RUNAWAY_S: Final = 0.1
_LIVE_PACE: Final = 0.1
_NEW_ROUTE_S: Final = 0.1


@dataclass(frozen=True, slots=True, kw_only=True)
class LagTrend:
    """A straight line fitted to the lag of a node's packets against time."""

    time_s: float  # of the last point
    lag_s: float
    slope: float
    change_s: float  # from the first point to the last
    scatter_s: float

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]]) -> Self:
        now_s = points[-1][0]
        ages_s = [time_s - now_s for time_s, _ in points]
        slope, lag_now_s = linear_regression(ages_s, [lag_s for _, lag_s in points])
        misfit = sum((lag_s - lag_now_s - slope * (time_s - now_s)) ** 2 for time_s, lag_s in points)
        scatter_s = math.sqrt(misfit / (len(points) - 2))
        return cls(time_s=now_s, lag_s=lag_now_s, slope=slope, change_s=-slope * ages_s[0], scatter_s=scatter_s)

    @property
    def is_evident(self) -> bool:
        """A step, as from a new route, changes the line by 6 times its scatter at most."""
        return abs(self.change_s) > max(10 * self.scatter_s, _LEAST_DRIFT_S)

    def at(self, time_s: float) -> float:
        return self.lag_s + self.slope * (time_s - self.time_s)


class ArrivalLagMonitor:
    """An estimate of one clock's offset and drift, from the least lag with which its packets arrive."""

    def __init__(self) -> None:
        self.trend: LagTrend | None = None  # against the gateway's clock
        self.drift: LagTrend | None = None  # what must be added to the node's times, where it drifts from its peers
        self.runaway: float | None = None  # how much slower it runs than they do, if that is too much to correct
        self._least: dict[int, tuple[float, float]] = {}  # time and lag, for each complete window of late
        self._window: int | None = None
        self._window_least = (0.0, math.inf)
        self._timekeeper: ArrivalLagMonitor | None = None
        self._latency_s = 0.0  # the part of its lag behind the timekeeper that is not drift

    def see(self, time_s: float, lag_s: float) -> bool:
        """Note one packet, and say whether that completed a window."""
        window, earlier = int(time_s // _WINDOW_S), self._window
        if window == earlier:
            if lag_s < self._window_least[1]:
                self._window_least = (time_s, lag_s)
            return False
        if earlier is not None:
            self._keep(earlier, *self._window_least)
        self._window, self._window_least = window, (time_s, lag_s)
        return earlier is not None

    @property
    def steady_lag_s(self) -> float | None:
        """The least lag, less any drift, if it has held for half a minute; a backlog's never does."""
        recent = [lag_s - self.drift_at(time_s) for time_s, lag_s in list(self._least.values())[-_STEADY_WINDOWS:]]
        return min(recent) if len(recent) == _STEADY_WINDOWS and max(recent) - min(recent) < _STEADY_S else None

    def drift_at(self, time_s: float) -> float:
        return self.drift.at(time_s) if self.drift else 0.0

    def compare_with(self, timekeeper: "ArrivalLagMonitor", *, beyond_s: float) -> None:
        """Fit a drift that has grown `beyond_s`. While no line is evident, as on a new route, the last one holds."""
        points = [
            (time_s, lag_s - other[1] + timekeeper.drift_at(time_s))
            for window, (time_s, lag_s) in self._least.items()
            if (other := timekeeper._least.get(window))
        ]
        self.runaway = None if timekeeper is self else _runaway(points)
        if timekeeper is self or len(points) < _FEWEST_FOR_DRIFT:
            return
        line = LagTrend.through(points)
        begins = line.is_evident and abs(line.change_s) > beyond_s
        goes_on = self.drift is not None and line.scatter_s < _LEAST_DRIFT_S
        if (begins or goes_on) and abs(line.slope) <= _CRYSTAL_DRIFT:
            self._adopt(line, timekeeper)

    def _adopt(self, line: LagTrend, timekeeper: "ArrivalLagMonitor") -> None:
        held_s = self.drift_at(line.time_s)
        if self.drift is None:
            self._latency_s = line.lag_s - line.change_s
        elif timekeeper is not self._timekeeper or abs(line.lag_s - self._latency_s - held_s) > _NEW_ROUTE_S:
            self._latency_s = line.lag_s - held_s
        self.drift, self._timekeeper = replace(line, lag_s=line.lag_s - self._latency_s), timekeeper

    def _keep(self, window: int, time_s: float, lag_s: float) -> None:
        if self._least:
            last_s, last_lag_s = next(reversed(self._least.values()))
            if abs(lag_s - last_lag_s) > _LIVE_PACE * max(time_s - last_s, _WINDOW_S):
                self._least.clear()
        self._least[window] = (time_s, lag_s)
        if len(self._least) > _WINDOWS:
            del self._least[next(iter(self._least))]
        self.trend = LagTrend.through(list(self._least.values())) if len(self._least) >= _FEWEST_FOR_TREND else None


def _runaway(points: Sequence[tuple[float, float]]) -> float | None:
    """By what share the clock runs slow, if that is more than a crystal's drift."""
    if len(points) < _FEWEST_FOR_TREND or abs(points[-1][1] - points[0][1]) < _LEAST_RUNAWAY_S:
        return None
    for span in reversed(_RUNAWAY_SPANS):
        line = LagTrend.through(points[-span:])
        if line.is_evident and abs(line.slope) > _CRYSTAL_DRIFT and abs(line.change_s) > _LEAST_RUNAWAY_S:
            return line.slope / (1 + line.slope)
    return None
