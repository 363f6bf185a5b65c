"""What the lines above a table state: the unit, the sampling rate and when the record began."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from spanwatch.records.table.columns import time_unit
from spanwatch.records.table.numbers import plain
from spanwatch.records.table.time_parser import SECONDS_PER, ZONES_H, AmbiguousDateError, parse_stamp
from spanwatch.records.table.title_rates import stated_rate_hz
from spanwatch.records.table.title_units import stated_units
from spanwatch.text import quoted

_LINK = r"[\s:=,;|\"']"
_START_KEY = re.compile(
    r"(?P<start>(?:record(?:ing)?|measurement|acquisition|logging)? ?(?:start(?:ed)?|begin)|record(?:ed|ing)?"
    r"|trigger|t0|(?P<event>event|origin|earthquake))?"
    r" ?(?:date)?[ /&]*(?:and )?(?:time|on|at)? ?(?:[\[(](?P<zone>[^\])]*)[\])])?"
    rf"{_LINK}+(?P<value>(?:\d|[a-z]{{3,9}},? \d).*)"
)
_ZONE = re.compile(r"(?:utc|gmt)? ?(?P<sign>[-+]) ?(?P<hours>\d\d?):?(?P<minutes>\d\d)?")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")


@dataclass(frozen=True, slots=True, kw_only=True)
class Preamble:
    """What a file states above its table. A column's own heading counts for more."""

    units: tuple[str, ...] = ()  # one for all channels, or one for each column
    units_by_name: Mapping[str, str] = field(default_factory=dict)
    time_unit: str = ""
    rate_hz: float | None = None
    start_s: float | None = None
    is_day_only: bool = False  # `start_s` is a midnight, for want of a time of day
    zone_s: int = 0
    unknown_zone: str = ""
    day_first: bool | None = None
    counts_from_start: bool = False  # or else the first row is at `start_s`, whatever its time
    notes: tuple[str, ...] = ()


def read_preamble(lines: Iterable[str]) -> Preamble:
    tidy = [plain(line[:300]).lstrip('#%/*!;" \t').rstrip(',;|" \t') for line in lines]
    lower = [line.lower() for line in tidy]
    zones = (re.match(rf"(?i)time[ _]?zone{_LINK}+(.+)", line) for line in tidy)
    zone = next((match[1] for match in zones if match), "UTC")
    zone_s = zone_offset_s(zone)
    times = (re.search(rf"time[ _]?units?{_LINK}+(\w+)|time (?:is )?in (\w+)", line) for line in lower)
    try:
        (start_s, is_day_only), notes = _start(lower, zone_s or 0), list[str]()
    except ValueError as error:
        start_s, is_day_only = None, False
        notes = [f"its date is not used, since {error}. Write it as year-month-day, and any zone as UTC+3"]
    return Preamble(
        units=stated_units(tidy),
        time_unit=next((unit for one in times if one and (unit := time_unit(one[1] or one[2])) in SECONDS_PER), ""),
        rate_hz=stated_rate_hz(lower),
        start_s=start_s,
        is_day_only=is_day_only,
        zone_s=zone_s or 0,
        unknown_zone=zone if zone_s is None else "",
        notes=tuple(notes),
    )


def zone_offset_s(text: str) -> int | None:
    """From `JST`, `GMT+08` or `-03:30`."""
    text = text.strip().lower()
    if match := _ZONE.fullmatch(text):
        return int(match["sign"] + "1") * (int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60)
    return ZONES_H[text] * 3600 if text in ZONES_H else None


def _start(lines: Sequence[str], zone_s: int) -> tuple[float | None, bool]:
    """Unix seconds, and whether only the day is stated. Raises ValueError, with the reason, if no date can be read.

    From one line, or from a date on one and a time of day on another. A line that says "start" comes first.
    """
    matches = (_START_KEY.fullmatch(re.sub(r"(?<=[a-z])_(?=[a-z])", " ", line)) for line in lines)
    keyed = [match for match in matches if match and match.start("value") > 2 and match.string[0].isalpha()]
    keyed.sort(key=lambda match: (bool(match["event"]), not match["start"]))
    time_of_day = next((match["value"] for match in keyed if _TIME_OF_DAY.match(match["value"])), None)
    unread = []
    for match in keyed:
        value = re.sub(r"[\t;|\"]+", " ", match["value"])
        if _TIME_OF_DAY.match(value):
            continue
        stated_s, has_time = zone_offset_s(match["zone"] or ""), bool(_TIME_OF_DAY.search(value))
        try:
            stamp = value if has_time else f"{value} {time_of_day or '00:00'}"
            start_s = parse_stamp(stamp.upper(), zone_s=zone_s if stated_s is None else stated_s)
        except AmbiguousDateError:
            raise
        except (ValueError, OverflowError):
            unread += [value.upper()] * bool(_DATE.match(value))
        else:
            return start_s, not (has_time or time_of_day)
    if unread:
        raise ValueError(f"{quoted(unread[0])} is not understood")
    return None, False
