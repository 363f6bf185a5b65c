"""Readings and baselines from ambient vibration, as they stand in a reason."""

import math

from spanwatch.history.ambient.baseline import is_established
from spanwatch.history.ambient.criteria import AMBIENT
from spanwatch.history.ambient.state import ModalBaseline
from spanwatch.history.ambient.weather import unexplained_season
from spanwatch.history.comparison import Change
from spanwatch.results.measurement import UnknownReason

_HALF_HOUR_S = 1800.0


def interval_with_season(change: Change, baseline: ModalBaseline) -> tuple[float, float]:
    """With no thermometer, what has been put down to the season may be a change too."""
    season = unexplained_season(baseline.weather)
    low, high = change.log_ratio - change.margin, change.log_ratio + change.margin
    return math.expm1(low + min(season, 0.0)), math.expm1(high)


def reading_in_words(change: Change, baseline: ModalBaseline, *, is_alike: bool) -> str:
    origin = f"its {'' if is_established(baseline) else 'provisional '}ambient baseline"
    allowance = "allowing for temperature" if baseline.weather.is_measured else "with no thermometer"
    if is_alike:
        low, high = interval_with_season(change, baseline)
        return f"as stiff as {origin}, to within {max(-low, high, 0.01):.0%}, {allowance}"
    return f"{abs(change.share):.0%} {'below' if change.share < 0 else 'above'} {origin}, {allowance}"


def needed_s(baseline: ModalBaseline | None) -> float:
    measured_s = baseline.measured_s if baseline else 0.0
    return 0.0 if measured_s >= AMBIENT.baseline_s else _HALF_HOUR_S - measured_s


def lack_of_baseline(baseline: ModalBaseline | None, unknown: UnknownReason | None) -> str:
    minutes = math.ceil(needed_s(baseline) / 60)
    lack = (
        f"its baseline needs {minutes} {'more ' * bool(baseline and baseline.measured_s)}minutes of ambient vibration"
    )
    return f"{lack}, but {unknown.reason}" if unknown else lack
