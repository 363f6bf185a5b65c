"""ESM and ITACA text (DYNA 1.2): lines of `KEY: value`, then one sample to a line."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import NUMBER, Text, number
from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.placement import seed_direction, stated
from spanwatch.records.source import SourceFile
from spanwatch.records.unit_names import m_s2_per

_MAX_HEADER_LINES = 100
_ORIGIN = ("EVENT_DATE_YYYYMMDD", "EVENT_TIME_HHMMSS")
_START = r"^DATE_TIME_FIRST_SAMPLE_Y\w+: *(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d(?:\.\d+)?)"


def _read(source: SourceFile) -> Iterator[Finding]:
    text = Text(source)
    end, _ = text.require("any samples", rf"^ *{NUMBER}(\s|$)", 0, _MAX_HEADER_LINES)
    header = {key: value.strip() for key, _, value in (line.partition(":") for line in text.lines[:end])}
    if header.get("DATA_TYPE", "ACCELERATION").upper() != "ACCELERATION":
        yield LeftOut(source.name, "holds velocities, displacements or spectra")
        return
    _, count = text.require("NDATA", r"^NDATA: *(\d{1,9})", 0, end)
    index, interval = text.require("SAMPLING_INTERVAL_S", rf"^SAMPLING_INTERVAL_S: *({NUMBER})", 0, end)
    start = text.find(_START, 0, end)
    origin = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)", "".join(header.get(key, "") for key in _ORIGIN))
    start = start or (origin and (0, origin))
    yield Piece(
        channel=".".join(header.get(key, "") for key in ("NETWORK", "STATION_CODE", "LOCATION", "STREAM")),
        start_s=text.time_s(start[0], start[1].groups()) if start else 0.0,
        rate_hz=text.rate_hz(index, number(interval[1])),
        values=text.free(end, int(count[1])),
        m_s2_per_unit=m_s2_per(header.get("UNITS", "")),
        units_advice="The header's UNITS does not give them. Give them with --units",
        corrected=not header.get("PROCESSING", "none").lower().startswith("none"),
        placement=stated(station=header.get("STATION_NAME"), direction=seed_direction(header.get("STREAM", ""))),
    )


FORMAT = Format(name="ESM", recognises=lambda source: source.head_text.startswith("EVENT_NAME:"), read=_read)
