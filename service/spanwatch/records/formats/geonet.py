"""New Zealand's GeoNet, volumes 1 and 2 (V1A, V2A): each component has 26 lines of header, then values in mm/s2."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import NUMBER, Columns, Text, number
from spanwatch.records.findings import Finding, Format, Piece
from spanwatch.records.placement import stated
from spanwatch.records.source import SourceFile

_FIRST_LINE = r"^(un)?corrected accelerogram"
_TEXT_LINES, _HEADER_LINES = 16, 26
_COLUMNS = Columns(10, 8)
_M_S2_PER_MM_S2 = 1e-3

# Places among the header's integers, from 0: year, month, day, hour, minute, and then thousandths or tenths of seconds.
_FIRST_SAMPLE, _EARTHQUAKE = [8, 9, 18, 19, 38, 39], [0, 1, 2, 3, 4, 5]


def _read(source: SourceFile) -> Iterator[Finding]:
    text = Text(source)
    start = 0
    while found := text.find(_FIRST_LINE, start):
        start, match = found
        yield _component(text, start, corrected=not match[1])
        start += _HEADER_LINES


def _component(text: Text, start: int, corrected: bool) -> Piece:
    stop = start + _TEXT_LINES
    _, count = text.require("the number of points", r"^number of points +(\d{1,9})", start, stop)
    index, step = text.require(
        "the sampling interval", rf"({NUMBER}) *s(?:ec)? intervals|intervals of +({NUMBER})", start, stop
    )
    _, name = text.require("the component", r"^component +(\S+)", start, stop)
    factor = text.find(rf"in units of +({NUMBER}) *mm/s/s", start, stop)
    integers = text.fixed(stop, 40, _COLUMNS)
    places, per_second = (_FIRST_SAMPLE, 1000) if integers[_FIRST_SAMPLE[0]] else (_EARTHQUAKE, 10)
    *date, fraction = integers[places].tolist()
    return Piece(
        channel=name[1],
        start_s=text.time_s(stop, [*date, fraction / per_second]) if date[0] else 0.0,
        rate_hz=text.rate_hz(index, number(step[1] or step[2])),
        values=text.fixed(start + _HEADER_LINES, int(count[1]), _COLUMNS),
        m_s2_per_unit=_M_S2_PER_MM_S2 * (number(factor[1][1]) if factor else 1),
        corrected=corrected,
        placement=stated(station=text.lines[start + 2], direction=name[1]),
    )


def _recognises(source: SourceFile) -> bool:
    return bool(re.match(rf"\s*{_FIRST_LINE[1:]}.*\nSite ", source.head_text[:300], re.IGNORECASE))


FORMAT = Format(name="GeoNet V1A/V2A", recognises=_recognises, read=_read)
