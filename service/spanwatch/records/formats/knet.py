"""K-NET and KiK-net text: one component in counts."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import NUMBER, Text, number
from spanwatch.records.findings import Finding, Format, Piece
from spanwatch.records.placement import stated
from spanwatch.records.source import SourceFile
from spanwatch.records.table.time_parser import ZONES_H
from spanwatch.records.unit_names import m_s2_per

_HEADER_LINES = 17
_BEFORE_RECORD_TIME_S = 15
_KIK_NET = {"1": "NS1", "2": "EW1", "3": "UD1", "4": "NS2", "5": "EW2", "6": "UD2"}  # 1 borehole, 2 surface


def _read(source: SourceFile) -> Iterator[Finding]:
    text = Text(source)

    def field(label: str, pattern: str) -> tuple[int, re.Match[str]]:
        return text.require(label, f"^{re.escape(label)} *{pattern}", 0, _HEADER_LINES)

    index, time = field("Record Time", r"(\d+)/(\d+)/(\d+) +(\d+):(\d+):(\d+)")
    rate_hz = number(field("Sampling Freq(Hz)", f"({NUMBER})")[1][1])
    duration_s = number(field("Duration Time(s)", f"({NUMBER})")[1][1])
    direction = field("Dir.", r"(\S+)")[1][1]
    _, scale = field("Scale Factor", rf"({NUMBER})\((.+)\)/([1-9]\d{{0,15}})")
    values = text.free(_HEADER_LINES, None)
    if len(values) + 0.5 < duration_s * rate_hz:
        raise source.cut_off(f"it has {len(values):,} samples for its {duration_s:g} s", len(text.lines))
    unit = m_s2_per(scale[2])
    name = _KIK_NET.get(direction, direction.replace("-", ""))
    yield Piece(
        channel=name,
        start_s=text.time_s(index, time.groups(), ZONES_H["jst"]) - _BEFORE_RECORD_TIME_S,
        rate_hz=rate_hz,
        values=values,
        m_s2_per_unit=unit and unit * number(scale[1]) / int(scale[3]),
        units_advice="The Scale Factor is not in gal. Give the counts per m/s2 with --units counts:N",
        placement=stated(location={"1": "borehole", "2": "ground surface"}.get(name[2:]), direction=name[:2]),
    )


FORMAT = Format(
    name="K-NET/KiK-net",
    recognises=lambda source: bool(re.match(r"Origin Time .*\nLat\. ", source.head_text)),
    read=_read,
)
