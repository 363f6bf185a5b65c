"""CSMIP volumes 1 (uncorrected) and 2 (corrected): channels one after another, each closed by a line of `/&`."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import NUMBER, Columns, Text, number
from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.placement import Placement, stated
from spanwatch.records.source import SourceFile
from spanwatch.records.table.time_parser import ZONES_H, full_year
from spanwatch.records.unit_names import m_s2_per

_FIRST_LINE = r"^(un)?corrected accelerogram"
_SPECTRA = "response and fourier"
_TEXT_LINES = 13
_HEADER_LINES = 60
_V1_DATA = rf"(\d{{1,9}}) accelerogram points at +({NUMBER}) pts/sec in units of +([\w/]+)"
_V2_DATA = rf"(\d{{1,9}}) points of accel data equally spaced at +({NUMBER}) sec.*?(?:in|units:) +([\w/]+)"
_TIME = r" *(\d\d?)/ ?(\d\d?)/(\d{2,4}), *(\d\d?): ?(\d\d?): ?(\d\d?(?:\.\d*)?) *([a-z]*)(.*)"


def _recognises(source: SourceFile) -> bool:
    return bool(re.match(f"{_FIRST_LINE}|{_SPECTRA}", source.head_text, re.IGNORECASE))


def _read(source: SourceFile) -> Iterator[Finding]:
    if source.head_text.lower().startswith(_SPECTRA):
        yield LeftOut(source.name, "holds spectra")
        return
    text = Text(source)
    start = 0
    while found := text.find(_FIRST_LINE, start):
        start, match = found
        piece, data_end = _channel(text, start, corrected=not match[1])
        yield piece
        start, _ = text.require(f"the end of channel {piece.channel}", "^/&", data_end, len(text.lines))


def _channel(text: Text, start: int, corrected: bool) -> tuple[Piece, int]:
    """And the index of the line after its accelerations."""
    header_end = start + _HEADER_LINES
    if not corrected and header_end < len(text.lines) and not text.find(_V1_DATA, start, header_end):
        raise text.source.error("this V1 file does not hold evenly spaced samples. Use the record's V2 file", start + 1)
    index, data = text.require("the count of samples", _V2_DATA if corrected else _V1_DATA, start, header_end)
    count, columns = int(data[1]), Columns.stated_in(text.lines[index]) or Columns(8, 10)
    station_number = text.find(r"sta chn: *(\d+)", start, start + _TEXT_LINES)
    _, name = station_number or text.require("the channel's number", r"chan +(\d+) *:", start, start + _TEXT_LINES)
    start_s, clock_is_doubtful = _start(text, start)
    piece = Piece(
        channel=str(int(name[1])),
        start_s=start_s,
        clock_is_doubtful=clock_is_doubtful,
        rate_hz=text.rate_hz(index, number(data[2])) if corrected else number(data[2]),
        values=text.fixed(index + 1, count, columns),
        m_s2_per_unit=m_s2_per(data[3]),
        units_advice="Give them with --units",
        corrected=corrected,
        placement=_placement(text, start),
    )
    return piece, index + 1 + columns.line_count(count)


def _placement(text: Text, start: int) -> Placement:
    stop = start + _TEXT_LINES
    direction = text.find(r"^chan +\d+ *: *(\S+)", start, stop)
    location = text.find(r"location: *(.*)", start, stop)
    station_number = text.find(r"^station no", start, stop)
    station = station_number and text.find(r"^.{1,41}", station_number[0] + 1, station_number[0] + 2)
    return stated(
        station=station and station[1][0], location=location and location[1][1], direction=direction and direction[1][1]
    )


def _start(text: Text, start: int) -> tuple[float, bool]:
    """And whether it is in doubt: marked as of low quality, or known only as the earthquake's own time."""
    own = text.find(r"(?:start|trigger) time:" + _TIME, start, start + _TEXT_LINES)
    found = own or text.find(r"origin[^:]*:" + _TIME, start, start + _TEXT_LINES)
    if not found:
        return 0.0, True
    index, match = found
    month, day, year, *time_of_day, zone, remark = match.groups()
    start_s = text.time_s(index, [full_year(int(year)), month, day, *time_of_day], ZONES_H.get(zone.lower(), 0))
    return start_s, not own or "*" in remark


FORMAT = Format(name="CSMIP V1/V2", recognises=_recognises, read=_read)
