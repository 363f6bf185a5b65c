"""Times for evenly spaced samples, from sightings of them that come late by an unknown amount."""

from collections import deque
from itertools import islice, pairwise
from typing import Final, TypeAlias

_Point: TypeAlias = tuple[float, float]  # nominal seconds since the first sighting, and how far the clock is past that

_MEMORY_S: Final = 60  # short, since a cheap sensor's rate wanders with temperature
_LATE_FOR_S: Final = 5


class SampleClock:
    """An estimate of when each of a sensor's samples was taken, from the times at which they were seen.

    Fits a line that touches the sightings from below, so that no delay, however long, moves it.

    `rate_tolerance` is the share by which the true rate may differ from the nominal one, and `jitter_s` the usual
    delay. Sightings that stay later than `step_s`, or one that is earlier by as much, start a new line.
    """

    def __init__(self, rate_hz: float, *, rate_tolerance: float, jitter_s: float, step_s: float) -> None:
        self.rate_hz = rate_hz
        self._rate_tolerance = rate_tolerance
        self._settling_s = 2 * jitter_s / rate_tolerance  # over a shorter span, jitter would pass for a rate
        self._step_s = step_s
        self._points: deque[_Point] = deque(maxlen=_MEMORY_S)  # the earliest of each second
        self._origin = (0, 0.0)
        self._offset_s = self._drift = self._earlier_drift = 0.0

    def restart(self) -> None:
        """After a break of unknown length. The rate is remembered."""
        self._points.clear()
        self._earlier_drift = self._drift

    def time_of(self, index: int) -> float:
        """Needs one sighting."""
        elapsed_s = (index - self._origin[0]) / self.rate_hz
        return self._origin[1] + self._offset_s + elapsed_s * (1 + self._drift)

    def lateness_s(self, index: int, time_s: float) -> float:
        return time_s - self.time_of(index) if self._points else 0.0

    def observe(self, index: int, time_s: float) -> None:
        """The sample with this index had been taken by this time."""
        if self.lateness_s(index, time_s) < -self._step_s or self._stays_late():
            self.restart()
        if not self._points:
            self._origin = index, time_s
        elapsed_s = (index - self._origin[0]) / self.rate_hz
        point = elapsed_s, time_s - self._origin[1] - elapsed_s
        if self._points and int(self._points[-1][0]) == int(elapsed_s):
            if self._height_s(point) >= self._height_s(self._points[-1]):
                return
            self._points.pop()
        self._points.append(point)
        self._fit()

    def _height_s(self, point: _Point) -> float:
        return point[1] - self._drift * point[0]

    def _stays_late(self) -> bool:
        """A backlog that is being caught up is late too, but less so each second."""
        late_s = [self._height_s(point) - self._offset_s for point in islice(reversed(self._points), _LATE_FOR_S)]
        return len(late_s) == _LATE_FOR_S and min(late_s) > max(self._step_s, max(late_s) - self._step_s)

    def _fit(self) -> None:
        first_s, last_s = self._points[0][0], self._points[-1][0]
        drift = self._earlier_drift
        for before, after in pairwise(_lower_hull(self._points)):
            if after[0] >= (first_s + last_s) / 2:
                trust = (last_s - first_s) ** 2 / ((last_s - first_s) ** 2 + self._settling_s**2)
                drift += trust * (_slope(before, after) - drift)
                break
        self._drift = max(-self._rate_tolerance, min(drift, self._rate_tolerance))
        self._offset_s = min(map(self._height_s, self._points))


def _slope(before: _Point, after: _Point) -> float:
    return (after[1] - before[1]) / (after[0] - before[0])


def _lower_hull(points: deque[_Point]) -> list[_Point]:
    hull: list[_Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull
