"""USGS SMC: one component in cm/s2."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import Columns, Text
from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.placement import stated
from spanwatch.records.source import SourceFile
from spanwatch.units import M_S2_PER_UNIT

_FIRST_LINE = re.compile(
    r"[12] (UN)?CORRECTED ACCELEROGRAM|3 VELOCITY|4 DISPLACEMENT|5 RESPONSE SPECTRA", re.IGNORECASE
)
_INTEGERS_START, _REALS_START, _COMMENTS_START = 11, 17, 27
_HIGH_PRECISION = 8
_UNKNOWN_INTEGER, _UNKNOWN_REAL = -32768, 1.7e38


def _read(source: SourceFile) -> Iterator[Finding]:
    if source.head_text[0] not in "12":
        yield LeftOut(source.name, "holds velocities, displacements or spectra")
        return
    text = Text(source)
    integers = text.fixed(_INTEGERS_START, 48, Columns(8, 10))
    rate_hz = float(text.fixed(_REALS_START, 50, Columns(5, 15))[1])
    if rate_hz >= _UNKNOWN_REAL:
        raise source.error("its samples are not evenly spaced. Use the record's corrected file", _REALS_START + 1)
    integers[integers == _UNKNOWN_INTEGER] = 0
    year, day_of_year, hour, minute, second, millisecond = integers[1:7].tolist()
    comment_count, count = (max(0, int(value)) for value in integers[15:17])
    time_fields = [year, 1, 1, (day_of_year - 1) * 24 + hour, minute, second + millisecond / 1000]
    first = _COMMENTS_START + comment_count
    columns = (text.columns_at(first, 5) or Columns(5, 14)) if integers[46] == _HIGH_PRECISION else Columns(8, 10)
    component = text.find(r"component *= *(\S+)", 0, _INTEGERS_START)
    station = text.find(r"station *= *(.*?) *component", 0, _INTEGERS_START)
    location = text.find(
        r"^\| *(?:sensor )?loc(?:ation|n)? *[=:] *(.*)", _COMMENTS_START, _COMMENTS_START + comment_count
    )
    yield Piece(
        channel=component[1][1] if component else source.name.partition(".")[0],
        start_s=text.time_s(_INTEGERS_START, time_fields) if year else _earthquake_s(text),
        rate_hz=rate_hz,
        values=text.fixed(first, count, columns),
        m_s2_per_unit=M_S2_PER_UNIT["cm/s2"],
        corrected=source.head_text[0] == "2",
        placement=stated(
            station=station and station[1][1],
            location=location and location[1][1],
            direction=component and component[1][1],
        ),
    )


def _earthquake_s(text: Text) -> float:
    found = text.find(r"(\d{4}) +(\d\d?) +(\d\d?) +(\d\d):?(\d\d)", 3, 4)
    return text.time_s(found[0], [*found[1].groups(), 0]) if found else 0.0


FORMAT = Format(name="SMC", recognises=lambda source: bool(_FIRST_LINE.match(source.head_text)), read=_read)
