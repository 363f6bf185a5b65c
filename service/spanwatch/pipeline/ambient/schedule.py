"""How long each window of ambient vibration is."""

import math
from dataclasses import dataclass

from spanwatch.pipeline.ambient.criteria import SCHEDULE


@dataclass(frozen=True, slots=True)
class WindowSpan:
    """A window's extent, in whole seconds from the first sample that no window has used."""

    first: int
    stop: int


@dataclass(frozen=True, slots=True)
class WindowSchedule:
    """The rule for the lengths of windows.

    Live windows end at multiples of their length in Unix time, so that a replay finds the same ones. A record's are
    counted from its start, and the last takes what remains.
    """

    window_s: int
    record_end_s: float | None = None

    def candidates(self, start_s: float, event_end_s: float | None) -> list[WindowSpan]:
        """Shortest first. The first in which the modes are sharp is the window, or else the last."""
        since_s = math.inf if event_end_s is None or event_end_s > start_s else start_s - event_end_s
        if since_s >= SCHEDULE.follow_up_s or self.window_s <= SCHEDULE.first_after_event_s:
            return [self._aligned(round(start_s)) if self.record_end_s is None else self._span(start_s, self.window_s)]
        growth_s = (self.window_s - SCHEDULE.first_after_event_s) * since_s / SCHEDULE.follow_up_s
        least_s = SCHEDULE.first_after_event_s + growth_s
        lengths_s = (min(round(least_s * extension), self.window_s) for extension in SCHEDULE.extensions)
        return list(dict.fromkeys(self._span(start_s, length_s) for length_s in lengths_s))

    def _aligned(self, start_s: int) -> WindowSpan:
        """What comes before the next boundary is a window of its own, unless it is too short for one."""
        lead_s = -start_s % self.window_s
        if lead_s < SCHEDULE.shortest_s:
            return WindowSpan(lead_s, lead_s + self.window_s)
        return WindowSpan(0, lead_s)

    def _span(self, start_s: float, length_s: int) -> WindowSpan:
        rest_s = math.inf if self.record_end_s is None else self.record_end_s - start_s - length_s
        is_last = 0 < rest_s < max(length_s / 2, SCHEDULE.shortest_s)
        return WindowSpan(0, length_s + round(rest_s) if is_last else length_s)
