"""Notices that the gateway's clock is wrong or has been set. A small board has no clock that runs while it is off."""

import logging
import math

from spanwatch.pipeline.timing.site_time import NO_DATE_S
from spanwatch.storage.replay import FAR_OFF_S

_LEAST_STEP_S = 1.0
_STEP_TOLD_FOR_S = 60  # long enough for its alert to be raised
_UNITS_S = {"years": 365.25 * 86_400, "days": 86_400, "h": 3600, "min": 60}

log = logging.getLogger(__name__)


class ClockWatch:
    """A comparison of the gateway's clock with the steady clock, and with each site's time."""

    def __init__(self) -> None:
        self._now_s = self._steady_s = math.nan
        self._step = (-math.inf, 0.0)  # the last large one: when by the steady clock, and by how much
        self._set_back_s: dict[str, float] = {}  # by site: when, by the steady clock

    def look(self, now_s: float, steady_s: float) -> float:
        """By how much the clock has stepped since the last look."""
        step_s = (now_s - self._now_s) - (steady_s - self._steady_s)
        self._now_s, self._steady_s = now_s, steady_s
        if abs(step_s) > FAR_OFF_S:
            self._step = steady_s, step_s
            log.warning("%s", _step_words(step_s).capitalize())
        return step_s if abs(step_s) > _LEAST_STEP_S else 0.0

    def note_set_back(self, site_id: str) -> None:
        self._set_back_s[site_id] = self._steady_s

    def complaint(self, site_id: str, gateway_offset_s: float | None) -> str | None:
        if self._now_s < NO_DATE_S:
            return "the gateway's clock has no date"
        if self._steady_s - self._step[0] < _STEP_TOLD_FOR_S:
            return _step_words(self._step[1])
        if gateway_offset_s is not None and abs(gateway_offset_s) > FAR_OFF_S:
            sense = "ahead of" if gateway_offset_s > 0 else "behind"
            return f"the gateway's clock is {_duration(gateway_offset_s)} {sense} the nodes' time"
        if self._steady_s - self._set_back_s.get(site_id, -math.inf) < _STEP_TOLD_FOR_S:
            return "the time has gone back, so new samples are dated before stored ones"
        return None


def _step_words(step_s: float) -> str:
    return f"the gateway's clock was set {'forward' if step_s > 0 else 'back'} by {_duration(step_s)}"


def _duration(seconds: float) -> str:
    unit = next((name for name, size_s in _UNITS_S.items() if abs(seconds) >= 2 * size_s), "s")
    return f"{abs(seconds) / _UNITS_S.get(unit, 1):.0f} {unit}"
