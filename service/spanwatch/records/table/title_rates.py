"""The sampling rate that the lines above a table state."""

import math
import re
from collections.abc import Iterator, Sequence

from spanwatch.records.table.columns import time_unit
from spanwatch.records.table.time_parser import SECONDS_PER
from spanwatch.records.unit_names import LENGTHS_M

_FIGURE = (
    r"(?: *[\[(](?P<before>[^\])]*)[\])])?(?:[\s:=,;|\"']| of | is )+"
    r"(?P<value>\d*[.,]?\d+(?:[ed][-+]?\d+)?)(?: ?/ ?(?P<divisor>[1-9]\d*))?(?P<group> \d{3}(?= ?hz))?"
    r" *(?P<after>\w*)(?P<each_minute>(?:/| per )min)?"
)
_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]?(?:rate|freq\w*)|\b(?:scan|data)[ _]?rate|^rate|\bfs"
    rf"|(?:decimated|resampled|downsampled) to)(?:_hz)?{_FIGURE}"
)
_INTERVAL = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]?(?:interval|period)|\btime[ _]?(?:step|increment|interval)"
    rf"|\bspacing|\bspaced at|\bintervals(?= of)|\bdt|\bdelta[ _]?t){_FIGURE}"
)
_ROUNDING = 0.03  # of an interval that is written with two figures


def stated_rate_hz(lines: Sequence[str]) -> float | None:
    """From lines in lower case. None where they state different rates, as a resampled record's may."""
    rates_hz = list(_rates_hz(lines))
    if rates_hz and all(math.isclose(rate_hz, rates_hz[0], rel_tol=_ROUNDING) for rate_hz in rates_hz):
        return rates_hz[0]
    return None


def _rates_hz(lines: Sequence[str]) -> Iterator[float]:
    for line in lines:
        for pattern in (_RATE, _INTERVAL):
            for match in pattern.finditer(line):
                value, unit = _value(match), time_unit(match["before"] or match["after"])
                if not 1e-12 < value < 1e12 or unit in LENGTHS_M:  # the sensors have a spacing too
                    continue
                if pattern is _INTERVAL or unit in SECONDS_PER:
                    yield round(1 / (value * SECONDS_PER.get(unit, 1.0)), 9)
                else:
                    yield value * (1000 if unit in ("khz", "ks", "ksps") else 1) / (60 if match["each_minute"] else 1)


def _value(match: re.Match[str]) -> float:
    """NaN where a comma may mark decimals or thousands."""
    if re.fullmatch(r"[1-9]\d*,\d{3}", match["value"]):
        return math.nan
    digits = match["value"].replace(",", ".").replace("d", "e") + (match["group"] or "").strip()
    return float(digits) / float(match["divisor"] or 1)
