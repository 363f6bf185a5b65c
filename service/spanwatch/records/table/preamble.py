"""What the lines above a table state: the unit, the sampling rate and when the record began."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from spanwatch.records.table.columns import time_unit
from spanwatch.records.table.numbers import plain
from spanwatch.records.table.time_parser import SECONDS_PER, ZONES_H, AmbiguousDateError, parse_stamp
from spanwatch.records.unit_names import is_unit, m_s2_per

_LINK = r"[\s:=,;|\"']"
_FIGURE = (
    rf"(?: *[\[(](?P<before>[^\])]*)[\])])?(?:{_LINK}| of | is )+(?P<value>\d*[.,]?\d+(?:e[-+]?\d+)?) *(?P<after>\w*)"
)
_RATE = re.compile(rf"(?:\bsampl(?:e|ing)[ _]?(?:rate|freq\w*)|\b(?:scan|data)[ _]?rate|^rate|\bfs)(?:_hz)?{_FIGURE}")
_INTERVAL = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]?(?:interval|period)|\btime[ _]?(?:step|increment|interval)"
    rf"|\bspacing|\bspaced at|\bintervals(?= of)|\bdt|\bdelta[ _]?t){_FIGURE}"
)
_UNIT_KEY = re.compile(
    r"(?<![a-z])units?(?![a-z])|einheit|単位"
    r"|(?:\bacc\w*|values|data|samples)(?: are| is)?(?: in | *[\[(])"
)
_ANOTHER_FIGURE = re.compile(r"range|sensitiv|peak|max|min\b|pga|scale|threshold|trigger|resolution|noise|rms")
_START_KEY = re.compile(
    r"(?P<start>(?:record(?:ing)?|measurement|acquisition|logging)? ?(?:start(?:ed)?|begin)|record(?:ed|ing)?"
    r"|trigger|t0)? ?(?:date)?[ /&]*(?:and )?(?:time|on|at)? ?(?:[\[(](?P<zone>[^\])]*)[\])])?"
    rf"{_LINK}+(?P<value>(?:\d|[a-z]{{3,9}},? \d).*)"
)
_ZONE = re.compile(r"(?:utc|gmt)? ?(?P<sign>[-+]) ?(?P<hours>\d\d?):?(?P<minutes>\d\d)?")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")


@dataclass(frozen=True, slots=True, kw_only=True)
class Preamble:
    """What a file states above its table. A column's own heading counts for more."""

    units: tuple[str, ...] = ()  # one for all channels, or one for each column
    units_by_name: Mapping[str, str] = field(default_factory=dict)
    time_unit: str = ""
    rate_hz: float | None = None
    start_s: float | None = None
    zone_s: int = 0
    day_first: bool | None = None
    counts_from_start: bool = False  # or else the first row is at `start_s`, whatever its time
    notes: tuple[str, ...] = ()


def read_preamble(lines: Iterable[str]) -> Preamble:
    tidy = [plain(line[:300]).lstrip('#%/*!;" \t').rstrip(',;|" \t') for line in lines]
    lower = [line.lower() for line in tidy]
    zones = (re.match(rf"time[ _]?zone{_LINK}+(.+)", line) for line in lower)
    zone_s = next((zone_offset_s(match[1]) for match in zones if match), None) or 0
    times = (re.search(rf"time[ _]?units?{_LINK}+(\w+)|time (?:is )?in (\w+)", line) for line in lower)
    try:
        start_s, notes = _start_s(lower, zone_s), list[str]()
    except AmbiguousDateError as error:
        start_s, notes = None, [f"its date is not used, since {error}. Write it as year-month-day"]
    return Preamble(
        units=_units(tidy),
        time_unit=next((unit for one in times if one and (unit := time_unit(one[1] or one[2])) in SECONDS_PER), ""),
        rate_hz=next(_rates_hz(lower), None),
        start_s=start_s,
        zone_s=zone_s,
        notes=tuple(notes),
    )


def zone_offset_s(text: str) -> int | None:
    """From `JST`, `GMT+08` or `-03:30`."""
    text = text.strip().lower()
    if match := _ZONE.fullmatch(text):
        return int(match["sign"] + "1") * (int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60)
    return ZONES_H[text] * 3600 if text in ZONES_H else None


def _units(lines: Sequence[str]) -> tuple[str, ...]:
    """Two different units for all channels come back as one text, which is then refused as no unit."""
    found: list[str] = []
    for line in lines:
        key = _UNIT_KEY.search(line.lower())
        if not key or _ANOTHER_FIGURE.search(line.lower()[: key.end()]):
            continue
        rest = _ANOTHER_FIGURE.split(line[key.end() :])[0]
        rest = re.sub(r"(?<![\w^*/-])[±+-]?\d[\d.]* ?m?[gG]\b", "", rest)  # "2 g" is a figure
        words = [word.rstrip(".") for word in re.findall(r"[^\s:=,;|\"()\[\]]+", rest)]
        words = [word for word in words if word.lower() not in ("in", "of", "are", "is")]
        if len(words) > 1 and all(is_unit(word) or word.lower() in SECONDS_PER for word in words):
            if any(map(m_s2_per, words)):
                return tuple(words)
        elif len(words) == 1 and is_unit(words[0]) and key.start() == 0:
            found += words
        else:
            found += filter(m_s2_per, words)
    found = list(filter(m_s2_per, found)) or found
    distinct = {m_s2_per(unit) or unit: unit for unit in found}
    return (" and ".join(distinct.values()),) if distinct else ()


def _rates_hz(lines: Sequence[str]) -> Iterator[float]:
    for line in lines:
        for pattern in (_RATE, _INTERVAL):
            if (match := pattern.search(line)) and not re.fullmatch(r"[1-9]\d*,\d{3}", match["value"]):
                value, unit = float(match["value"].replace(",", ".")), time_unit(match["before"] or match["after"])
                if not 1e-12 < value < 1e12:
                    continue
                if pattern is _INTERVAL or unit in SECONDS_PER:
                    yield round(1 / (value * SECONDS_PER.get(unit, 1.0)), 9)
                else:
                    yield value * (1000 if unit in ("khz", "ks", "ksps") else 1)


def _start_s(lines: Sequence[str], zone_s: int) -> float | None:
    """From one line, or from a date on one and a time of day on another. A line that says "start" comes first."""
    matches = (_START_KEY.fullmatch(re.sub(r"(?<=[a-z])_(?=[a-z])", " ", line)) for line in lines)
    keyed = [match for match in matches if match and match.start("value") > 2 and match.string[0].isalpha()]
    keyed.sort(key=lambda match: not match["start"])
    time_of_day = next((match["value"] for match in keyed if _TIME_OF_DAY.match(match["value"])), "00:00")
    for match in keyed:
        value = re.sub(r"[\t;|\"]+", " ", match["value"])
        if _TIME_OF_DAY.match(value):
            continue
        stated_s = zone_offset_s(match["zone"] or "")
        try:
            stamp = value if _TIME_OF_DAY.search(value) else f"{value} {time_of_day}"
            return parse_stamp(stamp.upper(), zone_s=zone_s if stated_s is None else stated_s)
        except AmbiguousDateError:
            raise
        except (ValueError, OverflowError):
            continue
    return None
