"""Times in cells: numbers in some unit, or dates in some spelling."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache, partial
from statistics import median

from spanwatch.records.table.numbers import DecimalMark, is_number, parse_number, plain
from spanwatch.text import quoted

SECONDS_PER = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ns": 1e-9}
SECONDS_PER |= {"second": 1.0, "millis": 1e-3, "milliseconds": 1e-3, "nanoseconds": 1e-9}
SECONDS_PER |= {"usec": 1e-6, "micros": 1e-6, "microseconds": 1e-6}
ZONES_H = {"z": 0, "utc": 0, "gmt": 0, "jst": 9, "cet": 1, "cest": 2, "nzst": 12, "nzdt": 13}
ZONES_H |= {"pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "est": -5, "edt": -4, "ut": 0}

DAY_S = 86_400
_LONG_UNITS_S = dict.fromkeys(("min", "mins", "minutes"), 60) | dict.fromkeys(("h", "hr", "hrs", "hours"), 3600)
_SPREADSHEET_EPOCH_S = -25_569 * DAY_S
_UNIX_EPOCH_DAY = date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"(?P<date>.*?)[ ,t_]*(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d?(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_min>\d\d)?)?"
)


class AmbiguousDateError(ValueError):
    """A date whose day, month and year can be read in two orders."""


@dataclass(frozen=True, slots=True, kw_only=True)
class TimeParser:
    """A reader of a table's time cells: Unix seconds are `parse(cell) * scale_s + offset_s`."""

    parse: Callable[[str], float]  # raises ValueError
    is_numeric: bool
    scale_s: float = 1.0
    offset_s: float = 0.0
    is_time_of_day: bool = False
    counts_rows: bool = False  # there are no times, and each row is `scale_s` after the last


def choose_clock(
    cells: Sequence[str], unit: str, mark: DecimalMark, *, day_first: bool | None = None, zone_s: int = 0
) -> TimeParser:
    """From a column's first cells and the unit or zone in its heading. Raises AmbiguousDateError."""
    numbers = [parse_number(cell, mark) for cell in cells if is_number(cell, [mark])]
    if len(numbers) * 2 <= len(cells):
        zone_s = ZONES_H[unit] * 3600 if unit in ZONES_H else zone_s
        day_first = _is_day_first(cells) if day_first is None else day_first
        parse_date = partial(parse_stamp, day_first=day_first, zone_s=zone_s)
        is_time_of_day = all(re.match(r"\d\d?:", plain(cell)) for cell in cells)
        return TimeParser(parse=parse_date, is_numeric=False, is_time_of_day=is_time_of_day)
    parse, typical = partial(parse_number, mark=mark), median(numbers)
    if stated_s := SECONDS_PER.get(unit) or _LONG_UNITS_S.get(unit):
        return TimeParser(parse=parse, is_numeric=True, scale_s=stated_s)
    # As seconds, these would be a rate beyond any sensor's or a date beyond any record's.
    if 20_000 < typical < 80_000 and 0 < (max(numbers) - min(numbers)) / len(numbers) < 1e-5:
        return TimeParser(parse=parse, is_numeric=True, scale_s=DAY_S, offset_s=_SPREADSHEET_EPOCH_S)
    scale_s = next((scale for scale in (1e-3, 1e-6, 1e-9) if 1e8 < typical * scale < 4e9), 1.0)
    return TimeParser(parse=parse, is_numeric=True, scale_s=scale_s)


def looks_like_time(cell: str) -> bool:
    return is_number(cell) or (len(cell) < 64 and bool(re.search(r"\d:\d\d|\d{8}T\d{6}", cell)))


def parse_stamp(cell: str, *, day_first: bool | None = None, zone_s: int = 0) -> float:
    """Unix seconds, or seconds since midnight for a time with no date."""
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return _parse_spelling(plain(cell).lower(), day_first, zone_s)
    offset = moment.utcoffset()
    time_of_day_s = moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
    day_s = (moment.toordinal() - _UNIX_EPOCH_DAY) * DAY_S
    return day_s + time_of_day_s - (zone_s if offset is None else offset.total_seconds())


def full_year(year: int) -> int:
    """The first strong-motion record is of 1933."""
    return year if year >= 100 else year + (1900 if year >= 33 else 2000)


def _parse_spelling(text: str, day_first: bool | None, zone_s: int) -> float:
    match = _STAMP.fullmatch(text) if len(text) < 64 else None
    if not match or (match["zone"] or "z") not in ZONES_H:
        raise ValueError(text)
    hour, minute, second = int(match["hour"]), int(match["minute"]), float((match["second"] or "0").replace(",", "."))
    if hour > 24 or minute > 59 or second >= 61:
        raise ValueError(text)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    if match["sign"]:
        zone_s = int(match["sign"] + "1") * (int(match["zone_h"]) * 3600 + int(match["zone_min"] or 0) * 60)
    elif match["zone"]:
        zone_s = ZONES_H[match["zone"]] * 3600
    day_s = _day_s(match["date"], day_first) if match["date"] else 0
    return day_s + hour * 3600 + minute * 60 + second - zone_s


@lru_cache(maxsize=64)
def _day_s(text: str, day_first: bool | None) -> int:
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    fields = re.findall(r"\d{1,4}", text)
    numbers = [int(field) for field in fields]
    named = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]{3,}", text) if word[:3] in _MONTHS]
    if named:
        (month,) = named
        year, day = numbers if fields and len(fields[0]) == 4 else reversed(numbers)
    elif fields and len(fields[0]) == 4:
        year, month, day = numbers
    else:
        day, month, year = numbers
        if re.fullmatch(r"\d\d-\d\d-\d\d", text) and month <= 12 and 1 <= year <= 31 and day != year:
            raise AmbiguousDateError(f"{quoted(text)} may have the year or the day first")
        if day != month and max(day, month) <= 12 and "." not in text and day_first is None:
            raise AmbiguousDateError(f"{quoted(text)} may have the day or the month first")
        if month > 12 or (day <= 12 and "." not in text and not day_first):
            day, month = month, day
    return (date(full_year(year), month, day).toordinal() - _UNIX_EPOCH_DAY) * DAY_S


def _is_day_first(cells: Sequence[str]) -> bool | None:
    """Told by the first date, so that a record which runs from the 31st into the 1st reads on."""
    for cell in cells[:1]:
        try:
            parse_stamp(cell)
        except AmbiguousDateError:
            raise
        except ValueError:
            return None
        if match := re.match(r"(\d\d?)[-/](\d\d?)[-/]", plain(cell)):
            return None if int(match[1]) == int(match[2]) else int(match[1]) > 12
    return None
