"""Taiwan's Central Weather Bureau (now CWA): lines of `#key: value`, then a time and three components to a row."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import NUMBER, Text, number
from spanwatch.records.findings import Finding, Format, Note, Piece
from spanwatch.records.placement import stated
from spanwatch.records.source import SourceFile
from spanwatch.records.unit_names import m_s2_per

_HEADER_LINES = 60
_TAIWAN_H = 8
_START = (
    r"^#StartTime *(?:\((?:GMT|UTC?) *([-+]\d\d?)?[^)]*\))? *: *(\d{4})\D(\d\d?)\D(\d\d?)\D+(\d\d?):(\d\d?):([\d.]+)"
)
_OPPOSITES = {"U": "down", "N": "S", "E": "W"}


def _read(source: SourceFile) -> Iterator[Finding]:
    text = Text(source)
    first, _ = text.require("any samples", rf"^\s*{NUMBER}\s", 0, _HEADER_LINES)
    _, rate = text.require("SampleRate", rf"^#SampleRate[^:]*: *({NUMBER})", 0, first)
    sequence = text.find(r"^#DataSequence: *Time(.*)", 0, first)
    components = re.findall(r"([A-Z]\w*) *(?:\(([-+])\))?", sequence[1][1] if sequence else "U N E")
    values, width = text.free(first, None), len(components) + 1
    if len(values) % width:
        raise source.cut_off("its last row lacks values", len(text.lines))
    unit = text.find(r"^#AmplitudeUnit: *([^\s.]+)", 0, first)
    station = text.find(r"^#StationName: *(.*)", 0, first)
    rows, start_s = values.reshape(-1, width), _start_s(text, first)
    for (name, sign), column in zip(components, rows.T[1:], strict=True):
        direction = _OPPOSITES.get(name) if sign == "-" else name.replace("U", "up")
        yield Piece(
            channel=name,
            start_s=start_s + float(rows[0, 0]),
            rate_hz=number(rate[1]),
            values=column,
            m_s2_per_unit=unit and m_s2_per(unit[1][1]),
            units_advice="The header's AmplitudeUnit does not give them. Give them with --units",
            placement=stated(station=station and station[1][1], direction=direction),
        )
    length = text.find(rf"^#RecordLength[^:]*: *({NUMBER})", 0, first)
    if length and len(rows) < (number(length[1][1]) - 1) * number(rate[1]):
        yield Note(f"it ends before the {length[1][1]} s that its header states")


def _start_s(text: Text, stop: int) -> float:
    found = text.find(_START, 0, stop)
    if not found:
        return 0.0
    index, match = found
    zone_h = int(match[1]) if match[1] else 0 if "(" in match[0] else _TAIWAN_H
    return text.time_s(index, match.groups()[1:], zone_h)


def _recognises(source: SourceFile) -> bool:
    return all(f"#{key}" in source.head_text[:3000] for key in ("StationCode", "SampleRate", "AmplitudeUnit"))


FORMAT = Format(name="CWB", recognises=_recognises, read=_read)
