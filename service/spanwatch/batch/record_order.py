"""Where records' dates do not give their order. A record of the damaged bridge must not become the baseline."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from spanwatch.text import printable
from spanwatch.times import UNDATED_S

_DAY_S = 86_400
_ZONE_S = 14 * 3600  # a day that is stated may be the local one


class Dated(Protocol):
    """When a record begins, and whether that is known only to the day."""

    @property
    def start_s(self) -> float: ...

    @property
    def is_day_only(self) -> bool: ...


def has_date(record: Dated) -> bool:
    return abs(record.start_s) >= UNDATED_S


def unplaced(records: Mapping[Path, Dated]) -> dict[Path, str]:
    """Those whose place among the others is not known, each with a sentence that says why."""
    reasons = {}
    for path, record in records.items():
        if not has_date(record):
            reasons[path] = f"{path} has no date."
        elif record.is_day_only:
            near = (other for other, its in records.items() if other != path and _may_share_day(record, its))
            if other := next(near, None):
                reasons[path] = f"{path} states no time of day, so it may be from before or after {other}."
    return {path: printable(reason) for path, reason in reasons.items()}


def _may_share_day(day: Dated, other: Dated) -> bool:
    later_s = other.start_s - day.start_s
    return abs(later_s) < _DAY_S / 2 if other.is_day_only else -_ZONE_S < later_s < _DAY_S + _ZONE_S
