"""The Japan Meteorological Agency's CSV: seven header lines, then up to three components to a row."""

from collections.abc import Iterator

import numpy as np

from spanwatch.records.fields import NUMBER, Text, number
from spanwatch.records.findings import Finding, Format, Note, Piece
from spanwatch.records.placement import stated
from spanwatch.records.source import SourceFile
from spanwatch.records.table.time_parser import ZONES_H
from spanwatch.records.unit_names import m_s2_per

_HEADER_LINES = 7


def _read(source: SourceFile) -> Iterator[Finding]:
    text = Text(source)
    _, rate = text.require("SAMPLING RATE", rf"SAMPLING RATE *= *({NUMBER})", 0, _HEADER_LINES)
    _, unit = text.require("UNIT", r"UNIT *= *([^\s(,]*)", 0, _HEADER_LINES)
    index, time = text.require("INITIAL TIME", r"INITIAL TIME *=" + r" *(\d+)\b" * 6, 0, _HEADER_LINES)
    heading, _ = text.require("its components", r"^ *(NS|EW|UD)\b", index, _HEADER_LINES)
    names = text.lines[heading].replace(",", " ").split()
    for line, row in enumerate(text.lines[heading + 1 :], heading + 2):
        if len(row.replace(",", " ").split()) not in (0, len(names)):
            raise source.error(
                f"the row does not have {len(names)} values. If the file is cut off, copy it again", line
            )
    values = text.free(heading + 1, None)
    yield Note("its time has no zone, and is taken as Japan's")
    for name, column in zip(names, np.resize(values, (len(values) // len(names), len(names))).T, strict=True):
        yield Piece(
            channel=name,
            start_s=text.time_s(index, time.groups(), ZONES_H["jst"]),
            rate_hz=number(rate[1]),
            values=column,
            m_s2_per_unit=m_s2_per(unit[1]),
            units_advice="The header's UNIT does not give them. Give them with --units",
            placement=stated(direction=name),
        )


FORMAT = Format(name="JMA CSV", recognises=lambda source: source.head_text.lstrip().startswith("SITE CODE"), read=_read)
