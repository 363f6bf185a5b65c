"""PEER AT2: one component, with a date but no time of day."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import NUMBER, Text, number
from spanwatch.records.findings import Finding, Format, LeftOut, Note, Piece
from spanwatch.records.placement import stated
from spanwatch.records.source import SourceFile
from spanwatch.records.unit_names import m_s2_per

_HEADER_LINES = 12
_COUNT_AND_STEP = rf"NPTS ?= *(\d{{1,9}}) *,? *DT ?= *({NUMBER})|^ *(\d{{1,9}})[ ,]+({NUMBER}) +NPTS, *DT"


def _recognises(source: SourceFile) -> bool:
    lines = source.head_text.split("\n", _HEADER_LINES)[:_HEADER_LINES]
    return any(re.search(_COUNT_AND_STEP, line[:300], re.IGNORECASE) for line in lines)


def _read(source: SourceFile) -> Iterator[Finding]:
    text = Text(source)
    index, match = text.require("NPTS and DT", _COUNT_AND_STEP, 0, _HEADER_LINES)
    if other := text.find("^ *(velocity|displacement) time", 0, index):
        yield LeftOut(source.name, f"measures {other[1][1].lower()}")
        return
    unit = text.find(r"units (?:of|are) \(?([\w/^*]+)", 0, index)
    component = text.find(r",.*, *([\w-]{1,8}) *(\(.*\))? *$", 1, min(2, index))
    if date := text.find(r"\b\d\d?/\d\d?/\d{2,4}\b", 1, min(2, index)):
        yield Note(f"it is dated {date[1][0]}, with no time for its first sample, so its times count from zero")
    yield Piece(
        channel=component[1][1] if component else source.name.partition(".")[0],
        start_s=0.0,
        rate_hz=text.rate_hz(index, number(match[2] or match[4])),
        values=text.free(index + 1, int(match[1] or match[3])),
        m_s2_per_unit=m_s2_per(unit[1][1]) if unit else None,
        units_advice="The header does not say UNITS OF G. Give them with --units",
        placement=stated(direction=component and component[1][1]),
    )


FORMAT = Format(name="PEER AT2", recognises=_recognises, read=_read)
